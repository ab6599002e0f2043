"""How a traction network is connected, whatever its impedances and however it is switched.

Each line is divided into *edges* at its nodes, and wherever else something is joined or cut. Live conductors meet at
*junctions*, and rails at *rail nodes*. A *part* is what stays connected with every switch open.
"""

from bisect import bisect_right
from collections import defaultdict
from functools import cached_property, lru_cache
from itertools import count, groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints
from service.engine.traction.graphs import components
from service.engine.traction.layout import Cable, Layout, Point

Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")
OPPOSITE: dict[Side, Side] = {"left": "right", "right": "left"}
SwitchKind = Literal["breaker", "link", "bridge", "bypass", "source", "autotransformer"]

_MOST_BREAKERS_KEPT = 64


class Edge(NamedTuple):
    """All the conductors of one line between two neighbouring kms."""

    line: int
    span: int
    from_km: float
    to_km: float
    rails: tuple[int, int]
    """The rail nodes at its start and its end."""
    sites: dict[int, int]
    """By track. A neutral section has none."""

    @property
    def length_km(self) -> float:
        return self.to_km - self.from_km


class Site(NamedTuple):
    """Where a fault can lie. A position on it is a fraction from 0 at its start to 1 at its end.

    A `track` site is one track of an edge. A `cable` runs from the line-side terminals of its switch to the catenary,
    and a fault on it returns to the rails at that switch. A `bus`, and a cable with no length, is a single point.
    """

    kind: Literal["track", "cable", "bus"]
    line: int
    from_km: float
    """Of a cable: where it meets the track."""
    to_km: float
    length_km: float
    junctions: tuple[int, int]
    rails: tuple[int, int]
    track: int = -1
    edge: int = -1
    node: int = -1
    """Of a bus, and of a breaker's cable."""
    switch: int = -1
    """Of a cable."""

    def km(self, fraction: float) -> float:
        return self.to_km if fraction == 1 else self.from_km + fraction * (self.to_km - self.from_km)


class Position(NamedTuple):
    site: int
    fraction: float = 0.0


class Switch(NamedTuple):
    """A `bridge` joins the buses at the ends of a neutral section, and a `bypass` one track across its node.

    A source or an autotransformer has its bus at both ends.
    """

    kind: SwitchKind
    junctions: tuple[int, int]
    node: int = -1
    """Of a bridge: the one at its lower km."""
    cables: tuple[int, ...] = ()
    """Sites."""


class OpenEnd(NamedTuple):
    """An end of a line past which the railway goes on undescribed, or may do so."""

    node: int
    edge: int


