"""A flexible span by IEC 60865-1, beside its verdict by RD 153."""

from math import degrees

from schemas.equipment.flexible import FlexibleDynamicSag, FlexibleRequest
from schemas.messages import msg
from schemas.results import Check
from service.engine.comparison import holds
from service.engine.equipment import clearances, dynamic_sag
from service.engine.equipment.swing import GRAVITY_M_PER_S2
from service.studies.common.diagnostics import Diagnostics
from service.studies.equipment.materials import DENSITIES_KG_PER_M3

_SECOND_HAND = msg("IEC 60865-1 6.2, quoted at second hand")


def is_in_range(request: FlexibleRequest) -> bool:
    is_suspended = request.strings is not None and request.strings.angle_deg == 0
    is_shallow = request.sag_m <= dynamic_sag.DEEPEST_SAG_SHARE * request.span_m
    return request.span_m <= dynamic_sag.LONGEST_SPAN_M and is_shallow and not is_suspended


def solve_dynamic_sag(
    request: FlexibleRequest,
    *,
    weight_n_per_m: float,
    static_tension_n: float,
    axial_stiffness_n: float,
    force_n: float,
    current_ka: float,
    diagnostics: Diagnostics,
) -> FlexibleDynamicSag:
    """`current_ka` heats the conductor, and `weight_n_per_m` is its own."""
    material = diagnostics.default(request.material, "material", "aluminium", msg("the usual conductor"))
    section_mm2 = diagnostics.default(
        request.section_mm2,
        "section_mm2",
        1e6 * weight_n_per_m / GRAVITY_M_PER_S2 / DENSITIES_KG_PER_M3[material],
        msg("a density of {density_kg_per_m3:g} kg/m³", density_kg_per_m3=DENSITIES_KG_PER_M3[material]),
    )
    usual = dynamic_sag.PORTAL_STIFFNESS_N_PER_M if request.strings else dynamic_sag.POST_STIFFNESS_N_PER_M
    span = dynamic_sag.ElasticSpan(
        span_m=request.span_m,
        weight_n=weight_n_per_m * request.span_m + GRAVITY_M_PER_S2 * (request.droppers_mass_kg or 0),
        static_tension_n=static_tension_n,
        axial_stiffness_n=axial_stiffness_n,
        support_stiffness_n_per_m=diagnostics.default(
            request.support_stiffness_n_per_m, "support_stiffness_n_per_m", usual, _SECOND_HAND
        ),
        force_n=force_n,
        fault_s=request.duration_s,
        thermal_strain_per_s=dynamic_sag.thermal_strain_per_s(
            material, current_ka=current_ka, section_mm2=section_mm2
        ),
        on_tension_strings=request.strings is not None,
    )
    swing_m, radius_m, earth = span.swing_m(), request.bundle_radius_m or 0, request.earthed_part
    return FlexibleDynamicSag(
        force_ratio=span.force_ratio,
        static_sag_m=span.static_sag_m,
        stretch_factor=span.stretch_factor(),
        form_factor=span.form_factor(),
        dynamic_sag_m=span.dynamic_sag_m(),
        swing_deg=degrees(span.largest_angle_rad),
        swing_m=swing_m,
        clearance_m=clearances.phase_clearance_m(request.spacing_m, swing_m, radius_m),
        earth_clearance_m=clearances.earth_clearance_m(earth.distance_m, swing_m, radius_m)
        if earth
        else None,
        swing_tension_n=span.swing_tension_n(),
        drop_tension_n=span.drop_tension_n(),
    )


def warn_where_only_rd_153_passes(
    checks: list[Check], iec: FlexibleDynamicSag, diagnostics: Diagnostics
) -> None:
    tension_n = max(iec.swing_tension_n, iec.drop_tension_n or 0)
    by_iec = {
        "clearance": (iec.clearance_m, "/min_clearance_m"),
        "earth_clearance": (iec.earth_clearance_m, "/earthed_part/min_clearance_m"),
        "tension": (tension_n, None),
        "string_load": (tension_n, "/strings/breaking_load_n"),
    }
    for check in checks:
        value, at = by_iec[check.name]
        if (
            value is None
            or check.limit is None
            or not check.passed
            or holds(value, check.relation, check.limit)
        ):
            continue
        values = {"value": value, "limit": check.limit, "rigid": check.value}
        if check.unit == "m":
            detail = msg(
                "By IEC 60865-1, in which the span stretches, the gap is {value:.3g} m and fails the limit of "
                "{limit:g} m. Only the rigid span of RD 153 passes, with {rigid:.3g} m.",
                **values,
            )
        else:
            detail = msg(
                "By IEC 60865-1 the tension is {value:.0f} N and fails the limit of {limit:.0f} N. Only RD 153 "
                "passes, with {rigid:.0f} N.",
                **values,
            )
        diagnostics.warn("fails_by_iec_60865", detail, at)
