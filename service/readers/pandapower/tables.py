"""The tables of a saved network, and their values as checked numbers."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from math import nan
from typing import Any, NoReturn

from schemas.errors import InputError, Problem, reject
from schemas.limits import LIMITS
from schemas.messages import msg
from service.readers.source import quoted

AT = "/files/0"
_MOST_ROWS = 6 * LIMITS.max_buses
_MOST_ERRORS = 100
_SMALLEST, _LARGEST = 1e-12, 1e15
"""Numbers stay within these, so that converting them cannot overflow."""


def raise_error(detail: str, code: str = "invalid") -> NoReturn:
    raise InputError(Problem(AT, detail, code))


def _document(content: bytes) -> Any:
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        detail = msg(
            "This is not JSON: see line {line}, column {column}.", line=error.lineno, column=error.colno
        )
        raise InputError(Problem(AT, detail)) from None
    except (ValueError, RecursionError):
        return None


def _parsed(text: Any) -> Any:
    """pandapower nests JSON in strings, and may write NaN, which the standard library reads."""
    try:
        return json.loads(text) if isinstance(text, str) else text
    except (ValueError, RecursionError):
        return None


@dataclass(frozen=True)
class Row:
    """A value that is needed and unusable is noted in `tables`, and stands as NaN until they raise their errors."""

    tables: "Tables"
    table: str
    index: int
    values: dict[str, Any]

    @property
    def id(self) -> str:
        return f"{self.table} {self.index}"

    def unusable(self, column: str) -> float:
        self.tables.unusable.setdefault((self.table, column), []).append(self.index)
        return nan

    def optional(self, column: str) -> float | None:
        value = self.values.get(column)
        if value is None or value != value:
            return None
        if type(value) not in (int, float) or abs(value) > _LARGEST:
            return self.unusable(column)
        return float(value)

    def number(self, column: str, default: float | None = None) -> float:
        if (value := self.optional(column)) is not None:
            return value
        return self.unusable(column) if default is None else default

    def positive(self, column: str, default: float | None = None) -> float:
        value = self.number(column, default)
        return self.unusable(column) if value < _SMALLEST else value

    def flag(self, column: str, *, default: bool) -> bool:
        value = self.values.get(column)
        if value is None or value != value:
            return default
        if value not in (True, False):
            self.unusable(column)
        return bool(value == 1)

    def text(self, column: str) -> str | None:
        value = self.values.get(column)
        return value if isinstance(value, str) and value else None

    def reference(self, column: str) -> int:
        """The index of another row; -1 if it is none."""
        value = self.number(column)
        if value.is_integer():
            return int(value)
        if value == value:
            self.unusable(column)
        return -1


class Tables:
    def __init__(self, content: bytes) -> None:
        document = _document(content)
        is_network = isinstance(document, dict) and document.get("_class") == "pandapowerNet"
        entries = _parsed(document.get("_object")) if is_network else None
        if not isinstance(entries, dict) or "bus" not in entries:
            raise_error(msg("This is not a network saved by `to_json` of pandapower 2 or later."))
        self.entries: dict[str, Any] = entries
        self.unusable: dict[tuple[str, str], list[int]] = {}
        """By table and column: the rows that lack a usable value."""
        self._room = _MOST_ROWS

    def names(self) -> list[str]:
        """Of every table but those of results."""
        return [
            name
            for name, entry in self.entries.items()
            if isinstance(entry, dict)
            and entry.get("_class") == "DataFrame"
            and not name.startswith(("res_", "_"))
        ]

    def _frame(self, name: str) -> tuple[list[Any], list[Any], list[Any]]:
        entry = self.entries[name]
        frame = _parsed(entry.get("_object")) if isinstance(entry, dict) else None
        parts = [
            frame.get(part) if isinstance(frame, dict) else None for part in ("columns", "index", "data")
        ]
        columns, index, data = parts
        if not (isinstance(columns, list) and isinstance(index, list) and isinstance(data, list)):
            raise_error(msg("The table {table} is damaged.", table=quoted(name)))
        return columns, index, data

    def holds_elements(self, name: str) -> bool:
        """Elements stand on buses. Costs, measurements, controllers and coordinates do not."""
        return any(isinstance(column, str) and "bus" in column.split("_") for column in self._frame(name)[0])

    def rows(self, name: str) -> Iterator[Row]:
        if name not in self.entries:
            return
        columns, index, data = self._frame(name)
        self._room -= len(data)
        if self._room < 0:
            raise_error(msg("It has more than {count:,} elements.", count=_MOST_ROWS), "limit")
        sound = (
            all(isinstance(column, str) for column in columns)
            and all(type(number) is int and 0 <= number < _LARGEST for number in index)
            and all(isinstance(values, list) and len(values) == len(columns) for values in data)
            and len(set(index)) == len(index) == len(data)
        )
        if not sound:
            raise_error(msg("The table {table} is damaged.", table=quoted(name)))
        for number, values in zip(index, data, strict=True):
            yield Row(self, name, number, dict(zip(columns, values, strict=True)))

    def in_service(self, name: str) -> Iterator[Row]:
        return (row for row in self.rows(name) if row.flag("in_service", default=True))

    def raise_errors(self) -> None:
        problems = []
        for (table, column), indices in list(self.unusable.items())[:_MOST_ERRORS]:
            detail = msg(
                "This calculation needs a usable `{column}` in the table {table}. Rows where it is missing or "
                "out of range: {count:,}, the first at index {index}.",
                column=column,
                table=quoted(table),
                count=len(set(indices)),
                index=indices[0],
            )
            problems.append(Problem(AT, detail, "required"))
        reject(problems)
