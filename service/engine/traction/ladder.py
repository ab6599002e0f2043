"""A traction line as a network. The formulation is ours.

Every voltage is taken against the rails at the same km. The rails then need no nodes: they are an impedance
that the tracks of a span share. Substations and posts cut the line into sections, which meet only at buses.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from service.engine.arrays import Floats, Ints
from service.engine.traction.section import LEFT_PORT, RIGHT_PORT, Section

NodeKind = Literal["substation", "sectioning_post", "paralleling_point", "line_end"]
Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")
SECTIONING = ("substation", "sectioning_post")


@dataclass(frozen=True)
class Line:
    """The passive network. Impedances are floats for DC and complex for AC. Tracks count from 0."""

    km: Sequence[float]
    kinds: Sequence[NodeKind]
    catenary_ohm_per_km: Sequence[dict[int, complex]]
    """For each span, by track. An absent track has no entry."""
    rails_ohm_per_km: Sequence[complex]
    feeder_ohm: Sequence[complex]
    """For each node, the cable behind each of its breakers; 0 where there is none."""


class Breaker(NamedTuple):
    node: int
    track: int
    side: Side | None
    """None at a paralleling point."""


class Segment(NamedTuple):
    """Where a fault can lie: a wire between two junctions of a section, or one junction."""

    section: int
    start: int
    end: int
    ohm: complex = 0.0
    """The loop impedance of the wire with its rails."""


class Ladder:
    """The line with its bypassed nodes joined through. They keep their breakers, which carry nothing.

    A solution has one row for each node's bus, then one for each breaker.
    """

    def __init__(self, line: Line, bypassed: Collection[int] = ()) -> None:
        self.line = line
        self.bypassed = frozenset(bypassed)
        self.is_complex = isinstance(line.rails_ohm_per_km[0], complex)
        last = len(line.km) - 1
        inner = [node for node in range(1, last) if line.kinds[node] in SECTIONING and node not in bypassed]
        self.bounds = [0, *inner, last]
        """The nodes at which sections begin and end. The chain of their buses is the solver's upper level."""
        self.breakers = [breaker for node in range(last + 1) for breaker in self._breakers_at(node)]
        self.breaker_index = {breaker: index for index, breaker in enumerate(self.breakers)}
        self.segments: list[Segment] = []
        self.bus_segment: dict[int, int] = {}
        self.terminal_segment: dict[int, int] = {}
        """By breaker: from its line-side terminals along its feeder cable, if any, to the catenary."""
        self.track_segment: dict[tuple[int, int], int] = {}
        """By span and track."""
        self.sections = [self._section(number) for number in range(len(self.bounds) - 1)]

    def tracks_at(self, node: int, side: Side) -> Collection[int]:
        span = node - 1 if side == "left" else node
        return self.line.catenary_ohm_per_km[span] if 0 <= span < len(self.line.km) - 1 else ()

    def _breakers_at(self, node: int) -> list[Breaker]:
        kind = self.line.kinds[node]
        if kind == "line_end":
            return []
        beside = {side: self.tracks_at(node, side) for side in SIDES}
        tracks = sorted({*beside["left"], *beside["right"]})
        if kind == "paralleling_point":
            return [Breaker(node, track, None) for track in tracks]
        return [Breaker(node, track, side) for track in tracks for side in SIDES if track in beside[side]]

    def _add(self, segment: Segment) -> int:
        self.segments.append(segment)
        return len(self.segments) - 1

    def _section(self, number: int) -> Section:
        first, last = self.bounds[number], self.bounds[number + 1]
        section = Section()
        behind: dict[int, int] = {}
        for node in range(first, last + 1):
            tracks = {
                *(self.tracks_at(node, "left") if node > first else ()),
                *(self.tracks_at(node, "right") if node < last else ()),
            }
            here = {track: section.add_junction() for track in sorted(tracks)}
            if node > first:
                self._add_span(section, number, node - 1, behind, here)
            if node not in self.bypassed and self.line.kinds[node] != "line_end":
                self._add_switchgear(section, number, node, here)
            behind = here
        return section

    def _add_span(
        self, section: Section, number: int, span: int, starts: dict[int, int], ends: dict[int, int]
    ) -> None:
        length_km = self.line.km[span + 1] - self.line.km[span]
        rails_ohm = self.line.rails_ohm_per_km[span] * length_km
        wires = []
        for track, ohm_per_km in self.line.catenary_ohm_per_km[span].items():
            wire = (starts[track], ends[track], ohm_per_km * length_km)
            wires.append(wire)
            self.track_segment[span, track] = self._add(Segment(number, *wire[:2], wire[2] + rails_ohm))
        section.add_wires(wires, rails_ohm)

    def _add_switchgear(self, section: Section, number: int, node: int, catenary: dict[int, int]) -> None:
        side: Side | None = None
        if self.line.kinds[node] == "paralleling_point":
            bus = section.add_junction()
        elif node == self.bounds[number]:
            bus, side = LEFT_PORT, "right"
        else:
            bus, side = RIGHT_PORT, "left"
        if node not in self.bus_segment:
            self.bus_segment[node] = self._add(Segment(number, bus, bus))
            section.report(bus, row=node)
        feeder_ohm = self.line.feeder_ohm[node]
        for track, junction in catenary.items():
            terminal = junction
            if feeder_ohm:
                terminal = section.add_junction()
                section.add_wires([(terminal, junction, feeder_ohm)])
            breaker = self.breaker_index[Breaker(node, track, side)]
            section.add_breaker(breaker, bus, terminal, row=len(self.line.km) + breaker)
            self.terminal_segment[breaker] = self._add(Segment(number, terminal, junction, feeder_ohm))

    def locate(self, track: int, km: Floats) -> tuple[Ints, Floats]:
        """The segment of each km on the line, -1 where the track is absent, and the fraction along it.

        A km exactly on a node is on its left side, where the track has one.
        """
        nodes_km = np.asarray(self.line.km, dtype=float)
        spans = len(nodes_km) - 1
        segments = np.array([self.track_segment.get((span, track), -1) for span in range(spans)])
        span = nodes_km[1:-1].searchsorted(km)
        if segments.min() < 0:
            span = np.where(segments[span] < 0, nodes_km[1:-1].searchsorted(km, "right"), span)
        return segments[span], (km - nodes_km[span]) / (nodes_km[1:] - nodes_km[:-1])[span]
