"""`POST /equipment/flexible-conductor`."""

from math import degrees, radians
from typing import NamedTuple

import numpy as np

from schemas.equipment.flexible import FlexiblePendulum, FlexibleRequest, FlexibleResult
from schemas.messages import msg
from service.engine.equipment import clearances, currents, strength, swing
from service.engine.equipment.dynamic_sag import APERIODIC_BELOW_S
from service.engine.equipment.elongation import ElongationCurve
from service.engine.equipment.swing import Pendulum
from service.studies.common.diagnostics import Diagnostics, raise_error
from service.studies.equipment import dynamic_sag
from service.studies.equipment.checklist import Checklist
from service.studies.equipment.fault import Fault

_LEVEL_DEG = 90


class _Drop(NamedTuple):
    """The conductor's free fall after the fault."""

    tension_n: float
    stiffness_n: float
    """At the static tension."""
    working: str


def check_flexible_conductor(request: FlexibleRequest) -> FlexibleResult:
    """Swing, clearance and tension of flexible conductors in a two-phase fault, by RD 153-34.0-20.527-98 7.4.

    A substation span is also solved by IEC 60865-1, with a warning wherever only RD 153 passes.
    """
    diagnostics = Diagnostics()
    fault, checklist = Fault(request.fault, diagnostics), Checklist(diagnostics)
    duration_s, time_constant_s = request.duration_s, 0.0
    with diagnostics.collecting_errors():
        pendulum, static_n = _pendulum(request, _two_phase_ka(request, fault, diagnostics), diagnostics)
    if request.aperiodic_factor is None:
        with diagnostics.collecting_errors():
            time_constant_s = fault.time_constant_s("aperiodic_factor")
    diagnostics.raise_errors()
    factor = request.aperiodic_factor or diagnostics.assume(
        "aperiodic_factor",
        swing.aperiodic_factor(duration_s, time_constant_s),
        msg("a fully offset current, in place of RD 153 fig. 7.10"),
    )

    duration_range = pendulum.duration_range(duration_s, factor)
    if request.swing_energy_j is None and duration_range == "short":
        energy_j = pendulum.impulse_energy_j(duration_s, factor)
        swing_m = pendulum.impulse_swing_m(duration_s, factor)
    else:
        energy_j = _energy_j(request, pendulum, time_constant_s, diagnostics)
        swing_m = pendulum.swing_m(energy_j)

    clearance_m, earth_clearance_m = _check_clearances(request, swing_m, checklist, diagnostics)
    drop = _drop(request, pendulum, static_n, energy_j)
    arc_n = pendulum.swing_tension_n(static_n, energy_j, factor)
    _check_tension(request, drop, arc_n, checklist)

    iec, swing_deg = None, degrees(pendulum.angle_rad(energy_j))
    if dynamic_sag.is_in_range(request):
        iec = dynamic_sag.solve_dynamic_sag(
            request,
            weight_n_per_m=_weight_n_per_m(request),
            static_tension_n=static_n,
            axial_stiffness_n=drop.stiffness_n,
            force_n=pendulum.periodic_force_n * (factor if duration_s < APERIODIC_BELOW_S else 1),
            current_ka=fault.initial_ka(),
            diagnostics=diagnostics,
        )
        dynamic_sag.warn_where_only_rd_153_passes(checklist.checks, iec, diagnostics)
    else:
        _warn_without_iec_60865(request, swing_deg, diagnostics)
    return FlexibleResult(
        fault=fault.used(),
        pendulum=FlexiblePendulum(
            sag_m=pendulum.sag_m,
            weight_n=pendulum.weight_n,
            length_m=pendulum.length_m,
            angular_frequency_per_s=pendulum.angular_frequency_per_s,
            aperiodic_factor=factor,
            force_n=factor * pendulum.periodic_force_n,
            impulse_ka2_s_per_n=pendulum.impulse_ka2_s_per_n(duration_s, factor),
            short_limit_s=pendulum.short_limit_s(factor),
            duration_range=duration_range,
            full_swing_work_j=pendulum.full_swing_work_j(),
        ),
        swing_energy_j=energy_j,
        swing_deg=swing_deg,
        swing_m=swing_m,
        clearance_m=clearance_m,
        static_tension_n=static_n,
        drop_tension_n=drop.tension_n,
        swing_tension_n=arc_n,
        earth_clearance_m=earth_clearance_m,
        iec_60865=iec,
        **checklist.fields(),
    )


