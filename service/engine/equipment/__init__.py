"""Mechanical, thermal and switching duty of equipment, by RD 153-34.0-20.527-98 chapters 7 to 9."""
