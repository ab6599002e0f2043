"""The traction network and its solver, real for DC and complex for AC, with transients and fault location."""
