"""A definite-time relay as firmware would run it: one sample at a time."""

import math


def trip_by_loop(times, values, threshold, *, rising, reset, delay):
    """The times of the pickup and the trip, or None if there is no trip."""
    since = None
    for time, value in zip(times, values, strict=True):
        if math.isnan(value):
            continue
        if since is None:
            if value >= threshold if rising else value <= threshold:
                since = time
        elif value < reset * threshold if rising else value > reset * threshold:
            since = None
        if since is not None and time - since >= delay - 1e-12:
            return since, time
    return None
