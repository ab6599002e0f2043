"""One machine: its EMF, and how its periodic current changes. All is per unit on its rating."""

from typing import NamedTuple

import numpy as np

from service.engine.arrays import Floats, Numbers

NEAR_FAULT_RATIO = 2
"""A generator that gives less than this many times its rated current does not decay, RD 153 5.5.4."""

KNOTS_S = np.array([0, 0.02, 0.05, 0.1, 0.25])
# The factors μ = a + b·exp(-c·r) and q = a + b·ln p of IEC 60909-0, at the knots.
_MU = np.array([[1, 0.84, 0.71, 0.62, 0.56], [0, 0.26, 0.51, 0.72, 0.94], [0, 0.26, 0.30, 0.32, 0.38]])
_Q = np.array([[1, 1.03, 0.79, 0.57, 0.26], [0, 0.12, 0.12, 0.12, 0.10]])
Q_IS_ONE_MW, Q_IS_ZERO_MW = 1e9, 1e-9
"""Powers per pole pair that hold q at its bounds."""
LONG_FAULT_S = 0.5
"""The time constant with which the least current falls on past the last knot. Not from a standard: it is short
for a T′d, and keeps γ below the reading of RD 153 example 5.11.2."""

EXCITATION = {
    "brushless": (2.0, 0.15),
    "thyristor": (2.0, 0.02),
    "diode": (2.0, 0.2),
    "self_excited": (2.5, 0.02),
}
"""The ceiling over the rated field voltage, and the exciter's lag in s, of each system of RD 153 5.5.3."""

ROTOR_SHARE = 0.96
"""How much of the rotor's resistance an induction motor shows at its terminals, RD 153 (6.25)."""
_ROTOR_FACTOR = 3 * 0.36  # the 0.36 of (6.26), in per unit


def emf_pu(*, voltage: float, current: float, power_factor: float, x: float, r: float = 0) -> float:
    """The EMF behind a reactance, from the load before the fault: RD 153 (5.3) to (5.5), (6.23) and (6.24).

        E = √((U·cos φ − I·R)² + (U·sin φ + I·X)²)

    `x` is negative for a machine that draws reactive power, and `r` counts only in motors up to 1 kV.
    """
    sine = np.sqrt(1 - power_factor**2)
    return float(np.hypot(voltage * power_factor - current * r, voltage * sine + current * x))


def load_current_pu(*, voltage: float, current: float, power_factor: float, x: float) -> complex:
    """A generator's current before the fault, with its EMF behind |x| at angle 0. `x` is as in `emf_pu`."""
    phasor = current * complex(power_factor, -np.sign(x) * np.sqrt(1 - power_factor**2))
    return complex(phasor * np.exp(-1j * np.angle(voltage + 1j * abs(x) * phasor)))


def rotor_resistance_pu(
    *, starting_torque: float, shaft_power: float, starting_current: float, slip: float
) -> float:
    """Rr = 1.08·M·P/(k²·(1 − s)), RD 153 (6.26) in per unit.

    M and k are the starting torque and current, and s the rated slip. The power P includes the mechanical loss.
    """
    return _ROTOR_FACTOR * starting_torque * shaft_power / (starting_current**2 * (1 - slip))


def stator_resistance_pu(*, negative_x: float, time_constant_s: float, omega: float) -> float:
    """Ra = X2/(ω·Ta), RD 153 (4.5), where Ta is that of a fault at the terminals."""
    return negative_x / (omega * time_constant_s)


def motor_rating_mva(*, shaft_mw: float, power_factor: float, efficiency_percent: float) -> float:
    """S = P/(η·cos φ)."""
    return shaft_mw / (power_factor * efficiency_percent / 100)


def _between_knots(values: Floats, time_s: Floats) -> Floats:
    weights = np.array([np.interp(time_s, KNOTS_S, unit) for unit in np.eye(len(KNOTS_S))])
    return np.asarray(values @ weights)


def _mu_and_q(ratio: Floats, pole_pair_mw: Floats) -> tuple[Floats, Floats]:
    """At the knots, shape (machines, knots)."""
    mu = _MU[0] + _MU[1] * np.exp(-_MU[2] * ratio[:, None])
    q = _Q[0] + _Q[1] * np.log(pole_pair_mw)[:, None]
    return np.clip(mu, 0, 1), np.clip(q, 0, 1)


