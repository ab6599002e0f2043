"""Impedances of systems, transformers, reactors and lines from their data, RD 153 4.2."""

from collections.abc import Sequence
from math import copysign, log10, sqrt

import numpy as np

MEAN_KV = {0.22: 0.23, 0.38: 0.4, 0.66: 0.69, 3: 3.15, 6: 6.3, 10: 10.5, 35: 37, 110: 115, 150: 154, 220: 230,
           330: 340, 500: 515, 750: 770, 1150: 1175}  # fmt: skip
"""The mean voltage of each nominal one, where the two differ."""

TABLE_HZ = 50
"""The frequency of the standard's reactances and earth returns, which are proportional to it."""
EARTH_RETURN_DEPTH_M = 935.0
EARTH_RETURN_OHM_PER_KM = 0.15
"""What the earth adds to a line's zero-sequence resistance, 6.3.2."""

X0_TO_X1 = {"none": (3.5, 5.5), "steel": (3.0, 4.7), "conductive": (2.0, 3.0)}
"""Table 4.2, by earth wires: of a single and of a double circuit."""
LOW_VOLTAGE_X0_TO_X1 = 3
"""Of an overhead line up to 1 kV, 6.3.2."""
FOUR_WIRE_Z0_TO_Z1 = 4
"""Z0 = Z1 + 3·ZN, where a neutral like the phases carries the whole return. Not from a standard."""
CABLE_R0_TO_R1, CABLE_X0_TO_X1 = 10, {"max": 3.5, "min": 4.5}
"""The rough values of 4.2.6. Each regime takes the end of the range that is safe for it."""
SPLIT_TO_THROUGH = 3.5
"""uk between the two branches of a split winding over uk HV–LV, (4.16)."""
CONTACT_MOHM = {"switch": 1.0, "cable_joint": 0.1, "busway_joint": 0.01}
"""6.2.4."""
TYPICAL_C0_NF_PER_KM = {"overhead": 5, "cable": 300}
"""Orders of magnitude, not from a standard. They only decide whether to warn of a missing capacitance."""

_RADIUS_FACTOR = {"solid": 0.779, "steel_aluminium": 0.82}
"""A wire's geometric mean radius over its outer one."""
_OHM_PER_KM_DECADE = 0.145
"""ω·μ0/2π·ln 10 at 50 Hz: the reactance that a tenfold spacing adds."""
_DEFAULT_X_OHM_PER_KM = {280: 0.4, 400: 0.325, 600: 0.307}
"""By the mean voltage up to which each holds."""


def from_magnitude(magnitude: float, r_to_x: float) -> complex:
    """The impedance of this size and R/X."""
    direction = complex(r_to_x, 1)
    return magnitude * direction / abs(direction)


def system_ohm(*, voltage_kv: float, short_circuit_mva: float, r_to_x: float) -> complex:
    """|Z| = U²/Sk, RD 153 (5.1)."""
    return from_magnitude(voltage_kv**2 / short_circuit_mva, r_to_x)


def earthing_ohm(neutral_ohm: complex) -> complex:
    """What an impedance between a neutral and earth adds to the zero sequence: it carries 3·I0."""
    return 3 * neutral_ohm


def reactor_resistance_ohm(*, loss_kw: float, rated_current_a: float, twin: bool) -> float:
    """R = ΔP/I², with the loss of one phase, RD 153 (4.24). Each branch of a twin has half of it, (4.25)."""
    return 1e3 * loss_kw / rated_current_a**2 / (2 if twin else 1)


def is_passive(pairs: Sequence[float], margin: float) -> bool:
    """Whether three winding pairs' R or X can belong to real windings: their square roots form a triangle."""
    shortest, middle, longest = sorted(map(sqrt, pairs))
    return longest * (1 + margin) <= shortest + middle


