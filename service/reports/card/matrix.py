"""The settings table of the page: breakers down, protections across."""

from collections.abc import Iterator
from typing import NamedTuple

from service.locale import glossary
from service.reports.card.document import Sheet
from service.reports.card.records import Record, breaker_records, spare_records
from service.reports.findings import alike
from service.reports.words import Words


class Cell(NamedTuple):
    style: str = ""
    text: str = ""
    notes: tuple[str, ...] = ()


class Row(NamedTuple):
    name: str
    note: str
    passed: bool
    starts_node: bool
    cells: list[Cell]


class Matrix(NamedTuple):
    headings: list[tuple[str, str]]
    """Each protection with its unit."""
    rows: list[Row]
    names: list[str]
    """What the headings stand for."""
    reasons: list[tuple[str, str, bool]]
    """Breakers, what is said of them, and whether they pass."""
    skipped: list[str]


def _parameters(record: Record, words: Words) -> Iterator[str]:
    if record.transient_gain not in (None, 1):
        yield words.say("gain {gain}", gain=words.number(record.transient_gain))
    if record.window_s:
        yield words.say("over {window}", window=words.quantity(record.window_s, "s"))
    if record.adaptation:
        yield words.say("adapt. {share}", share=words.number(record.adaptation))
    if record.warning_c is not None:
        yield words.say("warn at {temperature}", temperature=words.number(record.warning_c))
    if record.sector_from_deg is not None:
        yield f"{words.quantity(record.sector_from_deg, '°')}…{words.quantity(record.sector_to_deg, '°')}"
    elif record.direction:
        yield words.term("value", record.direction)
    if record.resistive_reach_ohm:
        yield f"X; R {words.number(record.resistive_reach_ohm)} ∠{words.quantity(record.blinder_deg, '°')}"
    if record.least_current_a:
        yield f"≥ {words.quantity(record.least_current_a, 'A')}"


def _cell(record: Record, words: Words) -> Cell:
    if record.role is None:
        return Cell()
    role = words.term("short_role", record.role)
    if record.rejected_setting is not None:
        return Cell("bad", words.number(record.rejected_setting), (role,))
    if not record.passed:
        return Cell("bad" if record.role == "main" else "unfit", words.say("none fits"), (role,))
    timing = f"{role} {words.quantity(record.delay_s, 's', 4)}" if record.delay_s else role
    return Cell(record.role, words.number(record.setting), (timing, *_parameters(record, words)))


def _cells(records: list[Record], words: Words) -> Cell:
    """A protection may be set twice, or be set in a lesser role where none fits as the main one."""
    are_set = [each for each in records if each.passed or each.rejected_setting is not None]
    first, *others = [_cell(each, words) for each in are_set or records] or [Cell()]
    return first._replace(notes=(*first.notes, *(" ".join((each.text, *each.notes)) for each in others)))


def _skipped(sheet: Sheet, words: Words) -> list[str]:
    found = (
        (name, why, card.breaker) for card in sheet.result.breakers for name, why in card.skipped.items()
    )
    return [
        f"{words.abbreviation(group[0][0])} ({words.some((each[2] for each in group), 4)}). {words.prose(group[0][1])}"
        for group in alike(found, lambda each: each[:2])
    ]


def matrix(sheet: Sheet, words: Words) -> Matrix:
    cards = sheet.result.breakers
    own, spares = [breaker_records(sheet, card) for card in cards], list(spare_records(sheet))
    units = {(each.protection, each.stage): each.unit for row in own for each in row if each.protection}
    order = list(glossary()["protection"])
    columns = sorted(units, key=lambda column: (order.index(column[0]), column[1] or 0))

    def row(name: str, note: str, starts_node: bool, records: list[Record]) -> Row:
        cells = [
            _cells([each for each in records if (each.protection, each.stage) == column], words)
            for column in columns
        ]
        return Row(name, note, records[0].breaker_passed, starts_node, cells)

    rows = [
        row(card.breaker, "", index > 0 and cards[index - 1].node != card.node, records)
        for index, (card, records) in enumerate(zip(cards, own, strict=True))
    ]
    for index, records in enumerate(spares):
        name = words.say("Spare at {node}", node=records[0].spare_at)
        rows.append(row(name, words.say("as {breaker}", breaker=records[0].breaker), index == 0, records))
    said = ((card, words.prose(card.reason or "")) for card in cards)
    return Matrix(
        headings=[(words.abbreviation(*column), words.unit(units[column] or "")) for column in columns],
        rows=rows,
        names=list(dict.fromkeys(words.protection(name) for name, _ in columns)),
        reasons=[
            (", ".join(card.breaker for card, _ in group), group[0][1], group[0][0].passed)
            for group in alike((each for each in said if each[1]), lambda each: each[1])
        ],
        skipped=_skipped(sheet, words),
    )
