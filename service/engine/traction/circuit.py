"""A circuit of lumped branches, and its state equations while no rectifier or arc changes state.

Each branch obeys V_start − V_end = R·i + L·di/dt + v_capacitor − emf. The loops are those of a spanning tree
that takes the least inductances first. A loop then has an inductive chord, whose current is a state, or no
inductance at all, and follows at once. So nothing is stood in for by a tiny resistor or coil.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from service.engine.arrays import Bools, Floats, Ints

Sparse: TypeAlias = Any
"""A `csr_array`. Its stubs cannot tell a product with a dense array from one with a sparse array."""

REFERENCE = 0
"""The junction that every voltage is taken against."""


class Branch(NamedTuple):
    start: int
    end: int
    ohm: float = 0.0
    henry: float = 0.0
    emf_v: float = 0.0
    farad: float = 0.0
    """0 where the branch has no capacitor."""
    one_way: bool = False


class Loops(NamedTuple):
    """The loops that the conducting branches make. A part with no path to the reference is dead."""

    chords: Ints
    currents: Sparse
    """[branch, chord]: the branch's current for one ampere in the chord."""
    voltages: Sparse
    """[junction, branch]: the junction's voltage for one volt across the branch."""


class Equations(NamedTuple):
    """Linear in the state: the currents of `chords`, the capacitors' voltages, then the number 1."""

    chords: Ints
    rates: Floats
    """[state, state]: its derivative, per second."""
    current_a: Floats
    """[branch, state]"""
    voltage_v: Floats
    """[junction, state]"""


