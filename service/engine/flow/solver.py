"""The load flow of any network, DC or AC, by Newton's method over many instants at once. Not from a standard.

Every instant starts from no load, so its result depends on no other instant. A step ends where a train would jump over
its limiter's ramp. Plain steps can still cycle round the limiter's corners, as in overload:

- In DC every step goes down the potential of `equations`. After the first few, one that overshoots the minimum along
  its line is shortened by bisection.
- AC has no potential. Cheap fixed-point sweeps settle its lightly loaded instants first. Where the Jacobian's
  determinant is negative, as past the nose of the voltage curve, a step would lead to an unstable solution, so it is
  reversed (Branin's method). An instant that still does not converge follows dJ/dt = I(U) − J for a while and then
  tries again (pseudo-transient continuation).
"""

from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints, Numbers
from service.engine.flow.demand import Demand
from service.engine.flow.equations import Cuts, Equations, Groups, Point, Step
from service.engine.flow.groups import groups_by_size
from service.engine.flow.reduction import Places, ReducedNetwork

_TOLERANCE = 1e-6
"""The step at which an instant has converged. It and the next four are in units of the sources' voltage."""
_LONGEST_STEP, _LONGEST_DAMPED_STEP = 0.25, 0.05
_RUNAWAY = 4.0
"""A voltage beyond this, of either sign, shows that the instant has no solution."""
_COLLAPSED = 0.02
"""So does an AC train's voltage below this."""

_DC_ITERATIONS, _AC_ITERATIONS, _DAMPED_ITERATIONS = 300, 15, 40
_AC_DAMPINGS = (0.5, 0.2, 0.1, 0.03)
"""Of each further attempt in turn. A steep limiter needs short steps in time."""
_SWEEPS, _SWEEP_TOLERANCE, _LEAST_SHARE_GAINING = 20, 1e-10, 0.1
"""Sweeps converge only linearly, so they need a finer tolerance."""
_PLAIN_ITERATIONS = 8
"""Most DC instants converge within these, which have no line search."""
_MAX_BISECTIONS = 30
_OVERSHOOT = 0.5
"""A step is shortened while the potential rises at its end faster than this share of its fall at the start."""


class Solution(NamedTuple):
    """At an instant that is not solved, the values mean nothing."""

    solved: Bools
    """[instant]"""
    cut_v: Numbers
    """[cut, instant]"""
    current_a: Numbers
    """[load]"""
    voltage_v: Numbers
    """[load]"""


def solve_flow(
    reduced: ReducedNetwork, cuts: Cuts, instants: int, places: Places, demand: Demand, power_factor: Floats
) -> Solution:
    """`demand` and `power_factor` have an entry for each of the places."""
    region = reduced.region[places.site]
    members = groups_by_size(region * instants + places.instant)
    groups = [
        Groups(region[own[0]], places.instant[own[0]], reduced.coupling(places, own)) for own in members
    ]
    order = np.concatenate([np.zeros(0, np.intp), *(own.ravel() for own in members)])
    cut_v, demand = cuts.start_v[:, None].repeat(instants, axis=1), demand.take(order)
    if cuts.is_ac:
        # A braking train's current is reversed, so it must be turned the other way to go on lagging.
        rotation = power_factor[order] - 1j * demand.sign * np.sqrt(1 - power_factor[order] ** 2)
        start = Point(cut_v, np.zeros(len(order), complex), reduced.no_load_v(places)[order])
        found, solved = _solve_ac(Equations(cuts, groups, places.instant[order], demand, rotation), start)
    else:
        start = Point(cut_v, np.zeros(len(order)), np.full(len(order), cut_v.max(initial=0)))
        equations = Equations(cuts, groups, places.instant[order], demand, power_factor)
        found, solved = _iterate(equations, start, _DC_ITERATIONS)
        solved[equations.instant[found.voltage_v <= 0]] = False
    current_a, voltage_v = np.empty((2, len(order)), cut_v.dtype)
    current_a[order], voltage_v[order] = found.current_a, found.voltage_v
    return Solution(solved, found.cut_v, current_a, voltage_v)


def _solve_ac(equations: Equations, start: Point) -> tuple[Point, Bools]:
    found, solved = _sweep(equations, start)
    instants, loads, is_open = np.arange(len(solved)), np.arange(len(equations.instant)), ~solved
    for damping in (None, *_AC_DAMPINGS):
        if not is_open.any():
            break
        equations, kept = equations.take(is_open)
        start, instants, loads = start.take(is_open, kept), instants[is_open], loads[kept]
        if damping:
            start = _iterate(equations, start, _DAMPED_ITERATIONS, damping)[0]
        again, solved[instants] = _iterate(equations, start, _AC_ITERATIONS)
        _store(found, again, instants, loads)
        is_open = ~solved[instants] & _is_standing(equations, start)
    return found, solved


