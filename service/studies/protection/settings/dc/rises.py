"""The conditions of the DC protections that measure how a current rises, by OSJD R 606 5.8 and 5.9."""

from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.settings.verdict import Verdict
from service.engine.protection.interval import Bound
from service.studies.dc.inductance import connection_mh, loop_mh_per_km, smoothing_mh
from service.studies.dc.line import catenary_of
from service.studies.protection.settings.bounds import below_faults
from service.studies.protection.settings.context import CoefficientRange, at_least
from service.studies.protection.settings.dc.coefficients import CURRENT_MARGIN, MARGIN
from service.studies.protection.settings.dc.context import DcContext
from service.studies.traction.spans import origin_pointer


def _inductances(context: DcContext) -> tuple[float, float, float]:
    """The reactor's and the connections' mH, and the mH/km of the breaker's first span."""
    cases, diagnostics = context.cases, context.diagnostics
    zone = cases.line.zone
    source, at = cases.source
    origin = cases.solver.line.span_origins[cases.node - (cases.side == "left")].catenary[cases.track]
    reactor_mh = smoothing_mh(source, at, diagnostics)
    line_mh_per_km = loop_mh_per_km(
        catenary_of(zone, origin), origin_pointer(origin, "catenary"), diagnostics
    )
    diagnostics.raise_errors()
    return reactor_mh, connection_mh(source, diagnostics, context.supply_system), line_mh_per_km


def current_rate(context: DcContext) -> Verdict:
    """Above the rate of rise of a train's current, and below that of a near fault (R 606 5.8).

        k_margin·ΔI_max/T_rise ≤ setting ≤ U/(L_reactor + L_connections + l·L_line)/k_sensitivity

    ΔI_max is the largest step of the load and T_rise its rise time, U the source's voltage, and l the distance to
    the fault. With inductances in mH, the setting is in A/ms.
    """
    cases, diagnostics = context.cases, context.diagnostics
    step_a, rise_ms = context.needed("max_step_a"), context.needed("rise_time_ms")
    diagnostics.check_range(rise_ms, 5, 30, f"{context.load_at}/rise_time_ms", msg("R 606 5.8.2"))
    margin = context.coefficient("margin", MARGIN)
    sensitivity = context.coefficient("sensitivity", at_least(1.15, msg("R 606 5.8.1")))
    distance_km = diagnostics.default(
        context.options.get("fault_distance_km"),
        "fault_distance_km",
        3.0,
        msg("R 606 5.8.3, the far end of its range"),
    )
    diagnostics.check_range(distance_km, 2, 3, "/fault_distance_km", msg("R 606 5.8.3"))
    reactor_mh, leads_mh, line_mh_per_km = _inductances(context)
    inductance_mh = reactor_mh + leads_mh + distance_km * line_mh_per_km
    if inductance_mh < 0.001:
        raise InputError(
            Problem("/fault_distance_km", msg("This leaves no inductance between the source and the fault."))
        )
    voltage_v = float(cases.line.sources("min").emf_v[cases.line.source_nodes.index(cases.node)])
    inductances = msg(
        "{reactor_mh:g} + {leads_mh:g} + {distance_km:g} × {line_mh_per_km:g}",
        reactor_mh=reactor_mh,
        leads_mh=leads_mh,
        distance_km=distance_km,
        line_mh_per_km=line_mh_per_km,
    )
    working = msg(
        "{voltage_v:.5g} V / ({inductances}) mH / {sensitivity:g}",
        voltage_v=voltage_v,
        inductances=inductances,
        sensitivity=sensitivity,
    )
    bounds = [
        Bound(
            "load",
            msg("R 606 (5.6), (5.7)"),
            ">=",
            margin * step_a / rise_ms,
            msg(
                "{margin:g} × {step_a:.5g} A / {rise_ms:g} ms", margin=margin, step_a=step_a, rise_ms=rise_ms
            ),
        ),
        Bound(
            "sensitivity", msg("R 606 (5.6), (5.8)"), "<=", voltage_v / inductance_mh / sensitivity, working
        ),
    ]
    return context.verdict("A/ms", bounds, "upper")


def current_increment(context: DcContext) -> Verdict:
    """Above the largest step of the load, and below the weakest fault at the end of the zone (R 606 5.9).

        k_margin·ΔI_max + k_a·(I_max − I_start) ≤ setting ≤ I_k,min/k_sensitivity − k_a·I_max

    ΔI_max is the largest step, I_start a train's starting current, and k_a the share of the prior load by which the
    threshold falls. That fall must leave a share a of the setting: setting ≥ k_a·I_max/(1 − a).
    """
    step_a, delay_s = context.needed("max_step_a"), context.graded_delay()
    margin = context.coefficient("margin", CURRENT_MARGIN)
    sensitivity = context.coefficient("sensitivity", at_least(1.15, msg("R 606 5.9.2")))
    adaptation = context.coefficient("adaptation", CoefficientRange(0.0, 0.0, 0.3, msg("R 606 2.3.5")))
    if adaptation > 1:
        raise InputError(
            Problem(
                f"{context.coefficients_at}/adaptation", msg("At most 1 for this protection (R 606 5.9.3).")
            )
        )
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
        retained = context.coefficient("retained", CoefficientRange(0.75, 0.7, 0.8, msg("R 606 5.9.3")))
        working = msg(
            "{adaptation:g} × {load_a:.5g} A / (1 − {retained:g})",
            adaptation=adaptation,
            load_a=load_a,
            retained=retained,
        )
        bounds.append(
            Bound("adaptation", msg("R 606 (5.11)"), ">=", adaptation * load_a / (1 - retained), working)
        )
    for bound in below_faults("sensitivity", msg("R 606 (5.13)"), context.zone_ends(), sensitivity):
        if bound.limit is not None and adaptation:
            working = msg(
                "{working} − {adaptation:g} × {load_a:.5g} A",
                working=bound.working,
                adaptation=adaptation,
                load_a=load_a,
            )
            bound = bound._replace(limit=bound.limit - adaptation * load_a, working=working)
        bounds.append(bound)
    return context.verdict("A", bounds, "lower", delay_s)
