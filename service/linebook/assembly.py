"""The records of a workbook's sheets, put together as the fields of a request."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice, pairwise, takewhile
from typing import Any

from schemas.errors import InputError, Problem, pointer, unknown
from schemas.formats import Language
from schemas.messages import joined, msg
from schemas.results import Assumption, Notice
from schemas.template import LineSystem
from service.linebook import words
from service.linebook.columns import EACH, Column, Json
from service.linebook.examples import example_parts_in
from service.linebook.layout import (
    FORMAT_VERSION,
    LINE,
    MAX_ROWS,
    NAME,
    NODE,
    SYSTEM,
    TARGET,
    VERSION,
    Layout,
    Place,
    Sheet,
    keys_of,
    layout_of,
)
from service.linebook.names import Names
from service.linebook.places import Address, Places
from service.linebook.records import MAX_NOTED, MISSPELLING_SIMILARITY, Entry, Page, Record, SheetReader
from service.linebook.values import CellReader, is_empty
from service.linebook.wires import parse_wires
from service.locale import term
from service.readers.numbers import text_in
from service.readers.source import quoted
from service.studies.common.diagnostics import Diagnostics


@dataclass(frozen=True)
class Line:
    """What a workbook says. `document` has the fields of `line_model`, and is not yet validated."""

    system: LineSystem
    format_version: int
    document: Json
    places: Places
    warnings: list[Notice]
    assumptions: list[Assumption]
    bad_cells: list[Problem]
    """Those that were kept as their text."""


def too_many_rows() -> InputError:
    return InputError(
        Problem("", msg("A line's workbook has at most {most:,} rows.", most=MAX_ROWS), "limit")
    )


def read_sheets(pages: Sequence[Page], diagnostics: Diagnostics, *, keeps_bad_cells: bool = False) -> Line:
    first = next((page for page in pages if words.is_titled(LINE, page.name)), None)
    if first is None:
        detail = msg(
            "This is not a line's workbook: it has no sheet 'Line'. `feederguard template` writes one."
        )
        raise InputError(Problem("", detail, "required"))
    language: Language = "ru" if words.folded(first.name) == words.folded(words.title(LINE, "ru")) else "en"
    cells = CellReader((cell for page in pages for _, row in page.rows for cell in row), language)
    version, system = _identify(first, language, cells)
    assembly = _Assembly(layout_of(system), language, cells, diagnostics, keeps_bad_cells)
    assembly.read(pages)
    document, places = assembly.document, assembly.places
    left = [address.sheet for at in example_parts_in(document, system) if (address := places.find(at))]
    if left:
        detail = msg(
            "The template's example is still on these sheets: {sheets}. Replace it with your data, or delete it.",
            sheets=", ".join(map(quoted, dict.fromkeys(left))),
        )
        diagnostics.warn("example_data", detail)
    return Line(system, version, document, places, **diagnostics.fields(), bad_cells=assembly.bad_cells)


def _identify(page: Page, language: Language, cells: CellReader) -> tuple[int, LineSystem]:
    """The format's version and the system. Nothing else is read first, since they say how to read it."""
    form = Sheet(LINE.name, is_form=True, columns=(VERSION, SYSTEM))
    [record] = SheetReader(form, page, language, Diagnostics()).records() or [{}]

    def value_of(column: Column) -> Any:
        if column not in record or is_empty(column, record[column].cell):
            parameter = quoted(words.label(column, language))
            detail = msg("Give {parameter} a value, as the template does.", parameter=parameter)
            address = record[column].address if column in record else Address(page.name)
            raise InputError(Problem("", address.about(detail), "required"))
        try:
            return cells.read(column, record[column].cell)
        except InputError as error:
            raise InputError(Problem("", record[column].address.about(error.problems[0].detail))) from None

    version = value_of(VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        detail = msg(
            "The workbook has format version {version}, and this release reads up to {known}. "
            "A newer workbook needs a newer feederguard.",
            version=version,
            known=FORMAT_VERSION,
        )
        raise InputError(Problem("", record[VERSION].address.about(detail), "version"))
    return version, value_of(SYSTEM)


class _Assembly:
    def __init__(
        self,
        layout: Layout,
        language: Language,
        cells: CellReader,
        diagnostics: Diagnostics,
        keeps_bad_cells: bool,
    ) -> None:
        self.document: Json = {"zone": {}}
        self.places = Places()
        self.bad_cells: list[Problem] = []
        self._keeps_bad_cells = keeps_bad_cells
        self._layout, self._cells, self._diagnostics = layout, cells, diagnostics
        self._language: Language = language
        self._keys = {key for sheet in layout.sheets for key in sheet.keys}
        self._groups: dict[str, dict[str, list[Record]]] = {}
        """By model and name."""
        self._unused_groups: dict[tuple[str, str], Address] = {}
        self._rows: dict[str, Address] = {}
        """By pointer: the row that gave an object."""
        self._nodes: dict[str, int] = {}
        self._names = Names()
        self._rows_left = MAX_ROWS

    def read(self, pages: Sequence[Page]) -> None:
        by_sheet = self._by_sheet(pages)
        # A group is read before the cells that name it, and likewise the nodes.
        for sheet in sorted(
            self._layout.sheets, key=lambda each: (not each.group_model, each.name != "nodes")
        ):
            page = by_sheet.get(sheet.name, Page(words.title(sheet, self._language)))
            self._place_sheet(sheet, page.name)
            records = SheetReader(sheet, page, self._language, self._diagnostics).records()
            if sheet.name == "nodes" and self._is_chainage_falling(records):
                records.reverse()
                self._tell_of_sides(page, pages)
            for record in records:
                self._count_row()
                if sheet.is_form:
                    record = {column: record[column] for column in record if column not in (VERSION, SYSTEM)}
                    self._fill(self.document, "", record)
                elif sheet.group_model:
                    self._add_to_group(sheet, record)
                else:
                    self._add_row(sheet, record)
            if sheet.name == "nodes":
                self._index_nodes(page.name)
            elif sheet.name == "rolling_stock":
                self._names.know_trains(self.document.get("timetable", {}).get("rolling_stock", ()))
        for address in islice(self._unused_groups.values(), MAX_NOTED):
            self._diagnostics.warn("unused_input", address.about(msg("No cell names this group.")))

    def _error(self, at: str, address: Address, detail: str, code: str = "invalid") -> None:
        self._diagnostics.add_error(Problem(at, address.about(detail), code))
        if self._diagnostics.error_count >= MAX_NOTED:
            self._diagnostics.raise_errors()

    def _count_row(self) -> None:
        self._rows_left -= 1
        if self._rows_left < 0:
            raise too_many_rows()

    def _by_sheet(self, pages: Sequence[Page]) -> dict[str, Page]:
        known = {
            words.folded(words.title(sheet, language)): sheet
            for sheet in self._layout.sheets
            for language in words.LANGUAGES
        }
        lists = {words.folded(term("sheet", "lists", language)) for language in words.LANGUAGES}
        found: dict[str, Page] = {}
        for page in sorted(pages, key=lambda page: words.folded(page.name) not in known):
            address = Address(page.name)
            if sheet := known.get(key := words.folded(page.name)):
                if (first := found.setdefault(sheet.name, page)) is not page:
                    self._error(
                        "", address, msg("It repeats {first}.", first=quoted(first.name)), "duplicate"
                    )
            elif page.rows and key not in lists:
                close = get_close_matches(key, known, 1, MISSPELLING_SIMILARITY)
                if close and known[close[0]].name not in found:  # beside the sheet itself, it is a copy
                    meant = quoted(words.title(known[close[0]], self._language))
                    detail = msg("Correct its name to {meant}, or give it another.", meant=meant)
                    self._error("", address, detail, "unknown")
                else:
                    self._diagnostics.warn("sheet_not_used", address.about(msg("It is not read.")))
        return found

    def _is_chainage_falling(self, nodes: list[Record]) -> bool:
        try:
            kms = [
                self._cells.read(column, entry.cell, entry.unit)
                for node in nodes
                for column, entry in node.items()
                if column.path == ("km",)
            ]
        except InputError:  # it is told when the row is added
            return False
        return len(kms) > 1 and all(before > after for before, after in pairwise(kms))

    def _tell_of_sides(self, nodes: Page, pages: Sequence[Page]) -> None:
        """Whoever lists nodes in falling km may take a breaker's left and right the other way round."""
        detail = Address(nodes.name).about(
            msg("The nodes are listed in falling chainage. A breaker's left is still toward the lower km.")
        )
        texts = (text_in(cell).lower() for page in pages for _, row in page.rows for cell in row)
        if any(re.search(r"/\s*(left|right)\s*(;|$)", text) for text in texts):
            self._diagnostics.warn("nodes_reversed", detail)
        else:
            self._diagnostics.assume("nodes_reversed", True, detail)

    def _place_sheet(self, sheet: Sheet, name: str) -> None:
        """An error about a table as a whole, or about a row that it lacks, names the sheet."""
        for place in sheet.places:
            if NODE in place:
                for node, index in self._nodes.items():
                    at = pointer("zone", "nodes", index, "source")
                    self.places.add(at, Address(name, label=node), is_filled=False, within=at)
            elif fixed := list(takewhile(lambda step: isinstance(step, str) and step != EACH, place)):
                at = pointer(*map(str, fixed))
                self.places.add(at, Address(name), is_filled=False, within=at)

    def _index_nodes(self, name: str) -> None:
        nodes = self.document["zone"].get("nodes", ())
        self._nodes = {node["id"]: index for index, node in enumerate(nodes) if "id" in node}
        self._names.know_nodes(self._nodes)
        if not self._nodes:  # every other sheet would go on to complain of unknown ones
            self._error("/zone/nodes", Address(name), msg("It names no node."), "required")
            self._diagnostics.raise_errors()

    def _value(self, column: Column, entry: Entry, at: str) -> Any:
        """None, with an error recorded, if the cell cannot be read."""
        try:
            value = self._cells.read(column, entry.cell, entry.unit)
            if column.kind == "group":
                return self._group(column, value, at)
        except InputError as error:
            if error.problems[0].code == "limit" or len(error.problems) > 1:  # not about this cell alone
                raise
            [problem] = error.problems
            if self._keeps_bad_cells and column not in self._keys:
                self.bad_cells.append(Problem(at, entry.address.about(problem.detail), problem.code))
                return text_in(entry.cell)
            self._error(at, entry.address, problem.detail, problem.code)
            return None
        if column.kind != "text":
            return value
        if column.is_list:
            return [self._names.as_given(column, text) for text in value]
        return self._names.as_given(column, value)

    def _fill(self, target: Json, at: str, record: Record) -> None:
        """Put a record's values into the object at `at`."""
        for column, entry in sorted(record.items(), key=lambda pair: pair[0].regime == "max"):
            field_at, is_filled = at + pointer(*column.path), not is_empty(column, entry.cell)
            own_at = f"{field_at}/max_regime" if column.regime == "max" else field_at
            self.places.add(own_at, entry.address, is_filled=is_filled, within=at)
            if not is_filled or (value := self._value(column, entry, own_at)) is None:
                continue
            parent = target
            for name in column.path[:-1]:
                parent = parent.setdefault(name, {})
            if column.regime != "max":
                parent[column.name] = value
            elif isinstance(parent.get(column.name), dict):
                self._error(
                    own_at, entry.address, msg("The cell before has both regimes' values."), "conflict"
                )
            elif column.name in parent:
                parent[column.name] = {"min_regime": parent[column.name], "max_regime": value}
            else:
                self._error(own_at, entry.address, msg("Give the value of the min regime too."), "required")

    def _add_to_group(self, sheet: Sheet, record: Record) -> None:
        if NAME not in record or is_empty(NAME, record[NAME].cell):
            entry = record.get(NAME) or next(iter(record.values()))
            self._error("", entry.address, msg("Each row needs the name of its group."), "required")
            return
        entry = record.pop(NAME)
        name = text_in(entry.cell).casefold()
        self._groups.setdefault(sheet.group_model, {}).setdefault(name, []).append(record)
        self._unused_groups.setdefault((sheet.group_model, name), entry.address)

    def _group(self, column: Column, name: str, at: str) -> list[Json]:
        groups = self._groups.get(column.model, {})
        if name.casefold() not in groups:
            if column.model == "Wire":
                return parse_wires(name, is_catenary="catenary" in column.path)
            sheet = quoted(words.title(self._layout.group_sheet(column), self._language))
            detail = msg("The sheet {sheet} has no rows named {name}.", sheet=sheet, name=quoted(name))
            raise InputError(Problem("", detail, "unknown"))
        self._unused_groups.pop((column.model, name.casefold()), None)
        items: list[Json] = []
        for record in groups[name.casefold()]:
            self._count_row()
            items.append({})
            self._fill(items[-1], f"{at}/{len(items) - 1}", record)
        return items

    def _place_of(self, sheet: Sheet, record: Record) -> Place | None:
        given = {key for key in sheet.keys if key in record and not is_empty(key, record[key].cell)}
        if place := next((place for place in sheet.places if set(keys_of(place)) == given), None):
            return place
        ways = [
            " + ".join(quoted(words.label(key, self._language)) for key in keys_of(place))
            for place in sheet.places
        ]
        entry = next((record[key] for key in sheet.keys if key in record), next(iter(record.values())))
        self._error(
            "", entry.address, msg("Each row needs {ways}.", ways=joined(msg(" or "), ways)), "required"
        )
        return None

    def _is_on_the_line(self, name: str, key: Column, address: Address, at: str) -> bool:
        """Checked here, since an operation on one breaker would pass over a misspelt row that was meant for it."""
        node, _, rest = name.partition("/") if key == TARGET else (name, "", "")
        if node not in self._nodes:
            detail = unknown(at, msg("node"), node, islice(self._nodes, MAX_NOTED)).detail
        elif node != name and not re.fullmatch("[1-9](/left|/right)?", rest):
            detail = msg("Write a breaker as A/1/right or A/1/left, or at a paralleling point as P1/1.")
        else:
            return True
        self._error(at, address, detail, "unknown")
        return False

    def _add_row(self, sheet: Sheet, record: Record) -> None:
        if (place := self._place_of(sheet, record)) is None:
            return
        keys = {key: record.pop(key) for key in sheet.keys if key in record}
        target: Any = self.document
        at = ""
        for step, following in zip(place, (*place[1:], None), strict=True):
            name: Any = self._value(step, keys[step], at) if isinstance(step, Column) else step
            if name is None:
                return
            if step in (NODE, TARGET) and not self._is_on_the_line(name, step, keys[step].address, at):
                return
            if step == NODE:
                name = self._nodes[name]
            elif step == EACH:
                if all(is_empty(column, entry.cell) for column, entry in record.items()):
                    return  # its keys alone give an empty list
                name = len(target)
                target.append({})
            else:
                target.setdefault(name, [] if following in (EACH, NODE) else {})
            target, at = target[name], at + pointer(name)
            if isinstance(step, Column):
                self.places.add(at, keys[step].address, is_filled=True, within=at)
        address = next(iter((keys | record).values())).address
        if (first := self._rows.setdefault(at, address)) != address:
            self._error(at, address, msg("It repeats row {row}.", row=first.row), "duplicate")
        else:
            self._fill(target, at, record)
