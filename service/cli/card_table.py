"""A settings card on a terminal: one table of its settings, then its checklist and its verdict."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from service.cli.exits import printable

_HEADINGS = {
    "impulse-overcurrent": "Imp.",
    "cutoff": "Cutoff",
    "overcurrent": "OC",
    "reverse-overcurrent": "Rev.",
    "undervoltage": "UV",
    "overvoltage": "OV",
    "distance": "Dist.",
    "current-rate": "Rate",
    "current-increment": "Incr.",
    "ac-distance": "Dist.",
    "ac-overcurrent": "OC",
    "ac-cutoff": "Cutoff",
}
_STATUSES = {
    "proved": ("Proved", "green"),
    "not_applicable": ("Not applicable", "dim"),
    "not_checked": ("Not checked", "yellow"),
    "accepted": ("Accepted", "cyan"),
    "failed": ("Failed", "yellow"),
}
_MOST_FURTHER_CAUSES = 3


def is_card(result: dict[str, Any]) -> bool:
    return {"proof", "breakers", "forced"} <= result.keys()


def _cell(verdicts: list[dict[str, Any]], usual_delay_s: float) -> Text:
    """A delay is shown only where it is not the column's own."""
    parts = []
    for each in verdicts:
        text = f"{each['setting']:g}" + ("" if each["delay_s"] == usual_delay_s else f"/{each['delay_s']:g}")
        if not each["passed"]:
            parts.append(Text(f"{text}!", "red"))
        else:
            parts.append(Text(f"{text}*", "bold") if each["role"] == "main" else Text(text))
    return Text(" ").join(parts)


def _settings_table(result: dict[str, Any]) -> Table:
    """Breakers that differ only in their track share a row."""
    columns: dict[tuple[str, int | None], dict[str, list[dict[str, Any]]]] = {}
    for card in result["breakers"]:
        for each in card["protections"]:
            if each["passed"] or result["audited"]:
                column = columns.setdefault((each["protection"], each["stage"]), {})
                column.setdefault(card["breaker"], []).append(each)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    table.add_column("Breaker", overflow="fold")
    cells: dict[str, list[Text]] = {card["breaker"]: [] for card in result["breakers"]}
    for name, stage in sorted(columns, key=lambda key: (list(_HEADINGS).index(key[0]), key[1] or 0)):
        verdicts = [each for own in columns[name, stage].values() for each in own]
        ((delay_s, _),) = Counter(each["delay_s"] for each in verdicts).most_common(1)
        heading = f"{_HEADINGS[name]}{stage or ''}\n{verdicts[0]['unit']}\n{delay_s:g} s"
        table.add_column(heading, justify="right", overflow="fold")
        for breaker, own in cells.items():
            own.append(_cell(columns[name, stage].get(breaker, []), delay_s))
    table.add_column("")
    rows: dict[tuple[Any, ...], list[str]] = {}
    for card in result["breakers"]:
        node, _, *side = card["breaker"].split("/")
        key = node, *side, card["passed"], *(each.plain for each in cells[card["breaker"]])
        rows.setdefault(key, []).append(card["breaker"])
    passed = {card["breaker"]: card["passed"] for card in result["breakers"]}
    for names in rows.values():
        node, _, *side = names[0].split("/")
        label = "/".join([node, ",".join(name.split("/")[1] for name in names), *side])
        verdict = Text("ok", "green") if passed[names[0]] else Text("FAIL", "bold red")
        table.add_row(Text(printable(label)), *cells[names[0]], verdict)
    return table


def _checklist_lines(rows: list[dict[str, Any]]) -> Iterator[Text]:
    """A row that fails or is accepted has its sentences. The others are named, a line for each status."""
    for status, (label, style) in _STATUSES.items():
        own = [row for row in rows if row["status"] == status]
        if status in ("failed", "accepted"):
            yield from (line for row in own for line in _failed_row(row, label, style))
        elif own:
            yield Text.assemble((f"{label}: ", style), ", ".join(row["hazard"] for row in own))
    for row in rows:
        if row["required"] and row["status"] == "not_checked":
            yield from _failed_row(row, "Not checked", "red")


def _failed_row(row: dict[str, Any], label: str, style: str) -> Iterator[Text]:
    heading = f"{label}{', required' if row['required'] else ''}: {row['hazard']}. "
    yield Text.assemble((heading, "red" if row["required"] else style), printable(row["detail"]))
    lines = row["further"][:_MOST_FURTHER_CAUSES]
    if left_out := len(row["further"]) - len(lines):
        lines.append(f"And {left_out} more.")
    lines += [f"Because: {row['accepted_because']}"] if row["accepted_because"] else []
    yield from (Text(f"  {printable(line)}") for line in lines)


def _remedy_lines(rows: list[dict[str, Any]]) -> Iterator[Text]:
    """Each measure once, with the rows that it serves. One that helps in part is given only if none mends its row."""
    served: dict[str, list[str]] = {}
    for row in rows:
        for remedy in [each for each in row["remedies"] if each["mends"]] or row["remedies"]:
            served.setdefault(remedy["detail"], []).append(row["hazard"])
    yield from (
        Text(printable(f"Remedy for {', '.join(names)}: {detail}")) for detail, names in served.items()
    )


def _other_findings(result: dict[str, Any], rows: list[dict[str, Any]]) -> Iterator[Text]:
    """What no row tells. An older server has no checklist, so then that is all its reasons too."""
    told = {text for row in rows if row["status"] == "failed" for text in (row["detail"], *row["further"])}
    findings = [*result.get("reservations", []), *([] if rows else result["reasons"])]
    yield from (Text(printable(text), "yellow") for text in findings if text not in told)


def card_parts(result: dict[str, Any]) -> Iterator[RenderableType]:
    yield _settings_table(result)
    key = "* main  /delay in s" + ("  ! breaks a condition" if result["audited"] else "")
    yield Text(key, "dim")
    rows = result.get("checklist", [])
    yield Text("\n").join(
        [Text(), *_checklist_lines(rows), *_other_findings(result, rows), *_remedy_lines(rows), Text()]
    )
    told = {code for row in rows for code in row["warning_codes"]}
    counts = {
        "forced sheets": len(result["forced"]),
        "changes": sum(len(sheet["changes"]) for sheet in (result, *result["forced"])),
        "warnings": sum(warning["code"] not in told for warning in result["warnings"]),
        "assumptions": len(result["assumptions"]),
    }
    listed = ", ".join(f"{what} ({count})" for what, count in counts.items() if count)
    yield Text(f"In --format html: {listed}.", "dim")
    if not result["passed"]:
        yield Text("FAILED", "bold red")
    elif result.get("reservations"):
        yield Text("PASSED, with reservations", "bold yellow")
    else:
        yield Text("PASSED", "bold green")
