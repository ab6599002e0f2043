"""What a DC relay measures on the healthy line: as a bound on its setting, and under a timetable's trains."""

import numpy as np

from schemas.dc.load import Load
from schemas.messages import msg
from schemas.relay import RelaySetting
from service.engine.protection import measurement
from service.engine.protection.interval import Bound
from service.engine.protection.measurement import Measurement
from service.studies.protection.settings.healthy_line import HealthyLine
from service.studies.protection.settings.timetable import Nearest, RelayInputs

_CLAUSE = msg("R 606 1.3 (b)")
_CLEARANCE = 1e-6
"""A relay picks up at its setting, so the bound lies this much beyond what it measures."""


def healthy_line_bound(
    measured: Measurement,
    healthy: HealthyLine,
    breaker: int,
    load: Load,
    *,
    either_way: bool = False,
    adaptation: float | None = None,
    margin: float = 1.0,
) -> Bound | None:
    """None where nothing on the healthy line drives the relay toward its setting.

    `either_way` is for a non-polarised release, and `adaptation` for a distance or increment relay whose setting
    falls under load. `margin` applies only to voltages that are computed, not to the load as it is stated.
    """
    if measured == measurement.HIGH_VOLTAGE:
        voltage_v = healthy.no_load(breaker, "max")[1].real
        working = msg("the bus has {voltage_v:.5g} V at no load", voltage_v=voltage_v)
        return _above(voltage_v * margin, working)
    if not measured.needs_voltage:
        return _above_currents(measured, load, either_way, adaptation or 0.0)

    load_a = load.max_current_a or 0.0
    if not (no_load_v := healthy.no_load(breaker, "min")[1].real):
        return None  # a dead bus is no healthy line
    voltage_v = healthy.loaded_voltage_v(breaker, load_a) if load_a else no_load_v
    limit_v = voltage_v / margin
    if load.min_voltage_v is not None and load.min_voltage_v < limit_v:
        voltage_v = limit_v = load.min_voltage_v
    working = msg(
        "the bus has {voltage_v:.5g} V at a load of {load_a:.5g} A", voltage_v=voltage_v, load_a=load_a
    )
    if measured == measurement.LOW_VOLTAGE:
        return _below(limit_v, working)
    return _below((adaptation or 1.0) * limit_v / load_a, working) if load_a else None


def adapted_step_a(step_a: float, peak_a: float, adaptation: float) -> float:
    """The increment setting on which a step of load ΔI just picks up: ΔI + k_a·(I_max − ΔI).

    The threshold falls by k_a times the prior load (R 606 (5.10)), and that cannot have been more.
    """
    return step_a + adaptation * max(peak_a - step_a, 0)


def _above_currents(measured: Measurement, load: Load, either_way: bool, adaptation: float) -> Bound | None:
    if measured == measurement.RATE_OF_RISE:
        rate = load.air_gap_rate_a_per_ms or 0.0
        if load.max_step_a and load.rise_time_ms:
            rate = max(rate, load.max_step_a / load.rise_time_ms)
        return _above(rate, msg("the load rises by {rate:.5g} A/ms", rate=rate)) if rate else None
    if measured == measurement.INCREMENT:
        current_a = load.max_step_a and adapted_step_a(load.max_step_a, load.max_current_a or 0, adaptation)
    elif measured == measurement.REVERSE_CURRENT:
        current_a = load.regeneration_current_a
    else:
        current_a = max(load.max_current_a or 0, (load.regeneration_current_a or 0) if either_way else 0)
    if not current_a:
        return None
    return _above(current_a, msg("it measures {current_a:.5g} A of load", current_a=current_a))


def _above(value: float, working: str) -> Bound:
    return Bound("healthy_line", _CLAUSE, ">=", value * (1 + _CLEARANCE), working)


def _below(value: float, working: str) -> Bound:
    return Bound("healthy_line", _CLAUSE, "<=", value * (1 - _CLEARANCE), working)


def nearest_under_trains(
    measured: Measurement,
    setting: RelaySetting,
    inputs: RelayInputs,
    load: Load,
    *,
    either_way: bool,
    adaptation: float,
) -> Nearest | None:
    """`either_way` is for a non-polarised release, and `adaptation` for a distance relay."""
    current_a, voltage_v = inputs.current_a, inputs.voltage_v
    if measured in (measurement.INCREMENT, measurement.RATE_OF_RISE):
        return _nearest_rise(measured, setting, inputs, load)
    if measured == measurement.LOW_RESISTANCE:
        values = np.divide(
            adaptation * voltage_v, current_a, out=np.zeros(len(current_a)), where=current_a > 0
        )
    elif measured.needs_voltage:
        values = voltage_v
    else:
        values = np.abs(current_a) if either_way else measured.sign * current_a
    return inputs.nearest(values, voltage_v > 0, setting.setting, rising=measured.rising)


def _nearest_rise(
    measured: Measurement, setting: RelaySetting, inputs: RelayInputs, load: Load
) -> Nearest | None:
    """From the largest step ΔI, which includes a train's whole current at an overlap."""
    step_a, at_s = inputs.loading.largest_step_a, inputs.loading.largest_step_at_s
    if not step_a or at_s is None:
        return None
    if measured == measurement.INCREMENT:
        value = adapted_step_a(step_a, inputs.loading.peak_current_a, setting.adaptation or 0)
    elif load.rise_time_ms is None:
        return None
    else:
        value = step_a / load.rise_time_ms
    return Nearest(setting.setting / value, value, at_s)
