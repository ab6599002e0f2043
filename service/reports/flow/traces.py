"""What a load flow's plot shows, cut down to its resolution.

An answer need not hold the histories, so the flow is solved again, and each chunk is thinned as it comes.
"""

from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints
from service.reports.plots.thinning import STRIPS, thinned
from service.studies.flow.schedule import Schedule
from service.studies.flow.solving import Flow

_KM_STRIPS, _LEAST_STRIPS = 300, 30


class FlowTraces(NamedTuple):
    currents: list[tuple[Floats, Floats]]
    """For each chosen breaker: times in seconds, and currents."""
    km: Floats
    """[line, strip]"""
    lowest_v: Floats
    """[line, track, strip]: at any pantograph there; NaN where no train has been."""
    highest_v: Floats


def trace_flow(flow: Flow, breakers: Ints) -> FlowTraces:
    schedule = flow.schedule
    first_km, last_km = np.array([(own[0], own[-1]) for own in flow.line.topology.marks_km]).T
    # A strip that trains step over would show only some of them.
    step_km = np.quantile(np.abs(np.diff(schedule.km, append=schedule.km[-1])) * schedule.goes_on, 0.95)
    strip_km = np.maximum(
        (last_km - first_km) / _KM_STRIPS, np.minimum(step_km, (last_km - first_km) / _LEAST_STRIPS)
    )
    strip = (
        ((schedule.km - first_km[schedule.line]) / strip_km[schedule.line])
        .clip(0, _KM_STRIPS - 1)
        .astype(np.intp)
    )
    lowest_v, highest_v = np.full((2, len(first_km), schedule.track.max() + 1, _KM_STRIPS), np.nan)
    parts: list[list[tuple[Floats, Floats]]] = [[] for _ in breakers]
    for chunk in flow.chunks():
        time_s, current_a = schedule.time_s(np.array(chunk.steps)), chunk.measured.breaker_current_a[breakers]
        current_a = np.where(chunk.solved, np.abs(current_a) if flow.is_ac else current_a, np.nan)
        strips = STRIPS * len(time_s) // schedule.steps + 1
        for own, values in zip(parts, current_a, strict=True):
            own.append(thinned(time_s, values, strips))
        sample, voltage_v = chunk.trains.sample, np.abs(chunk.trains.voltage_v)
        where = schedule.line[sample], schedule.track[sample], strip[sample]
        np.fmin.at(lowest_v, where, voltage_v)
        np.fmax.at(highest_v, where, voltage_v)
    currents = [(np.concatenate([x for x, _ in own]), np.concatenate([y for _, y in own])) for own in parts]
    km = first_km[:, None] + strip_km[:, None] * (np.arange(_KM_STRIPS) + 0.5)
    return FlowTraces(currents, np.minimum(km, last_km[:, None]), lowest_v, highest_v)


def train_path(schedule: Schedule, train: int, is_shown: Bools, points: int) -> tuple[Floats, Floats]:
    """About so many times and km of a train, in rising time. NaN parts it at samples not shown, or at midnight."""
    count = schedule.sample_count[train]
    own = np.unique(np.linspace(0, count - 1, min(points, count)).astype(np.intp))
    day, step = np.divmod(schedule.first_step[train] + own, schedule.steps)
    order = np.argsort(step, kind="stable")
    sample = schedule.first_sample[train] + own[order]
    time_s, km = schedule.time_s(step[order]), schedule.km[sample]
    km[~is_shown[sample]] = np.nan
    breaks = np.flatnonzero(np.diff(day[order])) + 1
    return np.insert(time_s, breaks, time_s[breaks]), np.insert(km, breaks, np.nan)
