"""Series impedances of parallel conductors over earth, by the first terms of Carson's series."""

import math

import numpy as np

from service.engine.arrays import Complexes, Floats, Ints, Numbers

MU_0_H_PER_KM = 4e-4 * math.pi
USUAL_CARSON_K, LARGEST_CARSON_K = 0.25, 1.0
"""The terms that are kept are good up to the first of these values of `carson_k`, and useless past the second."""

SOLID_GMR = math.exp(-0.25)
STRANDED_GMR = 0.758
"""Geometric mean radius over outer radius: of a round wire, and of a strand of 19 wires."""

RAIL_STEEL_OHM_MM2_PER_M = 0.22
RAIL_PERMEABILITY = 250.0
"""Relative. It depends on the current."""

_DEPTH_M = 658.87
_RAIL_RESISTANCE_FACTOR = 0.28
_RAIL_X_OVER_R = 0.75


def _earth_per_m(earth_ohm_m: float, frequency_hz: float) -> float:
    """m = √(ω·μ0/ρ)"""
    return math.sqrt(2 * math.pi * frequency_hz * MU_0_H_PER_KM / 1000 / earth_ohm_m)


def carson_k(*, position_m: Complexes, earth_ohm_m: float, frequency_hz: float) -> float:
    """The series' parameter k = m·D, for the greatest distance D from a conductor to the image of any."""
    farthest_m = float(np.abs(position_m[:, None] - position_m.conj()).max())
    return farthest_m * _earth_per_m(earth_ohm_m, frequency_hz)


def impedances_ohm_per_km(
    *,
    position_m: Complexes,
    radius_m: Floats,
    internal_ohm_per_km: Complexes,
    earth_ohm_m: float,
    frequency_hz: float,
) -> Complexes:
    """[conductor, conductor], with each one's internal impedance on the diagonal.

        Z = ω·μ0/8 + j·ω·μ0/(2π)·ln(De/d) + (j − 1)·ω·μ0/π·m·(h₁ + h₂)/(3·√2)

    A position is x + j·h. d is the distance between two conductors, or a conductor's own radius. For earth of
    resistivity ρ, De = 658.87·√(ρ/f) and m = √(ω·μ0/ρ). The range is that of `carson_k`.
    """
    omega_mu = 2 * math.pi * frequency_hz * MU_0_H_PER_KM
    distance_m = np.abs(position_m[:, None] - position_m) + np.diag(radius_m)
    depth_m = _DEPTH_M * math.sqrt(earth_ohm_m / frequency_hz)
    external = omega_mu / 8 + 1j * omega_mu / (2 * math.pi) * np.log(depth_m / distance_m)
    heights = (position_m.imag[:, None] + position_m.imag) * _earth_per_m(earth_ohm_m, frequency_hz)
    external += (1j - 1) * omega_mu / math.pi * heights / (3 * math.sqrt(2))
    impedances: Complexes = np.diag(internal_ohm_per_km) + external
    return impedances


def bundled(impedance_ohm_per_km: Complexes, bundle: Ints) -> Complexes:
    """[bundle, bundle]: (Bᵀ·Z⁻¹·B)⁻¹, where B marks the conductors that are joined all along."""
    member = np.eye(bundle.max() + 1)[bundle]
    reduced: Numbers = np.linalg.inv(member.T @ np.linalg.solve(impedance_ohm_per_km, member))
    return reduced


def wire_internal_x_ohm_per_km(*, gmr_over_radius: float, frequency_hz: float) -> float:
    """x = f·μ0·ln(r/GMR), for a wire with no steel in it."""
    return -frequency_hz * MU_0_H_PER_KM * math.log(gmr_over_radius)


def rail_internal_ohm_per_km(*, perimeter_cm: float, frequency_hz: float) -> complex:
    """r = 0.28·√(ρ·f·μr)/P and x = 0.75·r, for a current that keeps to the skin of the steel.

    ρ is in Ω·mm²/m, and the perimeter P in cm. The rule is taken at second hand.
    """
    root = math.sqrt(RAIL_STEEL_OHM_MM2_PER_M * frequency_hz * RAIL_PERMEABILITY)
    return _RAIL_RESISTANCE_FACTOR * root / perimeter_cm * complex(1, _RAIL_X_OVER_R)
