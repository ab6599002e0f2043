"""The hazards of a card's checklist: one module for each, and `table`, which lists them."""
