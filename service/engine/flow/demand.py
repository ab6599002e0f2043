"""A train's current against the voltage U at its pantograph: constant power, with the limiter of EN 50388."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints

_OVERVOLTAGE_SIEMENS = 1e-6
"""Above its highest voltage a braking train is given this leak. On a line that takes no current, any voltage up
there would be a solution; the leak singles out the lowest, which is where a real train stops."""
_LEAST_VOLTAGE_V = 1e-3
_INSIDE_RAMP_V = 0.01


@dataclass(frozen=True)
class Limiter:
    """Motoring, the permitted current rises from `auxiliary_current_a` at `min_voltage_v` to `max_current_a` at
    `full_current_voltage_v`. Below that range it falls in proportion to U.

    Braking, it falls from `regeneration_ramp_a` at `full_regeneration_voltage_v` to 0 at `max_voltage_v`, and
    never exceeds `max_regeneration_current_a`.
    """

    max_current_a: float
    auxiliary_current_a: float
    min_voltage_v: float
    full_current_voltage_v: float
    max_regeneration_current_a: float
    regeneration_ramp_a: float
    full_regeneration_voltage_v: float
    max_voltage_v: float


class Demand(NamedTuple):
    """Each field has an entry for each load. The current drawn is

        I = sign · min(power / U, cap, knee_a + slope·(U − knee_v))

    with one slope below the knee and another above it. That form holds for motoring, for braking, and for a
    given current, whose power and knee are infinite.
    """

    sign: Floats
    power_va: Floats
    cap_a: Floats
    knee_v: Floats
    knee_a: Floats
    below_siemens: Floats
    above_siemens: Floats

    def take(self, which: Ints | Bools) -> "Demand":
        return Demand(*(field[which] for field in self))

    def current_a(self, voltage_v: Floats) -> Floats:
        wanted_a, ramp_a, _ = self._bounds(voltage_v)
        found: Floats = self.sign * np.minimum(np.minimum(wanted_a, self.cap_a), ramp_a)
        return found

    def current(self, voltage_v: Floats) -> tuple[Floats, Floats]:
        """I, and its derivative dI/dU."""
        wanted_a, ramp_a, ramp_siemens = self._bounds(voltage_v)
        current_a = np.minimum(np.minimum(wanted_a, self.cap_a), ramp_a)
        power_siemens = current_a / np.maximum(voltage_v, _LEAST_VOLTAGE_V)
        siemens = ramp_siemens * (current_a == ramp_a) - power_siemens * (current_a == wanted_a)
        return self.sign * current_a, self.sign * siemens

    def length_to_knee(self, voltage_v: Floats, step_v: Floats) -> Floats:
        """The share of a step in voltage, at most 1, that brings each train to the end of its limiter's ramp.

        A Newton step that jumps over the ramp cannot feel it. One that stops just inside finds its slope next time.
        """
        room_v, toward_v = self.sign * (voltage_v - self.knee_v) - _INSIDE_RAMP_V, -self.sign * step_v
        passes = (room_v > _INSIDE_RAMP_V) & (toward_v > room_v + _INSIDE_RAMP_V)
        found: Floats = np.divide(room_v, toward_v, out=np.ones_like(room_v), where=passes)
        return found

    def _bounds(self, voltage_v: Floats) -> tuple[Floats, Floats, Floats]:
        """The current for the whole power, that of the ramp, and the ramp's slope."""
        past_knee_v = voltage_v - self.knee_v
        ramp_siemens = np.where(past_knee_v > 0, self.above_siemens, self.below_siemens)
        wanted_a = self.power_va / np.maximum(voltage_v, _LEAST_VOLTAGE_V)
        return wanted_a, self.knee_a + ramp_siemens * past_knee_v, ramp_siemens


def power_demand(power_va: Floats, limiter: Limiter) -> Demand:
    """Negative power is braking."""
    traction_v = limiter.full_current_voltage_v - limiter.min_voltage_v
    braking_v = limiter.max_voltage_v - limiter.full_regeneration_voltage_v
    is_braking = power_va < 0
    return Demand(
        sign=np.where(is_braking, -1.0, 1.0),
        power_va=np.abs(power_va),
        cap_a=np.where(is_braking, limiter.max_regeneration_current_a, limiter.max_current_a),
        knee_v=np.where(is_braking, limiter.max_voltage_v, limiter.min_voltage_v),
        knee_a=np.where(is_braking, 0.0, limiter.auxiliary_current_a),
        below_siemens=np.where(
            is_braking,
            -limiter.regeneration_ramp_a / braking_v,
            limiter.auxiliary_current_a / limiter.min_voltage_v,
        ),
        above_siemens=np.where(
            is_braking,
            -_OVERVOLTAGE_SIEMENS,
            (limiter.max_current_a - limiter.auxiliary_current_a) / traction_v,
        ),
    )


def current_demand(current_a: Floats) -> Demand:
    """A current that is drawn as it is, at any voltage."""
    unlimited, zeros = np.full(len(current_a), np.inf), np.zeros(len(current_a))
    return Demand(
        np.where(current_a < 0, -1.0, 1.0), unlimited, np.abs(current_a), zeros, unlimited, zeros, zeros
    )
