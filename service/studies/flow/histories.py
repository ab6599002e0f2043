"""A load flow's columns over time."""

from typing import Any

import numpy as np

from schemas.flow.summary import TrainOnLine
from schemas.results import columns
from service.engine.arrays import Ints, Numbers
from service.engine.traction.phasors import polar
from service.studies.flow.placement import NONE
from service.studies.flow.schedule import counting_from
from service.studies.flow.solving import Flow, FlowChunk


def _chosen_rows(flow: Flow, breakers: Ints) -> dict[str, dict[str, int]]:
    """For each of the flow's measurements that has a history: its rows, by id."""
    line = flow.line
    of_breakers = {line.breaker_ids[breaker]: breaker for breaker in breakers.tolist()}
    of_sources = {name: row for row, name in enumerate(line.source_ids)}
    found = {
        "breaker_current_a": of_breakers,
        "source_current_a": of_sources,
        "bus_voltage_v": {line.node_ids[node]: node for node in sorted(line.topology.bus_sites)},
        "negative_feeder_current_a": of_breakers,
        "source_negative_feeder_current_a": of_sources,
        "autotransformer_current_a": {name: row for row, name in enumerate(flow.autotransformer_ids)},
    }
    return {name: rows for name, rows in found.items() if name in flow.meters.counts}


def history_size(flow: Flow, breakers: Ints) -> int:
    """How many numbers they hold. In AC an angle goes with each value."""
    rows = sum(map(len, _chosen_rows(flow, breakers).values())) * (2 if flow.is_ac else 1)
    return (1 + rows) * flow.schedule.steps + (4 if flow.is_ac else 3) * int(flow.schedule.sample_count.sum())


class Histories:
    """Give it each of the flow's chunks in turn."""

    def __init__(self, flow: Flow, breakers: Ints) -> None:
        self._flow, self._rows, schedule = flow, _chosen_rows(flow, breakers), flow.schedule
        number = complex if flow.is_ac else float
        self._tables: dict[str, Numbers] = {
            name: np.empty((len(rows), schedule.steps), number) for name, rows in self._rows.items()
        }
        self._samples = counting_from(schedule.first_sample, schedule.sample_count)
        """Of each train in turn. The trains' columns are in that order."""
        self._ends = schedule.sample_count.cumsum()
        is_fed, is_placed = flow.is_fed[self._samples], flow.placement.site[self._samples] != NONE
        self._train_v = np.where(is_placed & ~is_fed, 0, np.nan).astype(number)
        self._train_a = np.where(is_fed, np.nan, 0).astype(number)

    def add(self, chunk: FlowChunk) -> None:
        schedule, trains = self._flow.schedule, chunk.trains
        for name, rows in self._rows.items():
            part = getattr(chunk.measured, name)[list(rows.values())]
            self._tables[name][:, chunk.steps.start : chunk.steps.stop] = np.where(chunk.solved, part, np.nan)
        at = trains.sample + (self._ends - schedule.sample_count - schedule.first_sample)[trains.train]
        self._train_v[at], self._train_a[at] = trains.voltage_v, trains.current_a

    def fields(self) -> dict[str, Any]:
        """Those of the result."""
        schedule = self._flow.schedule
        found: dict[str, Any] = {
            "time_s": schedule.time_s(np.arange(schedule.steps)),
            "train_start_s": dict(
                zip(schedule.train_ids, schedule.time_s(schedule.first_step).tolist(), strict=True)
            ),
            "train_km": self._by_train(schedule.km[self._samples]),
            "train_lines": self._lines() if schedule.line.any() else None,
        }
        for name, table in self._tables.items():
            own_ids = list(self._rows[name])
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

    def _lines(self) -> dict[str, list[TrainOnLine]]:
        line_ids = self._flow.line.line_ids
        return {
            name: [
                TrainOnLine(line=line_ids[lines[step]], from_step=step)
                for step in np.flatnonzero(np.diff(lines, prepend=NONE)).tolist()
            ]
            for name, lines in self._by_train(self._flow.schedule.line[self._samples]).items()
        }

    def _by_train(self, values: Numbers) -> dict[str, Numbers]:
        return dict(zip(self._flow.schedule.train_ids, np.split(values, self._ends[:-1]), strict=True))
