"""The diagram's geometry: lines lie in bands, one under another, and cables run in lanes beside their tracks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal

from schemas.network import BusFeeder, Link, Point, RailJoint
from schemas.zone import Node, Zone
from service.reports.diagram.columns import LONGEST_LABEL, Column, Columns, rail_joints
from service.reports.diagram.geometry import (
    BreakerShape,
    Diagram,
    LineShape,
    LinkShape,
    NodeShape,
    Polyline,
    Spot,
    Wire,
)
from service.reports.diagram.wiring import Wiring

PITCH = 32
"""From one track or lane to the next."""
_BREAKER, _OVERHANG, _LOOP = 15, 12, 13
"""A breaker's distance from its bus, a bus's reach past its last breaker, and the depth of a link beside a track."""
_GAP, _NAME_LINE = 6, 12
_HEADS, _HEAD_OF_A_POST = {"substation": 58, "line_end": 26}, 40
"""From a node's name down to its band's first lane or track."""
_FOOT, _AUTOTRANSFORMER = 26, 40
"""The height under its last, and what an autotransformer adds."""


def _path(*points: tuple[float, float]) -> Polyline:
    return [Spot(x=round(x, 1), y=round(y, 1)) for x, y in points]


def _first_free(rows: list[list[tuple[float, float]]], start: float, end: float, least: int = 0) -> int:
    """Enters an interval in the first row that has room for it."""
    row = least
    while row < len(rows) and any(start < right and left < end for left, right in rows[row]):
        row += 1
    rows += [[] for _ in range(row + 1 - len(rows))]
    rows[row].append((start, end))
    return row


@dataclass
class _Band:
    """Lines that lie side by side. Their tracks are rows 0, 1, …; lanes are the rows above and below those."""

    tracks: int = 0
    nodes: list[Node] = field(default_factory=list)
    above: list[list[tuple[float, float]]] = field(default_factory=list)
    below: list[list[tuple[float, float]]] = field(default_factory=list)
    top: float = 0

    def lane(self, xs: Sequence[float], *, is_above: bool = False) -> int:
        lane = _first_free(self.above if is_above else self.below, min(xs), max(xs))
        return -1 - lane if is_above else self.tracks + lane

    @property
    def name_y(self) -> float:
        return self.top + _NAME_LINE * (1 + any(len(node.id) > LONGEST_LABEL for node in self.nodes))

    def y(self, row: float) -> float:
        head = max(_HEADS.get(node.kind, _HEAD_OF_A_POST) for node in self.nodes)
        return self.name_y + head + (len(self.above) + row) * PITCH

    @property
    def bottom(self) -> float:
        foot = _FOOT + _AUTOTRANSFORMER * any(node.has_autotransformer() for node in self.nodes)
        return self.y(self.tracks + len(self.below) - 1) + foot


class _Layout:
    """Columns are settled first, then bands and lanes; only then does anything have a height."""

    def __init__(self, zone: Zone, width: float, *, in_strips: bool) -> None:
        self.zone, self.wiring = zone, Wiring(zone)
        self.columns = columns = Columns(zone, self.wiring.tracks)
        self.nodes = {node.id: node for node in zone.all_nodes().values()}
        self.line_of = {node.id: line for line, route in columns.routes.items() for node in route.nodes}
        self.feeds = {feeder.breaker: list(map(columns.tap, feeder.to)) for feeder in zone.feeders}
        self.joints = [(ends, columns.pair(*ends)) for ends in rail_joints(zone)]
        self.links = {link.id: columns.pair(link.from_, link.to, link.id) for link in zone.links}
        self.width = columns.spread(width, in_strips=in_strips)
        self.bands = self._bands()
        self.rows = self._lanes()
        self.height = 0.0
        for band in self.bands:
            band.top = self.height
            self.height = band.bottom

    def _bands(self) -> list[_Band]:
        taken: list[list[tuple[float, float]]] = []
        self.level: dict[str | None, int] = {}
        for line, anchor in self.columns.anchors.items():
            least = self.level[anchor.parent] + 1 if line else 0
            self.level[line] = _first_free(taken, *self.columns.extent(line), least)
        bands = [_Band() for _ in taken]
        for line, route in self.columns.routes.items():
            band = bands[self.level[line]]
            band.tracks = max(band.tracks, route.tracks)
            band.nodes += route.nodes
        return bands

    def band(self, line: str | None) -> _Band:
        return self.bands[self.level[line]]

    def x(self, node: str) -> float:
        return self.columns.nodes[node].x

    def bus_x(self, node: str) -> float:
        """A paralleling point's bus stands beside its taps."""
        return self.x(node) + _BREAKER * (self.nodes[node].kind == "paralleling_point")

    def y(self, point: Point) -> float:
        return self.band(point.line).y(point.track - 1)

    def _upper(self, ends: Sequence[Point | RailJoint]) -> _Band:
        return self.bands[min(self.level[end.line] for end in ends)]

    def _lanes(self) -> dict[Any, int]:
        """The row of each horizontal run. Longer cables lie higher, so that shorter ones turn down inside them."""
        rows: dict[Any, int] = {}
        runs = []
        for feeder in self.zone.feeders:
            xs, is_above = (
                [self.bus_x(feeder.bus), *_xs(self.feeds[feeder.breaker])],
                not self.nodes[feeder.bus].sectioning,
            )
            runs.append(
                ((max(xs) - min(xs)) * (1 if is_above else -1), feeder.breaker, feeder.bus, xs, is_above)
            )
        for _, name, bus, xs, is_above in sorted(runs):
            rows[name] = self.band(self.line_of[bus]).lane(xs, is_above=is_above)
        for name, buses in self.wiring.bridges.items():
            rows[name] = self.band(self.line_of[buses[0]]).lane(list(map(self.bus_x, buses)))
        beside: dict[tuple[str | None, int], list[list[tuple[float, float]]]] = {}
        for link in self.zone.links:
            one, other = self.links[link.id]
            taken = beside.setdefault((link.to.line, link.to.track), [])
            if one is not other and (
                not self._is_local(link) or _first_free(taken, min(one.x, other.x), max(one.x, other.x))
            ):
                rows[link.id] = self._upper((link.from_, link.to)).lane([one.x, other.x])
        for number, (ends, (one, other)) in enumerate(self.joints):
            if one is not other:
                rows[number] = self._upper(ends).lane([one.x, other.x])
        return rows

    def _is_local(self, link: Link) -> bool:
        """Whether it lies beside one track and passes no node, as across an insulator."""
        start, end = sorted(_xs(self.links[link.id]))
        nodes = self.columns.routes[link.to.line].nodes
        is_beside = (link.from_.line, link.from_.track) == (link.to.line, link.to.track)
        return is_beside and not any(start < self.x(node.id) < end for node in nodes)

    def line(self, line: str | None) -> LineShape:
        route, band = self.columns.routes[line], self.band(line)
        wires = [
            Wire(
                track=track,
                from_x=self.x(left.id),
                to_x=self.x(right.id),
                y=band.y(track - 1),
                neutral_section=not tracks,
            )
            for (left, right), tracks in zip(pairwise(route.nodes), self.wiring.tracks[line], strict=True)
            for track in tracks or range(1, route.tracks + 1)
        ]
        track_y = [band.y(row) for row in range(route.tracks)]
        return LineShape(line=line, track_y=track_y, scale=self.columns.scale(line), wires=wires)

    def node(self, node: Node, heights: Sequence[float]) -> NodeShape:
        """`heights` are those at which leads leave its bus."""
        column, band = self.columns.nodes[node.id], self.band(self.line_of[node.id])
        heights = heights or [band.y(-0.6)]
        x, top, bottom = self.bus_x(node.id), min(heights) - _OVERHANG, max(heights) + _OVERHANG
        return NodeShape(
            id=node.id,
            line=self.line_of[node.id],
            kind=node.kind,
            km=node.km,
            x=column.x,
            name_y=band.name_y,
            symbol_y=band.name_y + 27,
            room=2 * min(map(column.room, ("left", "right"))),
            bus=[] if node.kind == "line_end" else _path((x, top), (x, bottom)),
            autotransformer=Spot(x=x, y=bottom + 24) if node.has_autotransformer() else None,
        )

    def _switch(self, name: str, x: float, y: float) -> dict[str, Any]:
        is_open = name in self.zone.normally_open or name in self.wiring.bridges
        return {"id": name, "x": round(x, 1), "y": round(y, 1), "normally_open": is_open}

    def own_breaker(
        self, name: str, node: str, track: int, side: Literal["left", "right"] | None
    ) -> BreakerShape:
        """A sectioning breaker lies in its track. A paralleling one hangs under it."""
        x, y = self.x(node), self.band(self.line_of[node]).y(track - 1)
        below = y + PITCH / 2
        return BreakerShape(
            **self._switch(
                name, x + {"left": -_BREAKER, "right": _BREAKER, None: 0}[side], y if side else below
            ),
            node=node,
            track=track,
            side=side or "left",
            purpose="line",
            room=self.columns.nodes[node].room(side or "left"),
            leads=[] if side else [_path((x, y), (x, below), (self.bus_x(node), below))],
            taps=[] if side else _path((x, y)),
        )

    def feeder(self, feeder: BusFeeder) -> BreakerShape:
        """The breaker faces its first point. A cable to the other side turns back under it."""
        x, y = self.bus_x(feeder.bus), self.band(self.line_of[feeder.bus]).y(self.rows[feeder.breaker])
        taps = list(zip(_xs(self.feeds[feeder.breaker]), map(self.y, feeder.to), strict=True))
        way = 1 if taps[0][0] > x else -1
        side: Literal["left", "right"] = "right" if way > 0 else "left"
        turn, back = x + way * 2.6 * _BREAKER, y + 0.6 * PITCH
        leads = [
            _path((x, y), (tap[0], y), tap)
            if (tap[0] - x) * way > 0
            else _path((x, y), (turn, y), (turn, back), (tap[0], back), tap)
            for tap in taps
        ]
        return BreakerShape(
            **self._switch(feeder.breaker, x + way * _BREAKER, y),
            node=feeder.bus,
            track=None,
            side=side,
            purpose=feeder.purpose,
            room=self.columns.nodes[feeder.bus].room(side),
            leads=leads,
            taps=_path(*taps),
        )

    def link(self, link: Link) -> LinkShape:
        ends = link.from_, link.to
        one, other = zip(_xs(self.links[link.id]), map(self.y, ends), strict=True)
        if is_upright := one[0] == other[0]:
            place, lead = (one[0], min(one[1], other[1]) + PITCH / 2), _path(one, other)
        else:
            y = self._upper(ends).y(self.rows[link.id]) if link.id in self.rows else one[1] + _LOOP
            place, lead = ((one[0] + other[0]) / 2, y), _path(one, (one[0], y), (other[0], y), other)
        return LinkShape(
            **self._switch(link.id, *place), upright=is_upright, leads=[lead], taps=_path(one, other)
        )

    def bridge(self, name: str, buses: tuple[str, str]) -> LinkShape:
        (start, end), y = map(self.bus_x, buses), self.band(self.line_of[buses[0]]).y(self.rows[name])
        leads = [_path((start, y), (end, y))]
        return LinkShape(**self._switch(name, (start + end) / 2, y), upright=False, leads=leads, taps=[])

    def rail_joints(self) -> Iterator[Polyline]:
        """From the last track of the upper line to the first of the lower."""
        for number, (ends, columns) in enumerate(self.joints):
            upper, points = self._upper(ends), []
            for end, column in zip(ends, columns, strict=True):
                row = self.columns.routes[end.line].tracks - 1 if self.band(end.line) is upper else 0
                points.append((column.x, self.band(end.line).y(row)))
            corners = [(x, upper.y(self.rows[number])) for x, _ in points if number in self.rows]
            yield _path(points[0], *corners, points[1])

    def insulators(self) -> Iterator[Spot]:
        for insulator, column in zip(self.zone.insulators, self.columns.insulators, strict=True):
            for track in insulator.tracks or range(1, self.columns.routes[insulator.line].tracks + 1):
                yield Spot(x=column.x, y=self.band(insulator.line).y(track - 1))


