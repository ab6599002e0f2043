"""The breakers and relays that are fitted, and the schemes by which one breaker trips another."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from schemas.ac.relay import AnyRelayFunction
from schemas.base import CheckedModel, Model
from schemas.errors import Problem
from schemas.messages import msg
from schemas.settings.dc import OpeningTime, Setting, Step
from schemas.zone import MAX_BREAKERS, BreakerIds

BreakerOrNode = Annotated[str, Field(min_length=1, max_length=100)]
SettingUnits = Literal["primary", "secondary"]


class SettingRange(CheckedModel):
    """What one protection can be set to, in its own unit."""

    least: Setting | None = Field(None, description="The least setting.")
    most: Setting | None = Field(None, description="The largest setting.")
    step: Step | None = Field(None, description="A setting must be a multiple of this.")
    units: SettingUnits | None = Field(
        None, description="Of these three values. Default `primary`; `secondary` needs the type's ratios."
    )

    def problems(self) -> Iterator[Problem]:
        if self.least is not None and self.most is not None and self.most < self.least:
            yield Problem("/most", msg("It must not be less than `least`."), "order")


class CurrentTransformer(Model):
    """Its rated currents. In DC, those of a current transducer."""

    primary_a: float = Field(ge=10, le=50_000, description="On the feeder's side.")
    secondary_a: float = Field(ge=0.001, le=10, description="On the relay's side, usually 1 or 5.")


class VoltageTransformer(Model):
    """Its rated voltages. In DC, those of a divider or a transducer."""

    primary_v: float = Field(ge=100, le=100_000, description="On the bus's side.")
    secondary_v: float = Field(ge=0.1, le=1000, description="On the relay's side, usually 100 or 110.")


class Shunt(Model):
    """The shunt of a DC feeder, whose drop the relay measures."""

    rated_current_a: float = Field(ge=10, le=50_000, description="Its rated current.")
    rated_drop_mv: float = Field(ge=1, le=1000, description="Its drop at that current, such as 60 or 75.")


class BreakerType(Model):
    """A breaker with its relays."""

    name: str | None = Field(None, min_length=1, max_length=80, description="Of the type, for the record.")
    polarised: bool | None = Field(
        None,
        description="DC only. A polarised breaker acts on forward current alone, and can have neither "
        "reverse overcurrent nor undervoltage protection. The release of a non-polarised one acts either way.",
    )
    opening_time_s: OpeningTime | None = Field(
        None, description="Its full opening time. Default: the request's `opening_time_s`."
    )
    breaking_capacity_ka: float | None = Field(
        None, ge=0.1, le=500, description="The largest steady fault current that it can break; in AC, r.m.s."
    )
    ranges: dict[AnyRelayFunction, SettingRange] = Field(default_factory=dict, description="By protection.")
    current_transformer: CurrentTransformer | None = Field(
        None, description="With it, settings of current are rounded and given in secondary values too."
    )
    shunt: Shunt | None = Field(None, description="DC only, instead of a current transformer.")
    voltage_transformer: VoltageTransformer | None = Field(
        None, description="Likewise for settings of voltage. A distance setting needs both ratios."
    )


class BreakerTypesByKind(Model):
    """One type for all the breakers at each kind of node."""

    substation: BreakerType | None = Field(None, description="Of a substation's feeders.")
    sectioning_post: BreakerType | None = Field(None, description="Of a post's.")
    paralleling_point: BreakerType | None = Field(None, description="Of a paralleling point's.")


class Switchgear(CheckedModel):
    """Each value of a breaker's type is the first found of: its own entry, its node's, and its kind of node's."""

    opening_time_s: OpeningTime | None = Field(
        None, description="Full opening time of a breaker. Default 0.05 in DC, and 0.06 in AC."
    )
    breaker_types: dict[BreakerOrNode, BreakerType] = Field(
        default_factory=dict, max_length=2 * MAX_BREAKERS, description="By breaker, or by node."
    )
    breaker_types_by_kind: BreakerTypesByKind = Field(
        default_factory=BreakerTypesByKind, description="By kind of node."
    )
    settings_units: SettingUnits | None = Field(
        None,
        description="Of the settings that the request gives. Default `primary`. An impulse release is always set "
        "in primary amperes, and an answer's `settings` are always primary.",
    )
    intertrip_delay_s: float | None = Field(
        None,
        ge=0,
        le=2,
        description="Fits intertripping: a trip at one end of a track section reaches its other breakers "
        "after this time. For a short-circuiter, give its closing time and the far relay's. Default: none.",
    )
    intertripped: BreakerIds | None = Field(
        None, description="With `intertrip_delay_s`: only the track sections of these breakers. Default: all."
    )
    breaker_failure_delay_s: float | None = Field(
        None,
        ge=0.001,
        le=5,
        description="Fits breaker-failure protection: where a breaker has not opened this long after its "
        "command, its bus's other breakers and its source are tripped. Default: none.",
    )

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.intertrip_delay_s is None:
            yield from self.excludes("intertripped", because=msg("without `intertrip_delay_s`"))
