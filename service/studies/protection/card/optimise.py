"""The search for better settings within the permitted intervals and delays. The method is not from a standard.

It is one pass of coordinate descent over the moves of `moves`. A move is simulated on the whole line at once,
and each feeding zone keeps it if its own score improves. So the number of simulations does
not grow with the line. Every setting that is kept has been checked against all its conditions again.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from service.engine.arrays import Bools
from service.studies.protection.card.moves import Move, moves
from service.studies.protection.proof.sheet import Sheet, WorkedBreaker
from service.studies.protection.proof.stretches import Proved
from service.studies.protection.settings.system import function_of

_Zone: TypeAlias = frozenset[int]
Recheck: TypeAlias = Callable[[WorkedBreaker, list[Any]], WorkedBreaker]
"""Works a breaker again, with these settings given."""


class _Score(NamedTuple):
    """Less is better, and earlier fields come first."""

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
    """One sheet's."""

    def __init__(self, sheet: Sheet, recheck: Recheck) -> None:
        self._plain, self._recheck, self._system = sheet, recheck, sheet.system
        self._states = [state for state in sheet.design_states if state.required]
        self._best = list(sheet.breakers)
        self._zones = [each.cases.state.feeding_zone(each.cases.breaker).parts for each in self._best]
        self._seen: set[tuple[Any, ...]] = set()
        self.candidates_tried = 0

    def run(self) -> Sheet:
        if not self._states:
            return self._plain
        scores = self._scores({})
        for move in moves(self._system, self._plain.breakers):
            proposed = self._proposed(move)
            scores = self._keep_if_better(proposed, scores) if proposed else scores
        return replace(self._plain, breakers=self._best)

    def _proposed(self, move: Move) -> dict[int, list[Any]]:
        """By a breaker's place on the sheet, its settings after the move. Empty if that was tried before."""
        proposed = {}
        for place, (plain, best) in enumerate(zip(self._plain.breakers, self._best, strict=True)):
            updates = [move(plain, each) for each in plain.settings]
            settings = [
                each.model_copy(update=update) if update else each
                for each, update in zip(best.settings, updates, strict=True)
            ]
            if settings != best.settings:
                proposed[place] = settings
        key = tuple(tuple(proposed.get(place, each.settings)) for place, each in enumerate(self._best))
        if key in self._seen:
            return {}
        self._seen.add(key)
        return proposed

    def _keep_if_better(
        self, proposed: dict[int, list[Any]], scores: dict[_Zone, _Score]
    ) -> dict[_Zone, _Score]:
        """Returns the scores of the best settings so far."""
        tried = self._scores(proposed)
        better = {zone for zone in tried if tried[zone] < scores[zone]}
        permitted = {
            place: worked
            for place, settings in proposed.items()
            if self._zones[place] in better and (worked := self._checked(place, settings))
        }
        if permitted and len(permitted) < len(proposed):
            tried = self._scores({place: proposed[place] for place in permitted})
        if not permitted or _whole_line(tried) >= _whole_line(scores):
            return scores
        for place, worked in permitted.items():
            self._best[place] = worked
        return tried

    def _checked(self, place: int, settings: list[Any]) -> WorkedBreaker | None:
        """The breaker with these settings; None if they break a condition that its plain settings meet."""
        plain = self._plain.breakers[place]
        card = self._recheck(plain, settings).card
        if not all(verdict.passed for verdict in card.protections) or (plain.card.passed and not card.passed):
            return None
        checked = {function_of(verdict): verdict for verdict in card.protections}
        update: dict[str, Any] = {
            "protections": [
                checked[function_of(verdict)] if verdict.passed else verdict
                for verdict in plain.card.protections
            ],
            "post_out": card.post_out if plain.card.passed else plain.card.post_out,
        }
        return plain._replace(card=plain.card.model_copy(update=update), settings=settings)

    def _scores(self, proposed: dict[int, list[Any]]) -> dict[_Zone, _Score]:
        """By the feeding zone in which the faults lie."""
        self.candidates_tried += 1
        settings = self._plain.active_settings | {
            each.card.breaker: self._system.steady(each.cases.breaker, proposed.get(place, each.settings))
            for place, each in enumerate(self._best)
        }
        scores: dict[_Zone, _Score] = {}
        own = self._plain.feeding.line.configuration
        for proved in self._plain.prover.outcomes(
            [replace(state, settings=settings) for state in self._states]
        ):
            by_zone: dict[_Zone, list[int]] = {}
            for site in np.unique(proved.site).tolist():
                by_zone.setdefault(own.zone_at(site).parts, []).append(site)
            for zone, sites in by_zone.items():
                scores[zone] = scores.get(zone, _Score()).with_state(proved, np.isin(proved.site, sites))
        return {zone: _Score(*(round(value, 6) for value in score)) for zone, score in scores.items()}


def _whole_line(scores: dict[_Zone, _Score]) -> tuple[float, ...]:
    """The last term lets a zone gain time though another is slower."""
    uncleared_km, unselective_km, longest_s = zip(*scores.values(), strict=True)
    terms = sum(uncleared_km), sum(unselective_km), max(longest_s), sum(longest_s)
    return tuple(round(term, 6) for term in terms)
