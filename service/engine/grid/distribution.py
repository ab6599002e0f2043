"""A fault's voltages and currents all over the network, by superposition, RD 153 3.7 and 5.9."""

import numpy as np

from service.engine.arrays import Complexes
from service.engine.grid.faults import Kind
from service.engine.grid.network import Grid, Layout
from service.engine.grid.sequence import Sequence


def spread(grid: Grid, kind: Kind, node: int, fault_ka: Complexes) -> tuple[Complexes, Complexes]:
    """The sequence voltages of the nodes, and the sequence currents of the terminals other than couplers'."""
    layout = grid.layout
    voltages = np.zeros((3, layout.node_count), complex)
    currents = np.zeros((3, len(layout.terminal_node)), complex)
    voltages[1], before = grid.prefault
    currents[1] = layout.positive.terminal_currents(before)
    networks = [grid.zero, grid.positive, None if kind == "three_phase" else grid.negative]
    for sequence, network in enumerate(networks):
        if network is not None:
            drop = -fault_ka[sequence] * network.factor.column(node)
            voltages[sequence] += drop
            currents[sequence] += network.wiring.terminal_currents(network.leg_currents(drop))
    if grid.zero is not None and not grid.zero.wiring.earthed[node]:
        # No current returns through earth, so the neutral moves until the fault is at earth's potential.
        both = voltages[1, node] + voltages[2, node]
        voltages[0] = (-both if kind == "single_phase" else both / 2) * grid.zero.displacement(node)
    lag = layout.clocks[0]
    turn = np.exp(1j * np.pi / 6 * np.outer([0, -1, 1], lag - lag[node]))
    return voltages * turn, currents * turn[:, layout.terminal_node]


class Couplers:
    """Finds the couplers' currents by Kirchhoff's law. Couplers in a loop share as equal impedances would."""

    def __init__(self, layout: Layout) -> None:
        self._circuit, wiring = layout.circuit, layout.couplers
        self._network = Sequence(wiring, wiring.legs.impedance, wiring.legs.mutual)

    def complete(self, currents: Complexes, point: int, fault_ka: Complexes) -> Complexes:
        """The terminals' currents with the couplers' added."""
        network, whole = self._network, currents.copy()
        for sequence, known in enumerate(currents):
            leaving = np.zeros(len(self._circuit.point_kv), complex)
            np.add.at(leaving, self._circuit.terminal_point, known)
            leaving[point] += fault_ka[sequence]
            through = network.leg_currents(network.factor.solve(-leaving))
            whole[sequence] += network.wiring.terminal_currents(through)
        return whole
