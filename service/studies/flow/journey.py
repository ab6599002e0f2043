"""A train's journey over a profile: from the request's units to the engine's, and back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from schemas.errors import InputError, Problem, reject
from schemas.flow.train import Journey, LineProfile, RollingStock, TrainEffort, first_out_of_order
from schemas.messages import msg
from service.engine.arrays import Floats, Ints
from service.engine.trains.motion import (
    CELL_M,
    GRAVITY_M_PER_S2,
    Effort,
    Motion,
    Route,
    Train,
    joined,
    most_cells,
    run_train,
)
from service.engine.trains.power import Drive, RunSamples, sample_run
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.limits import raise_over_limit

KM_PER_H = 1 / 3.6
"""In m/s."""
JOULES_A_KWH = 3.6e6
MAX_CELLS = 2_000_000
"""Steps of integration in all the runs of a request: a few seconds."""

_ESTIMATE = msg("not from a standard")
_EFFICIENCY, _ROTATING_MASS_FACTOR, _BRAKING_M_PER_S2 = 0.85, 1.06, 0.375
_USUAL_STARTING_M_PER_S2 = (0.01, 3.0)
_USUAL_RESISTANCE_N_PER_KN = (0.5, 30.0)
"""At the train's top speed."""


class Leg(NamedTuple):
    """A journey over one profile."""

    route: Route
    from_km: float
    to_km: float
    ends_at_rest: bool
    """Whether the train stops at its end even if another leg follows."""

    @property
    def direction(self) -> int:
        return 1 if self.to_km > self.from_km else -1


@dataclass(frozen=True)
class Run:
    """A train's legs, each from the end of the one before, ready to be run."""

    train: Train
    drive: Drive
    legs: Sequence[Leg]

    @cached_property
    def route(self) -> Route:
        return joined([leg.route for leg in self.legs], [leg.ends_at_rest for leg in self.legs])

    @cached_property
    def motion(self) -> Motion:
        return run_train(self.train, self.route)

    @cached_property
    def _starts_m(self) -> Floats:
        """By leg."""
        return np.cumsum([0, *(leg.route.stops_m[-1] for leg in self.legs[:-1])]).round(3)

    def leg_at(self, distance_m: Floats) -> Ints:
        """Where two meet, it is the earlier."""
        return self._starts_m[1:].searchsorted(distance_m)

    def km(self, distance_m: Floats, behind_m: float = 0.0) -> Floats:
        """Of the train's front, or of a point so far behind it on the same leg's chainage.

        It is rounded to a micrometre, so that a train that stops on a node is exactly there.
        """
        own = self.leg_at(distance_m)
        from_km, direction = np.array([(leg.from_km, leg.direction) for leg in self.legs])[own].T
        found: Floats = from_km + direction * (distance_m - behind_m - self._starts_m[own]) / 1000
        return found.round(9)

    @property
    def last_km(self) -> float:
        """Where it ends or stalls."""
        return float(self.km(self.motion.distance_m[-1:])[0])

    def warn_of_descents(self, at: str, diagnostics: Diagnostics) -> None:
        """The run holds every limit, so it is too good where gravity alone outweighs the train's braking rate."""
        train, motion = self.train, self.motion
        pull_m_per_s2 = -train.resistance_n(motion.speed_m_per_s[1:], motion.gradient) / train.inertia_kg
        if pull_m_per_s2.max(initial=0) > train.braking_m_per_s2:
            steepest = pull_m_per_s2.argmax()
            detail = msg(
                "At km {km:.3f} the descent speeds the train up by {pull:.2f} m/s², more than its braking rate of "
                "{braking:g} m/s². The run assumes that its brakes hold it all the same.",
                km=self.km(motion.distance_m)[steepest],
                pull=pull_m_per_s2[steepest],
                braking=train.braking_m_per_s2,
            )
            diagnostics.warn("descent_beyond_brakes", detail, at or None)

    def step_count(self, step_s: float) -> int:
        """From its start to the first step at which it is over."""
        return math.ceil(round(float(self.motion.time_s[-1]) / step_s, 6)) + 1

    def samples(self, step_s: float) -> RunSamples:
        return sample_run(
            self.train, self.drive, self.motion, step_s * np.arange(self.step_count(step_s), dtype=float)
        )


def check_run_lengths(runs: Mapping[str, Run]) -> None:
    """All the runs of a request, by their pointers, count toward one limit."""
    cells = 0
    for at, run in runs.items():
        if (cells := cells + most_cells(run.route)) > MAX_CELLS:
            detail = msg(
                "The runs are too long or too finely divided: the limit is about {km:,.0f} km in all.",
                km=MAX_CELLS * CELL_M / 1000,
            )
            raise_over_limit(f"{at}/to_km", detail)


