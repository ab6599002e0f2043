"""The array types that the engine passes around, and two ways of grouping their rows."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[Any]
"""Real for DC, complex for AC."""


def distinct_rows(flags: Bools, labels: Ints | None = None) -> tuple[Ints, Ints]:
    """Groups rows with equal flags and labels. Returns each group's first row, and each row's group."""
    count, width = flags.shape
    if count == 1:
        return np.zeros(1, np.intp), np.zeros(1, np.intp)
    keys: Numbers
    if width <= 40:  # leaves 23 bits of an integer for the label
        keys = flags @ (1 << np.arange(width, dtype=np.int64))
        if labels is not None:
            keys += labels.astype(np.int64) << width
    else:
        packed = np.packbits(flags, axis=1)
        if labels is not None:
            packed = np.hstack([packed, labels.astype(np.int32).view(np.uint8).reshape(count, 4)])
        keys = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
    _, firsts, group = np.unique(keys, return_index=True, return_inverse=True)
    return firsts, group


def ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Lays the ranges of `count` numbers from `first` end to end. Returns each member's range, and the member."""
    owner = np.arange(len(count)).repeat(count)
    return owner, np.arange(len(owner)) + (first + count - count.cumsum())[owner]
