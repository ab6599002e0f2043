"""The search for the places at which a fault fits the readings. The method is not from a standard.

At each point of a grid the resistance is fitted. Between two points the residuals are nearly linear, so their
chord shows a valley of the misfit even where it is far narrower than the grid. The grid then closes in on
whatever may be within a margin of the least misfit: a profile-likelihood confidence set.
"""

from typing import NamedTuple

import numpy as np

from service.engine.arrays import Floats, Ints
from service.engine.traction.readings import Residuals

POINTS = 17
_GRID = np.linspace(0, 1, POINTS)
_MOST_PASSES = 8
_BEST_ZOOMS = 3
_EDGE_ZOOMS = 2
_LEVEL = 1e-6
"""Misfits that differ by less are equal."""

_DC_SHARES = np.array([0, 0.1, 0.5, 1])
_AC_SHARES = np.array([0, 0.02, 0.06, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1])
"""More, since a magnitude may rise and then fall with the resistance."""
_NUDGE = 1e-6
_MOST_ITERATIONS = 10


class Point(NamedTuple):
    fraction: float
    resistance_ohm: float
    misfit: float


class Stretch(NamedTuple):
    """A part of one case's site."""

    case: int
    start: Point
    best: Point
    end: Point
    level: float
    """The fraction of the site that fits just as well as the best point."""


class _Profile(NamedTuple):
    """[window, point]"""

    fraction: Floats
    resistance_ohm: Floats
    misfit: Floats
    residuals: Floats

    def at(self, point: Ints) -> Floats:
        """[window, the fields of a `Point`]"""
        return np.column_stack([part[np.arange(len(point)), point] for part in self[:3]])


def _dot(one: Floats, other: Floats) -> Floats:
    product: Floats = np.einsum("...k,...k->...", one, other)
    return product


def _chords(residuals: Floats) -> tuple[Floats, Floats]:
    """[row, cell]: how far along the chord between two neighbouring points it is nearest zero, and how near."""
    first, change = residuals[:, :-1], np.diff(residuals, axis=1)
    along = (-_dot(first, change) / np.maximum(_dot(change, change), 1e-18)).clip(0, 1)
    nearest = first + along[..., None] * change
    return along, np.sqrt(_dot(nearest, nearest))


