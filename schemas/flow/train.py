"""A train, the line's profile, and a journey along it."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from schemas.base import CheckedModel, Model
from schemas.errors import Problem
from schemas.messages import msg
from schemas.zone import Km

MAX_SECTIONS = 20_000
MAX_STOPS = 1000
LEAST_DISTANCE_KM = 0.001

Speed = Annotated[float, Field(ge=1, le=600)]
StepSeconds = Annotated[float, Field(ge=0.1, le=3600)]


class EffortPoint(Model):
    speed_km_per_h: float = Field(ge=0, le=600, description="The speed.")
    force_kn: float = Field(ge=0, le=10_000, description="The largest force at the wheels.")


class TrainEffort(CheckedModel):
    """The largest force at the wheels against speed: a curve, or a constant force and then a constant power."""

    curve: list[EffortPoint] | None = Field(
        None,
        min_length=2,
        max_length=1000,
        description="Points in rising speed from 0, joined by straight lines.",
    )
    max_force_kn: float | None = Field(None, ge=0.1, le=10_000, description="Instead of `curve`: the force.")
    max_power_kw: float | None = Field(
        None, ge=1, le=100_000, description="The largest power at the wheels. It is optional with `curve`."
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("curve", "max_force_kn")
        if self.curve is None:
            yield from self.needs("max_power_kw", because=msg("without `curve`"))
            return
        if self.curve[0].speed_km_per_h:
            yield Problem("/curve/0/speed_km_per_h", msg("The curve must begin at rest."))
        for index in range(1, len(self.curve)):
            if self.curve[index].speed_km_per_h - self.curve[index - 1].speed_km_per_h < 0.001:
                yield Problem(f"/curve/{index}/speed_km_per_h", msg("The speeds must rise."), "order")


class RunningResistance(Model):
    """The Davis formula for the whole train: w = a + b·v + c·v², in N for each kN of weight, with v in km/h."""

    a: float = Field(ge=0, le=100, description="N/kN; usually 1 to 3.")
    b: float = Field(0, ge=0, le=1, description="N/kN for each km/h.")
    c: float = Field(0, ge=0, le=0.1, description="N/kN for each (km/h)².")


class TrainDrive(CheckedModel):
    """What turns force at the wheels into power at the pantograph."""

    efficiency: float | None = Field(
        None, ge=0.3, le=1, description="Between the pantograph and the wheels, either way. Default 0.85."
    )
    auxiliary_kw: float | None = Field(
        None, ge=0, le=10_000, description="Drawn all the time, at stops too. Default 0."
    )
    regenerates: bool | None = Field(
        None, description="Whether braking returns power. Default: only if `braking_effort` is given."
    )
    braking_effort: TrainEffort | None = Field(
        None, description="The most that the electric brake gives. Default: the tractive effort."
    )

    def problems(self) -> Iterator[Problem]:
        if self.regenerates is False:
            yield from self.excludes("braking_effort", because=msg("by a train that does not regenerate"))


class RollingStock(Model):
    """A whole train, as it is loaded."""

    mass_t: float = Field(ge=1, le=100_000, description="Its mass, with its load.")
    length_m: float = Field(
        ge=0,
        le=10_000,
        description="Its length. It feels the mean gradient under it, and a speed limit until its rear has passed.",
    )
    max_speed_km_per_h: Speed = Field(description="Its own speed limit.")
    tractive_effort: TrainEffort = Field(description="Of all its traction units together.")
    resistance: RunningResistance = Field(description="On level, straight track.")
    rotating_mass_factor: float | None = Field(
        None, ge=1, le=2, description="Its inertia over its mass. Default 1.06."
    )
    braking_m_per_s2: float | None = Field(
        None, ge=0.01, le=5, description="Its deceleration, on any gradient. Default 0.375."
    )
    max_acceleration_m_per_s2: float | None = Field(
        None, ge=0.01, le=5, description="A limit on its acceleration. Default: none."
    )
    drive: TrainDrive = Field(default_factory=TrainDrive, description="Its electrical side.")


class ProfileSection(Model):
    """A stretch of line, which lasts until the next one begins."""

    km: Km = Field(description="Where it begins.")
    speed_limit_km_per_h: Speed = Field(description="In either direction.")
    gradient_permille: float = Field(
        0, ge=-200, le=200, description="Positive where the line climbs toward higher km."
    )


class LineProfile(CheckedModel):
    """The gradients and speed limits of a line."""

    sections: list[ProfileSection] = Field(min_length=1, max_length=MAX_SECTIONS, description="In rising km.")
    end_km: Km = Field(description="Where the last section ends.")

    def problems(self) -> Iterator[Problem]:
        edges_km = [*(section.km for section in self.sections), self.end_km]
        if (index := first_out_of_order(edges_km)) is not None:
            at = f"/sections/{index}/km" if index < len(self.sections) else "/end_km"
            detail = msg("It must lie at least 1 m past km {km:g}.", km=edges_km[index - 1])
            yield Problem(at, detail, "order")


def first_out_of_order(km: Sequence[float]) -> int | None:
    """The first place that is not at least a metre past the one before it."""
    steps = (index for index in range(1, len(km)) if round(km[index] - km[index - 1], 9) < LEAST_DISTANCE_KM)
    return next(steps, None)


class TrainStop(Model):
    km: Km = Field(description="Where the train's front stops.")
    dwell_s: float = Field(ge=0, le=86_400, description="How long it stands there.")


class Journey(CheckedModel):
    """A run from rest to rest, in either direction, as fast as the train and the line allow."""

    from_km: Km | None = Field(None, description="Where its front starts. Default: the profile's lowest km.")
    to_km: Km | None = Field(
        None,
        description="Where it ends. Default: the profile's highest km, or its lowest if the run starts there.",
    )
    stops: list[TrainStop] = Field(
        default_factory=list,
        max_length=MAX_STOPS,
        description="Stops, in any order. One at either end is a layover, in which the train draws its auxiliaries.",
    )
