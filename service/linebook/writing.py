"""A line's rows as an XLSX workbook that is fit to fill in."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range_abs

from schemas.messages import joined, msg
from service.linebook import words
from service.linebook.columns import Column
from service.linebook.contents import Contents, Row
from service.linebook.layout import LINE, ON_LINE, Sheet
from service.linebook.names import sheet_named_by
from service.linebook.pick_lists import PickLists
from service.locale import term, translate
from service.readers.numbers import Cell, text_in

MAX_NAMED = 20
"""Of the fields that are not held."""

_HEADING_ROW = 3  # under the title, its explanation and a gap
_SPARE_ROWS = 12
"""Drawn under a table's last row."""
_CHECKED_ROWS = 1000
"""Under a table's last row, these have its lists and hints."""
_LONGEST_HINT, _LONGEST_HINT_TITLE = 255, 32  # Excel's limits
_FORM_WIDTHS = (58, 34, 90)
_LEAST_WIDTH, _MOST_WIDTH, _LINE_HEIGHT = 13, 40, 15

_INK, _PALE, _PALER, _RULE, _GREY = "#1F3A5F", "#DCE6F2", "#F3F6FA", "#C5CFDC", "#5F6B7A"
_BOX = {"border": 1, "border_color": _RULE, "valign": "vcenter"}
_HEADING = _BOX | {"bold": True, "text_wrap": True, "align": "center"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15, "font_color": _INK},
    "explanation": {"font_color": _GREY},
    "caution": {"font_color": "#A4420E"},
    "required": _HEADING | {"bg_color": _INK, "font_color": "white"},
    "optional": _HEADING | {"bg_color": _PALE, "font_color": _INK},
    "label": _BOX | {"bg_color": _PALER, "text_wrap": True},
    "required label": _BOX | {"bg_color": _PALER, "text_wrap": True, "bold": True},
    "note": _BOX | {"bg_color": _PALER, "font_color": _GREY, "font_size": 9, "text_wrap": True},
    "number": _BOX | {"align": "center"},
    # As text, so that a spreadsheet leaves `010`, `1,2` and `06:30` as they are typed.
    "text": _BOX | {"align": "center", "num_format": "@"},
    "plain text": {"num_format": "@"},
}


def write_workbook(contents: Contents, not_held: list[str]) -> bytes:
    stream = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(stream, options) as book:
        _Writer(book, contents).write(not_held)
    return stream.getvalue()


def left_out(not_held: Sequence[str]) -> str:
    names = ", ".join(at[:80] for at in not_held[:MAX_NAMED]) + (", …" if not_held[MAX_NAMED:] else "")
    return msg("Left out, since a workbook cannot hold them: {names}", names=names)


def _is_text(column: Column) -> bool:
    return column.is_list or column.kind in ("text", "time", "group")


def _in_order(sheet: Sheet) -> list[Column]:
    """The name, the keys and the parts that are required, then the rest. A line's data have no bearing."""

    def part(column: Column) -> tuple[str, ...]:
        return column.path[: 2 if sheet.is_form and column.path[0] in ("zone", "traffic", "timetable") else 1]

    leading = {part(column) for column in sheet.columns if column.is_required or column in sheet.keys}
    return sorted(sheet.columns, key=lambda column: (column.path != ("id",), part(column) not in leading))


