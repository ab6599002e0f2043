"""Parts of the inverse of a sparse, complex symmetric matrix, without ever forming the whole of it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from service.engine.arrays import Complexes, Floats, Ints

_BLOCK = 32  # columns solved together; up to this many, solving beats Takahashi's set-up
_PRODUCTS_AT_ONCE = 2**18  # bounds the memory of Takahashi's index arrays
_LEAST_PIVOT = 1e-11  # against entries of order 1, this leaves five good digits
_MOST_GROWTH = 1e3


class SingularError(ArithmeticError):
    """The network resonates, or its impedances differ by more than floating point can hold."""


class Factor:
    """An LU factorisation. `size` is each diagonal entry as it would be if none of its terms cancelled."""

    def __init__(self, matrix: sparse.csc_array, size: Floats) -> None:
        self._scale = 1 / np.sqrt(size)
        scaled = matrix.copy()
        scaled.data *= self._scale[scaled.indices] * np.repeat(self._scale, np.diff(scaled.indptr))
        self.symmetric = self._factor_symmetrically(scaled)
        """Whether diagonal pivots held. They do with positive R and X, and may not with a negative X."""
        if not self.symmetric:
            try:
                self._lu = splu(scaled)
            except RuntimeError:
                raise SingularError from None
            if not np.abs(self._lu.U.diagonal()).min() > _LEAST_PIVOT:
                raise SingularError

    def _factor_symmetrically(self, scaled: sparse.csc_array) -> bool:
        try:
            self._lu = splu(
                scaled,
                "MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                relax=1,
                panel_size=1,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            return False
        self._lower, self._pivots = self._lu.L, self._lu.U.diagonal()
        pivots = np.abs(self._pivots)
        if not (np.array_equal(self._lu.perm_r, self._lu.perm_c) and pivots.min() > _LEAST_PIVOT):
            return False
        growth = np.abs(self._lower.data) ** 2 * np.repeat(pivots, np.diff(self._lower.indptr))
        return bool(growth.max() < _MOST_GROWTH)

    def solve(self, right: Complexes) -> Complexes:
        """For one right-hand side, or for a row of `right` at a time."""
        solution: Complexes = self._scale * self._lu.solve((self._scale * right).T).T
        return solution

    def column(self, index: int) -> Complexes:
        return next(self.columns(np.array([index])))[1][:, 0]

    def columns(self, indices: Ints) -> Iterator[tuple[slice, Complexes]]:
        """Columns of the inverse, a block at a time, each with its place in `indices`."""
        for start in range(0, len(indices), _BLOCK):
            block = indices[start : start + _BLOCK]
            unit = np.zeros((len(self._scale), len(block)), complex, order="F")
            unit[block, np.arange(len(block))] = self._scale[block]
            yield slice(start, start + len(block)), np.asarray(self._scale[:, None] * self._lu.solve(unit))

    def diagonal(self, indices: Ints) -> Complexes:
        """The inverse's diagonal at the indices."""
        if self.symmetric and len(indices) > _BLOCK:
            permuted = _takahashi(self._lower, self._pivots)
            if permuted is not None:
                return permuted[self._lu.perm_c[indices]] * self._scale[indices] ** 2
        found = np.empty(len(indices), complex)
        for place, block in self.columns(indices):
            found[place] = block[indices[place], np.arange(block.shape[1])]
        return found


def _runs(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Ranges laid end to end, and the offsets that bound each of them there."""
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    return np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1]), offsets


def _depths(parent: Ints) -> Ints:
    """Each node's distance from its root, which is its own parent. Each pass doubles the reach."""
    depth: Ints = (parent != np.arange(len(parent))).astype(np.intp)
    while (further := depth[parent]).any():
        depth += further
        parent = parent[parent]
    return depth


def _takahashi(lower: sparse.csc_array, pivots: Complexes) -> Complexes | None:
    """The diagonal of Z = (L·D·Lᵀ)⁻¹, by Takahashi's recurrence on the pattern of L.

        Z[i,j] = -Σk Z[i,k]·L[k,j]        Z[j,j] = 1/D[j] - Σk L[k,j]·Z[k,j]

    A column needs only its ancestors in the elimination tree, so all columns of one depth go together.
    None if an entry of L cancelled to nothing, which leaves a gap in the pattern.
    """
    lower.sort_indices()
    size = len(pivots)
    rows, head = lower.indices.astype(np.intp), lower.indptr[:-1].astype(np.intp)
    below = np.diff(lower.indptr).astype(np.intp) - 1
    keys = np.repeat(np.arange(size) * size, below + 1) + rows
    depth = _depths(rows[head + (below > 0)])
    order = np.argsort(depth, kind="stable")[np.count_nonzero(below == 0) :]

    z = np.zeros(len(rows), complex)
    z[head] = 1 / pivots
    batch = np.cumsum(below[order] ** 2) // _PRODUCTS_AT_ONCE
    for columns in np.split(order, np.flatnonzero(np.diff(batch)) + 1) if len(order) else ():
        count, diagonal = below[columns], head[columns]
        entries, entry_at = _runs(diagonal + 1, count)
        terms_of_entry = np.repeat(count, count)
        terms, term_at = _runs(np.repeat(diagonal + 1, count), terms_of_entry)
        i, k = np.repeat(rows[entries], terms_of_entry), rows[terms]
        wanted = np.minimum(i, k) * size + np.maximum(i, k)
        known = np.searchsorted(keys, wanted)
        if not np.array_equal(keys[known], wanted):
            return None
        of_term, of_entry = -lower.data[terms], lower.data[entries]
        levels = np.concatenate([[0], np.flatnonzero(np.diff(depth[columns])) + 1, [len(columns)]])
        bounds = zip(
            levels.tolist(), entry_at[levels].tolist(), term_at[entry_at[levels]].tolist(), strict=True
        )
        for (c0, e0, t0), (c1, e1, t1) in pairwise(bounds):
            found = np.add.reduceat(z[known[t0:t1]] * of_term[t0:t1], term_at[e0:e1] - t0)
            z[entries[e0:e1]] = found
            z[diagonal[c0:c1]] -= np.add.reduceat(found * of_entry[e0:e1], entry_at[c0:c1] - e0)
    return z[head]
