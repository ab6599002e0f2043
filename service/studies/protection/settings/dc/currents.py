"""The conditions of the DC protections that measure a current, by OSJD R 606 5.2 to 5.5."""

import math

from schemas.messages import msg
from schemas.settings.verdict import Verdict
from service.engine.comparison import Relation
from service.engine.protection.interval import Bound
from service.studies.protection.settings.bounds import above_faults, above_load, below_faults, fed, unfed
from service.studies.protection.settings.context import CoefficientRange, at_least
from service.studies.protection.settings.dc.coefficients import (
    CLOSE_SENSITIVITY,
    CURRENT_MARGIN,
    MARGIN,
    NO_RESET,
    RISING_RESET,
    whole_zone_sensitivity,
)
from service.studies.protection.settings.dc.context import DcContext
from service.studies.protection.settings.dc.fault_cases import CUTOFF_REACH

_OFFSET = CoefficientRange(1.3, 1.2, 1.6, msg("R 606 2.3.4"))
_RELEASE_OFFSET = CoefficientRange(1.4, 1.4, 1.6, msg("R 606 2.3.4, for a breaker's own release"))


def sees_close_fault(context: DcContext) -> list[Bound]:
    sensitivity = context.coefficient("sensitivity", CLOSE_SENSITIVITY)
    return below_faults("close_fault", msg("R 606 5.3.2"), context.measure(context.cases.close), sensitivity)


def _advise_reach(context: DcContext) -> None:
    """It sees the weakest fault at 40 % of its zone, and not that at 70 %."""
    faults = fed(context.cases.solver.measure(context.cases.cutoff_reach))
    ends: tuple[tuple[str, Relation], ...] = ("least_reach", "<="), ("longest_reach", ">=")
    for (name, relation), share, fault in zip(ends, CUTOFF_REACH, faults, strict=False):
        working = msg("{current_a:.5g} A at {share:.0%} of the zone", current_a=fault.current_a, share=share)
        context.recommended.append(Bound(name, msg("R 606 2.1.6"), relation, fault.current_a, working))


def impulse_overcurrent(context: DcContext) -> Verdict:
    """The breaker's own release: above the load, and below the weakest fault at the end of the zone (R 606 5.2).

        k_margin·I_max ≤ setting ≤ min(k_gain·I_k,min, I_k,min − δI)

    I_max is the feeder's peak current, I_k,min its least fault current, k_gain the transient gain of a substation
    breaker's inductive shunt, and δI the reserve.
    """
    margin = context.coefficient("margin", at_least(1.15, msg("R 606 5.2.1")))
    bounds = [above_load(context, msg("R 606 (5.1)"), margin)]
    if context.role == "additional":  # it then acts as a cutoff for the head of the zone (2.1.6)
        outside = context.measure(context.cases.external)
        context.recommended += above_faults(
            "external_fault", _RELEASE_OFFSET.clause, outside, context.coefficient("offset", _RELEASE_OFFSET)
        )
        return context.verdict("A", bounds + sees_close_fault(context), "lower")

    gain = 1.0
    if context.cases.kind == "substation":
        gain = context.coefficient("transient_gain", CoefficientRange(1.0, 1.0, 1.05, msg("R 606 2.3.2")))
    usual_a = context.supply_system.reserve_a.value if gain == 1 else 0.0
    reserve_a = context.coefficient("reserve_a", CoefficientRange(usual_a, 0, math.inf, msg("R 606 (2.5)")))
    faults = fed(context.zone_ends())
    for fault in faults:
        weakest = msg("{current_a:.5g} A ({name})", current_a=fault.current_a, name=fault.name)
        bounds.append(
            Bound(
                "sensitivity",
                msg("R 606 (2.4)"),
                "<=",
                gain * fault.current_a,
                msg("{gain:g} × {weakest}", gain=gain, weakest=weakest),
            )
        )
        if reserve_a:
            bounds.append(
                Bound(
                    "reserve",
                    msg("R 606 (2.5)"),
                    "<=",
                    fault.current_a - reserve_a,
                    msg("{weakest} − {reserve_a:g} A", weakest=weakest, reserve_a=reserve_a),
                )
            )
    return context.verdict(
        "A", bounds if faults else [*bounds, unfed("sensitivity", msg("R 606 (2.4)"), "<=")], "lower"
    )


