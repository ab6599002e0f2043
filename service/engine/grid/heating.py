"""Conductors heated by the fault current, RD 153 5.10 and 6.10."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Floats, Ints

RATED_C = 20.0
"""The temperature that resistances are given for."""


class Metal(NamedTuple):
    tau_c: float
    beta_c: float
    k1_a_sqrt_s_per_mm2: float
    capacity_j_per_k_m3: float
    adiabatic_s_per_mm2: float
    """(5.50) and (5.51): a fault that lasts longer loses heat to the insulation."""
    melting_c: float


METALS = {
    "copper": Metal(234, 234.5, 226, 3.45e6, 1.22e-2, 1083),
    "aluminium": Metal(236, 228, 148, 2.5e6, 0.65e-2, 660),
}


def resistance_factor(metal: Metal, temperature_c: float) -> float:
    """(5.46)."""
    return (metal.tau_c + temperature_c) / (metal.tau_c + RATED_C)


def loaded_temperature_c(*, load_ratio: float, rated_rise_k: float, ambient_c: float) -> float:
    """(5.47)."""
    return load_ratio**2 * rated_rise_k + ambient_c


def heat_loss_terms(
    metal: Metal, insulation: str, section_mm2: float, voltage_kv: float
) -> tuple[float, float]:
    """The factors of √t and of t in ε², (5.53), for paper or PVC. A 3 kV network's mean voltage is 3.15."""
    contact = 0.7
    capacity = 2e6 if insulation == "paper" else 1.7e6
    resistivity = 5 if insulation == "pvc" and voltage_kv < 3.6 else 6
    a = 2464 / metal.capacity_j_per_k_m3 * (capacity / resistivity) ** 0.5
    b = 1.22 / metal.capacity_j_per_k_m3 * capacity / resistivity
    return contact * a / section_mm2**0.5, contact**2 * b / section_mm2


class Thermal(NamedTuple):
    """What sets a conductor's temperature."""

    initial_c: float
    tau_c: float
    beta_c: float
    melting_c: float
    capacity_ka2_s: float
    """(K1·S)²."""
    loss_per_sqrt_s: float
    loss_per_s: float
    heat_loss_factor: float
    given_factor: float
    """The caller's Kθ, or NaN."""


@dataclass(frozen=True)
class Conductors:
    """One entry for each stretch of a line that heats."""

    owner: Ints
    terminal: Ints
    leg: Ints
    zero_leg: Ints
    r_ohm: Floats
    r0_ohm: Floats
    """The part of the zero-sequence resistance that heats."""
    thermal: Floats
    """A row of `Thermal` for each."""

    def column(self, name: str) -> Floats:
        return self.thermal[:, Thermal._fields.index(name)]

    def heated(self, joule_ka2_s: Floats, time_s: float) -> tuple[Floats, Floats]:
        """The temperature by (5.52) to (5.54), held at the melting point, and Kθ by (5.49)."""
        initial_c, tau_c, beta_c, melting_c, capacity, per_sqrt_s, per_s, eta, given = self.thermal.T
        exponent = joule_ka2_s / (capacity * (1 + per_sqrt_s * np.sqrt(time_s) + per_s * time_s))
        rise_k = eta * (initial_c + beta_c) * np.expm1(np.clip(exponent, 0, 50))
        rise_k = np.where(np.isnan(given), rise_k, (given - 1) * (tau_c + initial_c))
        temperature_c = np.minimum(initial_c + rise_k, melting_c)
        return temperature_c, (tau_c + temperature_c) / (tau_c + initial_c)