def resolve_train(stock: RollingStock, at: str, diagnostics: Diagnostics) -> tuple[Train, Drive]:
    effort, max_speed = _effort(stock.tractive_effort), stock.max_speed_km_per_h
    if (curve := stock.tractive_effort.curve) and curve[-1].speed_km_per_h < max_speed:
        max_speed = curve[-1].speed_km_per_h
        detail = msg(
            "The tractive effort ends at {speed:g} km/h, so the train goes no faster.", speed=max_speed
        )
        diagnostics.warn("short_effort_curve", detail, at)
    low, high = _USUAL_STARTING_M_PER_S2
    if not low <= (starting := effort.at(0) / (1000 * stock.mass_t)) <= high:
        detail = msg(
            "The starting effort over the mass is {starting:.3g} m/s². Check the units.", starting=starting
        )
        diagnostics.warn("unusual_value", detail, at)

    weight_kn, resistance = stock.mass_t * GRAVITY_M_PER_S2, stock.resistance
    low, high = _USUAL_RESISTANCE_N_PER_KN
    top_n_per_kn = resistance.a + max_speed * (resistance.b + resistance.c * max_speed)
    if top_n_per_kn and not low <= top_n_per_kn <= high:
        detail = msg(
            "The running resistance is {value:.3g} N/kN at {speed:g} km/h, where {low:g} to {high:g} is usual. Its "
            "coefficients are in N for each kN of weight, with the speed in km/h.",
            value=top_n_per_kn,
            speed=max_speed,
            low=low,
            high=high,
        )
        diagnostics.warn("unusual_value", detail, at)
    train = Train(
        mass_kg=1000 * stock.mass_t,
        rotating_mass_factor=diagnostics.default(
            stock.rotating_mass_factor, "rotating_mass_factor", _ROTATING_MASS_FACTOR, _ESTIMATE
        ),
        length_m=stock.length_m,
        max_speed_m_per_s=max_speed * KM_PER_H,
        effort=effort,
        davis=(
            weight_kn * resistance.a,
            weight_kn * resistance.b / KM_PER_H,
            weight_kn * resistance.c / KM_PER_H**2,
        ),
        braking_m_per_s2=diagnostics.default(
            stock.braking_m_per_s2, "braking_m_per_s2", _BRAKING_M_PER_S2, _ESTIMATE
        ),
        max_acceleration_m_per_s2=stock.max_acceleration_m_per_s2 or math.inf,
    )
    drive, brake = stock.drive, None
    if drive.braking_effort is not None:
        brake = _effort(drive.braking_effort)
    elif diagnostics.default(drive.regenerates, "regenerates", False, _ESTIMATE):
        diagnostics.assume("braking_effort", msg("the tractive effort"), _ESTIMATE)
        brake = effort
    return train, Drive(
        efficiency=diagnostics.default(drive.efficiency, "efficiency", _EFFICIENCY, _ESTIMATE),
        auxiliary_w=1000 * diagnostics.default(drive.auxiliary_kw, "auxiliary_kw", 0.0, _ESTIMATE),
        electric_brake=brake,
    )


def _effort(effort: TrainEffort) -> Effort:
    power_w = 1000 * (effort.max_power_kw or math.inf)
    if effort.curve is None:
        return Effort([0], [1000 * (effort.max_force_kn or 0)], power_w)
    speeds = [point.speed_km_per_h * KM_PER_H for point in effort.curve]
    return Effort(speeds, [1000 * point.force_kn for point in effort.curve], power_w)


class Profile:
    """A line's profile as arrays, over which runs are planned."""

    def __init__(self, profile: LineProfile) -> None:
        self._edges_km = np.array([*(section.km for section in profile.sections), profile.end_km])
        self._limits = np.array([section.speed_limit_km_per_h for section in profile.sections]) * KM_PER_H
        self._gradients = np.array([section.gradient_permille for section in profile.sections]) / 1000

    def leg(self, journey: Journey, at: str) -> Leg:
        """`at` points to the journey."""
        from_km, to_km = self._ends_km(journey, at)
        way = 1 if to_km > from_km else -1
        order = sorted(range(len(journey.stops)), key=lambda index: way * journey.stops[index].km)
        layovers_s = {}
        for end, km in ((0, from_km), (-1, to_km)):
            if order and journey.stops[order[end]].km == km:
                layovers_s[km] = journey.stops[order.pop(end)].dwell_s
        stops = [journey.stops[index] for index in order]
        stops_km = [way * (km - from_km) for km in (from_km, *(stop.km for stop in stops), to_km)]
        if (misplaced := first_out_of_order(stops_km)) is not None:
            if not stops:
                raise InputError(Problem(f"{at}/to_km", msg("The run must be at least 1 m long.")))
            detail = msg(
                "A stop must lie between km {from_km:g} and km {to_km:g}, at least 1 m from any other.",
                from_km=from_km,
                to_km=to_km,
            )
            raise InputError(Problem(f"{at}/stops/{order[min(misplaced, len(stops)) - 1]}/km", detail))

        dwells_s = [layovers_s.get(from_km, 0), *(stop.dwell_s for stop in stops), layovers_s.get(to_km, 0)]
        first = 0 if from_km in layovers_s else 1
        route = Route(
            edges_m=(1000 * way * (self._edges_km - from_km))[::way].round(3),
            speed_limit_m_per_s=self._limits[::way],
            gradient=way * self._gradients[::way],
            stops_m=(1000 * np.array(stops_km[first:])).round(3),
            dwell_s=np.array(dwells_s[first:], float),
        )
        return Leg(route, from_km, to_km, ends_at_rest=to_km in layovers_s)

    def _ends_km(self, journey: Journey, at: str) -> tuple[float, float]:
        first, last = self._edges_km[[0, -1]].tolist()
        from_km, to_km = journey.from_km, journey.to_km
        if from_km is None:
            from_km = last if to_km == first else first
        if to_km is None:
            to_km = first if from_km == last else last
        detail = msg("Off the profile, which runs from km {first:g} to km {last:g}.", first=first, last=last)
        ends = {"from_km": from_km, "to_km": to_km}
        reject(Problem(f"{at}/{name}", detail) for name, km in ends.items() if not first <= km <= last)
        return from_km, to_km
