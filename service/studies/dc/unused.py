"""The inputs of a DC zone that a study was given and did not use."""

from collections.abc import Iterator
from typing import Any

from schemas.dc.zone import Catenary, Conductor, DcZone
from schemas.errors import pointer
from schemas.messages import msg
from service.studies.common.diagnostics import Diagnostics
from service.studies.dc.line import sources_of
from service.studies.traction.spans import holders
from service.studies.traction.unused import given_at, warn_of_replaced_conductors, warn_unused

_HEATING_DATA = (
    "mass_kg_per_m",
    "heat_capacity_j_per_kg_k",
    "equivalent_diameter_mm",
    "diameter_mm",
    "strand_mm",
    "width_mm",
    "height_mm",
    "emissivity",
    "max_temperature_c",
    "one_minute_temperature_c",
    "melting_temperature_c",
)


def _conductors(zone: DcZone) -> Iterator[tuple[Conductor, str]]:
    """Each with its pointer."""
    nodes: dict[str, Any] = zone.all_nodes()
    found = [(holder.catenary, f"{origin}/catenary") for origin, holder in holders(zone)]
    found += [(node.feeder, f"/zone{at}/feeder") for at, node in nodes.items()]
    found += [(source.return_line, f"{at}/return_line") for at, source in sources_of(zone).items()]
    found += [(cable, pointer("zone", "cables", name)) for name, cable in zone.cables.items()]
    found += [(link.cable, f"/zone/links/{index}/cable") for index, link in enumerate(zone.links)]
    for index, feeder in enumerate(zone.feeders):
        found += [
            (point.cable, f"/zone/feeders/{index}/to/{end}/cable") for end, point in enumerate(feeder.to)
        ]
    return ((conductor, at) for conductor, at in found if conductor)


def warn_of_unused_zone_inputs(
    zone: DcZone, diagnostics: Diagnostics, *, uses_temperature: bool = False
) -> None:
    """Warn of what the rest of the zone overrides, so that no study would use it.

    `uses_temperature` says that the request has a use of its own for `temperature_c`, such as an earth wire.
    """
    has_temperature = zone.temperature_c is not None and not uses_temperature
    if has_temperature and not any(conductor.wires for conductor, _ in _conductors(zone)):
        reason = msg(
            "It applies to `wires`, while `r_ohm_per_km` is taken as it is. In `/dc/fault`, "
            "`wire_temperature_c` converts such values."
        )
        warn_unused(["/zone/temperature_c"], reason, diagnostics)
    warn_of_replaced_conductors(zone, diagnostics)
    replaced, needless = [], []
    for at, source in sources_of(zone).items():
        if source.rectifier and source.voltage_v is not None:
            replaced += given_at(source, at, "load_factor", "voltage_tolerance")
        if source.short_circuit_mva is not None:
            needless += given_at(source, at, "grid_voltage_kv")
    warn_unused(replaced, msg("`voltage_v` replaces R 606 (4.12)."), diagnostics)
    warn_unused(needless, msg("A short-circuit power needs no voltage."), diagnostics)


def warn_of_other_studies_inputs(zone: DcZone, diagnostics: Diagnostics, *, is_transient: bool) -> None:
    """Warn of what a zone holds for heating, overvoltage, rail potential and, in a steady state, transients."""
    unused = given_at(zone, "/zone", "rail_leakage_s_per_km")
    for at, source in sources_of(zone).items():
        if source.rectifier is None:
            unused += given_at(source, at, "rated_voltage_v")
        if not is_transient:
            unused += given_at(source, at, "smoothing_mh", "connection_mh", "filter")
    for conductor, at in _conductors(zone):
        if isinstance(conductor, Catenary) and not is_transient:
            unused += given_at(conductor, at, "l_mh_per_km")
        for index, wire in enumerate(conductor.wires or ()):
            unused += given_at(wire, f"{at}/wires/{index}", *_HEATING_DATA)
    warn_unused(unused, msg("Such data serve other calculations on the same zone."), diagnostics)
