"""`POST /dc/locate` and `POST /ac/locate`."""

from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import Field

from schemas.ac.cross_section import FaultKind
from schemas.ac.zone import AcZone
from schemas.base import CheckedModel, Model
from schemas.dc.zone import DcZone
from schemas.errors import Problem
from schemas.messages import Text, msg
from schemas.results import Result
from schemas.zone import BreakerId, SwitchState

MAX_READINGS = 32
LocationVerdict = Literal["located", "ambiguous", "undecided", "no_fit"]
ReadingQuantity = Literal[
    "current_a", "voltage_v", "impedance_deg", "catenary_current_a", "negative_feeder_current_a"
]


class RelayReading(CheckedModel):
    """What one relay measured. Each system narrows `current_a`."""

    breaker: BreakerId = Field(description="The breaker that it serves.")
    current_a: float | None
    voltage_v: float | None = Field(
        None, ge=0, le=100_000, description="Its bus's voltage against the rails."
    )

    def problems(self) -> Iterator[Problem]:
        if not self.given("current_a", "voltage_v"):
            yield Problem("/current_a", msg("Give `current_a`, `voltage_v` or both."), "required")


class DcRelayReading(RelayReading):
    """What one DC relay measured, once the fault current had settled."""

    current_a: float | None = Field(
        None, ge=-1e6, le=1e6, description="Positive from the bus into the line, negative the other way."
    )


class AcRelayReading(RelayReading):
    """What one AC relay measured, as r.m.s. values. Relays need no common clock."""

    current_a: float | None = Field(
        None,
        ge=0,
        le=1e6,
        description="Its current. With two poles, that is the catenary's less the negative feeder's, "
        "as phasors: `relay_current_a` of `/ac/fault`.",
    )
    catenary_current_a: float | None = Field(
        None, ge=0, le=1e6, description="With two poles: the catenary's alone, if it was recorded."
    )
    negative_feeder_current_a: float | None = Field(
        None, ge=0, le=1e6, description="The other pole's likewise. The two tell the kinds of fault apart."
    )
    impedance_deg: float | None = Field(
        None,
        ge=-360,
        le=360,
        description="The angle by which the current, from the bus into the line, lags the voltage: "
        "about 65° for a bolted fault ahead.",
    )

    def problems(self) -> Iterator[Problem]:
        if not self.given("catenary_current_a", "negative_feeder_current_a"):
            yield from super().problems()
        if self.impedance_deg is not None and not (self.current_a and self.voltage_v):
            yield Problem(
                "/impedance_deg", msg("An angle needs a current and a voltage above 0."), "conflict"
            )


class LocationErrors(Model):
    """Standard deviations, each independent of the others."""

    reading_percent: float | None = Field(
        None, ge=0, le=30, description="Of each current and voltage, as a share of it. Default 1."
    )
    current_a: float | None = Field(
        None, ge=0.01, le=10_000, description="Of each current besides, however small it is. Default 1."
    )
    voltage_v: float | None = Field(
        None, ge=0.01, le=10_000, description="Of each voltage likewise. Default 1."
    )
    source_voltage_percent: float | None = Field(
        None, ge=0, le=30, description="Of each source's voltage, from the zone's value. Default 5."
    )
    source_impedance_percent: float | None = Field(
        None, ge=0, le=100, description="Of each source's resistance or impedance likewise. Default 10."
    )


class AcLocationErrors(LocationErrors):
    """Standard deviations, each independent of the others. A source errs in angle as much as in magnitude."""

    angle_deg: float | None = Field(None, ge=0, le=20, description="Of each `impedance_deg`. Default 1.")


