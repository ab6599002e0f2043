"""Faults in three-phase networks by symmetrical components, RD 153-34.0-20.527-98 chapters 3 to 6."""
