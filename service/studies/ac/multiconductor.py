"""What `POST /ac/fault` checks and reports besides, on a line of conductors."""

from typing import Any

import numpy as np

from schemas.ac.fault import AcFaultRequest, RailProfile
from schemas.errors import Problem
from schemas.messages import msg
from service.engine.arrays import Floats, Ints
from service.engine.traction.lines import FAULT_KINDS, FaultKind
from service.engine.traction.multiconductor.constants import RAILS_TO_EARTH, Bundle
from service.engine.traction.multiconductor.lines import ConductorLines
from service.engine.traction.phasors import polar, without_rounding
from service.studies.ac.line_model import AcLineModel
from service.studies.ac.phasor_columns import polar_fields
from service.studies.ac.readings import AcReadings
from service.studies.traction.places import Places, sweep_km

_PAIRS_AT_ONCE = 50_000
"""Faults times the places of a profile."""

FAULT_KINDS_IN_WORDS: dict[FaultKind, str] = {
    "catenary_rail": msg("catenary to rails"),
    "feeder_rail": msg("negative feeder to rails"),
    "catenary_feeder": msg("catenary to negative feeder"),
}


def fault_kind(request: AcFaultRequest, line: AcLineModel, places: Places) -> int:
    """Its place in `FAULT_KINDS`. Every fault must lie where the line has the conductors for it."""
    kind = FAULT_KINDS.index(request.fault_kind or FAULT_KINDS[0])
    if line.lines.poles > 1:
        line.diagnostics.default(
            request.fault_kind, "fault_kind", FAULT_KINDS[kind], msg("the commonest kind")
        )
    if kind:
        lacking = [site for site in np.unique(places.site).tolist() if kind not in line.lines.kinds_on(site)]
        if lacking:
            km = places.km[np.isin(places.site, lacking)][0]
            detail = msg("This kind needs a negative feeder, and there is none at km {km:g}.", km=km)
            line.add_error(Problem("/fault_kind", detail, "conflict"))
    return kind


def extra_numbers(request: AcFaultRequest, breakers: int) -> int:
    """At most how many the answer holds for each fault, beyond those of a line given by its impedances."""
    zone, profile = request.zone, request.rail_profile
    if zone.cross_section is None:
        return 0
    return 2 * (1 + 2 * breakers + 3 * len(zone.all_nodes())) + (profile.points if profile else 0)


def conductor_fields(
    line: AcLineModel, faults: tuple[Ints, Ints, Floats], found: AcReadings, breaker_ids: list[str]
) -> dict[str, Any]:
    """The answer's fields for the rails, and for the negative feeder where there is one.

    `faults` are their sites, kinds and fractions.
    """
    if not isinstance(lines := line.lines, ConductorLines):
        return {}
    rail_v, rail_deg = polar(
        without_rounding(lines.rail_potential_v(found.rails_v, faults, found.fault_current_a))
    )
    fields: dict[str, Any] = {"rail_potential_v": rail_v, "rail_potential_deg": rail_deg}
    at_nodes_v = without_rounding(found.rails_v[line.topology.node_rails])
    fields |= polar_fields("node_rail_potential", "v", line.node_ids, at_nodes_v)
    if lines.poles == 1:
        return fields

    buses = list(line.topology.bus_sites)
    posts = [node for node in line.nodes if node.autotransformer]
    autotransformer_a = np.zeros((len(posts), len(rail_v)), complex)
    autotransformer_a[[node.has_autotransformer() for node in posts]] = found.autotransformer_current_a
    for name, unit, ids, table in (
        ("relay_current", "a", breaker_ids, found.relay_current_a),
        ("negative_feeder_current", "a", breaker_ids, found.breaker_current_a[1]),
        (
            "negative_feeder_voltage",
            "v",
            [line.node_ids[node] for node in buses],
            found.bus_voltage_v[1, buses],
        ),
        ("source_negative_feeder_current", "a", line.source_ids, found.source_current_a[1]),
        ("autotransformer_current", "a", [node.id for node in posts], autotransformer_a),
    ):
        fields |= polar_fields(name, unit, ids, table)
    return fields


def rail_profile(
    request: AcFaultRequest, line: AcLineModel, faults: tuple[Ints, Ints, Floats], found: AcReadings
) -> RailProfile | None:
    if (places := request.rail_profile) is None:
        return None
    lines = line.lines
    assert isinstance(lines, ConductorLines)  # the schema asks for a cross-section
    number, km = sweep_km(line, places, "/rail_profile")
    edge, fraction = line.topology.edges_at(number, km)
    meters = lines.edges.probes(edge, np.full(len(km), places.track - 1), fraction, RAILS_TO_EARTH)
    step, parts, (site, kind, along) = max(1, _PAIRS_AT_ONCE // len(km)), [], faults
    for own in (slice(start, start + step) for start in range(0, len(site), step)):
        some = site[own], kind[own], along[own]
        parts.append(lines.rail_profile_v(found.rails_v[:, own], some, found.fault_current_a[own], meters))
    potential_v = np.vstack(parts)
    has_rails = np.array(
        [Bundle("rails", places.track - 1) in each.bundles for each in lines.edges.constants]
    )
    potential_v[:, ~has_rails[edge]] = np.nan
    return RailProfile(
        line=places.line, track=places.track, km=km.tolist(), rail_potential_v=list(potential_v)
    )
