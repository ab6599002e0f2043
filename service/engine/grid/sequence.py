"""One sequence network, as branches between terminals. It replaces the hand reductions of RD 153 chapter 3.

A branch obeys Σ turns·U = E + Z·I, and may be coupled with other branches. A line has turns 1 and -1. A
transformer is a set of coupled branches, each from one winding to another, with the inverse no-load voltages as
turns. It so has no star point, and a zero or negative arm of its star needs no care.

With A the incidence matrix (branches, nodes) that holds the turns, the nodal equations are

    Aᵀ·Z⁻¹·A·U = Aᵀ·Z⁻¹·E

Voltages are in kV to earth, currents in kA.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from service.engine.arrays import Bools, Complexes, Floats, Ints
from service.engine.grid.inverse import Factor, SingularError

EARTH = -1


@dataclass(frozen=True)
class Branches:
    ends: Ints
    """Shape (branches, 2): the terminals; either may be `EARTH`."""
    turns: Floats
    impedance: Complexes
    pairs: Ints
    """Shape (couplings, 2): the two branches of each entry of `mutual`."""
    mutual: Complexes

    def first(self, count: int) -> "Branches":
        """Without the later ones, which must not be coupled."""
        return Branches(
            self.ends[:count], self.turns[:count], self.impedance[:count], self.pairs, self.mutual
        )


def components(count: int, first: Ints, second: Ints) -> Ints:
    """A label for each of `count` vertices, equal for those that the edges join."""
    if not len(first):
        return np.arange(count)
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.intp)


class SequenceTopology:
    """How the branches join the nodes: all that does not depend on the impedances."""

    def __init__(self, branches: Branches, terminal_node: Ints, node_count: int) -> None:
        self.branches, self.node_count, self.terminal_count = branches, node_count, len(terminal_node)
        self.nodes = np.append(terminal_node, node_count)[branches.ends]
        """Each branch's two nodes. Earth is `node_count`."""
        branch, end = np.nonzero(branches.ends != EARTH)
        self.incidence = sparse.csr_array(
            (branches.turns[branch, end], (branch, self.nodes[branch, end])),
            shape=(len(branches.ends), node_count),
        )
        label = components(node_count + 1, *self.nodes.T)
        self.earthed: Bools = label[:-1] == label[-1]
        # A part with no path to earth has no voltage of its own; one earthed reference node gives it one.
        floating = np.flatnonzero(~self.earthed)
        self.references = floating[np.unique(label[floating], return_index=True)[1]]
        self.reference_of = dict(zip(label[self.references].tolist(), self.references.tolist(), strict=True))
        self.label = label[:-1]

    @cached_property
    def blocks(self) -> list[Ints]:
        """The sets of coupled branches, as one table for each size of set."""
        label = components(len(self.nodes), *self.branches.pairs.T)
        sizes = np.bincount(label)[label]
        coupled = np.flatnonzero(sizes > 1)
        coupled = coupled[np.argsort(label[coupled], kind="stable")]
        return [coupled[sizes[coupled] == size].reshape(-1, size) for size in np.unique(sizes[coupled])]

    def admittance(self, impedance: Complexes, mutual: Complexes) -> sparse.csr_array:
        """The inverse of the branches' impedance matrix, block by block."""
        count = len(impedance)
        alone = np.ones(count, bool)
        rows, columns, values = [], [], []
        for block in self.blocks:
            sets, size = block.shape
            place = np.full(count, -1)
            place[block.ravel()] = np.arange(block.size)
            first, second = place[self.branches.pairs.T]
            own = first >= 0
            matrix = np.zeros((sets, size, size), complex)
            matrix[first[own] // size, first[own] % size, second[own] % size] = mutual[own]
            matrix += matrix.transpose(0, 2, 1)
            matrix[:, np.arange(size), np.arange(size)] = impedance[block]
            try:
                values.append(np.linalg.inv(matrix).ravel())
            except np.linalg.LinAlgError:
                raise SingularError from None
            rows.append(np.repeat(block, size))
            columns.append(np.tile(block, size).ravel())
            alone[block] = False
        single = np.flatnonzero(alone)
        at = np.concatenate([single, *rows]), np.concatenate([single, *columns])
        return sparse.csr_array((np.concatenate([1 / impedance[single], *values]), at), shape=(count, count))

    @property
    def loops(self) -> int:
        return len(self.nodes) - self.node_count + len(self.references)

    @cached_property
    def _terminal_incidence(self) -> sparse.csr_array:
        ends, turns = self.branches.ends, self.branches.turns
        branch, end = np.nonzero(ends != EARTH)
        shape = self.terminal_count, len(ends)
        return sparse.csr_array((turns[branch, end], (ends[branch, end], branch)), shape=shape)

    def terminal_currents(self, branch_currents: Complexes) -> Complexes:
        """From each terminal's node into its branches. The last axis runs over branches, then over terminals."""
        return np.asarray(self._terminal_incidence @ branch_currents.T).T


class SequenceNetwork:
    """A topology with impedances, whose nodal admittance matrix is factored.

    Its methods take one vector, or a row for each of several cases.
    """

    def __init__(self, topology: SequenceTopology, impedance: Complexes, mutual: Complexes) -> None:
        self.topology = topology
        self.admittance = topology.admittance(impedance, mutual)
        incidence = topology.incidence
        size = incidence.power(2).T @ np.abs(self.admittance.diagonal())
        size[size == 0] = 1
        matrix = incidence.T @ (self.admittance @ incidence)
        if len(references := topology.references):
            matrix = matrix + sparse.csc_array(
                ((1 - 1j) * size[references], (references, references)), shape=matrix.shape
            )
        self.factor = Factor(sparse.csc_array(matrix), size)

    def voltages(self, emf: Complexes) -> Complexes:
        """At the nodes, with these EMFs in the branches."""
        return self.factor.solve(np.asarray(self.topology.incidence.T @ (self.admittance @ emf.T)).T)

    def branch_currents(self, voltages: Complexes, emf: Complexes | float = 0) -> Complexes:
        drop = np.asarray(self.topology.incidence @ voltages.T).T - emf
        return np.asarray(self.admittance @ drop.T).T

    def displacement(self, node: int) -> Complexes:
        """The voltages of the floating part around a node, when that node is at 1."""
        column = self.factor.column(self.topology.reference_of[int(self.topology.label[node])])
        voltages: Complexes = column / column[node]
        return voltages
