"""A CSV file or a workbook's sheet as named columns of numbers, times or text."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import islice

from schemas.errors import unknown
from schemas.messages import msg
from service.readers.channels import named
from service.readers.dates import read_moments
from service.readers.delimited import DelimitedText
from service.readers.layout import HEAD_ROWS, MAX_COLUMNS, Layout, Row, cell_kind, find_layout, forward_filled
from service.readers.numbers import Cell, Column, read_numbers
from service.readers.source import FROM_THE_FILE, Channel, Floats, Reading, quoted
from service.readers.timeline import in_seconds, serial_as_iso
from service.readers.units import WORDS, folded
from service.readers.workbook import XLS_SIGNATURE, ZIP_SIGNATURE, Workbook

_TOTAL = re.compile(rf"\W*({'|'.join(WORDS['total'])})")
_MAX_FOOTER_ROWS = 20
_MAX_SHEETS_TRIED = 20
_NO_TABLE = msg("it holds no rows of values.")


@dataclass(frozen=True)
class Grid:
    reading: Reading
    layout: Layout
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None
    """None for a workbook."""

    def find(self, *names: str) -> Channel | None:
        """The column with the first of these headings, in any case, with or without its unit."""
        return next((column for name in names for column in named(self.layout.columns, name)), None)

    def gather(self, channels: Sequence[Channel], time: Channel | None = None) -> list[Column]:
        """The channels' cells, in one pass. Closing rows are left out if they are totals, or have no `time`."""
        layout, heading = self.layout, list(self.layout.heading)
        # The first column comes too, since it labels a row of totals.
        places = [next(i for i, kind in enumerate(layout.kinds) if kind != "empty")]
        places += [channel.number - 1 for channel in channels]
        gathered: list[list[Cell]] = [[] for _ in places]
        numbers: list[int] = []
        shared = lru_cache(4096)(lambda cell: cell)  # labels and flags repeat, and are held once
        width = len(heading) if heading and self.delimiter in (",", " ") else len(layout.columns)
        for number, cells in self.rows():
            if number < layout.first_row or _is_blank(cells):
                continue
            if heading and cells[0] == heading[0] and _trimmed(cells) == heading:  # repeated on each page
                continue
            surplus = cells[width : len(layout.columns) + 1] if self.delimiter and width < MAX_COLUMNS else ()
            if surplus and "number" in map(cell_kind, surplus):
                detail = msg(
                    "row {row} has more values than headings. Quote cells that hold the delimiter.",
                    row=number,
                )
                self.reading.raise_error(detail)
            numbers.append(number)
            for column, place in zip(gathered, places, strict=True):
                column.append(shared(cells[place]) if place < len(cells) else "")
            if len(numbers) % 1024 == 0:
                self.reading.check_sample_count(len(numbers) - _MAX_FOOTER_ROWS)
                self.reading.check_cell_count(len(numbers) * len(places))
        times = gathered[channels.index(time) + 1] if time else None
        count = self._count_without_footer(gathered[0], times, numbers)
        self.reading.check_sample_count(count)
        del numbers[count:]
        pairs = zip(channels, gathered[1:], strict=True)
        return [Column(self.reading, channel, cells[:count], numbers) for channel, cells in pairs]

    def numbers(self, column: Column) -> Floats:
        """In the column's unit, NaN where one is missing."""
        return read_numbers(column, self.layout.decimal_mark, points_group=self.delimiter in (";", None))

    def seconds(
        self, time: Column, date: Column | None = None, *, in_order: bool = True
    ) -> tuple[Floats, str | None]:
        """The times, and the earliest one in ISO 8601 if it is known. Only rows `in_order` can pass midnight."""
        if self.layout.kind(time.channel) == "number":
            self.reading.refuse_options("date_order", because=msg("where the time is a number"))
            return in_seconds(time, self.numbers(time))
        self.reading.refuse_options("time_unit", because=msg("where the time is a date or a time of day"))
        if date:
            days = forward_filled(re.sub(r"[T ]+\d\d?:.*", "", serial_as_iso(day)) for day in date.texts())
            cells = [f"{day} {clock}" for day, clock in zip(days, time.cells, strict=True)]
            both = replace(time.channel, name=f"{date.channel.name} + {time.channel.name}")
            time = replace(time, channel=both, cells=cells)
        return read_moments(time, in_order=in_order)

    def _count_without_footer(self, labels: list[Cell], times: list[Cell] | None, numbers: list[int]) -> int:
        def is_footer(row: int) -> bool:
            if times is None or cell_kind(times[row]) == "number":
                return bool(_TOTAL.match(folded(str(labels[row])[:40])))
            return cell_kind(times[row]) in ("word", "empty") and not str(times[row])[:1].isdigit()

        count = len(numbers)
        while count > max(len(numbers) - _MAX_FOOTER_ROWS, 0) and is_footer(count - 1):
            count -= 1
        while count and times and times[count - 1] == "" and len(self.layout.clocks) > 1:
            count -= 1  # this signal ends before those beside it
        if count == 0:
            self.reading.raise_error(_NO_TABLE)
        if count < len(numbers):
            detail = msg("From row {row} on, totals and notes are left out.", row=numbers[count])
            self.reading.warn("rows_skipped", detail)
        return count


def open_grid(reading: Reading) -> Grid:
    """A file's table. Its content tells a workbook from text, since loggers name text files `.xls`."""
    if reading.content.startswith((ZIP_SIGNATURE, XLS_SIGNATURE)):
        book = Workbook(reading)
        sheet, layout = _find_sheet(reading, book)
        return Grid(reading, layout, partial(book.rows, sheet), None)
    text = DelimitedText(reading)
    layout = layout_of(text.rows()) or reading.raise_error(_NO_TABLE)
    if text.delimiter == " " and layout.heading and layout.kinds[len(layout.heading) - 1] == "empty":
        reading.raise_error(
            msg("its headings outnumber its columns. Part the cells with tabs or semicolons.")
        )
    return Grid(reading, layout, text.rows, text.delimiter)


def layout_of(rows: Iterable[Row]) -> Layout | None:
    filled = ((number, _trimmed(cells[:MAX_COLUMNS])) for number, cells in rows if not _is_blank(cells))
    return find_layout(list(islice(filled, HEAD_ROWS)))


def _is_blank(cells: Sequence[Cell]) -> bool:
    return not any(isinstance(cell, float) or cell.strip() for cell in cells)


def _trimmed(cells: Sequence[Cell]) -> list[Cell]:
    return list(cells[: max((i + 1 for i, cell in enumerate(cells) if cell != ""), default=0)])


def _find_sheet(reading: Reading, book: Workbook) -> tuple[str, Layout]:
    sheets = book.sheets[:_MAX_SHEETS_TRIED]
    if name := reading.options.sheet:
        sheets = [sheet for sheet in book.sheets if folded(sheet) == folded(name)][:1]
        if not sheets:
            reading.ask("sheet", unknown("", "sheet", name, book.sheets).detail, "unknown")
    layouts = {sheet: layout for sheet in sheets if (layout := layout_of(book.rows(sheet)))}
    if not layouts:
        reading.raise_error(_NO_TABLE)
    # A sheet of notes may hold a date or two.
    first, *others = [sheet for sheet, layout in layouts.items() if len(layout.head[0]) > 2] or list(layouts)
    if others:
        detail = msg(
            "{sheet} is read, but {other} holds values too.", sheet=quoted(first), other=quoted(others[0])
        )
        reading.warn("several_sheets", detail)
    if len(sheets) > 1:
        reading.diagnostics.assume("sheet", first, FROM_THE_FILE)
    return first, layouts[first]
