"""The fastest run of a train whose mass is spread evenly over its length. All values are in SI units.

    ξ·m·dv/dt = F(v) − W(v) − m·g·i

with the rotating-mass factor ξ, the tractive effort F, the running resistance W and the mean gradient i under
the train. It brakes at a fixed rate. In terms of e = v²/2 the equation is de/ds = dv/dt, which is integrated over
distance by Heun's method, under a ceiling made of the speed limits and the braking curves that lead to them and to
the stops.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.optimize import brentq

from service.engine.arrays import Floats

GRAVITY_M_PER_S2 = 9.80665
CELL_M = 5.0
"""The longest step of the integration."""

_SHORTEST_TRAIN_M = 0.001
_BALANCED_M_PER_S2 = 1e-7
"""A lesser acceleration counts as none."""

ValuesT = TypeVar("ValuesT", float, Floats)


@dataclass(frozen=True)
class Effort:
    """The largest force at the wheels: straight lines between points, and at most a given power over the speed."""

    speed_m_per_s: Sequence[float]
    force_n: Sequence[float]
    power_w: float = math.inf

    def at(self, speed_m_per_s: float) -> float:
        speeds, forces = self.speed_m_per_s, self.force_n
        after = bisect_right(speeds, speed_m_per_s)
        if 0 < after < len(speeds):
            share = (speed_m_per_s - speeds[after - 1]) / (speeds[after] - speeds[after - 1])
            force_n = forces[after - 1] + share * (forces[after] - forces[after - 1])
        else:
            force_n = forces[-1 if after else 0]
        return force_n if force_n * speed_m_per_s <= self.power_w else self.power_w / speed_m_per_s

    def over(self, speed_m_per_s: Floats) -> Floats:
        """As `at`, for many speeds."""
        force_n = np.interp(speed_m_per_s, self.speed_m_per_s, self.force_n)
        is_limited = force_n * speed_m_per_s > self.power_w
        return np.divide(self.power_w, speed_m_per_s, out=force_n, where=is_limited)


@dataclass(frozen=True, kw_only=True)
class Train:
    mass_kg: float
    rotating_mass_factor: float
    length_m: float
    max_speed_m_per_s: float
    effort: Effort
    davis: tuple[float, float, float]
    """A, B and C of the running resistance W = A + B·v + C·v²."""
    braking_m_per_s2: float
    max_acceleration_m_per_s2: float = math.inf

    @property
    def inertia_kg(self) -> float:
        return self.mass_kg * self.rotating_mass_factor

    def resistance_n(self, speed_m_per_s: ValuesT, gradient: ValuesT) -> ValuesT:
        """W(v) + m·g·i"""
        a, b, c = self.davis
        return a + speed_m_per_s * (b + c * speed_m_per_s) + self.mass_kg * GRAVITY_M_PER_S2 * gradient


class Route(NamedTuple):
    """The line as the train meets it. Distances count from its front at the start, and rise along its way."""

    edges_m: Floats
    """[section + 1]. They may begin behind the start and go on past the end."""
    speed_limit_m_per_s: Floats
    """[section]"""
    gradient: Floats
    """[section], positive uphill."""
    stops_m: Floats
    """Rising. The first may be at the start, and the last is the end of the run."""
    dwell_s: Floats
    """[stop]"""


class Motion(NamedTuple):
    """A run, as cells of constant acceleration. A wait at a stop is a cell of no length."""

    time_s: Floats
    """[cell + 1], as are the next two."""
    distance_m: Floats
    speed_m_per_s: Floats
    gradient: Floats
    """[cell]"""
    stalled: bool
    """If so, the run ends where the train came to rest."""

    @property
    def acceleration_m_per_s2(self) -> Floats:
        duration_s = np.diff(self.time_s)
        return np.diff(self.speed_m_per_s) / np.where(duration_s > 0, duration_s, np.inf)


def joined(routes: Sequence[Route], stops_at_end: Sequence[bool]) -> Route:
    """One after another. The train passes from each to the next without a stop, unless `stops_at_end` says so."""
    parts, start_m = [], 0.0
    for number, (edges_m, limits, gradient, stops_m, dwell_s) in enumerate(routes):
        is_last, length_m = number == len(routes) - 1, float(stops_m[-1])
        edges_m = edges_m.clip(0 if number else -np.inf, np.inf if is_last else length_m)
        met, stops = np.diff(edges_m) > 0, slice(None if is_last or stops_at_end[number] else -1)
        starts_m, end_m = start_m + edges_m[:-1][met], start_m + edges_m[-1]
        parts.append((starts_m, limits[met], gradient[met], start_m + stops_m[stops], dwell_s[stops]))
        start_m += length_m
    starts_m, limits, gradient, stops_m, dwell_s = map(np.concatenate, zip(*parts, strict=True))
    stops_m, stop = np.unique(stops_m.round(3), return_inverse=True)
    return Route(
        np.append(starts_m, end_m).round(3),
        limits,
        gradient,
        stops_m,
        np.bincount(stop, dwell_s).astype(float),
    )


def most_cells(route: Route) -> int:
    """A bound on the work of a run."""
    return math.ceil(float(route.stops_m[-1]) / CELL_M) + 4 * len(route.edges_m) + 2 * len(route.stops_m)


def run_train(train: Train, route: Route) -> Motion:
    distance_m = _grid(train, route)
    middle_m = (distance_m[:-1] + distance_m[1:]) / 2
    gradient = _gradient_under(train, route, middle_m)
    energy, rest_m = _integrate(train, np.diff(distance_m), gradient, _ceiling(train, route, distance_m))
    distance_m, gradient = distance_m[: len(energy)], gradient[: len(energy) - 1]
    if rest_m:
        distance_m[-1] = distance_m[-2] + rest_m
    speed = np.sqrt(2 * energy)
    duration_s = 2 * np.diff(distance_m) / (speed[:-1] + speed[1:])

    waits = ((route.stops_m < distance_m[-1]) | (rest_m is None)) & (route.dwell_s > 0)
    at = distance_m.searchsorted(route.stops_m[waits])
    return Motion(
        time_s=np.append(0, np.insert(duration_s, at, route.dwell_s[waits]).cumsum()),
        distance_m=np.insert(distance_m, at, distance_m[at]),
        speed_m_per_s=np.insert(speed, at, 0),
        gradient=np.insert(gradient, at, 0),
        stalled=rest_m is not None,
    )


def _gradient_under(train: Train, route: Route, front_m: Floats) -> Floats:
    """The rise from the train's rear to its front, over its length. The line's end sections go on beyond it."""
    length_m = max(train.length_m, _SHORTEST_TRAIN_M)
    edges_m = np.append(route.edges_m[0] - length_m, route.edges_m[1:])
    height_m = np.append(0, (route.gradient * np.diff(edges_m)).cumsum())
    rise_m: Floats = np.interp(front_m, edges_m, height_m) - np.interp(front_m - length_m, edges_m, height_m)
    return rise_m / length_m


def _grid(train: Train, route: Route) -> Floats:
    """Points at every stop and change of the line, with at least two cells from each to the next."""
    changes_m = np.concatenate([route.edges_m, route.edges_m + train.length_m]).round(3)
    changes_m = changes_m[(changes_m > 0) & (changes_m < route.stops_m[-1])]
    fixed_m = np.unique(np.concatenate([[0], changes_m, route.stops_m]))
    cells = np.maximum(np.ceil(np.diff(fixed_m) / CELL_M), 2)
    points_m: Floats = np.interp(np.arange(cells.sum() + 1), np.append(0, cells.cumsum()), fixed_m)
    return points_m


def _ceiling(train: Train, route: Route, distance_m: Floats) -> Floats:
    """The highest v²/2 at each point. A section's limit holds until the train's rear has left it."""
    speed = np.full(len(distance_m), train.max_speed_m_per_s)
    entries = distance_m.searchsorted(route.edges_m[:-1].round(3))
    exits = distance_m.searchsorted((route.edges_m[1:] + train.length_m).round(3), "right")
    for entry, end, limit in zip(entries, exits, route.speed_limit_m_per_s, strict=True):
        np.minimum(speed[entry:end], limit, out=speed[entry:end])
    speed[distance_m.searchsorted(route.stops_m)] = 0
    braking = train.braking_m_per_s2 * distance_m
    found: Floats = np.minimum.accumulate((speed**2 / 2 + braking)[::-1])[::-1] - braking
    return found


def _integrate(
    train: Train, cells_m: Floats, gradient: Floats, ceiling: Floats
) -> tuple[Floats, float | None]:
    """v²/2 at each point that the train reaches; and, if it stalls, how far it gets into its last cell."""
    inertia_kg = train.inertia_kg

    def acceleration(energy: float, slope: float) -> float:
        speed = math.sqrt(2 * energy)
        surplus_n = train.effort.at(speed) - train.resistance_n(speed, slope)
        return min(surplus_n / inertia_kg, train.max_acceleration_m_per_s2)

    energies = [0.0]
    for cell_m, slope, highest in zip(cells_m.tolist(), gradient.tolist(), ceiling[1:].tolist(), strict=True):
        energy = energies[-1]
        at_start = acceleration(energy, slope)
        if energy == 0 and at_start < _BALANCED_M_PER_S2:
            return np.array(energies), 0.0
        if abs(at_start) < _BALANCED_M_PER_S2:
            energies.append(min(energy, highest))
            continue
        guess = min(max(energy + cell_m * at_start, 0), max(highest, energy))
        at_guess = acceleration(guess, slope)
        if at_start * at_guess < 0:  # the train settles at its balancing speed, which a step would jump over
            reached = brentq(acceleration, energy, guess, args=(slope,), xtol=1e-20, disp=False)
        else:
            reached = energy + cell_m * (at_start + at_guess) / 2
        if reached <= 0:
            return np.array([*energies, 0.0]), cell_m * energy / (energy - reached)
        energies.append(min(reached, highest))
    return np.array(energies), None
