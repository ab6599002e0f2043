"""Touch voltage: each fault's rail potential, against what EN 50122-1 allows for its clearing time.

The potential is that of a bolted fault in the max regime, at its highest while the breakers open in turn. The time
is the slower of that fault's and the min regime's. Pairing the two errs on the safe side, and is not from a standard.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.dc.trips import Stretch
from schemas.messages import msg
from schemas.settings.touch_voltage import (
    TouchVoltage,
    TouchVoltageFault,
    TouchVoltageProfile,
    TouchVoltageRow,
)
from service.engine.arrays import Floats, Ints
from service.engine.protection.coverage import ScanSegment
from service.engine.protection.relays import Relays
from service.engine.protection.trip_sequence import FaultPlaces, Outages, simulate_trips
from service.engine.traction.touch_voltage import permissible_duration_s, touch_voltage_limit_v
from service.studies.protection.proof.operating_states import FeedingScheme, State
from service.studies.protection.settings.system import Rails, Settings, System

MAX_TOUCH_VOLTAGE_WORK = 15_000_000
"""Faults times breakers: for the normal sheet, and again for the forced sheets together."""
_NODAL_COST = 4
"""A fault on a line of conductors counts so many times."""

_STEP_KM = 0.1
_STEPS_PER_BOND = 16
"""The potential peaks between cross-bonds. So many steps find its peak within 0.3 %."""
_LEAST_STEPS_PER_SPAN = 16
_NUMBERS_AT_ONCE = 200_000
_MOST_PROFILE_POINTS = 1500
_SAME_INSTANT_S = 1e-9


class _Tried(NamedTuple):
    """The places on the tracks, by track and then in rising km. Each is [place]."""

    segment: Ints
    fraction: Floats
    track: Ints
    km: Floats
    from_km: Floats
    """Each stands for the track half way to its neighbours."""
    to_km: Floats


class _Worst(NamedTuple):
    """At each place, the kind of fault with the highest touch voltage for its limit."""

    kind: Ints
    potential_v: Floats
    clearing_s: Floats
    limit_v: Floats


def touch_voltage(
    system: System, feeding: FeedingScheme, states: Sequence[State], settings: Settings
) -> TouchVoltage | None:
    """In a sheet's required states, with the settings that act. None on a line whose rails know no earth."""
    if (rails := system.rails) is None:
        return None
    line, request = feeding.line, system.request
    share = line.diagnostics.default(
        request.touch_voltage_share,
        "touch_voltage_share",
        1.0,
        msg("the whole rail potential, the safe side"),
    )
    line.diagnostics.assume(
        "touch_voltage_limits",
        msg("by duration, with the next longer one that is listed"),
        msg("EN 50122-1:2011, at second hand; the 350 V in DC is unconfirmed"),
    )
    states = [state for state in states if state.required and state.regime == "min"]
    faults = sum(_steps(state, rails, each.segment) + 1 for state in states for each in _tracks(state))
    sheets = 1 if feeding.substation_out is None else len(system.solver.line.topology.substations)
    cost = _NODAL_COST if system.name == "ac" else 1
    if cost * faults * len(line.breaker_ids) * sheets > MAX_TOUCH_VOLTAGE_WORK:
        states = []
    rows, profiles, relays = [], [], system.relays(settings)
    for state in states:
        tried = _places(state, rails)
        worst = _worst_kinds(system, feeding, state, relays, tried)
        rows.append(_row(state, tried, worst, share, is_ac=system.name == "ac"))
        if state.kind == "normal":
            profiles = list(_profiles(tried, worst))
    return TouchVoltage(
        passed=bool(rows) and not any(row.exceeded for row in rows),
        required=request.touch_voltage_required,
        share=share,
        states=rows,
        profiles=profiles,
    )


def _tracks(state: State) -> list[ScanSegment]:
    return [each for each in state.segments if state.line.topology.segments[each.segment].kind == "track"]


def _steps(state: State, rails: Rails, segment: int) -> int:
    span, km = state.line.topology.segments[segment].node, state.line.km
    step_km = min(_STEP_KM, rails.bond_every_km.get(span, math.inf) / _STEPS_PER_BOND)
    return max(math.ceil((km[span + 1] - km[span]) / step_km), _LEAST_STEPS_PER_SPAN)


def _places(state: State, rails: Rails) -> _Tried:
    parts = []
    for each in _tracks(state):
        if not each.fault_kind:
            span = state.line.topology.segments[each.segment].node
            fraction = np.linspace(0, 1, _steps(state, rails, each.segment) + 1)
            edges = np.concatenate([[0], (fraction[1:] + fraction[:-1]) / 2, [1]])
            km, edges_km = (np.interp(x, (0, 1), state.line.km[span : span + 2]) for x in (fraction, edges))
            segment, track = (np.full(len(km), number) for number in (each.segment, each.track))
            parts.append(
                (segment, fraction, track, km.round(6), edges_km[:-1].round(6), edges_km[1:].round(6))
            )
    return _Tried(*map(np.concatenate, zip(*parts, strict=True)))


