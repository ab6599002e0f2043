"""The conditions of current increment protection, with its adaptation and its window, by OSJD R 606 5.9."""

import math
from collections.abc import Sequence

from schemas.dc.load import Load
from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.settings.dc import Coefficients
from schemas.settings.verdict import DesignFault, Verdict
from service.catalog.supply_systems import DcSupplySystem
from service.engine.protection.interval import Bound, interval, round_inward
from service.studies.common.checks import check
from service.studies.protection.settings.bounds import below_faults, fed
from service.studies.protection.settings.context import CoefficientRange, at_least
from service.studies.protection.settings.dc.coefficients import CURRENT_MARGIN, whole_zone_sensitivity
from service.studies.protection.settings.dc.contact_wires import WINDOW_S, window_range_s
from service.studies.protection.settings.dc.context import DcContext, default_step
from service.studies.protection.settings.dc.stability import adapted_step_a

_ADAPTATION = CoefficientRange(0.0, 0.0, 0.3, msg("R 606 2.3.5"))
_ADAPTATIONS = tuple(hundredths / 100 for hundredths in range(30, 0, -1))
_RETAINED = CoefficientRange(0.75, 0.7, 0.8, msg("R 606 5.9.3"))
_USUAL_WINDOW_S = 0.4


def may_be_main(system: DcSupplySystem) -> bool:
    """R 606 table 5.1 makes it a backup, but is written for 3 kV alone."""
    return system.nominal_voltage_v != system.reference_v


def missing_for_increment(load: Load, coefficients: Coefficients | None) -> str | None:
    """The first field that the rule needs and the request lacks."""
    needed = (
        ("max_step_a", "start_current_a") if coefficients and coefficients.adaptation else ("max_step_a",)
    )
    return next((name for name in needed if getattr(load, name) is None), None)


def _prior_train_a(context: DcContext) -> float:
    """What a main protection must see its zone under: a starting train, or failing that the peak current."""
    return context.load.start_current_a or context.needed("max_current_a")


def _adaptation(
    context: DcContext, margin: float, sensitivity: float, faults: Sequence[DesignFault]
) -> float:
    """The caller's; or else the largest, in hundredths, for which a setting meets (5.11) to (5.13).

    This is the trial and error of example 5.8. The setting is the least that clears the load, so (5.11) bounds the
    adaptation and never raises the setting.
    """
    load, step_a = context.load, context.needed("max_step_a")
    if context.coefficients.adaptation is not None:
        return context.coefficient("adaptation", _ADAPTATION)
    if load.max_current_a is None or load.start_current_a is None:
        clause = msg("R 606 5.9.3 needs the peak and starting currents to compute it")
        return context.diagnostics.assume("adaptation", 0.0, clause)
    context.diagnostics.assume("adaptation", msg("the largest that fits"), context.cited(_RETAINED.clause))
    peak_a, start_a = load.max_current_a, load.start_current_a
    retained = context.coefficient("retained", _RETAINED)
    fault_a = min((fault.current_a for fault in fed(faults)), default=0.0)
    least_a, most_a = interval(context.range_bounds())
    step = context.step or default_step(context.supply_system, "A")

    def fits(adaptation: float) -> bool:
        on_load_a = adapted_step_a(step_a, peak_a, adaptation)
        lower_a = max(margin * step_a + adaptation * max(peak_a - start_a, 0), on_load_a + 1, least_a or 0)
        upper_a = min(fault_a / sensitivity - adaptation * peak_a, most_a or math.inf)
        if context.role == "main":
            upper_a = min(upper_a, (fault_a - start_a) / sensitivity + adaptation * start_a)
        setting_a = context.options.get("setting") or round_inward(lower_a, step, "lower")
        return max(lower_a, adaptation * peak_a / (1 - retained)) <= setting_a <= upper_a

    return next(filter(fits, _ADAPTATIONS), 0.0)


def _above_load(context: DcContext, margin: float, adaptation: float) -> list[Bound]:
    step_a = context.needed("max_step_a")
    load_a = context.needed("max_current_a") if adaptation else 0.0
    mean_a = max(load_a - context.needed("start_current_a"), 0.0) if adaptation else 0.0
    working = msg(
        "{margin:g} × {step_a:.5g} A + {adaptation:g} × {mean_a:.5g} A",
        margin=margin,
        step_a=step_a,
        adaptation=adaptation,
        mean_a=mean_a,
    )
    bounds = [Bound("load", msg("R 606 (5.12)"), ">=", margin * step_a + adaptation * mean_a, working)]
    if adaptation:
        retained = context.coefficient("retained", _RETAINED)
        working = msg(
            "{adaptation:g} × {load_a:.5g} A / (1 − {retained:g})",
            adaptation=adaptation,
            load_a=load_a,
            retained=retained,
        )
        bounds.append(
            Bound("adaptation", msg("R 606 (5.11)"), ">=", adaptation * load_a / (1 - retained), working)
        )
    return bounds


