"""The sheet to sign for each node: its breakers down, group by group, and their protections across."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from schemas.settings.card import BreakerCard
from schemas.settings.issue import Amendment
from schemas.settings.proof import Reclosing, SettingChange
from schemas.zone import Node
from service.locale import glossary
from service.reports.card.document import Document, Sheet
from service.reports.card.records import Record, breaker_records, relay_values, spare_records
from service.reports.findings import alike
from service.reports.words import NOTHING, Words
from service.studies.protection.settings.secondary import UNITS

_DIGITS = 6
"""A secondary step may give a primary value whose digits never end."""


class Cell(NamedTuple):
    style: str = ""
    text: str = ""
    notes: tuple[str, ...] = ()


class Row(NamedTuple):
    name: str
    note: str
    group: int | None
    passed: bool
    records: list[Record]


class Block(NamedTuple):
    """The settings that must be active in the same states of the line."""

    condition: str
    notes: list[str]
    rows: list[Row]


def _parameters(values: dict[str, Any], words: Words) -> Iterator[str]:
    """What is set in a relay besides its threshold and its delay."""
    if values["transient_gain"] not in (None, 1):
        yield words.say("gain {gain}", gain=words.number(values["transient_gain"]))
    if values["window_s"]:
        yield words.say("over {window}", window=words.quantity(values["window_s"], "s"))
    if values["adaptation"]:
        yield words.say("adapt. {share}", share=words.number(values["adaptation"]))
    if values.get("warning_c") is not None:
        yield words.say("warn at {temperature}", temperature=words.number(values["warning_c"]))
    if values["sector_from_deg"] is not None:
        yield "…".join(words.quantity(values[f"sector_{end}_deg"], "°") for end in ("from", "to"))
    elif values["direction"]:
        yield words.term("value", values["direction"])
    if values["resistive_reach_ohm"]:
        yield f"X; R {words.number(values['resistive_reach_ohm'])} ∠{words.quantity(values['blinder_deg'], '°')}"
    if values["least_current_a"]:
        yield f"I ≥ {words.quantity(values['least_current_a'], 'A')}"


def relay_text(relay: Any, words: Words) -> str:
    """All that is set in it."""
    if relay is None:
        return NOTHING
    delay = [words.quantity(relay.delay_s, "s")] if relay.delay_s else []
    setting = words.quantity(relay.setting, UNITS[relay.protection], _DIGITS)
    return "; ".join([setting, *delay, *_parameters(relay_values(relay), words)])


def relay_name(relay: Any, words: Words) -> str:
    return words.abbreviation(relay.protection, getattr(relay, "stage", None))


def _secondary(record: Record, words: Words) -> Iterator[str]:
    if record.secondary_setting is not None:
        parts = [words.quantity(record.secondary_setting, record.secondary_unit, _DIGITS)]
        if record.secondary_resistive_reach_ohm:
            parts.append(f"R {words.number(record.secondary_resistive_reach_ohm, _DIGITS)}")
        if record.secondary_least_current_a:
            parts.append(f"I ≥ {words.quantity(record.secondary_least_current_a, 'A', _DIGITS)}")
        yield from (words.say("sec. {value}", value=part) for part in parts)


def _cell(record: Record, words: Words) -> Cell:
    if record.role is None:
        return Cell()
    role = words.term("short_role", record.role)
    if record.rejected_setting is not None:
        return Cell("bad", words.number(record.rejected_setting, _DIGITS), (role,))
    if not record.passed:
        return Cell("bad" if record.role == "main" else "unfit", words.say("none fits"), (role,))
    timing = f"{role} {words.quantity(record.delay_s, 's', 4)}" if record.delay_s else role
    notes = timing, *_parameters(record._asdict(), words), *_secondary(record, words)
    return Cell(record.role, words.number(record.setting, _DIGITS), notes)


def _cells(records: list[Record], words: Words) -> Cell:
    """A protection may be set twice, or be set in a lesser role where none fits as the main one."""
    are_set = [each for each in records if each.passed or each.rejected_setting is not None]
    first, *others = [_cell(each, words) for each in are_set or records] or [Cell()]
    return first._replace(
        style=first.style + " amended" * any(each.amended for each in records),
        notes=(*first.notes, *(" ".join((each.text, *each.notes)) for each in others)),
    )


@dataclass(frozen=True)
class NodeSheet:
    document: Document
    node: Node
    cards: list[tuple[Sheet, BreakerCard]]
    """Its breakers on each of the card's sheets, those of the normal one first."""

    @property
    def title(self) -> str:
        words, line = self.document.words, self.document.line_of[self.node.id]
        kind = words.term("value", self.node.kind).capitalize()
        return f"{kind} {self.node.id}, {words.chainage(self.node.km, line)}"

    @cached_property
    def _breakers(self) -> list[str]:
        return list(dict.fromkeys(card.breaker for _, card in self.cards))

    @cached_property
    def _sheets(self) -> list[Sheet]:
        return [group[0][0] for group in alike(self.cards, lambda each: each[0].out)]

    def _block(self, blocks: dict[str, Block], sheet: Sheet, breaker: str) -> Block:
        words, group = self.document.words, self.document.group_of(sheet, breaker)
        if group is None or group.number == 1:
            return blocks.setdefault("", Block(words.say("Normal settings"), [], []))
        outages = (each for each in self._sheets if each.out in group.substations_out)
        notes = [outage_text(each, words) for each in outages]
        return blocks.setdefault(group.applies, Block(words.prose(group.applies), notes, []))

    def _row(self, alike_cards: Sequence[tuple[Sheet, BreakerCard]]) -> Row:
        """Of one breaker, on the sheets that set it alike."""
        document, (sheet, card) = self.document, alike_cards[0]
        records = breaker_records(document, sheet, card)
        notes = [card.breaker] if card.breaker in document.dispatch_names else []
        if (purpose := records[0].purpose) != "line":
            notes.append(document.words.term("choice", purpose))
        passed = all(each.passed for _, each in alike_cards)
        return Row(document.name(card.breaker), ", ".join(notes), records[0].group, passed, records)

    @cached_property
    def blocks(self) -> list[Block]:
        document, words = self.document, self.document.words

        def group(each: tuple[Sheet, BreakerCard]) -> tuple[str, int]:
            found = document.group_of(each[0], each[1].breaker)
            return each[1].breaker, found.number if found else 1

        blocks: dict[str, Block] = {}
        for cards in alike(self.cards, group):
            self._block(blocks, cards[0][0], cards[0][1].breaker).rows.append(self._row(cards))
        spares = [
            (sheet, records)
            for sheet in self._sheets
            for records in spare_records(document, sheet, self.node.id)
        ]
        for (sheet, records), *_ in alike(spares, lambda each: (each[1][0].breaker, each[1][0].group)):
            like = records[0].breaker
            note = words.say("as {breaker}", breaker=document.name(like))
            row = Row(words.say("Spare"), note, None, records[0].breaker_passed, records)
            if sheet.out and records[0].group == 1:  # it is set as another feeder than it normally is
                blocks.setdefault(sheet.title, Block(sheet.title, [], [])).rows.append(row)
            else:
                self._block(blocks, sheet, like).rows.append(row)
        return list(blocks.values())

    @cached_property
    def columns(self) -> dict[tuple[str, int | None], str]:
        """The unit of each protection and stage."""
        records = (each for block in self.blocks for row in block.rows for each in row.records)
        units = {(each.protection, each.stage): each.unit or "" for each in records if each.protection}
        order = list(glossary()["protection"])
        return dict(sorted(units.items(), key=lambda item: (order.index(item[0][0]), item[0][1] or 0)))

    def cells(self, row: Row) -> list[Cell]:
        return [
            _cells(
                [each for each in row.records if (each.protection, each.stage) == column], self.document.words
            )
            for column in self.columns
        ]

    @property
    def findings(self) -> Iterator[tuple[str, str, bool]]:
        """Breakers, what is said of them, and whether they pass."""
        document, words = self.document, self.document.words
        said = [
            (sheet, card.breaker, words.prose(card.reason), card.passed)
            for sheet, card in self.cards
            if card.reason
        ]
        said += [
            (sheet, each.breaker, f"{relay_name(each, words)}. {words.prose(each.reason)}", False)
            for sheet in self._sheets
            for each in sheet.result.unstable
            if each.breaker in self._breakers
        ]
        for group in alike(said, lambda each: each[2]):
            sheet, _, text, passed = group[0]
            names = ", ".join(dict.fromkeys(document.name(each[1]) for each in group))
            yield names, f"{sheet.title}. {text}" if sheet.out else text, passed

    @property
    def spare_exceptions(self) -> Iterator[tuple[str, str]]:
        """Each feeder for which the spare's settings will not do, with those to put in."""
        words = self.document.words
        for sheet in self._sheets:
            for spare in sheet.result.spare_breakers:
                for feeder, relays in spare.for_feeders.items() if spare.node == self.node.id else ():
                    name = self.document.name(feeder) + (f" ({sheet.title})" if sheet.out else "")
                    if relays == sheet.result.settings[feeder]:
                        yield name, words.say("that feeder's own settings")
                    else:
                        yield (
                            name,
                            " · ".join(
                                f"{relay_name(each, words)} {relay_text(each, words)}" for each in relays
                            ),
                        )

    @property
    def reclosing(self) -> list[tuple[Reclosing, bool]]:
        """Each with whether the card relies on it."""
        is_needed = any(
            each.node == self.node.id for sheet in self.document.sheets for each in sheet.result.reclosing
        )
        return [
            (each, is_needed) for each in self.document.result.feeder_reclosing if each.node == self.node.id
        ]

    @property
    def changes(self) -> list[tuple[Sheet, SettingChange]]:
        """Of an audit or an optimisation."""
        found = ((sheet, change) for sheet in self._sheets for change in sheet.result.changes)
        return [each for each in found if each[1].breaker in self._breakers]

    @property
    def amendments(self) -> Iterator[tuple[str, Amendment, str]]:
        """Each once, with the breakers and the regimes for which it is made."""
        document = self.document
        own = (each for each in document.result.amendments or () if each.breaker in self._breakers)
        by_breaker = [
            (group[0], "; ".join(_regime(each, document.words) for each in group))
            for group in alike(own, lambda each: (each.breaker, each.before, each.after))
        ]
        for same in alike(by_breaker, lambda each: (each[0].before, each[0].after, each[1])):
            yield document.names(each.breaker for each, _ in same), *same[0]


def _regime(amendment: Amendment, words: Words) -> str:
    out = amendment.substation_out
    return words.say("with {node} out", node=out) if out else words.say("Normal regime")


def outage_text(sheet: Sheet, words: Words) -> str:
    """How a forced sheet's substation is taken out, and the traffic that it allows."""
    result = sheet.result
    switching = "; ".join(words.switching(result))
    return f"{switching[:1].upper()}{switching[1:]}. {words.prose(result.traffic.detail) if result.traffic else ''}"


def node_sheets(document: Document) -> list[NodeSheet]:
    cards: dict[str, list[tuple[Sheet, BreakerCard]]] = {name: [] for name in document.nodes}
    for sheet in document.sheets:
        for card in sheet.result.breakers:
            cards[card.node].append((sheet, card))
    return [NodeSheet(document, document.nodes[name], own) for name, own in cards.items() if own]
