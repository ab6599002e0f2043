"""The touch voltage of a card's faults, against EN 50122-1."""

from pydantic import Field

from schemas.ac.cross_section import FaultKind
from schemas.base import Model
from schemas.dc.trips import Stretch
from schemas.settings.proof import OperatingState


class TouchVoltageFault(Model):
    """One bolted fault on a track, in the max regime."""

    track: int = Field(description="Its track.")
    km: float = Field(description="Its place.")
    fault_kind: FaultKind | None = Field(description="What it joins; null on a line with one kind of fault.")
    rail_potential_v: float = Field(
        description="At the fault, against remote earth: the highest while the breakers open in turn."
    )
    touch_voltage_v: float = Field(description="The share of that which a person bridges.")
    clearing_s: float | None = Field(
        description="The slower of the two regimes; null if it is never cleared."
    )
    limit_v: float = Field(description="What EN 50122-1 allows for that long.")
    permissible_s: float | None = Field(
        description="How long it allows this touch voltage: 0 if not at all, and null if for ever."
    )
    line: str | None = Field(None, description="The line of `track`; null on the main line.")


class TouchVoltageRow(Model):
    """The faults of one required state."""

    state: OperatingState = Field(description="As in `proof`.")
    element: str | None = Field(description="The node that is out.")
    exceeded_km: float = Field(description="The track-km on which any kind of fault exceeds its limit.")
    exceeded: list[Stretch] = Field(description="The stretches of `exceeded_km`.")
    worst: TouchVoltageFault = Field(description="The fault with the highest touch voltage for its limit.")


class TouchVoltageProfile(Model):
    """Along one track. At each place it shows the kind of fault with the highest touch voltage for its limit."""

    track: int = Field(description="The track.")
    km: list[float] = Field(description="The places, in rising km. A long line has only its peaks.")
    rail_potential_v: list[float] = Field(description="At the fault.")
    limit_v: list[float] = Field(description="The touch voltage that its clearing time allows.")
    line: str | None = Field(None, description="The line of `track`; null on the main line.")


class TouchVoltage(Model):
    """Each fault's rail potential against the limit for its clearing time."""

    passed: bool = Field(description="It was worked out, and no fault exceeds its limit.")
    required: bool = Field(description="Whether it counts toward the card's `passed`.")
    share: float = Field(description="Of the rail potential, taken as the touch voltage.")
    states: list[TouchVoltageRow] = Field(description="A row for each required state of the sheet.")
    profiles: list[TouchVoltageProfile] = Field(description="In the normal state. A forced sheet has none.")
