"""`POST /dc/fault`."""

import numpy as np

from schemas.base import Regime
from schemas.dc.fault import DcFaultRequest, DcFaultResult, LineFigures
from schemas.limits import check_response_size
from schemas.messages import msg
from schemas.results import columns
from service.engine.arrays import Floats
from service.engine.protection.measurement import measured_impedance_ohm
from service.engine.traction.faults import Faults, in_one_state, solve_faults, without_rounding_a
from service.studies.common.diagnostics import Diagnostics, some_names
from service.studies.dc.earthing import Earthing
from service.studies.dc.line import arc_voltage_v, fault_resistance_ohm, zone_at
from service.studies.dc.line_model import DcLineModel
from service.studies.dc.schemes import resolve_scheme
from service.studies.dc.unused import warn_of_other_studies_inputs, warn_of_unused_zone_inputs
from service.studies.traction.dead_track import warn_of_dead_tracks
from service.studies.traction.places import Places, resolve_faults, resolve_places, warn_of_dead_sections
from service.studies.traction.spans import tracks_by_span
from service.studies.traction.unused import warn_of_missing_cables, warn_of_unused_switching

_OVERSTATED = 1.05
"""The straight line is warned of where it gives this many times the bridge's current."""


def fault_count(request: DcFaultRequest) -> int:
    return request.sweep.points if request.sweep else len(request.faults or ()) or 1


def _warn_of_unused(request: DcFaultRequest, line: DcLineModel, places: Places) -> None:
    uses_temperature = bool(request.given("earth_wire", "wire_temperature_c"))
    warn_of_unused_zone_inputs(request.zone, line.diagnostics, uses_temperature=uses_temperature)
    warn_of_other_studies_inputs(request.zone, line.diagnostics, is_transient=False)
    warn_of_unused_switching(request, line)
    warn_of_missing_cables(line, request.faults or (), places)


def _warn_of_unknown_bridges(line: DcLineModel, regime: Regime) -> None:
    if unknown := [
        name for name, bends in zip(line.source_ids, line.bends(regime), strict=True) if not bends
    ]:
        detail = msg(
            "These sources keep the straight line, since only nameplate data tell a bridge's bend: {names}.",
            names=some_names(unknown),
        )
        line.diagnostics.warn("rectifier_unknown", detail, "/rectifier_model")


def _warn_past_the_bend(line: DcLineModel, regime: Regime, most_a: Floats) -> None:
    """Each source's largest current I is held against what its bridge drives through the same resistance, U/I."""
    sources, past = line.sources(regime), []
    for name, bends, emf_v, current_a in zip(
        line.source_ids, line.bends(regime), sources.emf_v, most_a, strict=True
    ):
        bridge_a = current_a / _OVERSTATED
        lost_v = sum(bend.added_ohm * max(bridge_a - bend.current_a, 0) for bend in bends)
        if lost_v > emf_v * (1 - 1 / _OVERSTATED):
            past.append(name)
    if past:
        detail = msg(
            "So near a dead short, a diode bridge gives less than R 606's straight line, at {names}. That is safe "
            "for breaking capacity, but not for sensitivity: set `rectifier_model` to `bridge`.",
            names=some_names(past),
        )
        line.diagnostics.warn("past_the_bend", detail)


def solve_dc_faults(request: DcFaultRequest) -> DcFaultResult:
    """Steady currents, bus voltages and measured resistances for faults in a DC zone, by OSJD R 606 chapter 4.

    Each fault is solved alone. Rectifiers conduct one way.
    """
    diagnostics, zone = Diagnostics(), request.zone
    if request.wire_temperature_c is not None:
        zone = zone_at(zone, request.wire_temperature_c, diagnostics)
    line = DcLineModel(zone, (), diagnostics).as_requested(request)
    everyone = list(range(len(line.breaker_ids)))
    reported = everyone if request.breakers is None else line.breakers(request.breakers, "/breakers")
    per_fault = 2 + len(line.source_ids) + len(line.node_ids) + 2 * len(reported)
    at = "/sweep/points" if request.sweep else "/faults"
    check_response_size(
        fault_count(request) * per_fault, at, msg("Ask for fewer faults, or list `breakers`.")
    )

    scheme = None
    if request.scheme is None:
        places = resolve_faults(line, request)
    else:
        scheme, line = resolve_scheme(request.scheme, request, line)
        places = resolve_places(line, [scheme.fault], "/scheme")
    is_bridge = request.rectifier_model == "bridge"
    network = line.bridge_network(request.regime) if is_bridge else line.network(request.regime)
    arc_v = arc_voltage_v(request, diagnostics, 0.0, msg("a bolted fault"), line.supply_system)
    resistance_ohm = diagnostics.default(
        fault_resistance_ohm(request, zone, request.regime, diagnostics),
        "fault_resistance_ohm",
        0.0,
        msg("a bolted fault"),
    )
    local_ohm = Earthing(request, line, resistance_ohm).at(places)
    diagnostics.raise_errors()
    _warn_of_unused(request, line, places)
    warn_of_dead_tracks(line)

    cases, case = in_one_state(line.closed, places.site)
    rows = np.hstack(
        [network.bus_voltages(), network.relay_currents([*reported, *line.topology.source_switches])]
    )
    solution = solve_faults(
        network,
        cases,
        Faults(case, places.fraction, arc_v, resistance_ohm if local_ohm is None else local_ohm),
        rows,
    )
    if not solution.fault_current_a.all():
        warn_of_dead_sections(solution.fed, places.km, diagnostics)
        if not solution.fault_current_a[solution.fed].all():
            diagnostics.warn(
                "arc_goes_out",
                msg("No source exceeds the arc's voltage, so no current flows."),
                "/arc_voltage_v",
            )

    voltage_v, current_a = np.split(solution.values, [len(line.node_ids)])
    breaker_a, source_a = np.split(without_rounding_a(current_a), [len(reported)])
    if is_bridge:
        _warn_of_unknown_bridges(line, request.regime)
    else:
        _warn_past_the_bend(line, request.regime, source_a.max(axis=1))
    ids = [line.breaker_ids[breaker] for breaker in reported]
    at_breakers_v = voltage_v.take(line.topology.breaker_nodes[reported], axis=0)
    bus_voltage_v, lines = columns(line.node_ids, voltage_v), line.lines
    return DcFaultResult(
        km=places.km,
        fed=solution.fed,
        fault_current_a=solution.fault_current_a,
        source_current_a=columns(line.source_ids, source_a),
        bus_voltage_v={node.id: bus_voltage_v[node.id] for node in line.nodes if node.kind != "line_end"},
        breaker_current_a=columns(ids, breaker_a),
        breaker_resistance_ohm=columns(ids, measured_impedance_ohm(at_breakers_v, breaker_a), gaps=True),
        sources=line.source_values(request.regime),
        line=LineFigures(
            catenary_ohm_per_km=[
                [span[track].real if track in span else None for track in range(tracks)]
                for span, tracks in zip(lines.catenary_ohm_per_km, tracks_by_span(zone), strict=True)
            ],
            rails_ohm_per_km=[ohm.real for ohm in lines.rails_ohm_per_km],
            feeder_ohm={name: ohm.real for name, ohm in line.named_cable_ohm.items()},
        ),
        arc_voltage_v=arc_v,
        fault_resistance_ohm=resistance_ohm,
        local_resistance_ohm=local_ohm,
        scheme=scheme,
        **diagnostics.fields(),
    )
