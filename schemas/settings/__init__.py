"""Protection settings."""
