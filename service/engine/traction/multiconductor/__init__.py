"""An AC network that is given by its conductors. The method is not from a standard.

`carson` turns geometry into impedances, and `constants` separates a cross-section's live wires from its leaky
return. `edges` solves each edge exactly, so that only its ends are left as unknowns, and `lines` gives that to
the solver.
"""
