"""The states that a hazard has simulated, and what is found in them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from schemas.messages import msg
from schemas.settings.proof import OperatingState
from service.engine.arrays import Floats, Ints, distinct_rows
from service.engine.traction.faults import Cases, Faults, solve_faults
from service.engine.traction.lines import FAULT_KINDS
from service.studies.protection.proof.hazards.findings import place_in_words, state_in_words
from service.studies.protection.proof.hazards.hazard import Answer, Finding, Scenario, Scenarios, answer
from service.studies.protection.proof.operating_states import State
from service.studies.protection.proof.prover import Prover
from service.studies.protection.proof.sheet import Sheet
from service.studies.protection.proof.stretches import Proved


class Simulated(NamedTuple):
    sheet: Sheet
    scenario: Scenario
    proved: Proved


def _scenario(state: State) -> Scenario:
    breakers = [state.element] if state.element and state.kind.startswith("breaker") else []
    return Scenario(state_in_words(state.kind, state.element, state.regime), state, breakers)


def required_scenarios(sheet: Sheet) -> list[Scenario]:
    """The sheet's design states that decide `passed`."""
    return [_scenario(state) for state in sheet.design_states if state.required]


def weak_scenarios(sheet: Sheet) -> list[Scenario]:
    """Those of them in the min regime, in which a fault is hardest to see."""
    return [each for each in sheet.derived(required_scenarios) if each.state.regime == "min"]


def _all_scenarios(sheet: Sheet) -> list[Scenario]:
    return list(map(_scenario, [*sheet.design_states, *sheet.contingency_states]))


def sections_in(state: State) -> dict[int, set[int]]:
    """By breaker, in rising order: those of a state's sites that lie in its section."""
    found: dict[int, set[int]] = {}
    for site in state.sites:
        for breaker in state.line.configuration.section_at(site).breakers:
            found.setdefault(breaker, set()).add(site)
    return dict(sorted(found.items()))


def in_states(sheets: Sequence[Sheet], *kinds: OperatingState) -> list[Simulated]:
    """Of the states that the sheets' `proof` lists."""
    return [each for each in simulated(sheets, _all_scenarios) if each.scenario.state.kind in kinds]


def simulated(sheets: Sequence[Sheet], scenarios: Scenarios) -> list[Simulated]:
    own = [(sheet, scenario) for sheet in sheets for scenario in sheet.derived(scenarios)]
    outcomes = sheets[0].prover.outcomes([scenario.state for _, scenario in own])
    return [Simulated(*pair, proved) for pair, proved in zip(own, outcomes, strict=True)]


def gap_in(each: Simulated) -> Iterator[Finding]:
    """One finding, if a fault on a wire is never cleared."""
    sheet, scenario, proved = each
    if length_km := proved.length_km(proved.uncleared):
        stretches = proved.stretches(proved.uncleared)
        detail = msg(
            "{state}, a fault is never cleared on {length_km:.3g} km of line, first {where}.",
            state=scenario.words,
            length_km=length_km,
            where=place_in_words(stretches[0]),
        )
        yield Finding(
            detail,
            length_km,
            length_km,
            0.0,
            "km",
            sheet.substation_out,
            stretches,
            scenario.breakers,
            proved.sites_of(proved.uncleared),
        )


def gaps(found: Iterable[Simulated]) -> list[Finding]:
    """The longest comes first."""
    return sorted((gap for each in found for gap in gap_in(each)), key=lambda gap: -gap.extent)


def all_cleared(found: Iterable[Simulated]) -> Finding:
    time_s = max((each.proved.longest_clearing_s or 0.0 for each in found), default=0.0)
    detail = msg("Every fault is cleared, the slowest in {time_s:.3g} s.", time_s=time_s)
    return Finding(detail, value=time_s, unit="s")


def all_must_clear(found: Sequence[Simulated]) -> Answer:
    return answer(gaps(found), all_cleared(found))


class ArcStage(NamedTuple):
    """A time during which some faults burn, and nothing opens."""

    fault: Ints
    duration_s: Floats
    current_a: Floats


def arc_stages(prover: Prover, state: State, intervals: Ints, shares: Floats) -> Iterator[ArcStage]:
    """For one fault in each of these intervals of a state, at a share of the way along it. An interval may repeat."""
    (proved,), solver = prover.outcomes([state]), prover.system.solver
    outcomes, site, kind = proved.outcomes.take(intervals), proved.site[intervals], proved.kind[intervals]
    fraction, is_weak = outcomes.start + shares * (outcomes.end - outcomes.start), state.regime == "min"
    ohm = np.full(len(site), state.resistance_ohm or 0.0)
    if is_weak and state.resistance_ohm is None:
        ohm[:] = list(map(solver.resistance_at_ohm, site.tolist(), fraction.clip(0, 1).tolist()))
    network, arc_v = solver.network(state.line, state.regime), solver.arc_voltage_v if is_weak else 0.0
    no_rows = network.relay_currents(np.zeros(0, np.intp))
    for own, from_s, to_s, closed in outcomes.stages(state.line.closed):
        example, case = distinct_rows(closed, site[own] * len(FAULT_KINDS) + kind[own])
        cases = Cases(closed, site[own], kind[own]).take(example)
        solution = solve_faults(network, cases, Faults(case, fraction[own], arc_v, ohm[own]), no_rows)
        yield ArcStage(own, to_s - from_s, np.abs(solution.fault_current_a))
