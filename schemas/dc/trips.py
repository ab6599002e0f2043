"""`POST /dc/trips`, and what `/ac/trips` shares with it."""

from typing import Literal

from pydantic import Field

from schemas.ac.cross_section import FaultKind
from schemas.ac.relay import AnyRelayFunction
from schemas.base import Id, Model
from schemas.dc.fault import FaultPath
from schemas.dc.load import Load
from schemas.dc.zone import DcZone
from schemas.limits import LIMITS
from schemas.messages import Text
from schemas.relay import RelaySettings
from schemas.results import Result
from schemas.settings.switchgear import Switchgear
from schemas.zone import MAX_BREAKERS, BreakerId, BreakerIds, Km, SwitchState, Track


class TripScan(Switchgear, SwitchState):
    """Where faults are tried, and on what switchgear."""

    stuck: BreakerId | None = Field(None, description="A breaker that fails to open throughout.")
    breaker_failure: bool = Field(
        True, description="Also let each breaker in turn fail to open. Not with `stuck`."
    )
    tracks: list[Track] | None = Field(
        None, min_length=1, max_length=LIMITS.max_tracks, description="Try faults only on these tracks."
    )
    from_km: Km | None = Field(None, description="Try only the spans and cables that reach beyond this.")
    to_km: Km | None = Field(None, description="Try only those that begin before this.")
    step_km: float = Field(
        0.1, ge=0.001, le=5, description="No longer needed, and not used: every position is followed exactly."
    )
    line: Id | None = Field(
        None,
        description="Try faults only on this one of the zone's `lines`. With `tracks`, `from_km` or `to_km` the "
        "default is the main line, and without them every line.",
    )


class DcTripsRequest(TripScan, FaultPath):
    """Settings to try against faults all along the line.

    The arc defaults to that of the supply system. The fault resistance is required, since a silent 0 is unsafe.
    """

    zone: DcZone = Field(description="The line.")
    settings: dict[BreakerId, RelaySettings] = Field(
        max_length=MAX_BREAKERS, description="By breaker: a card's `settings`, or those found in the field."
    )
    loads: dict[BreakerId, Load] = Field(
        default_factory=dict, max_length=MAX_BREAKERS, description="By breaker: no relay may pick up on it."
    )
    non_polarised: BreakerIds | None = Field(
        None,
        description="Breakers whose impulse release acts on current either way, unless their type says "
        "otherwise. Default: those of paralleling points, and those with reverse overcurrent protection.",
    )


class Stretch(Model):
    """A part of a track, or of the feeder cable behind a breaker."""

    track: int = Field(description="The track. For a cable: the track that it leads to.")
    from_km: float = Field(description="Where it begins. For a cable: where it meets the track.")
    to_km: float = Field(description="Where it ends. For a cable: where it meets the track.")
    cable_of: str | None = Field(
        description="The breaker or link whose cable it is on; null on the catenary."
    )
    from_fraction: float | None = Field(description="On a cable: where it begins, from the breaker's end.")
    to_fraction: float | None = Field(description="On a cable: where it ends.")
    fault_kind: FaultKind | None = Field(
        None, description="On a line with a negative feeder: the kind of fault that this holds for."
    )
    line: str | None = Field(None, description="The line of `track`; null on the main line.")
    cable: int | None = Field(
        None, description="Of a feeder with several cables: which, counted along its `to`."
    )


class Trip(Model):
    """A breaker is told to open."""

    breaker: str = Field(description="The breaker.")
    protection: AnyRelayFunction = Field(
        description="The first of its protections to act; with `sent_by`, that breaker's."
    )
    stage: int | None = Field(None, description="Of AC distance protection: the stage.")
    sent_by: str | None = Field(
        None,
        description="The breaker whose intertrip or breaker-failure protection gave the command, if any.",
    )
    opened_s: float | None = Field(
        description="When it has opened, after the fault began; null if it is stuck."
    )
    needless: bool = Field(
        description="It does not feed the faulted track section, so healthy line goes with it."
    )


class TripStretch(Stretch):
    """A stretch in which every fault ends the same way."""

    fed: bool = Field(description="False in a section that was dead already.")
    cleared_s: float | None = Field(description="When the fault's current ends; null if it never does.")
    trips: list[Trip] = Field(description="In the order of opening.")


class NeedlessTrip(Model):
    """A breaker that opens for faults which are not its own."""

    breaker: str = Field(description="The breaker.")
    protection: AnyRelayFunction = Field(description="The protection that opens it.")
    stretches: list[Stretch] = Field(description="Where those faults lie.")


class Reach(Model):
    """How far from its breaker a protection picks up for every fault on its own track."""

    breaker: str = Field(description="The breaker.")
    protection: AnyRelayFunction = Field(description="The protection.")
    stage: int | None = Field(None, description="Of AC distance protection: the stage.")
    setting: float = Field(description="Its setting, in the protection's unit.")
    direction: Literal["left", "right"] = Field(description="The way along the track.")
    at_once_km: float = Field(description="With every breaker still closed.")
    in_cascade_km: float = Field(description="At any stage before its breaker opens.")
    fault_kind: FaultKind | None = Field(
        None, description="On a line with a negative feeder: the kind of fault that this holds for."
    )


class BreakerFailure(Model):
    """What happens when one breaker fails to open, for the faults that would trip it."""

    breaker: str = Field(description="The breaker.")
    longest_clearing_s: float | None = Field(
        description="Of the faults that others still clear; null if none."
    )
    uncleared: list[Stretch] = Field(description="Where a fault is then never cleared.")


class UnstableRelay(Model):
    """A relay that picks up on the healthy line. It counts for nothing in the trip simulation."""

    breaker: str = Field(description="The breaker.")
    protection: AnyRelayFunction = Field(description="The protection.")
    stage: int | None = Field(description="Of AC distance protection: the stage.")
    setting: float = Field(description="Its setting, in the protection's unit.")
    reason: Text = Field(description="What it picks up on.")


class TripsResult(Result):
    """How faults all along the line end."""

    passed: bool = Field(
        description="Every fault tried is cleared, and no relay is unstable. Breaker failures do not count."
    )
    unstable: list[UnstableRelay] = Field(
        default_factory=list, description="Relays that pick up with no fault on the line."
    )
    uncleared: list[Stretch] = Field(description="Where a fault is never cleared.")
    longest_clearing_s: float | None = Field(description="Of the faults that are cleared; null if none is.")
    stretches: list[TripStretch] = Field(description="Every track in rising km, then the feeder cables.")
    needless_trips: list[NeedlessTrip] = Field(description="Trips on healthy tracks and sections.")
    reach: list[Reach] = Field(description="Of each protection that looks along the track.")
    breaker_failures: list[BreakerFailure] = Field(description="For each breaker that trips at all.")


class DcTripsResult(TripsResult):
    """How faults all along a DC line end."""
