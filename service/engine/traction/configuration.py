"""A network in one switch state: its sections, its feeding zones, and which sources reach what."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools
from service.engine.traction.topology import SIDES, Position, Side, Topology


class Section(NamedTuple):
    """What stays connected with every breaker open. A bus is a section too."""

    parts: frozenset[int]
    sites: tuple[int, ...]
    breakers: tuple[int, ...]
    """Its boundary. Those at bypassed nodes do not count."""


class SectionEnd(NamedTuple):
    """Where a breaker's section ends, as that breaker sees it."""

    position: Position | None
    """The far breaker's terminals, or the bare end of a plain track; None for a stub of any other shape."""
    node: int | None
    far_breaker: int | None
    others: tuple[int, ...]
    """The section's other breakers that feed a fault there. On a plain track: the paralleling ones on the way."""
    tracks: tuple[int, ...]
    """The sites on the way. Unless the section is a plain track, that is all of them."""
    side: Side | None = None
    """On a plain track: the way to it."""

    @property
    def breakers(self) -> tuple[int, ...]:
        """Those that open for a fault there, besides the one that sees it."""
        return self.others if self.far_breaker is None else (self.far_breaker, *self.others)


class Zone(NamedTuple):
    """The tracks that are fed together, with their posts, and the substations that bound them."""

    parts: frozenset[int]
    substations: tuple[int, ...]


