"""Wire heating and thermal protection."""
