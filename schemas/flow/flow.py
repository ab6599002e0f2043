"""`POST /dc/flow` and `POST /ac/flow`."""

from pydantic import Field

from schemas.ac.relay import AcFieldSettings
from schemas.ac.zone import AcZone
from schemas.dc.zone import DcZone
from schemas.flow.summary import (
    BreakerLoading,
    EnergyBalance,
    RailPotential,
    SubstationLoading,
    TimeRange,
    TrainOnLine,
    TrainSupply,
    UnfedTrain,
    WindingLoading,
)
from schemas.flow.traffic import TrainTraffic
from schemas.relay import RelaySettings
from schemas.results import Check, Column, ColumnsWithGaps, Result
from schemas.zone import MAX_BREAKERS, BreakerId, BreakerIds, SwitchState


class FlowRequest(TrainTraffic, SwitchState):
    """Each system adds its `zone` and `settings`."""

    breakers: BreakerIds | None = Field(None, description="Report only these breakers. Default all.")
    histories: bool | None = Field(
        None,
        description="Whether to give the columns over time. Default: if they hold at most 100,000 numbers.",
    )


class DcFlowRequest(FlowRequest):
    """Trains on a DC zone, in one switch state."""

    zone: DcZone = Field(description="The line.")
    settings: dict[BreakerId, RelaySettings] | None = Field(
        None,
        max_length=MAX_BREAKERS,
        description="By breaker, as a card gives them. The plot draws those of current over its load.",
    )


class AcFlowRequest(FlowRequest):
    """Trains on an AC zone, in one switch state."""

    zone: AcZone = Field(description="The line.")
    settings: dict[BreakerId, AcFieldSettings] | None = Field(
        None,
        max_length=MAX_BREAKERS,
        description="By breaker, as a card gives them. The plot draws those of current over its load.",
    )


class FlowResult(Result):
    """Summaries, and then any histories. A history is null at an instant with no solution."""

    passed: bool = Field(description="Whether every train passed. It says nothing of the relays.")
    checks: list[Check] = Field(description="The worst train's voltages against the supply system's limits.")
    period: TimeRange = Field(description="The instants that were solved, `step_s` apart.")
    breakers: dict[str, BreakerLoading] = Field(description="By breaker.")
    trains: dict[str, TrainSupply] = Field(description="By train.")
    substations: dict[str, SubstationLoading] = Field(description="By substation.")
    energy: EnergyBalance = Field(description="Over the period.")
    rail_potential: RailPotential | None = Field(
        description="The highest. Null without the DC zone's `rail_leakage_s_per_km`, or the AC zone's "
        "`cross_section`."
    )
    unsolved: list[TimeRange] = Field(description="Instants with no solution: the first 1000 runs of them.")
    unfed: list[UnfedTrain] = Field(description="Trains on dead track.")

    time_s: Column | None = Field(
        None, description="Each instant. Null without histories, as are all that follow."
    )
    breaker_current_a: ColumnsWithGaps | None = Field(
        None, description="By breaker. In DC it is positive from the bus into the line."
    )
    source_current_a: ColumnsWithGaps | None = Field(None, description="By substation.")
    bus_voltage_v: ColumnsWithGaps | None = Field(None, description="By node. A dead bus has 0.")
    train_start_s: dict[str, float] | None = Field(None, description="By train: the time of its first step.")
    train_km: ColumnsWithGaps | None = Field(None, description="By train, over its own steps.")
    train_voltage_v: ColumnsWithGaps | None = Field(
        None, description="Likewise. It is 0 on dead track, and null off the zone or in a neutral section."
    )
    train_current_a: ColumnsWithGaps | None = Field(None, description="Likewise; negative in regeneration.")
    train_lines: dict[str, list[TrainOnLine]] | None = Field(
        None, description="By train: the lines of its `train_km`, in turn. Null if all keep to the main line."
    )


class DcFlowResult(FlowResult):
    """Summaries, and then any histories. A history is null at an instant with no solution."""


class AcFlowResult(FlowResult):
    """Summaries, and then any histories, which hold magnitudes. A history is null at an instant with no solution."""

    breaker_current_deg: ColumnsWithGaps | None = Field(None, description="Its angle; null with no current.")
    source_current_deg: ColumnsWithGaps | None = Field(None, description="Likewise.")
    bus_voltage_deg: ColumnsWithGaps | None = Field(None, description="Likewise.")
    train_voltage_deg: ColumnsWithGaps | None = Field(None, description="Likewise.")
    negative_feeder_current_a: ColumnsWithGaps | None = Field(
        None, description="By breaker: its other pole, on a line with negative feeders."
    )
    negative_feeder_current_deg: ColumnsWithGaps | None = Field(None, description="Its angle.")
    source_negative_feeder_current_a: ColumnsWithGaps | None = Field(
        None, description="By substation: the other half of its winding, on such a line."
    )
    source_negative_feeder_current_deg: ColumnsWithGaps | None = Field(None, description="Its angle.")
    autotransformer_current_a: ColumnsWithGaps | None = Field(
        None, description="By node: from its centre tap into the rails. Each half carries half."
    )
    autotransformer_current_deg: ColumnsWithGaps | None = Field(None, description="Its angle.")
    autotransformers: dict[str, WindingLoading] = Field(
        default_factory=dict, description="By node: the summary of that current, with or without histories."
    )
