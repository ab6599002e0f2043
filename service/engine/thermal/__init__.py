"""The heat balance of catenary wires, and the thermal protection that follows it."""
