"""Touch voltage: each fault's rail potential, against what EN 50122-1 allows for its clearing time.

The potential is that of a bolted fault in the max regime, at its highest while the breakers open in turn. The time
is the slower of that fault's and the min regime's. Pairing the two errs on the safe side, and is not from a standard.
The trips and their times are the proof's own intervals. Within those, the potential is found at close points.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.messages import msg
from schemas.settings.touch_voltage import (
    TouchVoltage,
    TouchVoltageFault,
    TouchVoltageProfile,
    TouchVoltageRow,
)
from service.engine.arrays import Floats, Ints, distinct_rows, ranges
from service.engine.traction.faults import Cases, Faults
from service.engine.traction.lines import FAULT_KINDS
from service.engine.traction.network import Network
from service.engine.traction.touch_voltage import permissible_duration_s, touch_voltage_limit_v
from service.studies.protection.proof.operating_states import State
from service.studies.protection.proof.prover import Prover
from service.studies.protection.proof.stretches import Proved, length_km, stretches
from service.studies.traction.rails import EarthedRails

_STEP_KM = 0.1
_STEPS_PER_BOND = 16
"""The potential peaks between cross-bonds. So many steps find its peak within 0.3 %."""
_LEAST_STEPS_PER_SITE = 16
_MOST_PROFILE_POINTS = 1500


class _Tried(NamedTuple):
    """Faults on the tracks, in the order of `Proved`. Where an interval ends, there is one on each side."""

    site: Ints
    kind: Ints
    fraction: Floats
    potential_v: Floats
    clearing_s: Floats
    limit_v: Floats


def touch_voltage(prover: Prover, states: Sequence[State]) -> TouchVoltage | None:
    """In a sheet's required states. None on a line whose rails know no earth."""
    system = prover.system
    if (rails := system.rails) is None:
        return None
    diagnostics, request = prover.line.diagnostics, system.request
    share = diagnostics.default(
        request.touch_voltage_share,
        "touch_voltage_share",
        1.0,
        msg("the whole rail potential, the safe side"),
    )
    diagnostics.assume(
        "touch_voltage_limits",
        msg("by duration, with the next longer one that is listed"),
        msg("EN 50122-1:2011, at second hand; the 350 V in DC is unconfirmed"),
    )
    sites, rows, profiles = prover.line.topology.sites, [], []
    states = [state for state in states if state.required and state.regime == "min"]
    bolted = [
        replace(each, regime="max", sites=[s for s in each.sites if sites[s].kind == "track"])
        for each in states
    ]
    for state, weak, strong in zip(states, prover.outcomes(states), prover.outcomes(bolted), strict=True):
        tried = _try(prover, rails, weak, strong)
        rows.append(_row(state, tried, share, is_ac=system.name == "ac"))
        if state.kind == "normal":
            profiles = list(_profiles(state, tried))
    return TouchVoltage(
        passed=not any(row.exceeded for row in rows),
        required=request.touch_voltage_required,
        share=share,
        states=rows,
        profiles=profiles,
    )


def _position(proved: Proved, fraction: Floats) -> Floats:
    """[interval]: a number that rises along each site, and keeps the sites and the kinds apart."""
    return 2.0 * (proved.site * len(FAULT_KINDS) + proved.kind) + fraction


def _steps(proved: Proved, rails: EarthedRails, site: int) -> int:
    own, edges = proved.line.topology.sites[site], proved.line.topology.edges
    step_km = min(_STEP_KM, (rails.bond_every_km[edges[own.edge].span] or math.inf) / _STEPS_PER_BOND)
    return max(math.ceil(own.length_km / step_km), _LEAST_STEPS_PER_SITE)


def _try(prover: Prover, rails: EarthedRails, weak: Proved, strong: Proved) -> _Tried:
    """The bolted faults' intervals are cut where the weak faults' are, and each part is tried at even steps."""
    weak_order = _position(weak, weak.outcomes.start).argsort()
    weak_start, offset = _position(weak, weak.outcomes.start)[weak_order], _position(strong, np.zeros(1))
    first = weak_start.searchsorted(offset + strong.outcomes.start + 1e-9, "right") - 1
    last = weak_start.searchsorted(offset + strong.outcomes.end - 1e-9, "right") - 1
    interval, other = ranges(first, np.maximum(last - first, 0) + 1)
    start = np.maximum(strong.outcomes.start[interval], weak.outcomes.start[weak_order[other]])
    end = np.minimum(strong.outcomes.end[interval], weak.outcomes.end[weak_order[other]])
    clearing_s = np.maximum(strong.outcomes.cleared_s[interval], weak.outcomes.cleared_s[weak_order[other]])

    sites, site = np.unique(strong.site[interval], return_inverse=True)
    steps = np.array([_steps(strong, rails, each) for each in sites.tolist()])[site]
    low, high = np.floor(start * steps).astype(np.intp), np.ceil(end * steps).astype(np.intp)
    part, step = ranges(low, high - low + 1)
    fraction, interval = (step / steps[part]).clip(start[part], end[part]), interval[part]

    network = prover.system.solver.network(strong.line, "max")
    potential_v = _highest_potentials_v(network, rails, strong, interval, fraction)
    limit_v = touch_voltage_limit_v(clearing_s[part], is_ac=network.is_ac)
    return _Tried(
        strong.site[interval], strong.kind[interval], fraction, potential_v, clearing_s[part], limit_v
    )


