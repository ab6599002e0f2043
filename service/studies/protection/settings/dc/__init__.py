"""The rules, roles and fault cases of DC protection, by OSJD R 606."""
