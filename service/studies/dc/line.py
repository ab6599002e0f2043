"""A DC zone's conductors and fault path, as values."""

from typing import Any

from schemas.base import Model, Regime, in_regime
from schemas.dc.fault import FaultPath
from schemas.dc.zone import Catenary, Conductor, DcSource, DcZone, Feeder, Rails
from schemas.errors import InputError, Problem
from schemas.messages import msg
from service.catalog.supply_systems import DcSupplySystem
from service.engine.traction import substation
from service.engine.traction.conductors import DESIGN_TEMPERATURE_C, heating_factor
from service.studies.common.catalog import ElementData
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import borrowed, check_usual, dc_supply_system
from service.studies.common.wires import bundle_resistance_ohm_per_km, resolve_wire, resolve_wires
from service.studies.traction.layout import NEGLIGIBLE_CABLE_OHM
from service.studies.traction.spans import SpanImpedances, SpanOrigin, part_at, span_impedances

_RAIL_COLUMNS = {800: "r_800_m_ohm_per_km", 25: "r_25_m_ohm_per_km", 12.5: "r_12_5_m_ohm_per_km"}
"""The columns of R 606 table 4.3, by the length of a rail in metres, longest first."""
_JOINTED_RAIL_M = 25.0
_GROUND_OHM: dict[Regime, float] = {"min": 4.5, "max": 3.5}
"""A wire that lies on the ballast, with its arc, R 606 4.3.3."""
_PATH_FACTOR, _PATH_FACTOR_RANGE = 0.8, (0.5, 1.6)
"""The b of (4.13): 0.5 to 0.8, and up to twice that under a delayed protection."""


def sources_of(zone: DcZone) -> dict[str, DcSource]:
    """By their pointers, in the order of their nodes."""
    nodes: dict[str, Any] = zone.all_nodes()
    return {f"/zone{at}/source": node.source for at, node in nodes.items() if node.source}


def supply_system_of(zone: DcZone, diagnostics: Diagnostics) -> DcSupplySystem:
    """A source tells the system by its `voltage_v`, or failing that by its rated voltage."""
    voltages_v = []
    for source in sources_of(zone).values():
        if source.voltage_v is not None:
            voltages_v.append(float(in_regime(source.voltage_v, "max")))
        elif source.rated_voltage_v is not None:
            voltages_v.append(source.rated_voltage_v)
    return dc_supply_system(zone.nominal_voltage_v, voltages_v, diagnostics)


def catenary_of(zone: DcZone, origin: str) -> Catenary:
    """`origin` is one of a `SpanOrigin`."""
    catenary: Catenary = part_at(zone, origin).catenary
    return catenary


def _temperature_c(zone: DcZone, diagnostics: Diagnostics) -> float:
    return diagnostics.default(zone.temperature_c, "temperature_c", DESIGN_TEMPERATURE_C, msg("R 606 4.3.1"))


def zone_at(zone: DcZone, temperature_c: float, diagnostics: Diagnostics) -> DcZone:
    """The zone with its wires at another temperature. The rails and a given source resistance stay as they are."""
    ratio = heating_factor(temperature_c) / heating_factor(_temperature_c(zone, diagnostics))

    def convert(part: Any) -> Any:
        if isinstance(part, list):
            return [convert(item) for item in part]
        if isinstance(part, dict):
            return {name: convert(item) for name, item in part.items()}
        if isinstance(part, Conductor) and part.r_ohm_per_km is not None:
            return part.model_copy(update={"r_ohm_per_km": part.r_ohm_per_km * ratio})
        if isinstance(part, Model):
            return part.model_copy(update={name: convert(value) for name, value in part})
        return part

    converted: DcZone = convert(zone)
    return converted.model_copy(update={"temperature_c": temperature_c})


def conductor_ohm_per_km(conductor: Conductor, zone: DcZone, at: str, diagnostics: Diagnostics) -> float:
    if conductor.r_ohm_per_km is not None:
        return conductor.r_ohm_per_km
    wires = resolve_wires(conductor.wires or (), f"{at}/wires", diagnostics)
    return bundle_resistance_ohm_per_km(wires, _temperature_c(zone, diagnostics))


def _checked_ohm_per_km(
    conductor: Conductor, zone: DcZone, system: DcSupplySystem, at: str, diagnostics: Diagnostics
) -> float:
    if conductor.r_ohm_per_km is not None:
        check_usual(
            conductor.r_ohm_per_km, system.usual_conductor_ohm_per_km, f"{at}/r_ohm_per_km", diagnostics
        )
    return conductor_ohm_per_km(conductor, zone, at, diagnostics)