def _sweep(equations: Equations, point: Point) -> tuple[Point, Bools]:
    """Fixed-point iteration, for as long as enough instants gain by it. Returns which have converged."""
    change = np.full(point.cut_v.shape[1], np.inf)
    for _ in range(_SWEEPS):
        before, before_v, point, change = (
            change,
            point.voltage_v,
            equations.swept(point),
            np.zeros_like(change),
        )
        np.maximum.at(change, equations.instant, np.abs(point.voltage_v - before_v) / equations.cuts.scale_v)
        if np.mean((change >= _SWEEP_TOLERANCE) & (change < before / 2)) < _LEAST_SHARE_GAINING:
            break
    return point, change < _SWEEP_TOLERANCE


def _store(whole: Point, part: Point, instants: Ints, loads: Ints) -> None:
    whole.cut_v[:, instants], whole.current_a[loads], whole.voltage_v[loads] = part


def _iterate(equations: Equations, point: Point, count: int, damping: float = 1.0) -> tuple[Point, Bools]:
    """The point that each instant reaches, and whether it is a stable solution. Finished instants leave the arrays."""
    found, solved = Point(*map(np.empty_like, point)), np.zeros(point.cut_v.shape[1], bool)
    instants, loads = np.arange(len(solved)), np.arange(len(equations.instant))
    longest, is_ac = _LONGEST_STEP if damping == 1 else _LONGEST_DAMPED_STEP, equations.cuts.is_ac
    for iteration in range(count):
        step = equations.newton_step(point, damping)
        # No load itself is taken as stable, though a braking train may sit exactly on its cut-off there.
        is_stable = step.is_upright | (iteration == 0 and not point.current_a.any())
        if not step.is_upright.all():
            step = step._replace(change=equations.scaled(step.change, np.where(step.is_upright, 1.0, -1.0)))
        size = _largest_v(equations, step.change) / equations.cuts.scale_v
        length = np.minimum(_length_to_knee(equations, point, step), longest / np.maximum(size, longest))
        has_converged = size < _TOLERANCE * damping
        is_open = ~has_converged & (iteration < count - 1)
        if iteration >= _PLAIN_ITERATIONS and not is_ac:
            length = _search_line(equations, point, step, length, is_open)
        point = equations.moved(point, step, length)
        if is_ac or iteration >= _PLAIN_ITERATIONS:
            is_open &= _is_standing(equations, point)

        if not is_open.all():
            solved[instants] = has_converged & is_stable
            _store(found, point, instants, loads)
            if not is_open.any():
                break
            equations, kept = equations.take(is_open)
            point, instants, loads = point.take(is_open, kept), instants[is_open], loads[kept]
    return found, solved


def _largest_v(equations: Equations, point: Point) -> Floats:
    """By instant."""
    largest_v: Floats = np.abs(point.cut_v).max(axis=0, initial=0)
    np.maximum.at(largest_v, equations.instant, np.abs(point.voltage_v))
    return largest_v


def _is_standing(equations: Equations, point: Point) -> Bools:
    """By instant: whether its voltages have neither run away nor collapsed."""
    scale_v = equations.cuts.scale_v
    found = _largest_v(equations, point) < _RUNAWAY * scale_v
    if equations.cuts.is_ac:
        found[equations.instant[np.abs(point.voltage_v) < _COLLAPSED * scale_v]] = False
    return found


def _length_to_knee(equations: Equations, point: Point, step: Step) -> Floats:
    """By instant: the least of its trains' `Demand.length_to_knee`."""
    size_v, change_v = point.voltage_v, step.change.voltage_v
    if equations.cuts.is_ac:
        size_v = np.abs(point.voltage_v)
        change_v = (change_v * point.voltage_v.conj()).real / size_v
    own, length = equations.demand.length_to_knee(size_v, change_v), np.ones(point.cut_v.shape[1])
    short = np.flatnonzero(own < 1)
    np.minimum.at(length, equations.instant[short], own[short])
    return length


def _search_line(equations: Equations, point: Point, step: Step, longest: Floats, is_open: Bools) -> Floats:
    """By instant: `longest`, or where that overshoots, a length at which the potential is nearly level."""
    length, allowed = longest.copy(), -_OVERSHOOT * equations.slope(point, step)
    overshoots = (
        is_open & (allowed > 0) & (equations.slope(equations.moved(point, step, longest), step) > allowed)
    )
    if not overshoots.any():
        return length
    equations, kept = equations._replace(groups=[]).take(overshoots)
    point, allowed, high = point.take(overshoots, kept), allowed[overshoots], longest[overshoots]
    step = Step(step.change.take(overshoots, kept), step.drop_v[kept], step.is_upright[overshoots])
    low = np.zeros_like(high)
    for _ in range(_MAX_BISECTIONS):
        length[overshoots] = middle = (low + high) / 2
        slope = equations.slope(equations.moved(point, step, middle), step)
        if (np.abs(slope) <= allowed).all():
            break
        low, high = np.where(slope < -allowed, middle, low), np.where(slope > allowed, middle, high)
    return length
