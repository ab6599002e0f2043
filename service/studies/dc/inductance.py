"""A DC zone's inductances, by R 606 5.8.3. One that is missing is recorded in the diagnostics."""

import math

from schemas.dc.zone import Catenary, DcSource
from schemas.errors import Problem
from schemas.messages import msg
from service.catalog.supply_systems import DcSupplySystem
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import system_default

_MH_PER_KM_BY_REINFORCING_WIRES = {0: 1.30, 1: 1.02, 2: 0.98, 3: 0.98}
"""A track's loop with a messenger and two contact wires, R 606 5.8.3."""


def smoothing_mh(source: DcSource, at: str, diagnostics: Diagnostics) -> float:
    if source.smoothing_mh is None:
        detail = msg("Required here: R 606 5.8.3 takes the reactor as built. Give 0 if there is none.")
        diagnostics.add_error(Problem(f"{at}/smoothing_mh", detail, "required"))
    elif source.smoothing_mh:
        diagnostics.check_range(
            source.smoothing_mh, 1, 30, f"{at}/smoothing_mh", msg("usual for a reactor, in mH")
        )
    return source.smoothing_mh or 0


def connection_mh(source: DcSource, diagnostics: Diagnostics, system: DcSupplySystem) -> float:
    return system_default(source.connection_mh, "connection_mh", system.connection_mh, diagnostics)


def standard_mh_per_km(catenary: Catenary) -> float | None:
    """The standard has a value only for a messenger with two contact wires."""
    messengers, contacts, reinforcing = (
        sum(wire.count for wire in catenary.wires or () if wire.role == role)
        for role in ("messenger", "contact", "reinforcing")
    )
    return _MH_PER_KM_BY_REINFORCING_WIRES.get(reinforcing) if (messengers, contacts) == (1, 2) else None


def loop_mh_per_km(catenary: Catenary, at: str, diagnostics: Diagnostics) -> float:
    """As given; else the standard's value."""
    if catenary.l_mh_per_km is not None:
        diagnostics.check_range(
            catenary.l_mh_per_km, 0.5, 2.5, f"{at}/l_mh_per_km", msg("usual for a track's loop")
        )
        return catenary.l_mh_per_km
    if (mh_per_km := standard_mh_per_km(catenary)) is not None:
        return diagnostics.assume("l_mh_per_km", mh_per_km, msg("R 606 5.8.3"))
    detail = msg(
        "Required here. For a messenger and two contact wires R 606 5.8.3 gives 1.30 mH/km; with "
        "one reinforcing wire 1.02; with two or three 0.98."
    )
    diagnostics.add_error(Problem(f"{at}/l_mh_per_km", detail, "required"))
    return math.inf
