"""A single-line diagram as data. The workbench gets it as JSON from `POST /workbench/diagram`.

x runs to the right and y down. The unit suits text that is 9 high and a breaker that is 9 wide, so scale it to taste.
A `line` is the id of one of the zone's `lines`, or None for the main line. Tracks are numbered from 1.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from schemas.network import FeederPurpose
from schemas.zone import NodeKind


@dataclass(frozen=True)
class Spot:
    x: float
    y: float


Polyline: TypeAlias = list[Spot]
"""Its pieces are level or upright."""


@dataclass(frozen=True)
class Interval:
    """A part of a line on which x rises evenly with km. What lies between two of them has no length."""

    from_km: float
    to_km: float
    from_x: float
    to_x: float

    def x(self, km: float) -> float:
        share = (km - self.from_km) / (self.to_km - self.from_km)
        return round(self.from_x + share * (self.to_x - self.from_x), 1)


@dataclass(frozen=True)
class Wire:
    """One track's catenary from a node to the next. Breakers and insulators are drawn over it."""

    track: int
    from_x: float
    to_x: float
    y: float
    neutral_section: bool


@dataclass(frozen=True)
class LineShape:
    line: str | None
    track_y: list[float]
    scale: list[Interval]
    """Turns km into x and back; in rising km."""
    wires: list[Wire]
    """An absent track has none."""


@dataclass(frozen=True)
class NodeShape:
    """Its name, its km and the symbol of its source stand one under another at `x`."""

    id: str
    line: str | None
    kind: NodeKind
    km: float
    x: float
    name_y: float
    """The baseline of its name. That of its km is 12 lower."""
    symbol_y: float
    room: float
    """The width that its name may take."""
    bus: Polyline
    """From the top down; empty at a `line_end`."""
    autotransformer: Spot | None


@dataclass(frozen=True)
class SwitchShape:
    id: str
    """As `open` and `closed` take it."""
    x: float
    y: float
    normally_open: bool
    leads: list[Polyline]
    taps: list[Spot]
    """Where the leads join a track. Any other crossing is no joint."""


@dataclass(frozen=True)
class BreakerShape(SwitchShape):
    node: str
    track: int | None
    """None for one of the zone's `feeders`."""
    side: Literal["left", "right"]
    """The side of the bus on which it is drawn."""
    purpose: FeederPurpose
    room: float
    """The width that its label may take on that side."""


@dataclass(frozen=True)
class LinkShape(SwitchShape):
    """A link, or the bridge of a neutral section, which has no taps."""

    upright: bool


@dataclass(frozen=True)
class Diagram:
    width: float
    height: float
    lines: list[LineShape]
    nodes: list[NodeShape]
    breakers: list[BreakerShape]
    links: list[LinkShape]
    insulators: list[Spot]
    rail_joints: list[Polyline]