class Circuit:
    """`ohm` and `henry` are the matrices R and L, [branch, branch]."""

    def __init__(self, branches: Sequence[Branch]) -> None:
        start, end, ohm, henry, self.emf_v, farad, one_way = map(np.array, zip(*branches, strict=True))
        self.start, self.end = start, end
        self.junctions = int(max(start.max(), end.max())) + 1
        self.capacitors = np.flatnonzero(farad)
        self.farad = farad[self.capacitors]
        self.diodes = np.flatnonzero(one_way)
        """The branches that conduct one way."""
        self.ohm: Sparse = sparse.diags_array(ohm, dtype=float).tocsr()
        self.henry: Sparse = sparse.diags_array(henry, dtype=float).tocsr()
        self.own_henry = self.henry.diagonal()

    @property
    def most_states(self) -> int:
        """About how many states it has with everything conducting."""
        return len(self.start) - self.junctions + len(self.capacitors) + 2

    def loops(self, conducting: Bools, last: Ints | None = None) -> Loops:
        """The fundamental loops: each chord with its path through the tree.

        The branches `last` join the tree only where nothing else can.
        """
        weight = self.own_henry.copy()
        if last is not None:
            weight[last] = np.inf
        order = weight.argsort(kind="stable")
        tree, chords = self._spanning_tree(order[conducting[order]].tolist())
        paths, reached = self._paths_from_reference(tree)
        live = np.array([chord for chord in chords if self.start[chord] in reached], np.intp)
        currents = paths[self.end[live]] - paths[self.start[live]]
        currents[np.arange(len(live)), live] = 1
        return Loops(live, sparse.csr_array(currents.T, dtype=float), sparse.csr_array(paths, dtype=float))

    def _spanning_tree(self, branches: Sequence[int]) -> tuple[list[int], list[int]]:
        """Kruskal's algorithm, taking the branches in the order given: the tree's, and the chords."""
        starts, ends = self.start.tolist(), self.end.tolist()
        parent = list(range(self.junctions))
        tree, chords = [], []
        for branch in branches:
            one, other = _root(parent, starts[branch]), _root(parent, ends[branch])
            if one == other:
                chords.append(branch)
            else:
                parent[one] = other
                tree.append(branch)
        return tree, chords

    def _paths_from_reference(self, tree: Sequence[int]) -> tuple[Ints, set[int]]:
        """[junction, branch]: ±1 on the tree's path from the reference to a junction. Also those reached."""
        starts, ends = self.start.tolist(), self.end.tolist()
        neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(self.junctions)]
        for branch in tree:
            neighbours[starts[branch]].append((ends[branch], branch, -1))
            neighbours[ends[branch]].append((starts[branch], branch, 1))
        paths: Any = np.zeros((self.junctions, len(starts)), np.int8)
        reached, waiting = {REFERENCE}, [REFERENCE]
        while waiting:
            junction = waiting.pop()
            for neighbour, branch, sign in neighbours[junction]:
                if neighbour not in reached:
                    reached.add(neighbour)
                    waiting.append(neighbour)
                    paths[neighbour] = paths[junction]
                    paths[neighbour, branch] = sign
        return paths, reached

    def steady(self, conducting: Bools, held: Ints, held_a: Floats) -> tuple[Floats, Floats]:
        """Branch currents and junction voltages in the steady state, with the branches `held` at given currents.

        With C [branch, loop] the other loops, their currents j solve Cᵀ·R·C·j = Cᵀ·(emf − R·i_held).
        """
        conducting = conducting.copy()
        conducting[self.capacitors] = False
        loops = self.loops(conducting, held)
        given_a = np.zeros(len(conducting))
        given_a[held] = held_a
        current_a = loops.currents @ given_a[loops.chords]
        free = loops.currents[:, ~np.isin(loops.chords, held)]
        drive_v = free.T @ (self.emf_v - self.ohm @ current_a)
        current_a += free @ np.linalg.solve((free.T @ self.ohm @ free).toarray(), drive_v)
        return current_a, loops.voltages @ (self.ohm @ current_a - self.emf_v)

    def equations(self, conducting: Bools) -> Equations:
        """Kirchhoff's voltage law round each loop, with every quantity as a row of coefficients of the state.

        C_L and C_R [branch, loop] are the loops with and without inductance, and j_L and j_R their currents:

            C_Rᵀ·R·C_R·j_R = C_Rᵀ·(emf − v_capacitor − R·C_L·j_L)
            C_Lᵀ·L·C_L·dj_L/dt = C_Lᵀ·(emf − v_capacitor − R·i),  with i = C_L·j_L + C_R·j_R
            dv_capacitor/dt = i/farad
        """
        loops = self.loops(conducting)
        is_inductive = self.own_henry[loops.chords] > 0
        inductive, resistive = loops.currents[:, is_inductive], loops.currents[:, ~is_inductive]
        count = inductive.shape[1]
        size = count + len(self.capacitors) + 1

        drive_v = np.zeros((len(conducting), size))
        drive_v[self.capacitors, np.arange(count, size - 1)] = -1
        drive_v[:, -1] = self.emf_v
        current_a = np.zeros_like(drive_v)
        current_a[:, :count] = inductive.toarray()
        if resistive.shape[1]:
            loop_ohm = (resistive.T @ self.ohm @ resistive).toarray()
            current_a += resistive @ np.linalg.solve(loop_ohm, resistive.T @ (drive_v - self.ohm @ current_a))
        drive_v -= self.ohm @ current_a

        flux_per_a = self.henry @ inductive
        rates = np.zeros((size, size))
        rates[:count] = np.linalg.solve((inductive.T @ flux_per_a).toarray(), inductive.T @ drive_v)
        rates[count:-1] = current_a[self.capacitors] / self.farad[:, None]
        voltage_v = loops.voltages @ (flux_per_a @ rates[:count] - drive_v)
        return Equations(loops.chords[is_inductive], rates, current_a, voltage_v)

    def margins(self, conducting: Bools, current_a: Floats, voltage_v: Floats) -> Floats:
        """[diode, state]: its current while it conducts, else its reverse voltage. Below 0 it changes state."""
        diodes = self.diodes
        reverse_v = voltage_v[self.end[diodes]] - voltage_v[self.start[diodes]]
        reverse_v[:, -1] -= self.emf_v[diodes]
        return np.where(conducting[diodes, None], current_a[diodes], reverse_v)


def _root(parent: list[int], member: int) -> int:
    """The representative of a member's set in a union-find forest, halving the path on the way."""
    while member != parent[member]:
        parent[member] = parent[parent[member]]
        member = parent[member]
    return member
