"""A field's value as a cell, and a cell as people type it as a value."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NoReturn

from schemas.errors import InputError, Problem
from schemas.formats import Language
from schemas.messages import joined, msg
from service.linebook import words
from service.linebook.columns import Column
from service.locale import term
from service.readers.numbers import Cell, decimal_mark, split_number, text_in
from service.readers.source import quoted

NO_VALUE = "#N/A"
"""Stands for a spreadsheet's error, and for a formula that was never calculated."""

_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "да", "истина"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "0", "нет", "ложь"), False)
_DASHES = ("", "-", "–", "—")
_CHAINAGE_FIELDS = ("km", "from_km", "to_km", "end_km")
_KM = r"(?:km|км)\.?"
_CHAINAGES = (
    re.compile(rf"(?i)(?:{_KM})?\s*([-−]?)(\d{{1,5}})\s*(?:{_KM})?\s*\+\s*(\d{{3}}(?:[.,]\d+)?)\s*[mм]?"),
    re.compile(rf"(?i)([-−]?)(\d{{1,5}})\s*{_KM}\s*\+?\s*(\d{{1,3}}(?:[.,]\d+)?)\s*[mм]\.?"),
)
"""`112+400` and `112 km 400 m`: the sign, the kilometres and the metres."""
_LEADING_KM = re.compile(rf"(?i){_KM}\s*(.*)")
_BETWEEN_REGIMES = re.compile(r"/(?=\s*[-−+]?[.,]?\d)")
_NUMBER_THEN_UNIT = re.compile(r"(?s)(.*\d[.,]?)\s*(\D*)")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_LONGEST_NUMBER = 60
_SPREADSHEET_DIGITS = 15


def to_cell(column: Column, value: Any, language: Language) -> Cell:
    if column.is_list:
        items = [_to_item(column, item, language) for item in value]
        text = "; ".join(map(text_in, items))
        return f"{text};" if len(items) == 1 and "," in text else text
    return _to_item(column, value, language)


def _to_item(column: Column, value: Any, language: Language) -> Cell:
    if column.kind == "flag":
        return words.choice_name("yes" if value else "no", language)
    if isinstance(value, str):
        return words.choice_name(value, language) if column.kind == "choice" else value
    # A spreadsheet would round a longer number, so that is kept as text.
    return float(value) if float(f"{value:.{_SPREADSHEET_DIGITS}g}") == value else repr(value)


def is_empty(column: Column, cell: Cell) -> bool:
    """A dash stands for nothing, except where it may be a name."""
    is_name = column.kind == "text" and column.is_required
    return isinstance(cell, str) and cell.strip() in (_DASHES[:1] if is_name else _DASHES)


def _refuse(detail: str) -> NoReturn:
    raise InputError(Problem("", detail))


