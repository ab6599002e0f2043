"""What the solver needs of a network's tracks and rails, and those of a network that is given by its impedances.

A current that is drawn somewhere along a track acts on the rest of the network as shares of it drawn at the site's
*ports*, which are pairs of potentials at its ends. It also meets a local impedance: the one that it would see if the
ports were short-circuited. With the shares w, and the ports' voltages V₀ and impedance matrix Z, it is drawn from

    V = wᵀ·V₀    behind    wᵀ·Z·w + z_local
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple, Protocol

import numpy as np

from service.engine.arrays import Floats, Ints, Numbers
from service.engine.traction.equations import EARTH, Equations
from service.engine.traction.topology import Topology

FaultKind = Literal["catenary_rail", "feeder_rail", "catenary_feeder"]
FAULT_KINDS: tuple[FaultKind, ...] = ("catenary_rail", "feeder_rail", "catenary_feeder")

CONTACT_OHM = 1e-7
"""What a link, a feeder or a loop of rails has at least, so that no loop is without impedance."""


class Potentials(NamedTuple):
    """The numbers of those unknowns."""

    live: Ints
    """[junction, (catenary, negative feeder)]; `EARTH` for a pole that the network lacks."""
    rails: Ints
    """[rail node]"""


class Draw(NamedTuple):
    """How the currents of some faults or loads act on the network."""

    shares: Numbers
    """w, [port, place]"""
    local_ohm: Numbers
    """[place]"""

    def take(self, which: Ints) -> "Draw":
        return Draw(self.shares.take(which, axis=1), self.local_ohm.take(which))


class Lines(Protocol):
    """A `kind` is a place in `FAULT_KINDS`. Values are real in DC, and r.m.s. phasors in AC."""

    @property
    def topology(self) -> Topology: ...

    @property
    def poles(self) -> int:
        """2 if any track has a negative feeder, and else 1."""

    @property
    def cable_ohm(self) -> Numbers:
        """[site]: of each pole of a cable; 0 on any other site."""

    def stamp(self, equations: Equations, potentials: Potentials) -> None:
        """Adds the tracks and the rails, with their way to earth."""

    def kinds_on(self, site: int) -> range:
        """The kinds of fault that the site has the conductors for."""

    def ports(self, potentials: Potentials) -> Ints:
        """[(plus, minus), site, kind, port]"""

    def draw(self, site: Ints, kind: Ints, fraction: Floats) -> Draw: ...

    def mutual_ohm(self, site: Ints, fraction: Floats, one: Ints, other: Ints) -> Numbers:
        """[pair]: the local impedance that two trains on one edge share. `one` and `other` pick from the places."""

    def cells(self, site: int) -> Floats:
        """The fractions that divide a site into lengths within which `draw` is a polynomial, or nearly."""


class ImpedanceLines:
    """`Lines` whose tracks have one live conductor each, over rails that they share and that do not leak.

    A site has a port at each end. At the fraction x, the shares are 1 − x and x, and z_local is x·(1 − x) times the
    site's loop impedance.
    """

    poles = 1

    def __init__(
        self,
        topology: Topology,
        catenary_ohm_per_km: Sequence[dict[int, complex]],
        rails_ohm_per_km: Sequence[complex],
        cable_ohm: Sequence[complex],
    ) -> None:
        """The first two are by span: the catenaries by track, and the rails of all tracks together."""
        self.topology, self.cable_ohm = topology, np.array(cable_ohm)
        self.catenary_ohm_per_km, self.rails_ohm_per_km = catenary_ohm_per_km, rails_ohm_per_km

    @cached_property
    def loop_ohm(self) -> Numbers:
        """[site]: a track with its rails, or a cable."""
        found = self.cable_ohm.tolist()
        for edge in self.topology.edges:
            for track, site in edge.sites.items():
                ohm_per_km = self.catenary_ohm_per_km[edge.span][track] + self.rails_ohm_per_km[edge.span]
                found[site] = ohm_per_km * edge.length_km
        return np.array(found)

    def stamp(self, equations: Equations, potentials: Potentials) -> None:
        topology, live, rails = self.topology, potentials.live[:, 0].tolist(), potentials.rails.tolist()
        least_ohm = CONTACT_OHM if len(topology.edges) >= topology.rail_count else 0.0
        for edge in topology.edges:
            ohm = self.rails_ohm_per_km[edge.span] * edge.length_km
            equations.add_branch({rails[edge.rails[0]]: 1, rails[edge.rails[1]]: -1}, ohm or least_ohm)
            for track, site in edge.sites.items():
                start, end = topology.sites[site].junctions
                equations.add_wire(
                    live[start], live[end], self.catenary_ohm_per_km[edge.span][track] * edge.length_km
                )
        # A reference for the potentials, which carries nothing.
        equations.add_admittance(rails[0], EARTH, 1.0)

    def kinds_on(self, site: int) -> range:
        return range(1)

    def ports(self, potentials: Potentials) -> Ints:
        junctions, rails = np.array([(site.junctions, site.rails) for site in self.topology.sites]).swapaxes(
            0, 1
        )
        return np.array([potentials.live[junctions, 0], potentials.rails[rails]])[:, :, None]

    def draw(self, site: Ints, kind: Ints, fraction: Floats) -> Draw:
        shares = np.array([1 - fraction, fraction])
        return Draw(shares, shares[0] * fraction * self.loop_ohm.take(site))

    @cached_property
    def _rails_ohm(self) -> Numbers:
        """[site]: of a track's edge."""
        by_edge = [self.rails_ohm_per_km[edge.span] * edge.length_km for edge in self.topology.edges]
        return np.array(by_edge)[[site.edge for site in self.topology.sites]]

    def mutual_ohm(self, site: Ints, fraction: Floats, one: Ints, other: Ints) -> Numbers:
        own, x, y = site.take(one), fraction.take(one), fraction.take(other)
        shared_ohm = np.where(own == site.take(other), self.loop_ohm.take(own), self._rails_ohm.take(own))
        found: Numbers = np.minimum(x, y) * (1 - np.maximum(x, y)) * shared_ohm
        return found

    def cells(self, site: int) -> Floats:
        return np.array([0.0, 1.0])
