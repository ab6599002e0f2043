"""Resolving: the first step from a request to the engine's circuit. It finds what the names stand for."""

from math import pi
from typing import Any

from schemas.base import in_regime
from schemas.errors import InputError, Problem, unknown
from schemas.grid.element import GridElement, GridNeutral
from schemas.grid.fault import GridFaultRequest
from schemas.grid.network import GridNetwork
from schemas.messages import joined, msg
from service.engine.grid import elements
from service.engine.grid.faults import EARTH_FAULTS
from service.studies.common import limits
from service.studies.common.diagnostics import Diagnostics, raise_error

_LARGEST_REAL_MVA = 10_000
_SAME_LEVEL = 1.25
"""Buses whose voltages are nearer than this ratio can be joined with no transformer."""


def earthing_ohm(neutral: GridNeutral | None) -> complex:
    """What a neutral's earthing adds to the zero sequence. None is solid earthing."""
    return elements.earthing_ohm(complex(neutral.r_ohm, neutral.x_ohm)) if neutral else 0


class Resolver:
    """A request's network in its regime. Buses are known by their index."""

    def __init__(self, request: GridFaultRequest, grid: GridNetwork, diagnostics: Diagnostics) -> None:
        self.request, self.grid, self.diagnostics = request, grid, diagnostics
        self.regime = request.regime or "max"
        self.earth_fault = request.kind in EARTH_FAULTS
        self.omega = 2 * pi * grid.frequency_hz
        self.bus_kv = [bus.voltage_kv for bus in grid.buses]
        self.bus_index = {bus.id: index for index, bus in enumerate(grid.buses)}
        self._comparisons = limits.MAX_GRID_NAME_COMPARISONS
        self._concerned: dict[tuple[str, str], list[str]] = {}

    def warn_once(self, code: str, detail: str, at: str) -> None:
        """For what may hold of thousands of elements. `report_warnings` gives one warning, at the first."""
        self._concerned.setdefault((code, detail), []).append(at)

    def report_warnings(self) -> None:
        for (code, detail), pointers in self._concerned.items():
            count = [msg("Such elements: {count:,}.", count=len(pointers))] if len(pointers) > 1 else []
            self.diagnostics.warn(code, joined(" ", [detail, *count]), pointers[0])

    def check_power(self, rating_mva: float, at: str) -> None:
        if rating_mva > _LARGEST_REAL_MVA:
            self.warn_of_equivalent(at)

    def warn_of_equivalent(self, at: str) -> None:
        detail = msg("No real element has this value. It is taken as part of a network equivalent.")
        self.warn_once("equivalent_value", detail, at)

    def add_error(self, problem: Problem) -> None:
        self.diagnostics.add_error(problem)
        if self.diagnostics.error_count >= limits.MAX_GRID_ERRORS:
            self.diagnostics.raise_errors()

    def unknown(self, at: str, what: str, name: str, known: dict[str, Any]) -> Problem:
        if self._comparisons < 0:
            return Problem(at, msg("Unknown {what} '{name}'.", what=what, name=name), "unknown")
        self._comparisons -= len(known)
        return unknown(at, what, name, known)

    def bus(self, name: str, at: str, field: str | int) -> int:
        if (bus := self.bus_index.get(name)) is None:
            raise InputError(self.unknown(f"{at}/{field}", msg("bus"), name, self.bus_index))
        return bus

    def ends(self, first: str, second: str, at: str, field: str = "to_bus") -> tuple[int, int]:
        """The two buses of an element that does not transform."""
        start, end = self.bus(first, at, "from_bus"), self.bus(second, at, field)
        if start == end:
            raise_error(f"{at}/{field}", msg("It starts and ends on the same bus."))
        if (here := self.bus_kv[start]) != (there := self.bus_kv[end]):
            if not 1 / _SAME_LEVEL < here / there < _SAME_LEVEL:
                detail = msg(
                    "It joins buses of {here:g} and {there:g} kV. Only a transformer can.",
                    here=here,
                    there=there,
                )
                raise_error(f"{at}/{field}", detail)
            detail = msg("It joins buses of {here:g} and {there:g} kV.", here=here, there=there)
            self.diagnostics.warn("voltage_mismatch", detail, f"{at}/{field}")
        return start, end

    def check_rating(self, rated_kv: float, bus: int, at: str) -> None:
        """Taps and rated voltages stray from a bus's mean voltage by a fifth at most; √3 or more is a slip."""
        if not 0.8 <= (ratio := rated_kv / self.bus_kv[bus]) <= 1.2:
            detail = msg(
                "{rated_kv:g} kV is far from the {bus_kv:g} kV of its bus.",
                rated_kv=rated_kv,
                bus_kv=self.bus_kv[bus],
            )
            if not 0.65 < ratio < 1.5:
                raise_error(at, detail)
            self.diagnostics.warn("voltage_mismatch", detail, at)

    def in_service(self, element: GridElement) -> bool:
        return in_regime(element.in_service, self.regime)
