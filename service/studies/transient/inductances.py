"""A DC zone's inductances, R 606 5.8.3."""

from collections import Counter

from schemas.dc.transient import DcTransientRequest
from schemas.dc.zone import Catenary, DcSource
from schemas.errors import Problem
from service.engine.traction.wiring import Inductances
from service.studies.dc.line import catenary_of
from service.studies.notes import Notes
from service.studies.traction.spans import origin_pointer, span_origins

_MH_PER_KM_BY_REINFORCING_WIRES = {0: 1.30, 1: 1.02, 2: 0.98, 3: 0.98}
_TIGHTEST_COUPLING = 0.9


def _henry(mh: float) -> float:
    """Less than a nanohenry is none."""
    return round(mh, 6) / 1000


def _loop_mh_per_km(catenary: Catenary, at: str, notes: Notes) -> float:
    if catenary.l_mh_per_km is not None:
        notes.expect(catenary.l_mh_per_km, 0.5, 2.5, f"{at}/l_mh_per_km", "usual for a track's loop")
        return catenary.l_mh_per_km
    wires = Counter(wire.role for wire in catenary.wires or () for _ in range(wire.count))
    listed = _MH_PER_KM_BY_REINFORCING_WIRES.get(wires["reinforcing"])
    if listed and (wires["messenger"], wires["contact"]) == (1, 2):
        return notes.assume("l_mh_per_km", listed, "R 606 5.8.3")
    detail = (
        "Required for a transient. For a messenger and two contact wires R 606 5.8.3 gives 1.30 mH/km; "
        "with one reinforcing wire 1.02; with two or three 0.98."
    )
    notes.refuse(Problem(f"{at}/l_mh_per_km", detail, "required"))
    return float("inf")


def smoothing_h(source: DcSource, at: str, notes: Notes) -> float:
    if source.smoothing_mh is None:
        detail = "Required for a transient: R 606 5.8.3 takes the reactor as built. Give 0 if there is none."
        notes.refuse(Problem(f"{at}/smoothing_mh", detail, "required"))
    elif source.smoothing_mh:
        notes.expect(source.smoothing_mh, 1, 30, f"{at}/smoothing_mh", "usual for a reactor, in mH")
    return _henry(source.smoothing_mh or 0)


def resolve_inductances(request: DcTransientRequest, notes: Notes) -> Inductances:
    zone = request.zone
    spans = span_origins(zone)
    loop_mh = {
        origin: _loop_mh_per_km(catenary_of(zone, origin), origin_pointer(origin, "catenary"), notes)
        for origin in dict.fromkeys(origin for span in spans for origin in span.catenary.values())
    }
    mutual_mh, at = request.mutual_mh_per_km, "/mutual_mh_per_km"
    if zone.tracks > 1:
        mutual_mh = notes.default(
            mutual_mh, "mutual_mh_per_km", 0.0, "R 606 5.8.3 gives one track's loop only"
        )
        if mutual_mh > _TIGHTEST_COUPLING * (least := min(loop_mh.values())):
            detail = f"At most {_TIGHTEST_COUPLING} of a track's own inductance, which is {least:g} mH/km."
            notes.refuse(Problem(at, detail))
    elif mutual_mh:
        notes.refuse(Problem(at, "Not used on a single track.", "conflict"))
    return Inductances(
        [{track: _henry(loop_mh[origin]) for track, origin in span.catenary.items()} for span in spans],
        _henry(mutual_mh or 0),
        [
            _henry(notes.default(node.source.connection_mh, "connection_mh", 3.0, "R 606 5.8.3"))
            if node.source
            else 0.0
            for node in zone.nodes
        ],
    )
