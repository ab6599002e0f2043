"""Nodes that are listed against the chainage."""

import re
from collections.abc import Sequence
from itertools import pairwise

from schemas.errors import InputError
from schemas.messages import msg
from service.linebook.layout import (
    ON_LINE,
)
from service.linebook.places import Address
from service.linebook.records import Page, Record
from service.linebook.values import CellReader
from service.readers.numbers import text_in
from service.studies.common.diagnostics import Diagnostics


def in_rising_km(nodes: list[Record], reader: CellReader) -> list[Record] | None:
    """With each line that is listed in falling km reversed. None if there is no such line."""
    by_line: dict[str, list[Record]] = {}
    for node in nodes:
        by_line.setdefault(text_in(node[ON_LINE].cell).casefold() if ON_LINE in node else "", []).append(node)
    falling = [line for line in by_line.values() if _is_falling(line, reader)]
    for line in falling:
        line.reverse()
    return [node for line in by_line.values() for node in line] if falling else None


def _is_falling(nodes: list[Record], reader: CellReader) -> bool:
    cells = [(column, entry) for node in nodes for column, entry in node.items() if column.path == ("km",)]
    try:
        kms = [reader.read(column, entry.cell, entry.unit) for column, entry in cells]
    except InputError:  # it is told when the row is added
        return False
    return len(kms) > 1 and all(before > after for before, after in pairwise(kms))


def tell_of_sides(nodes: Page, pages: Sequence[Page], diagnostics: Diagnostics) -> None:
    """Whoever lists nodes in falling km may take a breaker's left and right the other way round."""
    detail = Address(nodes.name).about(
        msg("The nodes are listed in falling chainage. A breaker's left is still toward the lower km.")
    )
    texts = (text_in(cell).lower() for page in pages for _, row in page.rows for cell in row)
    if any(re.search(r"/\s*(left|right)\s*(;|$)", text) for text in texts):
        diagnostics.warn("nodes_reversed", detail)
    else:
        diagnostics.assume("nodes_reversed", True, detail)
