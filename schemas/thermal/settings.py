"""`POST /settings/thermal`."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from schemas.base import CheckedModel, Model
from schemas.dc.zone import Catenary, DcZone
from schemas.errors import Problem
from schemas.messages import msg
from schemas.results import Column, ColumnWithGaps, Result
from schemas.settings.verdict import Verdict
from schemas.thermal.catenary import Ambient, ThermalSetting, ThermalWireFigures
from schemas.thermal.protection import ResourceMargin, ThermalMode, ThermalProtection
from schemas.zone import BreakerId, NodeIds


class ThermalCoefficients(Model):
    """The margins of R 606 5.10."""

    margin: float | None = Field(
        None, ge=0.1, le=1, description="For the sun's heat, (5.14): 0.85 to 0.9. Default 0.85."
    )
    warning_margin: float | None = Field(
        None, ge=0.1, le=0.99, description="Of the warning, (5.15): 0.8 to 0.9. Default 0.9."
    )
    resource_margin: ResourceMargin | None = Field(
        None, description="With `time_resource`, (5.24): 1.1 to 1.2. Default 1.2."
    )


class ThermalTravel(Model):
    """A part that the contact wire moves as it grows."""

    travel_m: float = Field(
        ge=0.01, le=30, description="How far it may move from its place in the coldest air."
    )
    distance_m: float = Field(ge=10, le=5000, description="Its distance from the mid-point anchor.")


class ThermalTensioner(ThermalTravel):
    """The weights of a tensioner."""

    ratio: float = Field(
        ge=1, le=10, description="2 with two pulleys, 4 with three, 3 with a drum or a tackle."
    )


class ThermalElongation(CheckedModel):
    """What limits the growth of the contact wire (R 606 5.10.8)."""

    coldest_c: Ambient = Field(description="The lowest design temperature of the region.")
    expansion_per_k: float | None = Field(
        None,
        ge=1e-6,
        le=1e-4,
        description="Linear expansion: 17e-6 (default) for copper and its alloys, 13e-6 for clad steel.",
    )
    steady_arm: ThermalTravel | None = Field(
        None, description="The steady arm or cantilever nearest the tensioner, (5.16)."
    )
    tensioner: ThermalTensioner | None = Field(None, description="The tensioner's weights, (5.17).")

    def problems(self) -> Iterator[Problem]:
        if not self.given("steady_arm", "tensioner"):
            yield Problem("/steady_arm", msg("Give `steady_arm`, `tensioner` or both."), "required")


class ThermalSeasons(Model):
    """The air temperatures to enter in a relay that has no sensor: the mean of each season's highest (R 606 5.10.4)."""

    winter_c: Ambient = Field(description="In winter.")
    spring_c: Ambient | None = Field(None, description="In spring, if it is entered more than twice a year.")
    summer_c: Ambient = Field(description="In summer.")
    autumn_c: Ambient | None = Field(None, description="Likewise, in autumn.")


class ThermalOptions(CheckedModel):
    """All that a thermal protection is set from, but for the wires."""

    ambient_c: Ambient | None = Field(None, description="Design air temperature. Default 40 (R 606 5.10.11).")
    seasons: ThermalSeasons | None = Field(
        None,
        description="Also give the currents of each season. One above 40 °C becomes the design temperature.",
    )
    load_current_a: float | None = Field(
        None,
        ge=0,
        le=20_000,
        description="A lasting feeder current that must not trip it. The short-time currents follow this "
        "load. Default 0.",
    )
    mode: ThermalMode | None = Field(None, description="`cutoff` (default), or a delay by `time_resource`.")
    role: Literal["main", "backup"] | None = Field(
        None, description="`main` against overload, or `backup` (default, table 5.1) against faults."
    )
    coefficients: ThermalCoefficients = Field(default_factory=ThermalCoefficients, description="The margins.")
    elongation: ThermalElongation | None = Field(
        None, description="Also keep the contact wire's growth in bounds."
    )
    durations_s: list[Annotated[float, Field(ge=0.1, le=86_400)]] | None = Field(
        None,
        min_length=1,
        max_length=200,
        description="For the short-time currents. Default 10 s to an hour.",
    )
    setting: ThermalSetting | None = Field(
        None, description="Check this trip temperature, °C; do not choose."
    )
    warning_c: ThermalSetting | None = Field(
        None, description="Check this warning temperature; do not choose."
    )
    step: float | None = Field(
        None, ge=0.001, le=50, description="Round chosen temperatures to this. Default 5 K."
    )

    def problems(self) -> Iterator[Problem]:
        if self.mode == "time_resource":
            yield from self.excludes(
                "elongation", because=msg("with a delay: R 606 5.10.12 wants a cutoff for it")
            )
        elif self.coefficients.resource_margin is not None:
            yield Problem("/coefficients/resource_margin", msg("Not used by a cutoff."), "conflict")
        for name, air_c in self.seasons or ():
            if None not in (air_c, self.ambient_c) and air_c > self.ambient_c:
                yield Problem(
                    f"/seasons/{name}", msg("It is above the design temperature, `ambient_c`."), "conflict"
                )
        if len(self.given("setting", "warning_c")) == 2:
            yield from self.excludes("step", because=msg("where both temperatures are given"))


