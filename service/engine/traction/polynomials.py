"""Polynomials on the interval from 0 to 1, in Bernstein's form. The first axis runs over the coefficients.

    p(x) = Σ b_k · C(n, k) · xᵏ · (1 − x)ⁿ⁻ᵏ

A polynomial lies between its least and its greatest coefficient, so one whose coefficients all have one sign has no
root. The same holds for any part of the interval, and there the coefficients close in on the values.
"""

from functools import cache
from math import comb

import numpy as np

from service.engine.arrays import Floats, Ints, Numbers

_PARTS, _LEVELS = 16, 5
"""A root is bracketed within 16⁻⁵, which is a centimetre in 10 km, and then interpolated."""


def points(count: int) -> Floats:
    """Those at which `through` takes the values."""
    return np.linspace(0, 1, count)


def basis(count: int, x: Floats) -> Floats:
    """[coefficient, x]"""
    rising, falling = np.ones((2, count, len(x)))
    for k in range(1, count):
        rising[k], falling[-1 - k] = rising[k - 1] * x, falling[-k] * (1 - x)
    values: Floats = np.array([[comb(count - 1, k)] for k in range(count)]) * rising * falling
    return values


@cache
def _from_values(count: int) -> Floats:
    return np.asarray(np.linalg.inv(basis(count, points(count)).T), np.float64)


def through(values: Numbers) -> Numbers:
    """The polynomials that have these values, [point, ...], at evenly spaced points."""
    coefficients: Numbers = _from_values(len(values)) @ values.reshape(len(values), -1)
    return coefficients.reshape(values.shape)


def evaluate(coefficients: Floats, x: Floats) -> Floats:
    """Each of [coefficient, polynomial] at its own x."""
    values: Floats = np.einsum("kp,kp->p", coefficients, basis(len(coefficients), x))
    return values


@cache
def _subdivision(count: int) -> Floats:
    """[coefficient and part, coefficient]: from a polynomial to those that it is on equal parts of the interval."""
    x = (points(count)[:, None] + np.arange(_PARTS)) / _PARTS
    return through(basis(count, x.ravel()).T.reshape(count, -1)).reshape(-1, count)


def roots(coefficients: Floats) -> tuple[Ints, Floats]:
    """Every place where one of [coefficient, polynomial] changes sign: that polynomial, and x.

    The interval is subdivided again and again, and only the parts whose coefficients differ in sign are kept.
    """
    count = len(coefficients)
    owner, start, width = np.arange(coefficients.shape[1]), np.zeros(coefficients.shape[1]), 1.0
    for _ in range(_LEVELS):
        parts = (_subdivision(count) @ coefficients).reshape(count, -1)
        kept = np.flatnonzero((parts.max(axis=0) > 0) & (parts.min(axis=0) <= 0))
        part, parent = np.divmod(kept, max(len(owner), 1))
        width /= _PARTS
        coefficients, owner, start = parts[:, kept], owner[parent], start[parent] + part * width
    first, last = coefficients[0], coefficients[-1]
    crosses = (first > 0) != (last > 0)
    return owner[crosses], start[crosses] + width * first[crosses] / (first - last)[crosses]


def stationary_points(above: Floats, below: Floats) -> tuple[Ints, Floats]:
    """Where each ratio p/q of two polynomials turns: at the roots of p′·q − p·q′. The result is as that of `roots`."""
    count = len(above)
    x = points(2 * count - 2)
    value, slope = basis(count, x).T, basis(count - 1, x).T
    turning = (slope @ np.diff(above, axis=0)) * (value @ below) - (value @ above) * (
        slope @ np.diff(below, axis=0)
    )
    return roots(through(turning))
