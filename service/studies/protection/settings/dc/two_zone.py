"""Two-zone protection, by the article on the TsZAF-3.3 relay: one stage for the zone, and a cutoff for its head."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from schemas.messages import msg
from schemas.settings.verdict import DesignFault, Verdict
from service.engine.protection.interval import Bound
from service.studies.protection.settings.bounds import above_faults, above_load, below_faults, fed, unfed
from service.studies.protection.settings.context import CoefficientRange, at_least
from service.studies.protection.settings.dc.context import DcContext
from service.studies.protection.settings.dc.voltages import beyond_resistances

_BREAKERS = msg("Two-zone article, breakers in series")
_RELAY = msg("Two-zone article, digital relay")


def _stage(context: DcContext, protection: str) -> DcContext:
    if protection == "cutoff":
        options = {"setting": context.options["cutoff_setting_a"], "step": context.options["cutoff_step_a"]}
        return replace(context, protection=protection, role="additional", faults=[], options=options)
    return replace(context, protection=protection, role="main", faults=[])


def _cutoff(context: DcContext, margin: CoefficientRange, offset: CoefficientRange) -> Verdict:
    factor = context.coefficient("offset", offset)
    bounds = above_faults("end_of_zone", offset.clause, context.zone_ends(), factor)
    bounds.append(above_load(context, margin.clause, context.coefficient("margin", margin)))
    return context.verdict("A", bounds, "lower")


def _two_breakers(context: DcContext) -> list[Verdict]:
    margin = CoefficientRange(1.15, 1.15, 1.25, _BREAKERS)
    first = _stage(context, "overcurrent")
    sensitivity = first.coefficient("sensitivity", at_least(1.25, _BREAKERS))
    bounds = [above_load(first, _BREAKERS, first.coefficient("margin", margin))]
    bounds += below_faults("sensitivity", _BREAKERS, first.zone_ends(), sensitivity)
    context.diagnostics.assume(
        "cutoff_relation", ">=", msg("a reconstruction: the sign of the article's cutoff check is lost")
    )
    return [
        first.verdict("A", bounds, "lower"),
        _cutoff(_stage(context, "cutoff"), margin, CoefficientRange(1.6, 1.6, 1.7, _BREAKERS)),
    ]


def _beyond_loops(context: DcContext, faults: Sequence[DesignFault], factor: float) -> list[Bound]:
    """The article's loop is the sum of the substation's, the catenary's, the rails' and the feeders' resistances."""
    cases = context.cases
    emf_v = cases.line.sources("min").emf_v
    bounds = []
    for fault in fed(faults):
        in_service = [name not in fault.request.bypassed for name in cases.line.source_ids]
        source_v = float(emf_v[cases.line.on_in(fault.request) & in_service].max())
        working = msg(
            "{factor:g} × {source_v:.5g} V / {current_a:.5g} A ({name})",
            factor=factor,
            source_v=source_v,
            current_a=fault.current_a,
            name=fault.name,
        )
        bounds.append(Bound("loop", _RELAY, ">=", factor * source_v / fault.current_a, working))
    return bounds or [unfed("loop", _RELAY, ">=")]


def _digital_relay(context: DcContext) -> list[Verdict]:
    first = _stage(context, "distance")
    loops = first.cases.bolted_ends() + (first.cases.bolted_ends(post_out=True) if first.post_out else [])
    bounds = _beyond_loops(
        first,
        first.measure(loops),
        first.coefficient("sensitivity", CoefficientRange(1.3, 1.3, 1.5, _RELAY)),
    )
    # The article's loop has no arc or earth wire, so with a long earth wire its setting alone would be blind.
    bounds += beyond_resistances(
        "sees_the_arc", msg("not from a standard"), ">=", first.zone_ends(far_sources_off=True), 1.0
    )
    margin = CoefficientRange(1.1, 1.1, 1.3, _RELAY)
    factor, voltage_v, load_a = (
        first.coefficient("margin", margin),
        first.min_voltage_v(),
        first.needed("max_current_a"),
    )
    working = msg(
        "{voltage_v:g} V / ({factor:g} × {load_a:.5g} A)", voltage_v=voltage_v, factor=factor, load_a=load_a
    )
    bounds.append(Bound("load", _RELAY, "<=", voltage_v / (factor * load_a), working))
    return [
        first.verdict("Ω", bounds, "lower"),
        _cutoff(_stage(context, "cutoff"), margin, CoefficientRange(1.3, 1.25, 1.35, _RELAY)),
    ]


def two_zone(context: DcContext) -> list[Verdict]:
    """One stage for the whole zone and a cutoff for its head, on two breakers or in a digital relay."""
    return (
        _two_breakers(context)
        if context.options["arrangement"] == "two_breakers"
        else _digital_relay(context)
    )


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
