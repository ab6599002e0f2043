"""An AC zone: its line and its substations."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from schemas.ac.cross_section import Autotransformer, CrossSection, SpanCrossSection
from schemas.ac.supply import STRENGTHS, PhaseAngle, Supply, SupplyKv, SupplyStrength
from schemas.base import WHOLE, CheckedModel, Id, Model, NumberOr, TypeName
from schemas.errors import Problem, under, unknown
from schemas.limits import LIMITS
from schemas.messages import msg
from schemas.network import MAX_DEVICES, MAX_FEED_POINTS, BusFeeder, Link, Point
from schemas.regimes import (
    SourceOhms,
    SourceOhmsByRegime,
    UkPercent,
    UkPercentByRegime,
    Units,
    UnitsByRegime,
    Volts,
    VoltsByRegime,
)
from schemas.zone import MAX_BREAKERS, BreakerId, Line, Node, Span, Zone, no_such_track

_OhmsPerKm = Annotated[float, Field(ge=0, le=20)]
_WireReactance = Annotated[float, Field(ge=0.001, le=20)]
_MOST_UNKNOWN_BUSES = 20
_TRANSFORMERS = ("transformer", "single_phase", "centre_tapped")

Phases = Literal["AB", "BC", "CA", "BA", "CB", "AC"]
SINGLE_PHASE_GRID_HZ = 16.7
"""Railways of this frequency have a single-phase high-voltage network of their own."""


class _Typed(CheckedModel):
    type: TypeName | None

    def problems(self) -> Iterator[Problem]:
        if self.type is None:
            yield from self.needs("r_ohm_per_km", "x_ohm_per_km", because=msg("without `type`"))


class AcCatenary(_Typed):
    """One track's catenary: the impedance of its loop, less the part that `rails` gives."""

    type: TypeName | None = Field(
        None, description="A type from the group `traction` of `GET /catalog/lines`: М-95+МФ-100."
    )
    r_ohm_per_km: _OhmsPerKm | None = Field(None, description="Resistance. It replaces the type's.")
    x_ohm_per_km: _WireReactance | None = Field(None, description="Reactance. It replaces the type's.")


class AcRails(_Typed):
    """The return through rails and earth, which all tracks share: the mutual impedance of their loops."""

    type: TypeName | None = Field(
        None,
        description="`earthed` or `insulated`, from the group `return` of `GET /catalog/lines`. "
        "The values follow the number of tracks in each span.",
    )
    r_ohm_per_km: _OhmsPerKm | None = Field(None, description="Resistance. It replaces the type's.")
    x_ohm_per_km: _OhmsPerKm | None = Field(None, description="Reactance. It replaces the type's.")


class AcFeeder(Model):
    """A cable or overhead line from a breaker to the catenary."""

    length_km: float = Field(ge=0, le=50, description="Length.")
    r_ohm_per_km: _OhmsPerKm = Field(description="Resistance.")
    x_ohm_per_km: _WireReactance = Field(description="Reactance.")


class AcTransformer(CheckedModel):
    """A substation's three-phase traction transformers, of any winding connection."""

    type: TypeName | None = Field(
        None, description="A type from the group `traction` of `GET /catalog/transformers`: ТДТНЖ-40000/110."
    )
    rating_mva: float | None = Field(None, ge=1, le=500, description="Rating of one. It replaces the type's.")
    uk_percent: NumberOr[UkPercent, UkPercentByRegime] | None = Field(
        None,
        description="Short-circuit voltage from the supply to the 27.5 kV winding. It replaces the type's.",
    )
    count: NumberOr[Units, UnitsByRegime] | None = Field(
        None, description="Units working in parallel. Default 1."
    )

    def problems(self) -> Iterator[Problem]:
        if self.type is None:
            yield from self.needs("rating_mva", "uk_percent", because=msg("without `type`"))


class SinglePhaseTransformer(Model):
    """A substation's single-phase transformers, between catenary and rails."""

    rating_mva: float = Field(ge=1, le=500, description="Rating of one.")
    uk_percent: NumberOr[UkPercent, UkPercentByRegime] = Field(description="Short-circuit voltage.")
    count: NumberOr[Units, UnitsByRegime] | None = Field(
        None, description="Units working in parallel. Default 1."
    )


