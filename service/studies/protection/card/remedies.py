"""The remedies of a card's failed rows. Each measure is applied as a caller would, and the card is worked again."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from pydantic import ValidationError

from schemas.errors import InputError
from schemas.messages import msg
from schemas.settings.checklist import Hazard as HazardName
from schemas.settings.checklist import HazardRemedy
from schemas.settings.verdict import Remedy
from service.studies.protection.card.checklist import Checklist
from service.studies.protection.card.measures import Measure, measures, setting
from service.studies.protection.proof.hazards.table import HAZARDS
from service.studies.protection.settings.remedies import patched, set_field
from service.studies.protection.settings.system import CardRequests

_TRIP_SCHEMES = ("intertripping", "breaker_failure")


class _Trial(NamedTuple):
    measure: Measure
    after: Checklist


class CardRemedies:
    def __init__(self, checklist: Checklist, rework: Callable[[CardRequests], Checklist]) -> None:
        self._before = checklist
        self._failed = [row.hazard for row in checklist.rows if row.status == "failed"]
        self._trials = list(self._tried(rework))

    def _tried(self, rework: Callable[[CardRequests], Checklist]) -> Iterator[_Trial]:
        """The measures with which no required row fails anew."""
        request = self._before.request
        for measure in measures(self._before):
            if not set(self._failed).intersection(measure.hazards or self._failed):
                continue
            try:
                after = rework(
                    type(request).model_validate(patched(request, measure.changes) | {"remedies": False})
                )
            except (
                InputError,
                ValidationError,
                LookupError,
            ):  # the request cannot do without what it takes out
                continue
            anew = after.failed - self._before.failed
            if not any(row.required and row.hazard in anew for row in after.rows):
                yield _Trial(measure, after)

    def of(self, hazard: HazardName) -> list[HazardRemedy]:
        """Those that mend it come first. Where none does, an operating rule may stand in."""
        if hazard not in self._failed:
            return []
        found = [remedy for trial in self._trials for remedy in self._effect(hazard, trial)]
        found.sort(key=lambda remedy: not remedy.mends)
        return found if found and found[0].mends else [*found, *self._operating_rule(hazard)]

    def _effect(self, hazard: HazardName, trial: _Trial) -> Iterator[HazardRemedy]:
        before, after = self._before.answers[hazard], trial.after.answers[hazard]
        if after.status == "proved":
            effect = msg("The row is then proved.")
        elif after.status == "failed" and after.extent < before.extent:
            effect = msg("The row then fails by less. {detail}", detail=after.findings[0].detail)
        else:
            return
        if anew := [
            f"`{each.name}`" for each in HAZARDS if each.name in trial.after.failed - self._before.failed
        ]:
            effect = msg("{effect} But these rows then fail: {rows}.", effect=effect, rows=", ".join(anew))
        kind, what, clause, changes, _ = trial.measure
        yield HazardRemedy(
            kind=kind,
            detail=msg("{what}. {effect}", what=what, effect=effect),
            clause=clause,
            mends=after.status == "proved",
            verdict=trial.after.verdict,
            changes=changes,
        )

    def _operating_rule(self, name: HazardName) -> Iterator[HazardRemedy]:
        """It lies outside what a card can simulate, so the row is accepted on its strength, not proved."""
        hazard, request = next(each for each in HAZARDS if each.name == name), self._before.request
        if hazard.operating_rule and not self._before.is_required(hazard):
            changes = [setting(request, str(hazard.operating_rule), "accept", name)]
            after = self._before.judged_by(type(request).model_validate(patched(request, changes)))
            yield HazardRemedy(
                kind="accept",
                detail=msg("Accept the row, once this holds: {rule}", rule=hazard.operating_rule),
                clause=msg("not from a standard"),
                mends=False,
                verdict=after.verdict,
                changes=changes,
            )

    def trip_schemes(self) -> Iterator[Remedy]:
        """Intertripping and breaker-failure protection, where they help any row, as the card's own `remedies`."""
        for trial in self._trials:
            helped = [remedy for hazard in self._failed for remedy in self._effect(hazard, trial)]
            if trial.measure.kind in _TRIP_SCHEMES and helped:
                change, passes = trial.measure.changes[0], trial.after.passed and not self._before.passed
                detail = msg("{what}. {effect}", what=trial.measure.what, effect=msg("The card then passes."))
                yield Remedy(
                    kind=trial.measure.kind,
                    detail=detail if passes else helped[0].detail,
                    clause=trial.measure.clause,
                    value=change.value,
                    unit="s",
                    protection="card",
                    changes=[set_field(change.path, change.value)],
                )
