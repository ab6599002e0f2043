"""A long curve cut down to what a plot can show, with its peaks."""

import numpy as np

from service.engine.arrays import Floats

STRIPS = 800


def thinned(x: Floats, y: Floats, strips: int = STRIPS) -> tuple[Floats, Floats]:
    """The first, lowest, highest and last point of each narrow strip of `x`, which must not fall.

    A strip with no value at all stays a gap.
    """
    if len(x) <= 4 * strips:
        return x, y
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], strips, endpoint=False)))
    counts, index = np.diff(starts, append=len(x)), np.arange(len(x))
    kept = [starts, starts + counts - 1]
    for extreme in (np.fmin, np.fmax):
        is_extreme = y == np.repeat(extreme.reduceat(y, starts), counts)
        kept.append(np.maximum(np.maximum.reduceat(np.where(is_extreme, index, 0), starts), starts))
    points = np.stack(kept)
    points = np.unique(np.where(np.isnan(y[points]), points[-1], points))
    return x[points], y[points]