class Topology:
    """It is shared between requests, and never changed. Get one from `topology_of`.

    Breakers are the first of the switches, and links the next, both in the layout's order. Sites are numbered along
    each line, so those with near numbers lie near one another.
    """

    def __init__(self, layout: Layout) -> None:
        """Cut each line into edges at its marks, and then add the switches of the links and of the nodes."""
        self.layout, self.nodes, self.breakers = layout, layout.nodes, layout.breakers
        self.breaker_nodes = np.array([breaker.node for breaker in self.breakers], np.intp)
        self._first_breaker = self.breaker_nodes.searchsorted(range(len(self.nodes) + 1)).tolist()
        self.line_nodes = [
            list(own) for _, own in groupby(range(len(self.nodes)), lambda n: self.nodes[n].line)
        ]
        """For each line."""
        self.marks_km = self._marks()
        """For each line, the kms at which its edges begin and end."""
        self._rails = self._rail_nodes()
        self.rail_count = max(self._rails.values()) + 1
        self.node_rails = [self._rails[node.line, node.km] for node in self.nodes]
        self._cuts = {*layout.insulators} | {b.cables[0].to for b in self.breakers if b.side}
        self._numbers = count(len(self.nodes))  # a node's bus is the junction of the same number
        self._wires: defaultdict[tuple[Point, Side], int] = defaultdict(self._numbers.__next__)

        self.edges: list[Edge] = []
        self.sites: list[Site] = []
        self.switches: list[Switch] = []
        self.bus_sites: dict[int, int] = {}
        """By node. A `line_end` has none."""
        self.line_edges = [self._add_line(line) for line in range(len(self.line_nodes))]
        """For each line."""
        for link in layout.links:
            rails = self._rails[link.start.line, link.start.km]
            self._add_switch("link", self._junction_at(link.start), rails, [link.cable])
        self._add_node_switches()
        self.junction_count = next(self._numbers)

    def _marks(self) -> list[list[float]]:
        layout = self.layout
        points = [cable.to for breaker in layout.breakers for cable in breaker.cables]
        points += [*layout.insulators, *(end for link in layout.links for end in (link.start, link.cable.to))]
        places = {(each.line, each.km) for each in points} | {(node.line, node.km) for node in self.nodes}
        places |= {node.joins for node in self.nodes if node.joins}
        return [[km for _, km in own] for _, own in groupby(sorted(places), lambda place: place[0])]

    def _rail_nodes(self) -> dict[tuple[int, float], int]:
        """By line and km. Where one line joins another, they share one."""
        places = [(line, km) for line, marks in enumerate(self.marks_km) for km in marks]
        number = {place: index for index, place in enumerate(places)}
        joints = [(number[node.line, node.km], number[node.joins]) for node in self.nodes if node.joins]
        return dict(zip(places, components(len(places), joints), strict=True))

    def _span_at(self, line: int, km: float, side: Side) -> int | None:
        nodes = self.line_nodes[line]
        after = bisect_right(nodes, km, key=lambda node: self.nodes[node].km)
        after -= side == "left" and self.nodes[nodes[after - 1]].km == km
        return nodes[after - 1] - line if 0 < after < len(nodes) else None

    def has_track(self, point: Point, side: Side) -> bool:
        """Whether the catenary runs on from a point on this side."""
        span = self._span_at(point.line, point.km, side)
        return span is not None and point.track in self.layout.tracks[span]

    def _junction_at(self, point: Point, side: Side | None = None) -> int:
        """A track has a junction on each side of a cut, and one anywhere else."""
        if point not in self._cuts:
            return self._wires[point, "left"]
        return self._wires[point, side or ("left" if self.has_track(point, "left") else "right")]

    def _add_site(self, site: Site) -> int:
        self.sites.append(site)
        return len(self.sites) - 1

    def _add_line(self, line: int) -> range:
        """Its edges, with the switchgear of each node between them. Returns their numbers."""
        first, node = len(self.edges), self.line_nodes[line][0]
        self._add_switchgear(node)
        for from_km, to_km in pairwise(self.marks_km[line]):
            rails, sites = (self._rails[line, from_km], self._rails[line, to_km]), {}
            for track in self.layout.tracks[node - line]:
                start = self._junction_at(Point(line, track, from_km), "right")
                end = self._junction_at(Point(line, track, to_km), "left")
                place = line, from_km, to_km, to_km - from_km
                sites[track] = self._add_site(
                    Site("track", *place, (start, end), rails, track, len(self.edges))
                )
            self.edges.append(Edge(line, node - line, from_km, to_km, rails, sites))
            if to_km == self.nodes[node + 1].km:
                node += 1
                self._add_switchgear(node)
        return range(first, len(self.edges))

    def _add_switchgear(self, node: int) -> None:
        line, km, kind, *_ = self.nodes[node]
        rails = self.node_rails[node]
        if kind != "line_end":
            bus = Site("bus", line, km, km, 0.0, (node, node), (rails, rails), node=node)
            self.bus_sites[node] = self._add_site(bus)
        for breaker in map(self.breakers.__getitem__, self.breakers_at(node)):
            self._add_switch("breaker", node, rails, list(breaker.cables), node, breaker.side)

    def _add_switch(
        self,
        kind: SwitchKind,
        start: int,
        rails: int,
        cables: list[Cable],
        node: int = -1,
        side: Side | None = None,
    ) -> None:
        """With its cables, which meet at its line-side terminals."""
        ends = [self._junction_at(cable.to, side) for cable in cables]
        terminals = next(self._numbers) if len(cables) > 1 or cables[0].length_km else ends[0]
        sites = []
        for ((line, track, km), length_km), end in zip(cables, ends, strict=True):
            site = Site("cable", line, km, km, length_km, (terminals, end), (rails, rails), track)
            sites.append(self._add_site(site._replace(node=node, switch=len(self.switches))))
        self.switches.append(Switch(kind, (start, terminals), node, tuple(sites)))

    def _add_node_switches(self) -> None:
        """Bridges, bypasses, sources and autotransformers."""
        add, insulated = self.switches.append, set(self.layout.insulators)
        for edge in self.edges:
            node = edge.span + edge.line
            if not edge.sites and edge.from_km == self.nodes[node].km:
                add(Switch("bridge", (node, node + 1), node))
        self.bridges = range(len(self.breakers) + len(self.layout.links), len(self.switches))
        for node, cables, side, *_ in self.breakers:
            if side == "left" and self.has_track(point := cables[0].to, "right") and point not in insulated:
                add(Switch("bypass", (self._wires[point, "left"], self._wires[point, "right"]), node))
        self.source_nodes = [node for node, each in enumerate(self.nodes) if each.kind == "substation"]
        self.source_switches = range(len(self.switches), len(self.switches) + len(self.source_nodes))
        for node in self.source_nodes:
            add(Switch("source", (node, node), node))
        for node, each in enumerate(self.nodes):
            if each.has_autotransformer:
                add(Switch("autotransformer", (node, node), node))

    @cached_property
    def normally_closed(self) -> Bools:
        """[switch]"""
        closed = np.array([switch.kind not in ("bypass", "bridge") for switch in self.switches])
        closed[list(self.layout.normally_open)] = False
        return closed

    def breakers_at(self, node: int) -> range:
        return range(self._first_breaker[node], self._first_breaker[node + 1])

    @cached_property
    def _node_switches(self) -> dict[tuple[int, SwitchKind], list[int]]:
        found = defaultdict(list)
        for number, switch in enumerate(self.switches):
            found[switch.node, switch.kind].append(number)
        return found

    def switches_at(self, node: int, *kinds: SwitchKind) -> list[int]:
        return [switch for kind in kinds for switch in self._node_switches.get((node, kind), ())]

    def terminals(self, breaker: int) -> Position:
        """Its line-side terminals, ahead of any cable."""
        return Position(self.switches[breaker].cables[0])

    @cached_property
    def parts(self) -> list[int]:
        """By junction. A node's bus is the part of the same number."""
        return components(self.junction_count, [site.junctions for site in self.sites])

    def part_of(self, site: int) -> int:
        return self.parts[self.sites[site].junctions[0]]

    @cached_property
    def part_sites(self) -> list[list[int]]:
        """By part."""
        found: list[list[int]] = [[] for _ in range(max(self.parts) + 1)]
        for site in range(len(self.sites)):
            found[self.part_of(site)].append(site)
        return found

    @cached_property
    def neighbours(self) -> list[list[tuple[int, int]]]:
        """By part: each switch that touches it, with the part at its other end."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.part_sites]
        for number, switch in enumerate(self.switches[: self.source_switches.start]):
            start, end = (self.parts[junction] for junction in switch.junctions)
            found[start].append((number, end))
            found[end].append((number, start))
        return found

    @cached_property
    def parallel_parts(self) -> list[set[int]]:
        """By part: those that share an edge with it."""
        found: list[set[int]] = [set() for _ in self.part_sites]
        for edge in self.edges:
            parts = set(map(self.part_of, edge.sites.values()))
            for part in parts:
                found[part] |= parts
        return found

    @cached_property
    def open_ends(self) -> list[OpenEnd]:
        """An end that meets another line is closed, unless it is said to be no terminus."""
        edges_at = np.bincount([rails for edge in self.edges for rails in edge.rails])
        return [
            OpenEnd(node, edges[end])
            for nodes, edges in zip(self.line_nodes, self.line_edges, strict=True)
            for end, node in ((0, nodes[0]), (-1, nodes[-1]))
            if (terminus := self.nodes[node].terminus) is False
            or (terminus is None and edges_at[self.node_rails[node]] == 1)
        ]

    def edges_at(self, line: int, km: Floats, side: Side = "left") -> tuple[Ints, Floats]:
        """The edge of each km on a line, and the fraction along it. `side` decides where two edges meet."""
        marks_km = np.array(self.marks_km[line])
        own = marks_km[1:-1].searchsorted(km, side)
        return own + self.line_edges[line].start, (km - marks_km.take(own)) / np.diff(marks_km).take(own)

    def locate(self, line: int, track: int, km: Floats) -> tuple[Ints, Floats]:
        """The site of each km on a track, -1 where the track is absent, and the fraction along it.

        A km at which two edges meet is on the left one, where that has the track.
        """
        sites = np.array([edge.sites.get(track, -1) for edge in self.edges])
        edge, fraction = self.edges_at(line, km)
        site = sites.take(edge)
        if (absent := np.flatnonzero(site < 0)).size:
            edge, fraction[absent] = self.edges_at(line, km[absent], "right")
            site[absent] = sites[edge]
        return site, fraction


_small_topology = lru_cache(maxsize=32)(Topology)


def topology_of(layout: Layout) -> Topology:
    """Callers send the same line again and again with other faults and loads, so small ones are kept."""
    is_small = len(layout.nodes) + len(layout.breakers) + len(layout.links) <= _MOST_BREAKERS_KEPT
    return _small_topology(layout) if is_small else Topology(layout)
