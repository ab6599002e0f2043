"""Faults at later instants: the machines' decay, the aperiodic current, heating and the arc together."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Complexes, Floats
from service.engine.grid import aperiodic, iec60909
from service.engine.grid.arc import FaultCurrents, solve_with_arc
from service.engine.grid.decay import MachineDecay, Machines, Times
from service.engine.grid.distribution import distribute
from service.engine.grid.faults import Thevenin, fault_loop, largest_phase
from service.engine.grid.heating import Conductors
from service.engine.grid.network import Grid
from service.engine.grid.solve import Faults, InitialState, own_loop, three_phase_loop


@dataclass(frozen=True)
class Heating:
    conductors: Conductors
    coupled: bool


class Instant(NamedTuple):
    """Currents at one time, and their Joule integrals until then."""

    time_s: float
    periodic_ka: Floats
    aperiodic_ka: Floats
    joule_ka2_s: Floats


@dataclass(frozen=True)
class LaterState:
    """One entry for each fault."""

    instant: Instant
    currents: FaultCurrents
    decay: Floats
    hottest: Floats | None
    """With heating: the temperature and Kθ, shape (2, lines, faults)."""


def machine_decay(
    grid: Grid, faults: Faults, initial: InitialState, machines: Machines, times: Times
) -> MachineDecay:
    loop_ohm = fault_loop(faults.kind, initial.thevenin, faults.impedance_ohm)[0]
    return MachineDecay(grid, machines, initial.nodes, initial.currents.without_arc_ka[1], loop_ohm, times)


def iec_time_constant_s(loop: aperiodic.ScaledImpedance, omega: float, time_s: float) -> Floats:
    """Ta of IEC 60909-0's aperiodic current at a time, by the equivalent frequency for that time."""
    ratio = iec60909.dc_frequency_ratio(omega * time_s / (2 * np.pi))
    return aperiodic.time_constant_s(aperiodic.at_lower_frequency(ratio, loop), omega)


def transient_aperiodic_ka(grid: Grid, faults: Faults, initial: InitialState, times_s: Floats) -> Floats:
    """The aperiodic current with every branch's own decay, shape (times, faults), against which one Ta is judged."""
    if faults.iec_60909:
        loop = three_phase_loop(grid, faults, initial.nodes, subtransient=True)
    else:
        loop = own_loop(grid, faults, initial.nodes, initial.thevenin, initial.currents)
    offset = aperiodic.transient_offset(loop, grid.circuit.omega, times_s)
    return np.asarray(np.sqrt(2) * (initial.initial_ka - initial.converter_ka) * offset)


def iec_joule_ka2_s(initial_ka: Floats, ta_s: Floats, omega: float, time_s: float) -> Floats:
    """Ik″²·(m + n)·t of IEC 60909-0, with n at its upper bound of 1. `ta_s` is that of the peak."""
    kappa = aperiodic.peak_factor("5.17", ta_s, omega)
    return initial_ka**2 * (iec60909.dc_heat_factor(kappa, omega * time_s / (2 * np.pi)) + 1) * time_s


def _aperiodic_and_joule(
    grid: Grid, faults: Faults, initial: InitialState, time_s: float, squared_decay_s: Floats
) -> tuple[Floats, Floats]:
    """`squared_decay_s` is ∫γ²dt, which gives RD 153 (8.9), and so the periodic terms of (8.13)."""
    offset_ka, omega = initial.initial_ka - initial.converter_ka, grid.circuit.omega
    if faults.iec_60909:
        ta_s = iec_time_constant_s(
            three_phase_loop(grid, faults, initial.nodes, subtransient=True), omega, time_s
        )
        joule = iec_joule_ka2_s(initial.initial_ka, initial.ta_s, omega, time_s)
        return aperiodic.aperiodic_current_ka(offset_ka, ta_s, time_s), joule
    whole = offset_ka, initial.ta_s
    aperiodic_ka = aperiodic.aperiodic_current_ka(*whole, time_s)
    joule = aperiodic.product_integral_ka2_s(*whole, *whole, time_s)
    for fault, parts in initial.parts.items():
        aperiodic_ka[fault], joule[fault] = parts.aperiodic_ka(time_s), parts.joule_ka2_s(time_s)
    return aperiodic_ka, joule + initial.initial_ka**2 * squared_decay_s