class CentreTappedTransformer(CheckedModel):
    """Single-phase transformers between catenary and negative feeder, with their centre taps on the rails.

    Both short-circuit voltages are on the whole rating and the voltage of one half.
    """

    rating_mva: float = Field(ge=1, le=500, description="Rating of one, with both its halves.")
    uk_hv_half_percent: UkPercent = Field(description="Short-circuit voltage from the supply to one half.")
    uk_half_half_percent: float = Field(ge=1, le=200, description="That from one half to the other.")
    count: NumberOr[Units, UnitsByRegime] | None = Field(
        None, description="Units working in parallel. Default 1."
    )

    def problems(self) -> Iterator[Problem]:
        if self.uk_half_half_percent >= 4 * self.uk_hv_half_percent:
            detail = msg("In any real transformer this is less than 4 times `uk_hv_half_percent`.")
            yield Problem("/uk_half_half_percent", detail, "conflict")


class AcSource(SupplyStrength):
    """A substation: its transformers with a grid of its own or a `supply_bus`; or its whole `reactance_ohm`."""

    voltage_v: NumberOr[Volts, VoltsByRegime] | None = Field(
        None,
        description="No-load bus voltage; with `centre_tapped`, that of each half. At 25 kV the default is "
        "26200 in the min regime and 28200 in the max.",
    )
    voltage_deg: PhaseAngle = Field(0, description="The angle of that voltage.")
    phases: Phases | None = Field(
        None,
        description="The grid's phases that feed the catenary and the rails, in that order. `BC` lags `AB` "
        "by 120°. A neutral section must part substations that differ. Default `AB`.",
    )
    transformer: AcTransformer | None = Field(None, description="Its three-phase traction transformers.")
    single_phase: SinglePhaseTransformer | None = Field(None, description="Instead: single-phase ones.")
    centre_tapped: CentreTappedTransformer | None = Field(
        None, description="Instead: those of a 2×25 kV line. The zone needs a `cross_section`."
    )
    grid_voltage_kv: SupplyKv | None = Field(
        None, description="With a grid's current or reactance: the mean rated voltage at the inputs."
    )
    supply_bus: Id | None = Field(None, description="Instead of a grid of its own: its bus in `zone.supply`.")
    reactance_ohm: NumberOr[SourceOhms, SourceOhmsByRegime] | None = Field(
        None, description="Instead of a transformer and a grid: their whole reactance, at the line's voltage."
    )

    def problems(self) -> Iterator[Problem]:
        if self.reactance_ohm is not None:
            unused = (*_TRANSFORMERS, "supply_bus", "grid_voltage_kv", *STRENGTHS)
            yield from self.excludes(
                *unused, because=msg("with `reactance_ohm`, which is the whole substation's")
            )
            return
        if self.given(*_TRANSFORMERS):
            yield from self.one_of(*_TRANSFORMERS)
        else:
            yield from self.needs("transformer", because=msg("without `reactance_ohm`"))
        yield from self.one_of(*STRENGTHS, "supply_bus")
        if self.given("short_circuit_ka", "grid_reactance_ohm", "breaker_rating_ka"):
            yield from self.needs(
                "grid_voltage_kv", because=msg("to refer a current or a reactance to 27.5 kV")
            )
        elif self.given(*STRENGTHS, "supply_bus"):
            yield from self.excludes("grid_voltage_kv", because=msg("with a power or a `supply_bus`"))


class AcNode(Node):
    """A substation, a sectioning post, a paralleling point, or the end of a stub."""

    source: AcSource | None = Field(None, description="A substation's source.")
    feeder: AcFeeder | None = Field(None, description="The line behind each of the node's breakers.")
    autotransformer: Autotransformer | None = Field(
        None, description="On its bus. The zone needs a `cross_section` with a negative feeder."
    )
    earthing_ohm: float | None = Field(
        None, ge=0.001, le=10_000, description="With `cross_section`: from the rails here to remote earth."
    )

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.kind == "line_end":
            yield from self.excludes("autotransformer", because=msg("at a `line_end`, which has no bus"))

    def has_autotransformer(self) -> bool:
        return self.autotransformer is not None and self.autotransformer.in_service


class AcSpan(Span):
    """A stretch that differs from the rest of the zone. Where two overlap, the later one holds."""

    catenary: AcCatenary | None = Field(None, description="The catenary of these tracks here.")
    rails: AcRails | None = Field(None, description="The return of all tracks here.")
    cross_section: SpanCrossSection | None = Field(
        None, description="Where the zone has a `cross_section`: what differs here, for all tracks."
    )
    neutral_section: bool = Field(
        False,
        description="No live wire joins these two neighbouring nodes, so each side may have its own phases. "
        "The rails run through.",
    )

    def differs(self) -> bool:
        return super().differs() or self.cross_section is not None or self.neutral_section

    def parts_the_line(self) -> bool:
        return self.neutral_section

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.neutral_section:
            yield from self.excludes("tracks", "catenary", "rails", because=msg("in a neutral section"))
        elif self.cross_section and not self.absent:
            yield from self.excludes("tracks", because=msg("with `cross_section`, which has every track"))


