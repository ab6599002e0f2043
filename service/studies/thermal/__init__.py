"""Wire heating: thermal settings and simulation."""
