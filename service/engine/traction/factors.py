"""A network's equations, factorised in one switch state."""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from service.engine.arrays import Ints, Numbers
from service.engine.traction.equations import EARTH, Equations

_LARGEST_DENSE = 160
"""Up to so many unknowns, the whole inverse costs less than a sparse factorisation and a few of its columns."""
_KEPT_COLUMNS = 768
"""A region of eight tracks goes back and forth among nearly so many."""
_KEPT_BYTES = 2**26, 2**27
"""The least and the most memory that they are given."""
_COLUMNS_AT_ONCE = 8
"""More would not stay in the processor's cache on a large network."""


class Matrix:
    """The entries that no switch state changes."""

    def __init__(self, equations: Equations, dtype: type) -> None:
        self.size, self.dtype = equations.size, np.dtype(dtype)
        entries = [entry for entry in equations.entries if entry[0] != EARTH and entry[1] != EARTH]
        rows, columns, values = zip(*entries, (EARTH, EARTH, 1), strict=True)
        self.rows, self.columns = np.array(rows), np.array(columns)
        self.values: Numbers = np.array(values, dtype)


class Factors:
    """Columns of the inverse are solved for as they are first wanted, and the most recently used are kept."""

    def __init__(self, matrix: Matrix, switch_rows: Ints, held: Ints) -> None:
        """The equation of each of `switch_rows` holds the unknown `held` at zero."""
        size = matrix.size
        at = np.append(matrix.rows, switch_rows), np.append(matrix.columns, held)
        values = np.append(matrix.values, np.ones(len(held)))
        if size <= _LARGEST_DENSE:
            dense = np.zeros((size, size), matrix.dtype)
            np.add.at(dense, at, values)
            self._lu, self._columns = None, np.linalg.inv(dense.T)
            self._place = np.arange(size)
            self._columns[EARTH] = 0
        else:
            self._lu = splu(csc_array((values, at), shape=(size, size)), relax=1, panel_size=1)
            column_bytes = size * matrix.dtype.itemsize
            most = int(np.clip(_KEPT_COLUMNS * column_bytes, *_KEPT_BYTES)) // column_bytes
            self._columns = np.empty((min(most, size), size), matrix.dtype)
            self._place = np.full(size, -1)
        self._last_used, self._clock = np.zeros(len(self._columns), np.intp), 0

    def solve(self, drive: Numbers) -> Numbers:
        """The unknowns for one right-hand side."""
        solution: Numbers = drive @ self._columns if self._lu is None else self._lu.solve(drive)
        return solution

    def inverse(self, rows: Ints, columns: Ints) -> Numbers:
        """[row, column]: the rows' values for a unit right-hand side in each of these equations. `EARTH` takes none."""
        if len(columns) > (most := len(self._columns)):
            return np.hstack(
                [self.inverse(rows, columns[at : at + most]) for at in range(0, len(columns), most)]
            )
        if self._lu is not None:
            self._solve_for(columns)
        place = self._place[columns]
        block: Numbers = self._columns[place, rows[0, :, None]] - self._columns[place, rows[1, :, None]]
        return block

    def _solve_for(self, columns: Ints) -> None:
        """Those that are not kept take the places of the least recently used."""
        assert self._lu is not None
        self._clock += 1
        place = self._place[columns]
        self._last_used[place[place >= 0]] = self._clock
        if not (new := np.unique(columns[place < 0])).size:
            return
        free = self._last_used.argsort(kind="stable")[: len(new)]
        self._place[np.isin(self._place, free)] = -1
        self._place[new], self._last_used[free] = free, self._clock
        for start in range(0, len(new), _COLUMNS_AT_ONCE):
            part = new[start : start + _COLUMNS_AT_ONCE]
            drive = np.zeros((len(part), len(self._place)), self._columns.dtype)
            drive[np.arange(len(part)), part] = part != EARTH
            self._columns[self._place[part]] = self._lu.solve(drive.T).T
