"""What a train's power or current asks of the line: its limiter and power factor, with their defaults."""

import numpy as np

from schemas.errors import Problem, reject
from schemas.flow.traffic import OptionalTrains, TrainLimits, TrainOnZone
from schemas.messages import msg
from service.catalog.supply_systems import SupplySystem
from service.engine.arrays import Floats
from service.engine.flow.demand import Demand, Limiter, current_demand, power_demand
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import system_default

_ESTIMATE = msg("not from a standard")
_HIGHEST_POWER = msg("each train's highest power at the full-current voltage")
_POWER_FACTOR = 0.9
_USUAL_PEAK_KW = (20, 30_000)
_SUSPECT_OVERLOAD = 3
"""A power that needs this many times the permitted current is likelier a slip than a demand."""
_NARROWEST_RAMP_V = 1


class Demands:
    """Resolves those of one traffic. `train` is None for one that has no fields of its own."""

    def __init__(self, traffic: OptionalTrains, system: SupplySystem, diagnostics: Diagnostics) -> None:
        self._traffic, self._system, self._diagnostics = traffic, system, diagnostics
        self._warned: set[str] = set()
        self.limits_used = False

    def power_factor(self, train: TrainOnZone | None, at: str) -> float:
        own, shared = train.power_factor if train else None, self._traffic.power_factor
        if self._system.frequency_hz:
            return own or self._diagnostics.default(shared, "power_factor", _POWER_FACTOR, _ESTIMATE)
        detail = msg("Not used {because}.", because=msg("on a DC zone"))
        given = ((at, own), ("", shared))
        reject(Problem(f"{where}/power_factor", detail, "conflict") for where, value in given if value)
        return 1.0

    def of_current(self, current_a: Floats, at: str) -> Demand:
        self._check_peak(np.abs(current_a).max() * self._system.nominal_voltage_v / 1000, at)
        return current_demand(current_a)

    def of_power(self, power_kw: Floats, train: TrainOnZone | None, at: str) -> Demand:
        power_va = 1000 * power_kw / self.power_factor(train, at)
        own, self.limits_used = train.limits if train else None, True
        limits = self._traffic.train_limits.model_copy(
            update=own.model_dump(exclude_none=True) if own else {}
        )
        limiter = self._limiter(limits, power_va, f"{at}/limits" if own else "/train_limits")
        self._check_peak(np.abs(power_kw).max(), at)
        if (
            needed_a := power_va.max() / self._system.nominal_voltage_v
        ) > _SUSPECT_OVERLOAD * limiter.max_current_a:
            detail = msg(
                "Its power needs {needed_a:,.0f} A, but it is limited to {most_a:,.0f} A. The limiter would hide a "
                "slip of units.",
                needed_a=needed_a,
                most_a=limiter.max_current_a,
            )
            self._warn_once("power_beyond_limiter", detail, at)
        return power_demand(power_va, limiter)

    def _warn_once(self, code: str, detail: str, at: str) -> None:
        """For the first train only, since there may be thousands."""
        if code not in self._warned:
            self._warned.add(code)
            self._diagnostics.warn(code, detail, at)

    def _check_peak(self, peak_kw: float, at: str) -> None:
        low, high = _USUAL_PEAK_KW
        if peak_kw and not low <= peak_kw <= high:
            detail = msg(
                "A train's highest power is {peak_kw:g} kW, where {low:g} to {high:g} is usual. Check the unit.",
                peak_kw=peak_kw,
                low=low,
                high=high,
            )
            self._warn_once("unusual_value", detail, at)

    def _limiter(self, limits: TrainLimits, power_va: Floats, at: str) -> Limiter:
        system, diagnostics = self._system, self._diagnostics
        defaults = {
            "min_voltage_v": system.lowest_non_permanent_v,
            "full_current_voltage_v": system.full_current_voltage_v,
            "full_regeneration_voltage_v": system.highest_permanent_v,
            "max_voltage_v": system.highest_non_permanent_v,
        }
        volts = {
            name: system_default(getattr(limits, name), name, usual, diagnostics)
            for name, usual in defaults.items()
        }
        self._check_voltages(volts, at)

        auxiliary_a = diagnostics.default(limits.auxiliary_current_a, "auxiliary_current_a", 0.0, _ESTIMATE)
        if (most_a := limits.max_current_a) is None:
            diagnostics.assume("max_current_a", _HIGHEST_POWER, _ESTIMATE)
            most_a = max(power_va.max() / volts["full_current_voltage_v"], auxiliary_a)
        elif most_a < auxiliary_a:
            reject(
                [Problem(f"{at}/auxiliary_current_a", msg("It must not exceed `max_current_a`."), "order")]
            )
        returned_a = ramp_a = limits.max_regeneration_current_a
        if returned_a is None or ramp_a is None:
            braking_va = max(-power_va.min(), 0)
            returned_a = braking_va / min(
                volts["full_current_voltage_v"], volts["full_regeneration_voltage_v"]
            )
            ramp_a = braking_va / volts["full_regeneration_voltage_v"]
            if braking_va:
                diagnostics.assume("max_regeneration_current_a", _HIGHEST_POWER, _ESTIMATE)
        return Limiter(
            max_current_a=most_a,
            auxiliary_current_a=auxiliary_a,
            max_regeneration_current_a=returned_a,
            regeneration_ramp_a=ramp_a,
            **volts,
        )

    def _check_voltages(self, volts: dict[str, float], at: str) -> None:
        ramps = (
            ("min_voltage_v", "full_current_voltage_v"),
            ("full_regeneration_voltage_v", "max_voltage_v"),
        )
        reject(
            Problem(
                f"{at}/{high}",
                msg(
                    "It is {high_v:g} V, and must be at least 1 V above `{low}`, which is {low_v:g} V.",
                    high_v=volts[high],
                    low=low,
                    low_v=volts[low],
                ),
                "order",
            )
            for low, high in ramps
            if volts[high] - volts[low] < _NARROWEST_RAMP_V
        )
        nominal_v = self._system.nominal_voltage_v
        for name, voltage_v in volts.items():
            if not nominal_v / 2 <= voltage_v <= 1.5 * nominal_v:
                detail = msg(
                    "{value:g} V does not fit a {nominal_v} V system.", value=voltage_v, nominal_v=nominal_v
                )
                self._warn_once("limiter_voltage", detail, f"{at}/{name}")
