"""Gaussian elimination of many systems of one shape at once. The last axis of every array runs over the systems."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from service.engine.arrays import Bools, Floats, Ints, Numbers

_MOST_ROWS_TOGETHER = 20
"""Larger systems are solved sooner one by one, by LAPACK."""
_LEAST_PIVOT = 1e-8
"""It keeps a singular system's solution finite."""


def solve_in_place(
    matrix: Floats, sides: Floats, ends: Sequence[int] | None = None, *, definite: bool = False
) -> Floats:
    """Turns `sides` [row, side] into the solutions, with no exchange of rows. Returns the pivots.

    Row and column k are empty from `ends[k]` on. With `definite`, each pivot is replaced by its magnitude, which makes
    a symmetric matrix positive definite and leaves one that already is as it is.
    """
    size = len(matrix)
    rests = [slice(row + 1, end) for row, end in enumerate(ends or [size] * size)]
    pivots = np.empty((size, matrix.shape[-1]))
    for row, rest in enumerate(rests):
        pivots[row] = pivot = matrix[row, row]
        inverse = 1 / np.maximum(np.abs(pivot), _LEAST_PIVOT)
        if not definite:
            np.copysign(inverse, pivot, out=inverse)
        sides[row] *= inverse
        if rest.start < rest.stop:
            beside, below = matrix[row, rest], matrix[rest, row, None]
            beside *= inverse
            matrix[rest, rest] -= below * beside
            sides[rest] -= below * sides[row]
    for row, rest in reversed(list(enumerate(rests))):
        if rest.start < rest.stop:
            sides[row] -= np.einsum("js,jms->ms", matrix[row, rest], sides[rest])
    return pivots


def solve_dense(matrix: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """The solutions, and the sign of each determinant. The arguments may be overwritten."""
    if len(matrix) <= _MOST_ROWS_TOGETHER:
        return sides, np.sign(solve_in_place(matrix, sides)).prod(axis=0)
    matrix, sides = np.moveaxis(matrix, -1, 0), np.moveaxis(sides, -1, 0)
    solutions: Numbers = np.linalg.solve(matrix, sides)
    return np.moveaxis(solutions, 0, -1), np.linalg.slogdet(matrix).sign


def narrow_order(pattern: Bools) -> Ints:
    """An order of the unknowns that keeps a symmetric pattern near its diagonal."""
    if not pattern.size:
        return np.zeros(0, np.intp)
    return reverse_cuthill_mckee(csr_array(pattern), symmetric_mode=True).astype(np.intp)


class Band:
    """Sparse systems of one pattern, kept as an array [slot, system]: the matrix's band, and then the right side.

    On a chain the band has three diagonals, and the elimination is the Thomas algorithm.
    """

    def __init__(self, pattern: Bools) -> None:
        self.size = len(pattern)
        last = (pattern * np.arange(self.size)).max(axis=1, initial=0)
        self._ends = np.maximum.accumulate(last) + 1
        self._stride = 2 * int((self._ends - 1 - np.arange(self.size)).max(initial=0))
        self._matrix_slots = self.size * (self._stride + 1)
        self.slots = self._matrix_slots + self.size

    def slot(self, row: Ints, column: Ints) -> Ints:
        """The column `size` is the right side."""
        return np.where(column == self.size, self._matrix_slots + row, row * self._stride + column)

    def right_side(self, entries: Floats) -> Floats:
        return entries[self._matrix_slots :]

    def solve(self, entries: Floats, *, definite: bool) -> tuple[Floats, Floats]:
        """The solutions and the pivots, each [unknown, system]. `entries` is overwritten."""
        per_slot, per_system = entries.strides
        shape = self.size, self.size, entries.shape[1]
        matrix = as_strided(entries, shape, (self._stride * per_slot, per_slot, per_system))
        solutions = self.right_side(entries)
        return solutions, solve_in_place(matrix, solutions[:, None], self._ends.tolist(), definite=definite)


def as_real_rows(values: Numbers) -> Floats:
    """Each complex row becomes two: its real part, and then its imaginary part. Real rows stay as they are."""
    if not np.iscomplexobj(values):
        return values
    return np.stack([values.real, values.imag], axis=1).reshape(2 * len(values), *values.shape[1:])


def as_complex_rows(values: Floats) -> Numbers:
    """The inverse of `as_real_rows`."""
    return values[::2] + 1j * values[1::2]


def as_real_columns(of_real: Numbers, of_imaginary: Numbers) -> Numbers:
    """[row, 2·column, ...]: the columns that multiply the real and the imaginary part of each unknown, in turn."""
    rows, columns, *systems = of_real.shape
    return np.stack([of_real, of_imaginary], axis=2).reshape(rows, 2 * columns, *systems)
