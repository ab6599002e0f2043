"""Design faults, and the solver that finds what a relay measures in each."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from schemas.base import Regime
from schemas.settings.verdict import DesignFault, DesignFaultKind
from schemas.zone import Place, Switching
from service.engine.arrays import Bools
from service.engine.traction.faults import Cases, Faults, solve_faults, without_rounding_a
from service.engine.traction.network import Network
from service.engine.traction.topology import Position
from service.studies.protection.settings.healthy_line import HealthyLine
from service.studies.protection.settings.outages import with_node_out
from service.studies.traction.line_model import LineModel
from service.studies.traction.places import place_of

_CASES_AT_ONCE = 128

SourceVoltages: TypeAlias = tuple[tuple[int, float], ...]
"""Nodes, each with the no-load voltage of its source."""


class FaultCase(NamedTuple):
    """A design fault as one breaker sees it, before it is solved."""

    name: str
    kind: DesignFaultKind
    line: LineModel
    breaker: int
    position: Position
    open: tuple[int, ...] = ()
    """Besides what its line has open."""
    sources_off: tuple[int, ...] = ()
    """Nodes, likewise."""
    regime: Regime = "min"
    schemes: str | None = None
    """Those of R 606 whose rule it follows."""
    arc_voltage_v: float = 0.0
    resistance_ohm: float = 0.0
    fault_kind: int = 0
    """A place in `FAULT_KINDS`."""
    is_upper_limit: bool = False
    """A setting must lie above its current, though it is in the min regime. So that must not be understated."""
    source_voltages_v: SourceVoltages = ()
    """In AC, those that differ from the regime's."""


class FaultPath(NamedTuple):
    """The resistance in the faults on a part of a site, between two fractions of it."""

    start: float
    end: float
    resistance_ohm: float


class FaultCaseSolver(ABC):
    """Solves the fault cases of one request: many at once, and each only once."""

    def __init__(self, line: LineModel, outage_switching: Mapping[str, Switching]) -> None:
        self.line, self.diagnostics, self.outage_switching = line, line.diagnostics, outage_switching
        self._solved: dict[FaultCase, DesignFault] = {}
        self._switchings: dict[tuple[LineModel, tuple[int, ...]], tuple[Bools, dict[str, list[str]]]] = {}
        self._places: dict[Position, Place] = {}
        self._healthy_lines: dict[LineModel, HealthyLine] = {}
        self._outages: dict[tuple[LineModel, int], LineModel] = {}

    def with_node_out(self, line: LineModel, node: int) -> LineModel:
        if (line, node) not in self._outages:
            self._outages[line, node] = with_node_out(line, node, self.outage_switching)
        return self._outages[line, node]

    def healthy_line(self, line: LineModel) -> HealthyLine:
        if line not in self._healthy_lines:
            self._healthy_lines[line] = HealthyLine(line, partial(self.unloaded_network, line))
        return self._healthy_lines[line]

    def network(self, line: LineModel, regime: Regime) -> Network:
        """The one on which settings are proved."""
        return line.network(regime)

    def network_of(self, case: FaultCase) -> Network:
        return self.network(case.line, case.regime)

    def unloaded_network(self, line: LineModel, regime: Regime) -> Network:
        """The network for the healthy line, whose max regime is that of its highest voltage."""
        return self.network(line, regime)

    @property
    @abstractmethod
    def arc_voltage_v(self) -> float:
        """In the faults that a protection must see."""

    @property
    @abstractmethod
    def fault_resistance_ohm(self) -> float:
        """Likewise."""

    def fault_paths(self, site: int) -> Sequence[FaultPath]:
        """The whole site, in parts that each have one resistance."""
        return [FaultPath(0.0, 1.0, self.fault_resistance_ohm)]

    @abstractmethod
    def _record(
        self, case: FaultCase, state: dict[str, Any], current_a: complex, voltage_v: complex
    ) -> DesignFault:
        """`state` has the fields of `FaultState`."""

    def weakest(self, case: FaultCase) -> FaultCase:
        """The case with what weakens a fault put in its path."""
        return case._replace(
            arc_voltage_v=self.arc_voltage_v, resistance_ohm=self.resistance_at_ohm(*case.position)
        )

    def resistance_at_ohm(self, site: int, fraction: float) -> float:
        return max(
            path.resistance_ohm for path in self.fault_paths(site) if path.start <= fraction <= path.end
        )

    def measure(self, cases: Sequence[FaultCase]) -> list[DesignFault]:
        if unsolved := [case for case in cases if case not in self._solved]:
            self.solve(unsolved)
        return [self._solved[case] for case in cases]

    def solve(self, cases: Iterable[FaultCase]) -> None:
        """Solve ahead of `measure`. Those on one network and near one another are a batch."""
        batches: dict[Network, list[FaultCase]] = {}
        for case in dict.fromkeys(case for case in cases if case not in self._solved):
            batches.setdefault(self.network_of(case), []).append(case)
        for network, batch in batches.items():
            batch.sort(key=lambda case: case.position.site)
            for start in range(0, len(batch), _CASES_AT_ONCE):
                self._solve(network, batch[start : start + _CASES_AT_ONCE])

    def _switching(self, case: FaultCase) -> tuple[Bools, dict[str, list[str]]]:
        """The switch state before the case's own breakers open, and its fields. Many cases share one."""
        if (key := (case.line, case.sources_off)) not in self._switchings:
            line = case.line.switched(sources_off=case.sources_off)
            self._switchings[key] = line.closed, line.switching()
        return self._switchings[key]

    def closed_in(self, cases: Sequence[FaultCase]) -> Bools:
        """[case, switch]"""
        closed = np.array([self._switching(case)[0] for case in cases])
        closed.flat[
            [row * closed.shape[1] + each for row, case in enumerate(cases) for each in case.open]
        ] = False
        return closed

    def _solve(self, network: Network, cases: list[FaultCase]) -> None:
        site, kind, breaker = np.array(
            [(case.position.site, case.fault_kind, case.breaker) for case in cases]
        ).T
        path = np.array([(case.position.fraction, case.arc_voltage_v, case.resistance_ohm) for case in cases])
        (breakers, own), each = np.unique(breaker, return_inverse=True), np.arange(len(cases))
        buses = network.topology.breaker_nodes[breakers]
        rows = np.hstack([network.relay_currents(breakers), network.bus_voltages()[:, buses]])
        values = solve_faults(
            network, Cases(self.closed_in(cases), site, kind), Faults(each, *path.T), rows
        ).values
        currents_a, voltages_v = without_rounding_a(values[own, each]), values[len(breakers) + own, each]
        for case, current_a, voltage_v in zip(cases, currents_a.tolist(), voltages_v.tolist(), strict=True):
            line, switching = case.line, self._switching(case)[1]
            if case.position not in self._places:
                self._places[case.position] = place_of(line, case.position)
            state = {
                **switching,
                "faults": [self._places[case.position]],
                "open": switching["open"] + [line.breaker_ids[each] for each in case.open],
                "regime": case.regime,
                "fault_resistance_ohm": case.resistance_ohm,
                **line.fault_kind_field(case.fault_kind),
            }
            self._solved[case] = self._record(case, state, current_a, voltage_v)
