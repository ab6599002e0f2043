"""The columns that qualify a table's values, such as units and quality flags: whose they are, and what units do."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from schemas.messages import msg
from service.readers.channels import measured_by
from service.readers.layout import Layout
from service.readers.numbers import Column, label_in
from service.readers.signals import is_headed_signal
from service.readers.source import Channel, Floats, quoted
from service.readers.units import folded, mentions, named_quantity, parse_unit, split_heading

Owners: TypeAlias = dict[Channel, set[int] | None]
"""By qualifier, the numbers of the columns that it qualifies; None where the table does not tell."""

_MOST_CODES = 16
_MARKERS = (999.9, 9999, 9999.9, 9999.99, 32_767, 32_768, 65_535, 99_999, 999_999)


def _labels(layout: Layout, column: Channel) -> set[str]:
    return {folded(label_in(cell)) for cell in layout.head[column.number - 1]} - {"", folded(column.name)}


def is_unit(layout: Layout, column: Channel) -> bool:
    units = [parse_unit(label) for label in _labels(layout, column)]
    if mentions(column.name, "unit"):
        return any(units)
    # Feeders and phases are called A too.
    return bool(units) and all(units) and not is_headed_signal(column)


def is_measurement(layout: Layout, column: Channel) -> bool:
    """Whether it holds numbers, and they are neither addresses nor a count of the rows."""
    if layout.kind(column) != "number":
        return False
    cells = [label_in(cell) for cell in layout.head[column.number - 1]]
    counts_rows = cells == [str(row + 1) for row in range(len(cells))]
    return bool(column.unit or named_quantity(column.name)) or not (counts_rows or is_headed_signal(column))


def may_qualify(layout: Layout, column: Channel) -> bool:
    """Whether it holds text, or a few whole numbers that may be codes, and is no measurement of its own."""
    if column.unit or named_quantity(column.name):
        return layout.kind(column) == "word" or (layout.kind(column) == "empty" and not column.unit)
    if layout.kind(column) != "number" or is_headed_signal(column):
        return True
    codes = _labels(layout, column)
    few = len(codes) <= min(_MOST_CODES, len(layout.head[0]) - 1)
    return few and all(code.lstrip("-").isdecimal() for code in codes)


def _words(heading: str) -> set[str]:
    return set(re.findall(r"\w+", folded(heading)))


def _named_owners(qualifier: Channel, values: Sequence[Channel]) -> Sequence[Channel] | None:
    """The value that its heading names, as `I1 quality` does, or whose quantity it names. None if it does not tell."""
    names = {value: _words(split_heading(value.name)[0]) for value in values}
    named = [value for value in values if names[value] and names[value] <= _words(qualifier.name)]
    named = [value for value in named if not any(names[value] < names[other] for other in named)]
    if not named and (quantity := measured_by(qualifier)):
        named = [value for value in values if measured_by(value) in (quantity, None)]
        return named if len(named) < 2 else None
    return named if len(named) == 1 else None


def owners(qualifiers: Sequence[Channel], values: Sequence[Channel]) -> Owners:
    """Whose each of these qualifiers of one kind is.

    Its heading tells first, and then its place. Qualifiers stand before their values if the first does, and else
    after them. Several side by side, headed alike, go with as many values in the same order.
    """
    numbers = [value.number for value in values]
    blocks: dict[int, list[Channel]] = {}  # by the count of values to their left
    for qualifier in qualifiers:
        blocks.setdefault(bisect_left(numbers, qualifier.number), []).append(qualifier)
    precede = 0 in blocks
    runs = {
        start if precede else end: values[start:end]
        for start, end in pairwise(sorted({0, *blocks, len(values)}))
    }
    found: Owners = {}
    for place, block in blocks.items():
        run = runs.get(place, [])
        are_alike = len({re.sub(r"[\W\d]", "", folded(each.name)) for each in block}) == 1
        for index, qualifier in enumerate(block):
            own = _named_owners(qualifier, values)
            if own is None and run and (len(block) == 1 or len(run) == 1):
                own = [run[0 if precede else -1]]
            elif own is None and are_alike and len(block) == len(run):
                own = [run[index]]
            found[qualifier] = None if own is None else {value.number for value in own}
    return found


def is_of_whole_row(flags: Sequence[Channel], values: Sequence[Channel]) -> bool:
    """Whether there is one column of flags, outside the values, that names none of them."""
    if len(flags) != 1 or _named_owners(flags[0], values) is not None:
        return False
    return not values[0].number < flags[0].number < values[-1].number


def contradicts(units: Column, unit: str) -> bool:
    """For values whose heading gives a unit too. One that is headed as a unit must agree; `A` may also be a phase."""
    texts = units.texts()
    others = [text for text in dict.fromkeys(texts) if text and parse_unit(text) != parse_unit(unit)]
    if others and mentions(units.channel.name, "unit"):
        detail = msg("The heading of the values gives {unit}.", unit=quoted(unit))
        units.ask("ignore_columns", texts.index(others[0]), detail)
    return bool(others)


def apply_units(units: Column, values: Floats, unit: str) -> None:
    """Bring each value from the unit in its row to `unit`."""
    texts, wanted = units.texts(), parse_unit(unit)
    factors = {"": 1.0}
    for text in dict.fromkeys(filter(None, texts)):
        own = parse_unit(text)
        if not own or not wanted or own.quantity != wanted.quantity:
            units.raise_error(texts.index(text), msg("The column's unit is {unit}.", unit=quoted(unit)))
        factors[text] = own.factor / wanted.factor
    with np.errstate(over="ignore"):
        values *= [factors[text] for text in texts]


def check_markers(column: Column, values: Floats) -> None:
    """Name a logger's marker, such as -9999, that lies far from the other values.

    A negative one is a missing value. A positive one may be a reading beyond the range, so it is kept.
    """
    marked = np.isin(np.abs(values), _MARKERS) | (values == -999)
    others = values[~marked & np.isfinite(values)]
    if not len(others):
        return
    margin = np.abs(others).max() / 2
    low, high = marked & (values + margin < others.min()), marked & (values - margin > others.max())
    values[low] = np.nan
    for found, detail in (
        (low, msg("It is taken as a marker for a missing value, here and in later rows.")),
        (high, msg("It may be a marker for a missing value, but is taken as measured.")),
    ):
        if found.any():
            column.reading.warn("marker_value", column.about(int(found.argmax()), detail))
