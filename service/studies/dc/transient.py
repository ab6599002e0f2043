"""`POST /dc/transient`."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from schemas.base import Regime
from schemas.dc.transient import DcTransientRequest, DcTransientResult, TransientSwitching
from schemas.errors import InputError, Problem
from schemas.limits import LIMITS, check_response_size
from schemas.messages import msg
from schemas.zone import Place
from service.engine.arrays import Ints
from service.engine.traction.circuit import Branch, Circuit
from service.engine.traction.faults import Faults, in_one_state, solve_faults, without_rounding_a
from service.engine.traction.network import NEGLIGIBLE_A
from service.engine.traction.topology import Position
from service.engine.traction.transient import (
    MAX_SWITCHINGS,
    Probes,
    SteadyState,
    TooManySwitchingsError,
    TransientResponse,
    simulate_transient,
    steady_state_before,
)
from service.engine.traction.wiring import Wiring
from service.studies.common import limits
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import borrowed
from service.studies.dc.earthing import Earthing
from service.studies.dc.line import arc_voltage_v, fault_resistance_ohm
from service.studies.dc.line_model import DcLineModel
from service.studies.dc.transient_inductances import henry, resolve_inductances, smoothing_h
from service.studies.dc.unused import warn_of_other_studies_inputs, warn_of_unused_zone_inputs
from service.studies.traction.dead_track import warn_of_dead_tracks
from service.studies.traction.places import Places, resolve_places
from service.studies.traction.unused import warn_of_missing_cables, warn_of_unused_switching

DiodeNames = dict[int, tuple[Literal["fault", "rectifier", "train"], str | None]]
"""The one-way branches, as the response names them."""

_SUBSTATIONS_SOLVED = 6
"""Each way. A usual one passes on a fifth of a dip, and what lies past acts back through them all again."""
_SAMPLES_PER_PERIOD = 10
"""Fewer do not show a ringing."""
_BACK_EMF_PU = 0.9
_TRAIN_TIME_CONSTANT_MS = 30.0


def simulate_dc_transient(request: DcTransientRequest) -> DcTransientResult:
    """A breaker's current and bus voltage against time, before and after a fault in a DC zone.

    The circuit has the smoothing reactors and filters, the line's inductance (OSJD R 606 5.8.3), the arc and
    the trains. Rectifiers, the arc and the trains conduct one way. It settles to the answer of `/dc/fault`.
    """
    diagnostics, zone = Diagnostics(), request.zone
    before, after = _sample_counts(request)
    line = DcLineModel(zone, (), diagnostics).as_requested(request)
    breaker = line.working_breaker(request.breaker, "/breaker")
    if breaker is not None and not line.closed[breaker]:
        diagnostics.add_error(
            Problem(
                "/breaker",
                msg("'{breaker}' is open, so it has no current to record.", breaker=request.breaker),
            )
        )
    place = resolve_places(line, [request.fault], "/fault")
    train_places = [
        resolve_places(line, [Place(line=train.line, track=train.track, km=train.km)], f"/trains/{index}")
        for index, train in enumerate(request.trains)
    ]
    inductances = resolve_inductances(request, line.supply_system, diagnostics)
    node = 0 if breaker is None else line.topology.breakers[breaker].node
    taps = [each.position() for each in (place, *train_places)]
    parts = _parts_to_solve(line, node, taps)
    source_branches = _source_branches(line, request.regime, parts)
    arc_v = arc_voltage_v(request, diagnostics, 0.0, msg("a bolted fault"), line.supply_system)
    given_ohm = fault_resistance_ohm(request, zone, request.regime, diagnostics)
    fault_ohm = diagnostics.default(given_ohm, "fault_resistance_ohm", 0.0, msg("a bolted fault"))
    if (local_ohm := Earthing(request, line, fault_ohm).at(place)) is not None:
        fault_ohm = local_ohm.item()
    diagnostics.raise_errors()
    assert breaker is not None
    _warn_of_unused(request, line, place)
    warn_of_dead_tracks(line)

    wiring = Wiring(line.lines, line.configuration, parts, inductances, taps, node)
    fault = wiring.add(Branch(*wiring.tap(taps[0]), fault_ohm, emf_v=-arc_v, one_way=True))
    names: DiodeNames = {fault: ("fault", None)}
    for substation, (rectifier, *filters) in source_branches.items():
        bus, rails = wiring.bus(substation)
        names[wiring.add(rectifier._replace(start=rails, end=bus))] = "rectifier", line.node_ids[substation]
        for branch in filters:
            wiring.add(branch._replace(start=bus, end=rails))
    trains = np.array([wiring.add(Branch(*wiring.tap(tap), one_way=True)) for tap in taps[1:]], np.intp)
    names.update({branch: ("train", str(index)) for index, branch in enumerate(trains.tolist())})

    probes = Probes(np.array([wiring.switch_branch[breaker], fault]), np.array(wiring.bus(node)[:1]))
    is_fed = [line.topology.part_of(tap.site) in line.configuration.live_parts for tap in taps[1:]]
    circuit, initial = _before_the_fault(request, line, wiring, fault, trains, is_fed)
    try:
        response = simulate_transient(circuit, initial, probes, request.step_s, after)
    except TooManySwitchingsError:
        detail = msg(
            "The rectifiers, the arc and the trains switch more than {most:,} times. Shorten the duration.",
            most=MAX_SWITCHINGS,
        )
        limits.raise_over_limit("/duration_s", detail)
    prior = probes.read(initial.current_a, initial.voltage_v)
    samples = np.hstack([prior[:, None].repeat(before + 1, axis=1), response.samples])
    samples[np.abs(samples) < NEGLIGIBLE_A] = 0
    current_a, fault_current_a, voltage_v = samples

    network, (cases, case) = line.network(request.regime), in_one_state(line.closed, place.site)
    rows = np.hstack([network.relay_currents([breaker]), network.bus_voltages()[:, [node]]])
    steady = solve_faults(network, cases, Faults(case, place.fraction, arc_v, fault_ohm), rows)
    if not steady.fed[0]:
        diagnostics.warn("dead_section", msg("No source reaches the fault, so nothing happens."), "/fault")
    elif not steady.fault_current_a[0]:
        diagnostics.warn(
            "arc_goes_out", msg("No source exceeds the arc's voltage, so no current flows."), "/arc_voltage_v"
        )
    _warn_of_response(request, response, trains, diagnostics)
    return DcTransientResult(
        breaker=request.breaker,
        time_s=np.round(np.arange(-before, after + 1) * request.step_s, 15),
        current_a=current_a,
        voltage_v=voltage_v,
        fault_current_a=fault_current_a,
        prior_current_a=float(current_a[0]),
        initial_rate_a_per_ms=float(response.initial_rate_per_s[0]) / 1000,
        peak_current_a=float(current_a[np.abs(current_a).argmax()]),
        steady_current_a=without_rounding_a(steady.values[0]).item(),
        steady_voltage_v=steady.values[1].item(),
        ringing_period_ms=response.ringing_period_s and response.ringing_period_s * 1000,
        switchings=[
            TransientSwitching(
                time_s=time_s, element=names[branch][0], id=names[branch][1], conducts=conducts
            )
            for time_s, branch, conducts in response.switchings
        ],
        sources=line.source_values(request.regime),
        arc_voltage_v=arc_v,
        fault_resistance_ohm=fault_ohm,
        **diagnostics.fields(),
    )


def _parts_to_solve(line: DcLineModel, node: int, taps: Sequence[Position]) -> frozenset[int]:
    """The network around the breaker's node, the fault and the trains, with all that lies between them."""
    state = line.configuration
    places = [node, *(line.topology.part_of(tap.site) for tap in taps)]
    parts = state.neighbourhood(state.spanning(places), _SUBSTATIONS_SOLVED)
    if state.working_sources - parts:
        first, *_, last = [
            line.node_ids[each] for each in sorted(parts & state.working_sources) or [node]
        ] * 2
        clause = msg(
            "the line past {substations_solved} working substations is left out",
            substations_solved=_SUBSTATIONS_SOLVED,
        )
        line.diagnostics.assume("nodes_solved", msg("{first} to {last}", first=first, last=last), clause)
    return parts


