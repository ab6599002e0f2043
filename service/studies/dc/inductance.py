"""A DC zone's inductances, by R 606 5.8.3."""

from schemas.dc.zone import DcSource, DcZone
from schemas.errors import InputError, Problem
from service.studies.dc.line import catenary_of
from service.studies.notes import Notes
from service.studies.traction.spans import origin_pointer, span_origins

_MH_PER_KM_BY_REINFORCING_WIRES = {0: 1.30, 1: 1.02, 2: 0.98, 3: 0.98}


def _source(zone: DcZone, node: int) -> DcSource:
    source = zone.nodes[node].source
    assert source is not None
    return source


def smoothing_mh(zone: DcZone, node: int) -> float:
    inductance_mh = _source(zone, node).smoothing_mh
    if inductance_mh is None:
        detail = "Required here, since the reactor sets how fast a fault's current rises."
        raise InputError(Problem(f"/zone/nodes/{node}/source/smoothing_mh", detail, "required"))
    return inductance_mh


def connection_mh(zone: DcZone, node: int, notes: Notes) -> float:
    return notes.default(_source(zone, node).connection_mh, "connection_mh", 3.0, "R 606 5.8.3")


def loop_mh_per_km(zone: DcZone, span: int, track: int, notes: Notes) -> float:
    """As given; else the standard's figure, which it has for a messenger with two contact wires."""
    origin = span_origins(zone)[span].catenary[track]
    catenary = catenary_of(zone, origin)
    if catenary.l_mh_per_km is not None:
        return catenary.l_mh_per_km
    messengers, contacts, reinforcing = (
        sum(wire.count for wire in catenary.wires or () if wire.role == role)
        for role in ("messenger", "contact", "reinforcing")
    )
    if (messengers, contacts) != (1, 2) or reinforcing not in _MH_PER_KM_BY_REINFORCING_WIRES:
        detail = (
            "Required here. R 606 5.8.3 gives 1.30 for a messenger with two contact wires, 1.02 with one "
        )
        detail += "reinforcing wire more, and 0.98 with two or three."
        raise InputError(Problem(f"{origin_pointer(origin, 'catenary')}/l_mh_per_km", detail, "required"))
    return notes.assume("l_mh_per_km", _MH_PER_KM_BY_REINFORCING_WIRES[reinforcing], "R 606 5.8.3")
