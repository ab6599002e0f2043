"""The loads of a line's breakers and substations over a period, gathered chunk by chunk."""

import math
from collections.abc import Iterator

import numpy as np

from schemas.flow.summary import BreakerLoading, SubstationLoading, WindingLoading
from schemas.messages import msg
from service.engine.arrays import Floats, Ints, Numbers
from service.engine.flow.statistics import Highest, HighestRms
from service.studies.common.limits import raise_over_limit
from service.studies.flow.journey import JOULES_A_KWH
from service.studies.flow.placement import NONE
from service.studies.flow.schedule import Schedule
from service.studies.flow.solving import Flow, FlowChunk

MAX_WINDOW_NUMBERS = 4_000_000
"""Currents, times the steps of the longest r.m.s. window, which are held in memory."""

_WINDOWS_S = {"rms_1_min_a": 60, "rms_3_min_a": 180, "rms_20_min_a": 1200}


def or_none(value: float) -> float | None:
    """None for the NaN or infinity that marks no value."""
    return float(value) if math.isfinite(value) else None


def _peak(highest: Highest, row: int, schedule: Schedule) -> tuple[float, float | None]:
    """A row's highest value and its time; 0 and None if it is never positive."""
    value = float(highest.value[row])
    return (value, schedule.instant_s(highest.step[row])) if value > 0 else (0.0, None)


def _moving_rms(rows: int, schedule: Schedule) -> HighestRms:
    step_s = schedule.step_s
    windows = [round(window_s / step_s) if window_s >= step_s else 0 for window_s in _WINDOWS_S.values()]
    if rows * min(max(windows), schedule.steps) > MAX_WINDOW_NUMBERS:
        detail = msg("The step is too short for so many breakers. Take a longer one, or list `breakers`.")
        raise_over_limit("/step_s", detail)
    return HighestRms(rows, windows, repeats=schedule.repeats_daily)


def _solved_only(values: Floats, chunk: FlowChunk) -> Floats:
    return values if chunk.solved.all() else values[:, chunk.solved]


def _rms_fields(rms: HighestRms) -> list[dict[str, float | None]]:
    return [dict(zip(_WINDOWS_S, map(or_none, row), strict=True)) for row in rms.result().T]


class BreakerLoads:
    """Of the chosen breakers, or of all. Give it each of the flow's chunks in turn."""

    def __init__(self, flow: Flow, breakers: Ints | None = None) -> None:
        self._flow, total = flow, len(flow.line.breaker_ids)
        self._breakers = np.arange(total) if breakers is None else breakers
        self._nodes, count = flow.line.topology.breaker_nodes[self._breakers], len(self._breakers)
        self._row = np.full(total + 1, NONE)
        """By breaker: its row if it is chosen and closed. The last entry answers for `NONE`."""
        self._row[self._breakers] = np.where(flow.line.closed[self._breakers], np.arange(count), NONE)
        self._peak, self._rise, self._reverse, self._siemens = (Highest(count) for _ in range(4))
        self._rms = _moving_rms(count, flow.schedule)
        self._angle_deg, self._last_a = np.full(count, np.nan), np.zeros((count, 1))
        self._was_solved = False
        self._first_a: Floats | None = None
        """Of a day that repeats, if its first instant is solved."""
        self._lowest_v, self._highest_v = np.full((2, len(flow.line.node_ids)), [[np.inf], [0]])

    def add(self, chunk: FlowChunk) -> None:
        measured, start = chunk.measured, chunk.steps.start
        bus_v = np.abs(measured.bus_voltage_v)
        np.minimum(self._lowest_v, bus_v.min(axis=1, initial=np.inf, where=bus_v > 0), out=self._lowest_v)
        np.maximum(self._highest_v, bus_v.max(axis=1), out=self._highest_v)

        current_a, voltage_v = measured.breaker_current_a[self._breakers], measured.bus_voltage_v[self._nodes]
        relay_a = current_a
        if measured.negative_feeder_current_a is not None:
            relay_a = current_a - measured.negative_feeder_current_a[self._breakers]
        siemens = np.divide(relay_a, voltage_v, out=np.zeros_like(relay_a), where=voltage_v != 0)
        if self._flow.is_ac:
            current_a = np.abs(current_a)
            self._reverse.add(start, current_a * (siemens.real < 0))
            self._siemens.add(start, np.abs(siemens) * (siemens.real > 0))
            renewed = np.flatnonzero(self._siemens.step >= start)
            self._angle_deg[renewed] = -np.angle(
                siemens[renewed, self._siemens.step[renewed] - start], deg=True
            )
        else:
            self._reverse.add(start, -current_a)
            self._siemens.add(start, siemens)
        self._peak.add(start, current_a)
        self._rms.add(_solved_only(current_a, chunk))

        follows_solved = chunk.solved & np.append(self._was_solved, chunk.solved[:-1])
        self._rise.add(start, np.diff(current_a, prepend=self._last_a) * follows_solved)
        self._last_a, self._was_solved = current_a[:, -1:], chunk.solved[-1]
        if start == 0 and self._flow.schedule.repeats_daily and chunk.solved[0]:
            self._first_a = current_a[:, :1].copy()
        if chunk.steps.stop == self._flow.schedule.steps and self._first_a is not None and self._was_solved:
            self._rise.add(0, self._first_a - self._last_a)
        self._add_passing_trains(chunk)

    def _add_passing_trains(self, chunk: FlowChunk) -> None:
        """A train's whole current moves to the next breaker within metres, however long the time step is.

        In DC the breaker that a braking train leaves also sees a rise, as its reverse current ends.
        """
        placement, trains = self._flow.placement, chunk.trains
        if self._flow.is_ac:
            moves = [(placement.entered, np.abs(trains.current_a), 0)]
        else:
            moves = [(placement.entered, trains.current_a, 0), (placement.leaving, -trains.current_a, 1)]
        for breaker, rise_a, steps_later in moves:
            row = self._row[breaker[trains.sample]]
            passing = np.flatnonzero(row != NONE)
            self._rise.add_candidates(row[passing], trains.step[passing] + steps_later, rise_a[passing])

    def summaries(self) -> dict[str, BreakerLoading]:
        """By breaker id."""
        schedule, found = self._flow.schedule, {}
        for row, rms in enumerate(_rms_fields(self._rms)):
            (peak_a, peak_s), (rise_a, rise_s), (reverse_a, reverse_s), (siemens, _) = (
                _peak(each, row, schedule) for each in (self._peak, self._rise, self._reverse, self._siemens)
            )
            found[self._flow.line.breaker_ids[self._breakers[row]]] = BreakerLoading(
                peak_current_a=peak_a,
                peak_at_s=peak_s,
                largest_step_a=rise_a,
                largest_step_at_s=rise_s,
                reverse_current_a=reverse_a,
                reverse_at_s=reverse_s,
                lowest_voltage_v=or_none(self._lowest_v[self._nodes[row]]),
                highest_voltage_v=float(self._highest_v[self._nodes[row]]) or None,
                least_impedance_ohm=1 / siemens if siemens else None,
                load_angle_deg=or_none(self._angle_deg[row]) if siemens else None,
                **rms,
            )
        return found


