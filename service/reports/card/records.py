"""The settings table, with one record for each protection of each breaker."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from schemas.ac.card import AcCardRequest
from schemas.formats import Language
from schemas.settings.card import BreakerCard, CardResult, DcCardRequest
from schemas.settings.commissioning import SettingGroup
from schemas.settings.verdict import Verdict
from schemas.thermal.settings import ThermalSettings
from service.reports.card.document import Document, Sheet, verdicts
from service.reports.columns import Cells
from service.studies.protection.settings.system import function_of


class Record(NamedTuple):
    """Its fields head the CSV. A protection that does not pass has no setting, so none is copied into a relay."""

    substation_out: str | None
    breaker: str
    spare_at: str | None
    breaker_passed: bool
    protection: str | None = None
    stage: int | None = None
    role: str | None = None
    passed: bool = True
    setting: float | None = None
    unit: str | None = None
    delay_s: float | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    transient_gain: float | None = None
    adaptation: float | None = None
    window_s: float | None = None
    warning_c: float | None = None
    sector_from_deg: float | None = None
    sector_to_deg: float | None = None
    direction: str | None = None
    rejected_setting: float | None = None
    """In an audit: the given setting that breaks a condition."""
    least_current_a: float | None = None
    resistive_reach_ohm: float | None = None
    blinder_deg: float | None = None
    node: str = ""
    purpose: str = "line"
    dispatch_name: str | None = None
    group: int | None = None
    amended: bool = False
    """It differs from the last issue."""
    secondary_setting: float | None = None
    secondary_unit: str | None = None
    secondary_least_current_a: float | None = None
    secondary_resistive_reach_ohm: float | None = None


_TEXTS = (
    *("substation_out", "breaker", "spare_at", "protection", "role", "unit", "direction"),
    *("node", "purpose", "dispatch_name", "secondary_unit"),
)
_FLAGS = ("breaker_passed", "passed", "amended")
_THRESHOLDS = ("least_current_a", "resistive_reach_ohm")
_OF_THE_RELAY = ("transient_gain", "adaptation", "window_s", "direction", "blinder_deg", *_THRESHOLDS)


def relay_values(relay: Any) -> dict[str, Any]:
    """What is set in it besides its threshold and its delay, under the names of a record."""
    sector = getattr(relay, "sector", None)
    angles = {f"sector_{end}": getattr(sector, end, None) for end in ("from_deg", "to_deg")}
    return {name: getattr(relay, name, None) for name in _OF_THE_RELAY} | angles


def _as_set(verdict: Verdict, relays: Sequence[Any]) -> int | None:
    """Which of a breaker's settings a verdict gave."""
    alike = (
        index
        for index, relay in enumerate(relays)
        if (function_of(relay), relay.setting) == (function_of(verdict), verdict.setting)
    )
    return next(alike, None)


def _secondary_values(verdict: Verdict, group: SettingGroup | None) -> dict[str, Any]:
    if not group or not group.secondary_settings or (index := _as_set(verdict, group.settings)) is None:
        return {}
    if (unit := group.secondary_units.get(verdict.protection)) is None:
        return {}
    relay = group.secondary_settings[index]
    values = {f"secondary_{name}": getattr(relay, name, None) for name in ("setting", *_THRESHOLDS)}
    return values | {"secondary_unit": unit}


def breaker_records(document: Document, sheet: Sheet, card: BreakerCard) -> list[Record]:
    """A breaker with no protection has one record that names none."""
    relays, group = sheet.result.settings[card.breaker], document.group_of(sheet, card.breaker)
    bare = Record(
        sheet.out,
        card.breaker,
        None,
        card.passed,
        passed=card.passed,
        node=card.node,
        purpose=document.breakers[card.breaker].purpose,
        dispatch_name=document.dispatch_names.get(card.breaker),
        group=group.number if group else None,
    )
    found = []
    for verdict in verdicts(card):
        names = ("protection", "stage", "role", "passed", "unit", "lower_bound", "upper_bound")
        fields: dict[str, Any] = {name: getattr(verdict, name) for name in names}
        fields["amended"] = (sheet.out, card.breaker, function_of(verdict)) in document.amended
        if verdict.passed:
            index = _as_set(verdict, relays)
            fields |= relay_values(verdict if index is None else relays[index])
            fields |= {
                "setting": verdict.setting,
                "delay_s": verdict.delay_s,
                **_secondary_values(verdict, group),
            }
            if isinstance(verdict, ThermalSettings):
                fields["warning_c"] = verdict.warning_c
        elif sheet.result.audited:
            fields["rejected_setting"] = verdict.setting
        found.append(bare._replace(**fields))
    return found or [bare]


def spare_records(document: Document, sheet: Sheet, node: str | None = None) -> Iterator[list[Record]]:
    """For each spare breaker, or for that of one node, the records of the breaker whose settings it takes."""
    for spare in sheet.result.spare_breakers:
        if node in (None, spare.node):
            card = next(card for card in sheet.result.breakers if card.breaker == spare.like)
            card = card.model_copy(update={"thermal": None})  # it follows the feeder's own wires
            yield [record._replace(spare_at=spare.node) for record in breaker_records(document, sheet, card)]


def all_records(document: Document) -> Iterator[Record]:
    for sheet in document.sheets:
        for card in sheet.result.breakers:
            yield from breaker_records(document, sheet, card)
        for records in spare_records(document, sheet):
            yield from records


def to_table(
    request: DcCardRequest | AcCardRequest, result: CardResult, language: Language
) -> dict[str, Cells]:
    columns = zip(*all_records(Document(request, result, language)), strict=True)
    return {
        name: list(cells) if name in _TEXTS else np.array(cells, bool if name in _FLAGS else float)
        for name, cells in zip(Record._fields, columns, strict=True)
    }
