"""What the breakers at a faulted bus carry, RD 153 2.4.1.

A breaker lies between the bus and one element's terminal. With the fault on the bus it carries what the element
feeds; with the fault just beyond it, all the rest. Both are the same fault to the network, so with I_t the current
from the bus into the terminal, the two duties are −I_t and I_fault + I_t. Arrays have a row for each: the bus side
of every terminal first, then the element side.
"""

from dataclasses import dataclass

import numpy as np

from service.engine.arrays import Complexes, Floats, Ints
from service.engine.grid import aperiodic
from service.engine.grid.decay import MachineDecay
from service.engine.grid.distribution import Couplers, fault_components, without_fault
from service.engine.grid.faults import largest_phase
from service.engine.grid.later import Instant, iec_joule_ka2_s, iec_time_constant_s
from service.engine.grid.network import Grid
from service.engine.grid.solve import Faults, InitialState, three_phase_loop

_TIMES_AT_ONCE = 16  # bounds the memory: each time is a state of the whole network
_NOISE = 1e-9
"""A current below this part of the fault's is a trace of rounding."""


@dataclass(frozen=True)
class Duties:
    initial_ka: Floats
    peak_ka: Floats
    ta_s: Floats
    instants: list[Instant]


@dataclass(frozen=True)
class Breakers:
    """The breakers at these terminals of one fault's bus."""

    grid: Grid
    couplers: Couplers
    faults: Faults
    initial: InitialState
    fault: int
    terminals: Ints

    @property
    def _node(self) -> int:
        return int(self.initial.nodes[self.fault])

    def _both_sides(self, terminal_ka: Complexes, fault_ka: Complexes) -> Complexes:
        """From the whole network's currents, shape (cases, terminals), to the duties, shape (cases, rows)."""
        own_ka = self.couplers.complete(terminal_ka, self.faults.buses[self.fault], fault_ka)[
            :, self.terminals
        ]
        return np.hstack([-own_ka, fault_ka[:, None] + own_ka])

    def _periodic_ka(self, decay: MachineDecay | None) -> tuple[Floats, Floats, Floats]:
        """At the start, with and without the converters; and at the times of `decay`, shape (times, rows)."""
        grid, node, none = self.grid, self._node, np.zeros(1, complex)
        fault_ka = self.initial.currents.sequence_ka[:, self.fault]
        drawn = self._both_sides(fault_components(grid, self.faults.kind, node, fault_ka)[1], fault_ka)
        noise_ka = _NOISE * self.initial.initial_ka[self.fault]

        def largest(before_ka: Complexes, scale: Complexes) -> Floats:
            sequences = drawn[:, None, :] * scale[:, None]
            sequences[1] += self._both_sides(before_ka, none.repeat(len(scale)))
            current_ka = largest_phase(sequences)
            return np.where((current_ka > noise_ka) & (noise_ka > 0), current_ka, 0)

        before_ka = without_fault(grid, node).terminal_ka[None]
        initial_ka = largest(before_ka, 1 + none)[0]
        own_share = (1 - grid.converter_share(np.array([node]))).astype(complex)
        own_ka = largest(without_fault(grid, node, converters=False).terminal_ka[None], own_share)[0]
        if decay is None:
            return initial_ka, own_ka, initial_ka[None]
        branches, changes_kv = decay.emf_changes(self.fault)
        if not len(branches):
            return initial_ka, own_ka, np.tile(initial_ka, (len(changes_kv), 1))
        periodic_ka = []
        for some_kv in np.split(changes_kv, range(_TIMES_AT_ONCE, len(changes_kv), _TIMES_AT_ONCE)):
            emf_kv = np.zeros((len(some_kv), len(grid.circuit.emf_kv)), complex)
            emf_kv[:, branches] = some_kv
            node_kv = grid.positive.voltages(emf_kv)
            added_ka = grid.topology.positive.terminal_currents(
                grid.positive.branch_currents(node_kv, emf_kv)
            )
            scale = 1 + node_kv[:, node] / self.initial.thevenin.emf_kv[self.fault]
            periodic_ka.append(largest(before_ka + added_ka, scale))
        return initial_ka, own_ka, np.vstack(periodic_ka)

    @property
    def _has_own_damping(self) -> bool:
        """Only a bolted three-phase fault parts the branches' aperiodic currents. IEC takes its Ta for all kinds."""
        faults = self.faults
        return faults.impedance_ohm == 0 and (faults.kind == "three_phase" or faults.iec_60909)

    def _loops(self, *, subtransient: bool = False) -> aperiodic.ScaledImpedance:
        """The fault's voltage over each row's current; or the fault's own loop where that is no R and L."""
        whole = three_phase_loop(self.grid, self.faults, np.array([self._node]), subtransient=subtransient)

        def loop_ohm(r_scale: float, x_scale: complex) -> Complexes:
            whole_ohm = whole(r_scale, x_scale)
            if not self._has_own_damping:
                return whole_ohm.repeat(2 * len(self.terminals))
            network = self.grid.aperiodic(r_scale, x_scale, subtransient=subtransient)
            branch_ka = network.branch_currents(-network.factor.column(self._node))
            share = self._both_sides(
                network.topology.terminal_currents(branch_ka)[None], np.ones(1, complex)
            )[0]
            ohm = whole_ohm / np.where(np.abs(share) > _NOISE, share, 1)
            return np.where(np.minimum(ohm.real, ohm.imag) > -_NOISE * np.abs(ohm), ohm, whole_ohm)

        return loop_ohm

    def _aperiodic_sums(self) -> Floats:
        """Which rows' aperiodic currents add up to each row's, shape (rows, rows). RD 153 (5.15) with `sum_parts`."""
        count = len(self.terminals)
        summed = np.eye(2 * count)
        if self.faults.sum_parts:
            summed[count:] = np.hstack([1 - np.eye(count), np.zeros((count, count))])
        return summed

    def duties(self, decay: MachineDecay | None) -> Duties:
        """Each row's initial and peak currents and, with `decay`, its currents and Joule integral at each instant.

        The part of a row's current that is offset decays with the row's time constant Ta and has the peak factor
        of that Ta; the rest peaks at √2 times itself. By RD 153 the Joule integral is that of the periodic current,
        by quadrature, plus that of the summed aperiodic currents. IEC 60909 has its own formula.
        """
        faults, omega, summed = self.faults, self.grid.circuit.omega, self._aperiodic_sums()
        initial_ka, offset_ka, periodic_ka = self._periodic_ka(decay)
        ta_s = np.full(len(initial_ka), self.initial.ta_s[self.fault])
        if self._has_own_damping:
            ta_s = aperiodic.time_constant_s(aperiodic.equivalent_ohm(faults.method, self._loops()), omega)
        formula = faults.peak_formula_at(low_voltage=self.initial.low_voltage[self.fault])
        offset_peak_ka = summed @ (aperiodic.peak_factor(formula, ta_s, omega) * offset_ka)
        peak_ka = np.sqrt(2) * (offset_peak_ka + np.maximum(initial_ka - offset_ka, 0))
        if decay is None:
            return Duties(initial_ka, peak_ka, ta_s, [])
        instants = []
        for end, weights in zip(decay.times.ends, decay.times.weights.T, strict=True):
            time_s = float(decay.times.time_s[end])
            if faults.iec_60909:
                dc_ta_s = iec_time_constant_s(self._loops(subtransient=True), omega, time_s)
                joule = iec_joule_ka2_s(initial_ka, ta_s, omega, time_s)
            else:
                dc_ta_s = ta_s
                products = aperiodic.product_integral_ka2_s(
                    offset_ka[:, None], ta_s[:, None], offset_ka, ta_s, time_s
                )
                joule = (summed @ products * summed).sum(axis=1) + weights @ periodic_ka**2
            aperiodic_ka = summed @ aperiodic.aperiodic_current_ka(offset_ka, dc_ta_s, time_s)
            instants.append(Instant(time_s, periodic_ka[end], aperiodic_ka, joule))
        return Duties(initial_ka, peak_ka, ta_s, instants)
