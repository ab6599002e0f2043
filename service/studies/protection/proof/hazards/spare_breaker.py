"""A substation's spare breaker is set as its feeder with the least fault current, R 606 2.1.7.

Those settings are tried in the place of each other feeder: under its load, and against faults in its section in
each required state. Where they will not do, the spare is given that feeder's own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from schemas.messages import msg
from schemas.settings.card import SpareBreaker
from service.studies.common.diagnostics import some_names
from service.studies.protection.proof.hazards.hazard import Answer, Finding, Scenario, answer, not_applicable
from service.studies.protection.proof.hazards.scenarios import gap_in, sections_in, simulated, weak_scenarios
from service.studies.protection.proof.sheet import Sheet, WorkedBreaker
from service.studies.protection.settings.system import Settings


def spare_breaker(sheets: Sequence[Sheet]) -> Answer:
    """An audit is not told the spare's settings, and so cannot count on its having a set for each feeder."""
    if not sheets[0].derived(_feeders):
        return not_applicable(msg("No substation has a feeder to replace."))
    if failures := [each for sheet in sheets if sheet.audited for each in sheet.derived(_shortcomings)]:
        return answer(failures)
    if not (found := [each for sheet in sheets for each in sheet.derived(_shortcomings)]):
        return answer([], Finding(msg("One set of settings does for all the feeders of each substation.")))
    names = list(dict.fromkeys(name for each in found for name in each.breakers))
    detail = msg(
        "The spare has a set of its own for {names}, which must be put in before it replaces that feeder.",
        names=some_names(names),
    )
    return answer([], Finding(detail, breakers=names), *found)


def spare_breakers(sheet: Sheet) -> Iterator[SpareBreaker]:
    unsuited = {name for each in sheet.derived(_shortcomings) for name in each.breakers}
    for weakest, feeders in sheet.derived(_feeders):
        yield SpareBreaker(
            node=weakest.card.node,
            like=weakest.card.breaker,
            settings=weakest.settings,
            for_feeders={
                each.card.breaker: each.settings for each in feeders if each.card.breaker in unsuited
            },
        )


def _feeders(sheet: Sheet) -> list[tuple[WorkedBreaker, list[WorkedBreaker]]]:
    """For each substation: its feeder with the least fault current, and those that are set otherwise."""

    def least_fault_a(feeder: WorkedBreaker) -> float:
        return round(min(fault.current_a for fault in feeder.cases.solver.measure(feeder.cases.ends())), 3)

    found, feeders = (
        [],
        (each for each in sheet.breakers if each.card.kind == "substation" and each.card.load),
    )
    for _, group in groupby(feeders, lambda each: each.card.node):
        weakest = min(own := list(group), key=least_fault_a)
        found.append((weakest, [each for each in own if each.settings != weakest.settings]))
    return found


def _replaced(sheet: Sheet) -> Settings:
    return {each.card.breaker: weakest.settings for weakest, own in sheet.derived(_feeders) for each in own}


def in_place_of_each_feeder(sheet: Sheet) -> list[Scenario]:
    line, found = sheet.feeding.line, []
    active, _ = sheet.stability_of(_replaced(sheet))
    for words, state, _ in weak_scenarios(sheet):
        (usual,) = sheet.prover.outcomes([state])
        for breaker, wires in sections_in(state).items() if active else ():
            if (name := line.breaker_ids[breaker]) in active and (
                sites := wires - usual.sites_of(usual.uncleared)
            ):
                spare = msg("{state} and the spare's usual settings at {breaker}", state=words, breaker=name)
                settings = state.settings | {name: active[name]}
                found.append(Scenario(spare, replace(state, sites=sites, settings=settings), [name]))
    return found


def _shortcomings(sheet: Sheet) -> list[Finding]:
    found = [gap for each in simulated([sheet], in_place_of_each_feeder) for gap in gap_in(each)]
    for name in dict.fromkeys(each.breaker for each in sheet.stability_of(_replaced(sheet))[1]):
        detail = msg("The load of {breaker} would trip the spare's usual settings.", breaker=name)
        found.append(Finding(detail, substation_out=sheet.substation_out, breakers=[name]))
    return found
