"""The settings table, with one record for each protection of each breaker."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from schemas.ac.card import AcCardRequest
from schemas.formats import Language
from schemas.settings.card import BreakerCard, CardResult, DcCardRequest
from schemas.thermal.settings import ThermalSettings
from service.reports.card.document import Document, Sheet, verdicts
from service.reports.columns import Cells, table_to_csv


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


_TEXTS = ("substation_out", "breaker", "spare_at", "protection", "role", "unit", "direction")
_FLAGS = ("breaker_passed", "passed")
_OF_THE_RELAY = (
    "transient_gain",
    "adaptation",
    "window_s",
    "direction",
    "least_current_a",
    "resistive_reach_ohm",
    "blinder_deg",
)


def breaker_records(sheet: Sheet, card: BreakerCard) -> list[Record]:
    """A breaker with no protection has one record that names none."""
    bare = Record(sheet.out, card.breaker, None, card.passed, passed=card.passed)
    relays = {
        (each.protection, getattr(each, "stage", None)): each for each in sheet.result.settings[card.breaker]
    }
    found = []
    for verdict in verdicts(card):
        names = ("protection", "stage", "role", "passed", "unit", "lower_bound", "upper_bound")
        fields: dict[str, Any] = {name: getattr(verdict, name) for name in names}
        if verdict.passed:
            key: Any = verdict.protection, verdict.stage
            fields |= {name: getattr(relays.get(key), name, None) for name in _OF_THE_RELAY}
            fields |= {"setting": verdict.setting, "delay_s": verdict.delay_s}
            if verdict.sector:
                fields |= {"sector_from_deg": verdict.sector.from_deg, "sector_to_deg": verdict.sector.to_deg}
            if isinstance(verdict, ThermalSettings):
                fields["warning_c"] = verdict.warning_c
        elif sheet.result.audited:
            fields["rejected_setting"] = verdict.setting
        found.append(bare._replace(**fields))
    return found or [bare]


def spare_records(sheet: Sheet) -> Iterator[list[Record]]:
    """For each spare breaker, the records of the breaker whose settings it takes."""
    cards = {card.breaker: card for card in sheet.result.breakers}
    for spare in sheet.result.spare_breakers:
        card = cards[spare.like].model_copy(update={"thermal": None})  # it follows the feeder's own wires
        yield [record._replace(spare_at=spare.node) for record in breaker_records(sheet, card)]


def all_records(document: Document) -> Iterator[Record]:
    for sheet in document.sheets:
        for card in sheet.result.breakers:
            yield from breaker_records(sheet, card)
        for records in spare_records(sheet):
            yield from records


def to_csv(request: DcCardRequest | AcCardRequest, result: CardResult, language: Language) -> bytes:
    columns = zip(*all_records(Document(request, result, language)), strict=True)
    table: dict[str, Cells] = {
        name: list(cells) if name in _TEXTS else np.array(cells, bool if name in _FLAGS else float)
        for name, cells in zip(Record._fields, columns, strict=True)
    }
    return table_to_csv(table, language)
