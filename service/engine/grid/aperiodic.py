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
ScaledImpedance = Callable[[float, complex], Complexes]
"""A network's impedances, with every R times the first argument and every X times the second."""

NO_DECAY_S = 1000
"""A longer time constant is that of a circuit with no resistance."""
_EQUIVALENT_FREQUENCY = 20 / 50
# Leaving R or X out would short many branches. Scaling it by this instead errs by the square of the scale.
_VANISHING = 1e-4


def at_lower_frequency(ratio: float, impedance_at: ScaledImpedance) -> Complexes:
    """The impedance at this fraction of the rated frequency, with its X brought back to the rated one."""
    ohm = impedance_at(1, ratio)
    return ohm.real + 1j * ohm.imag / ratio


def equivalent_ohm(method: Method, impedance_at: ScaledImpedance) -> Complexes:
    """The R + jX whose ratio gives Ta in a meshed network.

    impedance_50_hz   Z at the rated frequency                    RD 153 (5.12), tends low
    separate_r_x      R with every X = 0, and X with every R = 0  (5.13), tends high
    impedance_20_hz   Re Z + j·Im Z/0.4, with every X times 0.4   (5.14), closest at the peak
    """
    if method == "separate_r_x":
        return impedance_at(1, _VANISHING).real + 1j * impedance_at(_VANISHING, 1).imag
    return at_lower_frequency(1 if method == "impedance_50_hz" else _EQUIVALENT_FREQUENCY, impedance_at)


def time_constant_s(ohm: Complexes, omega: float) -> Floats:
    """Ta = X/(ω·R), RD 153 (5.11), kept off zero and infinity. With no positive X it is next to zero."""
    least = 1e-12 * np.abs(ohm) + 1e-100
    return np.maximum(ohm.imag, least) / np.maximum(ohm.real, least) / omega


def peak_factor(formula: PeakFormula, ta_s: Floats, omega: float = OMEGA) -> Floats:
    """K, the peak over the amplitude of the initial periodic current, by a formula of RD 153.

        (5.17)  K = 1.02 + 0.98·exp(−3/(ω·Ta))      κ of IEC 60909-0 too
        (5.18)  K = 1 + exp(−tp/Ta)
        (5.20)  K = 1 + exp(−π/(ω·Ta))              for X/R of 5 or more
        (6.18)  K = 1 + sin φ·exp(−tp/Ta)           up to 1 kV; sin φ is reconstructed

    φ = arctan(ω·Ta) is the circuit's angle (5.19), and tp = (π/2 + φ)/ω the time of the peak.
    """
    x_to_r = omega * ta_s
    if formula == "5.17":
        return 1.02 + 0.98 * np.exp(-3 / x_to_r)
    if formula == "5.20":
        return 1 + np.exp(-np.pi / x_to_r)
    angle = np.arctan(x_to_r)
    left: Floats = np.exp(-(np.pi / 2 + angle) / x_to_r)
    return 1 + (left if formula == "5.18" else np.sin(angle) * left)


def aperiodic_current_ka(initial_ka: Floats, ta_s: Floats, time_s: float) -> Floats:
    """ia = √2·Ip0·exp(−t/Ta), RD 153 (5.9) and (5.10): the largest offset, with no load before."""
    current: Floats = np.sqrt(2) * initial_ka * np.exp(-time_s / ta_s)
    return current


def transient_offset(impedance_at: ScaledImpedance, omega: float, times_s: Floats) -> Floats:
    """The largest aperiodic current over √2·Ip0 in the R-L network's own transient, shape (times, faults).

    With Y(s) the admittance at the fault, it is |f(t)/Y(jω)|, where f has the Laplace transform

        F(s) = (Y(s) − Y(jω))/(s − jω) = Σ r/(s + a),    f(t) = Σ r·exp(−a·t)

    Weights w with Σ w/(s + a) ≈ exp(−a·t) for every rate a ≥ 0, at a few real s, therefore give f(t) = Σ w·F(s).
    They are fitted by least squares, which is good to about 0.02. This is not from a standard.
    """
    shortest_s, longest_s = times_s.min(), times_s.max()
    s = np.geomspace(0.7 / longest_s, 3 / shortest_s, 4 + round(np.log2(longest_s / shortest_s)))
    rates = np.geomspace(s[0] / 100, s[-1] * 100, 200)[:, None]
    weights = np.linalg.lstsq(1 / (s + rates), np.exp(-rates * times_s))[0]
    with np.errstate(divide="ignore", invalid="ignore"):  # a fault that is not fed has no impedance
        rated_ohm = impedance_at(1, 1)
        transform = [
            (rated_ohm / impedance_at(1, each / (1j * omega)) - 1) / (each - 1j * omega) for each in s
        ]
    offset: Floats = np.nan_to_num(np.abs(weights.T @ np.array(transform)))
    return offset