class Configuration:
    """`closed` is [switch], and is never changed. A node's bus is the part of the same number."""

    def __init__(self, topology: Topology, closed: Bools, bypassed: frozenset[int] = frozenset()) -> None:
        self.topology, self.closed, self.bypassed = topology, closed, bypassed
        self._sections: dict[int, Section] = {}
        self._zones: dict[int, Zone] = {}
        self._sources: dict[tuple[frozenset[int], frozenset[int]], list[int]] = {}

    def switched(
        self,
        *,
        open: Iterable[int] = (),
        closed: Iterable[int] = (),
        sources_off: Iterable[int] = (),
        bypassed: Iterable[int] = (),
    ) -> "Configuration":
        """`open` and `closed` are switches, and the others nodes. Whatever is at a bypassed node stays out."""
        topology, state, out = self.topology, self.closed.copy(), self.bypassed.union(bypassed)
        state[list(closed)] = True
        state[
            [*open, *(source for node in sources_off for source in topology.switches_at(node, "source"))]
        ] = False
        for node in out:
            state[topology.switches_at(node, "breaker", "source", "autotransformer")] = False
            state[topology.switches_at(node, "bypass")] = True
        found, ties = (
            Configuration(topology, state, out),
            slice(len(topology.breakers), topology.source_switches.start),
        )
        if out == self.bypassed and (state[ties] == self.closed[ties]).all():
            found._sections = self._sections
        return found

    @cached_property
    def _is_closed(self) -> bytes:
        """Quicker to index than an array, and smaller than a list."""
        return self.closed.tobytes()

    @property
    def on(self) -> Bools:
        """[source]"""
        return self.closed[self.topology.source_switches.start : self.topology.source_switches.stop]

    @cached_property
    def substations(self) -> frozenset[int]:
        """Those that are not bypassed. Their source may be off."""
        return frozenset(self.topology.source_nodes) - self.bypassed

    @cached_property
    def working_sources(self) -> frozenset[int]:
        """The nodes whose source is on."""
        return frozenset(np.array(self.topology.source_nodes)[self.on].tolist())

    def is_working(self, breaker: int) -> bool:
        """Whether it is in service, open or closed."""
        return self.topology.breakers[breaker].node not in self.bypassed

    @cached_property
    def working_breakers(self) -> list[int]:
        return list(filter(self.is_working, range(len(self.topology.breakers))))

    def has_bus(self, node: int) -> bool:
        return node in self.topology.bus_sites and node not in self.bypassed

    def wires(self, parts: Iterable[int] | None = None) -> list[int]:
        """The sites in service that have a length, on these parts or on all."""
        sites, by_part = self.topology.sites, self.topology.part_sites
        among = (
            range(len(sites)) if parts is None else sorted(site for part in parts for site in by_part[part])
        )
        return [site for site in among if sites[site].length_km and sites[site].node not in self.bypassed]

    def _search(
        self, start: Iterable[int], onward: Callable[[int], Iterable[int]], barred: Collection[int] = ()
    ) -> list[int]:
        """The parts that are reached, nearest first: a breadth-first search."""
        found = list(dict.fromkeys(start))
        seen = {*found, *barred}
        for part in found:
            for other in onward(part):
                if other not in seen:
                    seen.add(other)
                    found.append(other)
        return found

    def _joined(self, part: int) -> list[int]:
        """The parts that a closed switch joins to this one."""
        is_closed = self._is_closed
        return [other for switch, other in self.topology.neighbours[part] if is_closed[switch]]

    def connected(self, parts: Iterable[int]) -> list[int]:
        """All that closed switches join to these."""
        return self._search(parts, self._joined)

    @cached_property
    def live_parts(self) -> frozenset[int]:
        return frozenset(self.connected(self.working_sources))

    def section(self, part: int) -> Section:
        if part not in self._sections:
            topology, count = self.topology, len(self.topology.breakers)

            def tied(one: int) -> Iterator[int]:
                return (
                    to for switch, to in topology.neighbours[one] if switch >= count and self.closed[switch]
                )

            parts = self._search([part], tied)
            sites = (site for each in parts for site in topology.part_sites[each])
            breakers = (switch for each in parts for switch, _ in topology.neighbours[each] if switch < count)
            section = Section(
                frozenset(parts),
                tuple(sorted(site for site in sites if topology.sites[site].node not in self.bypassed)),
                tuple(sorted(filter(self.is_working, breakers))),
            )
            self._sections.update(dict.fromkeys(parts, section))
        return self._sections[part]

    def section_at(self, site: int) -> Section:
        return self.section(self.topology.part_of(site))

    def section_of(self, breaker: int) -> Section:
        """The one that it protects."""
        return self.section_at(self.topology.terminals(breaker).site)

    def is_plain_track(self, section: Section) -> bool:
        """Whether it is one track between its nodes' own breakers, as in the design schemes of R 606."""
        topology = self.topology
        touching = (
            topology.switches[switch] for part in section.parts for switch, _ in topology.neighbours[part]
        )
        return not any(switch.kind == "link" for switch in touching) and not any(
            topology.breakers[breaker].is_feeder for breaker in section.breakers
        )

    def section_ends(self, breaker: int) -> list[SectionEnd]:
        """On a plain track, one for each way that it runs. Else one for each far breaker, or one for a stub."""
        topology, section = self.topology, self.section_of(breaker)
        own = topology.breakers[breaker]
        others = [each for each in section.breakers if each != breaker and self.closed[each]]
        if self.is_plain_track(section):
            ends = (self._end_of_track(breaker, side, section, others) for side in SIDES)
            return [end for end in ends if end]
        wires = tuple(self.wires(section.parts))
        found = [
            SectionEnd(
                topology.terminals(far), node, far, tuple(each for each in others if each != far), wires
            )
            for far in others
            if (node := topology.breakers[far].node) != own.node and not topology.breakers[far].is_paralleling
        ]
        return found or [SectionEnd(None, None, None, tuple(others), wires)]

    def _end_of_track(
        self, breaker: int, side: Side, section: Section, others: list[int]
    ) -> SectionEnd | None:
        topology, step = self.topology, 1 if side == "right" else -1
        here = topology.nodes[topology.breakers[breaker].node]

        def is_ahead(km: float) -> bool:
            return (km - here.km) * step > 0

        sites = [(site, topology.sites[site]) for site in section.sites]
        tracks = tuple(number for number, site in sites if site.kind == "track" and is_ahead(site.km(0.5)))
        if not tracks:
            return None
        ahead = [each for each in others if is_ahead(topology.nodes[topology.breakers[each].node].km)][::step]
        paralleling = tuple(each for each in ahead if topology.breakers[each].is_paralleling)
        if (far := next((each for each in ahead if each not in paralleling), None)) is not None:
            return SectionEnd(
                topology.terminals(far), topology.breakers[far].node, far, paralleling, tracks, side
            )
        position = Position(tracks[-1], 1.0) if side == "right" else Position(tracks[0])
        end_km = topology.sites[position.site].km(position.fraction)
        node = next((n for n in topology.line_nodes[here.line] if topology.nodes[n].km == end_km), None)
        return SectionEnd(position, node, None, paralleling, tracks, side)

    def alongside(self, breaker: int) -> list[int]:
        """The breakers of its bus that face the same way along the other tracks."""
        breakers, own = self.topology.breakers, self.topology.breakers[breaker]
        if own.is_feeder:
            return []
        return [
            each
            for each in self.topology.breakers_at(own.node)
            if each != breaker and breakers[each].side == own.side and not breakers[each].is_feeder
        ]

    def _parts_ahead(self, breaker: int) -> frozenset[int]:
        """The sections of the breaker and of those alongside it."""
        return frozenset().union(
            *(self.section_of(each).parts for each in (breaker, *self.alongside(breaker)))
        )

    def _sources_reached(self, start: frozenset[int], barred: frozenset[int]) -> list[int]:
        if (start, barred) not in self._sources:
            reached = self._search(sorted(start), self._joined, barred)
            self._sources[start, barred] = [part for part in reached if part in self.working_sources]
        return self._sources[start, barred]

    def sources_ahead(self, breaker: int) -> list[int]:
        """The working substations that reach its line side without passing its bus, nearest first."""
        bus = self.section(self.topology.breakers[breaker].node)
        return self._sources_reached(self._parts_ahead(breaker), bus.parts)

    def sources_behind(self, breaker: int) -> list[int]:
        """Those that reach its line side only through its bus, nearest first. Its own node's counts."""
        bus, ahead = self.section(self.topology.breakers[breaker].node), set(self.sources_ahead(breaker))
        return [
            node for node in self._sources_reached(bus.parts, self._parts_ahead(breaker)) if node not in ahead
        ]

    def sources_toward(self, breaker: int, side: Side) -> list[int]:
        """For a paralleling breaker: the working substations past the buses on one side of it."""
        topology, tracks = self.topology, self._parts_ahead(breaker)
        here, step = topology.nodes[topology.breakers[breaker].node], 1 if side == "right" else -1
        buses = {part for track in tracks for part in self._joined(track) if part in topology.bus_sites}
        start = frozenset(node for node in buses if (topology.nodes[node].km - here.km) * step > 0)
        return self._sources_reached(start, tracks)

    def zone_around(self, parts: Iterable[int], bounds: Collection[int] | None = None) -> Zone:
        """From these parts as far as the next of the buses `bounds`, which by default are the substations."""
        start, ends = list(parts), self.substations if bounds is None else bounds

        def onward(part: int) -> Iterable[int]:
            if part in ends and part not in start:
                return ()
            return [*self._joined(part), *self.topology.parallel_parts[part]]

        found = frozenset(self._search(start, onward))
        return Zone(found, tuple(sorted(found & self.substations)))

    def zone_at(self, site: int) -> Zone:
        """The feeding zone of a wire."""
        if (part := self.topology.part_of(site)) not in self._zones:
            zone = self.zone_around([part])
            self._zones.update(dict.fromkeys(zone.parts.difference(zone.substations) | {part}, zone))
        return self._zones[part]

    def feeding_zone(self, breaker: int) -> Zone:
        return self.zone_at(self.topology.terminals(breaker).site)

    def zone_ahead(self, breaker: int) -> Zone:
        """The part of its feeding zone that lies on its line side."""
        bounds = self.substations | self.section(self.topology.breakers[breaker].node).parts
        return self.zone_around(self._parts_ahead(breaker), bounds)

    def around(self, node: int) -> frozenset[int]:
        """A node's bus, and the parts that its breakers lead to."""
        topology = self.topology
        return frozenset(
            [node, *(topology.part_of(topology.terminals(each).site) for each in topology.breakers_at(node))]
        )

    def spanning(self, parts: Iterable[int]) -> frozenset[int]:
        """These, with all that lies between the first and the last of them on each line."""
        sites, found = self.topology.sites, set(parts)
        own = [sites[site] for part in found for site in self.topology.part_sites[part]]
        for line in {site.line for site in own}:
            low = min(site.from_km for site in own if site.line == line)
            high = max(site.to_km for site in own if site.line == line)
            between = (
                n
                for n, site in enumerate(sites)
                if site.line == line and low < site.to_km and site.from_km < high
            )
            found.update(self.topology.part_of(site) for site in between if sites[site].kind != "cable")
        return frozenset(found)

    def neighbourhood(self, parts: frozenset[int], substations: int) -> frozenset[int]:
        """These parts, and the network as far as so many further working substations in each direction."""
        for _ in range(substations):
            parts = self.zone_around(parts, self.working_sources).parts
        return parts

    def length_km(self, zone: Zone) -> float:
        """Along its lines, whatever their number of tracks."""
        edges = {self.topology.sites[site].edge for site in self.wires(zone.parts)} - {-1}
        return round(sum(self.topology.edges[edge].length_km for edge in edges), 9)

    def posts(self, zone: Zone) -> list[int]:
        """The sectioning posts in service that divide it: those that lead into it in more than one direction."""
        topology, found = self.topology, []
        for node in sorted(zone.parts.intersection(topology.bus_sites)):
            on_bus = self.section(node).breakers if topology.nodes[node].kind == "sectioning_post" else ()
            directions = {
                self._parts_ahead(each) for each in on_bus if self.section_of(each).parts <= zone.parts
            }
            if len(directions) > 1:
                found.append(node)
        return found

    def breakers_among(self, parts: frozenset[int]) -> list[int]:
        """All those on these parts' buses."""
        buses = sorted(parts.intersection(self.topology.bus_sites))
        return [breaker for node in buses for breaker in self.topology.breakers_at(node)]

    def is_forced(self, breaker: int) -> bool:
        """Whether a substation of the breaker's feeding zone is bypassed or off: outage feeding, R 606 2.1.1."""
        zone, topology = self.feeding_zone(breaker), self.topology
        bypassed = (node for node in self.bypassed if topology.nodes[node].kind == "substation")
        return not self.working_sources.issuperset(zone.substations) or any(
            self.section_of(each).parts <= zone.parts
            for node in bypassed
            for each in topology.breakers_at(node)
        )
