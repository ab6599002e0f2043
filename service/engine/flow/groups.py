"""Loads in groups that are coupled with one another, laid out so that all groups of one size are solved at once."""

import numpy as np

from service.engine.arrays import Ints


def groups_by_size(label: Ints) -> list[Ints]:
    """Groups the entries that share a label. For each size that occurs: their indices, [member, group]."""
    order = np.argsort(label, kind="stable")
    starts = np.flatnonzero(np.diff(label[order], prepend=-1))
    sizes = np.diff(starts, append=len(label))
    return [
        order[starts[sizes == size] + np.arange(size)[:, None]] for size in np.flatnonzero(np.bincount(sizes))
    ]


def pairs_in_groups(label: Ints) -> Ints:
    """[(one, other), pair]: all pairs of entries that share a label, each with itself too."""
    pairs = (np.reshape(np.broadcast_arrays(own[:, None], own), (2, -1)) for own in groups_by_size(label))
    return np.hstack([np.zeros((2, 0), np.intp), *pairs])
