"""What a load flow measures on its network."""

from typing import NamedTuple

import numpy as np

from service.engine.arrays import Ints, Numbers
from service.engine.traction.network import Network


class Measurements(NamedTuple):
    """The last axis runs over the instants. A reading that the network lacks is None."""

    bus_voltage_v: Numbers
    """[node]; 0 at a dead bus."""
    breaker_current_a: Numbers
    """[breaker], from the bus into the line. With two poles, the catenary's."""
    source_current_a: Numbers
    """[source], likewise."""
    feeder_bus_voltage_v: Numbers | None = None
    """[node]: of the other pole, where the line has negative feeders. So are the next two."""
    negative_feeder_current_a: Numbers | None = None
    source_negative_feeder_current_a: Numbers | None = None
    autotransformer_current_a: Numbers | None = None
    """[autotransformer], at its centre tap."""

    def source_power_w(self, source_nodes: list[int]) -> Numbers:
        """[source, instant]: what each delivers at its bus, by both halves of a centre-tapped winding."""
        power_va = self.bus_voltage_v[source_nodes] * self.source_current_a.conj()
        if self.feeder_bus_voltage_v is not None and self.source_negative_feeder_current_a is not None:
            power_va += self.feeder_bus_voltage_v[source_nodes] * self.source_negative_feeder_current_a.conj()
        found: Numbers = power_va.real
        return found


class Meters:
    """The network's rows for `Measurements`."""

    def __init__(self, network: Network) -> None:
        topology = network.topology
        breakers, sources = range(len(topology.breakers)), topology.source_switches
        self.autotransformers = range(sources.stop, len(topology.switches))
        """Their switches."""
        groups = []
        for pole in range(network.lines.poles):
            groups += [
                network.bus_voltages(pole),
                *(network.pole_currents(own, pole) for own in (breakers, sources)),
            ]
        self._groups = dict(zip(Measurements._fields, groups, strict=False))
        if self.autotransformers:
            self._groups["autotransformer_current_a"] = network.pole_currents(self.autotransformers, 0)
        self.rows: Ints = np.hstack(list(self._groups.values()))
        self.counts = {name: rows.shape[1] for name, rows in self._groups.items()}
        """By each field of `Measurements` that the network has."""

    def measurements(self, values: Numbers) -> Measurements:
        """From the values of `rows`, [row, instant]."""
        ends = np.cumsum(list(self.counts.values()))
        return Measurements(**dict(zip(self._groups, np.split(values, ends[:-1]), strict=True)))
