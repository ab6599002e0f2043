"""The potential of a network's rails against remote earth. The method is not from a standard.

In DC the currents that enter and leave the rails are taken from a solution with no leakage. Each edge, with rails of
r Ω/km that leak g S/km, is then an exact π circuit. All tracks' rails count as bonded all along.

At a terminus the rails end, which can double their potential. Past any other end of a line they run on for ever, as the
admittance √(g/r). Where it is not known which holds, both are tried.
"""

from collections.abc import Sequence

import numpy as np

from service.engine.arrays import Bools, Floats, Ints, Numbers
from service.engine.traction.hyperbolic import end_shares, scaled_sinh
from service.engine.traction.topology import OpenEnd, Topology

_LEAST_LEAKAGE_S_PER_KM = 1e-9
"""Insulated rails keep this much, which gives their potential a reference."""
_LEAST_OHM_PER_KM = 1e-6


def unknown_ends(topology: Topology) -> list[OpenEnd]:
    """Those that may be a terminus. The network's own equations take their rails as running on."""
    return [end for end in topology.open_ends if topology.nodes[end.node].terminus is None]


def terminus_cases(count: int) -> Bools:
    """[case, unknown end]: whether it is a terminus. None or all are, or one, or all but one."""
    one = np.eye(count + 1, count, dtype=bool)
    return np.unique(np.vstack([one, ~one]), axis=0) if count else one


def terminus_gains(ohm: Numbers, end_rails: Ints, endless_siemens: Numbers) -> Numbers:
    """[case, rail node, unknown end]: what each of `terminus_cases` adds to a potential, for each volt at an end.

    `ohm` is [rail node, unknown end], with the rails running on. A terminus takes away the admittance Y of the rails
    beyond it, which is the same as to feed in the current (1/Y − Z)⁻¹·V there.
    """
    cases = terminus_cases(len(end_rails))
    gains = np.zeros((len(cases), *ohm.shape), ohm.dtype)
    for gain, own in zip(gains, cases, strict=True):
        gain[:, own] = ohm[:, own] @ np.linalg.inv(
            np.diag(1 / endless_siemens[own]) - ohm[end_rails[own]][:, own]
        )
    return gains


class LeakyRails:
    """Those of a DC network, running on past every end that is not known to be a terminus."""

    def __init__(self, topology: Topology, ohm_per_km: Sequence[complex], leakage_s_per_km: float) -> None:
        """`ohm_per_km` is by span, for all its tracks together. The leakage is that of one track."""
        edges = topology.edges
        resistance = np.maximum([ohm_per_km[edge.span].real for edge in edges], _LEAST_OHM_PER_KM)
        tracks = np.array([max(len(edge.sites), 1) for edge in edges])
        leakage = np.maximum(leakage_s_per_km * tracks, _LEAST_LEAKAGE_S_PER_KM)
        self._surge_ohm = np.sqrt(resistance / leakage)
        self._angle = np.sqrt(resistance * leakage) * [edge.length_km for edge in edges]
        self._edge = np.array([site.edge for site in topology.sites])
        self._site_rails = np.array([site.rails for site in topology.sites]).T
        self._source_rails = np.array(topology.node_rails)[topology.source_nodes]

        at_start, at_end = np.eye(topology.rail_count)[np.array([edge.rails for edge in edges]).T]
        series = np.exp(-self._angle) / scaled_sinh(self._angle) / self._surge_ohm
        to_earth = (np.tanh(self._angle / 2) / self._surge_ohm) @ (at_start + at_end)
        for node, edge in topology.open_ends:
            to_earth[topology.node_rails[node]] += self.endless_siemens(edge)
        across = at_start - at_end
        self.ohm: Floats = np.linalg.inv(across.T * series @ across + np.diag(to_earth))
        """[rail node, rail node]"""

    def endless_siemens(self, edge: int) -> float:
        """Of rails like this edge's that run on for ever."""
        return float(1 / self._surge_ohm[edge])

    def _shares(self, site: Ints, fraction: Floats) -> Floats:
        angle = self._angle[self._edge[site]]
        return end_shares(angle * fraction, angle * (1 - fraction))

    def at_nodes_v(
        self, instant: Ints, site: Ints, fraction: Floats, current_a: Floats, source_current_a: Floats
    ) -> Floats:
        """[rail node, instant], for currents that enter on tracks and leave as `source_current_a` [source, instant]."""
        entering_a = np.zeros((len(self.ohm), source_current_a.shape[1]))
        np.add.at(entering_a, (self._site_rails[:, site], instant), self._shares(site, fraction) * current_a)
        np.subtract.at(entering_a, self._source_rails, source_current_a)
        # On well insulated rails, any rounding that upset the balance would show as volts.
        entering_a[0] -= np.bincount(instant, current_a, entering_a.shape[1]) - source_current_a.sum(axis=0)
        return self.ohm @ entering_a

    def under_trains(self, site: Ints, fraction: Floats, one: Ints, other: Ints) -> tuple[Floats, Floats]:
        """The potential at these places on the tracks, in two parts.

        The first is [(start, end), place]: for a volt at that end of its edge. The second is [pair]: at the place
        `one` for an ampere drawn at `other` on the same edge, with both its ends earthed.
        """
        edge = self._edge[site[one]]
        angle, x, y = self._angle[edge], *np.sort([fraction[one], fraction[other]], axis=0)
        local = (
            scaled_sinh(angle * x)
            * scaled_sinh(angle * (1 - y))
            * np.exp(angle * (x - y))
            / scaled_sinh(angle)
        )
        return self._shares(site, fraction), self._surge_ohm[edge] * local