def _plain(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _km_and_metres(text: str) -> float | None:
    if match := next(filter(None, (pattern.fullmatch(text) for pattern in _CHAINAGES)), None):
        km = int(match[2]) + Decimal(match[3].replace(",", ".")) / 1000
        return _plain(float(-km if match[1] else km))
    if re.search(r"\d[^\deE]{0,4}\+", text):
        _refuse(msg("Write a chainage as 112.4 or 112+400, with three digits for the metres."))
    return None


class CellReader:
    """Reads the cells of one workbook, or what is typed or pasted into the workbench at one time.

    Raises `InputError`, with no pointer, for a cell that it cannot.
    """

    def __init__(self, cells: Iterable[Cell], language: Language) -> None:
        self._language: Language = language
        typed = (cell for cell in cells if isinstance(cell, str) and len(cell) <= _LONGEST_NUMBER)
        proven = {decimal_mark([cell]) for cell in typed if split_number(cell)} - {None}
        self._decimal_marks = proven or ({".", ","} if language == "ru" else {"."})
        """Those that are taken as decimal in `1,234` or `1.234`, where they might part thousands."""

    def read(self, column: Column, cell: Cell, unit: str = "") -> Any:
        """`unit` is the heading's, where that is not the field's own."""
        if cell == NO_VALUE:
            _refuse(
                msg("It holds an error, or a formula with no saved value. Recalculate and save the workbook.")
            )
        if column.regime == "min" and len(parts := _BETWEEN_REGIMES.split(text_in(cell))) == 2:
            least, most = (self._item(column, part, unit) for part in parts)
            return {"min_regime": least, "max_regime": most}
        if not column.is_list:
            return self._item(column, cell, unit)
        if isinstance(cell, float):
            return [self._item(column, cell, unit)]
        if column.is_whole:
            separators = r"[;,\s]"
        elif column.kind == "number" or re.search(r"[;\n]", cell):
            separators = r"[;\n]"
        else:
            separators = ","
        return [self._item(column, part, unit) for part in re.split(separators, cell) if part.strip()]

    def _item(self, column: Column, cell: Cell, unit: str) -> Any:
        text = text_in(cell)
        if column.kind == "number":
            return self._number(column, cell, unit)
        if column.kind == "flag":
            if (flag := _FLAGS.get(text.casefold())) is None:
                _refuse(msg("{text} is neither yes nor no.", text=quoted(text)))
            return flag
        if column.kind == "choice":
            return self._choice(column, cell)
        if column.kind == "time":
            if not (match := re.fullmatch(r"(\d{1,3}:\d\d(?::\d\d)?)(?:\.0+)?", text)):
                _refuse(msg("{text} is not a time such as 06:30.", text=quoted(text)))
            return match[1]
        return text

    def _choice(self, column: Column, cell: Cell) -> str | int:
        is_number = isinstance(column.choices[0], int)
        text = str(self._number(column, cell, "")) if is_number else text_in(cell)
        known = words.known_choices(column.choices)
        code = known.get(words.folded(text[:200]))
        if code is None or (is_number and str(code) != text):
            names = joined(", ", [words.choice_name(each, self._language) for each in column.choices])
            _refuse(msg("{text} is none of: {names}.", text=quoted(text_in(cell)), names=names))
        return code

    def _number(self, column: Column, cell: Cell, unit: str) -> float:
        text = text_in(cell)
        if column.name in _CHAINAGE_FIELDS and len(text) <= _LONGEST_NUMBER:
            if (km := _km_and_metres(text)) is not None:
                return km
            if match := _LEADING_KM.fullmatch(text):
                text, unit = match[1], "km"
        if isinstance(cell, float):
            value = Decimal(repr(cell))
        else:
            match = _NUMBER_THEN_UNIT.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
            if not match or not (number := split_number(match[1])):
                _refuse(msg("{text} is not a number.", text=quoted(text)))
            value, unit = self._decimal(number[0]), match[2] or unit
        converted = words.in_unit(value, unit, column.unit) if unit else value
        if converted is None:
            _refuse(_unit_mismatch(column, unit, self._language))
        if not math.isfinite(converted):
            _refuse(msg("{text} is not a number.", text=quoted(text)))
        return _plain(float(converted))

    def _decimal(self, digits: str) -> Decimal:
        if (match := _AMBIGUOUS.fullmatch(digits)) and match[1] not in self._decimal_marks:
            detail = msg(
                "In {text} the mark may be decimal, or may part thousands. Enter it as a number, not as text.",
                text=quoted(digits),
            )
            _refuse(detail)
        marks = re.findall("[.,]", digits)
        decimal = marks[-1] if marks and marks.count(marks[-1]) == 1 else "."
        if marks.count(decimal) > 1:
            decimal = ","
        return Decimal(re.sub(rf"[^\d{decimal}eE+-]", "", digits).replace(",", "."))


def _unit_mismatch(column: Column, unit: str, language: Language) -> str:
    if column.unit is None:
        return msg("Give this value as a plain number, without {unit}.", unit=quoted(unit))
    wanted = term("unit", column.unit, language)
    return msg("Give this value in {wanted}, not in {unit}.", wanted=wanted, unit=quoted(unit))