def _below_faults(
    context: DcContext, faults: Sequence[DesignFault], sensitivity: float, adaptation: float
) -> list[Bound]:
    bounds = []
    for bound in below_faults("sensitivity", msg("R 606 (5.13)"), faults, sensitivity):
        if bound.limit is not None and adaptation:
            load_a = context.needed("max_current_a")
            working = msg(
                "{working} − {adaptation:g} × {load_a:.5g} A",
                working=bound.working,
                adaptation=adaptation,
                load_a=load_a,
            )
            bound = bound._replace(limit=bound.limit - adaptation * load_a, working=working)
        bounds.append(bound)
    return bounds


def _as_main(
    context: DcContext, faults: Sequence[DesignFault], sensitivity: float, adaptation: float
) -> list[Bound]:
    """A train that drops out as the voltage collapses takes its current I_0 off the rise that the relay sees.

    setting ≤ (I_k − I_0)/k_sensitivity + k_a·I_0
    """
    if not may_be_main(context.supply_system):
        working = msg("at 3 kV increment protection is only a backup")
        return [Bound("role", msg("R 606 table 5.1"), "<=", None, working)]
    train_a = _prior_train_a(context)
    return [
        Bound(
            "under_load",
            msg("not from a standard"),
            "<=",
            (fault.current_a - train_a) / sensitivity + adaptation * train_a,
            msg(
                "({current_a:.5g} − {train_a:.5g}) A / {sensitivity:g} + {adaptation:g} × {train_a:.5g} A ({name})",
                current_a=fault.current_a,
                train_a=train_a,
                sensitivity=sensitivity,
                adaptation=adaptation,
                name=fault.name,
            ),
        )
        for fault in fed(faults)
    ]


def _window_s(context: DcContext) -> float:
    """A heavier catenary lets a far fault's current rise for longer, and so needs a longer window (5.9.5)."""
    clause, suited = msg("R 606 5.9.5"), window_range_s(context.cases)
    given: float | None = context.options.get("window_s")
    if given is not None and (at := context.options.get("window_at", "/window_s")):
        context.diagnostics.check_range(given, *WINDOW_S, at, clause)
    if suited is None:
        return context.diagnostics.default(
            given, "increment_window_s", _USUAL_WINDOW_S, msg("R 606 example 5.8")
        )
    working = msg("by the number of wires")
    cited = msg("{clause}, {working}", clause=clause, working=working)
    window_s = context.diagnostics.default(given, "increment_window_s", suited[0], cited)
    bounds = (
        Bound("least_window", clause, ">=", suited[0], working),
        Bound("longest_window", clause, "<=", suited[1], working),
    )
    context.other_recommendations += [check(bound, window_s, "s") for bound in bounds]
    return window_s


def current_increment(context: DcContext) -> Verdict:
    """Above the largest step of the load, and below the weakest fault at the end of the zone (R 606 5.9).

        k_margin·ΔI_max + k_a·(I_max − I_start) ≤ setting ≤ I_k,min/k_sensitivity − k_a·I_max

    ΔI_max is the largest step, I_start a train's starting current, and k_a the share of the prior load by which the
    threshold falls. That fall must leave a share a of the setting: setting ≥ k_a·I_max/(1 − a). Unless k_a is given,
    it is the largest that these conditions allow, up to 0.3.
    """
    is_main, delay_s = context.role == "main", context.graded_delay()
    margin = context.coefficient("margin", CURRENT_MARGIN)
    usual = whole_zone_sensitivity(context) if is_main else at_least(1.15, msg("R 606 5.9.2"))
    sensitivity, faults = context.coefficient("sensitivity", usual), context.zone_ends()
    adaptation = context.used["adaptation"] = _adaptation(context, margin, sensitivity, faults)
    if adaptation > 1:
        detail = msg("At most 1 for this protection (R 606 5.9.3).")
        raise InputError(Problem(f"{context.coefficients_at}/adaptation", detail))
    bounds = _above_load(context, margin, adaptation) + _below_faults(
        context, faults, sensitivity, adaptation
    )
    if is_main:
        bounds += _as_main(context, faults, sensitivity, adaptation)
    context.advise_remote_backup()
    as_set = {"adaptation": adaptation, "window_s": _window_s(context)}
    return context.verdict("A", bounds, "lower", delay_s).model_copy(update=as_set)
