"""The traction network: one ladder, real for DC and complex for AC."""
