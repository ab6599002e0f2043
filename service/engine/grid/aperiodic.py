"""The aperiodic current, the peak and their share of the Joule integral, RD 153 5.3, 5.4, 6.4, 6.5 and 8.2."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from service.engine.arrays import Complexes, Floats, Numbers
from service.engine.grid.faults import OMEGA
from service.engine.grid.network import Grid
from service.engine.grid.sequence import components

Method = Literal["impedance_50_hz", "separate_r_x", "impedance_20_hz"]
PeakFormula = Literal["5.17", "5.18", "5.20", "6.18"]

NO_DECAY_S = 1000
"""A longer time constant is that of a circuit with no resistance."""
_HALF_PERIOD_S = 0.01
# Leaving R or X out would short many legs. Scaling it by this instead errs by the square of the scale.
_VANISHING = 1e-4


def equivalent_ohm(method: Method, seen: Callable[[float, float], Complexes]) -> Complexes:
    """The R + jX whose ratio gives Ta by (5.12), (5.13) or (5.14). `seen` scales every R and every X."""
    if method == "separate_r_x":
        return seen(1, _VANISHING).real + 1j * seen(_VANISHING, 1).imag
    x_scale = 1 if method == "impedance_50_hz" else 20 / 50
    ohm = seen(1, x_scale)
    return ohm.real + 1j * ohm.imag / x_scale


def time_constant_s(ohm: Complexes) -> Floats:
    """(5.11), kept off zero and infinity. With no positive reactance there is no aperiodic current."""
    least = 1e-12 * np.abs(ohm) + 1e-100
    return np.maximum(ohm.imag, least) / np.maximum(ohm.real, least) / OMEGA


def peak_factor(formula: PeakFormula, ta_s: Floats) -> Floats:
    if formula == "5.17":
        return 1.02 + 0.98 * np.exp(-3 / (OMEGA * ta_s))
    if formula == "5.20":
        return 1 + np.exp(-_HALF_PERIOD_S / ta_s)
    angle = np.arctan(OMEGA * ta_s)  # (5.19)
    left: Floats = np.exp(-_HALF_PERIOD_S * (0.5 + angle / np.pi) / ta_s)
    return 1 + (left if formula == "5.18" else np.sin(angle) * left)


def aperiodic_current_ka(initial_ka: Floats, ta_s: Floats, time_s: float) -> Floats:
    """(5.9) and (5.10)."""
    current: Floats = np.sqrt(2) * initial_ka * np.exp(-time_s / ta_s)
    return current


def product_integral_ka2_s(
    first_ka: Floats, first_s: Floats, second_ka: Floats, second_s: Floats, time_s: float
) -> Floats:
    """The integral of the product of two aperiodic currents, from their Ip0 and Ta: each such term of (8.13)."""
    rate = 1 / first_s + 1 / second_s
    return -2 * first_ka * second_ka * np.expm1(-rate * time_s) / rate


@dataclass(frozen=True)
class Parts:
    """The parts of a network that meet only at a bolted three-phase fault."""

    initial_ka: Floats
    ta_s: Floats
    rotor_rate_per_s: Floats
    """1/Tp of (6.31) for a part fed only by motors whose rotor is known; otherwise 0."""

    def peak_ka(self, formula: PeakFormula) -> float:
        """(5.21) and (6.19), with (6.30) for induction motors."""
        of_motors = np.exp(-_HALF_PERIOD_S * self.rotor_rate_per_s) + np.exp(-_HALF_PERIOD_S / self.ta_s)
        factor = np.where(self.rotor_rate_per_s > 0, of_motors, peak_factor(formula, self.ta_s))
        return float(np.sqrt(2) * self.initial_ka @ factor)

    def aperiodic_ka(self, time_s: float) -> float:
        """(5.15)."""
        return float(aperiodic_current_ka(self.initial_ka, self.ta_s, time_s).sum())

    def joule_ka2_s(self, time_s: float) -> float:
        each = zip(self.initial_ka, self.ta_s, strict=True)
        return sum(
            float(product_integral_ka2_s(*one, self.initial_ka, self.ta_s, time_s).sum()) for one in each
        )


def independent_parts(grid: Grid, node: int, fault_ka: complex, method: Method) -> Parts:
    """The parts around a fed node, leaving out those with nothing that could feed it."""
    layout, wiring, rotor_ohm = grid.layout, grid.layout.positive, grid.circuit.rotor_ohm
    count = len(wiring.nodes)
    leg, end = np.nonzero((wiring.nodes != node) & (wiring.nodes != layout.node_count))
    first, second = wiring.legs.pairs.T
    part = components(
        count + layout.node_count, np.append(leg, first), np.append(count + wiring.nodes[leg, end], second)
    )[:count]
    at_fault = wiring.nodes == node
    kept = np.intersect1d(part[at_fault.any(axis=1)], part[~layout.series])
    turns = (wiring.legs.turns * at_fault).sum(axis=1)

    def by_part(values: Numbers) -> Complexes:
        sums = np.zeros(part.max() + 1, np.complex128)
        np.add.at(sums, part, values)
        return np.asarray(sums[kept])

    def seen(r_scale: float, x_scale: float) -> Complexes:
        network = grid.aperiodic(r_scale, x_scale)
        column = network.factor.column(node)
        return 1 / by_part(turns * network.leg_currents(column / column[node]))

    currents = grid.prefault[1] - fault_ka * grid.positive.leg_currents(grid.positive.factor.column(node))
    initial_ka, ohm = np.abs(by_part(turns * currents)), equivalent_ohm(method, seen)
    only_motors = (
        (by_part(1.0 * (~layout.series & (rotor_ohm == 0))) == 0) & (initial_ka > 0) & (ohm.imag > 0)
    )
    rate = np.zeros(len(kept))
    rotor_loss = by_part(rotor_ohm * np.abs(currents) ** 2).real
    np.divide(OMEGA * rotor_loss, initial_ka**2 * ohm.imag, out=rate, where=only_motors)
    return Parts(initial_ka, time_constant_s(ohm), rate)
