"""A result's columns as a table, and that table as CSV (RFC 4180) that Excel opens as it is."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any, get_args, get_origin

import numpy as np
import orjson
from numpy.typing import NDArray
from pydantic import BaseModel

from schemas.base import Model
from schemas.dc.replay import DcReplayRequest
from schemas.errors import InputError, Problem
from schemas.flow.flow import FlowRequest
from schemas.formats import Language
from schemas.messages import msg
from schemas.results import Result
from schemas.thermal.simulate import ThermalSimulationResult

Cells = NDArray[Any] | list[str | None]

_TEXT_COLUMNS = (list[str], list[str] | None, list[str | None], list[str | None] | None)
# Excel takes its separators from the user's locale, and tells UTF-8 only by a byte-order mark.
_SEPARATORS = {"en": (b",", b"."), "ru": (b";", b",")}
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_ROWS_AT_ONCE = 10_000
_NO_COLUMNS = Problem("", msg("This request's answer has no columns to write as a table."), "format")


def _holds_arrays(annotation: Any) -> bool:
    return get_origin(annotation) is np.ndarray or any(map(_holds_arrays, get_args(annotation)))


def has_columns(response: type[Result]) -> bool:
    return any(_holds_arrays(field.annotation) for field in response.model_fields.values())


def asking_for_columns(request: Model) -> Model:
    """The request as a table needs it. One that declines its columns is refused here, before the work."""
    match request:
        case FlowRequest(histories=False) | DcReplayRequest(traces=False):
            raise InputError(_NO_COLUMNS)
        case FlowRequest():
            return request.model_copy(update={"histories": True})
    return request


def _candidates(model: BaseModel, prefix: str = "") -> Iterator[tuple[str, Cells]]:
    for name, value in model:
        heading = prefix + name
        if isinstance(value, np.ndarray):
            yield heading, value
        elif isinstance(value, dict):
            yield from (
                (f"{heading}[{key}]", cells) for key, cells in value.items() if isinstance(cells, np.ndarray)
            )
        elif isinstance(value, BaseModel) and not prefix:
            yield from (found for found in _candidates(value, f"{name}.") if isinstance(found[1], np.ndarray))
        elif type(model).model_fields[name].annotation in _TEXT_COLUMNS and value:
            yield heading, value


def columns_of(result: BaseModel) -> dict[str, Cells]:
    """The result's table, by heading: its first column of numbers, and every other of that length.

    A column by id is headed `field[id]`, so a heading never starts with a user's text.
    """
    found = dict(_candidates(result))
    length = next((len(cells) for cells in found.values() if isinstance(cells, np.ndarray)), 0)
    return {heading: cells for heading, cells in found.items() if len(cells) == length}


def _text(value: str | None) -> bytes:
    if value is None:
        return b""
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
            text = orjson.dumps(np.array(list(run)).T.copy(), option=orjson.OPT_SERIALIZE_NUMPY)[2:-2]
            text = text.replace(b"],[", b"\n").replace(b"null", b"")
            if kind == "b":  # TRUE and FALSE are spelled by locale
                text = text.replace(b"true", b"1").replace(b"false", b"0")
            blocks.append(text.translate(bytes.maketrans(b",.", separator + point)).split(b"\n"))
    return map(separator.join, zip(*blocks, strict=True))


def table_to_csv(table: Mapping[str, Cells], language: Language) -> bytes:
    """A value that does not exist is an empty cell."""
    parts = [_BYTE_ORDER_MARK + _SEPARATORS[language][0].join(map(_text, table))]
    for start in range(0, len(next(iter(table.values()), ())), _ROWS_AT_ONCE):
        rows = _rows([cells[start : start + _ROWS_AT_ONCE] for cells in table.values()], language)
        parts.append(b"\r\n".join(rows))
    return b"\r\n".join([*parts, b""])


def _of_feeders(feeders: Mapping[str, BaseModel]) -> dict[str, Cells]:
    """One feeder's rows after another's. A wire that a feeder lacks has empty cells."""
    tables = [columns_of(run) for run in feeders.values()]
    gaps = [np.full(len(next(iter(table.values()))), np.nan) for table in tables]
    headings = dict.fromkeys(heading for table in tables for heading in table)
    names: list[str | None] = [name for name, gap in zip(feeders, gaps, strict=True) for _ in range(len(gap))]
    return {"feeder": names} | {
        heading: np.concatenate([table.get(heading, gap) for table, gap in zip(tables, gaps, strict=True)])
        for heading in headings
    }


def table_of(result: Result) -> dict[str, Cells]:
    """One row for each fault or instant."""
    feeders = result.feeders if isinstance(result, ThermalSimulationResult) else None
    table = _of_feeders(feeders) if feeders else columns_of(result)
    if not table:
        raise InputError(_NO_COLUMNS)
    return table