def _two_phase_ka(request: FlexibleRequest, fault: Fault, diagnostics: Diagnostics) -> float:
    if diagnostics.default(request.fault.kind, "fault.kind", "two_phase", msg("RD 153 2.3.2")) == "two_phase":
        return fault.initial_ka()
    clause = msg("RD 153 table 5.4 with X2 = X1: √3/2 of the three-phase current")
    return diagnostics.assume("two_phase_current_ka", currents.TWO_PHASE_SHARE * fault.initial_ka(), clause)


def _weight_n_per_m(request: FlexibleRequest) -> float:
    return request.weight_n_per_m or swing.GRAVITY_M_PER_S2 * (request.mass_kg_per_m or 0)


def _pendulum(
    request: FlexibleRequest, current_ka: float, diagnostics: Diagnostics
) -> tuple[Pendulum, float]:
    """The span with its strings and droppers (7.53), and its tension before the fault."""
    span_m, sag_m, gravity = request.span_m, request.sag_m, swing.GRAVITY_M_PER_S2
    own_n = _weight_n_per_m(request) * span_m
    droppers_n = gravity * (request.droppers_mass_kg or 0)
    weight_n = own_n + droppers_n
    static_n = swing.static_tension_n(weight_n / span_m, span_m, sag_m)
    if strings := request.strings:
        drop_m = swing.string_sag_m(strings.length_m, radians(strings.angle_deg))
        gamma = swing.string_mass_factor(drop_m / sag_m, gravity * strings.mass_kg / own_n)
        diagnostics.assume("string_mass_factor", gamma, msg("a closed form fitted to RD 153 table 7.6"))
        weight_n, sag_m = gamma * own_n + droppers_n, sag_m + drop_m
        # A string lengthens the pendulum, but cannot slacken the conductor that hangs from it.
        static_n = max(static_n, swing.static_tension_n(weight_n / span_m, span_m, sag_m))
    return Pendulum(span_m, sag_m, request.spacing_m, weight_n, current_ka), static_n


def _energy_j(
    request: FlexibleRequest, pendulum: Pendulum, time_constant_s: float, diagnostics: Diagnostics
) -> float:
    if request.swing_energy_j is not None:
        return request.swing_energy_j
    energy_j = pendulum.motion_energy_j(
        request.duration_s, factor=request.aperiodic_factor or 1, time_constant_s=time_constant_s
    )
    return diagnostics.assume(
        "swing_energy_j", energy_j, msg("the equation of motion, in place of RD 153 figs 7.11 and 7.12")
    )


def _check_clearances(
    request: FlexibleRequest, swing_m: float, checklist: Checklist, diagnostics: Diagnostics
) -> tuple[float, float | None]:
    """The gaps between phases and to earth."""
    radius_m = diagnostics.default(
        request.bundle_radius_m, "bundle_radius_m", 0.0, msg("one conductor in a phase")
    )
    between_m = clearances.phase_clearance_m(request.spacing_m, swing_m, radius_m)
    working = msg(
        "a − 2·(s + r) = {spacing_m:g} − 2·({swing_m:.4g} + {radius_m:g})",
        spacing_m=request.spacing_m,
        swing_m=swing_m,
        radius_m=radius_m,
    )
    checklist.check("clearance", "(7.36)", between_m, ">=", request.min_clearance_m, "m", working)
    if between_m <= 0:
        diagnostics.warn("conductors_clash", msg("The phases can strike each other as they swing back."))
    if (earth := request.earthed_part) is None:
        checklist.skip("earth_clearance")
        return between_m, None
    to_earth_m = clearances.earth_clearance_m(earth.distance_m, swing_m, radius_m)
    working = msg(
        "d − (s + r) = {distance_m:g} − ({swing_m:.4g} + {radius_m:g})",
        distance_m=earth.distance_m,
        swing_m=swing_m,
        radius_m=radius_m,
    )
    checklist.check("earth_clearance", "(7.8)", to_earth_m, ">=", earth.min_clearance_m, "m", working)
    return between_m, to_earth_m


