"""`POST /dc/fault`."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from schemas.base import WHOLE, CheckedModel, Id, Model
from schemas.dc.zone import DcZone
from schemas.errors import Problem
from schemas.messages import msg
from schemas.network import Km, LineId
from schemas.results import Column, Columns, ColumnsWithGaps, Flags, Result
from schemas.wires import Temperature, Wire
from schemas.zone import FaultChoice, Place, Track

Scheme = Literal[
    "1", "2", "3", "3'", "4", "5", "6", "7", "8", "9", "10", "10'", "11", "12",
    "13", "14", "15", "16", "17", "18", "19", "20", "21", "22", "23", "24",
]  # fmt: skip
RectifierModel = Literal["straight_line", "bridge"]

MAX_EARTHING_STRETCHES = 400


class Arc(Model):
    """An arc over a string of insulators, R 606 (4.13)."""

    creepage_m: float = Field(ge=0.01, le=3, description="Creepage distance of one insulator.")
    insulators: Annotated[int, Field(ge=1, le=10), WHOLE] = Field(description="Insulators in the string.")
    path_factor: float | None = Field(
        None,
        ge=0.1,
        le=3,
        description="The standard's b: 0.5 to 0.8, and up to twice that under a delayed protection. Default 0.8.",
    )


class EarthWire(Wire):
    """The wire that earths a group of masts to the rails (R 606 4.3.3)."""

    length_km: float = Field(ge=0, le=10, description="From its connection to the rails to its farthest end.")


class EarthingStretch(CheckedModel):
    """A stretch of all tracks on which a fault has a resistance of its own."""

    line: LineId = None
    from_km: Km = Field(description="Where it begins.")
    to_km: Km = Field(description="Where it ends.")
    fault_resistance_ohm: float = Field(
        ge=0, le=1000, description="0 where the masts are earthed individually."
    )

    def problems(self) -> Iterator[Problem]:
        if self.to_km <= self.from_km:
            yield Problem("/to_km", msg("It must lie beyond `from_km`."))


class FaultPath(CheckedModel):
    """What lies between the catenary and the rails at the fault."""

    arc_voltage_v: float | None = Field(None, ge=0, le=10_000, description="Voltage across the arc.")
    arc: Arc | None = Field(None, description="Instead of `arc_voltage_v`: the insulators that it bridges.")
    fault_resistance_ohm: float | None = Field(
        None, ge=0, le=1000, description="Resistance of the earth wire, or of the ground."
    )
    earth_wire: EarthWire | None = Field(None, description="Instead of `fault_resistance_ohm`: the wire.")
    individual_earthing_km: float | None = Field(
        None,
        ge=0,
        le=100,
        description="Within this distance of each substation, post and line end, the masts are earthed individually, "
        "so a fault has no resistance. R 606 1.4 advises at least 2.",
    )
    earthing: list[EarthingStretch] = Field(
        default_factory=list,
        max_length=MAX_EARTHING_STRETCHES,
        description="Stretches whose fault resistance differs. Where they overlap, the highest counts.",
    )
    wire_on_ground: bool = Field(
        False,
        description="A broken wire lies on the ballast: no separate arc, and by default 4.5 Ω in the min regime "
        "and 3.5 Ω in the max (R 606 4.3.3).",
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("arc_voltage_v", "arc", required=False)
        yield from self.one_of("fault_resistance_ohm", "earth_wire", required=False)
        if self.wire_on_ground:
            because = msg("with `wire_on_ground`, whose resistance includes the arc")
            yield from self.excludes("arc", "earth_wire", because=because)
            for name in ("individual_earthing_km", "earthing"):
                if getattr(self, name):
                    yield from self.excludes(name, because=because)
            if self.arc_voltage_v:
                yield from self.excludes("arc_voltage_v", because=because)


class SchemeView(Model):
    """Which part of a line a scheme is laid on, and which way round."""

    track: Track = Field(1, description="The track that the scheme calls 1.")
    from_node: Id | None = Field(None, description="The substation that it calls A. Default: the first node.")
    to_node: Id | None = Field(None, description="The one that it calls B. Default: the farther end node.")


class DcFaultRequest(FaultPath, FaultChoice):
    """Faults in a DC zone. Give one of `faults`, `sweep` and `scheme`. With no arc or resistance they are bolted."""

    zone: DcZone = Field(description="The line.")
    wire_temperature_c: Temperature | None = Field(
        None,
        description="Solve with every wire at this temperature, as for ice melting. Resistances given as values "
        "are converted from the zone's design temperature by R 606 (4.2).",
    )
    rectifier_model: RectifierModel = Field(
        "straight_line",
        description="R 606's line (4.9), or the characteristic of a diode bridge, which gives much less near a dead "
        "short. Only a source with nameplate data has one.",
    )
    scheme: Scheme | None = Field(
        None,
        description="A design scheme of R 606 tables 4.1 and 4.2. Its switch state adds to the request's.",
    )
    scheme_view: SchemeView | None = Field(
        None, description="With `scheme`: another track, direction or zone."
    )

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self.one_of("faults", "sweep", "scheme")
        if self.scheme is None:
            yield from self.excludes("scheme_view", because=msg("without `scheme`"))


class SourceFigures(Model):
    """A substation as it was solved."""

    voltage_v: float = Field(description="Design voltage, R 606 (4.12).")
    resistance_ohm: float = Field(description="Whole resistance, (4.8).")
    relative_reactance: float | None = Field(None, description="From nameplate data: X* of (4.10).")
    internal_resistance_ohm: float | None = Field(None, description="From nameplate data: ρ of (4.9).")


class LineFigures(Model):
    """The line as it was solved. Spans lie between neighbouring nodes: the main line's, then each further line's."""

    catenary_ohm_per_km: list[list[float | None]] = Field(description="By span, then track; null if absent.")
    rails_ohm_per_km: list[float] = Field(description="By span.")
    feeder_ohm: dict[str, float] = Field(
        description="By node, where it has feeder cables; by breaker or link, where that has its own. "
        "The cables of a feeder with several are `BUS/ID/1` and so on."
    )


class SchemeState(Model):
    """A design scheme, spelled out."""

    fault: Place = Field(description="Where its fault lies.")
    open: list[str] = Field(description="The breakers that it opens.")
    sources_off: list[str] = Field(description="The sources that it switches off.")
    bypassed: list[str] = Field(description="The nodes that are out.")
    breaker: str = Field(description="The breaker that it studies.")


class DcFaultResult(Result):
    """Columns with one entry for each fault."""

    km: Column = Field(description="Where each fault lies.")
    fed: Flags = Field(description="False where the fault lies in a dead section, which no source reaches.")
    fault_current_a: Column = Field(description="Current in the fault.")
    source_current_a: Columns = Field(description="By substation.")
    bus_voltage_v: Columns = Field(description="By node, against the rails there. A dead bus has 0.")
    breaker_current_a: Columns = Field(description="By breaker, positive from the bus into the line.")
    breaker_resistance_ohm: ColumnsWithGaps = Field(
        description="By breaker: bus voltage over current, R 606 (4.23). Null with no current."
    )
    sources: dict[str, SourceFigures] = Field(description="By substation: the values used.")
    line: LineFigures = Field(description="The line's values used.")
    arc_voltage_v: float = Field(description="The arc voltage used.")
    fault_resistance_ohm: float = Field(
        description="The fault resistance used, outside any stretch of its own."
    )
    local_resistance_ohm: Column | None = Field(
        None, description="Where it differs by stretch: that of each fault."
    )
    scheme: SchemeState | None = Field(description="What `scheme` stood for; null without one.")
