"""The potential of leaky DC rails against remote earth. The method is not from a standard.

The currents that enter and leave the rails are taken from a solution with no leakage. On endless rails of r Ω/km
that leak g S/km, a current I then gives

    V = I/2 · √(r/g) · exp(−√(r·g)·d)

at a distance d. Edges may differ here, so each is an exact π circuit, and the rails run on for ever past each open end.
All tracks' rails count as bonded all along. The leakage's effect on the currents is left out.
"""

import numpy as np

from service.engine.arrays import Floats, Ints
from service.engine.traction.hyperbolic import end_shares, scaled_sinh
from service.engine.traction.topology import Topology

_LEAST_LEAKAGE_S_PER_KM = 1e-9
"""Insulated rails keep this much, which gives their potential a reference."""
_LEAST_OHM_PER_KM = 1e-6


class LeakyRails:
    def __init__(self, topology: Topology, ohm_per_km: Floats, leakage_s_per_km: Floats) -> None:
        """The arrays are [span], of all its tracks together."""
        span = [edge.span for edge in topology.edges]
        resistance = np.maximum(ohm_per_km, _LEAST_OHM_PER_KM)[span]
        leakage = np.maximum(leakage_s_per_km, _LEAST_LEAKAGE_S_PER_KM)[span]
        self._angle = np.sqrt(resistance * leakage) * [edge.length_km for edge in topology.edges]
        self._surge_ohm, self._ends = (
            np.sqrt(resistance / leakage),
            np.array([edge.rails for edge in topology.edges]).T,
        )
        self._edge = np.array([site.edge for site in topology.sites])
        self._source_rails = [topology.node_rails[node] for node in topology.source_nodes]
        series = np.exp(-self._angle) / scaled_sinh(self._angle) / self._surge_ohm
        at_start, at_end = np.eye(topology.rail_count)[self._ends]
        to_earth = np.tanh(self._angle / 2) / self._surge_ohm @ (at_start + at_end)
        for node, edge in topology.open_ends:
            to_earth[topology.node_rails[node]] += 1 / self._surge_ohm[edge]
        self._ohm = np.linalg.inv((at_end - at_start).T * series @ (at_end - at_start) + np.diag(to_earth))
        """[rail node, rail node]"""

    def at_faults_v(
        self, site: Ints, fraction: Floats, fault_current_a: Floats, source_current_a: Floats
    ) -> Floats:
        """[fault]: at each fault on a track, whose current enters the rails there and leaves them at the substations.

        `source_current_a` is [source, fault].
        """
        edge = self._edge[site]
        behind, ahead = self._angle[edge] * fraction, self._angle[edge] * (1 - fraction)
        shares, ends = end_shares(behind, ahead), self._ends[:, edge]
        own_ohm = np.einsum("af,abf,bf->f", shares, self._ohm[ends[:, None], ends], shares)
        own_ohm += (
            self._surge_ohm[edge] * scaled_sinh(behind) * scaled_sinh(ahead) / scaled_sinh(behind + ahead)
        )
        source_ohm = np.einsum("af,afs->sf", shares, self._ohm[:, self._source_rails][ends])
        potential_v: Floats = own_ohm * fault_current_a - (source_ohm * source_current_a).sum(axis=0)
        return potential_v
