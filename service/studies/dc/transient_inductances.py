"""The inductances of a transient's circuit, in henries."""

from schemas.dc.transient import DcTransientRequest
from schemas.dc.zone import DcLine, DcSource, DcZone
from schemas.errors import Problem
from schemas.messages import msg
from service.catalog.supply_systems import DcSupplySystem
from service.engine.traction.wiring import Inductances
from service.studies.common.diagnostics import Diagnostics
from service.studies.dc.inductance import connection_mh, loop_mh_per_km, smoothing_mh
from service.studies.dc.line import catenary_of
from service.studies.traction.spans import span_origins

_TIGHTEST_COUPLING = 0.9
"""Mutual over own inductance. At 1 the circuit's inductance matrix would be singular."""


def henry(mh: float) -> float:
    """Less than a nanohenry is none."""
    return round(mh, 6) / 1000


def smoothing_h(source: DcSource, at: str, diagnostics: Diagnostics) -> float:
    return henry(smoothing_mh(source, at, diagnostics))


def resolve_inductances(
    request: DcTransientRequest, system: DcSupplySystem, diagnostics: Diagnostics
) -> Inductances:
    zone = request.zone
    routes: list[DcZone | DcLine] = [zone, *zone.lines]
    spans = span_origins(zone)
    loop_mh = {
        origin: loop_mh_per_km(catenary_of(zone, origin), f"{origin}/catenary", diagnostics)
        for origin in dict.fromkeys(origin for span in spans for origin in span.catenary.values())
    }
    mutual_mh, at = request.mutual_mh_per_km, "/mutual_mh_per_km"
    if any(route.tracks > 1 for route in routes):
        mutual_mh = diagnostics.default(
            mutual_mh, "mutual_mh_per_km", 0.0, msg("R 606 5.8.3 gives one track's loop only")
        )
        if mutual_mh > _TIGHTEST_COUPLING * (least := min(loop_mh.values())):
            detail = msg(
                "At most {tightest_coupling} of a track's own inductance, which is {least:g} mH/km.",
                tightest_coupling=_TIGHTEST_COUPLING,
                least=least,
            )
            diagnostics.add_error(Problem(at, detail))
    elif mutual_mh:
        diagnostics.add_error(Problem(at, msg("Not used on a single track."), "conflict"))
    return Inductances(
        [{track: henry(loop_mh[origin]) for track, origin in span.catenary.items()} for span in spans],
        henry(mutual_mh or 0),
        [
            henry(connection_mh(node.source, diagnostics, system)) if node.source else 0.0
            for route in routes
            for node in route.nodes
        ],
    )