class _WindingLoads:
    def __init__(self, count: int, schedule: Schedule) -> None:
        self._schedule, self._peak, self._rms = schedule, Highest(count), _moving_rms(count, schedule)

    def add(self, chunk: FlowChunk, current_a: Numbers) -> None:
        size_a = np.abs(current_a)
        self._peak.add(chunk.steps.start, size_a)
        self._rms.add(_solved_only(size_a, chunk))

    def summaries(self) -> Iterator[WindingLoading]:
        for row, rms in enumerate(_rms_fields(self._rms)):
            peak_a, peak_s = _peak(self._peak, row, self._schedule)
            yield WindingLoading(peak_current_a=peak_a, peak_at_s=peak_s, **rms)


class SubstationLoads:
    """With those of the autotransformers. Give it each of the flow's chunks in turn."""

    def __init__(self, flow: Flow) -> None:
        self._flow, count = flow, len(flow.line.source_ids)
        names = ("source_current_a", "source_negative_feeder_current_a", "autotransformer_current_a")
        counts = flow.meters.counts
        self._windings = {
            name: _WindingLoads(counts[name], flow.schedule) for name in names if name in counts
        }
        self._peak_w, self._supplied_j, self._returned_j = np.zeros((3, count))
        self._solved_s = 0.0

    def add(self, chunk: FlowChunk) -> None:
        for name, windings in self._windings.items():
            windings.add(chunk, getattr(chunk.measured, name))
        power_w, step_s = (
            chunk.measured.source_power_w(self._flow.line.source_nodes),
            self._flow.schedule.step_s,
        )
        self._solved_s += step_s * int(chunk.solved.sum())
        np.maximum(self._peak_w, power_w.max(axis=1), out=self._peak_w)
        self._supplied_j += step_s * np.maximum(power_w, 0).sum(axis=1)
        self._returned_j += step_s * np.maximum(-power_w, 0).sum(axis=1)

    def _by_id(self, name: str, ids: list[str]) -> dict[str, WindingLoading]:
        return dict(zip(ids, self._windings[name].summaries(), strict=True)) if name in self._windings else {}

    def autotransformers(self) -> dict[str, WindingLoading]:
        """By node id."""
        return self._by_id("autotransformer_current_a", self._flow.autotransformer_ids)

    def summaries(self) -> dict[str, SubstationLoading]:
        """By substation id."""
        ids = self._flow.line.source_ids
        other_halves = self._by_id("source_negative_feeder_current_a", ids)
        mean_w = (self._supplied_j - self._returned_j) / max(self._solved_s, self._flow.schedule.step_s)
        return {
            name: SubstationLoading(
                **dict(winding),
                peak_power_kw=float(self._peak_w[row]) / 1000,
                mean_power_kw=float(mean_w[row]) / 1000,
                supplied_energy_kwh=float(self._supplied_j[row]) / JOULES_A_KWH,
                returned_energy_kwh=float(self._returned_j[row]) / JOULES_A_KWH,
                negative_feeder=other_halves.get(name),
            )
            for row, (name, winding) in enumerate(self._by_id("source_current_a", ids).items())
        }
