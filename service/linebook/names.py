"""Names that one sheet gives and others refer to, in any letter case."""

from collections.abc import Iterable

from service.linebook.columns import Column

_NAMING_SWITCHES = ("breaker", "intertripped", "normally_open", "open", "closed", "bypassed", "sources_off")
_NAMING_BUSES = ("bus", "from_bus", "to_bus", "supply_bus")
_SHEETS_NAMED = dict.fromkeys(
    ("node", "from_node", "to_node", "substation_out", "node_out", "target"), "nodes"
)
_SHEETS_NAMED |= {"line": "lines", "train": "rolling_stock"}


def sheet_named_by(column: Column) -> str | None:
    """The sheet whose rows a column's text may name."""
    return "nodes" if (column.parent, column.name) == ("feeders", "bus") else _SHEETS_NAMED.get(column.name)


class Names:
    """Names as they were given. Those that differ only in case must be referred to exactly."""

    def __init__(self) -> None:
        self._by_fold: dict[tuple[str, str], list[str]] = {}
        """By the sheet that gives them, and by their folded text."""
        self._buses: dict[str, str] = {}

    def know(self, sheet: str, names: Iterable[str]) -> None:
        for name in dict.fromkeys(names):
            self._by_fold.setdefault((sheet, name.casefold()), []).append(name)

    def _spelt(self, sheet: str, name: str) -> str:
        alike = self._by_fold.get((sheet, name.casefold()), ())
        return alike[0] if len(alike) == 1 else name

    def as_given(self, column: Column, text: str) -> str:
        """A cell's text, spelt as the thing that it names."""
        sheet = sheet_named_by(column)
        if sheet == "nodes" or column.name in _NAMING_SWITCHES:
            first, *rest = (part.strip() for part in text.split("/"))
            if len(rest) == 1:
                return self._spelt("feeders", f"{self._spelt('nodes', first)}/{rest[0]}")
            if not rest and column.name in ("normally_open", "open", "closed"):
                return self._spelt("links", first)
            nodes = [self._spelt("nodes", part) for part in (first, *rest[:-1])]
            return "/".join([*nodes, *(side.lower() for side in rest[-1:])])
        if sheet:
            return self._spelt(sheet, text)
        if column.name in _NAMING_BUSES:  # naming a bus creates it, so the first spelling holds
            return self._buses.setdefault(text.casefold(), text)
        return text