def _xs(columns: Sequence[Column]) -> list[float]:
    return [column.x for column in columns]


def _broken_at_buses(leads: list[Polyline], buses: Sequence[Polyline]) -> list[Polyline]:
    """A lead that ran through a bus would seem to be joined to it."""
    pieces = []
    for lead in leads:
        pieces.append([lead[0]])
        for one, other in pairwise(lead):
            crossed = (
                top.x
                for top, bottom in buses
                if top.y <= one.y <= bottom.y and (top.x - one.x) * (other.x - top.x) > 0
            )
            gap = math.copysign(_GAP, other.x - one.x)
            for x in sorted(crossed, reverse=gap < 0):
                pieces[-1] += _path((x - gap, one.y))
                pieces.append(_path((x + gap, one.y)))
            pieces[-1].append(other)
    return pieces


def lay_out(zone: Zone, width: float, *, in_strips: bool = False) -> Diagram:
    """It fills `width`. A longer zone takes more: `in_strips` a multiple of it, to be cut there for printing."""
    layout = _Layout(zone, width, in_strips=in_strips)
    feeders = {feeder.breaker: feeder for feeder in zone.feeders}
    breakers = [
        layout.own_breaker(name, node, track, side) if track else layout.feeder(feeders[name])
        for name, (node, _, track, side) in layout.wiring.breakers.items()
    ]
    bridges = {buses: layout.bridge(name, buses) for name, buses in layout.wiring.bridges.items()}
    heights: dict[str, list[float]] = {name: [] for name in layout.nodes}
    for breaker in breakers:
        heights[breaker.node].append(breaker.y)
    for ends, bridge in bridges.items():
        for bus in ends:
            heights[bus].append(bridge.y)
    nodes = [layout.node(node, heights[name]) for name, node in layout.nodes.items()]
    buses = [node.bus for node in nodes if node.bus]
    links = [*map(layout.link, zone.links), *bridges.values()]
    return Diagram(
        width=layout.width,
        height=layout.height,
        lines=list(map(layout.line, layout.columns.routes)),
        nodes=nodes,
        breakers=[replace(each, leads=_broken_at_buses(each.leads, buses)) for each in breakers],
        links=[replace(each, leads=_broken_at_buses(each.leads, buses)) for each in links],
        insulators=list(layout.insulators()),
        rail_joints=list(layout.rail_joints()),
    )
