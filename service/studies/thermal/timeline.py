"""A history's steps, from their length or from their time stamps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from schemas.messages import msg
from schemas.thermal.history import LATEST_S
from service.engine.arrays import Floats
from service.readers.dates import DAY_S
from service.studies.common.diagnostics import Diagnostics, raise_error

_LEAST_GAP_S = 600
_GAP_IN_STEPS = 20


class Timeline(NamedTuple):
    edge_s: Floats
    """The start, then the end of each step."""
    duration_s: Floats


def check_length(values: Sequence[float], count: int, at: str) -> None:
    if len(values) != count:
        detail = msg(
            "It has {count:,} values, but `current_a` has {expected:,}.", count=len(values), expected=count
        )
        raise_error(at, detail)


def _check_end(end_s: float, at: str) -> None:
    if abs(end_s) > LATEST_S:
        detail = msg(
            "The history would end at {end_s:.3g} s; the limit is {latest_s:g} s.",
            end_s=end_s,
            latest_s=LATEST_S,
        )
        raise_error(at, detail, "limit")


def even_steps(start_s: float, step_s: float, count: int, at: str) -> Timeline:
    _check_end(start_s + step_s * count, at)
    return Timeline(start_s + step_s * np.arange(count + 1.0), np.full(count, float(step_s)))


def steps_between(edge_s: Floats, at: str, diagnostics: Diagnostics) -> Timeline:
    """For stamps that are known to rise."""
    _check_end(edge_s[-1], at)
    duration_s = np.diff(edge_s)
    longest_s = duration_s.max(initial=0)
    if longest_s > _LEAST_GAP_S and longest_s > min(DAY_S, _GAP_IN_STEPS * np.median(duration_s)):
        begin_s = edge_s[duration_s.argmax()]
        diagnostics.warn(
            "long_step",
            msg(
                "One value lasts {longest_s:,.0f} s, from {begin_s:.12g} s on. Is data missing?",
                longest_s=longest_s,
                begin_s=begin_s,
            ),
            at,
        )
    return Timeline(edge_s, duration_s)


def stamped_steps(
    start_s: float, time_s: Sequence[float], count: int, at: str, diagnostics: Diagnostics
) -> Timeline:
    check_length(time_s, count, at)
    edge_s = np.array([start_s, *time_s], dtype=float)
    if len(not_rising := np.flatnonzero(edge_s[1:] <= edge_s[:-1])):
        step = not_rising[0]
        detail = msg(
            "Each time is the end of a step, so it must come after the step's start, {edge_s:.12g} s.",
            edge_s=edge_s[step],
        )
        raise_error(f"{at}/{step}", detail, "order")
    return steps_between(edge_s, at, diagnostics)