class AcLine(Line):
    """A branch, a yard, a depot or a loop, with its own chainage. It needs no substation."""

    catenary: AcCatenary | None = Field(None, description="One track's. Default: the zone's.")
    rails: AcRails | None = Field(None, description="All its tracks' together. Default: the zone's.")
    cross_section: SpanCrossSection | None = Field(
        None, description="Where the zone has a `cross_section`: what differs on this line."
    )
    nodes: list[AcNode] = Field(min_length=2, max_length=LIMITS.max_nodes, description="In rising km.")
    spans: list[AcSpan] = Field(
        default_factory=list,
        max_length=LIMITS.max_nodes * LIMITS.max_tracks,
        description="Stretches and tracks that differ, or are absent.",
    )


class AcFeedPoint(Point):
    """A place that a feeder feeds."""

    cable: AcFeeder | None = Field(None, description="The cable from the breaker to here.")


class AcBusFeeder(BusFeeder):
    """A further breaker on a node's bus, named `BUS/ID`."""

    to: list[AcFeedPoint] = Field(
        min_length=1, max_length=MAX_FEED_POINTS, description="The points that it feeds."
    )


class AcLink(Link):
    """A jumper or a disconnector between two points. It has no relay."""

    cable: AcFeeder | None = Field(None, description="The cable between them.")


