"""Protection settings: what all protections share, and the DC rules of OSJD R 606."""
