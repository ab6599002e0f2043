"""A result's columns as CSV (RFC 4180) that Excel opens as it is."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, get_args, get_origin

import numpy as np
import orjson
from numpy.typing import NDArray

from schemas.formats import Language
from schemas.results import Result

Cells = NDArray[Any] | list[str]

# Excel takes its separators from the user's locale, and tells UTF-8 only by a byte-order mark.
_SEPARATORS = {"en": (b",", b"."), "ru": (b";", b",")}
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_ROWS_AT_ONCE = 10_000


def _holds_arrays(annotation: Any) -> bool:
    return get_origin(annotation) is np.ndarray or any(map(_holds_arrays, get_args(annotation)))


def has_columns(response: type[Result]) -> bool:
    return any(_holds_arrays(field.annotation) for field in response.model_fields.values())


def _candidates(result: Result) -> Iterator[tuple[str, Cells]]:
    for name, value in result:
        if isinstance(value, np.ndarray):
            yield name, value
        elif isinstance(value, dict):
            yield from (
                (f"{name}[{key}]", cells) for key, cells in value.items() if isinstance(cells, np.ndarray)
            )
        elif isinstance(value, list) and value and isinstance(value[0], str):
            yield name, value


def columns_of(result: Result) -> dict[str, Cells]:
    """The result's table, by heading: its first column of numbers, and every other of that length.

    A column by id is headed `field[id]`, so a heading never starts with a user's text.
    """
    found = dict(_candidates(result))
    length = next((len(cells) for cells in found.values() if isinstance(cells, np.ndarray)), 0)
    return {heading: cells for heading, cells in found.items() if len(cells) == length}


def _text(value: str) -> bytes:
    if value.lstrip().startswith(("=", "+", "-", "@")):
        value = "'" + value  # or a spreadsheet would take it for a formula
    return b'"' + value.replace('"', '""').encode() + b'"'


def _kind(cells: Cells) -> str:
    return cells.dtype.kind if isinstance(cells, np.ndarray) else "text"


def _rows(table: list[Cells], language: Language) -> Iterator[bytes]:
    separator, point = _SEPARATORS[language]
    blocks = []
    for kind, run in groupby(table, _kind):
        if kind == "text":
            blocks += [list(map(_text, cells)) for cells in run]
        else:  # orjson writes neighbouring columns of numbers far faster than the csv module
            text = orjson.dumps(np.column_stack(list(run)), option=orjson.OPT_SERIALIZE_NUMPY)[2:-2]
            text = text.replace(b"],[", b"\n").replace(b"null", b"")
            if kind == "b":  # TRUE and FALSE are spelled by locale
                text = text.replace(b"true", b"1").replace(b"false", b"0")
            blocks.append(text.translate(bytes.maketrans(b",.", separator + point)).split(b"\n"))
    return map(separator.join, zip(*blocks, strict=True))


def to_csv(result: Result, language: Language) -> bytes:
    """One row for each fault or instant. A value that does not exist is an empty cell."""
    table = columns_of(result)
    parts = [_BYTE_ORDER_MARK + _SEPARATORS[language][0].join(map(_text, table))]
    for start in range(0, len(next(iter(table.values()), ())), _ROWS_AT_ONCE):
        rows = _rows([cells[start : start + _ROWS_AT_ONCE] for cells in table.values()], language)
        parts.append(b"\r\n".join(rows))
    return b"\r\n".join([*parts, b""])
