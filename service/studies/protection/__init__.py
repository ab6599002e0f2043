"""Protection, in the order of a card's way: `settings` are chosen, `proof` tries them, and `card` gives the verdict.

Each is written once for every supply system.
"""
