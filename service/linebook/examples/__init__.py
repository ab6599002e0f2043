"""The illustrative lines that fill a new workbook, and what is left of them in a user's own."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from schemas.errors import pointer
from schemas.template import LineSystem
from service.linebook.columns import Json

_DISTINCTIVE_PARTS = (
    ("traffic",),
    ("traffic", "design_train"),
    ("loads_by_kind",),
    ("zone", "supply"),
    ("timetable", "profile"),
    ("timetable", "rolling_stock"),
    ("timetable", "services"),
)
"""These, and the sources, do not match the example's by chance, as a usual catenary or opening time may."""
_OPTIONS = ("arc", "earth_wire", "fault_resistance_ohm", "breaker_failure_delay_s", "breaker_types_by_kind")
"""Each is usual, so only all together do they tell of the example."""
_LEAST_NUMBERS = 4
_LEAST_SHARE = 0.75


def example_line(system: LineSystem) -> bytes:
    """As JSON."""
    return Path(__file__).with_name(f"{system}.json").read_bytes()


def _numbers(value: Any, at: str = "") -> Iterator[tuple[str, float]]:
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers(part, at + pointer(key))
    elif isinstance(value, int | float):
        yield at, value


def _is_left(example: Any, given: Any) -> bool:
    numbers = set(_numbers(example))
    kept = numbers & set(_numbers(given))
    return len(numbers) >= _LEAST_NUMBERS and len(kept) >= _LEAST_SHARE * len(numbers)


def example_parts_in(document: Json, system: LineSystem) -> Iterator[str]:
    """Pointers to the parts that keep most of the example's numbers, once the chainages are another line's."""
    example = json.loads(example_line(system))
    nodes, example_nodes = document["zone"].get("nodes", ()), example["zone"]["nodes"]
    if [node.get("km") for node in nodes] == [node["km"] for node in example_nodes]:
        return
    for index, node in enumerate(nodes):
        if any(_is_left(each.get("source"), node.get("source")) for each in example_nodes):
            yield pointer("zone", "nodes", index, "source")
    options = {name: example[name] for name in _OPTIONS if name in example}
    if options.items() <= document.items():
        yield from map(pointer, options)
    for path in _DISTINCTIVE_PARTS:
        ours, theirs = example, document
        for name in path:
            ours, theirs = ours.get(name, {}), theirs.get(name, {})
        if _is_left(ours, theirs):
            yield pointer(*path)
