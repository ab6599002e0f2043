"""A sheet's cells as records, wherever on the sheet its table stands and in whatever order its columns are."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple, TypeAlias

from schemas.errors import Problem
from schemas.formats import Language
from schemas.messages import msg
from service.linebook import words
from service.linebook.columns import Column
from service.linebook.layout import Sheet
from service.linebook.places import Address
from service.linebook.values import is_empty
from service.readers.cell_formats import CellFormats
from service.readers.numbers import Cell, text_in
from service.readers.source import quoted
from service.studies.common.diagnostics import Diagnostics

Rows: TypeAlias = Sequence[tuple[int, Sequence[Cell]]]
"""The filled rows with their numbers, each from column A."""

MISSPELLING_SIMILARITY = 0.86
"""A name this like a known one is refused, since to pass over it would put a default in its value's place."""
MAX_NOTED = 200
_MOST_ROWS_ABOVE = 50


@dataclass(frozen=True)
class Page:
    """A sheet as it stands in the file."""

    name: str
    rows: Rows = ()
    formats: CellFormats = field(default_factory=CellFormats)


class Entry(NamedTuple):
    cell: Cell
    address: Address
    unit: str = ""
    """The unit in its heading, where that is not the field's own."""


Record: TypeAlias = dict[Column, Entry]
"""A table's row, or a whole form."""


def _cell(cells: Sequence[Cell], index: int) -> Cell:
    return cells[index] if index < len(cells) else ""


def _is_phrase(column: Column, text: str) -> bool:
    """Three words, or a word with a colon: hardly a name, unless it is a breaker's, and no number."""
    may_be_value = re.search(r"\d" if column.kind == "number" else "^[^:]*/", text)
    return not may_be_value and (
        len(re.findall(r"[^\W\d]{2,}", text)) > 2 or bool(re.search(r"[^\W\d]:", text))
    )


def _numbers_the_columns(record: Record) -> bool:
    """As official forms do under their headings: 1, 2, 3 and so on."""
    texts = {entry.address.column: text_in(entry.cell) for entry in record.values()}
    offsets = {
        int(text) - index if re.fullmatch("[0-9]{1,3}", text) else None for index, text in texts.items()
    }
    return len(texts) > 2 and len(offsets) == 1 and None not in offsets


def _units_in(given: Record, headings: Sequence[Cell]) -> dict[Column, str]:
    """Nothing, unless each cell is a unit of its column, and agrees with any unit in its heading."""
    units = {}
    for column, (cell, address, unit) in given.items():
        units[column] = text_in(cell).strip("()[] ")
        size = words.in_unit(Decimal(1), units[column], column.unit) if column.kind == "number" else None
        heading = words.folded(text_in(headings[address.column]))
        is_bare = heading in {words.folded(words.label(column, language)) for language in words.LANGUAGES}
        if size is None or not (
            is_bare or size == (words.in_unit(Decimal(1), unit, column.unit) if unit else 1)
        ):
            return {}
    return units


