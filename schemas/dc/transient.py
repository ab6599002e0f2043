"""`POST /dc/transient`."""

from typing import Literal

from pydantic import Field

from schemas.base import Model
from schemas.dc.fault import FaultPath, SourceFigures
from schemas.dc.zone import DcZone
from schemas.network import LineId
from schemas.results import Column, Result
from schemas.zone import BreakerId, Km, Place, SwitchState, Track


class TransientTrain(Model):
    """A train that draws current before the fault: a back EMF behind a resistance and an inductance.

    It feeds nothing back, and stops drawing while the line is below its back EMF.
    """

    track: Track = Field(description="Its track.")
    km: Km = Field(description="Where it is.")
    current_a: float = Field(ge=1, le=20_000, description="What it draws before the fault.")
    back_emf_pu: float | None = Field(
        None,
        ge=0,
        le=0.99,
        description="Its motors' EMF over its voltage before the fault: 0 at a standstill. Default 0.9.",
    )
    time_constant_ms: float | None = Field(
        None, ge=0.1, le=1000, description="Inductance over resistance of its motor circuit. Default 30."
    )
    line: LineId = None


class DcTransientRequest(FaultPath, SwitchState):
    """One fault in a DC zone, and the breaker to watch. With no arc or resistance the fault is bolted.

    Each working substation needs `smoothing_mh`. The catenary needs `l_mh_per_km`, unless its `wires` are a
    messenger, two contact wires and up to three reinforcing wires, for which R 606 5.8.3 gives it.
    """

    zone: DcZone = Field(description="The line.")
    fault: Place = Field(description="Where the fault strikes, at time 0.")
    breaker: BreakerId = Field(description="The breaker whose current and bus voltage are recorded.")
    trains: list[TransientTrain] = Field(
        default_factory=list, max_length=100, description="The load before the fault. Default none."
    )
    mutual_mh_per_km: float | None = Field(
        None,
        ge=0,
        le=9,
        description="Mutual inductance of two tracks' loops, at most 0.9 of a loop's own. Default 0.",
    )
    duration_s: float = Field(0.3, ge=1e-4, le=10, description="How long to follow the fault.")
    pre_fault_s: float = Field(0.02, ge=0, le=10, description="How long to record before it.")
    step_s: float = Field(1e-4, ge=1e-6, le=0.1, description="Time between samples.")


class TransientSwitching(Model):
    """A one-way element starts or stops conducting."""

    time_s: float = Field(description="When.")
    element: Literal["fault", "rectifier", "train"] = Field(description="Its kind.")
    id: str | None = Field(description="The substation's id, or the train's index in `trains`; else null.")
    conducts: bool = Field(description="Its new state.")


class DcTransientResult(Result):
    """Columns with one entry for each sample. No breaker opens. `/dc/replay` takes the answer as it is."""

    breaker: str = Field(description="The breaker watched.")
    time_s: Column = Field(description="From the fault. The sample at 0 is the last before it.")
    current_a: Column = Field(description="In the breaker, positive from the bus into the line.")
    voltage_v: Column = Field(description="On its bus, against the rails.")
    fault_current_a: Column = Field(description="In the fault.")
    prior_current_a: float = Field(description="The breaker's current before the fault.")
    initial_rate_a_per_ms: float = Field(description="Its rate of rise just after the fault strikes.")
    peak_current_a: float = Field(description="Its sample of the largest magnitude, with its sign.")
    steady_current_a: float = Field(description="What `/dc/fault` gives for it, which is without trains.")
    steady_voltage_v: float = Field(description="What `/dc/fault` gives for its bus.")
    ringing_period_ms: float | None = Field(
        description="Period of the strongest oscillation that the fault starts in the breaker's current. "
        "Null where there is none to speak of."
    )
    switchings: list[TransientSwitching] = Field(description="In order of time.")
    sources: dict[str, SourceFigures] = Field(description="By substation: the values used.")
    arc_voltage_v: float = Field(description="The arc voltage used.")
    fault_resistance_ohm: float = Field(description="The fault resistance used.")
