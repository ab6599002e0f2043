"""A traction network as it is drawn: its lines, its nodes, and the devices at points on its tracks.

Everything is numbered from 0, and line 0 is the main line. Nodes run line by line in rising km, and so do the spans
between neighbouring nodes.
"""

from typing import Literal, NamedTuple

NodeKind = Literal["substation", "sectioning_post", "paralleling_point", "line_end"]
Purpose = Literal["line", "station", "depot"]


class Node(NamedTuple):
    line: int
    km: float
    kind: NodeKind
    sectioning: bool = True
    """Whether a substation or a post cuts the catenary, with a breaker for each track and side."""
    has_autotransformer: bool = False
    joins: tuple[int, float] | None = None
    """The line and the km at which its rails are bonded to others."""
    terminus: bool | None = None

    @property
    def cuts_the_catenary(self) -> bool:
        return self.sectioning and self.kind in ("substation", "sectioning_post")


class Point(NamedTuple):
    """On a track's catenary. Exactly on a cut, it is on the left side."""

    line: int
    track: int
    km: float


class Cable(NamedTuple):
    """From a switch to the catenary. With no length, the switch is at the point itself."""

    to: Point
    length_km: float = 0.0


class Breaker(NamedTuple):
    """It joins its node's bus to the catenary. Current counts from the bus into the line."""

    node: int
    cables: tuple[Cable, ...]
    side: Literal["left", "right"] | None = None
    """Of its node, for one that sections a track there."""
    purpose: Purpose = "line"
    is_paralleling: bool = False

    @property
    def is_feeder(self) -> bool:
        """Whether it is one of the further breakers, and not one that its node has for each track."""
        return self.side is None and not self.is_paralleling

    @property
    def track(self) -> int:
        """The first that it feeds."""
        return self.cables[0].to.track


class Link(NamedTuple):
    """A switch with no relay at one point, and its cable to another."""

    start: Point
    cable: Cable


class Layout(NamedTuple):
    nodes: tuple[Node, ...]
    tracks: tuple[tuple[int, ...], ...]
    """For each span, the tracks that have a catenary. A neutral section has none."""
    breakers: tuple[Breaker, ...]
    """In the order of their nodes."""
    insulators: tuple[Point, ...] = ()
    links: tuple[Link, ...] = ()
    normally_open: frozenset[int] = frozenset()
    """Places among the breakers and then the links."""
