"""A card's settings, run over the trains of its timetable."""

from pydantic import Field

from schemas.base import Model, Regime
from schemas.flow.summary import TimeRange, UnfedTrain
from schemas.results import Check


class RelayMargin(Model):
    """One relay, at the instant when the trains bring it nearest to its setting."""

    breaker: str = Field(description="The breaker.")
    protection: str = Field(description="The protection.")
    stage: int | None = Field(description="Of AC distance protection: the stage.")
    setting: float = Field(description="Its setting, in `unit`.")
    unit: str = Field(description="Unit of `setting` and `measured`.")
    passed: bool = Field(description="It never picks up, for however short a time.")
    measured: float | None = Field(
        description="What it measures then. Null, as are the rest, if no load lies in its direction or sector."
    )
    margin: float | None = Field(
        description="The factor between the two: above 1 it holds, and at 1 or less it picks up."
    )
    at_s: float | None = Field(description="When.")
    regime: Regime | None = Field(description="The regime of the supply in which the margin is less.")
    posts_out: bool = Field(description="Whether that is with the sectioning posts out.")


class FeederHeating(Model):
    """A feeder's thermal protection, run over its current in the state that heats it most."""

    breaker: str = Field(description="The breaker.")
    passed: bool = Field(description="The protection does not trip.")
    wire: str = Field(description="The wire that it follows.")
    highest_c: float = Field(description="That wire's highest temperature.")
    at_s: float = Field(description="When.")
    trip_c: float = Field(description="The trip setting.")
    trips_at_s: float | None = Field(description="When it first trips; null if it never does.")
    regime: Regime = Field(description="The regime of the supply.")
    posts_out: bool = Field(description="Whether that is with the sectioning posts out.")


class CardLoadFlow(Model):
    """The trains in both regimes of the supply; and again with all posts out, unless `post_out` is false.

    A train that is held back by low voltage keeps its schedule.
    """

    passed: bool = Field(
        description="Every instant is solved, every train is fed, and no protection picks up. It counts toward "
        "the card's `passed`."
    )
    period: TimeRange = Field(description="The instants that were solved, `step_s` apart.")
    train_count: int = Field(description="The trains in it.")
    margins: list[RelayMargin] = Field(description="For each relay.")
    heating: list[FeederHeating] = Field(description="For each feeder that has thermal protection.")
    checks: list[Check] = Field(
        description="The worst train's voltages against the supply system's limits. A failure is a reservation."
    )
    held_back: list[str] = Field(description="Trains that get less power than they ask for.")
    unsolved: list[TimeRange] = Field(description="Instants with no solution in any of those states.")
    unfed: list[UnfedTrain] = Field(description="Trains on dead track.")
    idle_tracks: list[int] = Field(description="Tracks of the main line on which no train runs.")
    idle_lines: list[str] = Field(default_factory=list, description="Further lines that have such a track.")
    time_s: list[float] = Field(description="The start of each of at most 288 equal parts of the period.")
    peak_current_a: dict[str, list[float]] = Field(
        description="By breaker: the highest current that its relay measures in each part, either way."
    )
