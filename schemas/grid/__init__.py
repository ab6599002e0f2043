"""The wire format of three-phase networks."""
