"""The potential of a network's rails against remote earth. The method is not from a standard.

At a terminus the rails end, which can double their potential. Past any other end of a line they run on for ever. Where
it is not known which holds, both are tried, as *cases*.

In DC the currents that enter and leave the rails are taken from a solution with no leakage. Each edge, with rails of
r Ω/km that leak g S/km, is then an exact π circuit, and endless rails are the admittance √(g/r). All tracks' rails
count as bonded all along.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from service.engine.arrays import Floats, Ints
from service.engine.traction.faults import Cases, Faults, solve_faults
from service.engine.traction.hyperbolic import end_shares, scaled_sinh
from service.engine.traction.network import Network
from service.engine.traction.topology import OpenEnd, Topology

_LEAST_OHM_PER_KM = 1e-6


def unknown_ends(topology: Topology) -> list[OpenEnd]:
    """Those that may be a terminus, or may not."""
    return [end for end in topology.open_ends if topology.nodes[end.node].terminus is None]


def open_end_cases(topology: Topology) -> list[list[OpenEnd]]:
    """For each case, the ends past which the rails run on.

    Of the unknown ends, none is a terminus, or one, or all but one, or all. Up to three of them, that is every way.
    """
    unknown = frozenset(unknown_ends(topology))
    few = [frozenset[OpenEnd](), *(frozenset([end]) for end in sorted(unknown))]
    cases = dict.fromkeys([*few, *(unknown - each for each in few)])
    return [[end for end in topology.open_ends if end not in termini] for termini in cases]


class LeakyRails:
    """Those of a DC network."""

    def __init__(self, topology: Topology, ohm_per_km: Sequence[complex], leakage_s_per_km: float) -> None:
        """`ohm_per_km` is by span, for all its tracks together. The leakage is that of one track."""
        edges = topology.edges
        self.bond_every_km: Sequence[float | None] = [None] * len(ohm_per_km)
        """By span."""
        resistance = np.maximum([ohm_per_km[edge.span].real for edge in edges], _LEAST_OHM_PER_KM)
        leakage = leakage_s_per_km * np.array([max(len(edge.sites), 1) for edge in edges])
        self._surge_ohm = np.sqrt(resistance / leakage)
        self._angle = np.sqrt(resistance * leakage) * [edge.length_km for edge in edges]
        self._edge = np.array([site.edge for site in topology.sites])
        self._site_rails = np.array([site.rails for site in topology.sites]).T
        self._source_rails = np.array(topology.node_rails)[topology.source_nodes]

        at_start, at_end = np.eye(topology.rail_count)[np.array([edge.rails for edge in edges]).T]
        series = np.exp(-self._angle) / scaled_sinh(self._angle) / self._surge_ohm
        siemens = (at_start - at_end).T * series @ (at_start - at_end)
        leaks = (np.tanh(self._angle / 2) / self._surge_ohm) @ (at_start + at_end)
        self._ohm: list[Floats] = []
        """For each case: [rail node, rail node]."""
        for ends in open_end_cases(topology):
            to_earth = leaks.copy()
            for node, edge in ends:
                to_earth[topology.node_rails[node]] += 1 / self._surge_ohm[edge]
            self._ohm.append(np.linalg.inv(siemens + np.diag(to_earth)))

    def _shares(self, site: Ints, fraction: Floats) -> Floats:
        angle = self._angle[self._edge[site]]
        return end_shares(angle * fraction, angle * (1 - fraction))

    def at_nodes_v(
        self, instant: Ints, site: Ints, fraction: Floats, current_a: Floats, source_current_a: Floats
    ) -> Iterator[Floats]:
        """For each case: [rail node, instant].

        The currents enter on tracks, and leave as `source_current_a`, [source, instant].
        """
        entering_a = np.zeros((len(self._ohm[0]), source_current_a.shape[1]))
        np.add.at(entering_a, (self._site_rails[:, site], instant), self._shares(site, fraction) * current_a)
        np.subtract.at(entering_a, self._source_rails, source_current_a)
        # On well insulated rails, any rounding that upset the balance would show as volts.
        entering_a[0] -= np.bincount(instant, current_a, entering_a.shape[1]) - source_current_a.sum(axis=0)
        return (ohm @ entering_a for ohm in self._ohm)

    def under_trains(self, site: Ints, fraction: Floats, one: Ints, other: Ints) -> tuple[Floats, Floats]:
        """The potential at these places on the tracks, in two parts.

        The first is [(start, end), place]: for a volt at that end of its edge. The second is [pair]: at the place
        `one` for an ampere drawn at `other` on the same edge, with both its ends earthed.
        """
        edge = self._edge[site[one]]
        angle, (x, y) = self._angle[edge], np.sort([fraction[one], fraction[other]], axis=0)
        local = (
            scaled_sinh(angle * x)
            * scaled_sinh(angle * (1 - y))
            * np.exp(angle * (x - y))
            / scaled_sinh(angle)
        )
        return self._shares(site, fraction), self._surge_ohm[edge] * local

    def at_faults_v(self, network: Network, cases: Cases, faults: Faults) -> Floats:
        """[fault]: the size of the potential at each fault on a track, in the worst case of the rails' ends."""
        found = solve_faults(network, cases, faults, network.relay_currents(network.topology.source_switches))
        site, current_a, each = cases.site[faults.case], found.fault_current_a, np.arange(len(faults.case))
        shares, local_ohm = self.under_trains(site, faults.fraction, each, each)
        by_case = [
            (shares * nodes_v[self._site_rails[:, site], each]).sum(axis=0) + local_ohm * current_a
            for nodes_v in self.at_nodes_v(each, site, faults.fraction, current_a, found.values)
        ]
        worst_v: Floats = np.abs(by_case).max(axis=0)
        return worst_v