class AcZone(Zone):
    """An AC line, given by its impedances (`catenary` and `rails`) or by its conductors (`cross_section`)."""

    nominal_voltage_v: Annotated[Literal[15000, 25000], WHOLE] | None = Field(
        None, description="The supply system, which sets the defaults. Default: the one that the sources fit."
    )
    frequency_hz: float | None = Field(
        None, ge=16, le=60, description="16.7, 50 or 60. Impedances are given at this frequency. Default 50."
    )
    catenary: AcCatenary | None = Field(None, description="One track's, wherever `spans` gives no other.")
    rails: AcRails | None = Field(None, description="All tracks' together, wherever `spans` gives no others.")
    cross_section: CrossSection | None = Field(
        None, description="Instead of `catenary` and `rails`: the conductors, and where they hang."
    )
    nodes: list[AcNode] = Field(min_length=2, max_length=LIMITS.max_nodes, description="In rising km.")
    spans: list[AcSpan] = Field(
        default_factory=list,
        max_length=LIMITS.max_nodes * LIMITS.max_tracks,
        description="Stretches and tracks that differ, or are absent.",
    )
    supply: Supply | None = Field(
        None, description="The network behind the sources that name a `supply_bus`."
    )
    lines: list[AcLine] = Field(
        default_factory=list, max_length=LIMITS.max_nodes // 2, description="Those besides the main line."
    )
    feeders: list[AcBusFeeder] = Field(
        default_factory=list, max_length=MAX_DEVICES, description="Breakers besides the nodes' own."
    )
    links: list[AcLink] = Field(
        default_factory=list, max_length=MAX_DEVICES, description="Jumpers and disconnectors."
    )
    cables: dict[BreakerId, AcFeeder] = Field(
        default_factory=dict,
        max_length=MAX_BREAKERS,
        description="By a node's own breaker, such as `A/2/right`: its cable, in place of the node's `feeder`.",
    )

    def ac_routes(self) -> dict[str, "AcZone | AcLine"]:
        """`routes`, with their own types."""
        return dict(zip(self.routes(), [self, *self.lines], strict=True))

    def ac_nodes(self) -> dict[str, AcNode]:
        """`all_nodes`, with their own type."""
        nodes = (node for route in self.ac_routes().values() for node in route.nodes)
        return dict(zip(self.all_nodes(), nodes, strict=True))

    def supply_buses(self) -> dict[int, str]:
        """By place among `all_nodes`, for the substations that hang on `supply`."""
        sources = {index: node.source for index, node in enumerate(self.ac_nodes().values()) if node.source}
        return {index: source.supply_bus for index, source in sources.items() if source.supply_bus}

    def has_single_phase_grid(self) -> bool:
        return self.frequency_hz is not None and round(self.frequency_hz, 1) == SINGLE_PHASE_GRID_HZ

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self._conductor_problems() if self.cross_section else self._impedance_problems()
        for at, route in self.ac_routes().items():
            yield from under(at, self._neutral_section_problems(route))
            yield from under(at, self._phase_problems(route))
        yield from self._supply_problems()

    def _parts(self) -> dict[str, "AcZone | AcLine | AcSpan"]:
        """All that may give conductors, by its pointer."""
        parts: dict[str, AcZone | AcLine | AcSpan] = {}
        for at, route in self.ac_routes().items():
            parts |= {at: route} | {f"{at}/spans/{index}": span for index, span in enumerate(route.spans)}
        return parts

    def _impedance_problems(self) -> Iterator[Problem]:
        because = msg("where the zone has no `cross_section`")
        yield from self.needs("catenary", "rails", because=because)
        for at, part in self._parts().items():
            yield from under(at, part.excludes("cross_section", because=because))
        for at, node in self.ac_nodes().items():
            yield from under(at, node.excludes("autotransformer", "earthing_ohm", because=because))
            if node.source:
                yield from under(f"{at}/source", node.source.excludes("centre_tapped", because=because))

    def _conductor_problems(self) -> Iterator[Problem]:
        because, tracks = msg("where the zone has a `cross_section`"), self.tracks
        for at, part in self._parts().items():
            yield from under(at, part.excludes("catenary", "rails", because=because))
            tracks = tracks if isinstance(part, AcSpan) else part.tracks
            for index, conductor in enumerate((part.cross_section and part.cross_section.conductors) or ()):
                if conductor.track > tracks:
                    yield no_such_track(f"{at}/cross_section/conductors/{index}/track", tracks)

    def _neutral_section_problems(self, route: "AcZone | AcLine") -> Iterator[Problem]:
        ends = _neutral_sections(route)
        starts = sorted({0, *(right for _, right in ends.values())})
        parts = [range(*pair) for pair in pairwise([*starts, len(route.nodes)])]
        may_be_fed_from_elsewhere = bool(self.feeders or self.links)
        unfed = [
            part
            for part in parts
            if len(part) < 2 or not (may_be_fed_from_elsewhere or any(route.nodes[n].source for n in part))
        ]
        for index, (left, right) in ends.items():
            if right - left > 1:
                detail = msg("A neutral section lies between two neighbouring nodes.")
                yield Problem(f"/spans/{index}/to_node", detail)
            elif any(left in part or right in part for part in unfed):
                detail = msg("Each side of a neutral section needs a stretch of line with a substation.")
                yield Problem(f"/spans/{index}/neutral_section", detail)

    def _phase_problems(self, route: "AcZone | AcLine") -> Iterator[Problem]:
        """On a plain line. What insulators, feeders and links part or join is checked with the whole network."""
        after_a_gap = {right for _, right in _neutral_sections(route).values()}
        before: tuple[str, Phases] | None = None
        for index, node in enumerate(route.nodes):
            if index in after_a_gap or self.insulators or self.normally_open or not node.sectioning:
                before = None
            if node.source is None:
                continue
            at, phases = f"/nodes/{index}/source", node.source.phases or "AB"
            if self.has_single_phase_grid():
                because = msg("at 16.7 Hz, where the grid has one phase. Give `single_phase`")
                yield from under(at, node.source.excludes("transformer", "phases", because=because))
            elif before and before[1] != phases:
                yield unlike_phases(at, *before)
            before = (node.id, phases) if node.sectioning else None

    def _supply_problems(self) -> Iterator[Problem]:
        named = self.supply_buses()
        if self.supply is None:
            if named:
                yield from self.needs("supply", because=msg("where a source names a `supply_bus`"))
        elif named:
            buses = self.supply.buses()
            strays = [index for index, bus in named.items() if bus not in buses]
            for index in strays[:_MOST_UNKNOWN_BUSES]:
                at = list(self.all_nodes())[index]
                yield unknown(f"{at}/source/supply_bus", msg("supply bus"), named[index], buses)
        else:
            yield from self.excludes("supply", because=msg("unless a source names a `supply_bus`"))


def _neutral_sections(route: AcZone | AcLine) -> dict[int, list[int]]:
    """By their place in `spans`: the nodes at their ends, in rising km."""
    position = {node.id: index for index, node in enumerate(route.nodes)}
    return {
        index: sorted((position[span.from_node], position[span.to_node]))
        for index, span in enumerate(route.spans)
        if span.neutral_section and {span.from_node, span.to_node} <= position.keys()
    }


def unlike_phases(at: str, other: str, phases: Phases) -> Problem:
    """`at` points at a source, and `other` is the substation whose `phases` differ from its own."""
    detail = msg(
        "'{id}' feeds the same catenary from {phases}. Part them by a `neutral_section`.",
        id=other,
        phases=phases,
    )
    return Problem(f"{at}/phases", detail, "conflict")
