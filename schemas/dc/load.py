"""`POST /dc/load`, and the load that settings are worked from."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from schemas.base import WHOLE, CheckedModel, Model
from schemas.dc.zone import DcZone, NominalVoltage
from schemas.errors import Problem
from schemas.messages import Text, msg
from schemas.results import Result
from schemas.zone import BreakerId, NodeIds, Track

TrainCategory = Literal["freight", "passenger", "high_speed", "suburban"]
Profile = Literal["flat", "hilly", "hilly_mountainous", "mountainous"]
Location = Literal["substation", "sectioning_post", "paralleling_point", "station", "depot"]

Amperes = Annotated[float, Field(ge=1, le=100_000)]
BusVolts = Annotated[float, Field(ge=1, le=50_000)]
TrainCount = Annotated[int, Field(ge=0, le=200), WHOLE]
AirGapRate = Annotated[
    float | None,
    Field(
        ge=0,
        le=100_000,
        description="Measured rate of rise as a train passes an air gap: 1000 to 1500 by R 606 5.8.1, or 0 where "
        "trains coast there.",
    ),
]
Pasted = Annotated[list[dict[str, Any]], Field(max_length=1000)]


class Load(Model):
    """A feeder's normal regime. The answer of `/dc/load` fits here as it is."""

    max_current_a: Amperes | None = Field(None, description="Peak current, I_н,max.")
    min_voltage_v: BusVolts | None = Field(
        None,
        description="Lowest working bus voltage. Default: the nominal voltage at a substation, else 0.9 of it.",
    )
    start_current_a: Amperes | None = Field(None, description="Peak starting current of one train.")
    max_step_a: Amperes | None = Field(
        None,
        description="Largest step of current: on starting, or on passing an air gap (R 606 5.8.2, 5.9.4).",
    )
    rise_time_ms: float | None = Field(
        None, ge=0.1, le=1000, description="Time constant of that step: 5 to 30."
    )
    air_gap_rate_a_per_ms: AirGapRate = None
    regeneration_current_a: float | None = Field(
        None, ge=0, le=100_000, description="Largest reverse current in regenerative braking."
    )
    min_resistance_ohm: float | None = Field(None, ge=0, le=50_000, description="From `/dc/load`; not read.")
    working: Pasted | None = Field(None, description="From `/dc/load`; not read.")
    warnings: Pasted | None = Field(None, description="From `/dc/load`; not read.")
    assumptions: Pasted | None = Field(None, description="From `/dc/load`; not read.")


class Locomotive(CheckedModel):
    """The traction of the heaviest train, for where its starting current is not known (R 606 3.2.2)."""

    hourly_power_kw: float = Field(ge=50, le=30_000, description="Hourly power of one, at the shafts.")
    control: Literal["rheostat", "chopper"] = Field("rheostat", description="Formula (3.1) or (3.2).")
    count: Annotated[int, Field(ge=1, le=16), WHOLE] = Field(
        1, description="Locomotives or motor cars (3.2.4)."
    )
    start_factor: float | None = Field(None, ge=1, le=3, description="Rheostat: 1.4 to 1.6. Default 1.6.")
    auxiliary_power_kw: float | None = Field(None, ge=0, le=3000, description="Chopper: auxiliaries of one.")
    efficiency: float | None = Field(None, ge=0.5, le=1, description="Default: the traffic's.")
    voltage_v: float | None = Field(
        None,
        ge=500,
        le=5000,
        description="At the pantograph, for running trains too. Default: the nominal voltage.",
    )

    def problems(self) -> Iterator[Problem]:
        if self.control == "chopper":
            yield from self.needs("auxiliary_power_kw", because=msg("with chopper control"))
            yield from self.excludes("start_factor", because=msg("with chopper control"))
        else:
            yield from self.excludes("auxiliary_power_kw", because=msg("with rheostat control"))


class TrainMass(Model):
    """One class of the day's trains."""

    mass_t: float = Field(ge=10, le=30_000, description="Mass of one.")
    per_day: float = Field(1, ge=0.01, le=1000, description="How many run; the weight in the mean.")


