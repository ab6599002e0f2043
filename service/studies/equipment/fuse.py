"""A fuse's curves against the circuit that it protects, RD 153 9.3."""

import numpy as np

from schemas.equipment.fuse import FuseCircuit, FuseCurves, FuseCutoffPoint, FuseTimePoint
from schemas.messages import msg
from service.engine.equipment.fuses import TimeCurrentCurve, cutoff_current_ka
from service.studies.common.diagnostics import Diagnostics, raise_error
from service.studies.equipment.checklist import Checklist
from service.studies.equipment.fault import Fault

_CLAUSE = "9.3"


def check_fuse_curves(
    curves: FuseCurves, circuit: FuseCircuit, fault: Fault, checklist: Checklist, diagnostics: Diagnostics
) -> None:
    diagnostics.assume(
        "device.curves", msg("straight between their points on logarithmic axes"), msg("not from a standard")
    )
    if curves.clearing and circuit.min_fault_current_ka and circuit.max_clearing_s:
        _check_clearing_time(
            _curve(curves.clearing), circuit.min_fault_current_ka, circuit.max_clearing_s, checklist
        )
    else:
        checklist.skip("fuse_clearing_time")
    if curves.cutoff and circuit.permitted_peak_ka:
        with diagnostics.collecting_errors():
            _check_cutoff(curves.cutoff, circuit.permitted_peak_ka, fault.initial_ka(), checklist)
    else:
        checklist.skip("fuse_cutoff_current")
    if circuit.permitted_joule_integral_ka2_s:
        with diagnostics.collecting_errors():
            _check_heat(curves, circuit, fault.initial_ka(), checklist)
    elif curves.let_through_ka2_s:
        checklist.skip("fuse_joule_integral")
    if curves.melting and circuit.inrush_current_ka:
        with diagnostics.collecting_errors():
            _check_inrush(_curve(curves.melting), circuit, checklist)
    elif curves.melting:
        checklist.skip("fuse_inrush")


def _curve(points: list[FuseTimePoint]) -> TimeCurrentCurve:
    return TimeCurrentCurve(*np.array([(point.current_ka, point.time_s) for point in points]).T)


def _never_clears(curve: TimeCurrentCurve, current_ka: float) -> str:
    return msg(
        "{current_ka:g} kA is below the clearing curve, which starts at {first_ka:g} kA: the fuse may never clear it",
        current_ka=current_ka,
        first_ka=curve.current_ka[0],
    )


def _check_clearing_time(
    curve: TimeCurrentCurve, current_ka: float, limit_s: float, checklist: Checklist
) -> None:
    time_s = curve.time_at_s(current_ka)
    if time_s is None:
        working = _never_clears(curve, current_ka)
    else:
        working = msg("the clearing curve at the weakest fault, {current_ka:g} kA", current_ka=current_ka)
    checklist.check("fuse_clearing_time", _CLAUSE, time_s, "<=", limit_s, "s", working)


def _check_cutoff(
    points: list[FuseCutoffPoint], limit_ka: float, initial_ka: float, checklist: Checklist
) -> None:
    if initial_ka > points[-1].current_ka:
        detail = msg(
            "The curve ends at {last_ka:g} kA. It must reach the fault's {initial_ka:g} kA.",
            last_ka=points[-1].current_ka,
            initial_ka=initial_ka,
        )
        raise_error("/device/curves/cutoff", detail)
    peak_ka = cutoff_current_ka(
        initial_ka, *np.array([(point.current_ka, point.peak_ka) for point in points]).T
    )
    working = msg("the cut-off curve at Ip0 = {initial_ka:.5g} kA", initial_ka=initial_ka)
    checklist.check("fuse_cutoff_current", _CLAUSE, peak_ka, "<=", limit_ka, "kA", working)


def _check_heat(curves: FuseCurves, circuit: FuseCircuit, initial_ka: float, checklist: Checklist) -> None:
    least_ka, limit = circuit.min_fault_current_ka, circuit.permitted_joule_integral_ka2_s
    assert curves.clearing
    assert curves.let_through_ka2_s
    assert least_ka
    assert limit
    if least_ka > initial_ka:
        detail = msg(
            "The weakest fault cannot exceed the design fault's {initial_ka:g} kA.", initial_ka=initial_ka
        )
        raise_error("/protected_circuit/min_fault_current_ka", detail)
    curve = _curve(curves.clearing)
    by_curve = curve.largest_joule_integral_ka2_s(least_ka, initial_ka)
    if by_curve is None:
        heat, working = None, _never_clears(curve, least_ka)
    else:
        heat = max(by_curve, curves.let_through_ka2_s)
        working = msg(
            "the larger of the let-through integral, {let_through:.4g}, and of I²·t on the clearing curve from "
            "{least_ka:g} to {initial_ka:.5g} kA, {by_curve:.4g}",
            let_through=curves.let_through_ka2_s,
            least_ka=least_ka,
            initial_ka=initial_ka,
            by_curve=by_curve,
        )
    checklist.check("fuse_joule_integral", _CLAUSE, heat, "<=", limit, "kA²·s", working)


def _check_inrush(curve: TimeCurrentCurve, circuit: FuseCircuit, checklist: Checklist) -> None:
    duration_s = circuit.inrush_duration_s
    assert duration_s
    if duration_s > curve.time_s[0]:
        detail = msg(
            "The curve starts at {first_s:g} s. It must reach the inrush's {duration_s:g} s.",
            first_s=curve.time_s[0],
            duration_s=duration_s,
        )
        raise_error("/device/curves/melting", detail)
    working = msg("the limit is the melting curve's current at {duration_s:g} s", duration_s=duration_s)
    melting_ka = curve.current_at_ka(duration_s)
    checklist.check("fuse_inrush", _CLAUSE, circuit.inrush_current_ka, "<=", melting_ka, "kA", working)
