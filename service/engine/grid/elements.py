"""Impedances of transformers, lines and loads from their data, RD 153 4.2 and 5.7."""

from collections.abc import Sequence
from math import log10
from typing import NamedTuple

EARTH_RETURN_DEPTH_M = 935.0
EARTH_RETURN_OHM_PER_KM = 0.15
"""What the earth adds to a line's zero-sequence resistance, 6.3.2."""

X0_TO_X1 = {"none": (3.5, 5.5), "steel": (3.0, 4.7), "conductive": (2.0, 3.0)}
"""Table 4.2, by earth wires: of a single and of a double circuit."""
_RADIUS_FACTOR = {"solid": 0.779, "steel_aluminium": 0.82}


class Consumer(NamedTuple):
    emf_pu: float
    positive_pu: complex
    negative_pu: complex


CONSUMERS = {
    "hv_synchronous": Consumer(1.074, 0.04 + 0.15j, 0.04 + 0.15j),
    "lv_synchronous": Consumer(1.079, 0.03 + 0.16j, 0.03 + 0.16j),
    "hv_induction": Consumer(0.93, 0.01 + 0.17j, 0.01 + 0.17j),
    "lv_induction": Consumer(0.9, 0.07 + 0.18j, 0.07 + 0.18j),
    "filament_lamps": Consumer(0, 1.0, 1.33),
    "discharge_lamps": Consumer(0, 0.85 + 0.53j, 0.382 + 0.24j),
    "converters": Consumer(0, 0.9 + 0.45j, 1.66 + 0.81j),
    "heating": Consumer(0, 1 + 0.49j, 0.4 + 0.2j),
}
"""Table 5.1."""


def winding_pair_pu(uk_percent: float, resistance_pu: float) -> complex:
    """(4.20) and (6.5): uk is the size of the impedance, of which the load loss gives the resistance."""
    return complex(resistance_pu, ((uk_percent / 100) ** 2 - resistance_pu**2) ** 0.5)


def star_pu(hv_mv: complex, hv_lv: complex, mv_lv: complex) -> tuple[complex, complex, complex]:
    """(4.14) and (4.21): the HV, MV and LV legs."""
    return (hv_mv + hv_lv - mv_lv) / 2, (hv_mv + mv_lv - hv_lv) / 2, (hv_lv + mv_lv - hv_mv) / 2


def star_matrix(legs: Sequence[complex], branches: int, split: complex) -> list[list[complex]]:
    """The impedance that each two windings share on their way to the star point.

    The last leg is the LV winding's; `split` lies between any two of its branches, (4.15) to (4.19).
    """
    *upper, lower = legs
    own = [*upper] + [split / 2] * branches
    common = lower - split / (2 * branches)
    return [
        [(own[i] if i == j else 0) + (common if min(i, j) >= len(upper) else 0) for j in range(len(own))]
        for i in range(len(own))
    ]


def default_reactance_ohm_per_km(voltage_kv: float) -> float | None:
    """4.2.5.1, by mean voltage. It has none above 500 kV."""
    for up_to_kv, ohm_per_km in ((280, 0.4), (400, 0.325), (600, 0.307)):
        if voltage_kv <= up_to_kv:
            return ohm_per_km
    return None


def earth_loop_ohm_per_km(distance_m: float) -> float:
    """Zero-sequence reactance of two loops with earth return at a mean distance: (3.20), (4.26), (4.29), (4.30)."""
    return 0.435 * log10(EARTH_RETURN_DEPTH_M / distance_m)


def line_reactances_ohm_per_km(
    *, wire: str, radius_mm: float, bundle: int, bundle_spacing_m: float, phase_spacing_m: float
) -> tuple[float, float]:
    """X1, and X0 with no earth wires by (4.26) and (4.27)."""
    radius_m = (_RADIUS_FACTOR[wire] * radius_mm / 1e3 * bundle_spacing_m ** (bundle - 1)) ** (1 / bundle)
    return 0.145 * log10(phase_spacing_m / radius_m), earth_loop_ohm_per_km(
        (radius_m * phase_spacing_m**2) ** (1 / 3)
    )


def earth_wire_screening(*, equivalent_radius_mm: float, distance_m: float, spacing_m: float | None) -> float:
    """Xcw/√Xw. Its square comes off X0, (4.28), and the product of two circuits' off their mutual X, (3.22)."""
    radius_m = equivalent_radius_mm / 1e3
    if spacing_m is not None:
        radius_m = (radius_m * spacing_m) ** 0.5  # (4.31)
    return float(earth_loop_ohm_per_km(distance_m) / earth_loop_ohm_per_km(radius_m) ** 0.5)
