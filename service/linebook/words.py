"""The names of sheets, columns and choices: how they are written, and how they are recognised."""

import re
import unicodedata
from decimal import Decimal
from functools import cache
from typing import get_args

from schemas.formats import Language
from service.linebook.columns import Column
from service.linebook.layout import Sheet
from service.locale import glossary, term

LANGUAGES: tuple[Language, ...] = get_args(Language)

_FORM_ROOTS = ("zone", "traffic", "timetable", "title_block")
"""These go without saying on their own sheets."""
_MULTIPLES = (
    {"mm": "0.001", "m": "1", "km": "1000"},
    {"ms": "0.001", "s": "1", "min": "60"},
    {"A": "1", "kA": "1000"},
    {"V": "1", "kV": "1000"},
    {"kV·A": "1", "MV·A": "1000"},
    {"kW": "1", "MW": "1000"},
    {"mΩ": "0.001", "Ω": "1"},
)
_TRAILING_UNIT = re.compile(r"(?s)(.+)(?:,([^,]+)|[(\[]([^()\[\]]+)[)\]])\s*")


def folded(text: str) -> str:
    """Equal for texts that differ only in letter case, spaces and punctuation."""
    return re.sub(r"[^\w%‰]|_", "", unicodedata.normalize("NFKC", text).casefold().replace("ё", "е"))


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def title(sheet: Sheet, language: Language) -> str:
    return term("sheet", sheet.name, language)


def is_titled(sheet: Sheet, name: str) -> bool:
    return folded(name) in {folded(title(sheet, language)) for language in LANGUAGES}


def term_codes(column: Column) -> list[str]:
    """The terms that make up its label. One for `parent.name` goes before one for the name alone."""
    parents = (column.parent, *column.path)
    codes = [
        f"{parent}.{name}" if f"{parent}.{name}" in glossary()["heading"] else name
        for parent, name in zip(parents, column.path, strict=False)
    ]
    return codes[1:] if codes[0] in _FORM_ROOTS and len(codes) > 1 else codes


def label(column: Column, language: Language) -> str:
    text = _capitalised(": ".join(term("heading", code, language) for code in term_codes(column)))
    return f"{text} ({term('heading', 'max_regime', language)})" if column.regime == "max" else text


def heading(column: Column, language: Language) -> str:
    unit = f", {term('unit', column.unit, language)}" if column.unit else ""
    return label(column, language) + unit


def form_heading(name: str, language: Language) -> str:
    """Of a form's own columns, `parameter` and `value`, or of any sheet's `note`."""
    return _capitalised(term("heading", name, language))


def is_total(text: str) -> bool:
    names = (name for language in LANGUAGES for name in term("synonyms", "total", language).split(";"))
    return folded(text) in map(folded, names)


def is_form_heading(name: str, text: str) -> bool:
    return folded(text) in {folded(form_heading(name, language)) for language in LANGUAGES}


@cache
def known_headings(sheet: Sheet) -> dict[str, Column]:
    """By folded text: each heading in each language, with and without its unit, and as the field's path."""
    known = {folded(column.code): column for column in sheet.columns}
    for spell in (label, heading):
        known |= {folded(spell(column, each)): column for column in sheet.columns for each in LANGUAGES}
    return known


def recognise(known: dict[str, Column], text: str) -> tuple[Column, str] | None:
    """The column that a heading names, and the unit that it gives if that is not spelt as the column's own."""
    text = text[:200]
    if column := known.get(folded(text)):
        return column, ""
    if (match := _TRAILING_UNIT.fullmatch(text)) and (column := known.get(folded(match[1]))):
        return (column, (match[2] or match[3]).strip()) if column.kind == "number" else None
    return None


def _is_unit(text: str, symbol: str) -> bool:
    spelt = folded(re.sub("(?i)ohms?", "Ω", text).replace("°С", "°C"))  # the last: a Cyrillic С
    return spelt in {folded(term("unit", symbol, language)) for language in LANGUAGES}


def in_unit(value: Decimal, given: str, wanted: str | None) -> Decimal | None:
    """A value in the unit `given`, as typed, converted to the unit `wanted`. None if it cannot be."""
    if wanted is None:
        return value / 100 if given == "%" else None
    if _is_unit(given, wanted):
        return value
    for sizes in _MULTIPLES:
        for symbol, size in sizes.items():
            if wanted in sizes and _is_unit(given, symbol):
                return value * Decimal(size) / Decimal(sizes[wanted])
    return None


def choice_name(code: str | int, language: Language) -> str:
    return term("choice", str(code), language)


@cache
def known_choices(choices: tuple[str | int, ...]) -> dict[str, str | int]:
    """By folded text: each choice's code, and its name, synonyms and abbreviation in each language."""
    return {
        folded(name): code
        for group in ("synonyms", "abbreviation", "value", "choice")
        for code in choices
        for language in LANGUAGES
        for name in term(group, str(code), language).split(";")
    } | {folded(str(code)): code for code in choices}
