"""The injections that test a DC protection."""

from collections.abc import Iterator

from schemas.messages import msg
from schemas.relay import RelaySetting
from schemas.settings.commissioning import Injection
from service.studies.protection.settings.dc.protections import MEASUREMENTS
from service.studies.protection.settings.injections import ABOVE, BELOW, InjectionPair

_RAMP_MS = 10.0
_SLOW_RAMP_MS = 10_000.0
"""An impulse release trips early on a steep rise, so its static setting is found with a slow one."""


def dc_injections(setting: RelaySetting, nominal_v: float) -> Iterator[InjectionPair]:
    shares = (ABOVE, BELOW) if MEASUREMENTS[setting.protection].rising else (BELOW, ABOVE)
    must_trip, must_not_trip = (_measured_as(setting, share * setting.setting, nominal_v) for share in shares)
    yield InjectionPair(msg("the setting"), must_trip, must_not_trip)


def _measured_as(setting: RelaySetting, value: float, nominal_v: float) -> Injection:
    """The injection in which the protection measures this value."""
    quantity, _, sign = MEASUREMENTS[setting.protection]
    if quantity == "voltage_v":
        return Injection(current_a=0.0, voltage_v=value)
    if quantity == "resistance_ohm":
        current_a = nominal_v / 2 / setting.setting
        return Injection(current_a=current_a, voltage_v=value * current_a)
    if quantity == "rate_a_per_ms":
        ramp_ms = _RAMP_MS + 1000 * setting.delay_s
        return Injection(current_a=value * ramp_ms, voltage_v=nominal_v, rise_time_ms=ramp_ms)
    rise_time_ms = _SLOW_RAMP_MS if setting.protection == "impulse-overcurrent" else None
    return Injection(current_a=sign * value, voltage_v=nominal_v, rise_time_ms=rise_time_ms)


def dc_picks_up(setting: RelaySetting, injection: Injection) -> bool:
    quantity, rising, sign = MEASUREMENTS[setting.protection]
    current_a, rise_ms = sign * injection.current_a, injection.rise_time_ms or 0.0
    if quantity == "voltage_v":
        return (injection.voltage_v >= setting.setting) == rising
    if quantity == "resistance_ohm":
        return injection.voltage_v <= setting.setting * current_a
    if quantity == "rate_a_per_ms":
        return current_a > setting.setting * rise_ms
    if quantity == "increment_a" and setting.window_s and rise_ms > 1000 * setting.window_s:
        current_a *= 1000 * setting.window_s / rise_ms
    return current_a >= setting.setting
