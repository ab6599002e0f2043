"""How far a supposed fault is from what the relays measured. The method is not from a standard.

Nobody knows the sources' voltages at the instant of a fault, so each is let stray from its value, at a cost.
The readings are linear in those voltages, so the best straying is found in closed form, and the misfit is a
function of the fault's place and resistance alone. An error in a source's impedance acts as one in its
voltage, and so does a rectifier that blocks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Complexes, Floats, Ints, Numbers
from service.engine.traction.faults import Cases, Faults, Solution, solve_faults, thevenin
from service.engine.traction.network import NEGLIGIBLE_A, Network

_NUMBERS_AT_ONCE = 1_000_000
_NO_ANGLE = 1e-6
"""A phasor smaller than this, in amperes or volts, has no angle."""


class Channel(NamedTuple):
    """One measured number. For AC it is the real part of `turn` times a phasor, at its angle from another."""

    row: tuple[int, int]
    """As the network gives them."""
    value: float
    deviation: float
    reference: tuple[int, int]
    """The row that the angle is taken from. A magnitude is its own reference."""
    turn: complex = 1


class SourceErrors(NamedTuple):
    """Relative standard deviations."""

    voltage: float
    impedance: float


class Residuals:
    """For faults on the sites of `cases`, which share one switch state."""

    def __init__(
        self,
        network: Network,
        cases: Cases,
        channels: Sequence[Channel],
        source_errors: SourceErrors,
        arc_voltage_v: float,
    ) -> None:
        """Prepare what no trial fault changes: the Thévenin equivalents, and the readings per source volt."""
        self.network, self._cases, self._arc_voltage_v = network, cases, arc_voltage_v
        sources, topology = network.sources, network.topology
        rows, self._values, self._deviations, references, self._turns = map(
            np.array, zip(*channels, strict=True)
        )
        pairs, position = np.unique(np.vstack([rows, references]), axis=0, return_inverse=True)
        self._rows, (self._own, self._reference) = pairs.T, position.reshape(2, -1)
        on = np.flatnonzero(cases.closed[0, topology.source_switches])
        self._on = on

        self._with_sources = np.hstack(
            [self._rows, network.relay_currents(on + topology.source_switches.start)]
        )
        self._thevenin = thevenin(network, cases, self._with_sources)
        every_case = np.arange(len(cases.site))
        self.fed: Bools = self._thevenin(every_case, np.zeros(len(every_case))).fed
        first = every_case[:1]
        alone = map(network.with_emf, np.eye(len(sources.emf_v))[on])
        self._per_volt = np.column_stack(
            [thevenin(each, cases.take(first), self._rows)(first, np.zeros(1)).before[0] for each in alone]
        )
        """[row, source]: with no fault current."""
        own_ohm = (
            sources.impedance_ohm if sources.impedance_ohm.ndim == 1 else sources.impedance_ohm.diagonal()
        )
        self._stray_v = source_errors.voltage * np.abs(sources.emf_v[on])
        self._stray_ohm = source_errors.impedance * np.abs(own_ohm[on])

    def impedance_ohm(self, case: Ints, fraction: Floats) -> Numbers:
        """The network's, as the fault sees it."""
        return self._thevenin(case, fraction).impedance_ohm

    def solve(self, case: Ints, fraction: Floats, resistance_ohm: Floats, rows: Ints) -> Solution:
        """With the sources at their own values."""
        used, case = np.unique(case, return_inverse=True)
        faults = Faults(case, fraction, self._arc_voltage_v, resistance_ohm)
        return solve_faults(self.network, self._cases.take(used), faults, rows)

    def residuals(self, case: Ints, fraction: Floats, resistance_ohm: Floats) -> Floats:
        """[fault, error], in deviations: each channel's, then each source's. The misfit is their sum of squares."""
        step = max(1, _NUMBERS_AT_ONCE // (len(self._own) * (len(self._own) + 2 * len(self._on))))
        parts = [slice(start, start + step) for start in range(0, len(case), step)]
        return np.concatenate([self._residuals(case[p], fraction[p], resistance_ohm[p]) for p in parts])

    def _residuals(self, case: Ints, fraction: Floats, resistance_ohm: Floats) -> Floats:
        values, slopes = self._predict(case, fraction, resistance_ohm)
        if self.network.is_ac:
            values, slopes = self._as_measured(values, slopes)
        else:
            values, slopes = values[:, self._own], slopes[:, self._own]
        errors = (self._values - values) / self._deviations
        slopes /= self._deviations[:, None]
        covariance = slopes @ slopes.transpose(0, 2, 1)
        each = np.arange(len(self._own))
        # So that rounding cannot lose the 1.
        covariance[:, each, each] += 1 + 1e-13 * covariance[:, each, each]
        left = np.linalg.solve(covariance, errors[..., None])[..., 0]
        return np.hstack([left, np.einsum("fc,fcs->fs", left, slopes)])

    def _predict(self, case: Ints, fraction: Floats, resistance_ohm: Floats) -> tuple[Numbers, Numbers]:
        """[fault, row], and [fault, row, source]: its change for one deviation of that source's voltage."""
        count = self._rows.shape[1]
        _, voltage_v, impedance_ohm, before, per_ampere = self._thevenin(case, fraction)
        siemens = 1 / (impedance_ohm + resistance_ohm)
        current_a = (voltage_v - self._arc_voltage_v) * siemens
        values = before + current_a[:, None] * per_ampere
        if self.network.sources.one_way:
            blocked = np.flatnonzero((values[:, count:].min(axis=1) < -NEGLIGIBLE_A) | (current_a < 0))
            if blocked.size:
                exact = self.solve(
                    case[blocked], fraction[blocked], resistance_ohm[blocked], self._with_sources
                )
                values[blocked] = exact.values.T
        # By reciprocity a source's voltage reaches the fault as the fault's current reaches the source.
        drawn_per_volt = per_ampere[:, count:] * siemens[:, None]
        slopes = self._per_volt + per_ampere[:, :count, None] * drawn_per_volt[:, None]
        stray_v = np.hypot(self._stray_v, self._stray_ohm * np.abs(values[:, count:]))
        return values[:, :count], slopes * stray_v[:, None]

    def _as_measured(self, phasors: Complexes, slopes: Complexes) -> tuple[Floats, Floats]:
        """The channels' values and slopes. A source now strays in two directions."""
        own, reference = phasors[:, self._own], phasors[:, self._reference]
        has_angle = np.abs(reference) > _NO_ANGLE
        reference = np.where(has_angle, reference, 1)
        turn = self._turns * np.abs(reference) / reference
        values = own * turn
        # d(value) = Re(turn·d(own)) + Im(value)·Im(d(reference)/reference)
        lever = -1j * values.imag * has_angle / reference
        slopes = turn[..., None] * slopes[:, self._own] + lever[..., None] * slopes[:, self._reference]
        return values.real, np.concatenate([slopes.real, slopes.imag], axis=2)
