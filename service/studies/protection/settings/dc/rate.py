"""The conditions of rate-of-rise protection, by OSJD R 606 5.8."""

from schemas.dc.load import Load
from schemas.dc.zone import Catenary
from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.settings.verdict import Verdict
from service.engine.protection.interval import Bound
from service.studies.dc.inductance import connection_mh, loop_mh_per_km, smoothing_mh, standard_mh_per_km
from service.studies.dc.line import catenary_of
from service.studies.protection.settings.context import at_least
from service.studies.protection.settings.dc.coefficients import MARGIN
from service.studies.protection.settings.dc.context import DcContext
from service.studies.protection.settings.dc.fault_cases import DcFaultCases

_AIR_GAP_A_PER_MS = (1000.0, 1500.0)
"""The rate of rise as a train passes an air gap under load, R 606 5.8.1."""


def _first_catenary(cases: DcFaultCases) -> tuple[Catenary, str]:
    """That of the breaker's first span, and its pointer."""
    origin = cases.line.catenary_origins(cases.breaker)[0]
    return catenary_of(cases.line.zone, origin), f"{origin}/catenary"


def missing_for_rate(cases: DcFaultCases, load: Load) -> str | None:
    """The first field that the rule needs and the request lacks."""
    catenary, _ = _first_catenary(cases)
    needed = {
        "max_step_a": load.max_step_a,
        "rise_time_ms": load.rise_time_ms,
        "smoothing_mh": cases.source[0].smoothing_mh,
        "l_mh_per_km": catenary.l_mh_per_km or standard_mh_per_km(catenary),
    }
    return next((name for name, value in needed.items() if value is None), None)


def _inductances(context: DcContext) -> tuple[float, float, float]:
    """The reactor's and the connections' mH, and the mH/km of the breaker's first span."""
    cases, diagnostics = context.cases, context.diagnostics
    source, at = cases.source
    reactor_mh = smoothing_mh(source, at, diagnostics)
    line_mh_per_km = loop_mh_per_km(*_first_catenary(cases), diagnostics)
    diagnostics.raise_errors()
    return reactor_mh, connection_mh(source, diagnostics, context.supply_system), line_mh_per_km


def _above_air_gaps(context: DcContext, margin: float) -> list[Bound]:
    """A measured rate is a condition. The standard's range is only advice, since it leaves the last word to service."""
    clause, measured = msg("R 606 5.8.1, 5.8.4"), context.load.air_gap_rate_a_per_ms
    rate = _AIR_GAP_A_PER_MS[1] if measured is None else measured
    working = msg("{margin:g} × {rate:g} A/ms at an air gap", margin=margin, rate=rate)
    bound = Bound("air_gap", clause, ">=", margin * rate, working)
    if measured is None:
        context.recommended.append(bound)
    return [bound] if measured else []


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
    verdict = context.verdict("A/ms", bounds + _above_air_gaps(context, margin), "upper")
    if verdict.passed and not all(each.passed for each in verdict.recommendations):
        detail = msg(
            "A train that passes an air gap under load may trip rate-of-rise protection, since its current rises "
            "by {least:g} to {most:g} A/ms (R 606 5.8.1). Give the rate that is measured there, or 0 if trains "
            "coast. Where it trips often, 5.8.4 takes it out of use.",
            least=_AIR_GAP_A_PER_MS[0],
            most=_AIR_GAP_A_PER_MS[1],
        )
        diagnostics.warn("rate_at_air_gaps", detail)
    return verdict