class _Writer:
    def __init__(self, book: Any, contents: Contents) -> None:
        self._book, self._contents, self._language = book, contents, contents.language
        self._styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self._lists = PickLists(contents.language)
        self._sheets = {sheet.name: sheet for sheet in contents.layout.sheets}

    def write(self, not_held: list[str]) -> None:
        for sheet in self._sheets.values():
            rows = self._contents.rows[sheet.name]
            page = self._book.add_worksheet(words.title(sheet, self._language))
            page.hide_gridlines(2)
            page.set_landscape()
            page.set_paper(9)  # A4
            page.set_tab_color(_INK if any(rows) else _PALE)
            (self._form if sheet.is_form else self._table)(page, sheet, rows)
            page.write_string(0, 0, words.title(sheet, self._language), self._styles["title"])
            page.write_string(
                1, 0, term("sheet_use", sheet.name, self._language), self._styles["explanation"]
            )
            if not_held and sheet.name == LINE.name:
                page.write_string(
                    2, 0, translate(left_out(not_held), self._language), self._styles["caution"]
                )
        self._lists.write(self._book)

    def _put(self, page: Any, row: int, index: int, column: Column, cell: Cell) -> None:
        style = self._styles["text" if _is_text(column) else "number"]
        if isinstance(cell, float):
            page.write_number(row, index, cell, style)
        elif cell:
            page.write_string(row, index, cell, style)
        else:
            page.write_blank(row, index, None, style)

    def _hint(self, column: Column) -> str:
        """The contract describes its fields in English only."""
        parts = [column.description.replace("`", "")] if self._language == "en" else []
        if column.regime == "min":
            parts.append(msg("For both regimes, unless the max regime has its own."))
        if column.bounds:
            parts.append(msg("From {least:g} to {most:g}.", least=column.bounds[0], most=column.bounds[1]))
        if column.is_list:
            parts.append(msg("Part several by semicolons."))
        if column.model == "Wire" and column.kind == "group":
            example = "М-120+2МФ-100(10%)+А-185" if "catenary" in column.path else "4А-185"
            parts.append(msg("As in {example}, or a name from the sheet of wires.", example=example))
        elif column.kind == "group":
            sheet = words.title(self._contents.layout.group_sheet(column), self._language)
            parts.append(msg("A name from the sheet '{sheet}'.", sheet=sheet))
        return translate(joined(" ", filter(None, parts)), self._language)

    def _names_on(self, name: str) -> str:
        """A formula for the names of another sheet's rows, which its first column holds."""
        sheet, rows = self._sheets[name], self._contents.rows[name]
        cells = xl_range_abs(_HEADING_ROW + 1, 0, _HEADING_ROW + len(rows) + _CHECKED_ROWS, 0)
        return f"={quote_sheetname(words.title(sheet, self._language))}!{cells}"

    def _guide(self, page: Any, cells: tuple[int, int, int, int], column: Column) -> None:
        """Give cells their list and their hint. A list only offers, since the reader takes other spellings too."""
        named = sheet_named_by(column)
        source = self._names_on(named) if named else self._lists.source(column)
        rule: dict[str, Any] = {"validate": "list", "source": source} if source else {"validate": "any"}
        rule |= {
            "show_error": False,
            "input_title": column.code[-_LONGEST_HINT_TITLE:],
            "input_message": textwrap.shorten(self._hint(column), _LONGEST_HINT, placeholder="…")
            or column.code,
        }
        page.data_validation(*cells, rule)

    def _form(self, page: Any, sheet: Sheet, rows: list[Row]) -> None:
        for index, (name, width) in enumerate(zip(("parameter", "value", "note"), _FORM_WIDTHS, strict=True)):
            page.set_column(index, index, width)
            page.write_string(
                _HEADING_ROW, index, words.form_heading(name, self._language), self._styles["required"]
            )
        for row, column in enumerate(_in_order(sheet), _HEADING_ROW + 1):
            style = self._styles["required label" if column.is_required else "label"]
            page.write_string(row, 0, words.heading(column, self._language), style)
            self._put(page, row, 1, column, rows[0].get(column, ""))
            page.write(row, 2, self._hint(column), self._styles["note"])
            self._guide(page, (row, 1, row, 1), column)
        page.freeze_panes(_HEADING_ROW + 1, 0)
        page.fit_to_pages(1, 0)

    def _table(self, page: Any, sheet: Sheet, rows: list[Row]) -> None:
        first, lines = _HEADING_ROW + 1, 2
        for index, column in enumerate(_in_order(sheet)):
            heading = words.heading(column, self._language)
            cells = [row.get(column, "") for row in rows]
            offered = [words.choice_name(code, self._language) for code in column.choices]
            longest = max(map(len, [*heading.split(), *map(text_in, cells), *offered]))
            width = min(max(longest + 3, len(heading) // 3 + 4, _LEAST_WIDTH), _MOST_WIDTH)
            lines = max(lines, len(textwrap.wrap(heading, width - 2)))
            page.set_column(index, index, width, self._styles["plain text"] if _is_text(column) else None)
            is_required = column.is_required or (column in sheet.keys and column != ON_LINE)
            style = self._styles["required" if is_required else "optional"]
            page.write_string(_HEADING_ROW, index, heading, style)
            for row, cell in enumerate([*cells, *[""] * _SPARE_ROWS], first):
                self._put(page, row, index, column, cell)
            self._guide(page, (first, index, first + len(rows) + _CHECKED_ROWS, index), column)
        page.set_row(_HEADING_ROW, lines * _LINE_HEIGHT + 6)
        page.freeze_panes(first, 1)
        page.repeat_columns(0)