def _warn_of_unused(request: DcTransientRequest, line: DcLineModel, place: Places) -> None:
    warn_of_unused_zone_inputs(
        request.zone, line.diagnostics, uses_temperature=request.earth_wire is not None
    )
    warn_of_other_studies_inputs(request.zone, line.diagnostics, is_transient=True)
    warn_of_unused_switching(request, line)
    warn_of_missing_cables(line, [request.fault], place, "/fault")


def _sample_counts(request: DcTransientRequest) -> tuple[int, int]:
    """Before time 0, and after it."""
    if request.step_s > request.duration_s:
        raise InputError(
            Problem(
                "/step_s",
                msg("Longer than `duration_s`, which is {duration_s:g} s.", duration_s=request.duration_s),
            )
        )
    before, after = (
        math.ceil(round(time_s / request.step_s, 6)) for time_s in (request.pre_fault_s, request.duration_s)
    )
    count, advice = before + 1 + after, msg("Take a longer step, or a shorter time.")
    if count > LIMITS.max_steps:
        detail = msg(
            "This makes {count:,} samples; the limit is {max_steps:,}. {advice}",
            count=count,
            max_steps=LIMITS.max_steps,
            advice=advice,
        )
        limits.raise_over_limit("/step_s", detail)
    check_response_size(4 * count, "/step_s", advice)
    return before, after


