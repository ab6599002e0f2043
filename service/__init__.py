"""feederguard: faults, protection settings and wire heating for electrified railways."""
