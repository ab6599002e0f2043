"""The search for better settings within the permitted intervals and delays. The method is not from a standard.

It is one pass of coordinate descent over the moves of `moves`. Those that may mend a failed row of the checklist come
first, and then those that shorten unselective stretches. A move is kept only if every setting that it changes still
meets all its conditions, and no row of the checklist fails by more than before.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from schemas.settings.checklist import Hazard as HazardName
from service.engine.arrays import Bools
from service.studies.protection.card.moves import (
    Move,
    longer_reach,
    mending_moves,
    restoring_moves,
    selective_moves,
)
from service.studies.protection.proof.hazards.hazard import Answer, Finding
from service.studies.protection.proof.hazards.table import HAZARDS, answers, simulate_ahead
from service.studies.protection.proof.sheet import Sheet, WorkedBreaker
from service.studies.protection.proof.stretches import Proved
from service.studies.protection.settings.system import function_of

_Zone: TypeAlias = frozenset[int]
_Proposal: TypeAlias = dict[int, list[Any]]
"""By a breaker's place on its sheet: its new settings."""
Recheck: TypeAlias = Callable[[WorkedBreaker, list[Any]], WorkedBreaker]
"""Works a breaker again, with these settings given."""

_GUARDED: list[HazardName] = [each.name for each in HAZARDS if each.name not in ("high_resistance", "inputs")]
"""The first of the others fails with `normal`, and no chosen setting bears on the second."""
_WANT_OF_REACH: list[HazardName] = [
    "closing_onto_fault",
    "bus_fault",
    "under_load",
    "supply_line_out",
    "autotransformer_out",
]
_REACH_FACTORS = (2.0, 1.5, 1.2)


class _Score(NamedTuple):
    """Of the required states. Less is better, and earlier fields come first."""

    uncleared_km: float = 0.0
    unselective_km: float = 0.0
    longest_clearing_s: float = 0.0

    def with_state(self, proved: Proved, chosen: Bools) -> "_Score":
        """With these of a state's intervals."""
        longest_s = proved.outcomes.cleared_s.max(initial=0, where=chosen & ~proved.uncleared)
        return _Score(
            self.uncleared_km + proved.length_km(chosen & proved.uncleared),
            self.unselective_km + proved.length_km(chosen & proved.unselective),
            max(self.longest_clearing_s, float(longest_s)),
        )


