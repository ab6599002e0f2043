"""25 kV AC traction."""
