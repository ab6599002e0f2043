"""Faults played out against the relays: trip, solve again, trip. Each stage is a steady state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints, distinct_rows
from service.engine.traction.excerpt import Excerpt
from service.engine.traction.faults import Faults, solve_faults
from service.engine.traction.ladder import Ladder
from service.engine.traction.thevenin import Cases, Sources

Measure = Literal["forward", "reverse", "either_way", "low_voltage", "high_voltage", "resistance"]

_SAME_INSTANT_S = 1e-9


class Relay(NamedTuple):
    measure: Measure
    threshold: float
    delay_s: float


def _weights(relay: Relay) -> tuple[float, float, float, float]:
    """A relay picks up where these weights of I, |I|, U and 1 sum to more than zero."""
    above, below = relay.threshold * (1 - 1e-9), relay.threshold * (1 + 1e-9)
    return {
        "forward": (1.0, 0.0, 0.0, -above),
        "reverse": (-1.0, 0.0, 0.0, -above),
        "either_way": (0.0, 1.0, 0.0, -above),
        "low_voltage": (0.0, 0.0, -1.0, below),
        "high_voltage": (0.0, 0.0, 1.0, -above),
        "resistance": (below, 0.0, -1.0, 0.0),
    }[relay.measure]


@dataclass(frozen=True)
class Relays:
    """Every breaker's relays, padded with ones that never pick up."""

    weights: Floats
    """[breaker, relay, 4]"""
    delay_s: Floats
    """[breaker, relay, 1]"""

    @classmethod
    def of(cls, by_breaker: Sequence[Sequence[Relay]]) -> "Relays":
        width = max(1, *map(len, by_breaker))
        idle = [(0.0, 0.0, 0.0, 0.0, 0.0)]
        table = np.array(
            [
                [(*_weights(relay), relay.delay_s) for relay in own] + idle * (width - len(own))
                for own in by_breaker
            ]
        )
        return cls(np.ascontiguousarray(table[..., :4]), np.ascontiguousarray(table[..., 4:]))

    def picked_up(self, current_a: Floats, voltage_v: Floats) -> Bools:
        """[breaker, relay, fault], from [breaker, fault]."""
        seen = np.empty((len(current_a), 4, current_a.shape[1]))
        seen[:, 0], seen[:, 3] = current_a, 1
        np.abs(current_a, out=seen[:, 1])
        np.maximum(voltage_v, 0, out=seen[:, 2])
        return self.weights @ seen > 0


@dataclass(frozen=True)
class ProtectedLine:
    """A line as it is switched before the fault, its relays, and what lies in a fault's path."""

    ladder: Ladder
    sources: Sources
    closed: Bools
    on: Bools
    relays: Relays
    opening_time_s: float
    arc_voltage_v: float
    resistance_ohm: float

    def within(self, part: Excerpt) -> "ProtectedLine":
        ladder, sources, own, kept, _ = part
        relays = replace(self.relays, weights=self.relays.weights[own], delay_s=self.relays.delay_s[own])
        return replace(
            self, ladder=ladder, sources=sources, closed=self.closed[own], on=self.on[kept], relays=relays
        )


class Outcomes(NamedTuple):
    """The last axis runs over the faults. A time that never comes is infinite."""

    fed: Bools
    cleared_s: Floats
    opened_s: Floats
    """[breaker, fault]"""
    tripped_by: Ints
    """[breaker, fault]: the relay that gave the command, or -1."""
    picks_up_at_once: Bools
    """[breaker, relay, fault]"""
    picks_up_ever: Bools


def play(line: ProtectedLine, segment: Ints, fraction: Floats, stuck: Ints) -> Outcomes:
    """`stuck` is each fault's breaker that fails to open, or -1.

    A relay's timer runs while it stays picked up. Its command is final, and the breaker opens an opening
    time later. Every stage opens a breaker, so there are no more stages than breakers.
    """
    count, breakers = len(segment), len(line.closed)
    bus_of_breaker = line.ladder.layout.breaker_nodes
    cleared_s, opened_s = np.full(count, np.inf), np.full((breakers, count), np.inf)
    tripped_by = np.full((breakers, count), -1)

    # These shrink to the faults that still burn.
    burning, now_s = np.arange(count), np.zeros(count)
    closed = line.closed[:, None].repeat(count, axis=1)
    # Most breakers never pick up, so only those that have are given timers.
    awake, since_s = np.empty(0, np.intp), np.empty((0, line.relays.delay_s.shape[1], count))
    first: tuple[Bools, Bools, Bools] | None = None
    while True:
        firsts, case = distinct_rows(closed.T, segment[burning])
        cases = Cases(closed.T[firsts], line.on[None].repeat(len(firsts), axis=0), segment[burning[firsts]])
        faults = Faults(case, fraction[burning], line.arc_voltage_v, line.resistance_ohm)
        solution = solve_faults(line.ladder, line.sources, cases, faults)
        burns = solution.fault_current_a != 0
        cleared_s[burning[~burns]] = now_s[~burns]
        picked = line.relays.picked_up(solution.breaker_current_a, solution.bus_voltage_v[bus_of_breaker])
        picked &= (closed & burns)[:, None]
        if first is None:
            first = (solution.fed, picked, picked.copy())
        else:
            first[2][..., burning] |= picked

        before, awake = awake, np.flatnonzero(first[2].reshape(breakers, -1).any(axis=1))
        started_s = np.empty((len(awake), *picked.shape[1:]))
        started_s[:], started_s[awake.searchsorted(before)] = now_s, np.minimum(since_s, now_s)
        since_s = np.where(picked[awake], started_s, np.inf)
        command_s = since_s + line.relays.delay_s[awake]
        earliest_s, live = command_s.min(axis=1), (awake[:, None], burning)
        commanded = tripped_by[live] >= 0
        opens_s = np.where(commanded, opened_s[live], earliest_s + line.opening_time_s)
        opens_s[~closed[awake] | (awake[:, None] == stuck[burning])] = np.inf
        now_s = opens_s.min(axis=0, initial=np.inf)

        # A command stands if it comes before the next opening changes the currents.
        row, fault = np.nonzero(~commanded & (earliest_s <= now_s + _SAME_INSTANT_S) & (earliest_s < np.inf))
        tripped_by[awake[row], burning[fault]] = command_s[row, :, fault].argmin(axis=1)
        opened_s[awake[row], burning[fault]] = opens_s[row, fault]

        go_on = np.flatnonzero(burns & (now_s < np.inf))
        if not go_on.size:
            return Outcomes(first[0], cleared_s, opened_s, tripped_by, first[1], first[2])
        closed[awake] &= opens_s > now_s + _SAME_INSTANT_S
        burning, now_s, since_s, closed = burning[go_on], now_s[go_on], since_s[..., go_on], closed[:, go_on]
