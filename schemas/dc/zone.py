"""A DC zone: its line and its substations."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from schemas.base import WHOLE, CheckedModel, Model, NumberOr, TypeName
from schemas.errors import Problem
from schemas.limits import LIMITS
from schemas.messages import msg
from schemas.network import MAX_DEVICES, MAX_FEED_POINTS, BusFeeder, Link, Point
from schemas.regimes import (
    FaultCurrent,
    FaultCurrentByRegime,
    FaultLevel,
    FaultLevelByRegime,
    GridOhms,
    GridOhmsByRegime,
    SourceOhms,
    SourceOhmsByRegime,
    UkPercent,
    UkPercentByRegime,
    Units,
    UnitsByRegime,
    Volts,
    VoltsByRegime,
)
from schemas.wires import Temperature, Wires
from schemas.zone import MAX_BREAKERS, BreakerId, Line, Node, Span, Zone

NominalVoltage = Annotated[Literal[600, 750, 1500, 3000], WHOLE]


class Conductor(CheckedModel):
    """A resistance, as a value or as the wires that make it up."""

    r_ohm_per_km: float | None = Field(
        None, ge=0.001, le=20, description="Resistance, taken as it is: worn, and at the design temperature."
    )
    wires: Wires | None = Field(None, description="Instead: its wires, all in parallel.")

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("r_ohm_per_km", "wires")


class Catenary(Conductor):
    """The catenary of one track."""

    l_mh_per_km: float | None = Field(
        None, ge=0.05, le=10, description="Inductance of one track's loop, rails included (R 606 5.8.3)."
    )

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        for index, wire in enumerate(self.wires or ()):
            if wire.role is None:
                yield Problem(
                    f"/wires/{index}/role",
                    msg("Required in a catenary, since contact wires wear."),
                    "required",
                )


class Feeder(Conductor):
    """A cable or overhead line of a given length."""

    length_km: float = Field(ge=0, le=50, description="Length.")


class Rails(CheckedModel):
    """The rails of all tracks together."""

    r_ohm_per_km: float | None = Field(
        None, ge=0, le=5, description="Resistance of all tracks' rails together."
    )
    type: TypeName | None = Field(None, description="Instead: a type of `GET /catalog/rails`: Р65 or R65.")
    length_m: float | None = Field(
        None,
        ge=12.5,
        le=100_000,
        description="With `type`: length between joints: 12.5, 25 or 800. Default 25, or 800 for a type that is "
        "listed only as welded.",
    )
    tracks: Annotated[int, Field(ge=1, le=32), WHOLE] | None = Field(
        None, description="With `type`: tracks whose rails carry the return. Default: those in the span."
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("r_ohm_per_km", "type")
        if self.type is None:
            yield from self.excludes("length_m", "tracks", because=msg("without `type`"))


class StepDown(Model):
    """The transformers between the grid and the converter transformers."""

    rating_mva: float = Field(ge=0.1, le=500, description="Rating of one.")
    uk_percent: NumberOr[UkPercent, UkPercentByRegime] = Field(description="Short-circuit voltage.")
    count: NumberOr[Units, UnitsByRegime] = Field(1, description="Units working in parallel.")


class Rectifier(Model):
    """The rectifier units, with their converter transformers."""

    pulses: Literal[6, 12] = Field(description="Pulse number.")
    rating_mva: float = Field(ge=0.1, le=50, description="Rating of one converter transformer.")
    uk_percent: UkPercent = Field(description="Its short-circuit voltage.")
    rated_current_a: float = Field(ge=100, le=20_000, description="Rated DC current of one unit.")
    count: NumberOr[Units, UnitsByRegime] = Field(1, description="Units working in parallel.")


class FilterBranch(Model):
    """A branch of a smoothing filter, from the bus to the rails, beyond the reactor."""

    capacitance_uf: float = Field(ge=1, le=100_000, description="Its capacitor.")
    resistance_ohm: float = Field(ge=0.001, le=1000, description="In series with it: what damps its ringing.")
    inductance_mh: float = Field(0, ge=0, le=1000, description="In series with it, in a tuned branch.")


_GRID = ("short_circuit_mva", "short_circuit_ka", "grid_reactance_ohm")
_NAMEPLATE = (
    *_GRID,
    "grid_voltage_kv",
    "step_down",
    "smoothing_ohm",
    "return_ohm",
    "return_line",
    "load_factor",
    "voltage_tolerance",
    "uk_tolerance",
)


class DcSource(CheckedModel):
    """A substation: `voltage_v` and `resistance_ohm`, or its nameplate data (R 606 4.3.2)."""

    voltage_v: NumberOr[Volts, VoltsByRegime] | None = Field(
        None, description="Design voltage. Beside nameplate data, it replaces formula (4.12)."
    )
    resistance_ohm: NumberOr[SourceOhms, SourceOhmsByRegime] | None = Field(
        None, description="Whole resistance: rectifiers, smoothing reactor and return line."
    )
    rated_voltage_v: Volts | None = Field(
        None, description="Rated DC bus voltage. Default: 1.1 times the nominal voltage."
    )
    rectifier: Rectifier | None = Field(None, description="Instead of `resistance_ohm`: the rectifier units.")
    step_down: StepDown | None = Field(
        None, description="Absent where the grid feeds the converters directly."
    )
    short_circuit_mva: NumberOr[FaultLevel, FaultLevelByRegime] | None = Field(
        None, description="Short-circuit power at the substation's inputs."
    )
    short_circuit_ka: NumberOr[FaultCurrent, FaultCurrentByRegime] | None = Field(
        None, description="Instead: the three-phase fault current there, with `grid_voltage_kv`."
    )
    grid_reactance_ohm: NumberOr[GridOhms, GridOhmsByRegime] | None = Field(
        None, description="Instead: the grid's reactance, referred to `grid_voltage_kv`."
    )
    grid_voltage_kv: float | None = Field(None, ge=0.4, le=800, description="Voltage at the inputs.")
    smoothing_ohm: float | None = Field(
        None, ge=0, le=1, description="Smoothing reactor. Default 0.02 at 3 kV."
    )
    return_ohm: float | None = Field(None, ge=0, le=5, description="Return line. Default 0.02 at 3 kV.")
    return_line: Feeder | None = Field(None, description="Instead of `return_ohm`: the line itself.")
    load_factor: float | None = Field(
        None, ge=0, le=2, description="Load of the healthy tracks. Default 0.5 on one track, else 0.75."
    )
    voltage_tolerance: float | None = Field(None, ge=0, le=0.3, description="Of the supply. Default 0.05.")
    uk_tolerance: float | None = Field(None, ge=0, le=0.3, description="The maker's, on uk. Default 0.05.")
    smoothing_mh: float | None = Field(None, ge=0, le=100, description="Inductance of the smoothing reactor.")
    connection_mh: float | None = Field(
        None, ge=0, le=100, description="Inductance of the feeder and return lines together. Default 3."
    )
    filter: list[FilterBranch] | None = Field(
        None, max_length=8, description="The smoothing filter's branches. They shape transients only."
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("resistance_ohm", "rectifier")
        if self.rectifier is None:
            yield from self.needs("voltage_v", because=msg("without nameplate data"))
            yield from self.excludes(*_NAMEPLATE, because=msg("without `rectifier`"))
            return
        yield from self.one_of(*_GRID)
        yield from self.one_of("return_ohm", "return_line", required=False)
        if self.given("short_circuit_ka", "grid_reactance_ohm"):
            yield from self.needs(
                "grid_voltage_kv", because=msg("to turn a current or a reactance into a power")
            )


class DcNode(Node):
    """A substation, a sectioning post, a paralleling point, or the end of a stub."""

    source: DcSource | None = Field(None, description="A substation's source.")
    feeder: Feeder | None = Field(None, description="The cable behind each of the node's breakers.")


class DcSpan(Span):
    """A stretch that differs from the rest of the zone. Where two overlap, the later one holds."""

    catenary: Catenary | None = Field(None, description="The catenary of these tracks here.")
    rails: Rails | None = Field(None, description="The rails of all tracks here.")


class DcLine(Line):
    """A branch, a yard, a depot or a loop, with its own chainage. It needs no substation."""

    catenary: Catenary | None = Field(None, description="One track's. Default: the zone's.")
    rails: Rails | None = Field(None, description="All its tracks' together. Default: the zone's.")
    nodes: list[DcNode] = Field(min_length=2, max_length=LIMITS.max_nodes, description="In rising km.")
    spans: list[DcSpan] = Field(
        default_factory=list,
        max_length=LIMITS.max_nodes * LIMITS.max_tracks,
        description="Stretches and tracks that differ, or are absent.",
    )


class DcFeedPoint(Point):
    """A place that a feeder feeds."""

    cable: Feeder | None = Field(None, description="The cable from the breaker to here.")


class DcBusFeeder(BusFeeder):
    """A further breaker on a node's bus, named `BUS/ID`."""

    to: list[DcFeedPoint] = Field(
        min_length=1, max_length=MAX_FEED_POINTS, description="The points that it feeds."
    )


