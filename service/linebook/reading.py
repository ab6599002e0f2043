"""A workbook's bytes as a line."""

from bisect import bisect_right
from decimal import Decimal

from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.table import TableOptions
from service.linebook.assembly import Line, read_sheets, too_many_rows
from service.linebook.layout import MAX_ROWS
from service.linebook.places import Address
from service.linebook.records import Page
from service.linebook.values import NO_VALUE
from service.readers.cell_formats import CellFormats, read_cell_formats
from service.readers.numbers import Cell
from service.readers.source import Reading
from service.readers.workbook import Workbook
from service.studies.common.diagnostics import Diagnostics

MAX_CELLS = 1_000_000
"""In the filled rows of all sheets, empty cells included."""
MAX_CHARACTERS = 2_000_000
"""Of all cells. A file stores a repeated text once, so its size does not bound them."""


def read_workbook(content: bytes, name: str = "workbook", *, keeps_bad_cells: bool = False) -> Line:
    """With `keeps_bad_cells`, a cell that cannot be read stays in the line as its text, for the user to correct."""
    diagnostics = Diagnostics()
    reading = Reading(name, content, "", TableOptions(), "", diagnostics)
    book = Workbook(reading)
    formats = read_cell_formats(reading)
    if formats is None:
        detail = msg(
            "Only in XLSX can error cells, merged cells and percent formats be told. Here an error reads as "
            "empty, and 10% as 0.1."
        )
        diagnostics.warn("formats_not_read", detail)

    pages = []
    cells_left, rows_left, characters_left = MAX_CELLS, MAX_ROWS, MAX_CHARACTERS
    for sheet in book.sheets:
        rows: dict[int, list[Cell]] = {}
        for number, cells in book.rows(sheet):
            rows[number] = list(cells)
            cells_left, rows_left = cells_left - len(cells), rows_left - 1
            if rows_left < 0:
                raise too_many_rows()
            if cells_left < 0:
                detail = msg("A line's workbook spans at most {most:,} cells.", most=MAX_CELLS)
                raise InputError(Problem("", Address(sheet).about(detail), "limit"))
        own_formats = (formats or {}).get(sheet, CellFormats())
        _show_as_seen(rows, own_formats)
        characters_left -= sum(len(cell) for row in rows.values() for cell in row if isinstance(cell, str))
        if characters_left < 0:
            detail = msg("A line's workbook holds at most {most:,} characters.", most=MAX_CHARACTERS)
            raise InputError(Problem("", Address(sheet).about(detail), "limit"))
        pages.append(Page(sheet, list(rows.items()), own_formats))
    return read_sheets(pages, diagnostics, keeps_bad_cells=keeps_bad_cells)


def _show_as_seen(rows: dict[int, list[Cell]], formats: CellFormats) -> None:
    """Make the cells say what their user sees: a percentage, an error, or the value of a cell merged downward."""

    def exists(row: int, column: int) -> bool:
        return row in rows and column < len(rows[row])

    for row, column in formats.percentages:
        if exists(row, column) and isinstance(share := rows[row][column], float):
            rows[row][column] = f"{Decimal(repr(share)) * 100:e} %"
    for row, column in formats.without_value:
        if exists(row, column):
            rows[row][column] = NO_VALUE
    numbers, reached = list(rows), dict[int, int]()
    for top, bottom, column, _ in sorted(formats.merged):
        if exists(top, column) and top > reached.get(column, 0):
            reached[column] = bottom
            for row in numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)]:
                if exists(row, column):
                    rows[row][column] = rows[top][column]
