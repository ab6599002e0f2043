"""`POST /settings/ac-distance`, `/settings/ac-cutoff` and `/settings/ac-overcurrent`."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.ac.relay import BlinderAngle, Direction, LeastCurrent, ResistiveReach, Sector
from schemas.ac.zone import AcZone
from schemas.base import CheckedModel, Model
from schemas.dc.load import Amperes, BusVolts
from schemas.relay import Role
from schemas.settings.dc import Delay, Setting, Step
from schemas.settings.verdict import SettingResult, Verdict
from schemas.zone import BreakerId, NodeIds, SwitchIds

_Factor = Annotated[float, Field(ge=0.3, le=5)]


class AcLoad(Model):
    """A feeder's normal regime."""

    max_current_a: Amperes | None = Field(None, description="Peak current. Every protection needs it.")
    min_voltage_v: BusVolts | None = Field(None, description="Lowest bus voltage. Default 21000 at 25 kV.")
    max_angle_deg: float | None = Field(
        None, ge=0, le=80, description="The most that the current lags the voltage. Default 40."
    )


class AcCoefficients(Model):
    """The defaults are common practice, not a standard's. Each one taken is listed in `assumptions`."""

    margin: _Factor | None = Field(None, description="Against the load. Default 1.2.")
    reset: _Factor | None = Field(
        None, description="Reset ratio of what has a delay. Default 0.9 for overcurrent and 1.1 for distance."
    )
    sensitivity: _Factor | None = Field(
        None,
        description="Against the weakest fault. Default 1.25 for the main distance stage, 1.2 for a cutoff, "
        "and for overcurrent 1.5 as the main protection and 1.2 as a backup.",
    )
    backup_sensitivity: _Factor | None = Field(None, description="Of distance stage 3. Default 1.2.")
    offset: _Factor | None = Field(
        None,
        description="Against faults outside the zone. Default 0.85 for distance stage 1 and 1.3 for a cutoff.",
    )
    release_offset: _Factor | None = Field(
        None,
        description="Of the current that releases a non-directional stage 1, against faults behind. Default 1.3.",
    )
    time_step_s: float | None = Field(None, ge=0.01, le=2, description="Between delays. Default 0.3.")
    angle_margin_deg: float | None = Field(
        None, ge=0, le=30, description="Between a sector's edge and a fault or the load. Default 5."
    )


class AcFaultPath(CheckedModel):
    """What lies between the catenary and the rails in the faults that a protection must see."""

    fault_resistance_ohm: float | None = Field(
        None,
        ge=0,
        le=1000,
        description="Of the arc, the earth wire and the ground. Default 0, which leaves them to the sensitivity.",
    )


class AcDesignFaults(AcFaultPath):
    """The faults that settings are worked from."""

    unequal_voltages: bool = Field(
        False,
        description="In each design fault, give the substations on one side 28.9 kV and those on the other 26.2 kV, "
        "whichever is worse. One with its own `voltage_v` keeps it.",
    )


class AcSettingRequest(AcDesignFaults):
    """One protection of one breaker."""

    zone: AcZone = Field(description="The line and its supply.")
    breaker: BreakerId = Field(description="The breaker, such as `A/1/right`.")
    bypassed: NodeIds = Field(default_factory=list, description="Nodes that are out.")
    sources_off: NodeIds = Field(
        default_factory=list,
        description="Substations whose source is off. Their switchgear then works as a sectioning post.",
    )
    open: SwitchIds = Field(default_factory=list, description="Breakers and links that are open throughout.")
    closed: SwitchIds = Field(default_factory=list, description="Normally open switches that are closed.")
    role: Role | None = Field(
        None,
        description="Distance is `main`, a cutoff `additional`, and overcurrent `backup` (default) or `main`.",
    )
    load: AcLoad = Field(default_factory=AcLoad, description="The feeder's normal regime.")
    coefficients: AcCoefficients = Field(default_factory=AcCoefficients, description="Those to take instead.")
    setting: Setting | None = Field(None, description="Check this value instead of choosing one, in `unit`.")
    step: Step | None = Field(
        None, description="Round a chosen setting to a multiple of this. Default 10 A or 0.1 Ω."
    )


class _PostOut(CheckedModel):
    post_out: bool = Field(
        False, description="It must also cover the track with the next post out of service."
    )


class AcCutoffRequest(AcSettingRequest):
    """A current cutoff, with no delay, at a substation or a post."""

    direction: Direction | None = Field(
        None, description="Default `both`: it must also stay above what the line feeds into its own bus."
    )


class AcOvercurrentRequest(_PostOut, AcSettingRequest):
    """Forward overcurrent protection, with a delay."""

    delay_s: Delay | None = Field(None, description="Check this delay instead of choosing one.")


class DistanceRelay(CheckedModel):
    """What the distance relay offers."""

    distance_shape: Literal["sector", "quadrilateral"] | None = Field(
        None,
        description="Default `sector`, whose reach is an impedance. A `quadrilateral` has a reactive reach, and a "
        "resistive one of its own.",
    )
    first_stage_direction: Direction | None = Field(
        None,
        description="Default `forward`. With `both`, stage 1 at a substation or post is a circle that a current "
        "releases. A card keeps it directional where no current can.",
    )
    least_current_a: LeastCurrent | None = Field(
        None,
        description="It measures only above this primary current. Default: a tenth of the current transformer's "
        "rating, or 50.",
    )
    greatest_reach_ohm: Setting | None = Field(
        None,
        description="Its greatest primary reach. Default: 250 Ω secondary at 1 A, which without the transformers' "
        "ratios is taken as 137.5 Ω at 25 kV.",
    )


class AcStage(CheckedModel):
    """What is given of one distance stage is checked, and the rest is chosen."""

    reach_ohm: Setting | None = Field(None, description="Its reach.")
    sector: Sector | None = Field(None, description="Its angles.")
    delay_s: Delay | None = Field(None, description="Its delay.")
    least_current_a: LeastCurrent | None = Field(
        None, description="Its least current, which in a non-directional stage is the release."
    )
    resistive_reach_ohm: ResistiveReach | None = Field(
        None, description="Makes it a quadrilateral, with `reach_ohm` as its reactive reach."
    )
    blinder_deg: BlinderAngle | None = Field(
        None, description="Of a quadrilateral. Default: the line's angle."
    )


class AcDistanceRequest(DistanceRelay, _PostOut, AcSettingRequest):
    """Three stages; at a paralleling point, one. `setting` is the reach of the main stage."""

    stage_1: AcStage | None = Field(
        None, description="With no delay, short of the next bus. At a paralleling point, the main stage."
    )
    stage_2: AcStage | None = Field(
        None, description="The main stage, which covers the track to the next bus."
    )
    stage_3: AcStage | None = Field(None, description="The backup, which reaches the far substation's bus.")


class AcDistanceResult(SettingResult):
    """The top-level setting is the main stage's. `passed`, `checks` and `design_faults` are of all the stages."""

    stages: list[Verdict] = Field(description="In their order, each with its reach, sector and delay.")
