"""The three sequence networks of a grid, and what a fault sees of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Complexes, Floats, Ints
from service.engine.grid.faults import Thevenin
from service.engine.grid.sequence import Branches, SequenceNetwork, SequenceTopology, components

UNKNOWN_CLOCK = -1


@dataclass(frozen=True)
class Circuit:
    """Every element as branches between terminals. A bus is added wherever a line is cut for a fault.

    The positive and negative sequences leave the transformers' phase shifts out, which keeps their matrices
    symmetric and changes no magnitude. `clocks` puts them back.
    """

    omega: float
    bus_kv: Floats
    terminal_bus: Ints
    couplers: Ints
    """Pairs of terminals with no impedance between them."""
    positive: Branches
    emf_kv: Complexes
    """This and the next six have one entry for each positive-sequence branch."""
    feeds: Bools
    """A system or a generator. Motors and loads run only where one of these reaches."""
    negative_ohm: Complexes
    stator_ohm: Complexes
    """What the aperiodic current meets: X2 and the stator's resistance alone, RD 153 5.3.3. Under IEC 60909
    the generators have their fictitious resistance here."""
    rotor_ohm: Floats
    load_ka: Complexes
    """A generator's current before the fault, with its EMF at angle 0, where RD 153 5.3.4 is to apply."""
    clock: Ints
    """How far the first end lags the second, in steps of 30°."""
    zero: Branches | None
    """None unless the faults involve earth."""
    capacitance_count: int
    """So many of the last zero-sequence branches are capacitances to earth."""
    converter_terminal: Ints
    converter_ka: Floats
    """What each converter feeds into a fault, as a positive-sequence current source."""


class GridTopology:
    """How the sequence networks are connected. Buses that couplers join are one node."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.bus_node = components(len(circuit.bus_kv), *circuit.terminal_bus[circuit.couplers.T])
        self.node_count = int(self.bus_node.max()) + 1
        self.terminal_node = self.bus_node[circuit.terminal_bus]
        self.positive = SequenceTopology(circuit.positive, self.terminal_node, self.node_count)
        self.zero = (
            SequenceTopology(circuit.zero, self.terminal_node, self.node_count) if circuit.zero else None
        )
        self.zero_inductive = self.zero
        """Without the capacitances, through which no aperiodic current flows."""
        if circuit.zero and circuit.capacitance_count:
            inductive = circuit.zero.first(len(circuit.zero.ends) - circuit.capacitance_count)
            self.zero_inductive = SequenceTopology(inductive, self.terminal_node, self.node_count)
        self.series = self.positive.nodes[:, 1] != self.node_count
        island = components(self.node_count, *self.positive.nodes[self.series].T)
        self.fed: Bools = np.isin(island, island[self.positive.nodes[circuit.feeds, 0]])
        self.emf_kv = circuit.emf_kv * self.fed[self.positive.nodes[:, 0]]

    @cached_property
    def clocks(self) -> tuple[Ints, int | None]:
        """Each node's lag in steps of 30°; and a branch that closes a loop whose shifts do not cancel, if any does."""
        clock, nodes = self.circuit.clock, self.positive.nodes
        zone = components(self.node_count, *nodes[self.series & (clock == 0)].T)
        shifting = np.flatnonzero(clock > 0)
        links: dict[int, list[tuple[int, int]]] = {}
        for (first, second), step in zip(
            zone[nodes[shifting]].tolist(), clock[shifting].tolist(), strict=True
        ):
            links.setdefault(second, []).append((first, step))
            links.setdefault(first, []).append((second, -step))
        lag = np.zeros(self.node_count, np.intp)
        while links:
            waiting = [next(iter(links))]
            reached = set(waiting)
            for here in waiting:
                for there, step in links.pop(here):
                    if there not in reached:
                        reached.add(there)
                        lag[there] = lag[here] + step
                        waiting.append(there)
        lag = lag[zone]
        wrong = shifting[(lag[nodes[shifting, 0]] - lag[nodes[shifting, 1]] - clock[shifting]) % 12 != 0]
        return lag, int(wrong[0]) if len(wrong) else None

    @cached_property
    def couplers(self) -> SequenceTopology:
        """The couplers between the buses, as equal resistors."""
        ends = self.circuit.couplers
        turns, ones = np.tile([1.0, -1.0], (len(ends), 1)), np.ones(len(ends), complex)
        branches = Branches(ends, turns, ones, ends[:0], ones[:0])
        return SequenceTopology(branches, self.circuit.terminal_bus, len(self.circuit.bus_kv))


class Flow(NamedTuple):
    """A state of the positive sequence."""

    node_kv: Complexes
    terminal_ka: Complexes


def scaled(impedance: Complexes, r_scale: float, x_scale: complex) -> Complexes:
    return impedance.real * r_scale + 1j * x_scale * impedance.imag


