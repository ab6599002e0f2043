"""A zone's lines and devices, compiled to the engine's layout. It is the one place that derives breakers."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from schemas import network as wire
from schemas.errors import Problem, pointer, unknown
from schemas.messages import msg
from schemas.zone import Zone
from service.engine.traction.graphs import components
from service.engine.traction.layout import Breaker, Cable, Layout, Link, Node, Point
from service.engine.traction.topology import SIDES, Side, Topology, topology_of
from service.studies.common import limits
from service.studies.common.diagnostics import Diagnostics
from service.studies.traction.spans import ZONE, SpanOrigin

CableReader = Callable[[Any, str], complex]
"""From a cable and its pointer to its impedance, which is 0 if it is negligible."""

NEGLIGIBLE_CABLE_OHM = 1e-7
"""A cable of less impedance counts as none."""


class CompiledZone:
    """Errors in all its parts are reported together."""

    def __init__(
        self, zone: Zone, spans: Sequence[SpanOrigin], read_cable: CableReader, diagnostics: Diagnostics
    ) -> None:
        self._zone, self._read_cable, self._diagnostics = zone, read_cable, diagnostics
        self.line_ids: list[str | None] = [None, *(line.id for line in zone.lines)]
        self._line = {name: number for number, name in enumerate(self.line_ids)}
        self.nodes = zone.all_nodes()
        """By their pointers from the zone."""
        self._nodes = [
            Node(
                line,
                node.km,
                node.kind,
                node.sectioning,
                node.has_autotransformer(),
                (self._line[node.joins.line], node.joins.km) if node.joins else None,
                node.terminus,
            )
            for line, route in enumerate(zone.routes().values())
            for node in route.nodes
        ]
        self._tracks = tuple(tuple(sorted(span.catenary)) for span in spans)
        self.switch_ids: list[str] = []
        """Of the breakers, then of the links, then of the bridges."""
        self.named_cable_ohm: dict[str, complex] = {}
        """As an answer shows them: by node, breaker or link. A feeder's cables are numbered if it has several."""
        self._cable_ohm: list[list[complex]] = []

        breakers = tuple(self._breakers())
        links = tuple(self._link(link, f"{ZONE}/links/{index}") for index, link in enumerate(zone.links))
        layout = Layout(
            tuple(self._nodes),
            self._tracks,
            breakers,
            tuple(self._insulators()),
            links,
            frozenset(self._normally_open()),
        )
        self._check_rails()
        diagnostics.raise_errors()
        self.topology: Topology = topology_of(layout)
        ids = [node.id for node in self.nodes.values()]
        bridged = (self.topology.switches[bridge].node for bridge in self.topology.bridges)
        self.switch_ids += [f"{ids[node]}/{ids[node + 1]}/bridge" for node in bridged]
        self.cable_ohm: list[complex] = [0.0] * len(self.topology.sites)
        """By site."""
        for switch, own in zip(self.topology.switches, self._cable_ohm, strict=False):
            for site, ohm in zip(switch.cables, own, strict=True):
                self.cable_ohm[site] = ohm

    def _resolved(self, name: str, given: Any, at: str) -> tuple[float, complex]:
        """A cable's length and impedance, which are both 0 where there is none."""
        with self._diagnostics.collecting_errors():
            if given is not None and (ohm := self._read_cable(given, at)):
                self.named_cable_ohm[name] = ohm
                return given.length_km, ohm
        return 0.0, 0.0

    def _add_switch(self, name: str, *ohm: complex) -> None:
        self.switch_ids.append(name)
        self._cable_ohm.append(list(ohm))

    def _tracks_at(self, node: int, side: Side) -> tuple[int, ...]:
        line, other = self._nodes[node].line, node + (1 if side == "right" else -1)
        is_inside = 0 <= other < len(self._nodes) and self._nodes[other].line == line
        return self._tracks[min(node, other) - line] if is_inside else ()

    def _breakers(self) -> Iterator[Breaker]:
        """Node by node: its own, and then its feeders."""
        feeders: dict[str, list[int]] = {node.id: [] for node in self.nodes.values()}
        for index, feeder in enumerate(self._zone.feeders):
            if feeder.bus in feeders:
                feeders[feeder.bus].append(index)
            else:
                self._diagnostics.add_error(
                    unknown(f"{ZONE}/feeders/{index}/bus", msg("node"), feeder.bus, feeders)
                )
        own_names = []
        for number, (at, node) in enumerate(self.nodes.items()):
            first = len(self.switch_ids)
            yield from self._own_breakers(number, node, ZONE + at)
            own_names += self.switch_ids[first:]
            yield from (self._feeder(number, index) for index in feeders[node.id])
            if not node.sectioning and not feeders[node.id]:
                detail = msg("It has no breakers of its own, so it needs one in `feeders`.")
                self._diagnostics.add_error(Problem(f"{ZONE}{at}/sectioning", detail, "required"))
        for name in sorted(self._zone.given_cables().keys() - own_names)[: limits.MAX_REPORTED_NAMES]:
            at = pointer("zone", "cables", name)
            self._diagnostics.add_error(unknown(at, msg("node's own breaker"), name, own_names))

    def _own_breakers(self, number: int, node: Any, at: str) -> Iterator[Breaker]:
        if node.kind == "line_end" or not node.sectioning:
            return
        usual, given = self._resolved(node.id, node.feeder, f"{at}/feeder"), self._zone.given_cables()
        beside = {side: self._tracks_at(number, side) for side in SIDES}
        is_paralleling = node.kind == "paralleling_point"
        for track in sorted({*beside["left"], *beside["right"]}):
            for side in [None] if is_paralleling else [side for side in SIDES if track in beside[side]]:
                name = f"{node.id}/{track + 1}/{side}" if side else f"{node.id}/{track + 1}"
                length_km, ohm = (
                    self._resolved(name, given[name], pointer("zone", "cables", name))
                    if name in given
                    else usual
                )
                self._add_switch(name, ohm)
                cable = Cable(Point(self._nodes[number].line, track, node.km), length_km)
                yield Breaker(number, (cable,), side, is_paralleling=is_paralleling)

    def _feeder(self, node: int, index: int) -> Breaker:
        feeder: Any = self._zone.feeders[index]
        at, name, cables, ohms = f"{ZONE}/feeders/{index}", feeder.breaker, [], []
        if self._nodes[node].kind == "line_end":
            self._diagnostics.add_error(Problem(f"{at}/bus", msg("A `line_end` has no bus.")))
        if name in self.switch_ids:
            detail = msg("Another {what} is already called '{id}'.", what=msg("breaker"), id=name)
            self._diagnostics.add_error(Problem(f"{at}/id", detail, "duplicate"))
        for end, point in enumerate(feeder.to):
            own = f"{name}/{end + 1}" if len(feeder.to) > 1 else name
            length_km, ohm = self._resolved(own, point.cable, f"{at}/to/{end}/cable")
            cables.append(Cable(self._point(point, f"{at}/to/{end}"), length_km))
            ohms.append(ohm)
        self._add_switch(name, *ohms)
        return Breaker(node, tuple(cables), purpose=feeder.purpose)

    def _link(self, link: Any, at: str) -> Link:
        start, end = self._point(link.from_, f"{at}/from"), self._point(link.to, f"{at}/to")
        if start == end:
            self._diagnostics.add_error(Problem(f"{at}/to", msg("A link needs two different points.")))
        length_km, ohm = self._resolved(link.id, link.cable, f"{at}/cable")
        self._add_switch(link.id, ohm)
        return Link(start, Cable(end, length_km))

    def _tracks_near(self, line: int, km: float) -> set[int]:
        """Those that have a catenary at a km, on either side of it."""
        nodes = self._nodes
        return {
            track
            for node in range(len(nodes) - 1)
            if nodes[node].line == line == nodes[node + 1].line and nodes[node].km <= km <= nodes[node + 1].km
            for track in self._tracks[node - line]
        }

    def _point(self, given: wire.Point, at: str) -> Point:
        point = Point(self._line[given.line], given.track - 1, given.km)
        if point.track not in self._tracks_near(point.line, point.km):
            self._diagnostics.add_error(absent_track(f"{at}/track", given.track, given.km))
        return point

    def _insulators(self) -> Iterator[Point]:
        for index, each in enumerate(self._zone.insulators):
            line = self._line[each.line]
            present = self._tracks_near(line, each.km)
            for position, track in enumerate(each.tracks or ()):
                if track - 1 not in present:
                    at = f"{ZONE}/insulators/{index}/tracks/{position}"
                    self._diagnostics.add_error(absent_track(at, track, each.km))
            tracks = [track - 1 for track in each.tracks] if each.tracks else sorted(present)
            yield from (Point(line, track, each.km) for track in tracks)

    def _normally_open(self) -> Iterator[int]:
        number = {name: switch for switch, name in enumerate(self.switch_ids)}
        for index, name in enumerate(self._zone.normally_open):
            if name in number:
                yield number[name]
            elif self._diagnostics.error_count < limits.MAX_REPORTED_NAMES:
                self._diagnostics.add_error(
                    unknown(f"{ZONE}/normally_open/{index}", msg("breaker or link"), name, number)
                )

    def _check_rails(self) -> None:
        joints = [(node.line, node.joins[0]) for node in self._nodes if node.joins]
        for index, joined_to in enumerate(components(len(self.line_ids), joints)[1:]):
            if joined_to:
                detail = msg(
                    "The rails of '{line}' do not reach the main line, so its current has no return. Give its "
                    "first or last node `joins`.",
                    line=self.line_ids[index + 1],
                )
                self._diagnostics.add_error(
                    Problem(f"{ZONE}/lines/{index}/nodes/0/joins", detail, "required")
                )


def absent_track(at: str, track: int | None, km: float) -> Problem:
    return Problem(at, msg("Track {track} is absent at km {km:g}.", track=track, km=km))
