"""The line with no fault on it, which no relay may pick up on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from schemas.base import Regime
from service.engine.arrays import Numbers
from service.engine.traction.faults import Faults, in_one_state, solve_faults, without_rounding_a
from service.engine.traction.influence import bus_equivalents
from service.engine.traction.network import Network
from service.studies.traction.line_model import LineModel

_OPEN_CIRCUIT_OHM = 1e12


@dataclass
class HealthyLine:
    line: LineModel
    network: Callable[[Regime], Network]
    _no_load: dict[Regime, list[Numbers]] = field(default_factory=dict)

    def unloaded(self, regime: Regime) -> list[Numbers]:
        """The voltages by node, and the currents by breaker. Unequal AC sources drive a current even now."""
        if regime not in self._no_load:
            network, (cases, case) = (
                self.network(regime),
                in_one_state(self.line.closed, np.zeros(1, np.intp)),
            )
            rows = np.hstack(
                [network.bus_voltages(), network.relay_currents(range(len(self.line.breaker_ids)))]
            )
            found = solve_faults(
                network, cases, Faults(case, np.zeros(1), resistance_ohm=_OPEN_CIRCUIT_OHM), rows
            )
            voltage_v, current_a = np.split(found.values[:, 0], [len(self.line.node_ids)])
            self._no_load[regime] = [voltage_v, without_rounding_a(current_a)]
        return self._no_load[regime]

    def no_load(self, breaker: int, regime: Regime) -> tuple[complex, complex]:
        """The breaker's current and its bus voltage."""
        voltage_v, current_a = self.unloaded(regime)
        return current_a.item(breaker), voltage_v.item(self.line.topology.breakers[breaker].node)

    @cached_property
    def _thevenin(self) -> list[list[complex]]:
        """[node, (voltage, impedance)], with every source that is on conducting."""
        found: list[list[complex]] = bus_equivalents(self.network("min"), self.line.closed[None])[
            :, 0
        ].T.tolist()
        return found

    def loaded_voltage_v(self, breaker: int, current_a: complex) -> float:
        """The voltage of the breaker's bus in the min regime, while this current is drawn from it.

            U = |U_0 − Z·I|

        U_0 and Z are the Thevenin equivalent at the bus, and the angle of I is taken from U_0. Trains shed
        their load before the voltage falls below U_min2 of EN 50163, so the result is no lower than that.
        """
        voltage_v, impedance_ohm = self._thevenin[self.line.topology.breakers[breaker].node]
        loaded_v = abs(voltage_v) - impedance_ohm * current_a
        lowest_v = min(self.line.supply_system.lowest_non_permanent_v.value, abs(voltage_v))
        return max(abs(loaded_v) if loaded_v.real > 0 else 0.0, lowest_v)
