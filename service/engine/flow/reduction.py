"""A network in one switch state, reduced to what its trains see. The method is not from a standard.

The network is cut at its substations and posts, which leaves small *regions*. With the voltages V at the cuts and the
trains' currents J, the trains have the voltages

    U = U₀ + A·(V − V₀) − Z·J

where the shares A join a train only to the cuts around its region, and Z only to that region's trains. The cuts draw
Y·(V − V₀) + Aᵀ·J. All three follow by Kron reduction from the impedances between the network's ports, and the regions
are read off their zeros. So the choice of cuts sets only the cost, never the answer.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from service.engine.arrays import Bools, Floats, Ints, Numbers
from service.engine.flow.elimination import narrow_order
from service.engine.traction.equations import differences
from service.engine.traction.network import SOURCES, Network
from service.engine.traction.region import Region

_ROUNDING = 1e-10
"""In ohms, siemens or shares: a lesser coupling is none."""
_DEPENDENT = 1e-4
"""A port is no further cut if the other cuts leave it less than this share of its impedance."""


class Places(NamedTuple):
    """An entry for each train at each instant, on a track that is fed."""

    instant: Ints
    site: Ints
    fraction: Floats
    weights: Numbers
    """[port of its site, entry]: how its current is shared among them."""


def places_on(network: Network, instant: Ints, site: Ints, fraction: Floats) -> Places:
    return Places(instant, site, fraction, network.lines.draw(site, np.zeros_like(site), fraction).shares)


def _cut_ports(network: Network) -> Ints:
    """[(plus, minus), port]: the substations' buses, and then whatever else divides the network."""
    topology, ports = network.topology, network.ports[:, :, :2]
    posts = [node for node, each in enumerate(topology.nodes) if each.kind == "sectioning_post"]
    buses = [topology.bus_sites[node] for node in (*topology.source_nodes, *posts)]
    found = [ports[:, buses, 0, 0], ports[:, buses]]
    # A feeder's bus does not divide the catenary, so all tracks are cut where its cables reach them.
    feeders = (topology.switches[number] for number, each in enumerate(topology.breakers) if each.is_feeder)
    fed = {topology.sites[cable].junctions[1] for feeder in feeders for cable in feeder.cables}
    tracks = [
        (number, site, end) for number, site in enumerate(topology.sites) if site.edge >= 0 for end in (0, 1)
    ]
    rails = {site.rails[end] for _, site, end in tracks if site.junctions[end] in fed}
    found += [ports[:, number, :, end::2] for number, site, end in tracks if site.rails[end] in rails]
    if len(topology.edges) >= topology.rail_count:  # a loop of rails carries current past the cuts
        rails |= {topology.sites[bus].rails[0] for bus in buses}
        found.append(differences(network.potentials.rails[sorted(rails)]))
    return np.hstack([each.reshape(2, -1) for each in found])


def _independent(ohm: Numbers, required: int) -> Bools:
    """Which ports to keep: the first `required`, and each that those before it do not determine."""
    left_ohm, kept = ohm.copy(), np.zeros(len(ohm), bool)
    for port in range(len(ohm)):
        if port < required or abs(left_ohm[port, port]) > _DEPENDENT * abs(ohm[port, port]) + _ROUNDING:
            kept[port], rest = True, slice(port + 1, None)
            left_ohm[rest, rest] -= left_ohm[rest, port, None] * left_ohm[port, rest] / left_ohm[port, port]
    return kept


def _without_rounding(matrix: Numbers) -> Numbers:
    return np.where(np.abs(matrix) < _ROUNDING, 0, matrix)