def winding_pair_pu(uk_percent: float, resistance_pu: float) -> complex:
    """Z = R + j·√(uk² − R²), RD 153 (4.20) and (6.5). The load loss gives R, and X has uk's sign."""
    return complex(resistance_pu, copysign(sqrt((uk_percent / 100) ** 2 - resistance_pu**2), uk_percent))


def star_pu(hv_mv: complex, hv_lv: complex, mv_lv: complex) -> tuple[complex, complex, complex]:
    """The HV, MV and LV arms of the equivalent star: Z_HV = (Z_HM + Z_HL − Z_ML)/2, RD 153 (4.14), (4.21)."""
    return (hv_mv + hv_lv - mv_lv) / 2, (hv_mv + mv_lv - hv_lv) / 2, (hv_lv + mv_lv - hv_mv) / 2


def star_matrix(arms: Sequence[complex], branches: int, split: complex) -> list[list[complex]]:
    """The impedance that each two windings share on their way to the star point.

    The last arm is the LV winding's; `split` lies between any two of its branches, (4.15) to (4.19).
    """
    *upper, lower = arms
    own = [*upper] + [split / 2] * branches
    common = lower - split / (2 * branches)
    return [
        [(own[i] if i == j else 0) + (common if min(i, j) >= len(upper) else 0) for j in range(len(own))]
        for i in range(len(own))
    ]


def default_reactance_ohm_per_km(voltage_kv: float) -> float | None:
    """An overhead line's X1 by its mean voltage, RD 153 4.2.5.1. There is none above 500 kV."""
    for up_to_kv, ohm_per_km in _DEFAULT_X_OHM_PER_KM.items():
        if voltage_kv <= up_to_kv:
            return ohm_per_km
    return None


def longest_without_capacitance_km(voltage_kv: float) -> float:
    """RD 153 5.1.1: 200 km up to 220 kV, and 150 km from 330 kV."""
    return 200 if voltage_kv < 280 else 150


def reactance_at_spacing(spacings_m: Sequence[float], ohm_per_km: Sequence[float], spacing_m: float) -> float:
    """X1 between the rows of a table by spacing. It is linear in the spacing's logarithm."""
    return float(np.interp(np.log(spacing_m), np.log(spacings_m), ohm_per_km))


def earth_loop_ohm_per_km(distance_m: float) -> float:
    """X = 0.435·lg(De/D): the zero-sequence reactance of two loops with earth return, a mean distance D apart.

    RD 153 (3.20), (4.26), (4.29) and (4.30). D must be well below the depth De of the return.
    """
    return 3 * _OHM_PER_KM_DECADE * log10(EARTH_RETURN_DEPTH_M / distance_m)


def line_reactances_ohm_per_km(
    *, wire: str, radius_mm: float, bundle: int, bundle_spacing_m: float, phase_spacing_m: float
) -> tuple[float, float]:
    """X1, and X0 with no earth wires, RD 153 (4.26) and (4.27).

        X1 = 0.145·lg(D/r),    X0 = 0.435·lg(De/∛(r·D²))

    D is the mean spacing of the phases, and r the geometric mean radius of a phase's bundle.
    """
    radius_m = (_RADIUS_FACTOR[wire] * radius_mm / 1e3 * bundle_spacing_m ** (bundle - 1)) ** (1 / bundle)
    return _OHM_PER_KM_DECADE * log10(phase_spacing_m / radius_m), earth_loop_ohm_per_km(
        (radius_m * phase_spacing_m**2) ** (1 / 3)
    )


def earth_wire_screening(*, equivalent_radius_mm: float, distance_m: float, spacing_m: float | None) -> float:
    """Xcw/√Xw. Its square comes off X0, (4.28), and the product of two circuits' off their mutual X, (3.22)."""
    radius_m = equivalent_radius_mm / 1e3
    if spacing_m is not None:
        radius_m = (radius_m * spacing_m) ** 0.5  # (4.31)
    return float(earth_loop_ohm_per_km(distance_m) / earth_loop_ohm_per_km(radius_m) ** 0.5)
