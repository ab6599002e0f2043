"""The network as each of its buses sees it, and how far an outage is felt."""

import numpy as np

from service.engine.arrays import Bools, Floats, Numbers
from service.engine.traction.network import Network
from service.engine.traction.region import Region

_STATES_AT_ONCE = 64


def bus_equivalents(network: Network, closed: Bools) -> Numbers:
    """[(voltage, impedance), state, node]: the Thevenin equivalent at each bus, in the states [state, switch].

    Every source that is on conducts. A dead bus has no voltage and no impedance.
    """
    found = []
    for start in range(0, len(closed), _STATES_AT_ONCE):
        region = Region(network, network.bus_voltages()[:, None])
        is_changed = network.with_bends(closed[start : start + _STATES_AT_ONCE]) != region.base
        region.take_in(np.flatnonzero(is_changed.any(axis=0)))
        found.append(region.at_each_port(is_changed[:, region.switches]))
    return np.hstack(found)


def influence(network: Network, before: Bools, outages: Bools) -> Floats:
    """[outage, node]: the larger relative change in its bus's Thevenin voltage and impedance.

    A fault beside a bus meets the rest of the network through those two. `before` is a switch state, and `outages`
    is [outage, switch]. A bus that is dead before has 0.
    """
    usual, found = np.hsplit(bus_equivalents(network, np.vstack([before, outages])), [1])
    change: Floats = np.abs(np.divide(found, usual, out=np.ones_like(found), where=usual != 0) - 1).max(
        axis=0
    )
    return change
