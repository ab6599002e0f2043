"""A request's fields as the rows of each sheet, and what they leave out."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from schemas.errors import pointer
from schemas.formats import Language
from service.linebook import words
from service.linebook.assembly import read_sheets, too_many_rows
from service.linebook.columns import EACH, Column, Json
from service.linebook.layout import (
    FEEDERS,
    FORMAT_VERSION,
    MAX_ROWS,
    NAME,
    NODE,
    ON_LINE,
    Layout,
    Place,
    Sheet,
    line_model,
)
from service.linebook.records import Page, Rows
from service.linebook.values import to_cell
from service.linebook.wires import spell_wires
from service.locale import term
from service.readers.numbers import Cell
from service.studies.common.diagnostics import Diagnostics

Row: TypeAlias = dict[Column, Cell]
"""The filled cells of a table's row, or of a whole form."""

_LONGEST_CELL = 32_767  # Excel's limit


def _objects(value: Any, place: Place, keys: dict[Column, Any]) -> Iterator[tuple[dict[Column, Any], Json]]:
    """Each object at a place, with the keys that lead to it."""
    if value is None:
        return
    if not place:
        yield keys, value
        return
    step, rest = place[0], place[1:]
    if isinstance(step, Column) and step in (NODE, ON_LINE):
        for item in value:
            yield from _objects(item, rest, keys | {step: item["id"]})
    elif isinstance(step, Column):
        for key, entry in value.items():
            yield from _objects(entry, rest, keys | {step: key})
    elif step == EACH:
        for item in value or ([{}] if keys else []):  # a row with its keys alone is an empty list
            yield from _objects(item, rest, keys)
    else:
        yield from _objects(value.get(step), rest, keys)


def _field(owner: Any, column: Column) -> Any:
    for name in column.path:
        owner = None if owner is None else owner.get(name)
    if column.regime and isinstance(owner, dict):
        return owner[f"{column.regime}_regime"]
    return None if column.regime == "max" else owner


def _differences(given: Any, held: Any, at: str) -> Iterator[str]:
    if isinstance(given, dict) and isinstance(held, dict):
        for name, value in given.items():
            yield from _differences(value, held.get(name), at + pointer(name))
    elif isinstance(given, list) and isinstance(held, list) and len(given) == len(held):
        for index, pair in enumerate(zip(given, held, strict=True)):
            yield from _differences(*pair, f"{at}/{index}")
    elif given != held:
        yield at


class Contents:
    """`document` must be valid as the system's `line_model`."""

    def __init__(self, layout: Layout, document: Json, language: Language) -> None:
        self.layout, self._document = layout, document
        self.language: Language = language
        self.rows: dict[str, list[Row]] = {sheet.name: [] for sheet in layout.sheets}
        self._group_names: dict[str, dict[str, str]] = {}
        """By sheet, and by the group's items as text."""
        self._rows_left = MAX_ROWS
        for sheet in layout.sheets:
            if sheet.is_form:
                self._add(sheet, {}, document | {"format_version": FORMAT_VERSION, "system": layout.system})
                continue
            for place in sheet.places:
                for keys, owner in _objects(document, place, {}):
                    is_feeder = sheet.name == FEEDERS.name
                    for row in [owner | {"to": point} for point in owner["to"]] if is_feeder else [owner]:
                        self._add(sheet, keys, row)

    def _add(self, sheet: Sheet, keys: dict[Column, Any], owner: Json) -> None:
        self._rows_left -= 1
        if self._rows_left < 0:
            raise too_many_rows()
        own_keys = sheet.keys
        values = {column: _field(owner, column) for column in sheet.columns if column not in own_keys} | keys
        row = {
            column: self._cell(column, value) for column, value in values.items() if value not in (None, [])
        }
        self.rows[sheet.name].append(
            {key: cell for key, cell in row.items() if len(str(cell)) <= _LONGEST_CELL}
        )

    def _cell(self, column: Column, value: Any) -> Cell:
        if column.kind != "group":
            return to_cell(column, value, self.language)
        if column.model == "Wire":
            wires = [{name: each for name, each in wire.items() if each is not None} for wire in value]
            if text := spell_wires(wires, is_catenary="catenary" in column.path):
                return text
        sheet = self.layout.group_sheet(column)
        names = self._group_names.setdefault(sheet.name, {})
        if (key := repr(value)) not in names:
            names[key] = f"{term('heading', column.name, self.language)} {len(names) + 1}"
            for item in value:
                self._add(sheet, {NAME: names[key]}, item)
        return names[key]

    def _plain_sheet(self, sheet: Sheet) -> Rows:
        rows: list[list[Cell]]
        if sheet.is_form:
            rows = [[words.form_heading(name, "en") for name in ("parameter", "value")]]
            rows += [[words.heading(column, "en"), cell] for column, cell in self.rows[sheet.name][0].items()]
        else:
            rows = [[words.heading(column, "en") for column in sheet.columns]]
            rows += [[row.get(column, "") for column in sheet.columns] for row in self.rows[sheet.name]]
        return list(enumerate(rows, 1))

    def not_held(self) -> list[str]:
        """Pointers to the values, other than defaults, that reading these rows does not give back."""
        pages = [
            Page(words.title(sheet, self.language), self._plain_sheet(sheet)) for sheet in self.layout.sheets
        ]
        held = read_sheets(pages, Diagnostics()).document
        given = (
            line_model(self.layout.system).model_validate(self._document).model_dump(exclude_defaults=True)
        )
        return list(_differences(given, held, ""))
