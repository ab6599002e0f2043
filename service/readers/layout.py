"""Where a table starts among its titles and notes, and what its columns are called."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, TypeAlias

from schemas.messages import msg
from service.readers.dates import MomentKind, moment_kind
from service.readers.numbers import Cell, decimal_mark, is_missing, split_number, text_in
from service.readers.source import Channel
from service.readers.units import named_quantity, parse_unit, split_heading

Row: TypeAlias = tuple[int, Sequence[Cell]]
"""A row's number, as the user's editor shows it, and its cells."""
CellKind: TypeAlias = MomentKind | Literal["number", "word", "empty"]

HEAD_ROWS = 200
"""The rows, not counting empty ones, from which the layout is found."""
MAX_COLUMNS = 1024


@dataclass(frozen=True)
class Layout:
    first_row: int
    heading: Sequence[Cell]
    """The row of names as written; empty if there is none."""
    columns: list[Channel]
    kinds: list[CellKind]
    decimal_mark: str | None
    head: list[tuple[Cell, ...]]
    """The first cells of each column."""
    sequence: tuple[float, float] | None
    """An oscilloscope's start and increment in seconds, where the first column only counts the samples."""
    clocks: list[Channel]
    """The columns with a time of day."""
    value_rows_above: int
    """Rows above the table with several numbers or times, as those of an earlier table have."""

    def kind(self, column: Channel) -> CellKind:
        return self.kinds[column.number - 1]


def cell_kind(cell: Cell) -> CellKind:
    if is_missing(cell):
        return "empty"
    if isinstance(cell, float) or split_number(cell):
        return "number"
    return moment_kind(cell) or "word"


def forward_filled(texts: Iterable[str]) -> list[str]:
    """Each blank filled with the text before it, as a merged cell spans those after it."""
    last = ""
    return [last := text or last for text in texts]


def find_layout(head: Sequence[Row]) -> Layout | None:
    """The layout of a table that begins with these rows; None if they hold no values."""
    width = max((len(cells) for _, cells in head), default=0)
    grid = [[*cells, *[""] * (width - len(cells))] for _, cells in head]
    kinds = [[cell_kind(cell) for cell in row] for row in grid]
    start = _first_data_row(grid, kinds)
    if start is None:
        return None
    above = [[" ".join(text_in(cell)[:200].split()) for cell in row] for row in grid[:start]]
    if above and start + 1 < len(grid) and _numbers_the_columns(grid[start], grid[start + 1]):
        start += 1
    data = list(zip(*grid[start:], strict=True))
    column_kinds = [_usual_kind(column) for column in zip(*kinds[start:], strict=True)]
    heading, names, units = _headings(above, column_kinds)
    columns = [
        Channel(
            number,
            name or msg("column {number}", number=number),
            unit or _unit_beside(cells),
        )
        for number, (name, unit, cells) in enumerate(zip(names, units, data, strict=True), 1)
    ]
    numbers = (
        cell for cells, kind in zip(data, column_kinds, strict=True) if kind == "number" for cell in cells
    )
    clocks = [column for column, kind in zip(columns, column_kinds, strict=True) if "clock" in kind]
    value_rows = sum(sum(kind not in ("word", "empty") for kind in row) > 1 for row in kinds[:start])
    written = head[heading][1] if heading is not None else ()
    return Layout(
        head[start][0],
        written,
        columns,
        column_kinds,
        decimal_mark(numbers),
        data,
        _sequence(above),
        clocks,
        value_rows,
    )


def _numbers_the_columns(row: list[Cell], below: list[Cell]) -> bool:
    """Printed forms have a row 1, 2, 3 under the heading. In a row of data, a 1 would lead on to more."""
    texts, following = (
        [text for text in map(text_in, row) if text],
        next(filter(None, map(text_in, below)), ""),
    )
    leads_on = cell_kind(following) == "number" and following[0] not in "-0" and following != "1"
    return len(texts) > 1 and texts == [str(n + 1) for n in range(len(texts))] and not leads_on


