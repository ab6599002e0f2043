"""What DC and AC zones have in common: lines, nodes, spans, places for a fault, and the switch state."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Literal

from pydantic import Field

from schemas.base import WHOLE, CheckedModel, Id, Model, Regime
from schemas.errors import Problem, under, unknown
from schemas.limits import LIMITS
from schemas.messages import msg
from schemas.network import MAX_DEVICES, MAX_FEED_POINTS, BusFeeder, Insulator, LineId, Link, Point, RailJoint
from schemas.network import Km as Km
from schemas.network import Track as Track

NodeKind = Literal["substation", "sectioning_post", "paralleling_point", "line_end"]
BreakerId = Annotated[str, Field(min_length=3, max_length=170)]
"""`A/1/right` or `PS/2/left` at a substation or post; `P1/1` at a paralleling point; `A/yard` for a feeder."""
SwitchId = Annotated[str, Field(min_length=1, max_length=170)]
"""A breaker, a link, or the bridge of the neutral section between two nodes: `MA/MB/bridge`."""

MAX_BREAKERS = 2 * LIMITS.max_nodes * LIMITS.max_tracks + MAX_DEVICES
MAX_FAULTS = 1_000_000
NodeIds = Annotated[list[Id], Field(max_length=LIMITS.max_nodes)]
BreakerIds = Annotated[list[BreakerId], Field(max_length=MAX_BREAKERS)]
SwitchIds = Annotated[list[SwitchId], Field(max_length=MAX_BREAKERS + MAX_DEVICES)]

_LEAST_SPAN_KM = 0.001


class Node(CheckedModel):
    """A place on the line. Each system adds its own `source` and `feeder`."""

    id: Id = Field(description="Its name, in any script, without `/`.")
    kind: NodeKind = Field(
        description="A substation or post sections the catenary, with a breaker for each track and side. "
        "A paralleling point leaves it whole, with a breaker for each track. A `line_end` is the bare end "
        "of a stub, with no bus."
    )
    km: Km = Field(description="Its chainage.")
    sectioning: bool = Field(
        True,
        description="If false, a substation or post leaves the catenary whole, and has only the breakers in the "
        "zone's `feeders`. Its return is at its own km.",
    )
    joins: RailJoint | None = Field(
        None,
        description="On a line's first or last node: where its rails are bonded to another line's. Catenary is "
        "joined only by `links` and `feeders`.",
    )
    terminus: bool | None = Field(
        None,
        description="On a line's first or last node. True: rails and catenary end here. False: the railway goes "
        "on, undescribed. Default: not known.",
    )

    def problems(self) -> Iterator[Problem]:
        if not self.sectioning:
            if self.kind in ("paralleling_point", "line_end"):
                yield Problem("/sectioning", msg("Only a substation or a post has this choice."), "conflict")
            yield from self.excludes("feeder", because=msg("at a node that has no breakers of its own"))
        if self.joins:
            yield from self.excludes("terminus", because=msg("where the rails join another line"))
        if self.kind == "substation":
            yield from self.needs("source", because=msg("at a substation"))
        else:
            yield from self.excludes("source", because=msg("anywhere but at a substation"))
        if self.kind == "line_end":
            yield from self.excludes("feeder", because=msg("at a `line_end`, which has no breakers"))

    def has_autotransformer(self) -> bool:
        """Whether one works on its bus."""
        return False


class Span(CheckedModel):
    """A stretch that differs from the rest. Each system adds its own `catenary` and `rails`."""

    from_node: Id = Field(description="The node at one end of the stretch.")
    to_node: Id = Field(description="The node at its other end. There may be nodes in between.")
    tracks: list[Track] | None = Field(
        None, min_length=1, max_length=LIMITS.max_tracks, description="The tracks that differ. Default all."
    )
    absent: bool = Field(False, description="These tracks do not exist here, and nor do their breakers.")

    def problems(self) -> Iterator[Problem]:
        if self.from_node == self.to_node:
            yield Problem("/to_node", msg("A stretch needs two different nodes."))
        if self.absent:
            yield from self.needs("tracks", because=msg("with `absent`, to say which"))
            yield from self.excludes("catenary", because=msg("on absent tracks"))
        elif not self.differs():
            yield Problem("/catenary", msg("Give `catenary`, `rails` or `absent`."), "required")

    def differs(self) -> bool:
        """Whether it gives anything in place of the zone's own."""
        return bool(self.given("catenary", "rails"))

    def parts_the_line(self) -> bool:
        """Whether it is a neutral section."""
        return False


