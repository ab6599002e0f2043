"""Any result as tables for a terminal. They follow the result's shape, so a new operation needs nothing here."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from service.cli.exits import printable

MOST_ROWS = 40
_NOTES = ("passed", "warnings", "assumptions")


def cell(value: Any) -> Text:
    """A value as plain text: rich reads no markup in a `Text`."""
    if isinstance(value, bool):
        return Text("yes" if value else "no")
    if isinstance(value, float):
        return Text(f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.6g}")
    if isinstance(value, list):
        more = [Text(f"… {len(value):,} in all")] if len(value) > MOST_ROWS else []
        separator = "; " if value and isinstance(value[0], list | dict) else ", "
        return Text(separator).join([*map(cell, value[:MOST_ROWS]), *more])
    if isinstance(value, dict):
        given = [
            Text(f"{printable(key)} ") + cell(item) for key, item in value.items() if item not in (None, [])
        ]
        return Text(", ").join(given)
    return Text("-" if value is None else printable(str(value)))


def table(title: str, headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    """A long table shows its two ends."""
    shown = Table(box=box.SIMPLE_HEAD, show_header=any(headings), show_edge=False, pad_edge=False)
    shown.title, shown.title_justify, shown.min_width = Text(printable(title), "bold"), "left", len(title)
    for number, heading in enumerate(headings):
        numeric = all(row[number] is None or type(row[number]) in (int, float) for row in rows[:MOST_ROWS])
        shown.add_column(cell(heading), justify="right" if numeric else "left", overflow="fold")
    if len(rows) > MOST_ROWS:
        shown.caption = f"{len(rows):,} rows; --format json has all"
        rows = [*rows[: MOST_ROWS // 2], ["…"] * len(headings), *rows[-MOST_ROWS // 2 :]]
    for row in rows:
        shown.add_row(*map(cell, row))
    return shown


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not isinstance(value[0], list | dict)


def _columns(
    title: str, columns: dict[str, list[Any]], key: dict[str, list[Any]], width: int
) -> Iterator[Table]:
    """Columns side by side, in as many tables as the width asks, each led by the `key` column."""
    length = len(next(iter(columns.values())))
    if length == 1:
        yield table(title, ["", ""], [[name, cells[0]] for name, cells in columns.items()])
        return
    groups: list[dict[str, list[Any]]] = []
    used = width
    for name, cells in columns.items():
        needed = max(len(name), 9) + 3
        if name not in key:
            if used + needed > width:
                groups.append(dict(key))
                used = sum(max(len(heading), 9) + 3 for heading in key)
            groups[-1][name] = cells
            used += needed
    for group in groups or [key]:
        yield table(title, list(group), list(zip(*group.values(), strict=True)))


def _is_record(value: Any) -> bool:
    return isinstance(value, dict) and not any(
        isinstance(item, dict) or (isinstance(item, list) and item and not _is_column(item))
        for item in value.values()
    )


def _records(title: str, records: list[dict[str, Any]], width: int) -> Iterator[Table]:
    names = dict.fromkeys(
        name for record in records for name, item in record.items() if item not in (None, [])
    )
    rows = [[record.get(name) for name in names] for record in records]
    if sum(len(name) + 3 for name in names) <= width:
        yield table(title, list(names), rows)
    else:
        for number, record in enumerate(records[:MOST_ROWS], 1):
            yield from _sections(f"{title} {number} of {len(records):,}", record, width)


def _sections(
    title: str, fields: dict[str, Any], width: int, key: dict[str, Any] | None = None
) -> Iterator[Table]:
    if key is None:
        key = {}
        lists = {name: value for name, value in fields.items() if _is_column(value)}
        numeric = [value for value in lists.values() if not isinstance(value[0], str)]
        if numeric:
            key = next({name: value} for name, value in lists.items() if len(value) == len(numeric[0]))
    length = len(next(iter(key.values()), ()))
    columns = {name: value for name, value in fields.items() if _is_column(value) and len(value) == length}
    nested = {
        name: value
        for name, value in fields.items()
        if value and (isinstance(value, dict) or (isinstance(value, list) and isinstance(value[0], dict)))
    }
    plain = [
        [name, value]
        for name, value in fields.items()
        if name not in columns | nested and value not in ([], {})
    ]
    if columns:
        yield from _columns(title, columns, key, width)
    if plain:
        yield table(title, ["", ""], plain)
    for name, value in nested.items():
        inner = f"{title} / {name}" if title else name
        if isinstance(value, list):
            yield from _records(inner, value, width)
        elif all(map(_is_record, value.values())):
            yield from _records(inner, [{"": label, **record} for label, record in value.items()], width)
        else:
            by_id = all(_is_column(cells) and len(cells) == length for cells in value.values())
            yield from _sections(inner, value, width, key if by_id else None)


def _parts(result: dict[str, Any], width: int) -> Iterator[RenderableType]:
    yield from _sections("", {name: value for name, value in result.items() if name not in _NOTES}, width)
    if result.get("assumptions"):
        yield from _records("assumptions", result["assumptions"], width)
    # The end is what stays on the screen.
    for warning in result.get("warnings", ()):
        at = f" {warning['pointer']}" if warning["pointer"] else ""
        yield Text.assemble((printable(f"Warning{at}: "), "bold yellow"), cell(warning["detail"]))
    if isinstance(result.get("passed"), bool):
        yield Text("PASSED", "bold green") if result["passed"] else Text("FAILED", "bold red")


def show_result(result: dict[str, Any]) -> None:
    console = Console()
    for part in _parts(result, console.width):
        console.print(part)
        console.print()
