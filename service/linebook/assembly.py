"""The records of a workbook's sheets, put together as the fields of a request."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, takewhile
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
    FEEDERS,
    LINE,
    MAX_ROWS,
    NAME,
    NODE,
    ON_LINE,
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
from service.linebook.node_order import in_rising_km, tell_of_sides
from service.linebook.pages import identify, pages_by_sheet
from service.linebook.places import Address, Places
from service.linebook.records import MAX_NOTED, Entry, Page, Record, SheetReader
from service.linebook.values import CellReader, is_empty
from service.linebook.wires import parse_wires
from service.readers.numbers import text_in
from service.readers.source import quoted
from service.studies.common.diagnostics import Diagnostics

_NAMING_SHEETS = ("lines", "nodes", "feeders", "links")
"""Read in this order, after the groups and before the sheets that refer to their rows."""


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
    version, system = identify(first, language, cells)
    assembly = _Assembly(layout_of(system, version), language, cells, diagnostics, keeps_bad_cells)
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
        self._nodes: dict[str, tuple[Json, str]] = {}
        """By name: the node and its pointer."""
        self._lines: dict[str, int] = {}
        self._feeders: dict[str, int] = {}
        """By breaker."""
        self._names = Names()
        self._rows_left = MAX_ROWS

    def read(self, pages: Sequence[Page]) -> None:
        by_sheet = pages_by_sheet(pages, self._layout, self._language, self._diagnostics)
        ranks = {name: rank for rank, name in enumerate(_NAMING_SHEETS)}
        for sheet in sorted(
            self._layout.sheets, key=lambda each: (not each.group_model, ranks.get(each.name, len(ranks)))
        ):
            page = by_sheet.get(sheet.name, Page(words.title(sheet, self._language)))
            self._place_sheet(sheet, page.name)
            records = SheetReader(sheet, page, self._language, self._diagnostics).records()
            if sheet.name == "nodes" and (rising := in_rising_km(records, self._cells)):
                records = rising
                tell_of_sides(page, pages, self._diagnostics)
            for record in records:
                self._count_row()
                if sheet.is_form:
                    record = {column: record[column] for column in record if column not in (VERSION, SYSTEM)}
                    self._fill(self.document, "", record)
                elif sheet.group_model:
                    self._add_to_group(sheet, record)
                elif sheet.name == FEEDERS.name:
                    self._add_feed_point(record)
                else:
                    self._add_row(sheet, record)
            self._names.know(sheet.name, self._index(sheet, page))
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

    def _place_sheet(self, sheet: Sheet, name: str) -> None:
        """An error about a table as a whole, or about a row that it lacks, names the sheet."""
        for place in sheet.places:
            if NODE in place:
                for node, (_, at) in self._nodes.items():
                    self.places.add(
                        f"{at}/source", Address(name, label=node), is_filled=False, within=f"{at}/source"
                    )
            elif ON_LINE in place:
                for line, index in self._lines.items():
                    at = pointer("zone", "lines", index, sheet.name)
                    self.places.add(at, Address(name, label=line), is_filled=False, within=at)
            elif fixed := list(takewhile(lambda step: isinstance(step, str) and step != EACH, place)):
                at = pointer(*map(str, fixed))
                self.places.add(at, Address(name), is_filled=False, within=at)

    def _index(self, sheet: Sheet, page: Page) -> Iterable[str]:
        """Note where the rows of a sheet that was just read have gone. Gives their names."""
        zone = self.document["zone"]
        match sheet.name:
            case "lines":
                self._lines = {
                    line["id"]: index for index, line in enumerate(zone.get("lines", ())) if "id" in line
                }
                return self._lines
            case "nodes":
                routes = {"/zone": zone} | {
                    f"/zone/lines/{index}": zone["lines"][index] for index in self._lines.values()
                }
                self._nodes = {
                    node["id"]: (node, f"{at}/nodes/{index}")
                    for at, route in routes.items()
                    for index, node in enumerate(route.get("nodes", ()))
                    if "id" in node
                }
                if not self._nodes:  # every other sheet would go on to complain of unknown ones
                    self._error("/zone/nodes", Address(page.name), msg("It names no node."), "required")
                    self._diagnostics.raise_errors()
                return self._nodes
            case "feeders":
                return self._feeders
            case "links":
                return [link["id"] for link in zone.get("links", ()) if "id" in link]
            case "rolling_stock":
                return list(self.document.get("timetable", {}).get("rolling_stock", ()))
        return ()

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

    def _is_known(self, name: str, key: Column, address: Address, at: str) -> bool:
        """Checked here, since an operation on one breaker would pass over a misspelt row that was meant for it."""
        node, _, rest = name.partition("/") if key == TARGET else (name, "", "")
        what, known = (msg("line"), self._lines) if key == ON_LINE else (msg("node"), self._nodes)
        if node not in known:
            detail = unknown(at, what, node, islice(known, MAX_NOTED)).detail
        elif node != name and name not in self._feeders and not re.fullmatch("[1-9](/left|/right)?", rest):
            detail = msg(
                "Write a breaker as A/1/right or A/1/left, at a paralleling point as P1/1, or as its bus and "
                "its name on the sheet of feeders, as in A/yard."
            )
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
            if step in (NODE, TARGET, ON_LINE) and not self._is_known(name, step, keys[step].address, at):
                return
            if step == NODE:  # on whichever line it is
                target, at = self._nodes[name]
                continue
            if step == ON_LINE:
                name = self._lines[name]
            elif step == EACH:
                if all(is_empty(column, entry.cell) for column, entry in record.items()):
                    return  # its keys alone give an empty list
                name = len(target)
                target.append({})
            else:
                target.setdefault(name, [] if following in (EACH, NODE, ON_LINE) else {})
            target, at = target[name], at + pointer(name)
            if isinstance(step, Column):
                self.places.add(at, keys[step].address, is_filled=True, within=at)
        address = next(iter((keys | record).values())).address
        if (first := self._rows.setdefault(at, address)) != address:
            self._error(at, address, msg("It repeats row {row}.", row=first.row), "duplicate")
        else:
            self._fill(target, at, record)

    def _add_feed_point(self, record: Record) -> None:
        """Rows with one bus and name are the points of one feeder."""
        own = {column: entry for column, entry in record.items() if column.path[0] != "to"}
        point = {
            replace(column, path=column.path[1:]): record[column] for column in record if column not in own
        }
        names = {
            column.name: self._names.as_given(column, text_in(entry.cell)) for column, entry in own.items()
        }
        feeders = self.document["zone"].setdefault("feeders", [])
        index = self._feeders.setdefault(f"{names.get('bus')}/{names.get('id')}", len(feeders))
        at = pointer("zone", "feeders", index)
        given: Json = {}
        self._fill(given, at, own)
        if index == len(feeders):
            feeders.append(given | {"to": []})
        elif not given.items() <= feeders[index].items():
            address = next(iter(own.values())).address
            self._error(at, address, msg("It differs from the first row of this feeder."), "conflict")
        points = feeders[index]["to"]
        points.append({})
        self._fill(points[-1], f"{at}/to/{len(points) - 1}", point)
