"""A traction line as a network: its layout with its impedances. The formulation is ours.

Every voltage is taken against the rails at the same km. The rails then need no nodes: they are an impedance
that the tracks of a span share.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from service.engine.arrays import Floats, Ints, Numbers
from service.engine.traction.layout import Layout, NodeKind, Shape
from service.engine.traction.section import SectionResponse

_KEPT_NUMBERS = 4_000_000
_USUAL_WIRES = 32

# Zones differ in their figures far more often than in their shape.
_usual_layout = lru_cache(maxsize=32)(Layout)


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


class Ladder:
    """The line with its bypassed nodes joined through. `Layout` describes the attributes that it lends."""

    def __init__(self, line: Line, bypassed: Collection[int] = ()) -> None:
        self.line = line
        self.bypassed = frozenset(bypassed)
        self.is_complex = isinstance(line.rails_ohm_per_km[0], complex)
        tracks = tuple(map(tuple, line.catenary_ohm_per_km))
        shape = Shape(tuple(line.kinds), tracks, tuple(map(bool, line.feeder_ohm)), self.bypassed)
        self.layout = layout = (_usual_layout if sum(map(len, tracks)) <= _USUAL_WIRES else Layout)(shape)
        self.bounds, self.sections, self.segments = layout.bounds, layout.sections, layout.segments
        self.breakers, self.breaker_index = layout.breakers, layout.breaker_index
        self.bus_segment, self.terminal_segment = layout.bus_segment, layout.terminal_segment
        self.track_segment, self.tracks_at = layout.track_segment, layout.tracks_at
        self._wirings: dict[int, Numbers] = {}
        self._responses: dict[tuple[int, bytes], SectionResponse] = {}
        self._kept_numbers = 0

    @cached_property
    def _figures(self) -> Numbers:
        """By segment: its loop impedance, its wire's admittance, and the coupling of its bundle."""
        line = self.line
        figures: list[tuple[complex, complex, complex]] = [(0, 0, 0)] * len(self.segments)
        for span, catenary in enumerate(line.catenary_ohm_per_km):
            length_km = line.km[span + 1] - line.km[span]
            rails = line.rails_ohm_per_km[span]
            coupling_ohm = rails * length_km / (1 + rails * sum([1 / own for own in catenary.values()]))
            for track, own in catenary.items():
                segment = self.track_segment[span, track]
                figures[segment] = ((own + rails) * length_km, 1 / (own * length_km), coupling_ohm)
        for breaker, segment in self.terminal_segment.items():
            if ohm := line.feeder_ohm[self.breakers[breaker].node]:
                figures[segment] = (ohm, 1 / ohm, 0)
        return np.array(figures, complex if self.is_complex else float).T

    @property
    def loop_ohm(self) -> Numbers:
        """By segment: the impedance of its wire with its rails."""
        loop_ohm: Numbers = self._figures[0]
        return loop_ohm

    def respond(self, section: int, closed: bytes) -> SectionResponse:
        response = self._responses.get((section, closed))
        if response is None:
            if section not in self._wirings:
                self._wirings[section] = self.sections[section].wiring(self._figures[1], self._figures[2])
            response = self.sections[section].respond(self._wirings[section], closed)
            if self._kept_numbers > _KEPT_NUMBERS:
                self._responses.clear()
                self._kept_numbers = 0
            self._responses[section, closed] = response
            self._kept_numbers += response.unknowns.size
        return response

    def locate(self, track: int, km: Floats) -> tuple[Ints, Floats]:
        """The segment of each km on the line, -1 where the track is absent, and the fraction along it.

        A km exactly on a node is on its left side, where the track has one.
        """
        nodes_km = np.array(self.line.km, float)
        on_track = [self.track_segment.get((span, track), -1) for span in range(len(nodes_km) - 1)]
        segments = np.array(on_track)
        span = nodes_km[1:-1].searchsorted(km)
        if -1 in on_track:
            span = np.where(segments[span] < 0, nodes_km[1:-1].searchsorted(km, "right"), span)
        return segments.take(span), (km - nodes_km.take(span)) / (nodes_km[1:] - nodes_km[:-1]).take(span)
