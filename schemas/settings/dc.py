"""`POST /settings/{protection}` for the DC protections."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from schemas.base import CheckedModel, Model
from schemas.dc.fault import FaultPath
from schemas.dc.load import Amperes, Load
from schemas.dc.zone import DcZone
from schemas.errors import Problem
from schemas.messages import msg
from schemas.relay import Role
from schemas.settings.verdict import SettingResult, Verdict
from schemas.wires import Temperature
from schemas.zone import BreakerId, BreakerIds, NodeIds, Place, SwitchIds

Setting = Annotated[float, Field(ge=1e-6, le=1e7)]
Step = Annotated[float, Field(ge=1e-6, le=10_000)]
OpeningTime = Annotated[float, Field(ge=0.001, le=1)]
Delay = Annotated[float, Field(ge=0, le=10)]
Window = Annotated[float, Field(ge=1e-4, le=10)]
Arrangement = Literal["two_breakers", "digital_relay"]


class Coefficients(Model):
    """Each defaults to the standard's value for the protection, and is then listed in `assumptions`."""

    margin: float | None = Field(None, ge=0.5, le=5, description="Against the load, к_з.")
    reset: float | None = Field(None, ge=0.3, le=3, description="Reset ratio к_в: 1 where there is no delay.")
    sensitivity: float | None = Field(None, ge=0.5, le=5, description="Against the weakest fault, к_ч.")
    offset: float | None = Field(None, ge=0.1, le=5, description="Against faults outside the zone, к_отс.")
    adaptation: float | None = Field(
        None, ge=0, le=2, description="To the prior load, к_а. An increment's is computed by R 606 5.9.3."
    )
    transient_gain: float | None = Field(
        None, ge=1, le=2, description="Of a substation breaker's inductive shunt, к_уэ."
    )
    reserve_a: float | None = Field(
        None, ge=0, le=5000, description="Reserve δI below the fault current: 300 where the gain is 1."
    )
    retained: float | None = Field(
        None, ge=0.1, le=0.99, description="The share a of an increment setting that adaptation must leave."
    )
    arc_stretch: float | None = Field(
        None,
        ge=1,
        le=5,
        description="By which the arc's voltage rises over a delay of 0.2 s or more: 1.5 to 2.",
    )
    bus_arc_voltage_v: float | None = Field(
        None,
        ge=0,
        le=10_000,
        description="What a flashover leaves on a bus: 700 to 1000 at 3 kV (R 606 5.6.1).",
    )


class DcSettingRequest(FaultPath):
    """One protection of one breaker.

    The arc defaults to that of the supply system, 420 V at 3 kV. The fault resistance is required wherever it
    counts, since a silent 0 is unsafe.
    """

    zone: DcZone = Field(description="The line.")
    breaker: BreakerId = Field(description="The breaker, such as `A/1/right`.")
    bypassed: NodeIds = Field(
        default_factory=list,
        description="Nodes that are out. A neighbouring substation gives the forced regime's special setting.",
    )
    sources_off: NodeIds = Field(
        default_factory=list,
        description="Substations whose source is off. Their switchgear then works as a sectioning post.",
    )
    open: SwitchIds = Field(default_factory=list, description="Breakers and links that are open throughout.")
    closed: SwitchIds = Field(default_factory=list, description="Normally open switches that are closed.")
    role: Role | None = Field(None, description="Default: by R 606 table 5.1.")
    load: Load = Field(default_factory=Load, description="The feeder's normal regime.")
    coefficients: Coefficients = Field(default_factory=Coefficients, description="Those to take instead.")
    setting: Setting | None = Field(None, description="Check this value instead of choosing one, in `unit`.")
    step: Step | None = Field(None, description="Round a chosen setting to a multiple of this, in `unit`.")


class _PostOut(CheckedModel):
    post_out: bool = Field(
        False, description="The setting must also hold with the next post out of service (R 606 2.1.1)."
    )


class _Simultaneous(CheckedModel):
    simultaneous: bool = Field(
        False, description="Use the schemes of R 606 5.1.4, in which both ends trip at once, not in cascade."
    )


class _SelectiveBackup(CheckedModel):
    selective_backup: bool = Field(
        False,
        description="A delayed backup covers the zone too, so a main protection needs only 1.15 (table 2.1).",
    )


class _FixedDelay(CheckedModel):
    delay_s: Delay | None = Field(None, description="Check this delay instead of choosing one.")


class _GradedDelay(CheckedModel):
    delay_s: Delay | None = Field(None, description="Check this delay instead of choosing one; 0 for none.")
    opening_time_s: OpeningTime | None = Field(
        None, description="Full opening time of the next breaker, which a backup waits for. Default 0.05."
    )


