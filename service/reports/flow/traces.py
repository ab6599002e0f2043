"""What a load flow's plot shows, cut down to its resolution.

An answer need not hold the histories, so the flow is solved again, and each chunk is thinned as it comes.
"""

from typing import NamedTuple

import numpy as np

from service.engine.arrays import Floats, Ints
from service.reports.plots.thinning import STRIPS, thinned
from service.studies.flow.solving import Flow

_KM_STRIPS = 300


class FlowTraces(NamedTuple):
    currents: list[tuple[Floats, Floats]]
    """For each chosen breaker: times in seconds, and currents."""
    km: Floats
    """[strip]"""
    lowest_v: Floats
    """[track, strip]: at any pantograph there; NaN where no train has been."""
    highest_v: Floats


def trace_flow(flow: Flow, breakers: Ints) -> FlowTraces:
    line, schedule = flow.line, flow.schedule
    edges_km = np.linspace(line.zone.nodes[0].km, line.zone.nodes[-1].km, _KM_STRIPS + 1)
    lowest_v, highest_v = np.full((2, line.zone.tracks, _KM_STRIPS), np.nan)
    parts: list[list[tuple[Floats, Floats]]] = [[] for _ in breakers]
    for chunk in flow.chunks():
        time_s, current_a = schedule.time_s(np.array(chunk.steps)), chunk.measured.breaker_current_a[breakers]
        current_a = np.where(chunk.solved, np.abs(current_a) if flow.is_ac else current_a, np.nan)
        strips = STRIPS * len(time_s) // schedule.steps + 1
        for own, values in zip(parts, current_a, strict=True):
            own.append(thinned(time_s, values, strips))
        sample, voltage_v = chunk.trains.sample, np.abs(chunk.trains.voltage_v)
        where = schedule.track[sample], edges_km[1:-1].searchsorted(schedule.km[sample])
        np.fmin.at(lowest_v, where, voltage_v)
        np.fmax.at(highest_v, where, voltage_v)
    currents = [(np.concatenate([x for x, _ in own]), np.concatenate([y for _, y in own])) for own in parts]
    return FlowTraces(currents, (edges_km[:-1] + edges_km[1:]) / 2, lowest_v, highest_v)


def train_path(flow: Flow, train: int, points: int) -> tuple[Floats, Floats]:
    """About so many times and km of a train, in rising time. NaN parts it where it is off the zone, or wraps."""
    schedule, line_km = flow.schedule, flow.line.topology.marks_km[0]
    count = schedule.sample_count[train]
    own = np.unique(np.linspace(0, count - 1, min(points, count)).astype(np.intp))
    day, step = np.divmod(schedule.first_step[train] + own, schedule.steps)
    km = schedule.km[schedule.first_sample[train] + own]
    order = np.argsort(step, kind="stable")
    time_s, km = (
        schedule.time_s(step[order]),
        np.where((km >= line_km[0]) & (km <= line_km[-1]), km, np.nan)[order],
    )
    breaks = np.flatnonzero(np.diff(day[order])) + 1
    return np.insert(time_s, breaks, time_s[breaks]), np.insert(km, breaks, np.nan)
