"""Everything that `POST /ac/fault` reads from the network in each fault."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Complexes
from service.engine.traction.equations import differences
from service.engine.traction.faults import Cases, Faults, solve_faults, without_rounding_a
from service.engine.traction.multiconductor.lines import ConductorLines
from service.engine.traction.network import Network
from service.engine.traction.phasors import without_rounding


class AcReadings(NamedTuple):
    """The last axis runs over the faults. Where there are poles, the catenary's is the first."""

    fed: Bools
    fault_current_a: Complexes
    bus_voltage_v: Complexes
    """[pole, node, fault], against the rails."""
    breaker_current_a: Complexes
    """[pole, breaker, fault]"""
    source_current_a: Complexes
    """[pole, source, fault]"""
    autotransformer_current_a: Complexes
    """[autotransformer, fault], from the centre tap into the rails."""
    rails_v: Complexes
    """[rail node, fault], against remote earth; empty unless the line is given by its conductors."""

    @property
    def relay_current_a(self) -> Complexes:
        """[breaker, fault]: the catenary pole's less the negative feeder's."""
        catenary_a, *feeder_a = self.breaker_current_a
        return without_rounding_a(catenary_a - feeder_a[0]) if feeder_a else catenary_a


def read_faults(network: Network, cases: Cases, faults: Faults, breakers: Sequence[int]) -> AcReadings:
    topology, poles = network.topology, range(network.lines.poles)
    groups = [
        np.hstack([network.bus_voltages(pole) for pole in poles]),
        np.hstack([network.pole_currents(breakers, pole) for pole in poles]),
        np.hstack([network.pole_currents(topology.source_switches, pole) for pole in poles]),
        network.pole_currents(range(topology.source_switches.stop, len(topology.switches)), 0),
        differences(network.potentials.rails if isinstance(network.lines, ConductorLines) else []),
    ]
    solution = solve_faults(network, cases, faults, np.hstack(groups))
    bus_v, breaker_a, source_a, autotransformer_a, rails_v = np.split(
        solution.values, np.cumsum([group.shape[1] for group in groups[:-1]])
    )

    def by_pole(values: Complexes) -> Complexes:
        return values.reshape(len(poles), len(values) // len(poles), len(faults.case))

    return AcReadings(
        solution.fed,
        solution.fault_current_a,
        by_pole(without_rounding(bus_v)),
        by_pole(without_rounding_a(breaker_a)),
        by_pole(without_rounding_a(source_a)),
        without_rounding_a(autotransformer_a),
        rails_v,
    )