def product_integral_ka2_s(
    first_ka: Floats, first_s: Floats, second_ka: Floats, second_s: Floats, time_s: float
) -> Floats:
    """The integral of the product of two aperiodic currents, which is each such term of RD 153 (8.13).

        ∫ia1·ia2 dt = 2·I1·I2·(1 − exp(−k·t))/k,    k = 1/Ta1 + 1/Ta2

    I1 and I2 are their initial periodic currents, rms.
    """
    rate = 1 / first_s + 1 / second_s
    return -2 * first_ka * second_ka * np.expm1(-rate * time_s) / rate


@dataclass(frozen=True)
class Parts:
    """The parts of a network that meet only at a bolted three-phase fault."""

    initial_ka: Floats
    ta_s: Floats
    rotor_rate_per_s: Floats
    """1/Tp of (6.31) for a part fed only by motors whose rotor is known; otherwise 0."""
    offset: Floats
    """The initial aperiodic current over √2·Ip0: 1, except by RD 153 5.3.4."""

    def peak_ka(self, formula: PeakFormula, omega: float) -> float:
        """Σ √2·Ip0·K, RD 153 (5.21) and (6.19). Motors have K = exp(−T/2Tp) + exp(−T/2Ta), (6.30)."""
        half_period_s = np.pi / omega
        of_motors = np.exp(-half_period_s * self.rotor_rate_per_s) + np.exp(-half_period_s / self.ta_s)
        of_others = 1 + self.offset * (peak_factor(formula, self.ta_s, omega) - 1)
        return float(np.sqrt(2) * self.initial_ka @ np.where(self.rotor_rate_per_s > 0, of_motors, of_others))

    def aperiodic_ka(self, time_s: float) -> float:
        """The sum of the parts' aperiodic currents, RD 153 (5.15)."""
        return float(aperiodic_current_ka(self.offset * self.initial_ka, self.ta_s, time_s).sum())

    def joule_ka2_s(self, time_s: float) -> float:
        """The integral of that sum's square."""
        parts = self.offset * self.initial_ka, self.ta_s
        return sum(
            float(product_integral_ka2_s(*one, *parts, time_s).sum()) for one in zip(*parts, strict=True)
        )


def loaded_offset(initial_ka: Floats, load_ka: Complexes) -> Floats:
    """A loaded generator's initial aperiodic current over √2·Ip0, by the note to RD 153 5.3.4.

        ia0/√2 = √(Ip0² − 2·Ip0·I·sin ψ + I²)

    That is the step from the load current I, which lags E″ by ψ, to Ip0, which lags it by 90°.
    """
    return np.abs(-1j * initial_ka - load_ka) / initial_ka


def independent_parts(grid: Grid, node: int, fault_ka: complex, method: Method) -> Parts:
    """The parts around a fed node, leaving out those with nothing that could feed it.

    With the faulted node and earth taken away, branches that still share a node or a coupling form one part. Its
    current is the sum of its branches' at the fault, and its impedance the inverse of what it draws from 1 kV there.
    """
    topology, positive, rotor_ohm = grid.topology, grid.topology.positive, grid.circuit.rotor_ohm
    count = len(positive.nodes)
    branch, end = np.nonzero((positive.nodes != node) & (positive.nodes != topology.node_count))
    first, second = positive.branches.pairs.T
    part = components(
        count + topology.node_count,
        np.append(branch, first),
        np.append(count + positive.nodes[branch, end], second),
    )[:count]
    at_fault = positive.nodes == node
    kept = np.intersect1d(part[at_fault.any(axis=1)], part[~topology.series])
    turns = (positive.branches.turns * at_fault).sum(axis=1)

    def by_part(values: Numbers) -> Complexes:
        sums = np.zeros(part.max() + 1, np.complex128)
        np.add.at(sums, part, values)
        return np.asarray(sums[kept])

    def impedance_at(r_scale: float, x_scale: complex) -> Complexes:
        network = grid.aperiodic(r_scale, x_scale)
        column = network.factor.column(node)
        return 1 / by_part(turns * network.branch_currents(column / column[node]))

    currents = grid.prefault[1] - fault_ka * grid.positive.branch_currents(grid.positive.factor.column(node))
    initial_ka, ohm = np.abs(by_part(turns * currents)), equivalent_ohm(method, impedance_at)
    only_motors = (
        (by_part(1.0 * (~topology.series & (rotor_ohm == 0))) == 0) & (initial_ka > 0) & (ohm.imag > 0)
    )
    rate = np.zeros(len(kept))
    rotor_loss = by_part(rotor_ohm * np.abs(currents) ** 2).real
    np.divide(grid.circuit.omega * rotor_loss, initial_ka**2 * ohm.imag, out=rate, where=only_motors)
    loaded = (grid.circuit.load_ka != 0) & (currents != 0)
    change = np.zeros(count)
    change[loaded] = loaded_offset(np.abs(currents[loaded]), grid.circuit.load_ka[loaded]) - 1
    one_infeed = by_part(1.0 * ~topology.series) == 1
    return Parts(
        initial_ka, time_constant_s(ohm, grid.circuit.omega), rate, 1 + one_infeed * by_part(change).real
    )
