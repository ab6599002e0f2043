"""3.3 kV DC traction: faults and loads."""
