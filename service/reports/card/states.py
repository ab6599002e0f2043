"""The picture of the line against its operating states. Further lines follow the main one, each to its scale."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from schemas.dc.trips import Stretch
from schemas.settings.proof import ProofRow
from service.reports.card.document import Document
from service.reports.diagram.geometry import Interval
from service.reports.findings import alike
from service.reports.words import Words, shortened

WIDTH = 760
LEFT, RIGHT = 172, 572
"""The line lies between these; the names are left of it, and the lengths right."""
_TOP, _TRACK_PITCH, _GAP, _LEAST_HEIGHT = 34, 4.5, 7, 9
_LEAST_WIDTH = 2.5
"""A shorter stretch, or one on a cable, is widened to be seen."""
_LETTER, _BETWEEN_LINES = 5.6, 8
_LEAST_MAIN_SHARE = 0.5
_MOST_OF_A_KIND = 4
_ORDER = ("normal", "post_out", "forced", "substation_off", "breaker_open", "breaker_stuck")


class _Piece(NamedTuple):
    line: str | None
    track: int
    from_km: float
    to_km: float


class Band(NamedTuple):
    """One state, or all the states of one kind laid over each other."""

    name: str
    required: bool
    y: float
    """Of its middle."""
    tried: str
    """An SVG path, as are the next two."""
    unselective: str
    uncleared: str
    values: tuple[str, str, str]
    """The uncleared and the unselective length, and the longest clearing time: of several states, the worst."""


class Picture(NamedTuple):
    height: float
    nodes: list[tuple[float, str, str]]
    """The place of each substation and post, with its name and km where there is room; and each further line's name."""
    bands: list[Band]


def state_name(row: ProofRow, words: Words) -> str:
    if row.state == "normal":
        return words.say("Normal, {regime} regime", regime=words.term("value", row.regime))
    return f"{words.term('state', row.state)}: {row.element}"


def all_rows(document: Document) -> list[ProofRow]:
    rows = (row for sheet in document.sheets for row in sheet.result.proof)
    return sorted(rows, key=lambda row: _ORDER.index(row.state))


def _groups(document: Document) -> Iterator[list[ProofRow]]:
    for rows in alike(all_rows(document), lambda row: row.state):
        if len(rows) > _MOST_OF_A_KIND:
            yield rows
        else:
            yield from ([row] for row in rows)


def _scales(document: Document) -> dict[str | None, Interval]:
    """Half of the room for the further lines is shared equally, so that a short yard can be seen."""
    lengths = {line: route.nodes[-1].km - route.nodes[0].km for line, route in document.routes.items()}
    further_km, count = sum(lengths.values()) - lengths[None], len(lengths) - 1
    main_share = min(
        max(lengths[None] / sum(lengths.values()), _LEAST_MAIN_SHARE),
        max(1 - 0.15 * count, _LEAST_MAIN_SHARE),
    )
    scales, start = {}, float(LEFT)
    for line, route in document.routes.items():
        share = (1 - main_share) * (lengths[line] / further_km + 1 / count) / 2 if line else main_share
        width = (RIGHT - LEFT) * share
        gap = min(_BETWEEN_LINES, width / 3) if line else 0
        scales[line] = Interval(route.nodes[0].km, route.nodes[-1].km, start + gap, start + width)
        start += width
    return scales


def _path(pieces: Iterable[Stretch | _Piece], scales: dict[str | None, Interval], top: float) -> str:
    strokes: dict[str, None] = {}
    for each in pieces:
        start, end = map(scales[each.line].x, (each.from_km, each.to_km))
        extra = max(_LEAST_WIDTH - (end - start), 0) / 2
        strokes[f"M{start - extra:.1f} {top + (each.track - 1) * _TRACK_PITCH:.1f}H{end + extra:.1f}"] = None
    return "".join(strokes)


def _tried(document: Document, rows: Sequence[ProofRow]) -> Iterator[_Piece]:
    """A row tells its extent on its first line alone, so the others are shown whole."""
    reach: dict[str | None, list[float]] = defaultdict(list)
    for row in rows:
        first, others = (None, row.lines) if row.on_main_line else (row.lines[0], row.lines[1:])
        reach[first] += row.from_km, row.to_km
        for line in others:
            reach[line] += -math.inf, math.inf
    line_ids = document.line.line_ids
    for site in document.line.topology.sites:
        own = reach.get(line_ids[site.line])
        if own and site.kind == "track" and min(own) <= site.from_km and site.to_km <= max(own):
            yield _Piece(line_ids[site.line], site.track + 1, site.from_km, site.to_km)


def _marks(document: Document, scales: dict[str | None, Interval]) -> Iterator[tuple[float, str, str]]:
    nodes = (node for node in document.zone.nodes if node.kind != "paralleling_point")
    marks = [(scales[None].x(node.km), node.id, document.words.number(node.km, 6)) for node in nodes]
    marks += [(round((scale.from_x + scale.to_x) / 2, 1), line, "") for line, scale in scales.items() if line]
    taken = 0.0
    for x, name, km in marks:
        half = max(len(short := shortened(name, 14)), len(km)) * _LETTER / 2 + 2
        if x - half > taken:
            yield x, short, km
            taken = x + half
        elif km:
            yield x, "", ""


def picture(document: Document) -> Picture:
    words, scales = document.words, _scales(document)
    tracks_height = (max(route.tracks for route in document.routes.values()) - 1) * _TRACK_PITCH
    pitch = max(tracks_height + _TRACK_PITCH, _LEAST_HEIGHT) + _GAP
    bands = []
    for number, rows in enumerate(_groups(document)):
        y = _TOP + (number + 0.5) * pitch
        top, name = y - tracks_height / 2, state_name(rows[0], words)
        if len(rows) > 1:
            name = words.say(
                "{state}: each of {count}", state=words.term("state", rows[0].state), count=len(rows)
            )
        times_s = [row.longest_clearing_s for row in rows if row.longest_clearing_s is not None]
        values = (
            words.number(round(max(row.uncleared_km for row in rows), 5), 3),
            words.number(round(max(row.unselective_km for row in rows), 5), 3),
            words.number(max(times_s, default=None), 3),
        )
        bands.append(
            Band(
                shortened(name, int(LEFT / _LETTER) + 3),
                rows[0].required,
                y,
                _path(_tried(document, rows), scales, top),
                _path([each for row in rows for each in row.unselective], scales, top),
                _path([each for row in rows for each in row.uncleared], scales, top),
                values,
            )
        )
    return Picture(_TOP + len(bands) * pitch, list(_marks(document, scales)), bands)