class Route(CheckedModel):
    """What the main line and each further line have. Each system narrows `nodes` and `spans`."""

    tracks: Track = Field(description="Number of tracks. They are numbered from 1.")
    nodes: Sequence[Node]
    spans: Sequence[Span]

    def problems(self) -> Iterator[Problem]:
        for index, node in enumerate(self.nodes):
            if index and round(node.km - (before := self.nodes[index - 1]).km, 9) < _LEAST_SPAN_KM:
                detail = msg(
                    "Nodes run in rising km, at least 1 m apart, but '{id}' is at km {km:g}.",
                    id=before.id,
                    km=before.km,
                )
                yield Problem(f"/nodes/{index}/km", detail, "order")
            if 0 < index < len(self.nodes) - 1:
                if node.kind == "line_end":
                    detail = msg("Only the first or last node can be a `line_end`.")
                    yield Problem(f"/nodes/{index}/kind", detail)
                because = msg("anywhere but on a line's first or last node")
                yield from under(f"/nodes/{index}", node.excludes("joins", "terminus", because=because))
        ids = dict.fromkeys(node.id for node in self.nodes)
        for index, span in enumerate(self.spans):
            for end, name in (("from_node", span.from_node), ("to_node", span.to_node)):
                if name not in ids:
                    yield unknown(f"/spans/{index}/{end}", msg("node"), name, ids)
            for position, track in enumerate(span.tracks or ()):
                if track > self.tracks:
                    yield no_such_track(f"/spans/{index}/tracks/{position}", self.tracks)


class Line(Route):
    """A branch, a yard, a depot or a loop, with its own chainage. Each system adds its conductors."""

    id: Id = Field(description="Its name.")


class Zone(Route):
    """The main line, and the network around it. Each system adds its conductors and cables."""

    lines: Sequence[Line] = ()
    feeders: Sequence[BusFeeder] = ()
    links: Sequence[Link] = ()
    insulators: list[Insulator] = Field(
        default_factory=list, max_length=MAX_DEVICES, description="Cuts in the catenary that have no breaker."
    )
    normally_open: SwitchIds = Field(
        default_factory=list,
        description="Breakers and links that are open unless a request's `closed` names them.",
    )

    def given_cables(self) -> Mapping[str, Model]:
        """Each system's `cables`."""
        return getattr(self, "cables", {})

    def routes(self) -> dict[str, Route]:
        """The main line and then each further one, by its pointer from the zone."""
        return {"": self} | {f"/lines/{index}": line for index, line in enumerate(self.lines)}

    def all_nodes(self) -> dict[str, Node]:
        """Line by line, each by its pointer from the zone."""
        return {
            f"{at}/nodes/{index}": node
            for at, route in self.routes().items()
            for index, node in enumerate(route.nodes)
        }

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        nodes = self.all_nodes()
        if len(nodes) > LIMITS.max_nodes:
            detail = msg(
                "The lines have {count} nodes together; the limit is {most}.",
                count=len(nodes),
                most=LIMITS.max_nodes,
            )
            yield Problem("/lines", detail, "limit")
            return
        if all(node.kind != "substation" for node in nodes.values()):
            yield Problem("/nodes", msg("A zone needs a substation."), "required")
        yield from _duplicates(msg("node"), {at: node.id for at, node in nodes.items()})
        yield from _duplicates(msg("line"), {f"/lines/{i}": each.id for i, each in enumerate(self.lines)})
        yield from _duplicates(msg("link"), {f"/links/{i}": each.id for i, each in enumerate(self.links)})
        yield from self._point_problems()

    def _point_problems(self) -> Iterator[Problem]:
        """Whether each names a line of the zone, and lies on it."""
        points: dict[str, Point | RailJoint | Insulator] = {}
        points |= {f"{at}/joins": node.joins for at, node in self.all_nodes().items() if node.joins}
        points |= {f"/insulators/{index}": each for index, each in enumerate(self.insulators)}
        for index, feeder in enumerate(self.feeders):
            points |= {f"/feeders/{index}/to/{end}": each for end, each in enumerate(feeder.to)}
        for index, link in enumerate(self.links):
            points |= {f"/links/{index}/from": link.from_, f"/links/{index}/to": link.to}
        lines = {line.id: line for line in self.lines}
        for at, point in points.items():
            if point.line is not None and point.line not in lines:
                yield unknown(f"{at}/line", msg("line"), point.line, lines)
                continue
            route = self if point.line is None else lines[point.line]
            if not route.nodes[0].km <= point.km <= route.nodes[-1].km:
                yield off_the_line(f"{at}/km", route)
            tracks = {f"{at}/track": point.track} if isinstance(point, Point) else {}
            if isinstance(point, Insulator):
                tracks = {f"{at}/tracks/{index}": track for index, track in enumerate(point.tracks or ())}
            yield from (no_such_track(own, route.tracks) for own in tracks if tracks[own] > route.tracks)


