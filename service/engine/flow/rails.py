"""The rail potential under a load flow's trains, with the rails' ends in each way that they may be."""

from collections.abc import Iterator

import numpy as np

from service.engine.arrays import Bools, Numbers
from service.engine.flow.groups import pairs_in_groups
from service.engine.flow.reduction import Places, port_response
from service.engine.traction.equations import differences
from service.engine.traction.leaky_rails import LeakyRails, terminus_gains, unknown_ends
from service.engine.traction.multiconductor.lines import ConductorLines
from service.engine.traction.network import Network


class FlowRails:
    """The trains' currents are taken to be the same however the rails end."""

    def __init__(self, network: Network, closed: Bools, rails: LeakyRails | ConductorLines) -> None:
        topology, self.rails = network.topology, rails
        ends = unknown_ends(topology)
        self._ends = np.array([topology.node_rails[end.node] for end in ends], np.intp)
        if isinstance(rails, LeakyRails):
            ohm: Numbers = rails.ohm[:, self._ends]
        else:
            rows = differences(network.potentials.rails)
            ohm = -port_response(network, closed, rows, rows)[0][:, 1 + self._ends]
        self._gains = terminus_gains(
            ohm, self._ends, np.array([rails.endless_siemens(end.edge) for end in ends])
        )
        self._edge = np.array([site.edge for site in topology.sites])
        self._site_rails = np.array([site.rails for site in topology.sites]).T

    def cases(
        self, at_nodes_v: Numbers, places: Places, current_a: Numbers
    ) -> Iterator[tuple[Numbers, Numbers]]:
        """For each case: [rail node, instant] and [place]. `at_nodes_v` is with the unknown ends running on."""
        instant, site, fraction, _ = places
        one, other = pairs_in_groups(self._edge[site] * at_nodes_v.shape[1] + instant)
        shares, local_ohm = self.rails.under_trains(site, fraction, one, other)
        local_v = np.zeros_like(current_a)
        np.add.at(local_v, one, local_ohm * current_a[other])
        ends = self._site_rails[:, site] * at_nodes_v.shape[1] + instant
        for gain in self._gains:
            nodes_v = at_nodes_v + gain @ at_nodes_v[self._ends]
            yield nodes_v, (shares * nodes_v.take(ends)).sum(axis=0) + local_v
