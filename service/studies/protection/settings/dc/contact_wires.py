"""Whether a feeder's contact wires can bear an arc for as long as a backup's delay, R 606 2.2.2."""

from schemas.dc.zone import Catenary
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.wires import resolve_wire
from service.studies.dc.line import catenary_of
from service.studies.protection.settings.dc.fault_cases import DcFaultCases

_COPPER_KG_PER_M_MM2 = 0.0089
_COPPER_OHM_MM2_PER_KM = 17.6
_TOLERANCE = 0.97
"""A wire's mass gives its nominal section only to a few per cent."""
_EACH_OF_TWO_MM2, _SINGLE_MM2 = 100.0, 150.0


def bears_a_delay(cases: DcFaultCases) -> bool | None:
    """All along the breaker's track section. None where a catenary is given without its wires."""
    zone = cases.line.zone
    if zone.spans:
        origins = cases.solver.line.span_origins
        spans = (span for each in cases.sections for span in range(*sorted((cases.node, each.end))))
        own = {origins[span].catenary[cases.track] for span in spans}
    else:
        own = {None}
    found = {_has_enough_copper(catenary_of(zone, origin)) for origin in own}
    if False in found:
        return False
    return None if None in found else True


def _has_enough_copper(catenary: Catenary) -> bool | None:
    """Two contact wires of 100 mm², or one of 150 mm². The section follows from the mass, or the resistance."""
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
