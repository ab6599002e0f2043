"""How large a request a study takes on. Each limit is checked before the work starts.

The limits that an operator can set, and that bound a request's fields, are in `schemas.limits`.
"""

from collections.abc import Iterable
from typing import NoReturn

from schemas.errors import InputError, Problem
from schemas.messages import msg
from service.engine.traction.lines import Lines

MAX_REPORTED_NAMES = 20
"""Unknown names in one 422. Finding the nearest known one is too slow for a million."""

CARD_NUMBERS_PER_BREAKER = 400
"""What a breaker adds to a card's answer."""
MAX_CELLS = 100_000
"""In a proof: lengths of track between two cross-bonds, counted once for each kind of fault."""
MAX_TRIP_WIRE_RELAYS = 60_000
"""In the answer of a trips route: spans and cables, times a breaker's relays. Each may begin a stretch."""
MAX_BREAKERS_ON_A_SUPPLY, MAX_SECTIONING_NODES_ON_A_SUPPLY = 800, 110
"""A card may pass one of them. On a shared supply, every outage may be felt along the whole line."""
MAX_BREAKERS_TO_OPTIMISE = 250
MAX_BREAKERS_FOR_REMEDIES = 200

MAX_LOCATION_SIZE = 2_000_000
"""The spans, cables and buses that are searched, times the square of the number of values read."""

MAX_TRANSIENT_STATES = 600
"""Loops and capacitors of a transient's circuit, whose matrices are dense."""

MAX_LOG_BODIES = 4
"""What one request reads of its files, counting each pass over them, in units of the largest body."""

MAX_GRID_ERRORS = 100
MAX_GRID_NAME_COMPARISONS = 50_000
"""Spent on offering the nearest id: about a second."""
MAX_GRID_FAULTS_SOLVED_SINGLY = 5000
"""With `heating`, `sum_parts`, `duties` or `distribution`, which need a solution of the network for each fault."""
MAX_GRID_MACHINES = 2000
"""Machines whose decay is followed."""
MAX_COUPLED_LINES = 50
"""Lines that are coupled with one another in the zero sequence."""


def raise_over_limit(at: str, detail: str) -> NoReturn:
    """`detail` says what is too large, and how to make it smaller."""
    raise InputError(Problem(at, detail, "limit")) from None


def check_cells(lines: Lines, sites: Iterable[int], advice: str) -> None:
    """Of the sites on which faults are to be followed."""
    if (cells := sum((len(lines.cells(site)) - 1) * len(lines.kinds_on(site)) for site in sites)) > MAX_CELLS:
        detail = msg(
            "The tracks have {cells:,} lengths between cross-bonds, counted for each kind of fault; the limit is "
            "{most:,}. {advice}",
            cells=cells,
            most=MAX_CELLS,
            advice=advice,
        )
        raise_over_limit("/zone", detail)
