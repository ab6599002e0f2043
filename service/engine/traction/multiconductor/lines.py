"""The tracks and the leaky return of a network of conductors, as the solver takes them."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np

from service.engine.arrays import Complexes, Floats, Ints
from service.engine.traction.equations import EARTH, Equations
from service.engine.traction.lines import FAULT_KINDS, Draw, Potentials
from service.engine.traction.multiconductor.constants import (
    CATENARY_TO_RAILS,
    POLES,
    RAILS_TO_EARTH,
    TAPS,
    Bundle,
    LineConstants,
)
from service.engine.traction.multiconductor.edges import LeakyEdges, Probes, bonds_km
from service.engine.traction.topology import OpenEnd, Topology

FIT_TOLERANCE = 1e-4
"""Within a cell, a quartic follows what a relay measures to this share of the largest such value."""
_LONGEST_CELL_NEPERS = 1.0
"""The attenuation of the return's fastest mode along a cell, up to which `FIT_TOLERANCE` holds."""


class ConductorLines:
    """`Lines`, which documents the methods that it shares. Potentials are against remote earth.

    A site has four ports: the fault's live conductors at its start and at its end, and then the rails at both.
    """

    def __init__(
        self,
        topology: Topology,
        constants: Sequence[LineConstants],
        bond_every_km: Sequence[float | None],
        cable_ohm: Sequence[complex],
        earthing_siemens: Sequence[float],
    ) -> None:
        """`constants` and `bond_every_km` are by span, and `earthing_siemens` by node.

        Bonds are counted from the first node of their line. None stands for bonds at the ends of edges only.
        """
        self.topology, self.cable_ohm = topology, np.array(cable_ohm, complex)
        self.constants, self.bond_every_km, self._earthing_siemens = (
            constants,
            bond_every_km,
            earthing_siemens,
        )
        self.poles = 1 + any(bundle.kind == "negative_feeder" for each in constants for bundle in each.live)
        self._edge, self._track = np.array([(site.edge, site.track) for site in topology.sites]).T
        self._open_ends = topology.open_ends

    def with_open_ends(self, ends: list[OpenEnd]) -> "ConductorLines":
        """The same lines, with a return that runs on past these ends only."""
        lines = copy(self)
        lines._open_ends = ends
        return lines

    @cached_property
    def edges(self) -> LeakyEdges:
        topology = self.topology
        first_km = [topology.nodes[nodes[0]].km for nodes in topology.line_nodes]
        bonds = [
            bonds_km(edge.from_km, edge.to_km, first_km[edge.line], self.bond_every_km[edge.span])
            for edge in topology.edges
        ]
        return LeakyEdges([self.constants[edge.span] for edge in topology.edges], bonds)

    def stamp(self, equations: Equations, potentials: Potentials) -> None:
        """A live wire's drop is taken in U = V − return_share·(the rails' potential); see `constants`."""
        topology, live, rails = self.topology, potentials.live.tolist(), potentials.rails.tolist()
        for number, edge in enumerate(topology.edges):
            start, end = (rails[each] for each in edge.rails)
            equations.add_admittance(start, end, self.edges.series_siemens[number])
            for potential, siemens in zip((start, end), self.edges.shunt_siemens[number], strict=True):
                equations.add_admittance(potential, EARTH, siemens)
            constants, currents = self.constants[edge.span], []
            for (kind, track), share in zip(constants.live, constants.return_share.tolist(), strict=True):
                one, other = (
                    live[each][POLES.index(kind)] for each in topology.sites[edge.sites[track]].junctions
                )
                in_rails = {start: -share, end: share} if start != end else {}
                currents.append(equations.add_wire(one, other, others=in_rails))
            equations.couple(currents, constants.earthed_ohm_per_km * edge.length_km)
        for node, siemens in enumerate(self._earthing_siemens):
            equations.add_admittance(rails[topology.node_rails[node]], EARTH, siemens)
        for node, number in self._open_ends:
            span = topology.edges[number].span
            endless_siemens = self.constants[span].endless_siemens(self.bond_every_km[span])
            equations.add_admittance(rails[topology.node_rails[node]], EARTH, endless_siemens)

    @cached_property
    def _has_negative_feeder(self) -> list[bool]:
        """By site: whether it has one, or leads to one."""
        topology = self.topology
        tracks = {
            site
            for edge in topology.edges
            for track, site in edge.sites.items()
            if Bundle("negative_feeder", track) in self.constants[edge.span].live
        }
        junctions = {junction for site in tracks for junction in topology.sites[site].junctions}
        junctions |= {
            site.node for site in topology.sites if site.kind == "cable" and site.junctions[1] in junctions
        }
        return [
            number in tracks if site.kind == "track" else site.junctions[1] in junctions
            for number, site in enumerate(topology.sites)
        ]

    def kinds_on(self, site: int) -> range:
        return range(len(FAULT_KINDS) if self._has_negative_feeder[site] else 1)

    def ports(self, potentials: Potentials) -> Ints:
        junctions, rails = np.array([(site.junctions, site.rails) for site in self.topology.sites]).swapaxes(
            0, 1
        )
        catenary, feeder = potentials.live[junctions].transpose(2, 0, 1)
        ports = np.full((2, len(junctions), len(FAULT_KINDS), 4), EARTH)
        ports[0, :, :, :2] = np.stack([catenary, feeder, catenary], axis=1)
        ports[1, :, FAULT_KINDS.index("catenary_feeder"), :2] = feeder
        ports[0, :, :, 2:] = potentials.rails[rails][:, None]
        return ports

    def probes(self, site: Ints, fraction: Floats, tap: Ints | int) -> Probes:
        """On track sites. A tap is a row of `TAPS`."""
        return self.edges.probes(self._edge[site], self._track[site], fraction, tap)

    def draw(self, site: Ints, kind: Ints, fraction: Floats) -> Draw:
        linear, taps = np.array([1 - fraction, fraction]), TAPS[kind]
        shares = np.vstack([linear, linear * taps[:, -1]]).astype(complex)
        local_ohm = linear[0] * fraction * self.cable_ohm[site] * np.abs(taps[:, :-1]).sum(axis=1)
        on_track = np.flatnonzero(self._edge[site] >= 0)
        probes = self.probes(site[on_track], fraction[on_track], kind[on_track])
        shares[2:, on_track] = self.edges.rail_shares(probes)
        local_ohm[on_track] = self.edges.local_ohm(probes, probes)
        return Draw(shares, local_ohm)

    def mutual_ohm(self, site: Ints, fraction: Floats, one: Ints, other: Ints) -> Complexes:
        trains = self.probes(site, fraction, CATENARY_TO_RAILS)
        return self.edges.local_ohm(trains.take(one), trains.take(other))

    def cells(self, site: int) -> Floats:
        """From bond to bond, where the polynomials have a kink, and no longer than the return allows."""
        if (edge := self._edge[site]) < 0:
            return np.array([0.0, 1.0])
        bonds = self.edges.bonds_km[edge]
        longest_km = _LONGEST_CELL_NEPERS / np.abs(self.edges.constants[edge].propagation_per_km).max()
        steps = np.append(0, np.ceil(np.diff(bonds) / longest_km).cumsum())
        fractions: Floats = np.interp(np.arange(steps[-1] + 1), steps, bonds / bonds[-1])
        return fractions

    def rail_meters(self, site: Ints, kind: Ints, fraction: Floats) -> Draw:
        """The potential of the faulted track's rails at each fault, which is wᵀ·V − z_local·I.

        V is that of the rails at the two ends of its site, and I its current.
        """
        shares, local_ohm = np.array([1 - fraction, fraction], complex), np.zeros(len(site), complex)
        on_track = np.flatnonzero(self._edge[site] >= 0)
        probes, meters = (
            self.probes(site[on_track], fraction[on_track], tap) for tap in (kind[on_track], RAILS_TO_EARTH)
        )
        shares[:, on_track], local_ohm[on_track] = meters.end_shares.T, self.edges.local_ohm(meters, probes)
        return Draw(shares, local_ohm)

    def rail_potential_v(
        self, rails_v: Complexes, faults: tuple[Ints, Ints, Floats], current_a: Complexes
    ) -> Complexes:
        """[fault]: at each fault, given as its site, kind and fraction. `rails_v` is [rail node, fault]."""
        shares, local_ohm = self.rail_meters(*faults)
        ends = np.array([own.rails for own in self.topology.sites])[faults[0]].T
        potential_v: Complexes = (shares * np.take_along_axis(rails_v, ends, 0)).sum(
            axis=0
        ) - local_ohm * current_a
        return potential_v

    def rail_profile_v(
        self, rails_v: Complexes, faults: tuple[Ints, Ints, Floats], current_a: Complexes, meters: Probes
    ) -> Floats:
        """[fault, meter]: the r.m.s. potential of the rails at other places. The rest is as in `rail_potential_v`."""
        site, kind, fraction = faults
        ends = np.array([edge.rails for edge in self.topology.edges])[meters.edge]
        potential_v: Complexes = np.einsum("mef,me->fm", rails_v[ends], meters.end_shares)
        fault, meter = np.nonzero(self._edge[site, None] == meters.edge)
        probes = self.probes(site[fault], fraction[fault], kind[fault])
        potential_v[fault, meter] -= self.edges.local_ohm(meters.take(meter), probes) * current_a[fault]
        return np.abs(potential_v)
