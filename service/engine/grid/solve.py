"""Faults at chosen buses of a grid, each alone, at their start."""

from dataclasses import dataclass

import numpy as np

from service.engine.arrays import Bools, Complexes, Floats, Ints
from service.engine.grid import aperiodic
from service.engine.grid.arc import Arc, FaultCurrents, solve_with_arc
from service.engine.grid.faults import LOW_VOLTAGE_KV, Kind, Thevenin, fault_loop, largest_phase
from service.engine.grid.network import Grid, scaled


@dataclass(frozen=True)
class Faults:
    buses: Ints
    kind: Kind = "three_phase"
    impedance_ohm: complex = 0
    arc: Arc | None = None
    method: aperiodic.Method = "impedance_20_hz"
    peak_formula: aperiodic.PeakFormula | None = None
    """None picks by voltage."""
    sum_parts: bool = False
    iec_60909: bool = False
    """Every kind of fault takes the three-phase Ta, and the later currents follow that standard."""

    def peak_formula_at(self, *, low_voltage: bool) -> aperiodic.PeakFormula:
        return self.peak_formula or ("6.18" if low_voltage else "5.17")


@dataclass(frozen=True)
class InitialState:
    """One entry for each fault."""

    nodes: Ints
    low_voltage: Bools
    thevenin: Thevenin
    currents: FaultCurrents
    initial_ka: Floats
    converter_ka: Floats
    """The converters' part of `initial_ka`, which has no aperiodic current."""
    ta_s: Floats
    capacitive: Bools
    peak_ka: Floats
    parts: dict[int, aperiodic.Parts]
    """With `sum_parts`, by fault."""


def three_phase_loop(
    grid: Grid, faults: Faults, nodes: Ints, *, subtransient: bool = False
) -> aperiodic.ScaledImpedance:
    """What the aperiodic current of a three-phase fault at each node meets."""

    def loop_ohm(r_scale: float, x_scale: complex) -> Complexes:
        network = grid.aperiodic(r_scale, x_scale, subtransient=subtransient)
        return network.factor.diagonal(nodes) + scaled(
            np.array(faults.impedance_ohm, complex), r_scale, x_scale
        )

    return loop_ohm


def own_loop(
    grid: Grid, faults: Faults, nodes: Ints, thevenin: Thevenin, currents: FaultCurrents
) -> aperiodic.ScaledImpedance:
    """What the aperiodic current of each fault meets: Z1 + ΔZ of its own kind, with its arc."""

    def loop_ohm(r_scale: float, x_scale: complex) -> Complexes:
        fault_ohm = scaled(np.array(faults.impedance_ohm, complex), r_scale, x_scale)
        network = grid.aperiodic_thevenin_at(nodes, thevenin, r_scale, x_scale)
        return fault_loop(faults.kind, network, fault_ohm, currents.arc_ohm * r_scale)[0]

    return loop_ohm


def solve_initial(grid: Grid, faults: Faults) -> InitialState:
    """The initial current from each node's Thevenin equivalent, Ta from its loop, and ip = √2·K·Ip0 (5.16)."""
    nodes, omega = grid.topology.bus_node[faults.buses], grid.circuit.omega
    low_voltage = grid.circuit.bus_kv[faults.buses] <= LOW_VOLTAGE_KV
    thevenin = grid.thevenin_at(nodes, balanced=faults.kind == "three_phase")
    currents = solve_with_arc(faults.arc, faults.kind, thevenin, faults.impedance_ohm, low_voltage, 0)
    initial_ka, converter_share = largest_phase(currents.sequence_ka), grid.converter_share(nodes)
    converter_ka = converter_share * initial_ka

    loop = (
        three_phase_loop(grid, faults, nodes)
        if faults.iec_60909
        else own_loop(grid, faults, nodes, thevenin, currents)
    )
    ohm = aperiodic.equivalent_ohm(faults.method, loop)
    ta_s = aperiodic.time_constant_s(ohm, omega)
    low, high = faults.peak_formula_at(low_voltage=True), faults.peak_formula_at(low_voltage=False)
    factor = np.where(
        low_voltage, aperiodic.peak_factor(low, ta_s, omega), aperiodic.peak_factor(high, ta_s, omega)
    )
    peak_ka = np.sqrt(2) * factor * (initial_ka - converter_ka)
    parts = {}
    for fault in np.flatnonzero(initial_ka).tolist() if faults.sum_parts else ():
        positive_ka = currents.sequence_ka[1, fault] * (1 - converter_share[fault])
        parts[fault] = aperiodic.independent_parts(grid, nodes[fault], positive_ka, faults.method)
        peak_ka[fault] = parts[fault].peak_ka(low if low_voltage[fault] else high, omega)
    return InitialState(
        nodes=nodes,
        low_voltage=low_voltage,
        thevenin=thevenin,
        currents=currents,
        initial_ka=initial_ka,
        converter_ka=converter_ka,
        ta_s=ta_s,
        capacitive=ohm.imag < -1e-6 * np.abs(ohm),
        peak_ka=peak_ka + np.sqrt(2) * converter_ka,
        parts=parts,
    )
