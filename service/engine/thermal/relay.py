"""The thermal protection's sequence, OSJD R 606 5.10.12 to 5.10.16.

A closed breaker trips when the monitored wire reaches the trip setting (a thermal cutoff), or when it has spent its
time resource above that setting. It may close again once the wire has stayed below the setting for the cooling time.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from service.engine.thermal.curve import TemperatureCurve
from service.engine.thermal.history import Moment
from service.engine.thermal.resource import TimeResource

COOLING_TIME_S = 120.0
"""R 606 5.10.16."""

Breaker = Literal["closed", "tripped", "reclose_permitted"]


@dataclass(frozen=True, kw_only=True)
class Relay:
    wire: int
    """The index of the wire that it monitors."""
    trip_c: float
    warning_c: float | None = None
    resource: TimeResource | None = None
    """None for a thermal cutoff."""
    cooling_time_s: float = COOLING_TIME_S
    auto_reclose: bool = True


@dataclass(frozen=True, kw_only=True)
class RelayState:
    breaker: Breaker = "closed"
    spent_resource: float = 0.0
    """While closed: the share of the allowed time that the wire has used since it passed the trip setting."""
    cooled_s: float = 0.0
    """While tripped: how long the wire has been below the trip setting."""


class RelayOperation(NamedTuple):
    """The relay's first operation, if any, and its state then, or else at the end of the curve."""

    moment: Moment | None
    state: RelayState


def first_operation(relay: Relay, state: RelayState, curve: TemperatureCurve) -> RelayOperation:
    """`curve` is the monitored wire's, with the breaker staying as it is in `state`."""
    if state.breaker == "reclose_permitted":
        return RelayOperation(None, state)
    if state.breaker == "tripped":
        return _await_cooling(relay, state, curve)
    if relay.resource is not None:
        return _spend_resource(relay.trip_c, relay.resource, state, curve)
    trip = curve.first_at(relay.trip_c)
    return RelayOperation(trip, RelayState(breaker="closed" if trip is None else "tripped"))


def _await_cooling(relay: Relay, state: RelayState, curve: TemperatureCurve) -> RelayOperation:
    """Reclosing is permitted once the wire has stayed below the trip setting for the cooling time."""
    edge_s = np.concatenate([[0.0], curve.duration_s.cumsum()])
    falls, into_s = curve.crossings(relay.trip_c, rising=False)
    cool_from_s = edge_s[falls] + into_s
    if curve.temperature_c[0] < relay.trip_c:
        cool_from_s = np.concatenate([[-state.cooled_s], cool_from_s])
    rises, into_s = curve.crossings(relay.trip_c, rising=True)
    cool_to_s = np.concatenate([edge_s[rises] + into_s, edge_s[-1:]])[: len(cool_from_s)]

    due_s = cool_from_s + relay.cooling_time_s
    if len(reached := due_s[due_s <= cool_to_s]):
        time_s = max(float(reached[0]), 0.0)
        step = int(edge_s[1:].searchsorted(time_s))
        moment = Moment(step, float(min(time_s - edge_s[step], curve.duration_s[step])))
        return RelayOperation(
            moment, RelayState(breaker="closed" if relay.auto_reclose else "reclose_permitted")
        )
    if curve.temperature_c[-1] < relay.trip_c:
        return RelayOperation(
            None, RelayState(breaker="tripped", cooled_s=float(edge_s[-1] - cool_from_s[-1]))
        )
    return RelayOperation(None, replace(state, cooled_s=0.0))


def _spend_resource(
    trip_c: float, resource: TimeResource, state: RelayState, curve: TemperatureCurve
) -> RelayOperation:
    """The sum of (5.24). It runs while the wire is above the setting, and starts afresh each time (5.10.15).

    Only the steps that are hot at either end count. Each is trimmed to its time above the setting, and the shares
    that they spend are summed from the latest step in which the wire passed the setting.
    """
    allowed = 1 / resource.margin
    tripped = RelayState(breaker="tripped", spent_resource=allowed)
    instant = curve.first_at(max(resource.instant_c, trip_c))
    if instant is not None:
        curve = curve.until(instant)
    hot = curve.temperature_c >= trip_c
    steps = np.flatnonzero(hot[:-1] | hot[1:])
    if not len(steps):
        return RelayOperation(instant, RelayState() if instant is None else tripped)

    enters, leaves = ~hot[steps], ~hot[steps + 1]
    from_s, to_s = np.zeros(len(steps)), curve.duration_s[steps]
    from_s[enters] = curve.time_into(steps[enters], trip_c)
    to_s[leaves] = curve.time_into(steps[leaves], trip_c)
    start_c = np.maximum(curve.temperature_c[steps], trip_c)
    gain, decay, hot_s = curve.gain[steps], curve.decay[steps], to_s - from_s
    running = np.concatenate([[0.0], resource.spent(start_c, gain, decay, hot_s).cumsum()])
    sum_at_entry = np.maximum.accumulate(np.where(enters, running[:-1], -state.spent_resource))
    spent = running[1:] - sum_at_entry

    if len(over := np.flatnonzero(spent >= allowed)):
        k = over[0]
        left = allowed - (running[k] - sum_at_entry[k])
        time_s = from_s[k] + resource.time_to_spend(left, start_c[k], gain[k], decay[k], hot_s[k])
        return RelayOperation(Moment(int(steps[k]), float(min(time_s, to_s[k]))), tripped)
    if instant is not None:
        return RelayOperation(instant, tripped)
    return RelayOperation(None, RelayState(spent_resource=float(spent[-1]) if hot[-1] else 0.0))
