"""Automatic reclosing and transfer to reserve."""