class ImpulseOvercurrentRequest(_PostOut, _Simultaneous, DcSettingRequest):
    """The breaker's own release, R 606 5.2. It needs `load.max_current_a`."""


class CutoffRequest(DcSettingRequest):
    """Current cutoff, R 606 5.3. It needs `load.max_current_a`."""

    by_release: bool = Field(
        False, description="It is the breaker's own release, whose offset is 1.4 to 1.6 (R 606 2.3.4)."
    )


class OvercurrentRequest(_PostOut, _Simultaneous, _SelectiveBackup, _GradedDelay, DcSettingRequest):
    """Forward overcurrent, R 606 5.4. It needs `load.max_current_a`, and has a delay only where one is asked for."""


class ReverseOvercurrentRequest(_FixedDelay, DcSettingRequest):
    """Reverse overcurrent, R 606 5.5. It reads `load.regeneration_current_a`."""


class UndervoltageRequest(_PostOut, _GradedDelay, DcSettingRequest):
    """Undervoltage, R 606 5.6. It reads `load.min_voltage_v`."""


class OvervoltageRequest(_FixedDelay, DcSettingRequest):
    """Overvoltage, R 606 table 5.1. It reads the source's `rated_voltage_v`."""


class DistanceRequest(_PostOut, _Simultaneous, _SelectiveBackup, _GradedDelay, DcSettingRequest):
    """Distance, R 606 5.7. It needs `load.max_current_a`, and reads `load.min_voltage_v`."""


class CurrentRateRequest(DcSettingRequest):
    """Rate of rise, R 606 5.8. It needs `load.max_step_a`, `load.rise_time_ms` and the zone's inductances."""

    fault_distance_km: float | None = Field(
        None, ge=0, le=100, description="To the fault that it must see: 2 to 3. Default 3."
    )


class CurrentIncrementRequest(_PostOut, _GradedDelay, DcSettingRequest):
    """Current increment, R 606 5.9. It needs `load.max_step_a`, and with adaptation the peak and starting currents.

    It may be the main protection on any system but 3 kV, if it sees its zone with a train already drawing.
    """

    window_s: Window | None = Field(
        None, description="The time that it measures over. Default: by the catenary's wires (R 606 5.9.5)."
    )


class TwoZoneRequest(_PostOut, DcSettingRequest):
    """A stage for the whole zone and a cutoff for its head. `setting` and `step` are those of the first."""

    arrangement: Arrangement = Field(
        "two_breakers",
        description="Overcurrent and cutoff on breakers in series, or distance and cutoff in a relay.",
    )
    cutoff_setting_a: Setting | None = Field(None, description="Check this cutoff instead of choosing one.")
    cutoff_step_a: Step | None = Field(None, description="Round a chosen cutoff to a multiple of this.")


class TwoZoneResult(SettingResult):
    """The top-level setting is the stage that covers the whole zone. `passed` and `checks` are of both stages."""

    stages: list[Verdict] = Field(description="The stage for the whole zone, then the cutoff.")


class MeltingCircuit(Model):
    """How the line is switched for melting."""

    short: Place = Field(description="Where the catenary is joined to the rails.")
    open: BreakerIds = Field(default_factory=list, description="Open breakers.")
    sources_off: NodeIds = Field(default_factory=list, description="Substations whose source is off.")


class _Melting(CheckedModel):
    melting_current_a: Amperes | None = Field(
        None, description="The breaker's current as melting starts, if known."
    )
    circuit: MeltingCircuit | None = Field(None, description="Instead: the circuit to work it out from.")
    wire_temperature_c: Temperature | None = Field(None, description="As melting starts. Default −10.")

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.melting_current_a is not None:
            yield from self.excludes("circuit", "wire_temperature_c", because=msg("with `melting_current_a`"))


class IceMeltingRequest(_Melting, DcSettingRequest):
    """The cutoff during ice melting, R 606 5.11. By default the breaker's track is shorted at its far end."""


class IceMeltingPlan(_Melting):
    """How ice is melted through one breaker of a card, as for `/settings/ice-melting`."""

    bypassed: NodeIds = Field(default_factory=list, description="Further nodes that are out for it.")
    setting: Setting | None = Field(None, description="Check this cutoff instead of choosing one, in A.")


class IceMelting(Verdict):
    """A breaker's cutoff while ice is melted. Protections that see the circuit as a fault are then out of use."""

    melting_current_a: float | None = Field(description="As melting starts; null if the circuit draws none.")
    thermal_pickup_current_a: float | None = Field(
        description="The lasting current that trips its thermal protection, with −1 °C entered (R 606 5.10.4)."
    )
