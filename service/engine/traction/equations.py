"""The modified nodal equations of a network, as they are written down.

The unknowns are potentials, and the currents of branches. A branch with the weights w on some potentials V draws w·I
from them, and obeys

    wᵀ·V − Z·I − gap = −E

So it needs no impedance, and branches may be coupled through Z. Only the pole of a switch has a gap, which is the
voltage across its contacts. Its further equation holds the gap at zero while it is closed, and the current while open.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Ints, Numbers

EARTH = 0
"""The potential that is always zero. As an unknown, it also stands for whatever a network lacks."""

Weights = Mapping[int, complex]
"""By potential."""


class Pole(NamedTuple):
    """One pole of a switch."""

    switch: int
    current: int
    gap: int
    ends: tuple[int, int]
    """The live potentials that it joins. The second of a source is `EARTH`."""
    weights: tuple[float, float]
    """On those."""


class Equations:
    """Each unknown has the equation of the same number."""

    def __init__(self) -> None:
        self.size = 1
        self.entries: list[tuple[int, int, complex]] = []
        """Row, column and value. Those at one place add up."""
        self.poles: list[Pole] = []
        self.wires: list[tuple[int, int]] = []
        """The pairs of live potentials that are always joined."""

    def unknowns(self, count: int) -> range:
        self.size += count
        return range(self.size - count, self.size)

    def add_admittance(self, one: int, other: int, siemens: complex) -> None:
        self.entries += [
            (one, one, siemens),
            (other, other, siemens),
            (one, other, -siemens),
            (other, one, -siemens),
        ]

    def add_branch(self, weights: Weights, ohm: complex = 0.0) -> int:
        """Returns its current."""
        (current,) = self.unknowns(1)
        for potential, weight in weights.items():
            self.entries += [(potential, current, weight), (current, potential, weight)]
        self.entries.append((current, current, -ohm))
        return current

    def add_wire(self, start: int, end: int, ohm: complex = 0.0, others: Weights | None = None) -> int:
        """A branch between two live potentials. `others` are its weights on any further ones."""
        self.wires.append((start, end))
        return self.add_branch({start: 1, end: -1, **(others or {})}, ohm)

    def add_pole(self, switch: int, live: Mapping[int, float], ohm: complex = 0.0, rails: int = EARTH) -> int:
        """`live` has its weights on one or two live potentials. Whatever they draw together returns to `rails`."""
        current = self.add_branch({**live, rails: -sum(live.values())}, ohm)
        (gap,) = self.unknowns(1)
        self.entries.append((current, gap, -1))
        (one, weight), (other, other_weight), *_ = *live.items(), (EARTH, 0.0)
        self.poles.append(Pole(switch, current, gap, (one, other), (weight, other_weight)))
        return current

    def couple(self, currents: Sequence[int], ohm: Numbers) -> None:
        """Adds an impedance matrix, [branch, branch], to these branches."""
        rows, columns = (np.array(currents)[index].tolist() for index in ohm.nonzero())
        self.entries += zip(rows, columns, (-ohm[ohm != 0]).tolist(), strict=True)


def differences(plus: Ints | Sequence[int], minus: Ints | Sequence[int] | int = EARTH) -> Ints:
    """[(plus, minus), row]: rows that are each one unknown less another. Every reading has this form."""
    rows = np.empty((2, len(plus)), np.intp)
    rows[0], rows[1] = plus, minus
    return rows