def feeder_ohm(
    feeder: Feeder, zone: DcZone, system: DcSupplySystem, at: str, diagnostics: Diagnostics
) -> float:
    diagnostics.check_range(feeder.length_km, 0, 10, f"{at}/length_km", msg("usual for a feeder line"))
    ohm = _checked_ohm_per_km(feeder, zone, system, at, diagnostics) * feeder.length_km
    return ohm if ohm >= NEGLIGIBLE_CABLE_OHM else 0.0


def _rails_ohm_per_km(rails: Rails, tracks: int, at: str, diagnostics: Diagnostics) -> float:
    if rails.r_ohm_per_km is not None:
        diagnostics.check_range(rails.r_ohm_per_km, 0.001, 0.05, f"{at}/r_ohm_per_km", msg("usual for rails"))
        return rails.r_ohm_per_km
    data = ElementData.of(rails, "rails", at, diagnostics)
    assert data.row is not None  # the schema asks for a value or a type
    lengths_m = [length_m for length_m, column in _RAIL_COLUMNS.items() if column in data.row.values]
    if _JOINTED_RAIL_M in lengths_m:
        usual_m, clause = _JOINTED_RAIL_M, msg("R 606 table 4.3, as in example 4.2")
    else:
        usual_m, clause = lengths_m[0], msg("the catalogue has this type only as welded rail")
    length_m = diagnostics.default(rails.length_m, "length_m", usual_m, clause)
    listed_m = next((listed for listed in lengths_m if listed <= length_m), None)
    if listed_m is None:
        detail = msg(
            "The catalogue has {type} only in lengths from {length_m:g} m. For jointed rails give `r_ohm_per_km`.",
            type=data.row.type,
            length_m=lengths_m[-1],
        )
        raise InputError(Problem(f"{at}/length_m", detail))
    if listed_m != length_m:
        diagnostics.assume(
            "length_m", listed_m, msg("R 606 table 4.3, the next shorter length that it lists")
        )
    one_track_ohm_per_km = data.get(_RAIL_COLUMNS[listed_m])
    assert one_track_ohm_per_km is not None
    return one_track_ohm_per_km / (rails.tracks or tracks)  # (4.14)


def resolve_impedances(
    zone: DcZone, spans: list[SpanOrigin], system: DcSupplySystem, diagnostics: Diagnostics
) -> SpanImpedances:
    return span_impedances(
        zone,
        spans,
        diagnostics,
        catenary=lambda catenary, at: _checked_ohm_per_km(catenary, zone, system, at, diagnostics),
        rails=lambda rails, at, tracks: _rails_ohm_per_km(rails, tracks, at, diagnostics),
    )


def arc_voltage_v(
    path: FaultPath,
    diagnostics: Diagnostics,
    default: float,
    clause: str,
    system: DcSupplySystem,
) -> float:
    if path.wire_on_ground:
        return 0.0
    if path.arc is None:
        if path.arc_voltage_v:
            check_usual(path.arc_voltage_v, system.usual_arc_voltage_v, "/arc_voltage_v", diagnostics)
        return diagnostics.default(path.arc_voltage_v, "arc_voltage_v", default, clause)
    if system.nominal_voltage_v != system.reference_v:
        diagnostics.assume(
            "arc_gradient_v_per_m", substation.ARC_GRADIENT_V_PER_M, borrowed(msg("R 606 (4.13)"), system)
        )
    factor = diagnostics.default(
        path.arc.path_factor,
        "path_factor",
        _PATH_FACTOR,
        borrowed(msg("R 606 4.3.3, the top of its range"), system),
    )
    diagnostics.check_range(factor, *_PATH_FACTOR_RANGE, "/arc/path_factor", msg("R 606 4.3.3"))
    return substation.arc_voltage_v(
        creepage_m=path.arc.creepage_m, insulators=path.arc.insulators, path_factor=factor
    )


def fault_resistance_ohm(
    path: FaultPath, zone: DcZone, regime: Regime, diagnostics: Diagnostics
) -> float | None:
    """None where the request gives nothing to go by."""
    if path.wire_on_ground:
        clause = borrowed(msg("R 606 4.3.3"), supply_system_of(zone, diagnostics))
        ohm = diagnostics.default(
            path.fault_resistance_ohm, "fault_resistance_ohm", _GROUND_OHM[regime], clause
        )
        diagnostics.check_range(ohm, 3.5, 4.5, "/fault_resistance_ohm", clause)
        return ohm
    if path.earth_wire is None:
        return path.fault_resistance_ohm
    wire = resolve_wire(path.earth_wire, "/earth_wire", diagnostics)
    return bundle_resistance_ohm_per_km([wire], _temperature_c(zone, diagnostics)) * path.earth_wire.length_km
