"""Phasors as relays and people read them."""

import numpy as np

from service.engine.arrays import Complexes, Floats

NEGLIGIBLE_V = 1e-5
"""Anything smaller is rounding, and counts as no voltage."""


def without_rounding(voltage_v: Complexes) -> Complexes:
    """A bus with a bolted fault on it has exactly no voltage, and so no angle."""
    return np.where(np.abs(voltage_v) < NEGLIGIBLE_V, 0, voltage_v)


def polar(phasors: Complexes) -> tuple[Floats, Floats]:
    """Magnitudes, and angles in degrees. The angle of zero is NaN."""
    magnitude, angle_deg = np.abs(phasors), np.angle(phasors, deg=True)
    angle_deg[magnitude == 0] = np.nan
    return magnitude, angle_deg
