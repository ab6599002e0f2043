"""Automatic reclosing, by GOST R "Short-circuits and overloads protection…", Part 2, clause 4."""

AC_RATED_V = 27_500.0
AC_LOWEST_V = 21_000.0
DC_LOWEST_V = 2700.0
FAULT_OHM = 40.0
"""The largest resistance between catenary and rails in a fault, 4.2.1.2."""


def line_block_v(*, lowest_v: float, margin: float, reset: float) -> float:
    """Undervoltage blocking at a post or a paralleling point, (3)."""
    return lowest_v / (margin * reset)


def bus_block_v(*, rated_v: float, margin: float, reset: float) -> float:
    """Undervoltage blocking at a substation: (2) for reclosing, before its floor, and (6) for transfer."""
    return 0.9 * rated_v / (margin * reset)
