"""What makes a zone a network: points on its lines, and the feeders, insulators and links at them."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from schemas.base import WHOLE, Id, Model
from schemas.limits import LIMITS

Km = Annotated[float, Field(ge=-20_000, le=20_000)]
Track = Annotated[int, Field(ge=1, le=LIMITS.max_tracks), WHOLE]
FeederPurpose = Literal["line", "station", "depot"]
LineId = Annotated[Id | None, Field(description="One of the zone's `lines`. Default: the main line.")]

MAX_DEVICES = 2 * LIMITS.max_nodes
"""Of each kind: feeders, insulators and links."""
MAX_FEED_POINTS = 2 * LIMITS.max_tracks


class Point(Model):
    """A place on a track's catenary."""

    line: LineId = None
    track: Track = Field(description="The track.")
    km: Km = Field(description="On that line's chainage. Exactly on a cut, it is on the left side.")


class RailJoint(Model):
    """Where the rails at the end of one line are bonded to those of another."""

    line: LineId = None
    km: Km = Field(description="On that line's chainage.")


class Insulator(Model):
    """A cut in the catenary or the conductor rail, with no breaker."""

    line: LineId = None
    km: Km = Field(description="Its chainage.")
    tracks: list[Track] | None = Field(
        None, min_length=1, max_length=LIMITS.max_tracks, description="The tracks that it cuts. Default all."
    )


class BusFeeder(Model):
    """A further breaker on a node's bus, named `BUS/ID`. Each system adds the `cable` to each of its points."""

    id: Id = Field(description="Its name among the feeders of its bus.")
    bus: Id = Field(description="The node on whose bus it is.")
    purpose: FeederPurpose = Field(
        "line",
        description="What it feeds, which decides its protections and its load (R 606 table 5.1, 3.4).",
    )
    to: Sequence[Point]

    @property
    def breaker(self) -> str:
        return f"{self.bus}/{self.id}"


class Link(Model):
    """A jumper or a disconnector between two points. It has no relay. Each system adds its `cable`."""

    model_config = ConfigDict(serialize_by_alias=True)

    id: Id = Field(description="Its name, for `normally_open`, `open` and `closed`.")
    from_: Point = Field(alias="from", description="One end. Its switch is here.")
    to: Point = Field(description="The other end.")
