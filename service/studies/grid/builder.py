"""Stamping: the last step from a request to the engine's circuit, after resolving and applying a standard."""

from collections.abc import Callable, Iterator, Sequence
from math import nan
from typing import Any

import numpy as np

from schemas.messages import msg
from service.engine.arrays import Numbers
from service.engine.grid.decay import Machines
from service.engine.grid.heating import Conductors
from service.engine.grid.machines import FieldData
from service.engine.grid.network import Circuit
from service.engine.grid.sequence import EARTH, Branches
from service.studies.common.diagnostics import raise_error
from service.studies.grid.resolver import Resolver
from service.studies.grid.standard import Infeed, Standard

NO_IMPEDANCE_OHM = 1e-9
_NO_FIELD = (nan,) * len(FieldData._fields)


def _columns(rows: Sequence[tuple[Any, ...]], *types: type) -> Iterator[Numbers]:
    for column, kind in zip(zip(*rows, strict=True) if rows else [()] * len(types), types, strict=True):
        yield np.array(column, kind)


class BranchList:
    def __init__(self) -> None:
        self.rows: list[tuple[int, int, float, float, complex]] = []
        self.mutuals: list[tuple[int, int, complex]] = []

    def add(self, first: int, second: int, ohm: complex, turns: tuple[float, float] = (1, -1)) -> int:
        self.rows.append((first, second, *turns, ohm))
        return len(self.rows) - 1

    def add_star(self, ends: dict[int, tuple[int, float]], shared: Sequence[Sequence[complex]]) -> list[int]:
        """Windings that meet at a star point, as coupled branches from each of the others to the first.

        `ends` gives each winding's terminal and turns, by its row in the matrix of `shared` impedances.
        """
        (hub, (hub_terminal, hub_turns)), *others = ends.items()
        branches: dict[int, int] = {}
        for i, (terminal, turns) in others:
            loop = [shared[i][j] - shared[i][hub] - shared[hub][j] + shared[hub][hub] for j in (i, *branches)]
            branch = self.add(terminal, hub_terminal, loop[0], (turns, -hub_turns))
            self.mutuals += [(branch, *pair) for pair in zip(branches.values(), loop[1:], strict=True)]
            branches[i] = branch
        return list(branches.values())

    def branches(self) -> Branches:
        first, second, first_turns, second_turns, ohm = _columns(self.rows, int, int, float, float, complex)
        one, other, mutual = _columns(self.mutuals, int, int, complex)
        ends, turns = np.column_stack([first, second]), np.column_stack([first_turns, second_turns])
        return Branches(ends, turns, ohm, np.column_stack([one, other]), mutual)