class ThermalSettingRequest(ThermalOptions):
    """A catenary, or a breaker of a zone, whose thermal protection is to be set."""

    catenary: Catenary | None = Field(None, description="The catenary of one track, with its `wires`.")
    zone: DcZone | None = Field(None, description="Instead: a zone whose catenary has `wires`.")
    breaker: BreakerId | None = Field(
        None, description="With `zone`: the breaker. The weakest catenary of its section counts."
    )
    bypassed: NodeIds | None = Field(None, description="With `zone`: inner nodes that are taken out.")

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self.one_of("catenary", "zone")
        if self.zone is None:
            yield from self.excludes("breaker", "bypassed", because=msg("without `zone`"))
        else:
            yield from self.needs("breaker", because=msg("with `zone`"))


class ThermalShortTime(Model):
    """Steady feeder currents against their duration, following the lasting load."""

    duration_s: Column = Field(description="The duration.")
    permissible_current_a: Column = Field(description="The largest that takes no wire past its limit.")
    limiting_wire: list[str] = Field(description="The wire that reaches its limit.")
    pickup_current_a: ColumnWithGaps = Field(
        description="The current that takes the monitored wire to the trip setting; null with no setting."
    )


class ThermalAllowedTime(Model):
    """The monitored wire's time resource against its temperature, before the margin."""

    temperature_c: Column = Field(description="A steady temperature.")
    allowed_s: Column = Field(description="How long the wire may stay at it.")


class ThermalSeason(Model):
    """The protection with one season's air temperature entered. Its other settings stay as they are."""

    season: Literal["winter", "spring", "summer", "autumn", "ice_melting"] = Field(
        description="When it applies."
    )
    ambient_c: float = Field(description="The air temperature to enter.")
    continuous_current_a: float = Field(
        description="The largest feeder current that takes no wire past its limit."
    )
    pickup_current_a: float | None = Field(
        description="The lasting current that trips it; null with no setting."
    )


class ThermalSettings(Verdict):
    """A thermal protection. `setting` is its trip temperature; `delay_s`, the longest delay at that."""

    trip_c: float | None = Field(description="The trip temperature, the same as `setting`.")
    warning_c: float | None = Field(description="The warning temperature; null where there is none.")
    limiting_wire: str = Field(description="The wire that anneals at the least current (R 606 5.10.11).")
    monitored_wire: str = Field(
        description="The wire to follow: the limiting wire, or the contact wire if its growth limits first."
    )
    max_temperature_c: float = Field(description="Its limit: the least of those that apply (5.10.7).")
    steady_arm_limit_c: float | None = Field(description="The limit of (5.16); null where not asked.")
    tensioner_limit_c: float | None = Field(description="The limit of (5.17); null where not asked.")
    continuous_current_a: float = Field(description="The feeder current that holds it at its limit (5.21).")
    pickup_current_a: float | None = Field(description="The feeder current that holds it at the setting.")
    heating_k_per_a2_s: float = Field(description="Its heating coefficient, for the relay (5.20).")
    cooling_per_s: float = Field(description="Its cooling coefficient, for the relay (5.20).")
    catenary_pointer: str = Field(description="JSON pointer to the wires that all this is worked from.")
    wires: dict[str, ThermalWireFigures] = Field(description="Each wire's values, by role.")
    short_time: ThermalShortTime = Field(description="Permissible current against duration.")
    time_resource: ThermalAllowedTime | None = Field(description="Null for a cutoff.")
    seasons: list[ThermalSeason] = Field(
        default_factory=list, description="With `seasons`: a row for each, and one for ice melting (5.10.4)."
    )
    relay: ThermalProtection | None = Field(
        description="The `protection` of a `/thermal/simulate` request; null where there is no setting."
    )


class ThermalSettingResult(Result, ThermalSettings):
    """A thermal protection, chosen or checked, with its working."""
