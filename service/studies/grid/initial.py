"""The answer's columns for the start of each fault, with their warnings."""

from typing import Any

import numpy as np

from schemas.messages import msg
from service.engine.arrays import Bools, Complexes, Floats
from service.engine.grid.aperiodic import NO_DECAY_S
from service.engine.grid.arc import FaultCurrents
from service.engine.grid.faults import largest_phase
from service.engine.grid.sequence import components
from service.engine.grid.solve import InitialState
from service.studies.grid.assemble import Case

_USUAL_VOLTAGE_PU = 0.85, 1.2
_CAPACITANCE_MATTERS = 0.1
"""The susceptance to earth, over the zero-sequence admittance at the fault, from which the answer warns."""


def nan_unless(values: Floats, present: Bools) -> Floats:
    return np.where(present, values, np.nan)


def arc_columns(case: Case, currents: FaultCurrents, without_arc: str, resistance: str) -> dict[str, Floats]:
    if case.faults.arc is None:
        return {}
    burning = largest_phase(currents.sequence_ka) > 0
    case.warn(
        currents.gone_out,
        "arc_goes_out",
        msg("the network cannot keep the arc burning, so no current flows."),
        "/arc",
    )
    case.warn(
        currents.beyond_fit,
        "arc_beyond_fit",
        msg(
            "the circuit's impedance is past the end of the fit of RD 153 6.9, so K is held at its "
            "last value."
        ),
        "/arc",
    )
    return {
        without_arc: largest_phase(currents.without_arc_ka),
        resistance: nan_unless(currents.arc_ohm, burning),
    }


def _impedance_columns(sequence: int, ohm: Complexes, present: Bools) -> dict[str, Floats]:
    ohm = ohm + 0  # no negative zeros
    return {
        f"r{sequence}_ohm": nan_unless(ohm.real, present),
        f"x{sequence}_ohm": nan_unless(ohm.imag, present),
    }


def _warn_of_capacitance(case: Case, initial: InitialState) -> None:
    """Where the neutral is earthed through a high impedance, the lines' capacitance shapes the earth current."""
    grid, thevenin, topology = case.grid, initial.thevenin, case.grid.topology
    assert topology.zero is not None
    earthed = thevenin.earthed & topology.fed[initial.nodes]
    if case.builder.capacitances and not case.faults.iec_60909:
        inductive_ohm = grid.aperiodic_thevenin_at(initial.nodes, thevenin, 1, 1).z0
        changed = np.abs(thevenin.z0 - inductive_ohm) > _CAPACITANCE_MATTERS * np.abs(inductive_ohm)
        detail = msg(
            "capacitance carries much of the earth current, so the peak and aperiodic currents do not hold."
        )
        case.warn(earthed & changed, "capacitive_current", detail)
    if not case.builder.unknown_capacitances:
        return
    buses, siemens, pointers = zip(*case.builder.unknown_capacitances, strict=True)
    bus_kv, ends = grid.circuit.bus_kv, topology.zero.nodes
    island = components(topology.node_count, *ends[(ends != topology.node_count).all(axis=1)].T)
    line_island = island[topology.bus_node[list(buses)]]
    charging_mvar = np.bincount(line_island, siemens * bus_kv[list(buses)] ** 2, topology.node_count)
    # The capacitance acts through the earthing, which is nearest where the island's Z0 is least.
    everywhere = np.flatnonzero(topology.zero.earthed & np.isin(island, island[initial.nodes[earthed]]))
    node_kv, least_pu = np.empty(topology.node_count), np.full(topology.node_count, np.inf)
    node_kv[topology.bus_node] = bus_kv
    assert grid.zero is not None
    np.minimum.at(
        least_pu, island[everywhere], np.abs(grid.zero.factor.diagonal(everywhere)) / node_kv[everywhere] ** 2
    )
    own = island[initial.nodes]
    matters = earthed & (charging_mvar[own] > _CAPACITANCE_MATTERS / least_pu[own])
    if matters.any():
        first = pointers[np.flatnonzero(line_island == own[matters][0])[0]]
        detail = msg(
            "the lines' capacitance would change the earth current by a tenth or more. Give `c0_nf_per_km`."
        )
        case.warn(matters, "capacitance_left_out", detail, f"{first}/c0_nf_per_km")


def initial_columns(case: Case, initial: InitialState) -> dict[str, Any]:
    thevenin, initial_ka = initial.thevenin, initial.initial_ka
    fed, flowing, decays = case.grid.topology.fed[initial.nodes], initial_ka > 0, initial.ta_s < NO_DECAY_S
    prefault_kv = np.sqrt(3) * np.abs(case.grid.prefault[0][initial.nodes])
    prefault_pu = prefault_kv / case.grid.circuit.bus_kv[case.faults.buses]
    unusual = (prefault_pu < _USUAL_VOLTAGE_PU[0]) | (prefault_pu > _USUAL_VOLTAGE_PU[1])
    case.warn(~fed, "not_fed", msg("no source or generator reaches the fault."))
    case.warn(
        fed & unusual,
        "unusual_voltage",
        msg(
            "the voltage before the fault is outside 0.85 to 1.2 of `voltage_kv`. Check the EMFs, "
            "ratios and loads."
        ),
    )
    case.warn(
        flowing & ~decays,
        "no_resistance",
        msg(
            "no resistance damps the aperiodic current, so the peak and the Joule integral are upper bounds."
        ),
    )
    case.warn(
        flowing & initial.capacitive,
        "negative_reactance",
        msg("the reactance is negative, so the peak and aperiodic currents do not hold."),
    )
    found = {
        "fed": fed,
        "initial_current_ka": initial_ka,
        "peak_current_ka": initial.peak_ka,
        "peak_factor": initial.peak_ka / nan_unless(np.sqrt(2) * initial_ka, flowing),
        "time_constant_s": nan_unless(initial.ta_s, flowing & decays),
        "prefault_voltage_kv": prefault_kv,
        **_impedance_columns(1, thevenin.z1, fed),
        **arc_columns(case, initial.currents, "initial_current_without_arc_ka", "initial_arc_resistance_ohm"),
    }
    if case.builder.converters:
        found["converter_current_ka"] = initial.converter_ka
    if case.builder.resolver.request.loaded_generators:
        applied = np.zeros(len(fed), bool)
        applied[[fault for fault, parts in initial.parts.items() if (parts.offset != 1).any()]] = True
        detail = msg("no generator feeds a part of the network alone, so no load current is allowed for.")
        case.warn(flowing & ~applied, "not_used", detail, "/loaded_generators")
    if case.faults.kind != "three_phase":
        found |= _impedance_columns(2, thevenin.z2, fed)
    if case.builder.resolver.earth_fault:
        case.warn(
            fed & ~thevenin.earthed,
            "not_earthed",
            msg("no earthed neutral reaches the fault. For the capacitive current, give `c0_nf_per_km`."),
        )
        _warn_of_capacitance(case, initial)
        found |= {
            "earthed": thevenin.earthed,
            "earth_current_ka": 3 * np.abs(initial.currents.sequence_ka[0]),
        }
        found |= _impedance_columns(0, thevenin.z0, thevenin.earthed)
    return found
