"""A table's cells as numbers, with any decimal mark, grouping of thousands and unit."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from schemas.messages import msg
from service.readers.source import FROM_THE_FILE, Channel, Floats, Reading, quoted
from service.readers.units import WORDS, parse_unit

Cell: TypeAlias = str | float
"""A workbook's number is a float. All else is text, its dates in ISO 8601."""

_ERROR_CELL = re.compile(r"#(.*[!?]|[^\W\d]{1,4}/[^\W\d]|nv|nedostupný|není_k_dispozici|#+)")
_ZERO_FRACTION = re.compile(r"(?<=\d)[.,]00?$")
_NUMBER_AND_UNIT = re.compile(r"([+-]?[.,]?\d(?:[\d.,' ]{0,40}\d)?[.,]?(?:[eE][+-]?\d{1,3})?) ?(\D{0,14})")
_NUMBER = {
    mark: re.compile(rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?")
    for mark, group in (".,", ",.")
}
# A mark is surely decimal unless three digits follow it and one to three, not led by 0, come before it.
_SURELY_DECIMAL = {
    mark: re.compile(
        rf"[{mark}](?:(?=\d)(?!\d{{3}}(?![\deE]))|(?<=\d{{4}}.)|(?<=[{other}' ]\d{{3}}.)(?!\d+[{other}])"
        rf"|(?<=(?<!\d)0.))"
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Column:
    """The cells of one column, with their rows as the user's editor numbers them."""

    reading: Reading
    channel: Channel
    cells: Sequence[Cell]
    rows: Sequence[int]

    def texts(self) -> list[str]:
        return [text_in(cell) for cell in self.cells]

    def labels(self) -> list[str]:
        spellings = {cell: label_in(cell) for cell in set(self.cells)}
        return [spellings[cell] for cell in self.cells]

    def about(self, index: int, detail: str) -> str:
        """A sentence about a cell, led by its place and content."""
        name, cell = quoted(self.channel.name), quoted(text_in(self.cells[index]))
        return msg(
            "Row {row}, column {name} holds {cell}. {detail}",
            row=self.rows[index],
            name=name,
            cell=cell,
            detail=detail,
        )

    def raise_error(self, index: int, detail: str) -> NoReturn:
        self.reading.raise_error(self.about(index, detail))

    def ask(self, option: str, index: int, detail: str) -> NoReturn:
        self.reading.ask(option, self.about(index, detail) + " " + msg("Give `{option}`.", option=option))

    def require(self, valid: NDArray[np.bool_], detail: str) -> None:
        if not valid.all():
            self.raise_error(int(valid.argmin()), detail)


def text_in(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell.strip()


def label_in(cell: Cell) -> str:
    """A cell as a label or a code. A program that holds codes as floats writes 192 as 192.0."""
    return _ZERO_FRACTION.sub("", unicodedata.normalize("NFKC", text_in(cell)))


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, a spreadsheet's error such as `#N/A`, or a logger's sign for no value."""
    if isinstance(cell, float):
        return False
    text = cell.strip().lower()
    return not text or text in WORDS["missing"] or bool(_ERROR_CELL.fullmatch(text))


def split_number(text: str) -> tuple[str, str] | None:
    """The number and the unit, if any, in a cell such as `1 234,5 A`."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'").strip()
    match = _NUMBER_AND_UNIT.fullmatch(plain)
    if match is None or not any(number.fullmatch(match[1]) for number in _NUMBER.values()):
        return None
    return (match[1], match[2]) if not match[2] or parse_unit(match[2]) else None


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The mark that these cells show to be decimal, if they show one."""
    return _mark_in("\n".join(cell for cell in cells if isinstance(cell, str)))


def _mark_in(text: str) -> str | None:
    found = {mark: match.start() for mark, sure in _SURELY_DECIMAL.items() if (match := sure.search(text))}
    return min(found, key=found.__getitem__, default=None)


def read_numbers(column: Column, table_mark: str | None, *, points_group: bool) -> Floats:
    """The column's numbers, NaN where one is missing. One with a unit beside it is scaled to the column's.

    `table_mark` is the decimal mark of the other columns. `points_group` says that the file may come from a
    place where 1.234 is a thousand and more.
    """
    text = "\n".join(cell for cell in column.cells if isinstance(cell, str))
    mark = column.reading.options.decimal_separator or _mark_in(text) or table_mark
    if mark is None:
        marks = ",." if points_group else ","
        if any(each in text for each in marks):
            _refuse_ambiguity(column, marks)
        mark = "."
    elif mark == "," and column.reading.options.decimal_separator is None:
        column.reading.diagnostics.assume("decimal_separator", mark, FROM_THE_FILE)
    plain = "_" not in text and ("," if mark == "." else ".") not in text
    values = np.array([_plain_number(cell) if plain else math.nan for cell in column.cells])
    for index in np.flatnonzero(~np.isfinite(values)).tolist():
        values[index] = _formatted_number(column, index, mark)
    return values


def _refuse_ambiguity(column: Column, marks: str) -> None:
    for index, cell in enumerate(column.cells):
        if isinstance(cell, str) and sum(map(cell.count, marks)) == 1 and split_number(cell):
            column.ask("decimal_separator", index, msg("The mark may be decimal, or may part thousands."))


def _plain_number(cell: Cell) -> float:
    try:
        return float(cell.replace(",", ".")) if isinstance(cell, str) else cell
    except ValueError:
        return math.nan


def _formatted_number(column: Column, index: int, mark: str) -> float:
    cell = column.cells[index]
    if is_missing(cell):
        return math.nan
    number, unit = split_number(text_in(cell)) or column.raise_error(index, msg("It is not a number."))
    if not _NUMBER[mark].fullmatch(number):
        column.raise_error(index, msg("The decimal mark of the other values is '{mark}'.", mark=mark))
    value = float(re.sub(rf"[^\d{mark}eE+-]", "", number).replace(",", "."))
    if own := parse_unit(unit):
        wanted = parse_unit(column.channel.unit)
        if not wanted or wanted.quantity != own.quantity:
            column.raise_error(index, msg("The column's unit is {unit}.", unit=quoted(column.channel.unit)))
        value *= own.factor / wanted.factor
    return value if math.isfinite(value) else column.raise_error(index, msg("It is not a finite number."))
