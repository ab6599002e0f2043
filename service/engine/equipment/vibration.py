"""How much more a vibrating bar carries than a still one: models in place of RD 153 figs 7.5 and 7.9."""

from math import ceil, pi, sqrt

import numpy as np

from service.engine.arrays import Complexes, Floats
from service.engine.equipment.currents import STANDARD_FREQUENCY_HZ

USUAL_DECREMENT = 0.1
"""The logarithmic decrement δ of a busbar's vibration. Not from a standard."""

# At the standard's frequency. Another one scales time, and so every frequency here.
_RESONANT_HZ = (30.0, 200.0)
_MODELLED_HZ = (2.5, 300.0)  # a slower bar never overshoots the peak force, and a faster one follows it
_SLOWEST_HZ = 2.0  # a slower bar does not reach its peak within the shortest fault
_OMEGA = 2 * pi * STANDARD_FREQUENCY_HZ
_STEP_S = 1.25e-4
_SHORTEST_FAULT_S = 0.3
_BUILD_UP = 3  # δ·f·t after which a resonance has reached 95 % of its height
_DIED_AWAY = 2.3  # δ·f·t after which a tenth of a vibration is left, (7.33)
_BLOCK = 16  # frequencies at a time, to stay in the cache


def resonant_band_hz(supply_hz: float) -> tuple[float, float]:
    """The natural frequencies near the force's own, f and 2f, at which η depends on the damping."""
    low, high = (hz * supply_hz / STANDARD_FREQUENCY_HZ for hz in _RESONANT_HZ)
    return low, high


def oscillator_factors(
    frequency_hz: Floats, time_constant_s: float, decrement: float
) -> tuple[Floats, Floats]:
    """The peak response of one damped oscillator over the peak force, in a 50 Hz fault of three and of two phases.

        y″ + (δ/π)·Ω·y′ + Ω²·y = Ω²·F(t), from rest, with Ω = 2π·f1 for each entry of `frequency_hz`

    With z = exp(jωt) − exp(−t/Ta) and a closing angle ψ, the force goes as Im(z²·exp(2jψ)) on the middle
    phase of three, and as |z|² − Re(z²·exp(2jψ)) between two. Both are sums of exponentials, so the response
    has a closed form, and so has its maximum over ψ. The working arrays are (frequency, exponential) and
    (frequency, time).
    """
    duration_s = max(_SHORTEST_FAULT_S, _BUILD_UP / (2 * STANDARD_FREQUENCY_HZ * decrement))
    time_s = np.arange(ceil(duration_s / _STEP_S) + 1) * _STEP_S
    decay = 1 / time_constant_s
    rates = np.array([2j * _OMEGA, 1j * _OMEGA - decay, -2 * decay, 0, -1j * _OMEGA - decay])
    waves = np.exp(np.outer(rates, time_s))
    square, modulus = np.array([1, -2, 1, 0, 0]), np.array([0, -1, 1, 1, -1])  # z² and |z|² in those waves
    peak_force = np.abs(square @ waves).max()

    three, two = np.empty_like(frequency_hz), np.empty_like(frequency_hz)
    for start in range(0, len(frequency_hz), _BLOCK):
        block = slice(start, start + _BLOCK)
        natural = 2 * pi * frequency_hz[block, None]
        damping = decrement / (2 * pi)
        pole = np.asarray(natural * complex(-damping, sqrt(1 - damping**2)), np.complex128)
        # A wave that falls exactly on a pole would divide by zero; its limit is that of a near miss.
        pole = np.where(np.abs(rates - pole).min(axis=1, keepdims=True) < 1e-6, pole + 1e-5, pole)
        gain = natural**2 / ((rates - pole) * (rates - pole.conj()))
        ringing = _powers(np.exp(pole * _STEP_S), len(time_s))
        turning = np.abs(_from_rest(gain * square, rates, waves, pole, ringing))
        steady = np.abs(_from_rest(gain * modulus, rates, waves, pole, ringing).real)
        three[block], two[block] = turning.max(axis=1), (turning + steady).max(axis=1) / 2
    return three / peak_force, two / peak_force


def _powers(base: Complexes, count: int) -> Complexes:
    """base⁰, base¹, … along each row. Multiplying is faster than taking exponentials."""
    powers = np.repeat(base, count, axis=1)
    powers[:, 0] = 1
    return np.cumprod(powers, axis=1, out=powers)


def _from_rest(
    forced: Complexes, rates: Complexes, waves: Complexes, pole: Complexes, ringing: Complexes
) -> Complexes:
    """The forced waves, plus the free vibration that cancels their displacement and speed at the start."""
    displacement, speed = forced.sum(axis=1, keepdims=True), (forced * rates).sum(axis=1, keepdims=True)
    free = (pole.conj() * displacement - speed) / (2j * pole.imag)
    return np.asarray(forced @ waves + free * ringing - (displacement + free) * ringing.conj())


def dynamic_factor(
    frequency_hz: Floats, time_constant_s: float, decrement: float, supply_hz: float = STANDARD_FREQUENCY_HZ
) -> Floats:
    """η: the peak load of a bar of natural frequency f1 over its static load, in place of RD 153 fig. 7.5.

    The figure has one curve for both kinds of fault, so the worse of the two is taken. The oscillator falls
    short of the standard's one low-frequency reading, so η is never less than 1.
    """
    scale = supply_hz / STANDARD_FREQUENCY_HZ
    frequency_hz, time_constant_s = frequency_hz / scale, time_constant_s * scale
    factor = np.ones_like(frequency_hz)
    modelled = (frequency_hz >= _MODELLED_HZ[0]) & (frequency_hz < _MODELLED_HZ[1])
    if modelled.any():
        three, two = oscillator_factors(frequency_hz[modelled], time_constant_s, decrement)
        factor[modelled] = np.maximum(1, np.maximum(three, two))
    return factor


def unfloored_dynamic_factor(
    frequency_hz: float, time_constant_s: float, decrement: float, supply_hz: float
) -> float:
    """η of the oscillator alone, which is below 1 for a slow bar. One below 2 Hz is taken at 2 Hz, an upper bound."""
    scale = supply_hz / STANDARD_FREQUENCY_HZ
    scaled_hz = np.array([max(frequency_hz / scale, _SLOWEST_HZ)])
    return float(np.max(oscillator_factors(scaled_hz, time_constant_s * scale, decrement)))


def reclosing_factor(frequency_hz: Floats, dead_time_s: float, decrement: float) -> Floats:
    """θ = 1 + exp(−δ·f1·t) of RD 153 (7.34), after a dead time t: an upper bound, in place of fig. 7.9.

    What is left of the first vibration adds in the worst phase. θ is 1 once it has died away, by (7.33).
    """
    decayed = decrement * frequency_hz * dead_time_s
    return np.where(decayed >= _DIED_AWAY, 1.0, 1 + np.exp(-decayed))