def typical_decay(ratio: Floats, pole_pair_mw: Floats, time_s: Floats) -> Floats:
    """γ = μ·q of IEC 60909-0, shape (machines, times). It stands in for RD 153 figs 5.1 to 5.16 and 6.2 to 6.4.

        μ = a + b·exp(−c·r),    q = a + b·ln p

    r is the initial over the rated current, and p the MW for each pole pair; a synchronous machine has q = 1. Both
    are linear between the knots, and held after the last, where they are an upper bound.
    """
    mu, q = _mu_and_q(ratio, pole_pair_mw)
    return _between_knots(mu, time_s) * _between_knots(q, time_s)


def least_decay(ratio: Floats, pole_pair_mw: Floats, time_s: Floats) -> Floats:
    """As `typical_decay`, but falling on after the last knot. This continuation is not from a standard.

    q keeps its last slope down to 0. The current r·μ falls toward twice the rated one, which RD 153 5.5.4 takes
    to be sustained.
    """
    mu, q = _mu_and_q(ratio, pole_pair_mw)
    past_s = np.maximum(time_s - KNOTS_S[-1], 0)
    q_slope = (q[:, -1:] - q[:, -2:-1]) / (KNOTS_S[-1] - KNOTS_S[-2])
    unsustained = np.maximum(mu[:, -1:] - NEAR_FAULT_RATIO / ratio[:, None], 0)
    mu_then = _between_knots(mu, time_s) + unsustained * np.expm1(-past_s / LONG_FAULT_S)
    return np.asarray(mu_then * np.maximum(_between_knots(q, time_s) + q_slope * past_s, 0))


class FieldData(NamedTuple):
    """The data of (5.22), as numbers or as columns."""

    subtransient_x: Numbers | float
    transient_x: Numbers | float
    synchronous_x: Numbers | float
    subtransient_emf: Numbers | float
    transient_emf: Numbers | float
    synchronous_emf: Numbers | float
    ceiling_emf: Numbers | float
    subtransient_s: Numbers | float
    transient_s: Numbers | float
    exciter_s: Numbers | float
    self_excited: Numbers | float
    """1 if the exciter is fed from the terminals, otherwise 0."""


def field_decay(ratio: Floats, field: FieldData, time_s: Floats, *, least: bool) -> Floats:
    """γ of a synchronous machine behind the reactance Xe that draws `ratio` times its rated current.

        I(t) = Is + (I′ − Is)·exp(−t/T′) + (I″ − I′)·exp(−t/T″) + (Eq_max − Eq)/(Xd + Xe)·F(t)      RD 153 (5.22)
        F(t) = 1 − (T′·exp(−t/T′) − Te·exp(−t/Te))/(T′ − Te)

    I″, I′ and Is are each EMF over its reactance plus Xe, and T″ and T′ the time constants with the stator so
    closed. F is not the standard's: it forces the field through the exciter's lag Te, where that has the dampers'.

    A self-excited machine's Eq_max falls with its terminal voltage I·Xe. That voltage lies between its initial
    value and what would be left at t with no excitation; `least` takes the second.
    """
    outer = np.maximum(field.subtransient_emf / ratio - field.subtransient_x, 0)
    x2, x1, x = (own + outer for own in (field.subtransient_x, field.transient_x, field.synchronous_x))
    initial, transient, steady = (
        field.subtransient_emf / x2,
        field.transient_emf / x1,
        field.synchronous_emf / x,
    )
    slow_s, fast_s = field.transient_s * x1 / x, field.subtransient_s * x2 / x1
    # Two equal lags make F(t) 0/0; parting them by a millionth gives its limit.
    exciter_s = np.where(np.abs(field.exciter_s / slow_s - 1) < 1e-6, slow_s * (1 + 1e-6), field.exciter_s)
    slow = np.exp(-time_s / slow_s)
    forced = 1 - (slow_s * slow - exciter_s * np.exp(-time_s / exciter_s)) / (slow_s - exciter_s)
    unforced = steady + (transient - steady) * slow + (initial - transient) * np.exp(-time_s / fast_s)
    unexcited = unforced - steady * forced
    terminal_voltage = np.clip(outer * (unexcited if least else initial), 0, 1)
    ceiling = field.ceiling_emf * np.where(field.self_excited, terminal_voltage, 1)
    current = unexcited + ceiling / x * forced
    decay: Floats = np.maximum(current / initial, 0)
    return decay
