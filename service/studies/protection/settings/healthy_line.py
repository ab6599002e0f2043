"""The line with no fault on it, which no relay may pick up on."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from schemas.base import Regime
from service.engine.arrays import Bools
from service.engine.traction.network import Faults, Network, in_one_state
from service.engine.traction.subnetwork import Subnetwork, subnetwork, zones_holding
from service.studies.traction.line_model import LineModel

_OPEN_CIRCUIT_OHM = 1e12
_BUSES_AT_ONCE = 16


@dataclass
class HealthyLine:
    line: LineModel
    network: Callable[[Regime], Network]
    closed: Bools
    on: Bools

    _no_load: dict[tuple[int, Regime], tuple[complex, complex]] = field(default_factory=dict)
    _thevenin: dict[int, tuple[complex, complex]] = field(default_factory=dict)

    def no_load(self, breaker: int, regime: Regime) -> tuple[complex, complex]:
        """The breaker's current and its bus voltage. Unequal AC sources drive a current even now."""
        if (breaker, regime) not in self._no_load:
            part = self._around(self.network(regime), breaker)
            cases, case = in_one_state(self.closed[part.breakers], part.on(self.on), np.zeros(1, np.intp))
            no_fault = Faults(case, np.zeros(1), resistance_ohm=_OPEN_CIRCUIT_OHM)
            solution = part.network.solve_faults(cases, no_fault)
            voltages_v = solution.bus_voltage_v[part.network.topology.breaker_nodes, 0].tolist()
            pairs = zip(solution.breaker_current_a[:, 0].tolist(), voltages_v, strict=True)
            self._no_load.update(zip(product(part.breakers.tolist(), [regime]), pairs, strict=True))
        return self._no_load[breaker, regime]

    def _around(self, network: Network, breaker: int) -> Subnetwork:
        topology = network.topology
        nodes = zones_holding(network, *topology.segments[topology.cable_segment(breaker)].nodes)
        return subnetwork(network, nodes, self.closed, self.on)

    def loaded_voltage_v(self, breaker: int, current_a: complex) -> float:
        """The voltage of the breaker's bus in the min regime, while this current is drawn from it.

            U = |U_0 − Z·I|

        U_0 and Z are the Thevenin equivalent at the bus, and the angle of I is taken from U_0. Trains shed
        their load before the voltage falls below U_min2 of EN 50163, so the result is no lower than that.
        """
        node = self.line.topology.breakers[breaker].node
        if node not in self._thevenin:
            self._solve_buses_from(breaker)
        voltage_v, impedance_ohm = self._thevenin[node]
        loaded_v = abs(voltage_v) - impedance_ohm * current_a
        lowest_v = min(self.line.supply_system.lowest_non_permanent_v.value, abs(voltage_v))
        return max(abs(loaded_v) if loaded_v.real > 0 else 0.0, lowest_v)

    def _solve_buses_from(self, breaker: int) -> None:
        """Its bus and the next ones, with every source that is on conducting."""
        topology, network = self.line.topology, self.network("min")
        part = self._around(network.with_sources(replace(network.sources, one_way=False)), breaker)
        first = topology.breakers[breaker].node
        nodes = list(filter(topology.has_bus, range(first, part.nodes.stop)[:_BUSES_AT_ONCE]))
        segments = np.array([part.segment(topology.bus_segment(node)) for node in nodes])
        on = part.on(self.on & self.line.sources_in_service())
        cases, case = in_one_state(self.closed[part.breakers], on, segments)
        found = part.network.thevenin(cases, np.zeros(1, np.intp))(case, np.zeros(len(nodes)))
        pairs = zip(found.voltage_v.tolist(), found.impedance_ohm.tolist(), strict=True)
        self._thevenin.update(zip(nodes, pairs, strict=True))