class Search:
    """For faults whose resistance lies in a range, which may be one value."""

    def __init__(self, model: Residuals, least_ohm: float, most_ohm: float) -> None:
        self._model, self._least_ohm, self._most_ohm = model, least_ohm, most_ohm

    def stretches(self, case: Ints, end: Floats, margin: float) -> list[Stretch]:
        """All within `margin` of the least misfit, the best first. `end` is 1 on a wire, and 0 on a bus."""
        case, profile = self._close_in(case, end, margin)
        best = self._best(case, profile)
        limit = best[:, 2].min() + margin
        kept = np.flatnonzero(best[:, 2] <= limit)
        kept = kept[best[kept, 2].argsort(kind="stable")]
        case, best, profile = case[kept], best[kept], _Profile(*(part[kept] for part in profile))

        fitting = np.where(profile.misfit <= limit, profile.fraction, best[:, :1])
        first, last = np.minimum(fitting.min(axis=1), best[:, 0]), np.maximum(fitting.max(axis=1), best[:, 0])
        cell = profile.fraction[:, 1] - profile.fraction[:, 0]
        outer = np.clip([first - cell, last + cell], profile.fraction[:, 0], profile.fraction[:, -1])
        edges = self._edges(np.tile(case, 2), outer.ravel(), np.concatenate([first, last]), limit)
        is_level = profile.misfit <= best[:, 2:] + _LEVEL
        level = cell * (is_level[:, :-1] & is_level[:, 1:]).sum(axis=1)
        points = np.stack([edges[: len(case)], best, edges[len(case) :]], axis=1).tolist()
        return [
            Stretch(own, Point(*start), Point(*middle), Point(*stop), flat)
            for own, (start, middle, stop), flat in zip(case.tolist(), points, level.tolist(), strict=True)
        ]

    def _close_in(self, case: Ints, end: Floats, margin: float) -> tuple[Ints, _Profile]:
        """Windows that hold every point within the margin of the least misfit, and little else."""
        start = np.zeros(len(case))
        for _ in range(_MOST_PASSES):
            profile, profiled = self._profile(case, start, end), case
            # A residual strays from its chord by less than the bend at the cell's ends, even across a kink.
            bends = np.linalg.norm(np.diff(profile.residuals, 2, axis=1), axis=2)
            bends = np.pad(bends, [(0, 0), (1, 1)], "edge")
            least = _chords(profile.residuals)[1] - np.maximum(bends[:, :-1], bends[:, 1:])
            may_fit = least <= np.sqrt(profile.misfit.min() + margin) * (1 + 1e-9)
            changes = np.diff(may_fit.astype(int), prepend=0, append=0)
            (window, first), (_, last) = np.nonzero(changes > 0), np.nonzero(changes < 0)
            if len(window) == len(case) and (last - first).min() > POINTS // 2:
                break
            case, start, end = case[window], profile.fraction[window, first], profile.fraction[window, last]
        return profiled, profile

    def _best(self, case: Ints, profile: _Profile) -> Floats:
        """Each window's best point."""
        for _ in range(_BEST_ZOOMS):
            best = profile.misfit.argmin(axis=1)
            start, end = (profile.at((best + side).clip(0, POINTS - 1))[:, 0] for side in (-1, 1))
            profile = self._profile(case, start, end)
        return profile.at(profile.misfit.argmin(axis=1))

    def _edges(self, case: Ints, outer: Floats, inner: Floats, limit: float) -> Floats:
        """On the way in to a point that fits, the last that does not. So a stretch errs on the long side."""
        for _ in range(_EDGE_ZOOMS):
            profile = self._profile(case, outer, inner)
            fits = profile.misfit <= limit
            fits[:, -1] = True
            first = fits.argmax(axis=1)
            edges = profile.at(np.maximum(first - 1, 0))
            outer, inner = edges[:, 0], profile.at(first)[:, 0]
        return edges

    def _profile(self, case: Ints, start: Floats, end: Floats) -> _Profile:
        fraction = (start[:, None] * (1 - _GRID) + end[:, None] * _GRID).clip(0, 1)
        resistance_ohm, residuals = self._fit_resistance(case.repeat(POINTS), fraction.ravel())
        residuals = residuals.reshape(*fraction.shape, -1)
        return _Profile(
            fraction, resistance_ohm.reshape(fraction.shape), _dot(residuals, residuals), residuals
        )

    def _fit_resistance(self, case: Ints, fraction: Floats) -> tuple[Floats, Floats]:
        """By damped Gauss-Newton on the fault current's share of its range, in which readings are near linear."""
        model, least_ohm, most_ohm = self._model, self._least_ohm, self._most_ohm
        if least_ohm == most_ohm:
            resistance_ohm = np.full(len(case), least_ohm)
            return resistance_ohm, model.residuals(case, fraction, resistance_ohm)
        network_ohm = model.impedance_ohm(case, fraction)
        loop_ohm = np.abs(network_ohm + least_ohm)

        def ohm(which: Ints, share: Floats) -> Floats:
            return least_ohm + (1 - share) / (share / loop_ohm[which] + 1 / (most_ohm - least_ohm))

        def residuals(which: Ints, share: Floats) -> Floats:
            return model.residuals(case[which], fraction[which], ohm(which, share))

        every, shares = np.arange(len(case)), _AC_SHARES if np.iscomplexobj(network_ohm) else _DC_SHARES
        tried = residuals(every.repeat(len(shares)), np.tile(shares, len(case)))
        along, nearness = _chords(tried.reshape(len(case), len(shares), -1))
        cell = nearness.argmin(axis=1)
        share = shares[cell] + along[every, cell] * np.diff(shares)[cell]
        best, active, trust = residuals(every, share), every, np.ones(len(case))
        for _ in range(_MOST_ITERATIONS):
            now, nudge = best[active], np.copysign(_NUDGE, 0.5 - share[active])
            slope = (residuals(active, share[active] + nudge) - now) / nudge[:, None]
            steepness = np.maximum(_dot(slope, slope), 1e-18)
            step = ((share[active] - _dot(now, slope) / steepness).clip(0, 1) - share[active]) * trust[active]
            # Hopeless points need few digits.
            worth = step**2 * steepness > 1e-8 * (1 + _dot(now, now) ** 1.5)
            if not worth.any():
                break
            active, now, step = active[worth], now[worth], step[worth]
            new = residuals(active, share[active] + step)
            better = _dot(new, new) < _dot(now, now)
            share[active[better]] += step[better]
            best[active[better]] = new[better]
            trust[active] = np.where(better, np.minimum(2 * trust[active], 1), trust[active] / 4)
        return ohm(every, share.clip(0, 1)), best


def misfit_exceeded(*, freedoms: int, chance: float) -> float:
    """The misfit that errors alone exceed with the given chance: a quantile of χ²."""
    from scipy.special import chdtri  # slow to import, and wanted only here

    return float(chdtri(freedoms, chance))
