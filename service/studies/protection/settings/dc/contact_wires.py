"""What a feeder's wires allow: a backup's delay (R 606 2.2.2), and the window of increment protection (5.9.5)."""

import math

import numpy as np

from schemas.dc.zone import Catenary
from service.engine.traction.conductors import DESIGN_TEMPERATURE_C, heating_factor
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.wires import resolve_wire
from service.studies.dc.line import catenary_of
from service.studies.protection.settings.dc.fault_cases import DcFaultCases

_COPPER_KG_PER_M_MM2 = 0.0089
_COPPER_OHM_MM2_PER_KM = 17.6
_TOLERANCE = 0.97
"""A wire's mass gives its nominal section only to a few per cent."""
_EACH_OF_TWO_MM2, _SINGLE_MM2 = 100.0, 150.0
_USUAL_WEAR = 0.15
"""Of a contact wire whose own is not known, R 606 4.3.1."""
WINDOW_S = (0.1, 0.6)
_WINDOW_WIRES = (2, 5)
"""At the ends of that range: a messenger with one contact wire, and with two contact and two reinforcing wires."""


def _catenaries(cases: DcFaultCases) -> list[Catenary]:
    """All along the breaker's track section."""
    return [catenary_of(cases.line.zone, origin) for origin in cases.line.catenary_origins(cases.breaker)]


def window_range_s(cases: DcFaultCases) -> tuple[float, float] | None:
    """The tenths of a second on either side of the window that suits the heaviest catenary; None without its wires.

    R 606 gives only the ends of the range. The window between them is taken as linear in the number of wires,
    which gives the 0.4 s of example 5.8 for its four.
    """
    counts = [sum(wire.count for wire in each.wires or ()) for each in _catenaries(cases)]
    if not counts or not all(counts):
        return None
    tenths = round(10 * float(np.interp(max(counts), _WINDOW_WIRES, WINDOW_S)), 6)
    return math.floor(tenths) / 10, math.ceil(tenths) / 10


def bears_a_delay(cases: DcFaultCases) -> bool | None:
    """None where a catenary is given without its wires, and its resistance leaves the question open."""
    temperature_c = cases.line.zone.temperature_c
    heating = heating_factor(DESIGN_TEMPERATURE_C if temperature_c is None else temperature_c)
    found = {_has_enough_copper(catenary, heating) for catenary in _catenaries(cases)}
    if False in found:
        return False
    return None if None in found else True


def _has_enough_copper(catenary: Catenary, heating: float) -> bool | None:
    """Two contact wires of 100 mm², or one of 150 mm². The section follows from the mass, or the resistance."""
    if catenary.r_ohm_per_km is not None:
        one_worn_wire_ohm_per_km = heating * _COPPER_OHM_MM2_PER_KM / (_SINGLE_MM2 * (1 - _USUAL_WEAR))
        return False if catenary.r_ohm_per_km * _TOLERANCE > one_worn_wire_ohm_per_km else None
    sections_mm2 = []
    for wire in catenary.wires or ():
        if wire.role == "contact":
            resolved = resolve_wire(wire, "", Diagnostics())
            mass = resolved.data.get("mass_kg_per_m")
            mm2 = mass / _COPPER_KG_PER_M_MM2 if mass else _COPPER_OHM_MM2_PER_KM / resolved.r20_ohm_per_km
            sections_mm2 += [mm2 / _TOLERANCE] * wire.count
    if not sections_mm2:
        return None
    return max(sections_mm2) >= _SINGLE_MM2 or sum(mm2 >= _EACH_OF_TWO_MM2 for mm2 in sections_mm2) >= 2
