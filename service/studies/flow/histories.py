"""A load flow's columns over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from schemas.results import columns
from service.engine.arrays import Floats, Ints, Numbers
from service.engine.traction.phasors import polar
from service.studies.flow.placement import NONE
from service.studies.flow.schedule import counting_from
from service.studies.flow.solving import Flow, FlowChunk


def history_size(flow: Flow, breakers: Ints) -> int:
    """How many numbers they hold. In AC an angle goes with each value, and a breaker may have two poles."""
    line, schedule = flow.line, flow.schedule
    rows = len(breakers) + len(line.source_ids) + len(line.node_ids)
    if flow.is_ac:
        rows = 2 * (rows + (len(breakers) if getattr(line.zone, "cross_section", None) else 0))
    return (1 + rows) * schedule.steps + (4 if flow.is_ac else 3) * int(schedule.sample_count.sum())


class Histories:
    """Give it each of the flow's chunks in turn."""

    def __init__(self, flow: Flow, breakers: Ints) -> None:
        self._flow, self._breakers, schedule = flow, breakers, flow.schedule
        self._buses = [node for node, kind in enumerate(flow.line.kinds) if kind != "line_end"]
        self._tables: dict[str, Numbers] = {}
        self._samples = counting_from(schedule.first_sample, schedule.sample_count)
        """Of each train in turn. The trains' columns are in that order."""
        self._ends = schedule.sample_count.cumsum()
        is_fed, is_placed = flow.is_fed[self._samples], flow.placement.site[self._samples] != NONE
        number = complex if flow.is_ac else float
        self._train_v = np.where(is_placed & ~is_fed, 0, np.nan).astype(number)
        self._train_a = np.where(is_fed, np.nan, 0).astype(number)

    def add(self, chunk: FlowChunk) -> None:
        schedule, measured, trains = self._flow.schedule, chunk.measured, chunk.trains
        parts = {
            "breaker_current_a": measured.breaker_current_a[self._breakers],
            "source_current_a": measured.source_current_a,
            "bus_voltage_v": measured.bus_voltage_v[self._buses],
        }
        if measured.negative_feeder_current_a is not None:
            parts["negative_feeder_current_a"] = measured.negative_feeder_current_a[self._breakers]
        for name, part in parts.items():
            if name not in self._tables:
                self._tables[name] = np.empty((len(part), schedule.steps), part.dtype)
            self._tables[name][:, chunk.steps.start : chunk.steps.stop] = np.where(chunk.solved, part, np.nan)
        at = trains.sample + (self._ends - schedule.sample_count - schedule.first_sample)[trains.train]
        self._train_v[at], self._train_a[at] = trains.voltage_v, trains.current_a

    def fields(self) -> dict[str, Any]:
        """Those of the result."""
        line, schedule = self._flow.line, self._flow.schedule
        ids: dict[str, Sequence[str]] = {
            "source_current_a": line.source_ids,
            "bus_voltage_v": [line.node_ids[node] for node in self._buses],
        }
        breaker_ids = [line.breaker_ids[breaker] for breaker in self._breakers]
        found: dict[str, Any] = {
            "time_s": schedule.time_s(np.arange(schedule.steps)),
            "train_start_s": dict(
                zip(schedule.train_ids, schedule.time_s(schedule.first_step).tolist(), strict=True)
            ),
            "train_km": self._by_train(schedule.km[self._samples]),
        }
        for name, table in self._tables.items():
            own_ids = ids.get(name, breaker_ids)
            if self._flow.is_ac:
                table, angle_deg = polar(table)
                found[f"{name.rpartition('_')[0]}_deg"] = columns(own_ids, angle_deg, gaps=True)
            found[name] = columns(own_ids, table, gaps=True)

        voltage_v, current_a = self._train_v, self._train_a
        if self._flow.is_ac:
            voltage_v, angle_deg = polar(voltage_v)
            current_a = np.where((self._train_v * current_a.conj()).real < 0, -1, 1) * np.abs(current_a)
            found["train_voltage_deg"] = self._by_train(angle_deg)
        return found | {
            "train_voltage_v": self._by_train(voltage_v),
            "train_current_a": self._by_train(current_a),
        }

    def _by_train(self, values: Floats) -> dict[str, Floats]:
        return dict(zip(self._flow.schedule.train_ids, np.split(values, self._ends[:-1]), strict=True))