def _highest_potentials_v(
    network: Network, rails: EarthedRails, strong: Proved, interval: Ints, fraction: Floats
) -> Floats:
    """[fault]: over the stages of its interval. The faults are sorted by interval."""
    potential_v = np.zeros(len(interval))
    if not (stages := list(strong.outcomes.stages(strong.line.closed))):
        return potential_v
    burning, closed = (
        np.concatenate([getattr(each, name) for each in stages]) for name in ("interval", "closed")
    )
    site, kind = strong.site[burning], strong.kind[burning]
    example, case = distinct_rows(closed, site * len(FAULT_KINDS) + kind)
    first, stop = (interval.searchsorted(burning, side) for side in ("left", "right"))
    stage, fault = ranges(first, stop - first)
    cases = Cases(closed, site, kind).take(example)
    np.maximum.at(potential_v, fault, rails.at_faults_v(network, cases, Faults(case[stage], fraction[fault])))
    return potential_v


def _exceeded(tried: _Tried, excess_v: Floats) -> list[tuple[int, int, float, float]]:
    """The parts of sites on which any kind of fault has an excess, which runs straight from one fault to the next."""
    is_over = excess_v > 0
    is_same_site = (np.diff(tried.site) == 0) & (np.diff(tried.kind) == 0)
    crosses = np.flatnonzero(is_same_site & (is_over[1:] != is_over[:-1]))
    crossing = (
        tried.fraction[crosses]
        - excess_v[crosses] * np.diff(tried.fraction)[crosses] / np.diff(excess_v)[crosses]
    )
    start, end = tried.fraction.copy(), tried.fraction.copy()
    start[crosses + 1], end[crosses] = crossing, crossing
    goes_on = is_same_site & is_over[1:] & is_over[:-1]
    first, last = (
        np.flatnonzero(is_over & ~flags) for flags in (np.append(False, goes_on), np.append(goes_on, False))
    )
    rank = {site: place for place, site in enumerate(dict.fromkeys(tried.site.tolist()))}
    found: list[tuple[int, int, float, float]] = []
    parts = zip(tried.site[first].tolist(), start[first].tolist(), end[last].tolist(), strict=True)
    for site, low, high in sorted(parts, key=lambda part: (rank[part[0]], part[1])):
        if found and found[-1][0] == site and low <= found[-1][3]:
            found[-1] = site, 0, found[-1][2], max(high, found[-1][3])
        else:
            found.append((site, 0, low, high))
    return found


def _finite(time_s: float) -> float | None:
    return round(float(time_s), 9) if math.isfinite(time_s) else None


def _row(state: State, tried: _Tried, share: float, *, is_ac: bool) -> TouchVoltageRow:
    line, touch_v = state.line, share * tried.potential_v
    exceeded, at = _exceeded(tried, touch_v - tried.limit_v), int((touch_v / tried.limit_v).round(9).argmax())
    site = line.topology.sites[tried.site[at]]
    return TouchVoltageRow(
        state=state.kind,
        element=state.element,
        exceeded_km=length_km(line, exceeded),
        exceeded=[each.model_copy(update={"fault_kind": None}) for each in stretches(line, exceeded)],
        worst=TouchVoltageFault(
            line=line.line_ids[site.line],
            track=site.track + 1,
            km=round(site.km(float(tried.fraction[at])), 6),
            fault_kind=line.fault_kind_field(int(tried.kind[at])).get("fault_kind"),
            rail_potential_v=float(tried.potential_v[at]),
            touch_voltage_v=float(touch_v[at]),
            clearing_s=_finite(tried.clearing_s[at]),
            limit_v=float(tried.limit_v[at]),
            permissible_s=_finite(permissible_duration_s(touch_v[at : at + 1], is_ac=is_ac)[0]),
        ),
    )


def _profiles(state: State, tried: _Tried) -> Iterator[TouchVoltageProfile]:
    """Each step of a track keeps its worst fault, of any kind. A long track has longer steps."""
    sites = state.line.topology.sites
    line, track, from_km, to_km = np.array([(s.line, s.track, s.from_km, s.to_km) for s in sites])[
        tried.site
    ].T
    km, severity = (from_km + tried.fraction * (to_km - from_km)).round(6), tried.potential_v / tried.limit_v
    for number, own_track in sorted(
        {(sites[each].line, sites[each].track) for each in np.unique(tried.site).tolist()}
    ):
        own = np.flatnonzero((line == number) & (track == own_track))
        gaps_km = np.diff(np.unique(km[own]))
        step_km = max(float(np.median(gaps_km)), gaps_km.sum() / (_MOST_PROFILE_POINTS - 1))
        step = np.round((km[own] - km[own].min()) / step_km)
        order = np.lexsort([-severity[own], step])
        kept = own[order[np.append(True, np.diff(step[order]) > 0)]]
        yield TouchVoltageProfile(
            line=state.line.line_ids[number],
            track=own_track + 1,
            km=km[kept].tolist(),
            rail_potential_v=tried.potential_v[kept].round(2).tolist(),
            limit_v=tried.limit_v[kept].tolist(),
        )