def solve_later(
    grid: Grid, faults: Faults, initial: InitialState, decay: MachineDecay, heating: Heating | None
) -> list[LaterState]:
    """One state for each instant of `decay.times`.

    The machines' decay scales the Thevenin voltage, heating raises its impedance, and the arc is found for both.
    """
    times, factors, states = decay.times, decay.factors(), []
    squared_decay_s = factors**2 @ times.weights
    for number, end in enumerate(times.ends):
        time_s, thevenin, hottest = float(times.time_s[end]), initial.thevenin, None
        if heating is not None:
            thevenin, hottest = _heated(grid, faults, initial, heating, time_s, times.time_s, factors)
        thevenin = thevenin.with_emf_scaled(factors[:, end])
        currents = solve_with_arc(
            faults.arc, faults.kind, thevenin, faults.impedance_ohm, initial.low_voltage, time_s
        )
        rest = _aperiodic_and_joule(grid, faults, initial, time_s, squared_decay_s[:, number])
        instant = Instant(time_s, largest_phase(currents.sequence_ka), *rest)
        states.append(LaterState(instant, currents, factors[:, end], hottest))
    return states


def _heated(
    grid: Grid,
    faults: Faults,
    initial: InitialState,
    heating: Heating,
    end_s: float,
    times_s: Floats,
    decay: Floats,
) -> tuple[Thevenin, Floats]:
    """Each fault's equivalent with its conductors as hot as they are at `end_s`; and `LaterState.hottest`."""
    conductors, each = heating.conductors, []
    hottest = np.full((2, conductors.owner.max() + 1, len(initial.nodes)), -np.inf)
    for fault in range(len(initial.nodes)):
        hot = _HotFault(grid, faults, initial, fault, conductors)
        joule_ka2_s = (
            hot.integrate(end_s, times_s, decay[fault]) if heating.coupled else hot.at_first() * end_s
        )
        temperature_c, factor = conductors.heated(joule_ka2_s, end_s)
        each.append(hot.thevenin_in(hot.grid_with(factor)))
        np.maximum.at(hottest[0, :, fault], conductors.owner, temperature_c)
        np.maximum.at(hottest[1, :, fault], conductors.owner, factor)
    columns = (np.concatenate([getattr(one, field.name) for one in each]) for field in fields(Thevenin))
    return Thevenin(*columns), hottest


@dataclass(frozen=True)
class _HotFault:
    """Each fault heats the conductors in its own way, so each needs a network of its own."""

    cold: Grid
    faults: Faults
    initial: InitialState
    fault: int
    conductors: Conductors

    def grid_with(self, factor: Floats) -> Grid:
        circuit, conductors = self.cold.circuit, self.conductors
        added, added_zero = (
            np.zeros(len(circuit.emf_kv)),
            np.zeros(len(circuit.zero.ends) if circuit.zero else 0),
        )
        added[conductors.branch] = (factor - 1) * conductors.r_ohm
        if circuit.zero:
            added_zero[conductors.zero_branch] = (factor - 1) * conductors.r0_ohm
        return Grid(self.cold.topology, self.cold.prefault_pu, added, added_zero)

    def thevenin_in(self, grid: Grid) -> Thevenin:
        return grid.thevenin_at(self.initial.nodes[[self.fault]], balanced=self.faults.kind == "three_phase")

    def _squares(self, grid: Grid, fault_ka: Complexes) -> Floats:
        currents = distribute(grid, self.faults.kind, self.initial.nodes[self.fault], fault_ka)[1]
        return largest_phase(currents[:, self.conductors.terminal]) ** 2

    def at_first(self) -> Floats:
        """The square of each conductor's initial current, with no arc."""
        return self._squares(self.cold, self.initial.currents.without_arc_ka[:, self.fault])

    def integrate(self, end_s: float, times_s: Floats, decay: Floats) -> Floats:
        """Each conductor's ∫I²dt, as its resistance, the arc and the machines change together."""
        from scipy.integrate import solve_ivp  # slow to import, and only this needs it

        faults, low_voltage = self.faults, self.initial.low_voltage[[self.fault]]

        def rate(time_s: float, joule_ka2_s: Floats) -> Floats:
            grid = self.grid_with(self.conductors.heated(joule_ka2_s, time_s)[1])
            left = np.interp(time_s, times_s, decay)
            thevenin = self.thevenin_in(grid).with_emf_scaled(left)
            now = solve_with_arc(
                faults.arc, faults.kind, thevenin, faults.impedance_ohm, low_voltage, max(time_s, 1e-9)
            )
            return self._squares(grid, now.sequence_ka[:, 0])

        capacity = self.conductors.column("capacity_ka2_s")
        solution = solve_ivp(
            rate, (0, end_s), np.zeros(len(capacity)), rtol=1e-5, atol=1e-6 * capacity, first_step=end_s / 4
        )
        joule: Floats = solution.y[:, -1]
        return joule
