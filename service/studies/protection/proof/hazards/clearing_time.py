"""How long the arc burns on the wire, in the required states.

No source at hand gives a curve of burn-through, so the defaults are two plain limits. R 606 2.2.3 lets a relay wait
at most 0.3 s, to which the breaker adds its opening time. For AC, a textbook adds that an arc of over 2 kA can burn the
contact wire through in 0.15 s. The slowest fault's charge and Joule integral are shown beside them.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from schemas.messages import msg
from service.engine.arrays import Bools
from service.engine.protection.outcomes import SAME_INSTANT_S
from service.studies.common.supply_system import borrowed
from service.studies.protection.proof.hazards.findings import place_in_words
from service.studies.protection.proof.hazards.hazard import Answer, Finding, answer
from service.studies.protection.proof.hazards.scenarios import (
    Simulated,
    arc_stages,
    gaps,
    required_scenarios,
    simulated,
)
from service.studies.protection.proof.sheet import Sheet

_LONGEST_DELAY_S = 0.3
_HEAVY_ARC_A, _HEAVY_ARC_S = 2000.0, 0.15
_SHARES_OF_AN_INTERVAL = np.linspace(0, 1, 5)


def clearing_time(sheets: Sequence[Sheet]) -> Answer:
    found, limit_s = simulated(sheets, required_scenarios), _limit_s(sheets[0])
    slowest_first = sorted(found, key=lambda each: -(each.proved.longest_clearing_s or 0.0))
    failures = [finding for each in slowest_first for finding in _too_slow(each, limit_s)]
    if failures:
        failures[0] = _with_its_arc(failures[0], slowest_first[0])
    if sheets[0].system.name == "ac" and sheets[0].request.max_clearing_s is None:
        sheets[0].feeding.line.diagnostics.assume(
            "heavy_arc",
            msg("over {current_a:g} A for at most {time_s:g} s", current_a=_HEAVY_ARC_A, time_s=_HEAVY_ARC_S),
            msg("a textbook on AC feeder protection, at second hand; `max_clearing_s` replaces it"),
        )
        failures += sorted(
            (each for sheet in sheets for each in sheet.derived(_heavy_arcs)), key=lambda each: -each.extent
        )
    if failures := failures + gaps(found):
        return answer(failures)
    time_s = slowest_first[0].proved.longest_clearing_s or 0.0
    detail = msg(
        "The slowest fault takes {time_s:.3g} s, of the {limit_s:.3g} s allowed.",
        time_s=time_s,
        limit_s=limit_s,
    )
    return answer([], _with_its_arc(Finding(detail, value=time_s, limit=limit_s, unit="s"), slowest_first[0]))


def _limit_s(sheet: Sheet) -> float:
    line, opening_s = sheet.feeding.line, float(sheet.system.switchgear.opening_time_s.max(initial=0))
    clause = msg("R 606 2.2.3: the longest delay, with the breaker's opening time")
    clause = (
        msg("{clause}; borrowed from DC", clause=clause)
        if sheet.system.name == "ac"
        else borrowed(clause, line.supply_system)
    )
    usual_s = round(_LONGEST_DELAY_S + opening_s, 9)
    return line.diagnostics.default(sheet.request.max_clearing_s, "max_clearing_s", usual_s, clause)


def _too_slow(each: Simulated, limit_s: float) -> Iterator[Finding]:
    """Its extent weighs each km by its time, so that a slow fault that gets slower is worse."""
    sheet, scenario, proved = each
    is_slow = (proved.outcomes.cleared_s > limit_s + SAME_INSTANT_S) & ~proved.uncleared
    if length_km := proved.length_km(is_slow):
        time_s = proved.longest_clearing_s or 0.0
        detail = msg(
            "{state}, faults on {length_km:.3g} km of line last over {limit_s:.3g} s, and up to {time_s:.3g} s "
            "{where}.",
            state=scenario.words,
            length_km=length_km,
            limit_s=limit_s,
            time_s=time_s,
            where=place_in_words(proved.stretches(proved.outcomes.cleared_s == time_s)[0]),
        )
        extent = length_km * (1 - limit_s / time_s)
        yield Finding(
            detail,
            extent,
            time_s,
            limit_s,
            "s",
            sheet.substation_out,
            proved.stretches(is_slow),
            sites=proved.sites_of(is_slow),
        )


def _with_its_arc(finding: Finding, each: Simulated) -> Finding:
    """Q = Σ I·Δt and B = Σ I²·Δt over the stages of the state's slowest fault, midway along its first interval."""
    sheet, scenario, proved = each
    if not (time_s := proved.longest_clearing_s):
        return finding
    first = np.flatnonzero(proved.outcomes.cleared_s == time_s)[:1]
    stages = list(arc_stages(sheet.prover, scenario.state, first, np.array([0.5])))
    detail = msg(
        "{finding} Its arc passes {charge:.0f} A·s, or {joule_integral:.3g} kA²·s.",
        finding=finding.detail,
        charge=sum(stage.current_a[0] * stage.duration_s[0] for stage in stages),
        joule_integral=sum((stage.current_a[0] / 1000) ** 2 * stage.duration_s[0] for stage in stages),
    )
    return finding._replace(detail=detail)


def _heavy_arcs(sheet: Sheet) -> list[Finding]:
    return [finding for each in simulated([sheet], required_scenarios) for finding in _heavy_arcs_in(each)]


def _heavy_arcs_in(each: Simulated) -> Iterator[Finding]:
    """An interval counts whole if a fault at any of its sampled points burns too long."""
    sheet, scenario, proved = each
    lasting = np.flatnonzero((proved.outcomes.cleared_s > _HEAVY_ARC_S + SAME_INSTANT_S) & ~proved.uncleared)
    intervals = lasting.repeat(len(_SHARES_OF_AN_INTERVAL))
    heavy_s = np.zeros(len(intervals))
    for stage in arc_stages(
        sheet.prover, scenario.state, intervals, np.tile(_SHARES_OF_AN_INTERVAL, len(lasting))
    ):
        heavy_s[stage.fault] += stage.duration_s * (stage.current_a > _HEAVY_ARC_A)
    is_burnt: Bools = np.zeros(len(proved.site), bool)
    is_burnt[intervals[heavy_s > _HEAVY_ARC_S + SAME_INSTANT_S]] = True
    if length_km := proved.length_km(is_burnt):
        time_s, stretches = round(float(heavy_s.max()), 9), proved.stretches(is_burnt)
        detail = msg(
            "{state}, an arc carries over {current_a:g} A for up to {time_s:.3g} s, where {limit_s:g} s may burn the "
            "wire through. That is within {length_km:.3g} km of line, first {where}.",
            state=scenario.words,
            current_a=_HEAVY_ARC_A,
            time_s=time_s,
            limit_s=_HEAVY_ARC_S,
            length_km=length_km,
            where=place_in_words(stretches[0]),
        )
        extent = length_km * (1 - _HEAVY_ARC_S / time_s)
        yield Finding(
            detail,
            extent,
            time_s,
            _HEAVY_ARC_S,
            "s",
            sheet.substation_out,
            stretches,
            sites=proved.sites_of(is_burnt),
        )
