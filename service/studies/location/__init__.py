"""The place of a fault, from what the relays measured: one study for DC and AC."""
