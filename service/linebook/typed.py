"""What is typed into a field of the workbench, read as the workbook's cell for that field would be."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from schemas.errors import InputError, Problem
from schemas.formats import Language
from schemas.template import LineSystem
from service.linebook.columns import EACH, Column, ColumnFinder
from service.linebook.layout import line_model
from service.linebook.values import CellReader, is_empty
from service.linebook.wires import parse_wires


@cache
def _columns(system: LineSystem) -> list[Column]:
    """Every value of a line by its whole path. Wires come both as one text and one by one."""
    schema = line_model(system).model_json_schema()
    found = (
        column for grouped in ((), ("Wire",)) for column in ColumnFinder(schema, grouped).columns(schema)
    )
    return [column for column in dict.fromkeys(found) if column.regime != "max"]


def _is_at(column: Column, path: Sequence[str | int]) -> bool:
    steps = zip(column.path, path, strict=False)
    return len(column.path) == len(path) and all(name in (EACH, step) for name, step in steps)


def read_typed(
    system: LineSystem, typed: Sequence[tuple[Sequence[str | int], str]], language: Language
) -> Iterator[Any | Problem]:
    """For each path and text: its value, None if it is empty, or why it cannot be read."""
    cells = CellReader((text for _, text in typed), language)
    for path, text in typed:
        column = next((each for each in _columns(system) if _is_at(each, path)), Column(("",), "text"))
        try:
            if is_empty(column, text):
                yield None
            elif column.kind == "group":
                yield parse_wires(text, is_catenary="catenary" in column.path)
            else:
                yield cells.read(column, text)
        except InputError as error:
            yield error.problems[0]
