"""An AC zone that is given by its conductors, as the solver takes it."""

from typing import Any, NamedTuple

import numpy as np

from schemas.ac.cross_section import ConductorRole, SpanCrossSection
from schemas.ac.line import ConductorFigures
from schemas.ac.zone import AcNode, AcZone
from schemas.errors import InputError, Problem
from schemas.messages import msg
from service.engine.traction.multiconductor import carson
from service.engine.traction.multiconductor.constants import POLES, Bundle, BundleKind, LineConstants
from service.engine.traction.multiconductor.edges import MOST_NEPERS
from service.engine.traction.multiconductor.lines import ConductorLines
from service.studies.ac.conductors import resolve_conductors
from service.studies.ac.supply import Basis
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.limits import raise_over_limit
from service.studies.traction.layout import CompiledZone
from service.studies.traction.spans import ZONE, SpanOrigin, holders, part_at
from service.studies.traction.unused import given_at, warn_unused

MAX_BONDS = 100_000

_DEFAULTS = {"earth_ohm_m": 100.0, "rail_leakage_s_per_km": 0.5, "earth_wire_leakage_s_per_km": 0.2}
_LEAKAGE_FIELDS = {"rails": "rail_leakage_s_per_km", "earth_wire": "earth_wire_leakage_s_per_km"}
_BUNDLE_KINDS: dict[ConductorRole, BundleKind] = {
    "contact": "catenary",
    "messenger": "catenary",
    "reinforcing": "catenary",
    "negative_feeder": "negative_feeder",
    "rail": "rails",
    "earth_wire": "earth_wire",
}


class ResolvedCrossSection(NamedTuple):
    conductors: list[ConductorFigures]
    earth_ohm_m: float
    bond_every_km: float | None
    constants: LineConstants


class _Origin(NamedTuple):
    """What a span's cross-section is made from."""

    layers: tuple[str, ...]
    """The origins that give it values, the one that holds first."""
    tracks: tuple[int, ...]
    """From 1."""
    line_tracks: int
    is_neutral: bool


def resolve_cross_sections(
    zone: AcZone, spans: list[SpanOrigin], basis: Basis, diagnostics: Diagnostics
) -> list[ResolvedCrossSection]:
    """For each span. Spans that are alike share one."""
    origins = _origins(zone, spans)
    distinct = {origin: _resolve(zone, origin, basis, diagnostics) for origin in dict.fromkeys(origins)}
    sections = [distinct[origin] for origin in origins]
    _warn_of_unused(zone, origins, sections, diagnostics)
    return sections


def conductor_lines(
    zone: AcZone, compiled: CompiledZone, sections: list[ResolvedCrossSection], diagnostics: Diagnostics
) -> ConductorLines:
    lines = ConductorLines(
        compiled.topology,
        [each.constants for each in sections],
        [each.bond_every_km for each in sections],
        compiled.cable_ohm,
        [1 / node.earthing_ohm if node.earthing_ohm else 0.0 for node in zone.ac_nodes().values()],
    )
    _check_negative_feeders(zone, lines, diagnostics)
    _check_lengths(zone, lines, diagnostics)
    diagnostics.raise_errors()
    diagnostics.assume("earth_return", msg("Carson's first terms"), msg("capacitance is left out"))
    if len(compiled.topology.edges) > len(sections):
        value = msg("also at every feed point, link, insulator and junction")
        diagnostics.assume("bonds", value, msg("not from a standard"))
    return lines


def _origins(zone: AcZone, spans: list[SpanOrigin]) -> list[_Origin]:
    found: list[_Origin] = []
    for at, route in zone.ac_routes().items():
        position = {node.id: index for index, node in enumerate(route.nodes)}
        layers = [
            list(dict.fromkeys([ZONE + at if route.cross_section else ZONE, ZONE])) for _ in route.nodes[1:]
        ]
        tracks = [set(range(1, route.tracks + 1)) for _ in layers]
        for index, stretch in enumerate(route.spans):
            for span in range(*sorted((position[stretch.from_node], position[stretch.to_node]))):
                if stretch.cross_section:
                    layers[span].insert(0, f"{ZONE}{at}/spans/{index}")
                if stretch.absent:
                    tracks[span] -= set(stretch.tracks or ())
        for own, present in zip(layers, tracks, strict=True):
            found.append(
                _Origin(tuple(own), tuple(sorted(present)), route.tracks, not spans[len(found)].catenary)
            )
    return found


