"""One protection of one breaker, as its rule sees it: its load, coefficients, options and design faults."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from schemas.base import Model
from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.relay import Role
from schemas.settings.switchgear import SettingRange
from schemas.settings.verdict import Verdict
from service.catalog.supply_systems import SupplySystem
from service.engine.protection.interval import Bound
from service.engine.protection.measurement import Measurement
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import borrowed, check_usual
from service.studies.common.verdict import Conditions, judge
from service.studies.protection.settings.fault_cases import FaultCases


class CoefficientRange(NamedTuple):
    """A coefficient's default, the range that the source allows, and where it says so."""

    default: float
    low: float
    high: float
    clause: str


def at_least(value: float, clause: str) -> CoefficientRange:
    return CoefficientRange(value, value, math.inf, clause)


@dataclass
class SettingContext:
    protection: str
    role: Role
    cases: FaultCases
    load: Model
    coefficients: Model
    options: Mapping[str, Any]
    """The other fields of the protection's own request, such as `setting` and `delay_s`. A card gives a few."""
    load_at: str = "/load"
    coefficients_at: str = "/coefficients"

    measurement: Measurement | None = None
    """From the protection's row."""
    used: dict[str, float] = field(default_factory=dict)
    """The coefficients that the rule took."""

    @property
    def supply_system(self) -> SupplySystem:
        return self.cases.line.supply_system

    @property
    def diagnostics(self) -> Diagnostics:
        return self.cases.solver.diagnostics

    @property
    def post_out(self) -> bool:
        """Whether the setting must also hold with the next post out of service."""
        return bool(self.options.get("post_out"))

    def cited(self, clause: str) -> str:
        """The source of a default. It says so where that was written for another supply system."""
        return msg(
            "{clause}, for {protection}",
            clause=borrowed(clause, self.supply_system),
            protection=self.protection,
        )

    def coefficient(self, name: str, usual: CoefficientRange) -> float:
        """The caller's value, with a warning if it is out of range; else the default, as an assumption."""
        value: float | None = getattr(self.coefficients, name)
        if value is None:
            value = self.diagnostics.assume(name, usual.default, self.cited(usual.clause))
        else:
            self.diagnostics.check_range(
                value, usual.low, usual.high, f"{self.coefficients_at}/{name}", usual.clause
            )
        self.used[name] = value
        return value

    def needed(self, name: str) -> float:
        """A field of the load without which the rule cannot be worked."""
        value: float | None = getattr(self.load, name)
        at = f"{self.load_at}/{name}"
        if value is None:
            raise InputError(
                Problem(at, msg("Required for {protection}.", protection=self.protection), "required")
            )
        if name.endswith("_a"):
            check_usual(value, self.supply_system.usual_load_a, at, self.diagnostics)
        return value

    @property
    def _range(self) -> SettingRange | None:
        """What the breaker's type can be set to."""
        return self.options.get("range")

    @property
    def step(self) -> float | None:
        """The type's, or else the caller's."""
        return (self._range and self._range.step) or self.options.get("step")

    def range_bounds(self) -> list[Bound]:
        if self._range is None:
            return []
        clause, working = msg("the breaker's type"), msg("its range of settings")
        bounds = (
            Bound("relay_range", clause, ">=", self._range.least, working),
            Bound("relay_range", clause, "<=", self._range.most, working),
        )
        return [bound for bound in bounds if bound.limit is not None]

    def judge(self, conditions: Conditions, given: float | None) -> Verdict:
        """Check the given setting, or choose one."""
        if self._range is not None:
            bounds = conditions.bounds + self.range_bounds()
            conditions = replace(conditions, bounds=bounds, has_fixed_step=self._range.step is not None)
        return judge(conditions, self.diagnostics, given=given, step=self.step)