def _warn_without_iec_60865(request: FlexibleRequest, swing_deg: float, diagnostics: Diagnostics) -> None:
    for name in request.given("material", "section_mm2", "support_stiffness_n_per_m"):
        detail = msg("Only IEC 60865-1 uses this, and the span is outside its range.")
        diagnostics.warn("unused_input", detail, f"/{name}")
    if swing_deg >= _LEVEL_DEG:
        detail = msg(
            "The span swings above its supports. RD 153 leaves out its stretching, so the gap can be smaller, "
            "and the span is outside the range of IEC 60865-1."
        )
        diagnostics.warn("outside_method", detail)


def _drop(request: FlexibleRequest, pendulum: Pendulum, static_n: float, energy_j: float) -> _Drop:
    if stiffness_n := request.axial_stiffness_n:
        working = msg(
            "√(2·ES·ΔW/l + F0²) = √(2·{stiffness_n:g}·{energy_j:.4g}/{span_m:g} + {static_n:.5g}²)",
            stiffness_n=stiffness_n,
            energy_j=energy_j,
            span_m=request.span_m,
            static_n=static_n,
        )
        return _Drop(pendulum.drop_tension_n(static_n, energy_j, stiffness_n), stiffness_n, working)
    points = [(point.tension_n, point.elongation_percent) for point in request.elongation_curve or ()]
    curve = ElongationCurve(*np.array([(0, 0), *points]).T)
    tension_n = curve.drop_tension_n(static_n, energy_j, request.span_m)
    if tension_n is None:
        detail = msg(
            "The curve ends at {last_n:g} N, before it takes up the swing's {energy_j:.4g} J from the static "
            "tension of {static_n:.5g} N. Extend it; if it ends at the breaking load, the conductor breaks.",
            last_n=points[-1][0],
            energy_j=energy_j,
            static_n=static_n,
        )
        raise_error("/elongation_curve", detail)
    working = msg(
        "{tension_n:.5g}, at which the elongation curve has taken up {energy_j:.4g} J from {static_n:.5g} N (7.48)",
        tension_n=tension_n,
        energy_j=energy_j,
        static_n=static_n,
    )
    return _Drop(tension_n, curve.stiffness_n(static_n), working)


def _check_tension(request: FlexibleRequest, drop: _Drop, arc_n: float, checklist: Checklist) -> None:
    tension_n = max(drop.tension_n, arc_n)
    working = msg("the larger of {drop} and, by (7.52a), {arc_n:.5g}", drop=drop.working, arc_n=arc_n)

    def check_against_breaking_load(name: str, clause: str, share: float, breaking_n: float) -> None:
        whole = msg(
            "{working}; limit {share:g}·{breaking_n:g}", working=working, share=share, breaking_n=breaking_n
        )
        checklist.check(name, clause, tension_n, "<=", share * breaking_n, "N", whole)

    if request.permitted_tension_n:
        checklist.check("tension", "(7.36)", tension_n, "<=", request.permitted_tension_n, "N", working)
    elif breaking_n := request.breaking_load_n:
        check_against_breaking_load("tension", "(7.36)", strength.FLEXIBLE_CONDUCTOR_SHARE, breaking_n)
    else:
        checklist.skip("tension")
    if request.strings and (breaking_n := request.strings.breaking_load_n):
        check_against_breaking_load("string_load", "(7.7)", strength.STRING_SHARE, breaking_n)
    elif request.strings and request.strings.angle_deg:
        checklist.skip("string_load")
