"""A distance stage's sector: its edges, from the angles of the load and of the design faults."""

import cmath
import math
from collections.abc import Iterator, Sequence

from schemas.ac.relay import Sector
from schemas.messages import msg
from schemas.results import Check
from schemas.settings.verdict import DesignFault, Verdict
from service.engine.protection.interval import Bound
from service.engine.protection.phasor_relays import sector_entry_ohm
from service.studies.common.checks import check
from service.studies.protection.settings.ac.context import AcContext
from service.studies.protection.settings.ac.fault_cases import PRACTICE
from service.studies.protection.settings.ac.quadrilateral import reach_toward_ohm
from service.studies.protection.settings.ac.sources import OUR_OWN

_WIDE_DEG, _NARROW_DEG = (0.0, 110.0), (50.0, 95.0)
_RESISTIVE_FROM_DEG = -15.0
"""The other end's current can turn a near fault's resistance below 0°."""
_FROM_RANGE_DEG, _MOST_TO_DEG = (-30.0, 75.0), 145.0
"""The Siemens 7ST6 sets its edges up to these angles. Below −30° a fault is no longer ahead."""
_TIE_DIGITS = 9
"""Mirror-image faults on two tracks differ in their last bits, which must not decide between them."""


def _angles(faults: Sequence[DesignFault]) -> list[tuple[float, str]]:
    """In rising order, each with its fault's name."""
    measured = (fault for fault in faults if fault.impedance_deg is not None)
    return sorted((round(fault.impedance_deg or 0.0, _TIE_DIGITS), fault.name) for fault in measured)


def _sector(context: AcContext, faults: Sequence[DesignFault], from_deg: float, to_deg: float) -> Sector:
    """With the upper edge raised as far as the faults need, and both within a relay's range."""
    for angle_deg, _ in _angles(faults)[-1:]:
        to_deg = max(to_deg, math.ceil(angle_deg + context.angle_margin_deg))
    low, high = _FROM_RANGE_DEG
    return Sector(from_deg=float(min(max(from_deg, low), high)), to_deg=float(min(to_deg, _MOST_TO_DEG)))


def wide_sector(context: AcContext, faults: Sequence[DesignFault]) -> Sector:
    """It holds the load's angles too, so its reach must stay short of the load."""
    from_deg = _RESISTIVE_FROM_DEG if context.cases.solver.fault_resistance_ohm else _WIDE_DEG[0]
    for angle_deg, _ in _angles(faults)[:1]:
        from_deg = min(from_deg, math.floor(angle_deg - context.angle_margin_deg))
    return _sector(context, faults, from_deg, _WIDE_DEG[1])


def narrow_sectors(context: AcContext, faults: Sequence[DesignFault]) -> Iterator[Sector]:
    """Those that leave the load out, whatever their reach.

    The first starts midway between the load's angle and the faults', but no higher than the usual 50° unless the
    load needs it. The second starts as low as the load allows, and so holds more faults through a resistance.
    """
    least_deg = context.load_deg + context.angle_margin_deg
    midway = [round((context.load_deg + angle_deg) / 2) for angle_deg, _ in _angles(faults)[:1]]
    for from_deg in (max(min([_NARROW_DEG[0], *midway]), least_deg), least_deg):
        yield _sector(context, faults, from_deg, _NARROW_DEG[1])


def beside_load(context: AcContext) -> Bound:
    """On the sector's lower edge."""
    load_deg, margin_deg = context.load_deg, context.angle_margin_deg
    working = msg(
        "{load_deg:g}° + {margin_deg:g}°: the load lies outside the sector, whatever the reach",
        load_deg=load_deg,
        margin_deg=margin_deg,
    )
    return Bound("load_angle", PRACTICE, ">=", load_deg + margin_deg, working)


def holds_faults(context: AcContext, sector: Sector, faults: Sequence[DesignFault]) -> list[Check]:
    if not (angles := _angles(faults)):
        return []
    (low, at_low), (high, at_high), margin_deg = angles[0], angles[-1], context.angle_margin_deg
    below = msg("{low:.1f}° − {margin_deg:g}° ({at_low})", low=low, margin_deg=margin_deg, at_low=at_low)
    above = msg(
        "{high:.1f}° + {margin_deg:g}° ({at_high})", high=high, margin_deg=margin_deg, at_high=at_high
    )
    return [
        check(Bound("sector_from", PRACTICE, "<=", low - margin_deg, below), sector.from_deg, "°"),
        check(Bound("sector_to", PRACTICE, ">=", high + margin_deg, above), sector.to_deg, "°"),
    ]


def near_faults(
    context: AcContext, sector: Sector, faults: Sequence[DesignFault], first: Verdict | None
) -> Iterator[Check]:
    """A near fault through a resistance is measured at 0°, outside a narrow sector, so stage 1 must see it."""
    resistance_ohm = context.cases.solver.fault_resistance_ohm
    if not resistance_ohm or sector.from_deg <= 0:
        return
    reach_ohm = 0.0
    is_wide = first and first.passed and first.sector and first.sector.from_deg <= 0
    if first and is_wide and reach_toward_ohm(first, 0.0) >= resistance_ohm:
        reach_ohm = float(reach_toward_ohm(first, sector.from_deg))
    for fault in faults:
        if (angle_deg := fault.impedance_deg or 0) > sector.from_deg + 1e-6:
            end_ohm = cmath.rect(fault.impedance_ohm or 0.0, math.radians(angle_deg))
            limit = sector_entry_ohm(resistance_ohm=resistance_ohm, end_ohm=end_ohm, from_deg=sector.from_deg)
            working = msg(
                "a fault through {resistance_ohm:g} Ω enters the sector at {limit:.4g} Ω; nearer ones "
                "need a stage with no delay and a sector from 0°",
                resistance_ohm=resistance_ohm,
                limit=limit,
            )
            yield check(Bound("near_faults", OUR_OWN, ">=", limit, working), reach_ohm, "Ω")
