"""The edges of a network of conductors, each solved exactly, and what a current drawn inside one does at its ends.

At a bond all return conductors have one potential, so the return of an edge is a chain of π cells, one between
each two bonds. The chain is reduced to the edge's ends. A *probe* is a fault, a load or a voltmeter. It acts on the
network as shares at the ends of its edge, and on the other probes of that edge through a local impedance: the one
that they would have in common if both ends were earthed.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from service.engine.arrays import Complexes, Floats, Ints, Numbers
from service.engine.traction.hyperbolic import end_shares, scaled_sinh
from service.engine.traction.multiconductor.constants import TAPS, LineConstants

MOST_NEPERS = 300.0
"""The return's greatest attenuation over one edge. Its square must not underflow."""

_SHORTEST_CELL_KM = 0.001


def bonds_km(from_km: float, to_km: float, first_bond_km: float, bond_every_km: float | None) -> Floats:
    """The distances of an edge's bonds from its start. Both its ends are bonded."""
    inner: Numbers = np.zeros(0)
    if bond_every_km is not None:
        first = math.ceil((from_km + _SHORTEST_CELL_KM - first_bond_km) / bond_every_km)
        last = math.floor((to_km - _SHORTEST_CELL_KM - first_bond_km) / bond_every_km)
        inner = first_bond_km + bond_every_km * np.arange(first, last + 1)
    return np.concatenate([[from_km], inner, [to_km]]) - from_km


class _Chain(NamedTuple):
    """The return of one edge."""

    bonds_km: Floats
    potential: Complexes
    """[bond, (start, end)]: with 1 V on that end of the edge, and none on the other."""
    series_siemens: complex
    shunt_siemens: Complexes
    """[(start, end)]"""


def _chain(constants: LineConstants, bonds_km: Floats) -> _Chain:
    series, shunt = constants.cells(np.diff(bonds_km))
    leakage = np.append(shunt, 0) + np.append(0, shunt)
    potential = np.zeros((len(bonds_km), 2), complex)
    potential[0, 0] = potential[-1, 1] = 1
    if len(bonds_km) > 2:
        bands = np.array([-series[:-1], series[:-1] + series[1:] + leakage[1:-1], -series[1:]])
        drive = np.zeros((len(bonds_km) - 2, 2), complex)
        drive[0, 0], drive[-1, 1] = series[0], series[-1]
        potential[1:-1] = solve_banded((1, 1), bands, drive, check_finite=False)
    return _Chain(bonds_km, potential, series[0] * potential[1, 1], leakage @ potential)


class Probes(NamedTuple):
    """Places on the tracks. The first axis runs over them."""

    edge: Ints
    fraction: Floats
    port: Ints
    """Its track and its tap, as `LineConstants.taps` counts them."""
    cell: Ints
    into_cell_km: Floats
    bond_shares: Complexes
    """[probe, (the bond before, the bond after)]: the return's part of its voltage, for 1 V on that bond."""
    end_shares: Complexes
    """[probe, (start, end)]: likewise for the ends of its edge."""

    def take(self, which: Ints) -> "Probes":
        return Probes._make(part[which] for part in self)


