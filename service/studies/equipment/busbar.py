"""`POST /equipment/busbar`."""

from dataclasses import replace

import numpy as np

from schemas.equipment.busbar import (
    LONGEST_SPAN_M,
    SHORTEST_SPAN_M,
    BusbarPhase,
    BusbarRequest,
    BusbarResult,
    BusbarSpanLoads,
    BusbarSpanRange,
)
from schemas.messages import msg
from service.engine.arrays import Bools, Floats
from service.engine.equipment.beams import SpanKind
from service.engine.equipment.spans import passing_ranges
from service.engine.equipment.vibration import resonant_band_hz
from service.studies.common.diagnostics import Diagnostics
from service.studies.equipment.busbar_conditions import conditions
from service.studies.equipment.checklist import Checklist
from service.studies.equipment.fault import Fault
from service.studies.equipment.structure import Loading, Structure


def check_busbar(request: BusbarRequest) -> BusbarResult:
    """Stress in rigid bars and the load on their insulators in a fault, by RD 153-34.0-20.527-98 7.1 to 7.3.

    The answer also gives the longest span that passes.
    """
    diagnostics = Diagnostics()
    fault, checklist = Fault(request.fault, diagnostics), Checklist(diagnostics)
    structure = Structure(request, fault, diagnostics)
    span_m = np.array([request.span_m])
    frequency_hz = structure.frequency_hz(span_m)
    loading = structure.loading(span_m, frequency_hz)

    for c in conditions(structure, loading, diagnostics):
        checklist.check(c.name, c.clause, c.values[0], c.relation, c.limit, c.unit, c.working)
    if request.insulator is None:
        checklist.skip("insulator_load")
    if not structure.flat and not (request.insulator and request.insulator.axial_breaking_load_n):
        checklist.skip("insulator_axial_load")
    # Either clearance shows that the voltage calls for both.
    if request.min_clearance_m and not request.earthed_part:
        checklist.skip("earth_clearance")
    if request.earthed_part and not request.min_clearance_m:
        checklist.skip("clearance")
    _warn_of_resonance(structure, frequency_hz[0], diagnostics)
    _warn_if_floor_decides(structure, loading, frequency_hz[0], diagnostics)

    ranges = _passing_spans(structure, diagnostics)
    phase = structure.bars.phase
    return BusbarResult(
        fault=fault.used(),
        phase=BusbarPhase(
            second_moment_mm4=phase.bending.second_moment_mm4,
            section_modulus_mm3=phase.bending.modulus_mm3,
            mass_kg_per_m=phase.mass_kg_per_m,
            shape_factor=phase.shape_factor,
            force_n=structure.force_n_per_m * request.span_m,
            frequency_parameter=structure.frequency_parameter(span_m)[0],
            frequency_hz=frequency_hz[0],
            dynamic_factor=loading.dynamic_factor[0],
            reclosing_factor=loading.reclosing_factor[0],
        ),
        element=structure.element,
        supports=structure.support_values(),
        span=_span_loads(structure, loading, structure.kind),
        end_span=_span_loads(structure, loading, structure.end_kind) if structure.end_kind else None,
        longest_span_m=ranges[-1][1] if ranges else None,
        passing_spans=[BusbarSpanRange(from_m=start, to_m=end) for start, end in ranges],
        **checklist.fields(),
    )


def _warn_of_resonance(structure: Structure, frequency_hz: float, diagnostics: Diagnostics) -> None:
    low, high = resonant_band_hz(structure.supply_hz)
    if low <= frequency_hz <= high:
        detail = msg(
            "The bar vibrates at {frequency_hz:.4g} Hz. From {low:g} to {high:g} Hz it resonates with the "
            "force, and the load depends on the damping.",
            frequency_hz=frequency_hz,
            low=low,
            high=high,
        )
        diagnostics.warn("resonance", detail, "/span_m")
    if structure.element and low <= structure.element.frequency_hz <= high:
        detail = msg(
            "Between its spacers a bar vibrates at {frequency_hz:.4g} Hz. From {low:g} to {high:g} Hz it "
            "resonates with the force, and the load depends on the damping.",
            frequency_hz=structure.element.frequency_hz,
            low=low,
            high=high,
        )
        diagnostics.warn("resonance", detail, "/composite/spacer_distance_m")


def _warn_if_floor_decides(
    structure: Structure, loading: Loading, frequency_hz: float, diagnostics: Diagnostics
) -> None:
    """Name the checks that fail only because the modelled dynamic factor is kept from falling below 1."""
    failed = [c.name for c in conditions(structure, loading, diagnostics) if not c.holds()[0]]
    if (
        not failed
        or loading.dynamic_factor[0] > 1
        or structure.request.dynamic_factor
        or structure.request.static
    ):
        return
    factor = structure.unfloored_dynamic_factor(frequency_hz)
    lighter = conditions(structure, replace(loading, dynamic_factor=np.array([factor])), diagnostics)
    if names := [f"`{c.name}`" for c in lighter if c.name in failed and c.holds()[0]]:
        detail = msg(
            "Only the floor of 1 on the dynamic factor fails {names}. At {frequency_hz:.2g} Hz the oscillator "
            "gives {factor:.2f}, but it may fall short of RD 153 fig. 7.5. Read that figure, and give "
            "`dynamic_factor`.",
            names=", ".join(names),
            frequency_hz=frequency_hz,
            factor=factor,
        )
        diagnostics.warn("dynamic_factor_floor", detail, "/dynamic_factor")


def _span_loads(structure: Structure, loading: Loading, kind: SpanKind) -> BusbarSpanLoads:
    return BusbarSpanLoads(
        phase_stress_mpa=structure.phase_stress_mpa(loading, 1 / kind.moment_divisor)[0],
        stress_mpa=structure.stress_mpa(loading, 1 / kind.moment_divisor)[0],
        insulator_load_n=structure.support_load_n(loading, kind)[0] * structure.bending_factor,
        deflection_mm=structure.deflection_m(loading, kind)[0] * 1e3,
    )


def _passing_spans(structure: Structure, diagnostics: Diagnostics) -> list[tuple[float, float]]:
    request = structure.request

    def hold(loading: Loading) -> Bools:
        return np.asarray(np.all([c.holds() for c in conditions(structure, loading, diagnostics)], axis=0))

    def passes(span_m: Floats) -> Bools:
        verdicts = hold(structure.least_loading(span_m))  # spares the oscillator the spans that fail anyway
        if verdicts.any():
            candidates_m = span_m[verdicts]
            verdicts[verdicts] = hold(structure.loading(candidates_m, structure.frequency_hz(candidates_m)))
        return verdicts

    shortest_m = max(
        SHORTEST_SPAN_M,
        request.composite.spacer_distance_m if request.composite else 0,
        request.weld.distance_m if request.weld else 0,
    )
    ranges = passing_ranges(
        passes, structure.frequency_hz, shortest_m, LONGEST_SPAN_M, request.span_m, structure.supply_hz
    )
    readings = request.given("dynamic_factor", "frequency_parameter")
    if request.reclosing and request.reclosing.factor:
        readings.append("reclosing.factor")
    for name in readings:
        diagnostics.assume(
            "longest_span_m",
            msg("`{name}` holds for every span", name=name),
            msg("a reading, taken as given"),
        )
    if len(ranges) > 1:
        detail = msg(
            "Some spans shorter than {ranges:g} m fail. See `passing_spans` before shortening one.",
            ranges=ranges[-1][0],
        )
        diagnostics.warn("shorter_span_fails", detail, "/span_m")
    return ranges
