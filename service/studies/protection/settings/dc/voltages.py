"""The conditions of the DC protections that measure a voltage or a resistance, by OSJD R 606 5.6 and 5.7."""

from collections.abc import Sequence

from schemas.messages import msg
from schemas.settings.verdict import DesignFault, Verdict
from service.engine.comparison import Relation
from service.engine.protection.interval import Bound
from service.studies.dc.sources import rated_voltage_v
from service.studies.protection.settings.bounds import fed, unfed
from service.studies.protection.settings.context import CoefficientRange, SettingContext, at_least
from service.studies.protection.settings.dc.coefficients import (
    FALLING_RESET,
    MARGIN,
    NO_RESET,
    whole_zone_sensitivity,
)
from service.studies.protection.settings.dc.context import REMOTE, DcContext

_BUS_ARC_V = (700.0, 1000.0)
"""What the flashover of an insulator may be taken to leave on a 3 kV bus, R 606 5.6.1."""


def undervoltage(context: DcContext) -> Verdict:
    """Below the lowest working voltage, and above the bus voltage in the design fault (R 606 5.6).

        k_sensitivity·U_k,max ≤ setting ≤ U_min/(k_margin·k_reset)

    U_k,max is the highest voltage that the fault leaves on the bus, and U_min the lowest in normal service.
    """
    cases = context.cases
    delay_s = (
        context.no_delay(msg("R 606 5.6.3"))
        if cases.is_paralleling
        else context.graded_delay(in_any_role=True)
    )
    own_bus = guards_only_its_bus(context)
    faults = context.measure(cases.own_bus) if own_bus else context.zone_ends(far_sources_off=False)
    sensitivity = context.coefficient("sensitivity", at_least(1.25, msg("R 606 table 5.2")))
    bounds = [
        Bound(
            "sensitivity",
            msg("R 606 (2.2)"),
            ">=",
            sensitivity * fault.voltage_v,
            msg(
                "{sensitivity:g} × {voltage_v:.5g} V ({name})",
                sensitivity=sensitivity,
                voltage_v=fault.voltage_v,
                name=fault.name,
            ),
        )
        for fault in faults
    ]
    if own_bus:
        bounds.append(_above_bus_arc(context, sensitivity))
    margin = context.coefficient("margin", MARGIN)
    reset = context.coefficient("reset", FALLING_RESET if delay_s else NO_RESET)
    voltage_v = context.min_voltage_v()
    working = msg(
        "{voltage_v:g} V / ({margin:g} × {reset:g})", voltage_v=voltage_v, margin=margin, reset=reset
    )
    bounds.append(Bound("load", msg("R 606 (2.9)"), "<=", voltage_v / (margin * reset), working))
    return context.verdict("V", bounds, "upper", delay_s)


def _above_bus_arc(context: DcContext, sensitivity: float) -> Bound:
    """The switchgear's insulators are not the catenary's, so the request's arc does not speak for them."""
    clause, (low_v, high_v) = msg("R 606 5.6.1"), map(context.scaled, _BUS_ARC_V)
    arc_v = context.coefficient("bus_arc_voltage_v", CoefficientRange(high_v, low_v, high_v, clause))
    working = msg("{margin:g} × {rated_v:g} V", margin=sensitivity, rated_v=arc_v)
    return Bound("bus_fault", clause, ">=", sensitivity * arc_v, working)


def guards_only_its_bus(context: SettingContext) -> bool:
    """Undervoltage at a substation (5.6.1), and elsewhere as an additional protection (5.6.2 to 5.6.4)."""
    return context.cases.kind == "substation" or context.role == "additional"


def overvoltage(context: DcContext) -> Verdict:
    """Above the rated voltage, against regenerative braking (R 606 table 5.1, note 7).

    setting ≥ 1.3·U_rated
    """
    clause = msg("R 606 table 5.1, note 7")
    rated_v = rated_voltage_v(*context.cases.source, context.diagnostics, context.supply_system)
    margin = context.coefficient("margin", CoefficientRange(1.3, 1.3, 1.3, clause))
    bound = Bound(
        "rated_voltage",
        clause,
        ">=",
        margin * rated_v,
        msg("{margin:g} × {rated_v:g} V", margin=margin, rated_v=rated_v),
    )
    return context.verdict(
        "V", [bound], "lower", context.fixed_delay(CoefficientRange(0.1, 0.1, 0.15, clause))
    )


def distance(context: DcContext) -> Verdict:
    """Above the resistance measured in a fault at the end of the zone, and below that of the load (R 606 5.7).

        k_sensitivity·R_k,max ≤ setting ≤ k_adaptation·U_min/(k_margin·k_reset·I_max)

    R_k is the bus voltage over the breaker's current in the fault. As an additional protection it stays short of
    the end of the zone instead: setting ≤ k_offset·R_k,min.
    """
    delay_s = context.graded_delay()
    if context.role == "additional":
        factor = context.coefficient("offset", CoefficientRange(0.85, 0.85, 0.9, msg("R 606 2.3.4")))
        faults = context.measure(context.cases.shortest_reach)
        bounds = beyond_resistances("external_fault", msg("R 606 (2.7)"), "<=", faults, factor)
    else:
        usual = whole_zone_sensitivity(context)
        if context.cases.is_forced:
            usual = at_least(1.15, msg("R 606 table 5.2, special setting"))
        factor = context.coefficient("sensitivity", usual)
        bounds = beyond_resistances(
            "sensitivity", msg("R 606 (5.4)"), ">=", context.zone_ends(far_sources_off=True), factor
        )
    if remote := context.remote_faults():
        context.recommended += beyond_resistances(
            "remote_backup", REMOTE.clause, ">=", remote, REMOTE.default
        )
    margin = context.coefficient("margin", MARGIN)
    reset = context.coefficient("reset", FALLING_RESET if delay_s else NO_RESET)
    adaptation = context.coefficient("adaptation", CoefficientRange(1.0, 1.0, 1.3, msg("R 606 2.3.5")))
    voltage_v, load_a = context.min_voltage_v(), context.needed("max_current_a")
    working = msg(
        "{adaptation:g} × {voltage_v:g} V / ({margin:g} × {reset:g} × {load_a:.5g} A)",
        adaptation=adaptation,
        voltage_v=voltage_v,
        margin=margin,
        reset=reset,
        load_a=load_a,
    )
    bounds.append(
        Bound("load", msg("R 606 (2.10)"), "<=", adaptation * voltage_v / (margin * reset * load_a), working)
    )
    return context.verdict("Ω", bounds, "upper" if context.role == "additional" else "lower", delay_s)


def beyond_resistances(
    name: str, clause: str, relation: Relation, faults: Sequence[DesignFault], factor: float
) -> list[Bound]:
    measured = [(fault.voltage_v / fault.current_a, fault.name) for fault in fed(faults)]
    return [
        Bound(
            name,
            clause,
            relation,
            factor * ohm,
            msg("{factor:g} × {ohm:.4g} Ω ({where})", factor=factor, ohm=ohm, where=where),
        )
        for ohm, where in measured
    ] or [unfed(name, clause, relation)]
