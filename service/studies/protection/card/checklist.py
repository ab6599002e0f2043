"""A card's checklist, and what follows from it: `passed`, the reasons, the reservations and the verdict."""

from collections.abc import Iterator, Sequence
from copy import copy

from schemas.messages import msg
from schemas.settings.checklist import CardVerdict, ChecklistRow
from schemas.settings.checklist import Hazard as HazardName
from service.studies.protection.proof.hazards.hazard import Answer, Finding, Hazard
from service.studies.protection.proof.hazards.table import HAZARDS, answers
from service.studies.protection.proof.sheet import Sheet
from service.studies.protection.settings.system import CardRequests


class Checklist:
    def __init__(self, sheets: Sequence[Sheet]) -> None:
        """The normal sheet comes first."""
        self.sheets, self.request = sheets, sheets[0].request
        self.answers = answers(sheets)

    def judged_by(self, request: CardRequests) -> "Checklist":
        """The same answers, for a request that differs only in what it requires or accepts."""
        other = copy(self)
        other.request = request
        return other

    @property
    def failed(self) -> set[HazardName]:
        """The accepted ones too."""
        return {name for name, answer in self.answers.items() if answer.status == "failed"}

    def is_required(self, hazard: Hazard) -> bool:
        request = self.request
        if hazard.name in request.require:
            return True
        if hazard.name == "clearing_time":
            return request.max_clearing_s is not None
        if hazard.name == "touch_voltage":
            return request.touch_voltage_required
        is_checked = self.answers[hazard.name].status != "not_checked"
        return hazard.is_required and is_checked and hazard.name not in self._switched_off

    @property
    def _switched_off(self) -> list[HazardName]:
        return [name for name in ("post_out", "forced") if not getattr(self.request, name)]

    @property
    def _causes(self) -> list[Finding]:
        """Why the card does not pass."""
        causes: list[Finding] = []
        for hazard in filter(self.is_required, HAZARDS):
            status, findings, _ = self.answers[hazard.name]
            if status == "failed":
                causes += findings
            elif status == "not_checked":
                detail = msg(
                    "`{hazard}` is required, and was not checked. {detail}",
                    hazard=hazard.name,
                    detail=findings[0].detail,
                )
                causes.append(Finding(detail))
        return causes

    @property
    def passed(self) -> bool:
        return not self._causes

    def reasons(self, sheet: Sheet) -> list[str]:
        return [cause.detail for cause in self._causes if cause.substation_out == sheet.substation_out]

    def all_reasons(self) -> list[str]:
        normal, *forced = self.sheets
        return self.reasons(normal) + [
            _on_its_sheet(reason, sheet.substation_out) for sheet in forced for reason in self.reasons(sheet)
        ]

    def reservations(self) -> Iterator[str]:
        for row in self.rows:
            if row.status == "failed" and not row.required:
                yield from (row.detail, *row.further) if row.hazard == "inputs" else [row.detail]
        if "post_out" in self._switched_off:
            yield msg("The request leaves a post's outage out of the verdict.")
        if "forced" in self._switched_off:
            yield msg("The forced regime is neither set nor proved.")

    @property
    def verdict(self) -> CardVerdict:
        if not self.passed:
            return "failed"
        return "with_reservations" if any(self.reservations()) else "clean"

    @property
    def rows(self) -> list[ChecklistRow]:
        return [self._row(hazard, self.answers[hazard.name]) for hazard in HAZARDS]

    def _row(self, hazard: Hazard, answer: Answer) -> ChecklistRow:
        required, first = self.is_required(hazard), answer.findings[0]
        reason = self.request.accept.get(hazard.name) if answer.status == "failed" and not required else None
        detail, *further = (_on_its_sheet(each.detail, each.substation_out) for each in answer.findings)
        return ChecklistRow(
            hazard=hazard.name,
            question=hazard.question,
            status="accepted" if reason else answer.status,
            required=required,
            detail=detail,
            further=further,
            accepted_because=reason,
            value=first.value,
            limit=first.limit,
            unit=first.unit,
            substation_out=first.substation_out,
            stretches=list(first.stretches),
            breakers=list(first.breakers),
            warning_codes=list(dict.fromkeys([*hazard.warning_codes, *answer.warning_codes])),
            remedies=[],
        )


def _on_its_sheet(sentence: str, substation_out: str | None) -> str:
    if substation_out is None:
        return sentence
    return msg("Forced regime of {node}. {reason}", node=substation_out, reason=sentence)
