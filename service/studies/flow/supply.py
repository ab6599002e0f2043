"""How well each train is supplied over a period, gathered chunk by chunk."""

from collections.abc import Iterator

import numpy as np

from schemas.flow.summary import TrainSupply, UnfedTrain
from schemas.messages import msg
from schemas.results import Check
from service.catalog.supply_systems import Value
from service.engine.arrays import Bools, Floats, Ints
from service.engine.comparison import Relation
from service.engine.flow.statistics import Highest
from service.engine.protection.interval import Bound
from service.studies.common.checks import check
from service.studies.common.supply_system import citation
from service.studies.flow.journey import JOULES_A_KWH
from service.studies.flow.loading import or_none
from service.studies.flow.placement import NONE
from service.studies.flow.solving import Flow, FlowChunk

_VOLTAGE_DECIMALS = 3
"""A limiter holds a train exactly at a limit, so the solver's rounding must not carry it past."""
_LIMITED_SHARE = 1 - 1e-4
"""A train is held back while it gets less than this share of its power."""


class TrainSupplies:
    """Give it each of the flow's chunks in turn. Every array is by train."""

    def __init__(self, flow: Flow) -> None:
        self._flow, self._system, count = flow, flow.line.supply_system, len(flow.schedule.train_ids)
        self._lowest, self._lowest_sample = Highest(count), np.zeros(count, np.intp)  # of the negated voltage
        self._highest_v = np.full(count, -np.inf)
        self._solved_s, self._low_s, self._limited_s, self._charge_c, self._weighted_j = np.zeros((5, count))
        self._drawn_j, self._regenerated_j, self._unused_j, self._unserved_j = np.zeros((4, count))
        self._is_unfed = ((flow.placement.site != NONE) & ~flow.is_fed) | flow.placement.is_stranded
        """By sample."""

    def add(self, chunk: FlowChunk) -> None:
        schedule, trains = self._flow.schedule, chunk.trains
        starts = np.flatnonzero(np.diff(trains.train, prepend=NONE))
        own = trains.train[starts]

        def integral(values: Floats | Bools) -> Floats:
            return schedule.step_s * np.add.reduceat(values, starts, dtype=float)

        voltage_v = np.abs(trains.voltage_v).round(_VOLTAGE_DECIMALS)
        power_w = (trains.voltage_v * trains.current_a.conj()).real
        drawn_a, is_braking = (
            np.abs(trains.current_a) * (power_w > 0),
            schedule.demand.sign[trains.sample] < 0,
        )
        asked_w = schedule.demand.power_va[trains.sample] * schedule.power_factor[trains.train]
        is_limited = (np.abs(power_w) < _LIMITED_SHARE * asked_w) & np.isfinite(asked_w)
        short_w = np.where(is_limited, asked_w - np.abs(power_w), 0)

        self._solved_s[own] += integral(np.ones(len(power_w)))
        self._low_s[own] += integral(voltage_v < self._system.lowest_permanent_v.value)
        self._limited_s[own] += integral(is_limited & ~is_braking)
        self._charge_c[own] += integral(drawn_a)
        self._weighted_j[own] += integral(drawn_a * voltage_v)
        self._drawn_j[own] += integral(np.maximum(power_w, 0))
        self._regenerated_j[own] += integral(np.maximum(-power_w, 0))
        self._unused_j[own] += integral(short_w * is_braking)
        self._unserved_j[own] += integral(short_w * ~is_braking)
        self._highest_v[own] = np.maximum(self._highest_v[own], np.maximum.reduceat(voltage_v, starts))
        self._lowest.add_candidates(trains.train, trains.step, -voltage_v)
        at_lowest = (trains.step == self._lowest.step[trains.train]) & (
            -voltage_v == self._lowest.value[trains.train]
        )
        self._lowest_sample[trains.train[at_lowest]] = trains.sample[at_lowest]

    def _over_own_samples(self, values: Floats | Bools) -> Floats:
        """By train: the integral over time of something that is by sample."""
        schedule = self._flow.schedule
        starts = schedule.trajectory_starts[:-1]
        by_trajectory: Floats = schedule.step_s * np.add.reduceat(values, starts, dtype=float)
        own: Ints = starts.searchsorted(schedule.first_sample)
        return by_trajectory[own]

    def summaries(self) -> dict[str, TrainSupply]:
        """By train id."""
        schedule, system, lowest_v = self._flow.schedule, self._system, -self._lowest.value
        lowest_km = np.where(self._solved_s > 0, schedule.km[self._lowest_sample], np.nan)
        lowest_line = schedule.line[self._lowest_sample] * (self._solved_s > 0)
        unfed_s = self._over_own_samples(self._is_unfed)
        is_always_solved = self._over_own_samples(self._flow.is_fed) - self._solved_s < schedule.step_s / 2
        passed = is_always_solved & (unfed_s == 0) & (lowest_v >= system.lowest_permanent_v.value)
        passed &= self._highest_v <= system.highest_non_permanent_v.value
        passed &= self._mean_useful_v() >= system.mean_useful_voltage_v.value
        return {
            name: TrainSupply(
                passed=bool(passed[train]),
                lowest_voltage_v=or_none(lowest_v[train]),
                lowest_at_s=schedule.instant_s(self._lowest.step[train]) if self._solved_s[train] else None,
                lowest_at_km=or_none(lowest_km[train]),
                lowest_on_line=self._flow.line.line_ids[lowest_line[train]],
                mean_useful_voltage_v=or_none(useful_v),
                highest_voltage_v=or_none(self._highest_v[train]),
                low_voltage_s=round(float(self._low_s[train]), 6),
                limited_s=round(float(self._limited_s[train]), 6),
                unfed_s=round(float(unfed_s[train]), 6),
                drawn_energy_kwh=float(self._drawn_j[train]) / JOULES_A_KWH,
                regenerated_energy_kwh=float(self._regenerated_j[train]) / JOULES_A_KWH,
            )
            for train, (name, useful_v) in enumerate(
                zip(schedule.train_ids, self._mean_useful_v(), strict=True)
            )
        }

    def _mean_useful_v(self) -> Floats:
        """∫U·I dt / ∫I dt while the train draws; infinite if it never does."""
        never = np.full(len(self._charge_c), np.inf)
        found: Floats = np.divide(
            self._weighted_j, self._charge_c, out=never, where=self._charge_c > 0
        ).round(_VOLTAGE_DECIMALS)
        return found

    def shortfall_kwh(self) -> tuple[float, float]:
        """Of all the trains: the braking energy that the line did not take, and the traction that it did not give."""
        schedule = self._flow.schedule
        power_va, sign = schedule.demand.power_va, schedule.demand.sign
        unfed_va = np.where(self._is_unfed & np.isfinite(power_va), power_va, 0)
        unused_j, unserved_j = (
            limited_j.sum() + self._over_own_samples(unfed_va * (sign == way)) @ schedule.power_factor
            for limited_j, way in ((self._unused_j, -1), (self._unserved_j, 1))
        )
        return float(unused_j) / JOULES_A_KWH, float(unserved_j) / JOULES_A_KWH

    def unfed(self) -> Iterator[UnfedTrain]:
        schedule, samples = self._flow.schedule, np.flatnonzero(self._is_unfed)
        firsts = samples.searchsorted(schedule.first_sample)
        ends = samples.searchsorted(schedule.first_sample + schedule.sample_count)
        for train in np.flatnonzero(ends > firsts):
            own = samples[[firsts[train], ends[train] - 1]]
            steps = (schedule.first_step[train] + own - schedule.first_sample[train]) % schedule.steps
            from_s, to_s = schedule.time_s(steps).tolist()
            line, km = self._flow.line.line_ids[schedule.line[own[0]]], float(schedule.km[own[0]])
            yield UnfedTrain(train=schedule.train_ids[train], from_s=from_s, to_s=to_s, km=km, line=line)

    def checks(self) -> list[Check]:
        """The worst train under each limit of the supply system. One that no train bears on is left out."""
        system, lowest_v, found = self._system, -self._lowest.value, []
        conditions: list[tuple[str, Floats, Relation, Value]] = [
            ("lowest_voltage", lowest_v, ">=", system.lowest_permanent_v),
            ("mean_useful_voltage", self._mean_useful_v(), ">=", system.mean_useful_voltage_v),
            ("highest_voltage", self._highest_v, "<=", system.highest_non_permanent_v),
        ]
        for name, voltage_v, relation, limit in conditions:
            worst = voltage_v.argmin() if relation == ">=" else voltage_v.argmax()
            if (value := or_none(voltage_v[worst])) is not None:
                working = msg(
                    "train '{train}': {value:.0f} V", train=self._flow.schedule.train_ids[worst], value=value
                )
                bound = Bound(
                    name=name, clause=citation(limit), relation=relation, limit=limit.value, working=working
                )
                found.append(check(bound, value, "V"))
        return found
