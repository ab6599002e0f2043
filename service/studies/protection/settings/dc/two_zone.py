"""Two-zone protection, by the article on the TsZAF-3.3 relay: one stage for the zone, and a cutoff for its head."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, wraps
from typing import Any, TypeAlias

import numpy as np

from schemas.messages import msg
from schemas.settings.verdict import DesignFault, Verdict
from service.engine.protection import measurement
from service.engine.protection.interval import Bound
from service.studies.protection.settings.bounds import above_faults, above_load, below_faults, fed, unfed
from service.studies.protection.settings.context import CoefficientRange, at_least
from service.studies.protection.settings.dc.context import DcContext
from service.studies.protection.settings.dc.currents import sees_close_fault
from service.studies.protection.settings.dc.voltages import beyond_resistances

_BREAKERS = msg("Two-zone article, breakers in series")
_RELAY = msg("Two-zone article, digital relay")
_BREAKERS_MARGIN = CoefficientRange(1.15, 1.15, 1.25, _BREAKERS)
_RELAY_MARGIN = CoefficientRange(1.1, 1.1, 1.3, _RELAY)

Rule: TypeAlias = Callable[[DcContext], Verdict]


def _cutoff(margin: CoefficientRange, offset: CoefficientRange, context: DcContext) -> Verdict:
    """The article does not ask that it sees any fault at all, so that condition is R 606's."""
    factor = context.coefficient("offset", offset)
    bounds = above_faults("end_of_zone", offset.clause, context.zone_ends(is_upper_limit=True), factor)
    bounds.append(above_load(context, margin.clause, context.coefficient("margin", margin)))
    return context.verdict("A", bounds + sees_close_fault(context), "lower")


def _overcurrent(context: DcContext) -> Verdict:
    sensitivity = context.coefficient("sensitivity", at_least(1.25, _BREAKERS))
    bounds = [above_load(context, _BREAKERS, context.coefficient("margin", _BREAKERS_MARGIN))]
    bounds += below_faults("sensitivity", _BREAKERS, context.zone_ends(), sensitivity)
    context.diagnostics.assume(
        "cutoff_relation", ">=", msg("a reconstruction: the sign of the article's cutoff check is lost")
    )
    return context.verdict("A", bounds, "lower")


def _beyond_loops(context: DcContext, faults: Sequence[DesignFault], factor: float) -> list[Bound]:
    """The article's loop is the sum of the substation's, the catenary's, the rails' and the feeders' resistances."""
    cases = context.cases
    emf_v = cases.line.sources("min").emf_v
    bounds = []
    for fault in fed(faults):
        is_off = np.isin(cases.line.source_ids, [*fault.request.bypassed, *fault.request.sources_off])
        source_v = float(emf_v[~is_off].max())
        working = msg(
            "{factor:g} × {source_v:.5g} V / {current_a:.5g} A ({name})",
            factor=factor,
            source_v=source_v,
            current_a=fault.current_a,
            name=fault.name,
        )
        bounds.append(Bound("loop", _RELAY, ">=", factor * source_v / fault.current_a, working))
    return bounds or [unfed("loop", _RELAY, ">=")]


def _distance(context: DcContext) -> Verdict:
    cases = context.cases
    loops = cases.bolted_ends() + (cases.bolted_ends(post_out=True) if context.post_out else [])
    sensitivity = context.coefficient("sensitivity", CoefficientRange(1.3, 1.3, 1.5, _RELAY))
    bounds = _beyond_loops(context, context.measure(loops), sensitivity)
    # The article's loop has no arc or earth wire, so with a long earth wire its setting alone would be blind.
    bounds += beyond_resistances(
        "sees_the_arc", msg("not from a standard"), ">=", context.zone_ends(far_sources_off=True), 1.0
    )
    factor = context.coefficient("margin", _RELAY_MARGIN)
    voltage_v, load_a = context.min_voltage_v(), context.needed("max_current_a")
    working = msg(
        "{voltage_v:g} V / ({factor:g} × {load_a:.5g} A)", voltage_v=voltage_v, factor=factor, load_a=load_a
    )
    bounds.append(Bound("load", _RELAY, "<=", voltage_v / (factor * load_a), working))
    return context.verdict("Ω", bounds, "lower")


STAGES: dict[str, dict[str, Rule]] = {
    "two_breakers": {
        "overcurrent": _overcurrent,
        "cutoff": partial(_cutoff, _BREAKERS_MARGIN, CoefficientRange(1.6, 1.6, 1.7, _BREAKERS)),
    },
    "digital_relay": {
        "distance": _distance,
        "cutoff": partial(_cutoff, _RELAY_MARGIN, CoefficientRange(1.3, 1.25, 1.35, _RELAY)),
    },
}
"""By arrangement, and then by relay function: the rule of the stage for the whole zone, and that of the cutoff."""


def or_as_a_stage(rule: Rule) -> Rule:
    """R 606's rule, which gives way to the article's where a card's options make the function one of the stages."""

    @wraps(rule)
    def either(context: DcContext) -> Verdict:
        stages = STAGES.get(context.options.get("arrangement", ""), {})
        is_a_stage = context.protection in stages and (
            context.role == "main" or context.protection == "cutoff"
        )
        return stages[context.protection](context) if is_a_stage else rule(context)

    return either


def two_zone(context: DcContext) -> list[Verdict]:
    """One stage for the whole zone and a cutoff for its head, on two breakers or in a digital relay."""
    (name, whole_zone), (_, cutoff) = STAGES[context.options["arrangement"]].items()
    measured = measurement.LOW_RESISTANCE if name == "distance" else measurement.FORWARD_CURRENT
    first = replace(context, protection=name, role="main", faults=[], measurement=measured)
    second = replace(
        context,
        protection="cutoff",
        role="additional",
        faults=[],
        recommended=[],
        measurement=measurement.FORWARD_CURRENT,
        coefficients=context.coefficients.model_copy(update={"sensitivity": None}),
        options={"setting": context.options["cutoff_setting_a"], "step": context.options["cutoff_step_a"]},
    )
    return [whole_zone(first), cutoff(second)]


def both_stages(stages: list[Verdict]) -> dict[str, Any]:
    first, cutoff = stages
    return {
        "protection": "two-zone",
        "reason": first.reason or cutoff.reason,
        "checks": first.checks
        + [each.model_copy(update={"name": f"cutoff_{each.name}"}) for each in cutoff.checks],
        "design_faults": first.design_faults
        + [each for each in cutoff.design_faults if each not in first.design_faults],
        "stages": stages,
    }
