"""The connected components of a graph."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from service.engine.arrays import Bools, Ints


class DisjointSets:
    """A union-find forest, for a graph that grows an edge at a time. A set is known by its least member."""

    def __init__(self, size: int) -> None:
        self._parent = list(range(size))

    def root(self, member: int) -> int:
        parent = self._parent
        while member != parent[member]:
            parent[member] = parent[parent[member]]
            member = parent[member]
        return member

    def join(self, one: int, other: int) -> bool:
        """Whether they were apart."""
        one, other = self.root(one), self.root(other)
        self._parent[max(one, other)] = min(one, other)
        return one != other


def components(size: int, edges: Iterable[tuple[int, int]]) -> list[int]:
    """Each vertex's component. They are numbered in the order of their least vertices."""
    sets, numbers = DisjointSets(size), dict[int, int]()
    for edge in edges:
        sets.join(*edge)
    return [numbers.setdefault(sets.root(vertex), len(numbers)) for vertex in range(size)]


def components_by_case(size: int, ends: Ints, is_present: Bools) -> Ints:
    """[case, vertex], for many cases of one graph that each have some of its edges.

    `ends` is [2, edge] and `is_present` [case, edge]. The cases are laid side by side as one graph, so no two share
    a component's number.
    """
    order = ends[0].argsort()
    case, edge = is_present[:, order].nonzero()
    start, end = ends.take(order[edge], axis=1) + case * size
    total = len(is_present) * size
    first_edges = start.searchsorted(np.arange(total + 1))
    graph = csr_array((np.ones(len(edge)), end, first_edges), shape=(total, total))
    return connected_components(graph, directed=False)[1].astype(np.intp).reshape(-1, size)