class NetworkBuilder:
    """Collects the branches. Each kind of element has a module that resolves it and stamps it here."""

    def __init__(self, resolver: Resolver, standard: Standard) -> None:
        self.resolver, self.standard = resolver, standard
        self.bus_kv = list(resolver.bus_kv)
        """With the buses that are added where lines are cut."""
        self.terminal_bus: list[int] = []
        self.terminal_element: list[str | None] = []
        self.positive, self.zero = BranchList(), BranchList()
        self.couplers: list[tuple[int, int]] = []
        self.capacitances: list[tuple[int, complex]] = []
        """Zero-sequence ones: the terminal, and the impedance to earth."""
        self.unknown_capacitances: list[tuple[int, float, str]] = []
        """Of each line that gives none: a bus, a typical susceptance, and the pointer to the line."""
        self.converters: list[tuple[int, float]] = []
        self.infeeds: dict[int, Infeed] = {}
        self.clocks: dict[int, tuple[int, str]] = {}
        """By branch: its phase shift, and the pointer to its transformer."""
        self.machines: list[tuple[int, float, float, bool, float, tuple[Any, ...]]] = []
        self.decay_assumptions: list[Callable[[], object]] = []
        """For each machine: records what its decay assumes, should a fault make it decay."""
        self.conductors: list[tuple[int, int, int, int, float, float, tuple[float, ...]]] = []
        self.heated: list[str] = []
        self.parameters: dict[str, dict[str, float]] = {}
        """By element: the values worked out for it."""

    def terminal(self, bus: int, element: str | None) -> int:
        """One with no element is inside a line, and is not reported."""
        self.terminal_bus.append(bus)
        self.terminal_element.append(element)
        return len(self.terminal_bus) - 1

    def series(
        self, first: int, second: int, ohm: complex, zero_ohm: complex, ratio: float = 1
    ) -> tuple[int, int]:
        """Its positive- and zero-sequence branches. `ratio` is the first end's voltage over the second's."""
        zero = self.zero.add(first, second, zero_ohm, (1, -ratio)) if self.resolver.earth_fault else 0
        return self.positive.add(first, second, ohm, (1, -ratio)), zero

    def is_coupler(self, ohm: complex, zero_ohm: complex, at: str) -> bool:
        shorted = abs(ohm) < NO_IMPEDANCE_OHM
        if self.resolver.earth_fault and shorted != (abs(zero_ohm) < NO_IMPEDANCE_OHM):
            raise_error(at, msg("Its impedance is zero in one sequence and not in the other."))
        return shorted

    def infeed(self, terminal: int, infeed: Infeed) -> None:
        branch = self.positive.add(terminal, EARTH, infeed.positive_ohm)
        self.infeeds[branch] = infeed
        if decay := infeed.decay:
            given = nan if decay.given is None else decay.given
            self.machines.append(
                (branch, decay.rated_ka, decay.pole_pair_mw, decay.motor, given, decay.field or _NO_FIELD)
            )
            self.decay_assumptions.append(decay.record_assumptions)

    def _zero_branches(self) -> Branches:
        """With the capacitances last."""
        whole = BranchList()
        whole.rows, whole.mutuals = list(self.zero.rows), self.zero.mutuals
        for terminal, ohm in self.capacitances:
            whole.add(terminal, EARTH, ohm)
        return whole.branches()

    def circuit(self) -> Circuit:
        positive = self.positive.branches()
        count = len(positive.impedance)
        emf_kv, feeds, rotor_ohm = np.zeros(count, complex), np.zeros(count, bool), np.zeros(count)
        negative_ohm, stator_ohm = positive.impedance.copy(), positive.impedance.copy()
        load_ka = np.zeros(count, complex)
        for branch, infeed in self.infeeds.items():
            load_ka[branch] = infeed.load_ka
            emf_kv[branch], feeds[branch], rotor_ohm[branch] = infeed.emf_kv, infeed.feeds, infeed.rotor_ohm
            negative_ohm[branch], stator_ohm[branch] = infeed.negative_ohm, infeed.stator_ohm
        clock = np.zeros(count, np.intp)
        clock[list(self.clocks)] = [shift for shift, _ in self.clocks.values()]
        converter_terminal, converter_ka = _columns(self.converters, int, float)
        return Circuit(
            omega=self.resolver.omega,
            bus_kv=np.array(self.bus_kv),
            terminal_bus=np.array(self.terminal_bus, np.intp),
            couplers=np.array(self.couplers, np.intp).reshape(-1, 2),
            positive=positive,
            emf_kv=emf_kv,
            feeds=feeds,
            negative_ohm=negative_ohm,
            stator_ohm=stator_ohm,
            rotor_ohm=rotor_ohm,
            load_ka=load_ka,
            clock=clock,
            zero=self._zero_branches() if self.resolver.earth_fault else None,
            capacitance_count=len(self.capacitances),
            converter_terminal=converter_terminal,
            converter_ka=converter_ka,
        )

    def machine_table(self) -> Machines:
        request = self.resolver.request
        # IEC 60909 takes an unbalanced fault's current to be constant.
        constant = self.standard.decay_rule == "iec_60909" and request.kind != "three_phase"
        rows = [] if constant else self.machines
        branch, rated_ka, pole_pair_mw, motor, given, field = _columns(
            rows, int, float, float, bool, float, float
        )
        field = field.reshape(-1, len(_NO_FIELD))
        return Machines(
            branch,
            rated_ka,
            pole_pair_mw,
            motor,
            given,
            field,
            request.time_s or nan,
            self.standard.decay_rule,
        )

    def conductor_table(self) -> Conductors:
        return Conductors(*_columns(self.conductors, int, int, int, int, float, float, float))
