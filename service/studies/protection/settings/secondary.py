"""Settings in a relay's own units: those behind its current and voltage transformers, or its shunt.

The rules and the proof work in primary values. A relay's secondary step and range are turned into primary ones
before a setting is chosen, so the value that is proved is the rounded one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

from schemas.ac.relay import AC_SETTING_UNITS
from schemas.base import Model
from schemas.errors import Problem
from schemas.messages import msg
from schemas.relay import SETTING_UNITS
from schemas.settings.switchgear import BreakerType, SettingRange

SettingT = TypeVar("SettingT", bound=Model)

UNITS: dict[Any, str] = {**SETTING_UNITS, **AC_SETTING_UNITS}
"""By protection: the primary unit of its setting."""
_USUAL_STEPS = {"A": 0.01, "mV": 0.1, "V": 0.01, "Ω": 0.01, "V/mV": 1e-4, "A/ms": 0.001, "mV/ms": 0.01}
"""By secondary unit. They are not from a standard."""
_DIRECT_RELEASE = "impulse-overcurrent"
"""It is a part of the breaker and carries the primary current."""
_OTHER_THRESHOLDS = {"least_current_a": "A", "resistive_reach_ohm": "Ω"}


class Ratio(NamedTuple):
    """One secondary `unit` stands for `primary` of the primary unit."""

    primary: float
    unit: str

    @property
    def usual_step(self) -> float:
        """In the primary unit."""
        return _USUAL_STEPS[self.unit] * self.primary

    def to_secondary(self, value: float) -> float:
        return float(f"{value / self.primary:.12g}")

    def to_primary(self, value: float) -> float:
        return float(f"{value * self.primary:.14g}")


def ratio(fitted: BreakerType, unit: str) -> Ratio | None:
    """For a quantity in this primary unit; None where the type lacks what measures it.

    An impedance's ratio is that of the voltage over that of the current: Z_primary = Z_secondary·n_U/n_I.
    """
    current = voltage = None
    if transformer := fitted.current_transformer:
        current = Ratio(transformer.primary_a / transformer.secondary_a, "A")
    elif shunt := fitted.shunt:
        current = Ratio(shunt.rated_current_a / shunt.rated_drop_mv, "mV")
    if divider := fitted.voltage_transformer:
        voltage = Ratio(divider.primary_v / divider.secondary_v, "V")
    if unit == "V":
        return voltage
    if current is None or unit == "A":
        return current
    if unit == "A/ms":
        return current._replace(unit=f"{current.unit}/ms")
    return voltage and Ratio(voltage.primary / current.primary, "Ω" if current.unit == "A" else "V/mV")


def setting_ratio(fitted: BreakerType, protection: str) -> Ratio | None:
    return None if protection == _DIRECT_RELEASE else ratio(fitted, UNITS[protection])


def primary_range(fitted: BreakerType, protection: Any) -> SettingRange | None:
    """What the type's relay can be set to, in primary values."""
    given = fitted.ranges.get(protection)
    if given is None or given.units != "secondary" or not (own := setting_ratio(fitted, protection)):
        return given
    limits = {name: own.to_primary(getattr(given, name)) for name in given.given("least", "most", "step")}
    return given.model_copy(update={**limits, "units": "primary"})


def _thresholds(fitted: BreakerType, setting: Any) -> Iterator[tuple[str, float, Ratio]]:
    """Each field of a setting that has a secondary value, with its value and its ratio."""
    if own := setting_ratio(fitted, setting.protection):
        yield "setting", setting.setting, own
        for name, unit in _OTHER_THRESHOLDS.items():
            if (value := getattr(setting, name, None)) and (other := ratio(fitted, unit)):
                yield name, value, other


def in_secondary(fitted: BreakerType, setting: SettingT) -> SettingT:
    values = {name: own.to_secondary(value) for name, value, own in _thresholds(fitted, setting)}
    return setting.model_copy(update=values)


def in_primary(fitted: BreakerType, setting: SettingT) -> SettingT:
    values = {name: own.to_primary(value) for name, value, own in _thresholds(fitted, setting)}
    return setting.model_copy(update=values)


def has_ratio(fitted: BreakerType) -> bool:
    return bool(fitted.current_transformer or fitted.shunt or fitted.voltage_transformer)


def ratio_problems(fitted: BreakerType, breaker: str, is_ac: bool, at: str) -> Iterator[Problem]:
    """Of a breaker's type, once its entries are merged."""
    if fitted.shunt and is_ac:
        yield Problem(at, msg("{breaker} has a shunt, which measures only DC.", breaker=breaker), "conflict")
    elif fitted.shunt and fitted.current_transformer:
        detail = msg("{breaker} has both a shunt and a current transformer. Give one.", breaker=breaker)
        yield Problem(at, detail, "conflict")
    for protection, each in fitted.ranges.items():
        if each.units == "secondary" and not setting_ratio(fitted, protection):
            detail = msg(
                "The range of {protection} is in secondary values, but {breaker} has no ratio for it.",
                protection=protection,
                breaker=breaker,
            )
            yield Problem(at, detail, "required")


def missing_ratio(fitted: BreakerType, protection: str, at: str) -> Iterator[Problem]:
    """A secondary value that has no ratio must not be read as a primary one."""
    if protection != _DIRECT_RELEASE and not setting_ratio(fitted, protection):
        detail = msg("It is a secondary value, but the breaker's type has no ratio for it.")
        yield Problem(at, detail, "required")
