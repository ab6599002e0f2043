"""The network between two neighbouring sectioning buses, solved on its own.

It is solved by modified nodal analysis: a breaker's current is an unknown, so a closed breaker has exactly
no resistance. Nothing in a healthy section leads to the rails, so its buses see one series admittance.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Numbers

LEFT_PORT, RIGHT_PORT = 0, 1
_CACHED_NUMBERS = 2_000_000


class SectionResponse(NamedTuple):
    """How each unknown of a section answers, in one switch state."""

    admittance: complex
    """Between the two buses; exactly 0 where nothing joins them."""
    to_ports: Numbers
    """[unknown, port]: to one volt on that bus, with the other at zero."""
    to_draw: Numbers
    """[unknown, junction]: to one ampere drawn to the rails there, with both buses at zero."""


class Section:
    """Unknowns are junction voltages and breaker currents, numbered as they are added."""

    def __init__(self) -> None:
        self.size = 2
        self.breakers: list[int] = []
        self.reported: list[int] = []
        self.rows: list[int] = []
        """For each reported unknown, its row in the ladder's solution."""
        self._switches: list[tuple[int, int, int]] = []
        self._bundles: list[tuple[Sequence[tuple[int, int, complex]], complex]] = []
        self._responses: dict[bytes, SectionResponse] = {}
        self._wiring: Numbers | None = None

    def add_junction(self) -> int:
        self.size += 1
        return self.size - 1

    def add_wires(self, wires: Sequence[tuple[int, int, complex]], shared_ohm: complex = 0.0) -> None:
        """Wires (start, end, ohm) whose currents all return through `shared_ohm`."""
        self._bundles.append((wires, shared_ohm))

    def add_breaker(self, breaker: int, bus: int, terminal: int, row: int) -> None:
        current = self.add_junction()
        self.breakers.append(breaker)
        self._switches.append((bus, terminal, current))
        self.report(current, row)

    def report(self, unknown: int, row: int) -> None:
        self.reported.append(unknown)
        self.rows.append(row)

    def respond(self, closed: Bools) -> SectionResponse:
        """`closed` has one entry for each of the section's breakers."""
        key = closed.tobytes()
        if (response := self._responses.get(key)) is None:
            if len(self._responses) * self.size**2 > _CACHED_NUMBERS:
                self._responses.clear()
            response = self._responses[key] = self._solve(closed.tolist())
        return response

    def _wire_matrix(self) -> Numbers:
        """A bundle's admittance is the inverse of diag(ohm) + shared_ohm, by Sherman and Morrison."""
        size = self.size
        entries: dict[int, complex] = {}
        for wires, shared_ohm in self._bundles:
            coupling = shared_ohm / (1 + shared_ohm * sum([1 / ohm for _, _, ohm in wires]))
            for start, end, ohm in wires:
                for other_start, other_end, other_ohm in wires:
                    siemens = ((start == other_start) - coupling / other_ohm) / ohm
                    for index in (start * size + other_start, end * size + other_end):
                        entries[index] = entries.get(index, 0) + siemens
                    for index in (start * size + other_end, end * size + other_start):
                        entries[index] = entries.get(index, 0) - siemens
        values = np.array(list(entries.values()))
        matrix = np.zeros(size * size, values.dtype)
        matrix[list(entries)] = values
        return matrix.reshape(size, size)

    def _islands(self, closed: list[bool]) -> list[int]:
        """For each unknown, the lowest unknown that it is connected to."""
        parent = list(range(self.size))
        links = [wire[:2] for wires, _ in self._bundles for wire in wires]
        for (bus, terminal, current), is_closed in zip(self._switches, closed, strict=True):
            parent[current] = bus
            if is_closed:
                links.append((bus, terminal))
        for one, other in links:
            while one != parent[one]:
                one = parent[one]
            while other != parent[other]:
                other = parent[other]
            parent[max(one, other)] = min(one, other)
        for unknown in range(self.size):
            parent[unknown] = parent[parent[unknown]]
        return parent

    def _solve(self, closed: list[bool]) -> SectionResponse:
        if self._wiring is None:
            self._wiring = self._wire_matrix()
        matrix = self._wiring.copy()
        for (bus, terminal, current), is_closed in zip(self._switches, closed, strict=True):
            if is_closed:
                matrix[current, bus] = matrix[bus, current] = 1
                matrix[current, terminal] = matrix[terminal, current] = -1
            else:
                matrix[current, current] = 1
        into_left_port = matrix[LEFT_PORT].copy()
        matrix[:2] = 0
        matrix[LEFT_PORT, LEFT_PORT] = matrix[RIGHT_PORT, RIGHT_PORT] = 1

        island = self._islands(closed)
        floating = [unknown for unknown, root in enumerate(island) if root > RIGHT_PORT]
        for root in {island[unknown] for unknown in floating}:
            matrix[root, root] += 1  # one tie to the rails fixes a dead island's level, and carries nothing
        inverse = np.linalg.inv(matrix)
        if floating:
            inverse[floating] = 0
            inverse[:, floating] = 0

        to_ports = inverse[:, :2]
        to_draw = -inverse
        to_draw[:, :2] = 0
        joined = island[RIGHT_PORT] == LEFT_PORT
        return SectionResponse(into_left_port @ to_ports[:, 0] if joined else 0.0, to_ports, to_draw)