def _source_branches(line: DcLineModel, regime: Regime, parts: frozenset[int]) -> dict[int, list[Branch]]:
    """By working substation: its rectifier, then its filter's branches, all yet to be joined to its bus."""
    sources, diagnostics, source_branches = line.sources(regime), line.diagnostics, {}
    for index, node in enumerate(line.source_nodes):
        if node not in parts or node not in line.configuration.working_sources:
            continue
        source, at = line.nodes[node].source, f"{line.node_pointers[node]}/source"
        ohm, reactor_h = sources.impedance_ohm[index], smoothing_h(source, at, diagnostics)
        source_branches[node] = [Branch(0, 0, ohm, reactor_h, sources.emf_v[index], one_way=True)]
        if source.filter is None:
            diagnostics.assume(
                "filter", "none", msg("R 606 (5.8) has none; a close fault rings only with one")
            )
        for part in source.filter or ():
            coil_h, farad = henry(part.inductance_mh), part.capacitance_uf / 1e6
            source_branches[node].append(Branch(0, 0, part.resistance_ohm, coil_h, farad=farad))
    return source_branches


def _before_the_fault(
    request: DcTransientRequest,
    line: DcLineModel,
    wiring: Wiring,
    fault: int,
    trains: Ints,
    is_fed: list[bool],
) -> tuple[Circuit, SteadyState]:
    """The circuit, with each train sized to draw its current at the voltage that it then has.

    A train at the voltage U with the current I is a back EMF e·U behind R = (1 − e)·U/I and L = R·τ.
    """
    diagnostics, system = line.diagnostics, line.supply_system
    circuit = Circuit(wiring.branches)
    if circuit.most_states > limits.MAX_TRANSIENT_STATES:
        detail = msg(
            "This circuit has {most_states:,} loops and capacitors; a transient is limited to "
            "{max_transient_states}. Cut the zone down to the part near the fault, and leave out far "
            "trains.",
            most_states=circuit.most_states,
            max_transient_states=limits.MAX_TRANSIENT_STATES,
        )
        limits.raise_over_limit("/zone/nodes", detail)
    initial = steady_state_before(
        circuit, fault, trains, np.array([train.current_a for train in request.trains])
    )
    branches = list(wiring.branches)
    for index, (train, branch) in enumerate(zip(request.trains, trains.tolist(), strict=True)):
        live_v, rails_v = initial.voltage_v[list(branches[branch][:2])]
        voltage_v, at = live_v - rails_v, f"/trains/{index}"
        if voltage_v < 1 or not is_fed[index]:
            diagnostics.add_error(
                Problem(at, msg("No source reaches this train, or the load leaves it no voltage."))
            )
        elif voltage_v < system.lowest_permanent_v.value:
            diagnostics.warn(
                "unusual_value",
                msg("The train has only {voltage_v:.0f} V before the fault.", voltage_v=voltage_v),
                at,
            )
        share = diagnostics.default(
            train.back_emf_pu,
            "back_emf_pu",
            _BACK_EMF_PU,
            msg("an estimate for a running train; not from a standard"),
        )
        lag_ms = diagnostics.default(
            train.time_constant_ms,
            "time_constant_ms",
            _TRAIN_TIME_CONSTANT_MS,
            borrowed(msg("R 606 5.8.2, the top of its range"), system),
        )
        ohm = (1 - share) * voltage_v / train.current_a
        branches[branch] = branches[branch]._replace(
            ohm=ohm, henry=ohm * lag_ms / 1000, emf_v=-share * voltage_v
        )
    diagnostics.raise_errors()
    return Circuit(branches) if request.trains else circuit, initial


def _warn_of_response(
    request: DcTransientRequest, response: TransientResponse, trains: Ints, diagnostics: Diagnostics
) -> None:
    for index in np.flatnonzero(response.conducting[trains]).tolist():
        detail = msg(
            "The train still draws current at the end. The steady values, like `/dc/fault`, leave it out."
        )
        diagnostics.warn("train_still_draws", detail, f"/trains/{index}")
    period_s = response.ringing_period_s
    if period_s and period_s < _SAMPLES_PER_PERIOD * request.step_s:
        detail = msg(
            "The current rings with a period of {period_s:.3g} ms, which this step is too long to show.",
            period_s=period_s * 1000,
        )
        diagnostics.warn("coarse_step", detail, "/step_s")