class SheetReader:
    """What it cannot place, it warns of or records as an error."""

    def __init__(self, sheet: Sheet, page: Page, language: Language, diagnostics: Diagnostics) -> None:
        self._sheet, self._diagnostics = sheet, diagnostics
        self._name, self._rows, self._formats = page.name, page.rows, page.formats
        self._language: Language = language
        self._known = words.known_headings(sheet)
        self._merged_to = {(top, left): right for top, _, left, right in page.formats.merged if right > left}
        """By row and column: the last column over which a cell is merged."""
        self._noted = 0

    def records(self) -> list[Record]:
        records = self._form() if self._sheet.is_form else list(self._table())
        for record in records:
            self._doubt_formats(record)
        return records

    def _doubt_formats(self, record: Record) -> None:
        """Warn where what is read may differ from what the user sees: once for each row and cause."""
        columns = {entry.address.column for entry in record.values()}
        doubts: dict[tuple[str, int], str] = {}
        for column, (cell, address, _) in record.items():
            if is_empty(column, cell):
                continue
            position, found = (address.row, address.column), {}
            if position in self._formats.struck:
                found["struck_cell"] = msg(
                    "It is struck through, but is read. Delete it if it no longer holds."
                )
            if position in self._formats.hidden:
                found["hidden_cell"] = msg("It is hidden, but is read. Show it, or delete it.")
            if any(address.column < other <= self._merged_to.get(position, 0) for other in columns):
                found["merged_cell"] = msg("It is merged over other columns, but is read only in this one.")
            for code, detail in found.items():
                doubts.setdefault((code, address.row), address.about(detail))
        for (code, _), detail in doubts.items():
            self._noted += 1
            if self._noted <= MAX_NOTED:
                self._diagnostics.warn(code, detail)

    def _error(self, address: Address, detail: str, code: str) -> None:
        self._diagnostics.add_error(Problem("", address.about(detail), code))

    def _is_new(self, column: Column, earlier: Address | None, address: Address) -> bool:
        if earlier:
            name = quoted(words.label(column, self._language))
            self._error(address, msg("{name} is also at {cell}.", name=name, cell=earlier.cell), "duplicate")
        return not earlier

    def _pass_over(self, text: str, address: Address) -> None:
        """Values under a heading that is not known."""
        self._noted += 1
        if self._noted > MAX_NOTED or words.is_form_heading("note", text):
            return
        if not text:
            self._diagnostics.warn("cell_not_used", address.about(msg("It has no heading, and is not read.")))
        elif close := get_close_matches(words.folded(text[:200]), self._known, 1, MISSPELLING_SIMILARITY):
            meant = quoted(words.heading(self._known[close[0]], self._language))
            detail = msg(
                "{text} is not known. Correct it to {meant}, or give it another name.",
                text=quoted(text),
                meant=meant,
            )
            self._error(address, detail, "unknown")
        else:
            detail = msg("{text} is not known, and is not read.", text=quoted(text))
            self._diagnostics.warn("column_not_used", address.about(detail))

    def _pass_over_columns(
        self, row: int, headings: Sequence[Cell], below: Rows, read: Collection[int]
    ) -> None:
        filled = {
            index: number for number, cells in below for index, cell in enumerate(cells) if text_in(cell)
        }
        for index in sorted(filled.keys() - read):
            text = text_in(_cell(headings, index))
            self._pass_over(text, Address(self._name, row if text else filled[index], index))

    def _named_in(self, cells: Sequence[Cell]) -> dict[int, tuple[Column, str]]:
        texts = {index: cell for index, cell in enumerate(cells) if cell and isinstance(cell, str)}
        return {
            index: found for index, text in texts.items() if (found := words.recognise(self._known, text))
        }

    def _table(self) -> Iterator[Record]:
        """The headings are the first row that names the most columns."""
        if not self._rows:
            return
        named = [self._named_in(cells) for _, cells in self._rows[:_MOST_ROWS_ABOVE]]
        start = max(range(len(named)), key=lambda index: len({column for column, _ in named[index].values()}))
        if not named[start]:
            example = quoted(words.heading(self._sheet.columns[0], self._language))
            detail = msg("It has no row of headings, such as {example}.", example=example)
            self._error(Address(self._name), detail, "required")
            return
        (heading_row, headings), *below = self._rows[start:]
        below = [(number, cells) for number, cells in below if cells != headings]
        first: dict[Column, Address] = {}
        for index, (column, _) in named[start].items():
            address = Address(self._name, heading_row, index)
            if self._is_new(column, first.get(column), address):
                first[column] = address
        self._pass_over_columns(heading_row, headings, below, named[start])

        labels = {column: words.label(column, self._language) for column in self._sheet.columns}
        columns, is_first = named[start], True
        for number, cells in below:
            record = {
                column: Entry(_cell(cells, index), Address(self._name, number, index, labels[column]), unit)
                for index, (column, unit) in columns.items()
            }
            given = {column: entry for column, entry in record.items() if not is_empty(column, entry.cell)}
            if not given or (is_first and _numbers_the_columns(record)):
                continue
            if is_first and (units := _units_in(given, headings)):
                columns = {
                    index: (column, units.get(column, unit)) for index, (column, unit) in columns.items()
                }
            elif self._is_remark(record, given):
                cell, address, _ = next(iter(given.values()))
                clause = address._replace(label="").about(msg("It is taken for a remark or a total."))
                self._diagnostics.assume("passed_over", quoted(text_in(cell)), clause)
            else:
                is_first = False
                yield record

    def _is_remark(self, record: Record, given: Record) -> bool:
        """A row of totals, or a lone text that is a phrase or is merged across the table: a caption or a footer."""
        first, *others = given
        cell, address, _ = given[first]
        if not isinstance(cell, str) or first != next(iter(record)):
            return False
        if words.is_total(cell) and not self._sheet.group_model:
            return all(column.kind == "number" or isinstance(given[column].cell, float) for column in others)
        return not others and ((address.row, address.column) in self._merged_to or _is_phrase(first, cell))

    def _form(self) -> list[Record]:
        for start, (_, cells) in enumerate(self._rows[:_MOST_ROWS_ABOVE]):
            names, values = (
                [index for index, cell in enumerate(cells) if words.is_form_heading(name, text_in(cell))]
                for name in ("parameter", "value")
            )
            if len(names) == len(values) == 1:
                return [self._fields(self._rows[start:], names[0], values[0])]
        if self._rows:
            parameter, value = (
                quoted(words.form_heading(name, self._language)) for name in ("parameter", "value")
            )
            detail = msg("It needs one column {parameter} and one {value}.", parameter=parameter, value=value)
            self._error(Address(self._name), detail, "required")
        return []

    def _fields(self, rows: Rows, names_at: int, values_at: int) -> Record:
        (heading_row, headings), *below = rows
        record: Record = {}
        for number, cells in below:
            text, cell = text_in(_cell(cells, names_at)), _cell(cells, values_at)
            if found := words.recognise(self._known, text):
                column, unit = found
                address = Address(self._name, number, values_at, words.label(column, self._language))
                if self._is_new(column, record[column].address if column in record else None, address):
                    record[column] = Entry(cell, address, unit)
            elif text_in(cell) and cells != headings:
                self._pass_over(text, Address(self._name, number, names_at if text else values_at))
        self._pass_over_columns(heading_row, headings, below, (names_at, values_at))
        return record
