"""A distance stage with a reactive reach and a resistive reach of its own.

Within its sector it picks up at an impedance R + jX with

    X ≤ X_set  and  R − X/tan β ≤ R_set

The second side is the blinder. It leans at the line's angle β, so it allows the same fault resistance all along.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from schemas.ac.relay import AcRelaySetting
from schemas.ac.settings import AcStage
from schemas.messages import msg
from schemas.results import Check
from schemas.settings.verdict import DesignFault, Verdict
from service.engine.arrays import Floats
from service.engine.protection.interval import Bound, choose
from service.studies.common.checks import check
from service.studies.common.verdict import check_on_step
from service.studies.protection.settings.ac.context import AcContext
from service.studies.protection.settings.ac.sources import OUR_OWN, POLYGON_MANUAL

_MOST_RESISTIVE_RATIO = 4.5
_BLINDER_RANGE_DEG = (30, 90)


class ResistiveReach(NamedTuple):
    resistive_reach_ohm: float | None
    blinder_deg: float
    checks: list[Check]


def reach_toward_ohm(stage: Verdict | AcRelaySetting, angle_deg: float | Floats) -> Floats:
    """The largest impedance at which a stage of any shape picks up, at angles that lie inside its sector."""
    angle_rad, reach_ohm = np.radians(angle_deg), stage.setting or 0.0
    if not stage.resistive_reach_ohm or not stage.blinder_deg:
        return np.full(np.shape(angle_rad), reach_ohm)
    blinder_rad = math.radians(stage.blinder_deg)
    resistive = np.sin(blinder_rad - angle_rad) / (math.sin(blinder_rad) * stage.resistive_reach_ohm)
    return np.asarray(1 / np.maximum(np.maximum(np.sin(angle_rad) / reach_ohm, resistive), 1e-12))


def corner_deg(stage: Verdict | AcRelaySetting) -> float:
    """The angle at which a quadrilateral's blinder meets its reactive reach."""
    reach_ohm, blinder_rad = stage.setting or 0.0, math.radians(stage.blinder_deg or 90.0)
    corner_ohm = (stage.resistive_reach_ohm or 0.0) + reach_ohm / math.tan(blinder_rad)
    return math.degrees(math.atan2(reach_ohm, corner_ohm))


def reactance_ohm(fault: DesignFault) -> float:
    return (fault.impedance_ohm or 0.0) * math.sin(math.radians(fault.impedance_deg or 0.0))


def _resistance_ohm(ohm: float, angle_deg: float, blinder_deg: float) -> float:
    """R − X/tan β, of an impedance given by its size and angle."""
    return ohm * math.sin(math.radians(blinder_deg - angle_deg)) / math.sin(math.radians(blinder_deg))


def _line_deg(context: AcContext) -> float:
    """The angle of the farthest-looking end fault, with no resistance in it."""
    bolted = [case._replace(resistance_ohm=0.0) for case in context.cases.section_ends()]
    angles = sorted(
        (round(fault.impedance_ohm or 0, 6), fault.impedance_deg) for fault in context.fed(bolted)
    )
    low, high = _BLINDER_RANGE_DEG
    return float(min(max(round(angles[-1][1] or high) if angles else high, low), high))


def _under_load(load: Bound, load_deg: float, reach_ohm: float, blinder_deg: float) -> Bound:
    """The load's least impedance comes nearest at its largest angle, or where it rises past the reactive reach."""
    load_ohm = load.limit or 0.0
    angle_deg = min(load_deg, math.degrees(math.asin(min(reach_ohm / load_ohm, 1))))
    working = msg(
        "{load} × sin({blinder_deg:g}° − {angle_deg:.1f}°) / sin {blinder_deg:g}°",
        load=load.working,
        blinder_deg=blinder_deg,
        angle_deg=angle_deg,
    )
    return load._replace(limit=_resistance_ohm(load_ohm, angle_deg, blinder_deg), working=working)


def _over_faults(
    context: AcContext, faults: Sequence[DesignFault], sensitivity: float, blinder_deg: float
) -> Bound:
    """A fault at the breaker's own terminals is measured as its resistance."""
    resistances = [(context.cases.solver.fault_resistance_ohm, msg("own terminals"))] + [
        (round(_resistance_ohm(each.impedance_ohm or 0, each.impedance_deg or 0, blinder_deg), 9), each.name)
        for each in faults
    ]
    ohm, name = max(resistances)
    working = msg("{factor:g} × {ohm:.5g} Ω ({name})", factor=sensitivity, ohm=ohm, name=name)
    return Bound("sensitivity", OUR_OWN, ">=", sensitivity * ohm, working)


def resistive_reach(
    context: AcContext,
    given: AcStage,
    reach_ohm: float,
    faults: Sequence[DesignFault],
    sensitivity: float | None,
    load: Bound | None,
) -> ResistiveReach:
    """The resistive reach is as long as the load allows, up to 4.5 times the reactive reach.

    That ratio is a condition of a stage that must stop short of its faults, which has no `sensitivity`. The other
    stages exceed it where their faults need more. `load` is None where the sector leaves the load out.
    """
    blinder_deg, step_ohm = given.blinder_deg or _line_deg(context), context.impedance_step_ohm
    working = msg("{ratio:g} × {ohm:.5g} Ω", ratio=_MOST_RESISTIVE_RATIO, ohm=reach_ohm)
    usual = Bound("ratio", POLYGON_MANUAL, "<=", _MOST_RESISTIVE_RATIO * reach_ohm, working)
    bounds = [usual]
    if sensitivity:
        bounds = [needed := _over_faults(context, faults, sensitivity, blinder_deg)]
        usual = usual._replace(limit=max(usual.limit or 0.0, (needed.limit or 0.0) + step_ohm))
    if load:
        bounds.append(_under_load(load, context.load_deg, reach_ohm, blinder_deg))
    bounds += [context.greatest_reach, *context.range_bounds()]
    choice = choose([*bounds, usual], prefer="upper", step=step_ohm, given=given.resistive_reach_ohm)
    checks = [check(bound, choice.tested, "Ω") for bound in bounds]
    if context.has_fixed_step and choice.setting:
        checks.append(check_on_step(choice.setting, step_ohm, "Ω"))
    named = [each.model_copy(update={"name": f"resistive_{each.name}"}) for each in checks]
    return ResistiveReach(choice.setting, blinder_deg, named)