class ReducedNetwork:
    """Every source that is on conducts both ways here. Values are real in DC, and r.m.s. phasors in AC."""

    def __init__(self, network: Network, closed: Bools, rows: Ints) -> None:
        """`closed` is [switch], and `rows` are the readings that `read` gives."""
        self.network, topology = network, network.topology
        self.on = closed[topology.source_switches.start : topology.source_switches.stop]
        self._edge = np.array([site.edge for site in topology.sites])
        tracks, candidates = np.flatnonzero(self._edge >= 0), _cut_ports(network)
        track_ports = network.ports[:, tracks, 0]
        every = np.hstack([candidates, track_ports.reshape(2, -1)])
        ports, number = np.unique(every, axis=1, return_inverse=True)
        candidates, number = np.split(number.ravel(), [candidates.shape[1]])
        self._site_ports = np.zeros((track_ports.shape[2], len(topology.sites)), np.intp)
        self._site_ports[:, tracks] = number.reshape(track_ports.shape[1:]).T

        response, is_live = port_response(network, closed, ports, np.hstack([ports, rows]))
        response, readings = np.split(response, [ports.shape[1]])
        self._no_load_v, ohm = response[:, 0], -response[:, 1:]
        self.fed: Bools = (self._edge >= 0) & is_live[self._site_ports[0]]
        """[site]: whether it is a track that a source reaches."""

        rectifiers = candidates[: len(self.on)][self.on & (not network.is_ac)]
        cuts = np.array(list(dict.fromkeys([*rectifiers, *candidates[is_live[candidates]]])), np.intp)
        cuts = cuts[_independent(ohm[np.ix_(cuts, cuts)], len(rectifiers))]
        siemens = np.linalg.inv(ohm[np.ix_(cuts, cuts)])
        shares = ohm[:, cuts] @ siemens
        self._ohm = _without_rounding(ohm - shares @ ohm[cuts]) * is_live[: len(ohm)]
        per_volt = -readings[:, 1 + cuts] @ siemens
        self._per_ampere = csr_array(_without_rounding(readings[:, 1:] + per_volt @ ohm[cuts]))
        siemens, shares = _without_rounding(siemens), _without_rounding(shares)

        borders = self._find_regions(shares != 0)
        pattern = (siemens != 0) | (siemens.T != 0) | (borders.T @ borders)
        order = narrow_order(pattern)
        self.pattern: Bools = pattern[np.ix_(order, order)]
        """[cut, cut]: those that the network or a region's trains can couple."""
        self.siemens: Numbers = siemens[np.ix_(order, order)]
        """Y, with the sources."""
        self.cut_no_load_v: Numbers = self._no_load_v[cuts[order]]
        self.is_catenary: Bools = network.part[ports[0, cuts[order]]] != SOURCES
        """[cut]: false for one of the rails."""
        self.rectifier_cuts: Ints = order.argsort()[: len(rectifiers)]
        """For each rectifier that is on."""
        self._no_load_readings = readings[:, :1]
        self._per_volt = csr_array(_without_rounding(per_volt[:, order]))
        self._tabulate_shares(borders[:, order], shares[:, order])

    def _find_regions(self, has_share: Bools) -> Bools:
        """Edges whose ports Z couples form one region. Returns [region, cut]: whether it borders on that cut."""
        sites = np.flatnonzero(self.fed)
        port = self._site_ports[:, sites]
        edge = np.broadcast_to(self._edge[sites], port.shape)
        shape = len(self.network.topology.edges), len(self._ohm)
        ports = csr_array((np.ones(port.size), (edge.ravel(), port.ravel())), shape=shape)
        count, region = connected_components(ports @ csr_array(self._ohm != 0) @ ports.T, directed=False)
        self.region: Ints = region.astype(np.intp)[self._edge]
        """[site]"""
        borders = np.zeros((count, has_share.shape[1]), bool)
        np.logical_or.at(borders, region, ports @ has_share > 0)
        return borders

    def _tabulate_shares(self, borders: Bools, shares: Numbers) -> None:
        """A region with fewer cuts than another repeats its first, with no share."""
        cuts = np.argsort(~borders, axis=1, kind="stable")[:, : borders.sum(axis=1).max()]
        is_own = np.take_along_axis(borders, cuts, axis=1)
        self.region_cuts: Ints = np.where(is_own, cuts, cuts[:, :1]).T.copy()
        """[cut of a region, region]"""
        own = self.region_cuts[:, self.region]
        self._shares = shares[self._site_ports[:, None], own] * is_own.T[:, self.region]
        """[port of a site, cut of its region, site]"""

    def no_load_v(self, places: Places) -> Numbers:
        """U₀"""
        found: Numbers = (places.weights * self._no_load_v[self._site_ports[:, places.site]]).sum(axis=0)
        return found

    def coupling(self, places: Places, members: Ints) -> Numbers:
        """Z beside A, [train, train and then cut, group], for entries [train, group] that share a region."""
        site, weights, count = places.site[members], places.weights.take(members, axis=1), len(members)
        found = np.empty((count, count + len(self.region_cuts), members.shape[1]), self._ohm.dtype)
        np.einsum("ptg,pctg->tcg", weights, self._shares.take(site, axis=2), out=found[:, count:])

        one, other = np.triu_indices(count)
        ports = self._site_ports.take(site, axis=1)
        between = self._ohm.take(ports[:, None, one] * len(self._ohm) + ports[None, :, other])
        ohm = np.einsum(
            "pkg,pkg->kg", weights[:, one], np.einsum("pqkg,qkg->pkg", between, weights[:, other])
        )
        edge, number = self._edge.take(site), np.arange(site.size).reshape(site.shape)
        together = edge[one] == edge[other]
        ohm[together] += self.network.lines.mutual_ohm(
            site.ravel(), places.fraction[members].ravel(), number[one][together], number[other][together]
        )
        found[one, other] = found[other, one] = ohm
        return found

    def read(self, cut_v: Numbers, places: Places, current_a: Numbers) -> Numbers:
        """[row, instant], with the cuts at `cut_v` [cut, instant]. A voltage that no source reaches is 0."""
        instants = cut_v.shape[1]
        drawn_a = np.zeros((len(self._ohm), instants), cut_v.dtype)
        at = self._site_ports.take(places.site, axis=1) * instants + places.instant
        np.add.at(drawn_a.ravel(), at.ravel(), (places.weights * current_a).ravel())
        found: Numbers = self._per_volt @ (cut_v - self.cut_no_load_v[:, None])
        found += self._per_ampere @ drawn_a
        found += self._no_load_readings
        return found


def port_response(network: Network, closed: Bools, ports: Ints, rows: Ints) -> tuple[Numbers, Bools]:
    """[row, 1 + port]: at no load, and for an ampere drawn at each port. Then [row]: whether a source reaches it."""
    state = network.with_bends(closed)
    region = Region(network, ports[:, None], network.without_islands(state))
    region.take_in(np.flatnonzero(state != region.base))
    found = region.solve(np.ones((1, len(region.switches)), bool), np.zeros(1, np.intp))
    (is_live,) = region.is_live(found, rows)
    return region.read(rows) @ found.strengths[0].T * is_live[:, None], is_live