def _duplicates(what: str, ids: dict[str, str]) -> Iterator[Problem]:
    """`ids` are by the pointer of what they name."""
    seen: set[str] = set()
    for at, name in ids.items():
        if name in seen:
            detail = msg("Another {what} is already called '{id}'.", what=what, id=name)
            yield Problem(f"{at}/id", detail, "duplicate")
        seen.add(name)


def off_the_line(at: str, route: Route) -> Problem:
    first, last = route.nodes[0].km, route.nodes[-1].km
    return Problem(
        at, msg("Off the line, which runs from km {first:g} to km {last:g}.", first=first, last=last)
    )


def no_such_track(at: str, tracks: int) -> Problem:
    return Problem(at, msg("The line's tracks are numbered 1 to {tracks}.", tracks=tracks), "unknown")


class Place(CheckedModel):
    """Where a fault lies: on a track at a km, on a bus, or at a breaker's line-side terminals."""

    track: Track | None = Field(None, description="The track, with `km`.")
    km: Km | None = Field(None, description="Exactly on a sectioning node, it is on the node's left side.")
    bus: Id | None = Field(None, description="The node whose bus is faulted.")
    breaker: BreakerId | None = Field(
        None,
        description="The breaker at whose line-side terminals the fault lies, ahead of any feeder cable.",
    )
    cable_fraction: float | None = Field(
        None, ge=0, le=1, description="With `breaker` or `link`: how far along its cable. Default 0."
    )
    line: LineId = None
    cable: Annotated[int, Field(ge=1, le=MAX_FEED_POINTS), WHOLE] | None = Field(
        None,
        description="With the `breaker` of a feeder: which of its cables, counted along its `to`. Default 1.",
    )
    link: Id | None = Field(None, description="The link on whose cable the fault lies.")

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("km", "bus", "breaker", "link")
        if self.km is None:
            yield from self.excludes("track", "line", because=msg("without `km`"))
        else:
            yield from self.needs("track", because=msg("with `km`"))
        if self.breaker is None:
            unused = ("cable",) if self.link else ("cable", "cable_fraction")
            yield from self.excludes(*unused, because=msg("without `breaker`"))


class Sweep(Model):
    """Faults evenly spaced along a track, both ends included."""

    track: Track = Field(description="The track.")
    points: Annotated[int, Field(ge=2, le=MAX_FAULTS), WHOLE] = Field(description="Number of faults.")
    from_km: Km | None = Field(None, description="The first fault. Default: at the first node.")
    to_km: Km | None = Field(None, description="The last fault. Default: at the last node.")
    line: LineId = None


class Switching(CheckedModel):
    """How the line is switched, beyond its normal state."""

    open: SwitchIds = Field(
        default_factory=list, description="Open breakers, such as `PS/1/left` or `P1/2`, and open links."
    )
    sources_off: NodeIds = Field(
        default_factory=list, description="Substations whose source is off. Their bus still joins the tracks."
    )
    bypassed: NodeIds = Field(
        default_factory=list, description="Inner nodes taken out, with the catenary joined through."
    )
    closed: SwitchIds = Field(
        default_factory=list,
        description="Normally open breakers and links that are closed. `MA/MB/bridge` joins the buses on "
        "either side of the neutral section from MA to MB.",
    )


class SwitchState(Switching):
    """How the line is switched and supplied."""

    regime: Regime = Field("min", description="The regime of the supply: least or largest fault currents.")


class FaultChoice(SwitchState):
    """Which faults to solve, and what to report."""

    faults: list[Place] | None = Field(
        None, min_length=1, max_length=MAX_FAULTS, description="Places, each solved alone."
    )
    sweep: Sweep | None = Field(None, description="Instead of `faults`: many along one track.")
    sources_off_before: Id | None = Field(
        None, description="A node: every source at a lower km of its line is off too."
    )
    sources_off_after: Id | None = Field(
        None, description="A node: every source at a higher km of its line is off too."
    )
    breakers: BreakerIds | None = Field(None, description="Report only these breakers. Default all.")
