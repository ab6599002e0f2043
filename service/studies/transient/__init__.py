"""The course of a DC fault in time."""
