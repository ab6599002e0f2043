"""How a traction line is connected, whatever its impedances.

Substations and posts cut the line into sections, which meet only at their buses.
"""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np

from service.engine.traction.section import LEFT_PORT, RIGHT_PORT, Section, SectionBuilder

NodeKind = Literal["substation", "sectioning_post", "paralleling_point", "line_end"]
Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")
SECTIONING = ("substation", "sectioning_post")


class Shape(NamedTuple):
    """All that the connections depend on. Tracks count from 0."""

    kinds: tuple[NodeKind, ...]
    tracks: tuple[tuple[int, ...], ...]
    """For each span."""
    has_feeder: tuple[bool, ...]
    bypassed: frozenset[int]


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


class Layout:
    """Bypassed nodes are joined through. They keep their breakers, which carry nothing.

    A solution has one row for each node's bus, then one for each breaker. A layout is shared, and never changed.
    """

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        last = len(shape.kinds) - 1
        inner = [
            node for node in range(1, last) if shape.kinds[node] in SECTIONING and node not in shape.bypassed
        ]
        self.bounds = [0, *inner, last]
        """The nodes at which sections begin and end. The chain of their buses is the solver's upper level."""
        self.breakers = [breaker for node in range(last + 1) for breaker in self._breakers_at(node)]
        self.breaker_index = {breaker: index for index, breaker in enumerate(self.breakers)}
        self.breaker_nodes = np.array([breaker.node for breaker in self.breakers], np.intp)
        self.segments: list[Segment] = []
        self.bus_segment: dict[int, int] = {}
        self.terminal_segment: dict[int, int] = {}
        """By breaker: from its line-side terminals along its feeder cable, if any, to the catenary."""
        self.track_segment: dict[tuple[int, int], int] = {}
        """By span and track."""
        self.sections = [self._section(number) for number in range(len(self.bounds) - 1)]

        self.segment_table = np.array(
            [(at, at + 1, *ends, *self.sections[at].draws(*ends)) for at, *ends in self.segments]
        )
        """For each segment: its two buses in the chain, its ends, and the columns of a draw at each end."""
        self.ports_of_row = np.tile([0, 1], (last + 1 + len(self.breakers), 1))
        for number, section in enumerate(self.sections):
            self.ports_of_row[section.rows] += number
        self.chain_position = np.zeros(last + 1, np.intp)
        self.chain_position[self.bounds] = range(len(self.bounds))

    def tracks_at(self, node: int, side: Side) -> Collection[int]:
        span = node - 1 if side == "left" else node
        return self.shape.tracks[span] if 0 <= span < len(self.shape.tracks) else ()

    def _breakers_at(self, node: int) -> list[Breaker]:
        kind = self.shape.kinds[node]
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
        section = SectionBuilder()
        behind: dict[int, int] = {}
        for node in range(first, last + 1):
            arriving = self.tracks_at(node, "left") if node > first else ()
            leaving = self.tracks_at(node, "right") if node < last else ()
            here = {track: section.add_junction() for track in sorted({*arriving, *leaving})}
            for track in arriving:
                self.track_segment[node - 1, track] = self._add(Segment(number, behind[track], here[track]))
            section.add_wires(
                [(self.track_segment[node - 1, track], behind[track], here[track]) for track in arriving]
            )
            if node not in self.shape.bypassed and self.shape.kinds[node] != "line_end":
                self._add_switchgear(section, number, node, here)
            behind = here
        return Section(section)

    def _add_switchgear(
        self, section: SectionBuilder, number: int, node: int, catenary: dict[int, int]
    ) -> None:
        side: Side | None = None
        if self.shape.kinds[node] == "paralleling_point":
            bus = section.add_junction()
        elif node == self.bounds[number]:
            bus, side = LEFT_PORT, "right"
        else:
            bus, side = RIGHT_PORT, "left"
        if node not in self.bus_segment:
            self.bus_segment[node] = self._add(Segment(number, bus, bus))
            section.rows[bus] = node
        for track, junction in catenary.items():
            breaker = self.breaker_index[Breaker(node, track, side)]
            terminal = section.add_junction() if self.shape.has_feeder[node] else junction
            self.terminal_segment[breaker] = self._add(Segment(number, terminal, junction))
            if terminal != junction:
                section.add_wires([(self.terminal_segment[breaker], terminal, junction)])
            section.rows[section.add_breaker(breaker, bus, terminal)] = len(self.shape.kinds) + breaker
