"""Where the faults of a breaker's section lie along the x axis of its plot."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from schemas.dc.trips import Stretch
from service.engine.arrays import Floats
from service.studies.traction.line_model import LineModel
from service.studies.traction.places import cable_number


class Chainage:
    """For a plain track: x is the line's km, and a cable is a point where it meets the track."""

    def __init__(self, line: LineModel, breaker: int) -> None:
        self.line, self.breaker, self.topology = line, breaker, line.topology
        self.sites = line.configuration.section_of(breaker).sites

    def x(self, site: int, fraction: Floats) -> Floats:
        own = self.topology.sites[site]
        return own.from_km + fraction * (own.to_km - own.from_km)

    def ends(self, site: int, start: float = 0, end: float = 1) -> tuple[float, float]:
        """The least and the largest x of a part of a site."""
        x = self.x(site, np.linspace(start, end, 9))
        return float(x.min()), float(x.max())

    def nodes(self) -> dict[str, float]:
        """The x of those that bound the section or stand along its plain track."""
        line = self.topology.nodes[self.topology.breakers[self.breaker].node].line
        return {self.line.node_ids[node]: self.line.km[node] for node in self.topology.line_nodes[line]}

    def covered(self, stretches: Sequence[Stretch]) -> Iterator[tuple[float, float]]:
        """From x to x, the parts of these stretches that lie in the section."""
        for number in self.sites if stretches else ():
            site = self.topology.sites[number]
            for each in stretches:
                if site.kind == "cable":
                    if (each.cable_of, each.cable) == (
                        self.line.switch_ids[site.switch],
                        cable_number(self.line, number),
                    ):
                        yield self.ends(number, each.from_fraction or 0, each.to_fraction or 0)
                elif (each.cable_of, each.line, each.track) == (
                    None,
                    self.line.line_ids[site.line],
                    site.track + 1,
                ):
                    start, end = ((km - site.from_km) / site.length_km for km in (each.from_km, each.to_km))
                    if start < 1 and end > 0:
                        yield self.ends(number, max(start, 0), min(end, 1))


class Distance(Chainage):
    """For a section of any other shape: x is the shortest way from the breaker, along cables and tracks."""

    @cached_property
    def _junction_km(self) -> dict[int, float]:
        """By Dijkstra's method, over the sites and the other closed switches."""
        topology, closed = self.topology, self.line.closed
        joins = [(site.junctions, site.length_km) for site in topology.sites]
        joins += [
            (topology.switches[each].junctions, 0) for each in np.flatnonzero(closed) if each != self.breaker
        ]
        neighbours = defaultdict(list)
        for (one, other), length_km in joins:
            neighbours[one].append((other, length_km))
            neighbours[other].append((one, length_km))
        found: dict[int, float] = {}
        queue = [(0.0, topology.switches[self.breaker].junctions[1])]
        while queue:
            km, junction = heapq.heappop(queue)
            if junction not in found:
                found[junction] = km
                for other, length_km in neighbours[junction]:
                    heapq.heappush(queue, (km + length_km, other))
        return found

    def x(self, site: int, fraction: Floats) -> Floats:
        own = self.topology.sites[site]
        start_km, end_km = (self._junction_km.get(junction, 0.0) for junction in own.junctions)
        return np.minimum(start_km + fraction * own.length_km, end_km + (1 - fraction) * own.length_km)

    def nodes(self) -> dict[str, float]:
        topology = self.topology
        found: dict[str, float] = {}
        at = {
            (node.line, node.km): self.line.node_ids[n]
            for n, node in enumerate(topology.nodes)
            if node.kind == "line_end"
        }
        for site in map(topology.sites.__getitem__, self.sites):
            if site.kind == "cable" and site.node >= 0:
                found.setdefault(self.line.node_ids[site.node], self._junction_km[site.junctions[0]])
            elif site.kind == "track":
                for km, junction in zip((site.from_km, site.to_km), site.junctions, strict=True):
                    if name := at.get((site.line, km)):
                        found[name] = self._junction_km[junction]
        return found | {self.line.node_ids[topology.breakers[self.breaker].node]: 0.0}
