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
from scipy.sparse import csr_array, hstack
from scipy.sparse.csgraph import connected_components

from service.engine.arrays import Bools, Floats, Ints, Numbers
from service.engine.flow.elimination import narrow_order
from service.engine.traction.equations import EARTH, differences
from service.engine.traction.graphs import components
from service.engine.traction.network import SOURCES, Network
from service.engine.traction.region import Region

_ROUNDING = 1e-10
"""In ohms, siemens or shares: a lesser coupling is none."""
_PORTS_AT_ONCE = 128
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


def track_ports(network: Network) -> tuple[Ints, Ints]:
    """The ports at which trains draw, as [(plus, minus), port], and their numbers, [port of a site, site]."""
    is_track = np.array([site.kind == "track" for site in network.topology.sites])
    pairs = network.ports[:, is_track, 0]
    ports, number = np.unique(pairs.reshape(2, -1), axis=1, return_inverse=True)
    site_ports = np.zeros((pairs.shape[2], len(is_track)), np.intp)
    site_ports[:, is_track] = number.reshape(pairs.shape[1:]).T
    return ports, site_ports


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


def _choose_cuts(network: Network, closed: Bools, is_rectifier: Bools) -> tuple[Ints, int]:
    """The cuts as ports, with the number of rectifiers, which come first. `is_rectifier` is [source].

    A further port is kept if those before it do not determine its voltage.
    """
    candidates, rectifiers = _cut_ports(network), int(is_rectifier.sum())
    pairs = candidates[:, np.r_[np.flatnonzero(is_rectifier), : candidates.shape[1]]].T.tolist()
    ports = np.array(list(dict.fromkeys(map(tuple, pairs)))).T
    response, is_live = port_response(network, closed, ports, ports)
    ohm, kept = -response[:, 1:], []
    least_ohm = _DEPENDENT * np.abs(ohm.diagonal()) + _ROUNDING
    for port in np.flatnonzero(is_live).tolist():
        if port < rectifiers or abs(ohm[port, port]) > least_ohm[port]:
            rest = slice(port + 1, None)
            ohm[rest, rest] -= ohm[rest, port, None] * (ohm[port, rest] / ohm[port, port])
            kept.append(port)
    return ports[:, kept], rectifiers


def _islands(network: Network, closed: Bools) -> Ints:
    """[part]: a number for each set of parts that closed switches join, other than through the sources."""
    poles = network.poles
    joins = network.with_bends(closed)[poles.switch] & (poles.parts != SOURCES).all(axis=0)
    return np.array(components(network.part_count, poles.parts.T[joins].tolist()))


def _without_rounding(matrix: Numbers) -> Numbers:
    return np.where(np.abs(matrix) < _ROUNDING, 0, matrix)


class ReducedNetwork:
    """Every source that is on conducts both ways here. Values are real in DC, and r.m.s. phasors in AC."""

    def __init__(self, network: Network, closed: Bools, rows: Ints) -> None:
        """`closed` is [switch], and `rows` are the readings that `read` gives."""
        self.network, topology = network, network.topology
        self.on = closed[topology.source_switches.start : topology.source_switches.stop]
        self._edge = np.array([site.edge for site in topology.sites])
        ports, self._site_ports = track_ports(network)
        cuts, rectifiers = _choose_cuts(network, closed, self.on & (not network.is_ac))
        count, rows = cuts.shape[1], np.hstack([cuts, ports, rows])

        # Every row follows the cuts' voltages, and with those held, the currents drawn at the tracks' ports.
        response, is_live = port_response(network, closed, cuts, rows)
        siemens = np.linalg.inv(-response[:count, 1:])
        per_volt = csr_array(_without_rounding(-response[count:, 1:] @ siemens))
        blocks = (ports[:, at : at + _PORTS_AT_ONCE] for at in range(0, ports.shape[1], _PORTS_AT_ONCE))
        drawn = (port_response(network, closed, block, rows)[0][:, 1:] for block in blocks)
        per_ampere = hstack(
            [csr_array(_without_rounding(each[count:] - per_volt @ each[:count])) for each in drawn]
        )
        own, is_live = slice(ports.shape[1]), is_live[count:]
        self.fed: Bools = (self._edge >= 0) & is_live[self._site_ports[0]]
        """[site]: whether it is a track that a source reaches."""
        self._ohm: Numbers = -per_ampere.tocsr()[own].toarray() * is_live[own]
        shares, siemens = per_volt[own].toarray(), _without_rounding(siemens)

        borders = self._find_regions(shares != 0)
        pattern = (siemens != 0) | (siemens.T != 0) | (borders.T @ borders)
        order = narrow_order(pattern)
        self.pattern: Bools = pattern[np.ix_(order, order)]
        """[cut, cut]: those that the network or a region's trains can couple."""
        self.siemens: Numbers = siemens[np.ix_(order, order)]
        """Y, with the sources."""
        self.cut_no_load_v: Numbers = response[order, 0]
        self.island: Ints = _islands(network, closed)[network.part[cuts[0, order]]]
        """[cut]: the same for those that catenary joins, and `SOURCES` for those of the rails."""
        self.rectifier_cuts: Ints = order.argsort()[:rectifiers]
        """For each rectifier that is on."""
        self._no_load_v, self._no_load_readings = np.split(response[count:, 0], [own.stop])
        self._per_volt, self._per_ampere = per_volt[own.stop :][:, order], per_ampere.tocsr()[own.stop :]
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
        found += self._no_load_readings[:, None]
        return found


def port_response(network: Network, closed: Bools, ports: Ints, rows: Ints) -> tuple[Numbers, Bools]:
    """[row, 1 + port]: at no load, and for an ampere drawn at each port. Then [row]: whether a source reaches it."""
    state = network.with_bends(closed)
    ports = np.hstack([ports, differences([EARTH])])  # an idle one, since there may be no other
    region = Region(network, ports[:, None], network.without_islands(state))
    region.take_in(np.flatnonzero(state != region.base))
    found = region.solve(np.ones((1, len(region.switches)), bool), np.zeros(1, np.intp))
    (is_live,) = region.is_live(found, rows)
    return region.read(rows) @ found.strengths[0, :-1].T * is_live[:, None], is_live
