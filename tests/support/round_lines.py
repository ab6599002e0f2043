"""Small DC lines for the engine's own tests, in round numbers that can be worked by hand."""

from schemas.dc.zone import DcZone
from service.studies.common.diagnostics import Diagnostics
from service.studies.dc.line_model import DcLineModel
from tests.support.zones import KINDS


def round_zone(letters, tracks=1, emf_v=(), **fields):
    """Nodes N0, N1 and so on, 10 km apart, with a loop of 0.05 Ω/km and sources of 3000 V behind 0.1 Ω."""
    nodes = [
        {"id": f"N{number}", "kind": KINDS[letter], "km": 10 * number}
        for number, letter in enumerate(letters)
    ]
    voltages_v = iter(emf_v)
    for node in nodes:
        if node["kind"] == "substation":
            node["source"] = {"voltage_v": next(voltages_v, 3000), "resistance_ohm": 0.1}
    conductors = {"catenary": {"r_ohm_per_km": 0.04}, "rails": {"r_ohm_per_km": 0.01}}
    return {"tracks": tracks, "nodes": nodes, **conductors, **fields}


def line_model(zone, bypassed=()):
    return DcLineModel(DcZone.model_validate(zone), bypassed, Diagnostics())
