"""`POST /ac/fault`."""

from dataclasses import replace

import numpy as np

from schemas.ac.fault import AcFaultRequest, AcFaultResult, AcUncoupled
from schemas.limits import check_response_size
from schemas.messages import msg
from schemas.results import columns
from service.engine.arrays import Complexes, Floats
from service.engine.protection.measurement import measured_impedance_ohm
from service.engine.traction.faults import Faults, in_one_state
from service.engine.traction.phasors import polar
from service.studies.ac import multiconductor
from service.studies.ac.line_model import AcLineModel
from service.studies.ac.phasor_columns import polar_fields
from service.studies.ac.readings import AcReadings, read_faults
from service.studies.ac.sources import warn_of_inner_substations, with_source_voltages
from service.studies.common.diagnostics import Diagnostics
from service.studies.traction.dead_track import warn_of_dead_tracks
from service.studies.traction.places import resolve_faults, warn_of_dead_sections
from service.studies.traction.unused import (
    warn_of_missing_cables,
    warn_of_replaced_conductors,
    warn_of_unused_switching,
)


def fault_count(request: AcFaultRequest) -> int:
    return request.sweep.points if request.sweep else len(request.faults or ())


def solve_ac_faults(request: AcFaultRequest) -> AcFaultResult:
    """Currents, bus voltages and measured impedances for faults in an AC zone, with its external supply.

    Each fault is solved alone, after Zharkov, Popova and Figurnov (2019). Where substations share a supply,
    `uncoupled` gives the usual calculation, which ignores that, and its error. A zone with a `cross_section` may
    be a 2×25 kV line, and its answer has the rail potential.
    """
    diagnostics, zone = Diagnostics(), request.zone
    if request.source_voltages_v:
        zone = with_source_voltages(zone, request.source_voltages_v, diagnostics)
    line = AcLineModel(zone, (), diagnostics).as_requested(request)
    everyone = list(range(len(line.breaker_ids)))
    reported = everyone if request.breakers is None else line.breakers(request.breakers, "/breakers")
    network, sources = line.network(request.regime), line.sources(request.regime)
    is_coupled = sources.impedance_ohm.ndim == 2
    currents = 1 + len(line.source_ids) + len(reported)
    per_fault = 2 + 2 * (currents * (2 if is_coupled else 1) + len(line.node_ids) + len(reported))
    per_fault += multiconductor.extra_numbers(request, len(reported))
    at = "/sweep/points" if request.sweep else "/faults"
    check_response_size(
        fault_count(request) * per_fault, at, msg("Ask for fewer faults, or list `breakers`.")
    )

    places = resolve_faults(line, request)
    resistance_ohm = diagnostics.default(
        request.fault_resistance_ohm, "fault_resistance_ohm", 0.0, msg("a bolted fault")
    )
    diagnostics.raise_errors()
    kind = multiconductor.fault_kind(request, line, places)
    diagnostics.raise_errors()
    line = line.as_supplied(request.regime)
    warn_of_inner_substations(zone, request.bypassed, diagnostics)
    warn_of_replaced_conductors(zone, diagnostics)
    warn_of_missing_cables(line, request.faults or (), places)
    warn_of_unused_switching(request, line)
    warn_of_dead_tracks(line)

    cases, case = in_one_state(line.closed, places.site, kind)
    faults = Faults(case, places.fraction, 0.0, resistance_ohm)
    exact = read_faults(network, cases, faults, reported)
    warn_of_dead_sections(exact.fed, places.km, diagnostics)
    ids = [line.breaker_ids[breaker] for breaker in reported]
    uncoupled = None
    if is_coupled:
        alone = network.with_sources(replace(sources, impedance_ohm=sources.impedance_ohm.diagonal()))
        uncoupled = _compare(read_faults(alone, cases, faults, reported), exact, line.source_ids, ids)

    voltage_v, buses = exact.bus_voltage_v[0], list(line.topology.bus_sites)
    at_breakers_v = voltage_v[line.topology.breaker_nodes[reported]]
    fault_a, fault_deg = polar(exact.fault_current_a)
    impedance_ohm, impedance_deg = polar(measured_impedance_ohm(at_breakers_v, exact.relay_current_a))
    at_faults = places.site, np.full(len(case), kind), places.fraction
    return AcFaultResult(
        km=places.km,
        fed=exact.fed,
        fault_current_a=fault_a,
        fault_current_deg=fault_deg,
        **polar_fields("source_current", "a", line.source_ids, exact.source_current_a[0]),
        **polar_fields("bus_voltage", "v", [line.node_ids[node] for node in buses], voltage_v[buses]),
        **polar_fields("breaker_current", "a", ids, exact.breaker_current_a[0]),
        breaker_impedance_ohm=columns(ids, impedance_ohm, gaps=True),
        breaker_impedance_deg=columns(ids, impedance_deg, gaps=True),
        **multiconductor.conductor_fields(line, at_faults, exact, ids),
        rail_profile=multiconductor.rail_profile(request, line, at_faults, exact),
        uncoupled=uncoupled,
        sources=line.source_values(request.regime),
        line=line.line_values(),
        fault_resistance_ohm=resistance_ohm,
        **diagnostics.fields(),
    )


def _with_error(usual_a: Complexes, exact_a: Complexes) -> tuple[Floats, Floats]:
    usual, exact = np.abs(usual_a), np.abs(exact_a)
    return usual, np.divide(100 * (usual - exact), exact, out=np.full(exact.shape, np.nan), where=exact > 0)


def _compare(
    usual: AcReadings, exact: AcReadings, source_ids: list[str], breaker_ids: list[str]
) -> AcUncoupled:
    fault_a, fault_error = _with_error(usual.fault_current_a, exact.fault_current_a)
    source_a, source_error = _with_error(usual.source_current_a[0], exact.source_current_a[0])
    breaker_a, breaker_error = _with_error(usual.breaker_current_a[0], exact.breaker_current_a[0])
    return AcUncoupled(
        fault_current_a=fault_a,
        fault_current_error_percent=fault_error,
        source_current_a=columns(source_ids, source_a),
        source_current_error_percent=columns(source_ids, source_error, gaps=True),
        breaker_current_a=columns(breaker_ids, breaker_a),
        breaker_current_error_percent=columns(breaker_ids, breaker_error, gaps=True),
    )