class LocateRequest(SwitchState):
    """What both systems share. Each narrows `readings` and `errors`, and adds `zone`."""

    readings: Sequence[RelayReading]
    errors: LocationErrors
    fault_resistance_ohm: float | None = Field(
        None, ge=0, le=1000, description="The fault's resistance, if it is known. Default: it is fitted."
    )
    max_fault_resistance_ohm: float | None = Field(
        None, ge=0.001, le=1000, description="Instead: the most that it can be. Default 1000."
    )
    confidence_percent: float | None = Field(
        None, ge=50, le=99.999, description="How often the candidates are to include the truth. Default 99."
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("fault_resistance_ohm", "max_fault_resistance_ohm", required=False)
        names = [reading.breaker for reading in self.readings]
        for index, name in enumerate(names):
            if name in names[:index]:
                yield Problem(
                    f"/readings/{index}/breaker",
                    msg("'{name}' already has a reading.", name=name),
                    "duplicate",
                )


class DcLocateRequest(LocateRequest):
    """Readings taken at one instant of a DC fault, with the switch state of that instant."""

    zone: DcZone = Field(description="The line.")
    readings: list[DcRelayReading] = Field(min_length=1, max_length=MAX_READINGS, description="By relay.")
    errors: LocationErrors = Field(
        default_factory=LocationErrors, description="How far the values may be off."
    )
    arc_voltage_v: float | None = Field(
        None,
        ge=0,
        le=10_000,
        description="The arc's voltage, if it is known. Default 0: a fitted resistance then includes the arc.",
    )


class AcLocateRequest(LocateRequest):
    """Readings taken at one instant of an AC fault, with the switch state of that instant."""

    zone: AcZone = Field(description="The line and its supply.")
    readings: list[AcRelayReading] = Field(min_length=1, max_length=MAX_READINGS, description="By relay.")
    errors: AcLocationErrors = Field(
        default_factory=AcLocationErrors, description="How far the values may be off."
    )
    fault_kind: FaultKind | None = Field(
        None, description="What the fault joined, if it is known. Default: each kind that the line can have."
    )

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.errors.angle_deg is not None and all(each.impedance_deg is None for each in self.readings):
            yield Problem(
                "/errors/angle_deg", msg("Not used where no reading has `impedance_deg`."), "conflict"
            )


class LocationCandidate(Model):
    """A stretch in which a fault would give the readings, and its best point."""

    kind: Literal["track", "cable", "bus"] = Field(
        description="On the catenary, in a feeder cable or on a bus."
    )
    track: int | None = Field(description="The track, or the one that the cable feeds; null on a bus.")
    km: float = Field(
        description="The best point. For a bus its node's km, and for a cable where it meets the track."
    )
    from_km: float = Field(description="Where the stretch begins.")
    to_km: float = Field(description="Where it ends.")
    bus: str | None = Field(None, description="On a bus: its node.")
    breaker: str | None = Field(None, description="In a cable: its breaker.")
    cable_fraction: float | None = Field(None, description="In a cable: the best point, from the breaker.")
    from_cable_fraction: float | None = Field(None, description="In a cable: where the stretch begins.")
    to_cable_fraction: float | None = Field(None, description="In a cable: where it ends.")
    fault_kind: FaultKind | None = Field(None, description="On a line with a negative feeder: what it joins.")
    fault_resistance_ohm: float = Field(description="At the best point.")
    fault_current_a: float = Field(description="At the best point, with the sources as the zone gives them.")
    misfit: float = Field(description="At the best point: the sum of the squared errors, in deviations (χ²).")
    line: str | None = Field(None, description="The line of `km`; null on the main line.")
    cable: int | None = Field(
        None, description="Of a feeder with several cables: which, counted along its `to`."
    )
    link: str | None = Field(None, description="In a link's cable: that link.")


class LocationResidual(Model):
    """How one value of a reading compares with the best fit of all."""

    breaker: str = Field(description="The relay.")
    quantity: ReadingQuantity = Field(description="The value.")
    measured: float = Field(description="As given, in the unit that ends `quantity`.")
    deviations: float = Field(description="Measured less fitted, in standard deviations.")


class LocateResult(Result):
    """Where the fault is, or why the readings cannot say."""

    verdict: LocationVerdict = Field(
        description="`located`: one short stretch fits. `ambiguous`: several do. `undecided`: the readings do "
        "not fix the distance. `no_fit`: no single fault gives them."
    )
    explanation: Text = Field(description="The verdict in words.")
    location: LocationCandidate | None = Field(description="The one candidate if `located`; else null.")
    candidates: list[LocationCandidate] = Field(description="Every stretch that fits, the best first.")
    remedies: list[Text] = Field(description="What would decide, or what to check. Empty if `located`.")
    helpful_breakers: list[str] = Field(
        description="Breakers whose current would best tell the candidates apart, the best first."
    )
    misfit: float = Field(description="The least misfit anywhere.")
    misfit_limit: float = Field(description="Above this, the verdict is `no_fit`.")
    misfit_margin: float = Field(description="A candidate's stretch is within this of the least misfit.")
    residuals: list[LocationResidual] = Field(description="At the point of least misfit.")
    searched_from_km: float = Field(
        description="The search reaches two working substations past the relays. This is its end on the first "
        "line that it covers."
    )
    searched_to_km: float = Field(description="Its other end.")
