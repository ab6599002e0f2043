"""Studies of a 25 kV AC zone."""
