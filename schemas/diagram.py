"""`POST /diagram`: a zone's single-line diagram as geometry.

x runs to the right and y down. The unit suits text that is 9 high and a breaker that is 9 wide, so scale it to taste.
"""

from typing import Literal

from pydantic import Field

from schemas.ac.zone import AcZone
from schemas.base import Model
from schemas.dc.zone import DcZone
from schemas.network import FeederPurpose
from schemas.zone import NodeKind

_LINE = "One of the zone's `lines`; null for the main line."


class DiagramOptions(Model):
    width: float = Field(740, ge=200, le=100_000, description="The width to fill. A long zone takes more.")


class DcDiagramRequest(DiagramOptions):
    """A DC zone to draw."""

    zone: DcZone = Field(description="The line.")


class AcDiagramRequest(DiagramOptions):
    """An AC zone to draw."""

    zone: AcZone = Field(description="The line.")


class DiagramPoint(Model):
    """A place on the drawing."""

    x: float = Field(description="From the left edge.")
    y: float = Field(description="From the top.")


class DiagramInterval(Model):
    """A part of a line on which x rises evenly with km. What lies between two of them has no length."""

    from_km: float = Field(description="Where it begins.")
    to_km: float = Field(description="Where it ends.")
    from_x: float = Field(description="The x of `from_km`.")
    to_x: float = Field(description="The x of `to_km`.")


class DiagramWire(Model):
    """One track's catenary from a node to the next. Breakers and insulators are drawn over it."""

    track: int = Field(description="The track.")
    from_x: float = Field(description="Its left end.")
    to_x: float = Field(description="Its right end.")
    y: float = Field(description="Its height.")
    neutral_section: bool = Field(description="It is a neutral section, on which no fault can be placed.")


class DiagramLine(Model):
    """The main line, or a further one."""

    line: str | None = Field(description=_LINE)
    track_y: list[float] = Field(description="The height of each track, from track 1.")
    scale: list[DiagramInterval] = Field(description="Turns km into x and back; in rising km.")
    wires: list[DiagramWire] = Field(description="An absent track has none.")


class DiagramNode(Model):
    """A node. Its name, its km and its symbol stand one under another."""

    id: str = Field(description="The node.")
    line: str | None = Field(description=_LINE)
    kind: NodeKind = Field(description="Its kind.")
    km: float = Field(description="Its chainage.")
    x: float = Field(description="Of the middle of its name and its symbol.")
    name_y: float = Field(description="The baseline of its name. That of its km is 12 lower.")
    symbol_y: float = Field(description="The middle of its source's symbol.")
    room: float = Field(description="The width that its name may take. A breaker's label may take half.")
    bus: list[DiagramPoint] = Field(description="The upper and the lower end; none at a `line_end`.")
    autotransformer: DiagramPoint | None = Field(description="The middle of its symbol, under the bus.")


class DiagramSwitch(Model):
    """What breakers and links have."""

    id: str = Field(description="Its name, as `open` and `closed` take it.")
    x: float = Field(description="Of the middle of its symbol.")
    y: float = Field(description="Of the middle of its symbol.")
    normally_open: bool = Field(description="It is open unless a request closes it.")
    leads: list[list[DiagramPoint]] = Field(description="Its connections and cables, each as a polyline.")
    taps: list[DiagramPoint] = Field(description="Where those join a track. Any other crossing is no joint.")


class DiagramBreaker(DiagramSwitch):
    """A breaker."""

    node: str = Field(description="The node on whose bus it is.")
    track: int | None = Field(description="Its track; null for one of the zone's `feeders`.")
    side: Literal["left", "right"] = Field(description="The side of the bus on which it is drawn.")
    purpose: FeederPurpose = Field(description="What it feeds.")


class DiagramLink(DiagramSwitch):
    """A link, or the bridge of a neutral section."""

    upright: bool = Field(description="Its symbol lies on a vertical lead.")


class Diagram(Model):
    """A zone's single-line diagram. Nothing but a link's two ends shares an x, so leads never hide each other."""

    width: float = Field(description="Of the whole drawing.")
    height: float = Field(description="Of the whole drawing.")
    lines: list[DiagramLine] = Field(description="The main line, and then the zone's `lines`.")
    nodes: list[DiagramNode] = Field(description="Line by line.")
    breakers: list[DiagramBreaker] = Field(description="All of them, in the order of a card.")
    links: list[DiagramLink] = Field(description="The zone's `links`, and then the bridges.")
    insulators: list[DiagramPoint] = Field(description="One for each track that an insulator cuts.")
    rail_joints: list[list[DiagramPoint]] = Field(description="From line to line, each as a polyline.")
