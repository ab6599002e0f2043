"""Trains on one grid of instants, however the request gave them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from schemas.limits import LIMITS
from schemas.messages import msg
from service.engine.arrays import Bools, Floats, Ints
from service.engine.flow.demand import Demand
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.limits import raise_over_limit

DAY_S = 86_400
MAX_SAMPLES = 2_000_000
"""Steps of all the trajectories together, which are held in memory."""

_ON_THE_GRID_STEPS = 1e-6


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A train's way and demand, with a sample for each step. The trains of a service share one."""

    at: str
    """Points to it in the request."""
    line: Ints
    track: Ints
    """Both from 0."""
    km: Floats
    demand: Demand
    power_factor: float
    rear_km: Floats | None = None
    """Where its rear is. Only the trains of a timetable have a length."""
    stops: Ints | None = None
    """Likewise, the sample nearest to each stop, which may be too brief to show in `km`."""


class Departure(NamedTuple):
    train_id: str
    start_s: float
    trajectory: Trajectory


class Presence(NamedTuple):
    """An entry for each train at each instant, by train."""

    train: Ints
    step: Ints
    sample: Ints


def counting_from(starts: Ints, counts: Ints) -> Ints:
    """The ranges of so many numbers from each start, end to end."""
    found: Ints = np.arange(counts.sum()) + (starts - counts.cumsum() + counts).repeat(counts)
    return found


def check_sample_count(count: float, at: str) -> None:
    if count > MAX_SAMPLES:
        detail = msg(
            "The trains have more than {most:,} steps in all, counting each service once. Take a longer `step_s`.",
            most=MAX_SAMPLES,
        )
        raise_over_limit(at, detail)


class Schedule:
    """The samples of all the trajectories lie end to end in `line`, `track`, `km` and `demand`.

    In a schedule that repeats daily, a train that reaches midnight goes on at the first step.
    """

    def __init__(
        self, departures: Sequence[Departure], step_s: float, repeats_daily: bool, diagnostics: Diagnostics
    ) -> None:
        self.step_s, self.repeats_daily = step_s, repeats_daily
        self.train_ids = [departure.train_id for departure in departures]
        self.trajectories = list(dict.fromkeys(departure.trajectory for departure in departures))
        self.line = np.concatenate([each.line for each in self.trajectories])
        self.track = np.concatenate([each.track for each in self.trajectories])
        self.km = np.concatenate([each.km for each in self.trajectories])
        self.demand = Demand(
            *map(np.concatenate, zip(*(each.demand for each in self.trajectories), strict=True))
        )
        self.trajectory_starts = np.cumsum([0, *(len(each.km) for each in self.trajectories)])
        """The first sample of each trajectory, and then the number of samples."""
        self.goes_on: Bools = np.ones(len(self.km), bool)
        """By sample: whether the next is of the same trajectory."""
        self.goes_on[self.trajectory_starts[1:] - 1] = False

        numbers = {trajectory: number for number, trajectory in enumerate(self.trajectories)}
        own = np.array([numbers[departure.trajectory] for departure in departures])
        self.first_sample, self.sample_count = (
            self.trajectory_starts[own],
            np.diff(self.trajectory_starts)[own],
        )
        """By train, as are the next two."""
        self.power_factor = np.array([departure.trajectory.power_factor for departure in departures])
        starts_s = np.array([departure.start_s for departure in departures])
        self.start_s = 0.0 if repeats_daily else float(starts_s.min())
        self.first_step = self._nearest_steps(starts_s, diagnostics)
        if repeats_daily:
            self.steps = round(DAY_S / step_s)
            self.first_step %= self.steps
        else:
            self.steps = int((self.first_step + self.sample_count).max())
        if self.steps > LIMITS.max_steps:
            detail = msg(
                "The period has {steps:,} steps; the limit is {most:,}.",
                steps=self.steps,
                most=LIMITS.max_steps,
            )
            raise_over_limit("/step_s", detail)

    def _nearest_steps(self, starts_s: Floats, diagnostics: Diagnostics) -> Ints:
        exact = (starts_s - self.start_s) / self.step_s
        if (moved := np.flatnonzero(np.abs(exact - exact.round()) > _ON_THE_GRID_STEPS)).size:
            detail = msg(
                "Trains that start between two instants are moved to the nearer one: {count:,}, first '{train}'.",
                count=len(moved),
                train=self.train_ids[moved[0]],
            )
            diagnostics.warn("start_moved", detail, "/step_s")
        return exact.round().astype(np.intp)

    def time_s(self, step: Ints) -> Floats:
        return (self.start_s + self.step_s * step.astype(float)).round(6)

    def instant_s(self, step: int) -> float:
        return round(self.start_s + self.step_s * int(step), 6)

    def trajectory_of(self, sample: int) -> Trajectory:
        return self.trajectories[self.trajectory_starts.searchsorted(sample, "right") - 1]

    def track_pointer(self, sample: int) -> str:
        """To where the request gives the track of this sample."""
        at = self.trajectory_of(sample).at
        return at if at.startswith("/files/") else f"{at}/track"

    def laps(self) -> tuple[Ints, Ints]:
        """Each train, once for each day that it reaches into, and its first step as that day counts it."""
        days = (self.first_step + self.sample_count - 1) // self.steps + 1
        train = np.arange(len(days)).repeat(days)
        return train, self.first_step[train] - self.steps * counting_from(np.zeros_like(days), days)

    def train_counts(self) -> Ints:
        """By step."""
        train, first_step = self.laps()
        starts, ends = first_step.clip(min=0), (first_step + self.sample_count[train]).clip(max=self.steps)
        changes = np.bincount(starts, minlength=self.steps + 1) - np.bincount(ends, minlength=self.steps + 1)
        return changes.cumsum()[:-1]

    def chunks(self, share: Floats) -> list[range]:
        """The steps in consecutive ranges. `share` is by step: how much of a range it fills."""
        edges = np.flatnonzero(np.diff(share.cumsum().astype(np.intp))) + 1
        return [range(*pair) for pair in pairwise([0, *edges.tolist(), self.steps])]

    def at_rest(self) -> Bools:
        """By sample."""
        found: Bools = self.goes_on & (self.km == np.roll(self.km, -1))
        for start, trajectory in zip(self.trajectory_starts, self.trajectories, strict=False):
            if trajectory.stops is not None:
                found[start + trajectory.stops] = True
        return found

    def during(self, steps: range) -> Presence:
        train, first_step = self.laps()
        starts = np.maximum(first_step, steps.start)
        counts = (np.minimum(first_step + self.sample_count[train], steps.stop) - starts).clip(min=0)
        step = counting_from(starts, counts)
        return Presence(
            train.repeat(counts), step, step + (self.first_sample[train] - first_step).repeat(counts)
        )
