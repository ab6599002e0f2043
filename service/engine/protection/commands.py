"""The commands that follow from a relay's: by intertripping, and by breaker-failure protection."""

from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints, ranges
from service.engine.protection.outcomes import ProtectedNetwork


class Commands(NamedTuple):
    """Fields are [command]. Each holds only if nothing opens before `sent_s` and changes the currents."""

    interval: Ints
    switch: Ints
    time_s: Floats
    """When the switch is told to open."""
    sent_s: Floats
    relay: Ints
    """That which began it, numbered as in `Pickups`."""

    def take(self, which: Ints | Bools) -> "Commands":
        return Commands._make(column[which] for column in self)

    def plus(self, others: "Commands") -> "Commands":
        return Commands._make(map(np.concatenate, zip(self, others, strict=True)))

    def earliest(self) -> "Commands":
        """For each switch of each interval. Of those at one instant, the one that is listed first."""
        ordered = self.take(np.lexsort([self.time_s.round(9), self.switch, self.interval]))
        is_first = np.ones(len(self.switch), bool)
        is_first[1:] = (np.diff(ordered.interval) != 0) | (np.diff(ordered.switch) != 0)
        return ordered.take(is_first)


def _passed_on(commands: Commands, key: Ints, receivers: list[list[int]]) -> tuple[Commands, Ints]:
    """Each command once for each of the `receivers` of its key, and those receivers."""
    counts = np.array(list(map(len, receivers)), np.intp)
    command, place = ranges((counts.cumsum() - counts)[key], counts[key])
    return commands.take(command), np.array([each for own in receivers for each in own], np.intp)[place]


def intertripped(protected: ProtectedNetwork, own: Commands, state: Ints) -> Commands:
    """A breaker at an end of a section sends its own relays' command to all the section's others.

    A paralleling breaker only receives, and what is received is not passed on. `state` is [interval].
    """
    assert protected.intertrip_delay_s is not None
    breakers, delay_s = protected.network.topology.breakers, protected.intertrip_delay_s
    keys, key = np.unique(state[own.interval] * len(breakers) + own.switch, return_inverse=True)
    receivers = [
        []
        if breakers[sender].is_paralleling
        else [each for each in protected.states[number].section_of(sender).breakers if each != sender]
        for number, sender in (divmod(each, len(breakers)) for each in keys.tolist())
    ]
    sent, receiver = _passed_on(own, key, receivers)
    time_s = sent.time_s + np.maximum(delay_s[sent.switch], delay_s[receiver])
    return sent._replace(switch=receiver, time_s=time_s).take(np.isfinite(time_s))


def backed_up(protected: ProtectedNetwork, to_stuck: Commands) -> Commands:
    """If the fault still burns some time after a breaker was told to open, its whole bus is cut off.

    The source opens as fast as the stuck breaker should have.
    """
    assert protected.breaker_failure_delay_s is not None
    topology = protected.network.topology
    nodes, key = np.unique(topology.breaker_nodes[to_stuck.switch], return_inverse=True)
    receivers = [topology.switches_at(node, "breaker", "source") for node in nodes.tolist()]
    sent, receiver = _passed_on(to_stuck, key, receivers)
    acts_s = sent.time_s + protected.breaker_failure_delay_s
    opening_s = np.where(receiver < len(topology.breakers), 0, protected.opening_time_s[sent.switch])
    return sent._replace(switch=receiver, time_s=acts_s + opening_s, sent_s=acts_s)
