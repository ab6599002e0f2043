"""3.3 kV DC traction."""
