"""Relays in a steady state, as tests on a current and a voltage."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Numbers
from service.engine.protection.measurement import Measurement
from service.engine.traction.network import NEGLIGIBLE_A

AT_THE_SETTING = 1e-9
"""A value this close to the setting, relatively, picks the relay up."""


class Test(NamedTuple):
    """It is met where a weighted sum of a relay's current I and voltage U is above zero.

        DC:  current·I + voltage·U + constant
        AC:  current·|I|² + voltage·|U|² + constant + Re(power·U·conj(I))

    That covers a threshold, a circle about the origin, the edge of a sector and the side of a polygon.
    """

    current: float = 0.0
    voltage: float = 0.0
    constant: float = 0.0
    power: complex = 0.0

    def weights(self) -> tuple[float, ...]:
        """On the `terms`."""
        return self.current, self.voltage, self.constant, self.power.real, -self.power.imag


def terms(current_a: Numbers, voltage_v: Numbers, one: Numbers) -> Floats:
    """[..., term]: what a `Test` weighs. The three may share any factor, which in DC must be positive."""
    if np.iscomplexobj(current_a):
        power = voltage_v * current_a.conj()
        return np.stack([*map(size, (current_a, voltage_v, one)), power.real, power.imag], axis=-1)
    return np.stack([current_a, voltage_v, one], axis=-1)


def size(value: Numbers) -> Floats:
    """A current or a voltage as a `Test` weighs it."""
    squared: Floats = value.real**2 + value.imag**2 if np.iscomplexobj(value) else value
    return squared


class Relay(NamedTuple):
    """It picks up where all the tests of any one alternative are met.

    The proof is soonest if each alternative's first test is a plain threshold, or a circle about the origin.
    """

    alternatives: tuple[tuple[Test, ...], ...]
    delay_s: float = 0.0

    def picks_up(self, current_a: Numbers, voltage_v: Numbers) -> Bools:
        seen = terms(current_a, voltage_v, np.ones_like(current_a))
        weights = (np.array([test.weights() for test in tests]) for tests in self.alternatives)
        return np.asarray(
            np.any([(seen @ own[:, : seen.shape[-1]].T > 0).all(axis=-1) for own in weights], axis=0)
        )


def dc_relay(
    measurement: Measurement, threshold: float, delay_s: float, *, either_way: bool = False
) -> Relay:
    """`either_way` is for a non-polarised release, which acts on the size of the current."""
    quantity, rising, sign = measurement
    threshold *= 1 - AT_THE_SETTING if rising else 1 + AT_THE_SETTING
    if quantity == "resistance_ohm":  # U/I < R, for a forward current
        return Relay(((Test(threshold, -1), Test(1, constant=-NEGLIGIBLE_A)),), delay_s)
    if quantity == "voltage_v":
        return Relay(((Test(0, 1, -threshold) if rising else Test(0, -1, threshold),),), delay_s)
    return Relay(
        tuple((Test(way, constant=-threshold),) for way in ((1, -1) if either_way else (sign,))), delay_s
    )


class Envelope(NamedTuple):
    """Outside these bounds none of some relays can pick up. All are in terms of `size`."""

    least_current: Floats
    reach: Floats
    low_voltage: Floats
    high_voltage: Floats

    def admits(self, most_current: Floats, least_voltage: Floats, most_voltage: Floats) -> Bools:
        is_low = least_voltage < np.maximum(self.low_voltage, self.reach * most_current)
        return (most_current > self.least_current) | is_low | (most_voltage > self.high_voltage)


@lru_cache(maxsize=1024)
def _envelope(relays: tuple[Relay, ...]) -> tuple[float, float, float, float]:
    """From the first test of each alternative."""
    least, reach, low, high = inf, 0.0, -inf, inf
    for current, voltage, constant, power in (tests[0] for relay in relays for tests in relay.alternatives):
        if power or (current and voltage and (constant or voltage > 0)) or not (current or voltage):
            least = -inf
        elif not voltage:
            least = min(least, -constant / abs(current))
        elif current:
            reach = max(reach, abs(current / voltage))
        elif voltage < 0:
            low = max(low, -constant / voltage)
        else:
            high = min(high, -constant / voltage)
    return least, reach, low, high


class RelayTable:
    """Every breaker's relays, on one or several sheets of settings. Breakers with like relays share a *group*."""

    def __init__(
        self, by_breaker: Sequence[Sequence[Relay]], changes: Sequence[Mapping[int, Sequence[Relay]]] = ()
    ) -> None:
        """Sheet 0 is `by_breaker`. Each of `changes` is a further sheet, on which some breakers have other relays."""
        groups: dict[tuple[Relay, ...], int] = {}
        first = [groups.setdefault(tuple(own), len(groups)) for own in by_breaker]
        self.group = np.tile(np.array(first, np.intp), (1 + len(changes), 1))
        """[sheet, breaker]"""
        for sheet, changed in enumerate(changes, 1):
            self.group[sheet, list(changed)] = [
                groups.setdefault(tuple(own), len(groups)) for own in changed.values()
            ]

        rules = [
            [(place, tests) for place, relay in enumerate(own) for tests in relay.alternatives]
            for own in groups
        ]
        self.most_relays = max(1, *map(len, groups))
        most_tests = max((len(tests) for own in rules for _, tests in own), default=1)
        self.weights = np.zeros((len(groups), len(Test().weights()), most_tests, max(1, *map(len, rules))))
        """[group, term, test, alternative]. A test that is lacking is always met, and an alternative never."""
        self.relay = np.zeros((len(groups), self.weights.shape[-1]), np.intp)
        """[group, alternative]: the place of its relay among its breaker's."""
        self.delay_s = np.full((len(groups), self.most_relays), np.inf)
        """[group, relay]"""
        for group, (relays, own) in enumerate(zip(groups, rules, strict=True)):
            self.delay_s[group, : len(relays)] = [relay.delay_s for relay in relays]
            for alternative, (place, tests) in enumerate(own):
                padded = [*tests, *[Test(constant=1)] * (most_tests - len(tests))]
                self.weights[group, :, :, alternative].T[:] = [test.weights() for test in padded]
                self.relay[group, alternative] = place
        self.envelope = np.array(list(map(_envelope, groups))).T
        """[the fields of an `Envelope`, group]"""