def _worst_kinds(
    system: System, feeding: FeedingScheme, state: State, relays: Relays, tried: _Tried
) -> _Worst:
    count, at_once = len(tried.km), max(1, _NUMBERS_AT_ONCE // len(state.line.breaker_ids))
    kinds = 1 + max(each.fault_kind for each in state.segments)
    potential_v, clearing_s = np.zeros((2, kinds, count))
    for kind in range(kinds):
        own = np.flatnonzero(
            np.isin(tried.segment, [e.segment for e in state.segments if e.fault_kind == kind])
        )
        for start in range(0, len(own), at_once):
            part = own[start : start + at_once]
            places = FaultPlaces(tried.segment[part], tried.fraction[part], np.full(len(part), kind))
            potential_v[kind, part], clearing_s[kind, part] = _follow(
                system, feeding, state, relays, places, tried.km[part]
            )
    limit_v = touch_voltage_limit_v(clearing_s, is_ac=system.name == "ac")
    worst = (potential_v / limit_v).argmax(axis=0)
    return _Worst(worst, *(each[worst, np.arange(count)] for each in (potential_v, clearing_s, limit_v)))


def _follow(
    system: System, feeding: FeedingScheme, state: State, relays: Relays, places: FaultPlaces, km: Floats
) -> tuple[Floats, Floats]:
    """[fault]: the highest rail potential in the max regime, and the clearing time in the slower regime."""
    assert system.rails is not None
    weak = system.protected_line(state.line, relays, "min", feeding.sources_off)
    strong = system.protected_line(state.line, relays, "max", feeding.sources_off)
    strong = replace(strong, arc_voltage_v=0.0, resistance_ohm=0.0)
    no_outage = Outages(*np.full((3, len(km)), -1))
    outcomes = simulate_trips(strong, places, no_outage)
    potential_v, now_s, burning = np.zeros(len(km)), np.zeros(len(km)), np.arange(len(km))
    while burning.size:
        opened_s = outcomes.opened_s[:, burning]
        is_yet_to_open = opened_s > now_s[burning] + _SAME_INSTANT_S
        on = strong.on[:, None].repeat(len(burning), axis=1)
        solution = strong.solve(strong.closed[:, None] & is_yet_to_open, on, places.take(burning))
        stage_v = np.abs(system.rails.potential_v(solution, km[burning]))
        potential_v[burning] = np.maximum(potential_v[burning], stage_v)
        now_s[burning] = opened_s.min(axis=0, initial=np.inf, where=is_yet_to_open)
        burning = burning[now_s[burning] < outcomes.cleared_s[burning] - _SAME_INSTANT_S]
    return potential_v, np.maximum(outcomes.cleared_s, simulate_trips(weak, places, no_outage).cleared_s)


def _finite(time_s: float) -> float | None:
    return round(float(time_s), 9) if math.isfinite(time_s) else None


def _row(state: State, tried: _Tried, worst: _Worst, share: float, *, is_ac: bool) -> TouchVoltageRow:
    touch_v = share * worst.potential_v
    exceeded = list(_stretches(tried, np.flatnonzero(touch_v > worst.limit_v)))
    at = int((touch_v / worst.limit_v).round(9).argmax())
    return TouchVoltageRow(
        state=state.kind,
        element=state.element,
        exceeded_km=round(math.fsum(each.to_km - each.from_km for each in exceeded), 6),
        exceeded=exceeded,
        worst=TouchVoltageFault(
            track=int(tried.track[at]) + 1,
            km=float(tried.km[at]),
            fault_kind=state.line.fault_kind_field(int(worst.kind[at])).get("fault_kind"),
            rail_potential_v=float(worst.potential_v[at]),
            touch_voltage_v=float(touch_v[at]),
            clearing_s=_finite(worst.clearing_s[at]),
            limit_v=float(worst.limit_v[at]),
            permissible_s=_finite(permissible_duration_s(touch_v[at : at + 1], is_ac=is_ac)[0]),
        ),
    )


def _stretches(tried: _Tried, places: Ints) -> Iterator[Stretch]:
    """These places, with those that adjoin made one."""
    before, after = places[:-1], places[1:]
    is_gap = (tried.track[before] != tried.track[after]) | (tried.to_km[before] != tried.from_km[after])
    for run in np.split(places, np.flatnonzero(is_gap) + 1) if places.size else ():
        yield Stretch(
            track=int(tried.track[run[0]]) + 1,
            from_km=float(tried.from_km[run[0]]),
            to_km=float(tried.to_km[run[-1]]),
            cable_of=None,
            from_fraction=None,
            to_fraction=None,
        )


def _profiles(tried: _Tried, worst: _Worst) -> Iterator[TouchVoltageProfile]:
    """A long track keeps the worst of each few places."""
    severity = worst.potential_v / worst.limit_v
    for track in np.unique(tried.track).tolist():
        own = np.flatnonzero(tried.track == track)
        parts = np.array_split(own, min(len(own), _MOST_PROFILE_POINTS))
        kept = [part[severity[part].argmax()] for part in parts]
        yield TouchVoltageProfile(
            track=track + 1,
            km=tried.km[kept].tolist(),
            rail_potential_v=worst.potential_v[kept].round(2).tolist(),
            limit_v=worst.limit_v[kept].tolist(),
        )