class Grid:
    """A topology with its impedances. Each network is factored when it is first needed.

    `added_ohm` and `added_zero_ohm` go on top of the branches' own. `prefault_pu`, one for all buses or one for
    each, replaces the EMFs: the shortcut of RD 153 (5.7), and the equivalent source of IEC 60909.
    """

    def __init__(
        self,
        topology: GridTopology,
        prefault_pu: Floats | float | None = None,
        added_ohm: Floats | float = 0,
        added_zero_ohm: Floats | float = 0,
    ) -> None:
        self.topology, self.circuit, self.prefault_pu = topology, topology.circuit, prefault_pu
        self._added_ohm, self._added_zero_ohm = added_ohm, added_zero_ohm
        self._aperiodic: dict[tuple[float, complex, bool], SequenceNetwork] = {}

    def _like_positive(self, impedance: Complexes) -> SequenceNetwork:
        return SequenceNetwork(
            self.topology.positive, impedance + self._added_ohm, self.circuit.positive.mutual
        )

    @cached_property
    def positive(self) -> SequenceNetwork:
        return self._like_positive(self.circuit.positive.impedance)

    @cached_property
    def negative(self) -> SequenceNetwork:
        same = np.array_equal(self.circuit.negative_ohm, self.circuit.positive.impedance)
        return self.positive if same else self._like_positive(self.circuit.negative_ohm)

    @cached_property
    def zero(self) -> SequenceNetwork | None:
        if (zero := self.topology.zero) is None:
            return None
        return SequenceNetwork(zero, zero.branches.impedance + self._added_zero_ohm, zero.branches.mutual)

    @cached_property
    def prefault(self) -> tuple[Complexes, Complexes]:
        """The nodes' voltages and the branches' currents."""
        topology = self.topology
        if self.prefault_pu is None:
            voltages = self.positive.voltages(topology.emf_kv)
            return voltages, self.positive.branch_currents(voltages, topology.emf_kv)
        voltages = np.zeros(topology.node_count, complex)
        voltages[topology.bus_node] = self.prefault_pu * self.circuit.bus_kv / np.sqrt(3)
        return voltages * topology.fed, np.zeros_like(topology.emf_kv)

    @cached_property
    def converters(self) -> Flow | None:
        """What the converters add with no fault. Each one's current is in phase with a fault's at its own bus."""
        topology, terminals = self.topology, self.circuit.converter_terminal
        if not len(terminals):
            return None
        nodes = topology.terminal_node[terminals]
        lag = np.angle(self.positive.factor.diagonal(nodes))
        fed_ka = self.circuit.converter_ka * topology.fed[nodes] * np.exp(-1j * lag)
        injected = np.zeros(topology.node_count, complex)
        np.add.at(injected, nodes, fed_ka)
        voltages = self.positive.factor.solve(injected)
        currents = topology.positive.terminal_currents(self.positive.branch_currents(voltages))
        currents[terminals] = -fed_ka
        return Flow(voltages, currents)

    def converter_share(self, nodes: Ints) -> Floats:
        """The converters' part of each fault's current. It is taken to be in phase with the rest."""
        if self.converters is None:
            return np.zeros(len(nodes))
        added, own = np.abs(self.converters.node_kv[nodes]), np.abs(self.prefault[0][nodes])
        share: Floats = np.divide(added, added + own, out=np.zeros(len(nodes)), where=own > 0)
        return share

    def thevenin_at(self, nodes: Ints, *, balanced: bool) -> Thevenin:
        """The equivalent at each node: its open-circuit voltage with the converters', and each Y⁻¹'s diagonal."""
        z1 = self.positive.factor.diagonal(nodes)
        z2 = z1 if balanced or self.negative is self.positive else self.negative.factor.diagonal(nodes)
        emf_kv = self.prefault[0][nodes] / (1 - self.converter_share(nodes))
        thevenin = Thevenin(emf_kv, z1, z2, z1, np.zeros(len(nodes), bool))
        if self.zero is None:
            return thevenin
        return replace(
            thevenin, z0=self.zero.factor.diagonal(nodes), earthed=self.zero.topology.earthed[nodes]
        )

    def aperiodic(self, r_scale: float, x_scale: complex, *, subtransient: bool = False) -> SequenceNetwork:
        """The network that the aperiodic current meets, with every R and every X scaled.

        With `subtransient` the machines keep their positive-sequence impedances.
        """
        if (key := (r_scale, x_scale, subtransient)) not in self._aperiodic:
            positive = self.circuit.positive
            own = scaled(positive.impedance if subtransient else self.circuit.stator_ohm, r_scale, x_scale)
            mutual = scaled(positive.mutual, r_scale, x_scale)
            self._aperiodic[key] = SequenceNetwork(self.topology.positive, own, mutual)
        return self._aperiodic[key]

    def aperiodic_thevenin_at(
        self, nodes: Ints, thevenin: Thevenin, r_scale: float, x_scale: complex
    ) -> Thevenin:
        """`thevenin`, with the impedances of the scaled networks."""
        z = z0 = self.aperiodic(r_scale, x_scale).factor.diagonal(nodes)
        if zero := self.topology.zero_inductive:
            own, mutual = (
                scaled(ohm, r_scale, x_scale) for ohm in (zero.branches.impedance, zero.branches.mutual)
            )
            z0 = SequenceNetwork(zero, own, mutual).factor.diagonal(nodes)
            only_capacitance = thevenin.earthed & ~zero.earthed[nodes]
            z0 = np.where(only_capacitance, scaled(thevenin.z0, r_scale, x_scale), z0)
        return replace(thevenin, z1=z, z2=z, z0=z0)