class LeakyEdges:
    def __init__(self, constants: Sequence[LineConstants], bonds: Sequence[Floats]) -> None:
        """Both are by edge, the second from `bonds_km`. Edges that are alike share their constants."""
        self.constants, self.bonds_km = constants, bonds
        self.length_km = np.array([own[-1] for own in bonds])
        self._km = np.append(0, self.length_km.cumsum())
        """With the edges laid end to end."""
        chains = list(map(_chain, constants, bonds))
        self.series_siemens = np.array([chain.series_siemens for chain in chains])
        """[edge]: of its return's π circuit."""
        self.shunt_siemens = np.array([chain.shunt_siemens for chain in chains])
        """[edge, (start, end)]"""
        self._first_cell = np.cumsum([0, *(len(chain.bonds_km) - 1 for chain in chains)])
        self._cell_start_km = np.concatenate(
            [km + own[:-1] for km, own in zip(self._km, bonds, strict=False)]
        )
        self._cell_km = np.concatenate([np.diff(chain.bonds_km) for chain in chains])
        self._potential = np.concatenate(
            [np.stack([chain.potential[:-1], chain.potential[1:]], axis=1) for chain in chains]
        )
        """[cell, (the bond before, the bond after), (start, end)]"""
        self._tabulate_taps()

    def _tabulate_taps(self) -> None:
        """Tables by cross-section, port and mode. One with fewer modes is padded with some that carry nothing."""
        distinct = list(dict.fromkeys(self.constants))
        self._cross_section = np.array([distinct.index(each) for each in self.constants])
        tracks = 1 + max(bundle.track for each in distinct for bundle in each.bundles)
        ports = tracks * len(TAPS)
        modes = max(len(each.propagation_per_km) for each in distinct)
        self._gamma = np.ones((len(distinct), modes), complex)
        self._sees, self._drives, self._from_bond = np.zeros((3, len(distinct), ports, modes), complex)
        self._live_ohm_per_km = np.zeros((len(distinct), ports, ports), complex)
        self._return_share = np.zeros((len(distinct), ports), complex)
        for index, constants in enumerate(distinct):
            on_live, sees, drives = constants.taps(tracks)
            own = slice(sees.shape[1])
            self._gamma[index, own] = constants.propagation_per_km
            self._sees[index, :, own], self._drives[index, :, own] = sees, drives
            self._from_bond[index, :, own] = sees * constants.bond_voltage
            self._live_ohm_per_km[index] = on_live @ constants.earthed_ohm_per_km @ on_live.T
            self._return_share[index] = on_live @ constants.return_share

    def probes(self, edge: Ints, track: Ints, fraction: Floats, tap: Ints | int) -> Probes:
        """The arguments are [probe]. A tap is a row of `TAPS`."""
        km = self._km[edge] + fraction * self.length_km[edge]
        cell = self._cell_start_km.searchsorted(km, "right") - 1
        cell = cell.clip(self._first_cell[edge], self._first_cell[edge + 1] - 1)
        cell_km, port, own = self._cell_km[cell], track * len(TAPS) + tap, self._cross_section[edge]
        into_km = (km - self._cell_start_km[cell]).clip(0, cell_km)
        behind, ahead = self._gamma[own] * into_km[:, None], self._gamma[own] * (cell_km - into_km)[:, None]
        bond_shares = np.einsum("pm,bpm->pb", self._from_bond[own, port], end_shares(behind, ahead))
        edge_shares = np.einsum("pb,pbe->pe", bond_shares, self._potential[cell])
        return Probes(edge, fraction, port, cell, into_km, bond_shares, edge_shares)

    def rail_shares(self, probes: Probes) -> Complexes:
        """[(start, end), probe]: its voltage for a volt on the rails at that end, with the live wires at zero."""
        return_share = self._return_share[self._cross_section[probes.edge], probes.port]
        shares: Complexes = (
            probes.end_shares.T - np.array([1 - probes.fraction, probes.fraction]) * return_share
        )
        return shares

    def local_ohm(self, one: Probes, other: Probes) -> Complexes:
        """[pair]: the local impedance of two probes that lie in the same edge."""
        edge, is_first = one.edge, one.cell < other.cell
        own = self._cross_section[edge]
        near, far = np.minimum(one.fraction, other.fraction), np.maximum(one.fraction, other.fraction)
        live_ohm = self._live_ohm_per_km[own, one.port, other.port] * self.length_km[edge] * near * (1 - far)

        # Between bonds i ≤ j of a chain with earthed ends, Z = (i's share of the end)·(j's of the start)/Y.
        shares = np.where(
            is_first,
            one.end_shares[:, 1] * other.end_shares[:, 0],
            other.end_shares[:, 1] * one.end_shares[:, 0],
        )
        return_ohm = shares / self.series_siemens[edge]
        together = np.flatnonzero(one.cell == other.cell)
        return_ohm[together] = self._in_one_cell_ohm(one.take(together), other.take(together))
        total_ohm: Complexes = live_ohm + return_ohm
        return total_ohm

    def _in_one_cell_ohm(self, one: Probes, other: Probes) -> Complexes:
        """The return's part: through the cell's two bonds, and within it.

        Within it, a mode gives sinh(γ·s)·sinh(γ·(l − t))/(γ·sinh(γ·l)) between the places s ≤ t.
        """
        potential, own = self._potential[one.cell], self._cross_section[one.edge]
        earlier, later = np.array([[0, 0], [0, 1]]), np.array([[0, 1], [1, 1]])
        bonds = potential[:, earlier, 1] * potential[:, later, 0]
        through_bonds = np.einsum("pa,pab,pb->p", one.bond_shares, bonds, other.bond_shares)

        gamma, cell_km = self._gamma[own], self._cell_km[one.cell, None]
        s = np.minimum(one.into_cell_km, other.into_cell_km)[:, None]
        t = np.maximum(one.into_cell_km, other.into_cell_km)[:, None]
        green = scaled_sinh(gamma * s) * scaled_sinh(gamma * (cell_km - t)) * np.exp(gamma * (s - t))
        green /= gamma * scaled_sinh(gamma * cell_km)
        within = (self._sees[own, one.port] * self._drives[own, other.port] * green).sum(axis=1)
        ohm: Complexes = through_bonds / self.series_siemens[one.edge] + within
        return ohm