class DcLink(Link):
    """A jumper or a disconnector between two points. It has no relay."""

    cable: Feeder | None = Field(None, description="The cable between them.")


class DcZone(Zone):
    """A DC line: from one feeding zone or a stub, up to a whole network."""

    catenary: Catenary = Field(description="One track's, wherever `spans` gives no other.")
    rails: Rails = Field(description="All tracks' together, wherever `spans` gives no others.")
    nodes: list[DcNode] = Field(min_length=2, max_length=LIMITS.max_nodes, description="In rising km.")
    spans: list[DcSpan] = Field(
        default_factory=list,
        max_length=LIMITS.max_nodes * LIMITS.max_tracks,
        description="Stretches and tracks that differ, or are absent.",
    )
    temperature_c: Temperature | None = Field(
        None, description="Design temperature of everything given by `wires`. Default 40 (R 606 4.3.1)."
    )
    nominal_voltage_v: NominalVoltage | None = Field(
        None,
        description="The supply system, which sets every default that depends on voltage. "
        "Default: the one that the sources fit, or else 3000.",
    )
    rail_leakage_s_per_km: float | None = Field(
        None,
        ge=0.0001,
        le=100,
        description="Conductance from one track's rails to earth. It gives rail potentials, and changes no current.",
    )
    lines: list[DcLine] = Field(
        default_factory=list, max_length=LIMITS.max_nodes // 2, description="Those besides the main line."
    )
    feeders: list[DcBusFeeder] = Field(
        default_factory=list, max_length=MAX_DEVICES, description="Breakers besides the nodes' own."
    )
    links: list[DcLink] = Field(
        default_factory=list, max_length=MAX_DEVICES, description="Jumpers and disconnectors."
    )
    cables: dict[BreakerId, Feeder] = Field(
        default_factory=dict,
        max_length=MAX_BREAKERS,
        description="By a node's own breaker, such as `A/2/right`: its cable, in place of the node's `feeder`.",
    )