def _resolve(zone: AcZone, origin: _Origin, basis: Basis, diagnostics: Diagnostics) -> ResolvedCrossSection:
    given: dict[str, SpanCrossSection] = {
        f"{layer}/cross_section": part_at(zone, layer).cross_section for layer in origin.layers
    }

    def value(field: str) -> Any:
        found = (getattr(layer, field) for layer in given.values() if layer.given(field))
        return next(found, None)

    def or_default(field: str) -> float:
        default: float = diagnostics.default(
            value(field), field, _DEFAULTS[field], msg("typical; not from a standard")
        )
        return default

    at, geometry = next((at, layer) for at, layer in given.items() if layer.given("conductors", "type"))
    conductors = resolve_conductors(
        geometry,
        origin.tracks,
        zone_tracks=origin.line_tracks,
        temperature_c=value("temperature_c"),
        frequency_hz=basis.frequency_hz,
        at=at,
        diagnostics=diagnostics,
    )
    if origin.is_neutral:
        conductors = [each for each in conductors if _BUNDLE_KINDS[each.role] not in POLES]
    earth_ohm_m, bond_every_km = or_default("earth_ohm_m"), value("bond_every_km")
    if bond_every_km is None:
        diagnostics.assume("bond_every_km", msg("at the nodes only"), msg("no cross-bonds were given"))

    position_m = np.array([complex(each.x_m, each.height_m) for each in conductors])
    k = carson.carson_k(position_m=position_m, earth_ohm_m=earth_ohm_m, frequency_hz=basis.frequency_hz)
    if k > carson.USUAL_CARSON_K:
        detail = msg(
            "For soil of {earth_ohm_m:g} Ω·m the conductors lie too far apart, or too high: Carson's k is "
            "{k:.2f}, and the impedances lose accuracy above {usual:g}.",
            earth_ohm_m=earth_ohm_m,
            k=k,
            usual=carson.USUAL_CARSON_K,
        )
        if k > carson.LARGEST_CARSON_K:
            raise InputError(Problem(at, detail))
        diagnostics.warn("unusual_value", detail, at)
    impedance_ohm_per_km = carson.impedances_ohm_per_km(
        position_m=position_m,
        radius_m=np.array([each.radius_mm / 1000 for each in conductors]),
        internal_ohm_per_km=np.array(
            [complex(each.r_ohm_per_km, each.internal_x_ohm_per_km) for each in conductors]
        ),
        earth_ohm_m=earth_ohm_m,
        frequency_hz=basis.frequency_hz,
    )
    own = [Bundle(_BUNDLE_KINDS[each.role], each.track - 1) for each in conductors]
    kinds = list(_BUNDLE_KINDS.values())
    bundles = sorted(set(own), key=lambda bundle: (bundle.track, kinds.index(bundle.kind)))
    leakage = [0.0 if kind in POLES else or_default(_LEAKAGE_FIELDS[kind]) for kind, _ in bundles]
    reduced = carson.bundled(impedance_ohm_per_km, np.array([bundles.index(each) for each in own]))
    constants = LineConstants(bundles, reduced, np.array(leakage))
    return ResolvedCrossSection(conductors, earth_ohm_m, bond_every_km, constants)


def _warn_of_unused(
    zone: AcZone, origins: list[_Origin], sections: list[ResolvedCrossSection], diagnostics: Diagnostics
) -> None:
    for holder_at, holder in holders(zone):
        if (layer := holder.cross_section) is None:
            continue
        reached = {
            section.constants: section.conductors
            for origin, section in zip(origins, sections, strict=True)
            if holder_at in origin.layers
        }
        conductors = [each for own in reached.values() for each in own]
        at = f"{holder_at}/cross_section"
        if all(each.role != "earth_wire" for each in conductors):
            unused = given_at(layer, at, "earth_wire_leakage_s_per_km")
            warn_unused(unused, msg("There is no earth wire."), diagnostics)
        if all(each.type is None or each.role == "rail" for each in conductors):
            warn_unused(given_at(layer, at, "temperature_c"), msg("No wire has a `type`."), diagnostics)


def autotransformer_ohm(node: AcNode, at: str, diagnostics: Diagnostics) -> complex:
    """0 where none works. `at` points at the node."""
    given = node.autotransformer
    if given is None or not given.in_service:
        return 0j
    clause = msg("usual between catenary and rails; across the whole winding it is 4 times as large")
    diagnostics.check_range(given.x_ohm, 0.05, 1.5, f"{at}/autotransformer/x_ohm", clause)
    return complex(given.r_ohm, given.x_ohm)


def _check_negative_feeders(zone: AcZone, lines: ConductorLines, diagnostics: Diagnostics) -> None:
    detail = msg("It needs a negative feeder, and the line beside this node has none.")
    for number, (at, node) in enumerate(zone.ac_nodes().items()):
        bus = lines.topology.bus_sites.get(number)
        if bus is not None and len(lines.kinds_on(bus)) == 1:
            if node.autotransformer:
                diagnostics.add_error(Problem(f"{ZONE}{at}/autotransformer", detail, "conflict"))
            if node.source and node.source.centre_tapped:
                diagnostics.add_error(Problem(f"{ZONE}{at}/source/centre_tapped", detail, "conflict"))
    if lines.poles > 1 and not any(node.has_autotransformer for node in lines.topology.nodes):
        detail = msg("No autotransformer works, so the negative feeder returns no current from the line.")
        diagnostics.warn("no_autotransformer", detail, "/zone/nodes")


def _check_lengths(zone: AcZone, lines: ConductorLines, diagnostics: Diagnostics) -> None:
    edges, pointers = lines.topology.edges, list(zone.all_nodes())
    bonds = sum(edge.length_km / pitch for edge in edges if (pitch := lines.bond_every_km[edge.span]))
    if bonds > MAX_BONDS:
        detail = msg(
            "The line would have {bonds:,.0f} bonds; the limit is {most:,}.", bonds=bonds, most=MAX_BONDS
        )
        raise_over_limit("/zone/cross_section/bond_every_km", detail)
    for edge in edges:
        longest_km = MOST_NEPERS / np.abs(lines.constants[edge.span].propagation_per_km).max()
        if edge.length_km > longest_km:
            detail = msg("With this leakage, nodes may be at most {km:.0f} km apart.", km=longest_km)
            diagnostics.add_error(Problem(f"{ZONE}{pointers[edge.span + edge.line + 1]}/km", detail, "limit"))
