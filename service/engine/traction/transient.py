"""A circuit's response to a fault. The method is not from a standard.

Rectifiers, the arc and trains are ideal diodes. While none changes state the circuit is linear, dx/dt = A·x, with
x [state] holding the inductive loops' currents, the capacitors' voltages, and a constant 1 that carries the EMFs.
Then x(t + h) = e^(A·h)·x(t), with no error of integration.

A step is divided into 2¹² ticks, and the transition matrix e^(A·h) is kept for each h that is a power of two of
ticks. The long ones fill a block of up to 2⁸ steps by doubling. The short ones bisect the step in which a diode's
current or reverse voltage turns negative. There the diode is switched, and the new circuit carries on.
"""

import itertools
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints
from service.engine.traction.circuit import Circuit

LONGEST_STEP_S = 5e-5
"""The diodes are looked at no less often than this, however seldom the samples are taken."""

_HALVINGS = 12
_TICKS = 1 << _HALVINGS
"""In one step. A diode changes state on a tick."""
_DOUBLINGS = 8
"""A block has up to 2^this steps."""
_TOLERANCE = 1e-4
"""Amperes or volts. It keeps rounding from switching an idle diode."""
_CACHED_NUMBERS = 10_000_000
_FAINTEST_RINGING = 0.01
_SERIES_TERMS, _SERIES_NORM_BITS = 5, 10
"""Five terms of the exponential's series are exact to rounding for a matrix whose norm is under 2^−10."""
MAX_SWITCHINGS = 50_000
"""Changes of a diode's state in one response. It also ends the search where no state of the diodes is right."""


class TooManySwitchingsError(Exception):
    """The diodes change state more than `MAX_SWITCHINGS` times."""


class SteadyState(NamedTuple):
    """The circuit before the fault."""

    conducting: Bools
    """[branch]"""
    current_a: Floats
    """[branch]"""
    voltage_v: Floats
    """[junction]"""


class Probes(NamedTuple):
    """What to record: currents of branches, then voltages of junctions."""

    branches: Ints
    junctions: Ints

    def read(self, current_a: Floats, voltage_v: Floats) -> Floats:
        return np.concatenate([current_a[self.branches], voltage_v[self.junctions]])


class Switching(NamedTuple):
    time_s: float
    branch: int
    conducts: bool


class TransientResponse(NamedTuple):
    samples: Floats
    """[probe, sample], from one sampling step after the fault."""
    initial_rate_per_s: Floats
    """By probe, just after the fault."""
    ringing_period_s: float | None
    """Of the strongest oscillation that the fault starts in the first probe."""
    switchings: list[Switching]
    conducting: Bools
    """At the end."""


def steady_state_before(circuit: Circuit, fault: int, loads: Ints, load_a: Floats) -> SteadyState:
    """The steady state without the branch `fault`, and with the branches `loads` drawing given currents.

    It starts with every rectifier conducting, and switches those in the wrong state until none is.
    """
    conducting = np.ones(len(circuit.start), bool)
    conducting[fault] = False
    is_rectifier = ~np.isin(circuit.diodes, [fault, *loads])
    for attempt in itertools.count():
        current_a, voltage_v = circuit.steady(conducting, loads, load_a)
        margins = circuit.margins(conducting, current_a[:, None], voltage_v[:, None])[:, 0]
        wrong = circuit.diodes[is_rectifier & (margins < -_TOLERANCE)]
        if not wrong.size:
            break
        # One at a time (Murty's rule) is slower, but cannot cycle.
        conducting[wrong if attempt < len(circuit.diodes) + 8 else wrong[0]] ^= True
    return SteadyState(conducting, current_a, voltage_v)


class _LinearCircuit:
    """The circuit with each diode in a given state: one mode of the switched system."""

    def __init__(self, circuit: Circuit, conducting: Bools, probes: Probes, step_s: float) -> None:
        self.chords, self.rates, self.current_a, voltage_v = circuit.equations(conducting)
        self.margins = circuit.margins(conducting, self.current_a, voltage_v)
        self.probes = probes.read(self.current_a, voltage_v)
        self._tick_s = step_s / _TICKS

    @cached_property
    def transitions(self) -> list[Floats]:
        """Item k is e^(A·h) [state, state] for h of 2^k ticks, by scaling and squaring."""
        # Squaring exp − 1, not exp, keeps the digits of slow states beside very fast ones. scipy has no such
        # function of a matrix, so it starts from a series, over a time short enough to make that exact.
        scaled, one = self.rates * self._tick_s, np.eye(len(self.rates))
        extra = max(0, math.frexp(np.abs(scaled[:, :-1]).sum(axis=1).max())[1] + _SERIES_NORM_BITS)
        scaled /= 2**extra
        change = np.zeros_like(scaled)
        for order in range(_SERIES_TERMS, 0, -1):
            change = (scaled + scaled @ change) / order
        transitions = []
        for power in range(-extra, _HALVINGS + _DOUBLINGS):
            if power >= 0:
                transitions.append(one + change)
            change = change @ change + 2 * change
        return transitions

    def is_consistent(self, states: Floats) -> Bools:
        """For each column of `states` [state, step]: whether every diode is in its right state."""
        is_consistent: Bools = (self.margins @ states).min(axis=0) >= -_TOLERANCE
        return is_consistent

    def steps(self, state: Floats, ticks: int, count: int) -> Floats:
        """[state, step]: `ticks` on, and then at each of the steps that follow."""
        for power in range(_HALVINGS + 1):
            if ticks >> power & 1:
                state = self.transitions[power] @ state
        states = np.empty((len(state), count))
        states[:, 0] = state
        for doubling in range((count - 1).bit_length()):
            done = 1 << doubling
            more = min(done, count - done)
            states[:, done : done + more] = self.transitions[_HALVINGS + doubling] @ states[:, :more]
        return states

    def until_switching(self, state: Floats, most_ticks: int) -> tuple[Floats, int]:
        """The first tick at which a diode is in the wrong state, given that one is after `most_ticks`."""
        ticks = 0
        for power in reversed(range(_HALVINGS)):
            if ticks + (1 << power) < most_ticks:
                later = self.transitions[power] @ state
                if self.is_consistent(later):
                    state, ticks = later, ticks + (1 << power)
        return self.transitions[0] @ state, ticks + 1

    def ringing_period_s(self, state: Floats) -> float | None:
        """An oscillation counts if, half a period on, it still has a hundredth of the whole response's size.

        The response is split into the eigenmodes of A. A pair σ ± jω rings with the period 2π/ω.
        """
        eigenvalues, eigenvectors = np.linalg.eig(self.rates)
        sizes = np.abs(self.probes[0] @ eigenvectors * np.linalg.lstsq(eigenvectors, state)[0])
        rings = eigenvalues.imag > 1
        sigma, omega = np.minimum(eigenvalues.real[rings], 0), eigenvalues.imag[rings]
        swings = 2 * sizes[rings] * np.exp(np.pi * sigma / omega)
        if swings.max(initial=0) <= max(_FAINTEST_RINGING * sizes.max(), _TOLERANCE):
            return None
        return float(2 * np.pi / omega[swings.argmax()])


