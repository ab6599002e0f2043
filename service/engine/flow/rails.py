"""The rail potential under a load flow's trains, in each case of the rails' ends."""

from collections.abc import Iterator

import numpy as np

from service.engine.arrays import Bools, Numbers
from service.engine.flow.groups import pairs_in_groups
from service.engine.flow.reduction import Places, port_response, track_ports
from service.engine.traction.equations import differences
from service.engine.traction.multiconductor.rails import ConductorRails
from service.engine.traction.network import Network
from service.engine.traction.rail_potential import LeakyRails


class FlowRails:
    """The trains' currents are taken to be the same however the rails end."""

    def __init__(self, network: Network, closed: Bools, rails: LeakyRails | ConductorRails) -> None:
        self._rails, sites = rails, network.topology.sites
        self._edge = np.array([site.edge for site in sites])
        self._site_rails = np.array([site.rails for site in sites]).T
        if isinstance(rails, ConductorRails):
            (ports, self._site_ports), nodes = track_ports(network), differences(network.potentials.rails)
            # By reciprocity a port's current moves a rail node as that node's moves the port, and nodes are fewer.
            rows, count = np.hstack([nodes, ports]), nodes.shape[1]
            responses = (port_response(each, closed, nodes, rows)[0] for each in rails.networks(network))
            self._cases = [(each[:count, :1], each[count:, 1:].T) for each in responses]
            """The potentials at no load, and [rail node, port], for an ampere drawn there."""

    def _at_nodes_v(self, places: Places, current_a: Numbers, source_current_a: Numbers) -> Iterator[Numbers]:
        instant, site, fraction, weights = places
        if isinstance(self._rails, LeakyRails):
            return self._rails.at_nodes_v(instant, site, fraction, current_a, source_current_a)
        drawn_a = np.zeros((self._site_ports.max() + 1, source_current_a.shape[1]), complex)
        np.add.at(drawn_a, (self._site_ports[:, site], instant), weights * current_a)
        return (no_load_v + per_ampere @ drawn_a for no_load_v, per_ampere in self._cases)

    def potentials_v(
        self, places: Places, current_a: Numbers, source_current_a: Numbers
    ) -> Iterator[tuple[Numbers, Numbers]]:
        """For each case: [rail node, instant] and [place]. `source_current_a` is [source, instant]."""
        (instant, site, fraction, _), instants = places, source_current_a.shape[1]
        one, other = pairs_in_groups(self._edge[site] * instants + instant)
        shares, local_ohm = self._rails.under_trains(site, fraction, one, other)
        local_v = np.zeros_like(current_a)
        np.add.at(local_v, one, local_ohm * current_a[other])
        ends = self._site_rails[:, site] * instants + instant
        for nodes_v in self._at_nodes_v(places, current_a, source_current_a):
            yield nodes_v, (shares * nodes_v.take(ends)).sum(axis=0) + local_v
