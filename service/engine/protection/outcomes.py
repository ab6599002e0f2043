"""What a proof is asked, and what it answers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints, Numbers, ranges
from service.engine.protection.relays import RelayTable
from service.engine.traction.configuration import Configuration
from service.engine.traction.network import Network

SAME_INSTANT_S = 1e-9


@dataclass(frozen=True)
class ProtectedNetwork:
    """A network with its relays and breakers, and the switch states that it may be in before a fault."""

    network: Network
    states: Sequence[Configuration]
    relays: RelayTable
    opening_time_s: Floats
    """[breaker]"""
    no_load_v: Numbers
    """[node]: the voltage that its AC relays remember."""
    intertrip_delay_s: Floats | None = None
    """[breaker]: infinite for one that neither sends nor receives."""
    breaker_failure_delay_s: float | None = None


class Jobs(NamedTuple):
    """Each job is one kind of fault, all along a site or a part of it, in one operating state. Fields are [job]."""

    state: Ints
    site: Ints
    kind: Ints
    """A place in `FAULT_KINDS`."""
    start: Floats
    end: Floats
    arc_voltage_v: Floats
    resistance_ohm: Floats
    sheet: Ints
    """Of the relay table."""
    stuck: Ints
    """The breaker that fails to open, or -1."""

    def take(self, which: Ints) -> "Jobs":
        return Jobs._make(column[which] for column in self)


class Trips(NamedTuple):
    """The commands that were given, sorted by interval. Fields are [trip]."""

    interval: Ints
    switch: Ints
    """A breaker; or a source, which breaker-failure protection cuts off."""
    opened_s: Floats
    """Infinite for a stuck breaker."""
    sender: Ints
    """The breaker whose relay gave the command."""
    relay: Ints
    """Its place among the sender's relays."""


class BurningPeriod(NamedTuple):
    """A time during which some intervals' faults burn and nothing opens. The first axis runs over those."""

    interval: Ints
    from_s: Floats
    to_s: Floats
    closed: Bools
    """[interval, switch]"""


class Outcomes(NamedTuple):
    """Intervals within which every fault ends the same way, sorted by job and then along the site."""

    job: Ints
    start: Floats
    """As a fraction of the site."""
    end: Floats
    cleared_s: Floats
    """Infinite if the fault is never cleared, and 0 if no source feeds it to begin with."""
    trips: Trips

    def take(self, which: Ints) -> "Outcomes":
        first, stop = (self.trips.interval.searchsorted(which, side) for side in ("left", "right"))
        interval, trip = ranges(first, stop - first)
        trips = Trips._make([interval, *(column[trip] for column in self.trips[1:])])
        return Outcomes(self.job[which], self.start[which], self.end[which], self.cleared_s[which], trips)

    def between(self, start: int, stop: int) -> "Outcomes":
        """As `take`, for a run of intervals."""
        low, high = self.trips.interval.searchsorted([start, stop]).tolist()
        trips = Trips._make(
            [self.trips.interval[low:high] - start, *(column[low:high] for column in self.trips[1:])]
        )
        return Outcomes._make([*(column[start:stop] for column in self[:-1]), trips])

    def stages(self, closed: Bools) -> Iterator[BurningPeriod]:
        """Every interval's first stage, then its second, and so on. `closed` is the state before the fault."""
        count, trips = len(self.job), self.trips
        state, now_s = np.tile(closed, (count, 1)), np.zeros(count)
        while (burning := np.flatnonzero(now_s < self.cleared_s - SAME_INSTANT_S)).size:
            next_s, is_ahead = self.cleared_s.copy(), trips.opened_s > now_s[trips.interval] + SAME_INSTANT_S
            np.minimum.at(next_s, trips.interval[is_ahead], trips.opened_s[is_ahead])
            yield BurningPeriod(burning, now_s[burning], next_s[burning], state[burning])
            opens = trips.opened_s <= next_s[trips.interval] + SAME_INSTANT_S
            state[trips.interval[opens], trips.switch[opens]] = False
            now_s = next_s


class PickedUp(NamedTuple):
    """Parts of jobs on which a relay picks up at some stage. They may overlap. Fields are [part]."""

    job: Ints
    start: Floats
    end: Floats
    breaker: Ints
    relay: Ints
    at_once: Bools
    """Whether that is before anything has opened."""