class _Integrator:
    """The circuit's state as time goes on."""

    def __init__(self, circuit: Circuit, initial: SteadyState, probes: Probes, step_s: float) -> None:
        self.circuit, self.probes, self.step_s = circuit, probes, step_s
        self.conducting = initial.conducting.copy()
        self.switchings: list[Switching] = []
        self.tick = 0
        self._modes: dict[bytes, _LinearCircuit] = {}
        self._changes = 0
        self.mode = self._mode()
        capacitors = circuit.capacitors
        charged_v = initial.voltage_v[circuit.start[capacitors]] - initial.voltage_v[circuit.end[capacitors]]
        self.state = np.concatenate([initial.current_a[self.mode.chords], charged_v, [1]])

    def _mode(self) -> _LinearCircuit:
        """The circuit with the diodes as they now are. Its matrices are cached, since diodes switch back."""
        key, size = self.conducting.tobytes(), self.circuit.most_states
        if key not in self._modes:
            numbers = size * (len(self.conducting) + size * (_HALVINGS + _DOUBLINGS))
            if len(self._modes) * numbers > _CACHED_NUMBERS:
                self._modes.clear()
            self._modes[key] = _LinearCircuit(self.circuit, self.conducting, self.probes, self.step_s)
        return self._modes[key]

    def switch(self) -> None:
        """Put every diode in its right state. Coils keep their currents, and capacitors their voltages."""
        before = self.conducting.copy()
        while (wrong := np.flatnonzero(self.mode.margins @ self.state < -_TOLERANCE)).size:
            self._changes += 1
            if self._changes > MAX_SWITCHINGS:
                raise TooManySwitchingsError
            current_a, others = self.mode.current_a @ self.state, self.state[len(self.mode.chords) :]
            self.conducting[self.circuit.diodes[wrong[0]]] ^= True
            self.mode = self._mode()
            self.state = np.concatenate([current_a[self.mode.chords], others])
        time_s = self.tick / _TICKS * self.step_s
        for branch in np.flatnonzero(before != self.conducting).tolist():
            self.switchings.append(Switching(time_s, branch, bool(self.conducting[branch])))

    def advance(self, most_steps: int) -> Floats:
        """[probe, step]: the readings up to the next switching, or for a block of steps."""
        mode, ticks = self.mode, _TICKS - self.tick % _TICKS
        states = mode.steps(self.state, ticks, min(most_steps, 1 << _DOUBLINGS))
        is_consistent = mode.is_consistent(states)
        valid_steps = len(is_consistent) if is_consistent.all() else int(is_consistent.argmin())
        if valid_steps:
            self.state = states[:, valid_steps - 1]
            self.tick += ticks + (valid_steps - 1) * _TICKS
            ticks = _TICKS
        readings = mode.probes @ states[:, :valid_steps]
        if valid_steps == len(is_consistent):
            return readings
        self.state, ticks = mode.until_switching(self.state, ticks)
        self.tick += ticks
        self.switch()
        if self.tick % _TICKS:
            return readings
        return np.column_stack([readings, self.mode.probes @ self.state])


def simulate_transient(
    circuit: Circuit, initial: SteadyState, probes: Probes, sampling_s: float, samples: int
) -> TransientResponse:
    """From the steady state `initial`, with every diode, the fault's too, now free to conduct."""
    stride = math.ceil(round(sampling_s / LONGEST_STEP_S, 9))
    steps = samples * stride
    integrator = _Integrator(circuit, initial, probes, sampling_s / stride)
    integrator.switch()
    initial_rate_per_s = integrator.mode.probes @ integrator.mode.rates @ integrator.state
    ringing_period_s = integrator.mode.ringing_period_s(integrator.state)
    blocks = []
    while left := steps - integrator.tick // _TICKS:
        blocks.append(integrator.advance(left))
    readings = np.hstack(blocks)[:, stride - 1 :: stride]
    return TransientResponse(
        readings, initial_rate_per_s, ringing_period_s, integrator.switchings, integrator.conducting
    )