class SettingSearch:
    """`sheets` are the best so far, the normal one first. A sheet is named by its index among them."""

    def __init__(self, sheets: Sequence[Sheet], recheck: Recheck) -> None:
        self.sheets, self._plain, self._recheck = list(sheets), list(sheets), recheck
        self._system = sheets[0].system
        self.candidates_tried = 0

    def meet_further_hazards(self) -> None:
        """What every card does: near a failure, backups reach as much farther as it takes to prove a whole row."""
        simulate_ahead(self.sheets)
        failing = (each for each in answers(self.sheets, _WANT_OF_REACH).values() if each.status == "failed")
        outages = {each.substation_out for each in _findings(failing)}
        for index in [index for index, sheet in enumerate(self.sheets) if sheet.substation_out in outages]:
            failed = self._failed(index, _WANT_OF_REACH)
            places, enough = self._near(index, _findings(failed.values())), []
            for factor in _REACH_FACTORS if failed else ():
                proposal = self._proposed(index, longer_reach(self._system, factor), places)
                if not proposal or not self._proves_any(index, self._unchecked(index, proposal), failed):
                    break
                enough.append(proposal)
            for proposal in reversed(enough):
                tried = self._with(index, self._permitted(index, proposal))
                if self._proves_any(index, tried, failed) and not self._worsened(tried):
                    self.sheets = tried
                    break

    def optimise(self) -> None:
        for index, plain in enumerate(self._plain):
            for move in mending_moves(self._system, plain.breakers):
                self._try_to_mend(index, move)
            scores, seen = self._scores(index, {}), set[str]()
            for move in selective_moves(self._system, plain.breakers):
                if (proposal := self._proposed(index, move)) and repr(proposal) not in seen:
                    seen.add(repr(proposal))
                    scores = self._try_for_selectivity(index, proposal, scores)
            for move in restoring_moves(self._system, plain.breakers):
                self._try_to_restore(index, self._proposed(index, move), scores)

    def _try_to_mend(self, index: int, move: Move) -> None:
        failed = self._failed(index, _GUARDED)
        if failed and (
            proposal := self._proposed(index, move, self._near(index, _findings(failed.values())))
        ):
            self.candidates_tried += 1
            tried = self._with(index, self._permitted(index, proposal))
            before, after = (answers(each, failed) for each in (self.sheets, tried))
            if any(after[name].extent < before[name].extent for name in failed) and not self._worsened(tried):
                self.sheets = tried

    def _try_for_selectivity(
        self, index: int, proposal: _Proposal, scores: dict[_Zone, _Score]
    ) -> dict[_Zone, _Score]:
        """Each feeding zone keeps the move if its own score improves, so the work hardly grows with the line.

        Where a row then gets worse, the zones away from that failure have a second try. Returns the best scores.
        """
        tried = self._scores(index, proposal)
        better = {zone for zone in tried if tried[zone] < scores[zone]}
        own = {place: settings for place, settings in proposal.items() if self._zone(index, place) in better}
        permitted = self._permitted(index, own)
        for _ in range(2):
            if permitted and len(permitted) < len(proposal):
                tried = self._scores(index, {place: proposal[place] for place in permitted})
            if not permitted or _whole_line(tried) >= _whole_line(scores):
                break
            if not (worse := self._worsened(sheets := self._with(index, permitted))):
                self.sheets = sheets
                return tried
            harmful = self._near(index, worse)
            permitted = {place: each for place, each in permitted.items() if place not in harmful}
        return scores

    def _try_to_restore(self, index: int, proposal: _Proposal, scores: dict[_Zone, _Score]) -> None:
        """A setting that a joint move took along, to no effect in the simulation, goes back to its plain value."""
        if not proposal or _whole_line(self._scores(index, proposal)) > _whole_line(scores):
            return
        permitted = self._permitted(index, proposal)
        tried = self._with(index, permitted)
        if len(permitted) == len(proposal) and not self._worsened(tried):
            self.sheets = tried

    def _failed(self, index: int, names: Collection[HazardName]) -> dict[HazardName, Answer]:
        """Those of the rows that fail on one sheet, with the findings there."""
        out, found = self.sheets[index].substation_out, {}
        for name, answer in answers(self._alone(index, self.sheets), names).items():
            own = [each for each in answer.findings if each.substation_out == out]
            if answer.status == "failed" and own:
                found[name] = answer._replace(findings=own)
        return found

    @staticmethod
    def _alone(index: int, sheets: Sequence[Sheet]) -> list[Sheet]:
        return [sheets[0], sheets[index]] if index else [sheets[0]]

    def _proves_any(self, index: int, sheets: Sequence[Sheet], names: Collection[HazardName]) -> bool:
        out = sheets[index].substation_out
        return any(
            answer.status == "proved" or all(each.substation_out != out for each in answer.findings)
            for answer in answers(self._alone(index, sheets), names).values()
        )

    def _worsened(self, sheets: Sequence[Sheet]) -> list[Finding]:
        """The new findings of each row that fails by more with these sheets."""
        sheets[0].prove_with(sheets[1:])
        before, after = (answers(each, _GUARDED) for each in (self.sheets, sheets))
        return [
            finding
            for name in _GUARDED
            if after[name].extent > before[name].extent
            for finding in [each for each in after[name].findings if each not in before[name].findings]
            or after[name].findings
        ]

    def _zone(self, index: int, place: int) -> _Zone:
        cases = self.sheets[index].breakers[place].cases
        return cases.state.feeding_zone(cases.breaker).parts

    def _near(self, index: int, findings: Sequence[Finding]) -> set[int]:
        """The places of the breakers in the findings' feeding zones. One that names no site concerns them all."""
        sheet = self.sheets[index]
        if not all(each.sites for each in findings):
            return set(range(len(sheet.breakers)))
        state = sheet.feeding.line.configuration
        parts = frozenset[int]().union(
            *{state.zone_at(site).parts for each in findings for site in each.sites}
        )
        return {
            place
            for place, each in enumerate(sheet.breakers)
            if state.section_of(each.cases.breaker).parts <= parts
        }

    def _proposed(self, index: int, move: Move, places: Collection[int] | None = None) -> _Proposal:
        proposal = {}
        for place, (plain, best) in enumerate(
            zip(self._plain[index].breakers, self.sheets[index].breakers, strict=True)
        ):
            updates = [
                move(plain, each) if places is None or place in places else {} for each in plain.settings
            ]
            settings = [
                each.model_copy(update=update) if update else each
                for each, update in zip(best.settings, updates, strict=True)
            ]
            if settings != best.settings:
                proposal[place] = settings
        return proposal

    def _with(self, index: int, changed: dict[int, WorkedBreaker]) -> list[Sheet]:
        """The sheets with some breakers of one changed. The forced sheets rest on the normal one."""
        if not changed:
            return self.sheets
        sheets, own = list(self.sheets), self.sheets[index]
        sheets[index] = replace(
            own, breakers=[changed.get(place, each) for place, each in enumerate(own.breakers)]
        )
        return sheets if index else [sheets[0], *(replace(each, normal=sheets[0]) for each in sheets[1:])]

    def _unchecked(self, index: int, proposal: _Proposal) -> list[Sheet]:
        breakers = self.sheets[index].breakers
        return self._with(
            index, {place: breakers[place]._replace(settings=own) for place, own in proposal.items()}
        )

    def _permitted(self, index: int, proposal: _Proposal) -> dict[int, WorkedBreaker]:
        """The breakers whose new settings break no condition that their plain settings meet."""
        found = {}
        for place, settings in proposal.items():
            plain = self._plain[index].breakers[place]
            card = self._recheck(plain, settings).card
            if all(verdict.passed for verdict in card.protections) and (card.passed or not plain.card.passed):
                checked = {function_of(verdict): verdict for verdict in card.protections}
                update: dict[str, Any] = {
                    "protections": [
                        checked[function_of(verdict)] if verdict.passed else verdict
                        for verdict in plain.card.protections
                    ],
                    "post_out": card.post_out if plain.card.passed else plain.card.post_out,
                }
                found[place] = plain._replace(card=plain.card.model_copy(update=update), settings=settings)
        return found

    def _scores(self, index: int, proposal: _Proposal) -> dict[_Zone, _Score]:
        """By the feeding zone in which the faults lie."""
        self.candidates_tried += 1
        sheet, scores = self.sheets[index], dict[_Zone, _Score]()
        settings = sheet.active_settings | {
            sheet.breakers[place].card.breaker: self._system.steady(sheet.breakers[place].cases.breaker, own)
            for place, own in proposal.items()
        }
        states = [replace(state, settings=settings) for state in sheet.design_states if state.required]
        for proved in sheet.prover.outcomes(states):
            by_zone: dict[_Zone, list[int]] = {}
            for site in np.unique(proved.site).tolist():
                by_zone.setdefault(sheet.feeding.line.configuration.zone_at(site).parts, []).append(site)
            for zone, sites in by_zone.items():
                scores[zone] = scores.get(zone, _Score()).with_state(proved, np.isin(proved.site, sites))
        return {zone: _Score(*(round(value, 6) for value in score)) for zone, score in scores.items()}


def _findings(failed: Iterable[Answer]) -> list[Finding]:
    return [finding for answer in failed for finding in answer.findings]


def _whole_line(scores: dict[_Zone, _Score]) -> tuple[float, ...]:
    """The last term lets a zone gain time though another is slower."""
    uncleared_km, unselective_km, longest_s = zip(*scores.values(), strict=True)
    terms = sum(uncleared_km), sum(unselective_km), max(longest_s), sum(longest_s)
    return tuple(round(term, 6) for term in terms)