class Train(CheckedModel):
    """A running train, by any one of these."""

    current_a: Amperes | None = Field(None, description="Its effective current, averaged over the zone.")
    energy_kwh: float | None = Field(
        None, ge=1, le=100_000, description="What it uses over the substation's whole feeding zone."
    )
    mass_t: float | None = Field(None, ge=10, le=30_000, description="Its mass.")
    mix: list[TrainMass] | None = Field(
        None,
        min_length=1,
        max_length=50,
        description="The day's trains, whose mean mass it has (R 606 3.1.3).",
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("current_a", "energy_kwh", "mass_t", "mix")


class Flow(CheckedModel):
    """The trains on one track in the busiest hour (R 606 3.3)."""

    category: TrainCategory = Field(
        "freight", description="The prevailing trains. `high_speed` is above 160 km/h."
    )
    profile: Profile | None = Field(
        None, description="Of the line, for freight. Default: `mountainous`, the worst."
    )
    design_train: Train | None = Field(None, description="The train of mean mass.")
    heavy_train: Train | None = Field(None, description="The train of the largest mass.")
    speed_km_per_h: float | None = Field(None, ge=5, le=400, description="Mean speed over the zone.")
    headway_min: float | None = Field(None, ge=1, le=1440, description="Time between following trains.")
    trains: TrainCount | None = Field(
        None, ge=1, description="In a substation's zone. Default: by the headway."
    )
    heavy_trains: TrainCount | None = Field(None, description="Heavy ones among them. Default 1, if any run.")
    post_trains: TrainCount | None = Field(
        None, ge=1, description="In a post's zone. Default: by the headway."
    )
    post_heavy_trains: TrainCount | None = Field(None, description="Heavy ones among them. Default likewise.")
    consumption_wh_per_t_km: float | None = Field(None, ge=1, le=300, description="Default: by table 3.1.")
    effective_factor: float | None = Field(
        None, ge=1, le=3, description="Default 1.26; 1.65 for suburban trains."
    )
    efficiency: float | None = Field(None, ge=0.5, le=1, description="Default 0.88 for freight, else 0.83.")


class Traffic(Flow):
    """The traffic, and the heaviest train's start. Each kind of feeder reads only what its formula needs."""

    start_current_a: Amperes | None = Field(
        None, description="Peak starting current, all locomotives together."
    )
    locomotive: Locomotive | None = Field(None, description="Instead of `start_current_a`.")
    mean_current_a: float | None = Field(
        None,
        ge=0,
        le=100_000,
        description="A substation feeder's mean current, if a simulation gave it (3.3.2).",
    )
    post_mean_current_a: float | None = Field(None, ge=0, le=100_000, description="Likewise a post's.")
    alternative: Flow | None = Field(
        None, description="An hour of high-speed trains alone. The larger mean current counts (3.3.3)."
    )
    shunting_current_a: Amperes | None = Field(
        None, description="For a depot: one locomotive's, when shunting."
    )
    max_step_a: Amperes | None = Field(None, description="Largest step of the starting current.")
    air_gap: bool = Field(
        False,
        description="Trains pass an air gap under load, so the step is at least a train's current (5.9.4). "
        "Left out, a card takes it as true where the traffic tells a train's current, and `/dc/load` warns of a "
        "train whose current exceeds `max_step_a`.",
    )
    rise_time_ms: float | None = Field(None, ge=0.1, le=1000, description="Time constant of the step.")
    air_gap_rate_a_per_ms: AirGapRate = None
    regeneration_current_a: float | None = Field(
        None, ge=0, le=100_000, description="Largest reverse current."
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("start_current_a", "locomotive", required=False)


_OWN_GEOMETRY = ("tracks", "length_km", "post_length_km", "fed_from_both_ends", "forced", "nominal_voltage_v")


class DcLoadRequest(CheckedModel):
    """One feeder: a `breaker` of a `zone`, or a `location` with its lengths."""

    traffic: Traffic = Field(description="The trains.")
    zone: DcZone | None = Field(None, description="The line, from which the lengths are taken.")
    breaker: BreakerId | None = Field(None, description="With `zone`: the feeder's breaker.")
    bypassed: NodeIds | None = Field(
        None,
        description="With `zone`: nodes that are out. A neighbouring substation makes the regime forced.",
    )
    location: Location | None = Field(
        None,
        description="Instead of `zone`: where the breaker is. `station` and `depot` feeders need no lengths.",
    )
    nominal_voltage_v: NominalVoltage | None = Field(
        None,
        description="With `location`: the supply system. Default: by the locomotive's voltage, or else 3000.",
    )
    tracks: Track | None = Field(None, description="Live tracks; needed at a post or paralleling point.")
    length_km: float | None = Field(None, ge=0.001, le=500, description="The substation's feeding zone.")
    post_length_km: float | None = Field(
        None, ge=0.001, le=500, description="From the post to that zone's end."
    )
    fed_from_both_ends: bool | None = Field(None, description="Default true.")
    forced: bool | None = Field(
        None, description="A neighbouring substation is out, and one train runs (5.1.5)."
    )
    min_voltage_v: BusVolts | None = Field(
        None,
        description="Lowest working bus voltage. Default: the nominal voltage at a substation, else 0.9 of it.",
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("location", "zone")
        if self.zone is not None:
            yield from self.needs("breaker", because=msg("with `zone`"))
            yield from self.excludes(*_OWN_GEOMETRY, because=msg("with `zone`, which tells it"))
            return
        yield from self.excludes("breaker", "bypassed", because=msg("without `zone`"))
        if self.location == "sectioning_post":
            yield from self.needs("tracks", "length_km", "post_length_km", because=msg("at a post"))
        if self.location == "paralleling_point":
            yield from self.needs("tracks", because=msg("at a paralleling point"))
        if self.length_km and self.post_length_km and self.post_length_km > self.length_km:
            yield Problem(
                "/post_length_km", msg("The post's zone is a part of `length_km`, so it cannot be longer.")
            )


class WorkingStep(Model):
    """One value on the way to the result."""

    name: str = Field(description="What it is. The name ends in its unit.")
    value: float = Field(description="The value.")
    clause: Text = Field(description="Its formula or clause.")
    working: Text = Field(description="The formula, with its values put in.")


class DcLoadResult(Result):
    """The limits of the normal regime. It can be pasted whole into a settings request as `load`."""

    max_current_a: float = Field(description="Peak current of the feeder.")
    min_voltage_v: float = Field(description="Lowest permitted bus voltage.")
    min_resistance_ohm: float = Field(description="Least resistance that the relay measures, R 606 (3.10).")
    start_current_a: float | None = Field(description="Peak starting current of one train; null at a depot.")
    max_step_a: float | None = Field(description="Largest step of current, if the traffic tells it.")
    rise_time_ms: float | None = Field(description="As given.")
    air_gap_rate_a_per_ms: float | None = Field(None, description="As given; 0 where `air_gap` is false.")
    regeneration_current_a: float | None = Field(description="As given.")
    working: list[WorkingStep] = Field(description="The steps, in order.")
