"""Where things stand from left to right.

Each line's chainage is carried over to the main line's through the rail joints. Every node, insulator and tap of every
line then gets a column of its own, in that order, so that a vertical lead meets nothing on its way down.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from schemas.network import Point, RailJoint
from schemas.zone import Node, Route, Zone
from service.reports.diagram.geometry import Interval

LETTER = 6.4
"""The mean width of a letter in a name."""
_BAY = 24
"""From a bus to where its track begins, beyond the breaker."""
_HALF_BUS, _HALF_END, _HALF_TAP = 42, 22, 7
_WIDEST_UNCUT = 1.25
"""In strips. A little wider than one, a drawing is better shrunk than cut."""
LONGEST_LABEL = 12
"""The letters of a name for which there is always room in one line."""


class Anchor(NamedTuple):
    """Where a line lies along the main line: at `offset_km + ratio × km`."""

    offset_km: float
    ratio: float
    parent: str | None
    depth: int
    """How many joints lie between it and the main line."""

    def main_km(self, km: float) -> float:
        return round(self.offset_km + self.ratio * km, 7)


@dataclass
class Column:
    order: tuple[float, int, int]
    """The km along the main line, and then what settles a tie between lines and within one."""
    left: float
    right: float
    """The room that it takes on each side."""
    x: float = 0

    def room(self, side: str) -> float:
        return round(self.left if side == "left" else self.right, 1)


def routes_of(zone: Zone) -> dict[str | None, Route]:
    return {None: zone, **{line.id: line for line in zone.lines}}


def rail_joints(zone: Zone) -> Iterator[tuple[RailJoint, RailJoint]]:
    """The end of a line, and the place that it joins."""
    for line, route in routes_of(zone).items():
        yield from ((RailJoint(line=line, km=node.km), node.joins) for node in route.nodes if node.joins)


def _anchors(zone: Zone) -> dict[str | None, Anchor]:
    """Outward from the main line. A line that joins at both ends is stretched between them, if they are in order."""
    joints = [pair for one, other in rail_joints(zone) for pair in ((one, other), (other, one))]
    anchors: dict[str | None, Anchor] = {None: Anchor(0, 1, None, 0)}
    while len(anchors) <= len(zone.lines):
        held = [(own, other) for own, other in joints if other.line in anchors and own.line not in anchors]
        line = held[0][0].line
        ties = sorted(
            (own.km, anchors[other.line].main_km(other.km)) for own, other in held if own.line == line
        )
        (first_km, first_main_km), (last_km, last_main_km) = ties[0], ties[-1]
        is_between = last_km > first_km and last_main_km > first_main_km
        ratio = (last_main_km - first_main_km) / (last_km - first_km) if is_between else 1
        parent = held[0][1].line
        anchors[line] = Anchor(first_main_km - ratio * first_km, ratio, parent, anchors[parent].depth + 1)
    return anchors


def _half_width(node: Node) -> float:
    """A long name takes two lines."""
    name = min(len(node.id), LONGEST_LABEL) * LETTER / 2
    return max(name, _HALF_END if node.kind == "line_end" else _HALF_BUS)


class Columns:
    """Add the taps and the pairs, and then `spread` gives each column its x."""

    def __init__(self, zone: Zone, tracks: dict[str | None, list[list[int]]]) -> None:
        """`tracks` has the numbers of the tracks with catenary, by line and span."""
        self.routes, self.anchors, self._tracks = routes_of(zone), _anchors(zone), tracks
        self._marks: dict[str | None, list[tuple[float, Column, float]]] = {line: [] for line in self.routes}
        """By line: a km, its column, and how far on each side of that there is no track."""
        self._cuts: set[Hashable] = {(each.line, each.km) for each in zone.insulators}
        self._all: list[Column] = []
        self.nodes: dict[str, Column] = {}
        for line, route in self.routes.items():
            for node in route.nodes:
                is_cut = node.sectioning and node.kind in ("substation", "sectioning_post")
                self.nodes[node.id] = self._add(line, node.km, 0, _half_width(node), _BAY * is_cut)
                self._cuts.add((line, node.km))
        self.insulators = [self._add(each.line, each.km, 0, _HALF_TAP) for each in zone.insulators]

    def _add(self, line: str | None, km: float, rank: int, half: float, bay: float = 0) -> Column:
        anchor, nodes = self.anchors[line], self.routes[line].nodes
        # A branch begins after the node that it leaves, and ends before the one that it reaches.
        tier = anchor.depth * ((km == nodes[0].km) - (km == nodes[-1].km))
        self._all.append(column := Column((anchor.main_km(km), tier, rank), half, half))
        self._marks[line].append((km, column, bay))
        return column

    def _rank(self, point: Point | RailJoint) -> int:
        """A point on a cut is before it, unless its track only begins there."""
        before = sum(node.km < point.km for node in self.routes[point.line].nodes)
        if isinstance(point, Point) and before:
            return -1 if point.track in self._tracks[point.line][before - 1] else 1
        return -1 if before else 1

    def tap(self, point: Point | RailJoint) -> Column:
        return self._add(point.line, point.km, self._rank(point), _HALF_TAP)

    def pair(self, one: Point | RailJoint, other: Point | RailJoint, label: str = "") -> list[Column]:
        """The ends of a link or a rail joint. They share a column where one stands straight above the other."""
        inner, outer = sorted((one, other), key=lambda end: self.anchors[end.line].depth)
        nodes = self.routes[inner.line].nodes
        if inner.line == outer.line:
            is_free = self._rank(inner) == self._rank(outer)
        elif isinstance(inner, RailJoint):  # rails are not cut
            is_free = nodes[0].km < inner.km < nodes[-1].km
        else:
            is_free = (inner.line, inner.km) not in self._cuts
        if not is_free or len({self.anchors[end.line].main_km(end.km) for end in (one, other)}) > 1:
            return [self.tap(one), self.tap(other)]
        column = self.tap(outer)
        column.right += min(len(label), LONGEST_LABEL) * 0.85 * LETTER
        self._marks[inner.line].append((inner.km, column, 0))
        return [column, column]

    def spread(self, width: float, *, in_strips: bool) -> float:
        """Shares the spare width in proportion to distance, and returns the whole width.

        `in_strips`, a long zone takes a multiple of `width`, and no column lies across the end of a strip.
        """
        columns = sorted(self._all, key=lambda column: column.order)
        half_gaps_km = [0, *((b.order[0] - a.order[0]) / 2 for a, b in pairwise(columns)), 0]
        sizes = [column.left + column.right for column in columns]
        if in_strips and sum(sizes) > _WIDEST_UNCUT * width:
            strips = _strips(sizes, width, self._within_further_lines(columns))
        else:
            width, strips = max(width, sum(sizes)), [range(len(columns))]
        for number, strip in enumerate(strips):
            strip_km = sum(half_gaps_km[index] + half_gaps_km[index + 1] for index in strip)
            per_km = (width - sum(sizes[index] for index in strip)) / strip_km if strip_km else 0
            edge = number * width
            for index in strip:
                column = columns[index]
                column.left += per_km * half_gaps_km[index]
                column.right += per_km * half_gaps_km[index + 1]
                column.x = round(edge + column.left, 1)
                edge += column.left + column.right
        return len(strips) * width

    def _within_further_lines(self, columns: list[Column]) -> set[int]:
        """The places among these before which a cut would part a further line."""
        place = {id(column): index for index, column in enumerate(columns)}
        spans = ([place[id(column)] for _, column, _ in marks] for line, marks in self._marks.items() if line)
        return {index for own in spans for index in range(min(own) + 1, max(own) + 1)}

    def extent(self, line: str | None) -> tuple[float, float]:
        first, last = (self.nodes[self.routes[line].nodes[end].id] for end in (0, -1))
        return first.x - _HALF_BUS, last.x + _HALF_BUS

    def scale(self, line: str | None) -> list[Interval]:
        marks = sorted(self._marks[line], key=lambda mark: mark[1].x)
        return [
            Interval(from_km=from_km, to_km=to_km, from_x=left.x + after, to_x=right.x - before)
            for (from_km, left, after), (to_km, right, before) in pairwise(marks)
            if from_km < to_km
        ]


def _strips(sizes: list[float], width: float, avoided: set[int], count: int = 1) -> list[range]:
    """The fewest runs, `count` or more, of about equal size and none of them wider than `width`.

    A run ends early rather than at a place in `avoided`, if it then keeps a third of the width.
    """
    strips: list[range] = []
    start = 0
    while start < len(sizes):
        share, end, taken = sum(sizes[start:]) / max(count - len(strips), 1), start + 1, sizes[start]
        while end < len(sizes) and taken < share and taken + sizes[end] <= width:
            taken, end = taken + sizes[end], end + 1
        clean = next((each for each in range(end, start, -1) if each not in avoided), start)
        end = clean if sum(sizes[start:clean]) >= width / 3 else end
        strips.append(range(start, end))
        start = end
    return strips if len(strips) <= count else _strips(sizes, width, avoided, len(strips))