def _sequence(above: list[list[str]]) -> tuple[float, float] | None:
    stated = dict(zip(*above[-2:], strict=True)) if len(above) > 1 else {}
    try:
        start_s, step_s = float(stated["Start"]), float(stated["Increment"])
    except (KeyError, ValueError):
        return None
    return (start_s, step_s) if abs(start_s) < 1e6 and 0 < step_s < 1e6 else None


def _first_data_row(grid: list[list[Cell]], kinds: list[list[CellKind]]) -> int | None:
    shapes = [tuple(i for i, kind in enumerate(row) if kind not in ("word", "empty")) for row in kinds]
    # The latest rows weigh most, so that a long list of export details does not pass for the table.
    weights: Counter[tuple[int, ...]] = Counter()
    for position, shape in enumerate(shapes):
        weights[shape] += len(shape) ** 2 * (position + len(shapes))
    if not weights or not (usual := weights.most_common(1)[0][0]):
        return None

    def has_no_values(row: int) -> bool:
        return set(usual).isdisjoint(shapes[row])

    def is_heading(row: int) -> bool:
        """Names may be numbers, as in `time,1,2`. Under a full heading such a row is spoilt data instead."""
        labelled = kinds[row][usual[0]] == "word" and not any(map(str.isdigit, str(grid[row][usual[0]])))
        under_heading = row > 0 and all(kinds[row - 1][column] == "word" for column in usual)
        return has_no_values(row) or (labelled and not under_heading)

    start = next(
        (row for row, pair in enumerate(pairwise(shapes)) if pair == (usual, usual)), shapes.index(usual)
    )
    while start > 0 and not is_heading(start - 1):
        start -= 1
    return start


def _usual_kind(kinds: Sequence[CellKind]) -> CellKind:
    counts: Counter[CellKind] = Counter(kind for kind in kinds if kind != "empty")
    if counts["date and clock"]:  # a workbook leaves out the clock at midnight
        counts["date and clock"] += counts.pop("date", 0)
    return max(counts, key=lambda kind: (counts[kind], kind != "word"), default="empty")


def _headings(above: list[list[str]], kinds: list[CellKind]) -> tuple[int | None, list[str], list[str]]:
    """The row of names, the names, and the units: from a row of their own, the names, or the groups above."""
    units = blank = [""] * len(kinds)
    if len(above) > 1 and _are_units(above[-1], above[-2], kinds):
        units = [unit.strip("()[] ") if parse_unit(unit) else "" for unit in above[-1]]
        above = above[:-1]
    if not above:
        return None, blank, blank
    over = above[-2] if len(above) > 1 else blank
    groups = forward_filled(over)
    # Names that repeat, or are absent, take the name of their group.
    counts = Counter(above[-1])
    names = [
        f"{group} {name}".strip() if (name and counts[name] > 1) or (own and not name) else name
        for group, own, name in zip(groups, over, above[-1], strict=True)
    ]
    units = [
        unit or split_heading(name)[1] or (_group_unit(group, name) if kind == "number" else "")
        for unit, name, group, kind in zip(units, names, groups, kinds, strict=True)
    ]
    return len(above) - 1, names, units


def _group_unit(group: str, name: str) -> str:
    spelling = group if len(group) > 1 and parse_unit(group) else split_heading(group)[1]
    unit, named = parse_unit(spelling), named_quantity(name)
    return spelling if unit and (named == unit.quantity or (not named and unit.quantity != "time")) else ""


def _are_units(row: list[str], names: list[str], kinds: list[CellKind]) -> bool:
    """Whether a row is mostly units, with a name over each but the time's."""
    filled = [place for place, cell in enumerate(row) if not is_missing(cell) and kinds[place] != "empty"]
    if any(named_quantity(row[place]) == "time" and not named_quantity(names[place]) for place in filled):
        return False  # the Ukrainian for time is the Russian for hour
    unnamed = [parse_unit(row[place]) for place in filled if kinds[place] == "number" and not names[place]]
    units = sum(bool(parse_unit(row[place])) or row[place][0] in "([" for place in filled)
    return 2 * units >= len(filled) and all(unit and unit.quantity == "time" for unit in unnamed)


def _unit_beside(cells: Sequence[Cell]) -> str:
    numbers = (split_number(cell) for cell in cells if isinstance(cell, str))
    return next((number[1] for number in numbers if number and number[1]), "")