def cutoff(context: DcContext) -> Verdict:
    """Above the load and any fault outside the zone, and below a fault at the breaker's terminals (R 606 5.3).

        max(k_offset·I_k,max, k_margin·I_max) ≤ setting ≤ I_k,close/k_sensitivity

    I_k,max is the breaker's current for a bolted fault on the next bus, and I_k,close for one at its terminals.
    """
    offset = context.coefficient("offset", _RELEASE_OFFSET if context.options.get("by_release") else _OFFSET)
    bounds = above_faults(
        "external_fault", msg("R 606 (2.6)"), context.measure(context.cases.external), offset
    )
    bounds.append(above_load(context, msg("R 606 (2.8)"), context.coefficient("margin", MARGIN)))
    _advise_reach(context)
    return context.verdict("A", bounds + sees_close_fault(context), "lower")


def overcurrent(context: DcContext) -> Verdict:
    """Above the load, and below the weakest fault at the end of the zone (R 606 5.4).

        k_margin·I_max/k_reset ≤ setting ≤ I_k,min/k_sensitivity

    I_max is the feeder's peak current, and I_k,min its least fault current.
    """
    # Table 5.1 gives it none.
    delay_s = context.graded_delay() if context.delay_s or context.options.get("opening_time_s") else 0.0
    reset = context.coefficient("reset", RISING_RESET if delay_s else NO_RESET)
    usual = whole_zone_sensitivity(context)
    if context.cases.is_forced:
        usual = at_least(1.25, msg("R 606 table 5.2, special setting"))
    bounds = [above_load(context, msg("R 606 (2.8)"), context.coefficient("margin", CURRENT_MARGIN), reset)]
    bounds += below_faults(
        "sensitivity", msg("R 606 (2.1)"), context.zone_ends(), context.coefficient("sensitivity", usual)
    )
    context.advise_remote_backup()
    return context.verdict("A", bounds, "lower", delay_s)


def reverse_overcurrent(context: DcContext) -> Verdict:
    """Above the regenerated current, and below what the next substation feeds into a bus fault (R 606 5.5).

    k_margin·max(I_regenerated, 500 A)/k_reset ≤ setting ≤ I_k,reverse/k_sensitivity
    """
    margin = context.coefficient("margin", MARGIN._replace(clause=msg("R 606 5.5.1 and table 5.2")))
    reset = context.coefficient("reset", CoefficientRange(0.9, 0.85, 0.9, msg("R 606 5.5.1")))
    sensitivity = context.coefficient("sensitivity", at_least(1.15, msg("R 606 5.5.2")))
    regeneration_a = context.diagnostics.default(
        context.load.regeneration_current_a, "regeneration_current_a", 0.0, msg("R 606 5.5.1")
    )
    load_a = max(regeneration_a, context.supply_system.least_reverse_current_a.value)
    (fault,) = context.measure(context.cases.reverse)
    if fault.current_a < 0:
        limit, working = (
            -fault.current_a / sensitivity,
            msg(
                "{current_a:.5g} A / {sensitivity:g} ({name})",
                current_a=-fault.current_a,
                sensitivity=sensitivity,
                name=fault.name,
            ),
        )
        sees = Bound("sensitivity", msg("R 606 5.5.2"), "<=", limit, working)
    else:
        sees = Bound(
            "sensitivity",
            msg("R 606 5.5.1"),
            "<=",
            None,
            msg("no other substation feeds the bus through this breaker"),
        )
    load = Bound(
        "load",
        msg("R 606 5.5.1"),
        ">=",
        margin * load_a / reset,
        msg("{margin:g} × {load_a:.5g} A / {reset:g}", margin=margin, load_a=load_a, reset=reset),
    )
    return context.verdict(
        "A", [load, sees], "lower", context.fixed_delay(CoefficientRange(0.2, 0.1, 0.2, msg("R 606 5.5.3")))
    )
