"""One wire's temperature over a run of steps, and the moments at which it passes a level."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Floats, Ints
from service.engine.thermal.balance import temperature_after, time_to_reach


class Moment(NamedTuple):
    """Moments compare in order of time."""

    step: int
    into_s: float


@dataclass(frozen=True)
class Course:
    """The temperature moves one way within a step, so the steps' ends show every crossing."""

    gain: Floats
    decay: Floats
    duration_s: Floats
    temperature_c: Floats
    """At the start, then at the end of each step."""

    def time_into(self, steps: Ints, level_c: float) -> Floats:
        """When each of these steps passes the level."""
        time_s = time_to_reach(level_c, self.temperature_c[steps], self.gain[steps], self.decay[steps])
        return np.minimum(time_s, self.duration_s[steps])

    def crossings(self, level_c: float, *, rising: bool) -> tuple[Ints, Floats]:
        """The steps that pass the level in one direction, and when. To be at the level is to be above it."""
        above = self.temperature_c >= level_c
        steps = np.flatnonzero(above[1:] > above[:-1] if rising else above[1:] < above[:-1])
        return steps, self.time_into(steps, level_c) if len(steps) else np.empty(0)

    def first_at(self, level_c: float) -> Moment | None:
        """The first moment at or above the level."""
        above = self.temperature_c >= level_c
        edge = int(above.argmax())
        if not above[edge]:
            return None
        if edge == 0:
            return Moment(0, 0.0)
        return Moment(edge - 1, float(self.time_into(np.array([edge - 1]), level_c)[0]))

    def until(self, moment: Moment) -> "Course":
        steps, last = slice(moment.step + 1), slice(moment.step, moment.step + 1)
        duration_s, temperature_c = (
            self.duration_s[steps].copy(),
            self.temperature_c[: moment.step + 2].copy(),
        )
        duration_s[-1] = moment.into_s
        temperature_c[-1:] = temperature_after(
            temperature_c[-2], self.gain[last], self.decay[last], moment.into_s
        )
        return Course(self.gain[steps], self.decay[steps], duration_s, temperature_c)
