"""The conditions of the AC cutoff and overcurrent protections, and of a distance stage's current release."""

import math
from collections.abc import Sequence

from schemas.messages import msg
from schemas.results import Check
from schemas.settings.verdict import DesignFault, Verdict
from service.engine.protection.interval import Bound, choose
from service.studies.common.checks import check
from service.studies.common.verdict import Conditions
from service.studies.protection.settings.ac.context import MARGIN, NO_DELAY, AcContext, delay
from service.studies.protection.settings.ac.fault_cases import PRACTICE
from service.studies.protection.settings.ac.sources import GUIDELINES, OUR_OWN, RELAY_MANUAL
from service.studies.protection.settings.bounds import above_faults, above_load, below_faults, fed
from service.studies.protection.settings.case_solver import FaultCase
from service.studies.protection.settings.context import CoefficientRange
from service.studies.protection.settings.secondary import ratio

_OFFSET = CoefficientRange(1.3, 1.2, 1.6, PRACTICE)
_RESET = CoefficientRange(0.9, 0.8, 0.95, PRACTICE)
_SENSITIVITY = CoefficientRange(1.2, 1.2, math.inf, PRACTICE)
_CLOSE_SENSITIVITY = CoefficientRange(1.2, 1.2, math.inf, GUIDELINES)
_RELEASE_OFFSET = CoefficientRange(1.3, 1.2, 1.3, GUIDELINES)
_MAIN_SENSITIVITY = CoefficientRange(1.5, 1.5, math.inf, PRACTICE)


def _strongest(context: AcContext, cases: Sequence[FaultCase]) -> list[DesignFault]:
    """The one in which the breaker carries most, if it carries anything."""
    faults = fed(context.cases.solver.measure(cases))
    return [max(faults, key=lambda fault: round(fault.current_a, 6))] if faults else []


def ac_cutoff(context: AcContext) -> Verdict:
    """Above the load and any fault outside the zone, and below a fault at the breaker's terminals.

        max(k_offset·I_k,max, k_margin·I_max) ≤ setting ≤ I_k,close/k_sensitivity

    I_k,max is the breaker's largest current for a fault on the next bus or, unless it is directional, on its own.
    The rule and its sensitivity follow the Russian guidelines. The other defaults are unconfirmed common practice.
    """
    cases, offset = context.cases, context.coefficient("offset", _OFFSET)
    outside = {"external_fault": cases.external}
    clause = context.cited(PRACTICE)
    if context.diagnostics.default(context.options.get("direction"), "direction", "both", clause) == "both":
        outside["reverse_fault"] = cases.reverse
    bounds, faults = [], []
    for name, states in outside.items():
        faults += (worst := _strongest(context, states))
        bounds += above_faults(name, GUIDELINES, worst, offset)
    close = cases.solver.measure(cases.close)
    bounds.append(above_load(context, GUIDELINES, context.coefficient("margin", MARGIN)))
    bounds += below_faults(
        "close_fault", GUIDELINES, close, context.coefficient("sensitivity", _CLOSE_SENSITIVITY)
    )
    delay_s, checks = delay([NO_DELAY], given_s) if (given_s := context.options.get("delay_s")) else (0.0, [])
    step_a = context.supply_system.current_step_a.value
    conditions = Conditions(
        "ac-cutoff", "additional", "A", bounds, "lower", step_a, faults + close, delay_s, checks
    )
    verdict = context.judge(conditions, context.options.get("setting"))
    if any(fault.current_a >= (verdict.setting or math.inf) for fault in context.fed(cases.other_tracks)):
        context.warn_of_other_tracks(msg("the cutoff"))
    return verdict


def current_release(
    context: AcContext, given_a: float | None
) -> tuple[float | None, list[Check], list[DesignFault]]:
    """The current that releases a distance stage with no direction, with its checks and its design faults.

        max(k_offset·I_k,reverse, k_margin·I_max) ≤ release ≤ I_k,close/k_sensitivity

    A fault behind the breaker lies within the stage's circle too, so only its smaller current tells it apart. While
    such a fault holds the bus's voltage down, the feeder's own load lies within the circle as well.
    """
    reverse, close = (
        _strongest(context, context.cases.reverse),
        context.cases.solver.measure(context.cases.close),
    )
    offset = context.coefficient("release_offset", _RELEASE_OFFSET)
    bounds = [
        Bound(
            "release_relay_range",
            RELAY_MANUAL,
            ">=",
            context.least_current_a,
            msg("the relay's least current"),
        ),
        above_load(context, OUR_OWN, context.coefficient("margin", MARGIN))._replace(name="release_load"),
        *above_faults("release_reverse_fault", GUIDELINES, reverse, offset),
        *below_faults("release_close_fault", PRACTICE, close, _CLOSE_SENSITIVITY.default),
    ]
    secondary = (fitted := context.options.get("breaker_type")) and ratio(fitted, "A")
    step_a = secondary.usual_step if secondary else context.supply_system.current_step_a.value
    choice = choose(bounds, prefer="lower", step=step_a, given=given_a)
    return choice.setting, [check(bound, choice.tested, "A") for bound in bounds], reverse + close


def ac_overcurrent(context: AcContext) -> Verdict:
    """Above the load, and below the weakest fault at the end of the zone, with a graded delay.

        k_margin·I_max/k_reset ≤ setting ≤ I_k,min/k_sensitivity

    The rule and its defaults are common practice, not a standard's.
    """
    cases, role = context.cases, context.role
    context.diagnostics.assume(
        "direction", "forward", msg("ac-overcurrent: fed from both ends, delays alone are not selective")
    )
    if cases.is_paralleling:
        timing = NO_DELAY
    elif role == "main":
        timing = context.graded(1 + cases.posts_ahead, msg("one, and one for each post ahead"))
    else:
        timing = context.backup_delay()
    delay_s, checks = delay([timing], context.options.get("delay_s"))
    sensitivity = context.coefficient("sensitivity", _MAIN_SENSITIVITY if role == "main" else _SENSITIVITY)
    ends = cases.section_ends(context.post_out)
    reset = context.coefficient("reset", _RESET) if delay_s else 1.0
    bounds = [above_load(context, PRACTICE, context.coefficient("margin", MARGIN), reset)]
    bounds += below_faults("sensitivity", PRACTICE, context.fed(ends), sensitivity)
    faults = cases.solver.measure(ends)
    step_a = context.supply_system.current_step_a.value
    conditions = Conditions("ac-overcurrent", role, "A", bounds, "lower", step_a, faults, delay_s, checks)
    return context.judge(conditions, context.options.get("setting"))
