"""A traction network with its sources, compiled to one set of equations that serves every switch state."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Ints, Numbers
from service.engine.traction.equations import EARTH, Equations, differences
from service.engine.traction.factors import Factors, Matrix
from service.engine.traction.graphs import DisjointSets, components
from service.engine.traction.lines import CONTACT_OHM, Lines, Potentials

NEGLIGIBLE_A = 1e-4
"""Anything smaller is rounding, and counts as no current."""
SOURCES = 0
"""The part that stands for the sources: another is fed if closed switches join it to this one."""


class Bend(NamedTuple):
    """Past this current, a rectifier's voltage falls faster by this resistance."""

    current_a: float
    added_ohm: float


@dataclass(frozen=True)
class Sources:
    """The substations, in the order of their nodes, as voltages behind impedances."""

    emf_v: Numbers
    impedance_ohm: Numbers
    """[source]; or [source, source], where they share a supply network."""
    one_way: bool
    """Rectifiers pass no reverse current."""
    half_winding_ohm: Numbers | None = None
    """[source]: the part of a centre-tapped source's impedance that each half has to itself; 0 for any other."""
    bends: Sequence[Sequence[Bend]] = ()
    """By source, or empty: a rectifier's characteristic as straight pieces."""


class Poles(NamedTuple):
    """The poles of all switches, in the order of their switches. The last axis runs over them."""

    switch: Ints
    current: Ints
    gap: Ints
    ends: Ints
    """[(one end, the other), pole]: the live potentials that it joins."""
    parts: Ints
    """[(one end, the other), pole]"""
    shift: Numbers
    """[(one end, the other), pole]: the change of its gap when the part at that end floats up by one volt."""


class Network:
    """Values are real in DC and r.m.s. phasors in AC. A switch state is `closed`, [switch of the topology].

    A switch has a pole for each live conductor. A centre-tapped source has one for each half of its winding, and the
    two are coupled. A bend is a resistance in series with its rectifier, with a one-way switch across it that opens
    past the bend's current; those switches follow the topology's.

    Its readings are *rows*, [(plus, minus), row]: each is one unknown less another.
    """

    def __init__(self, lines: Lines, sources: Sources, autotransformer_ohm: Sequence[complex] = ()) -> None:
        """`autotransformer_ohm` is by node: its leakage impedance, seen between catenary and rails."""
        self.topology, self.lines, self.sources = lines.topology, lines, sources
        self._autotransformer_ohm = autotransformer_ohm
        self.is_ac = not sources.one_way
        topology, equations = self.topology, Equations()
        live = np.full((topology.junction_count, 2), EARTH)
        for pole in range(lines.poles):
            live[:, pole] = equations.unknowns(topology.junction_count)
        self.potentials = Potentials(live, np.array(equations.unknowns(topology.rail_count)))
        self.switch_count = len(topology.switches)
        self._bend_emf_v: dict[int, float] = {}

        lines.stamp(equations, self.potentials)
        self.currents = np.full((len(topology.switches), 2), EARTH)
        """[switch, pole]: a breaker's from its bus, a source's into its bus, an autotransformer's into the rails."""
        self._stamp_switches(equations)
        self._stamp_sources(equations)
        self._find_parts(equations)
        self.size = equations.size
        self._matrix = Matrix(equations, complex if self.is_ac else float)
        self._factors: dict[bytes, Factors] = {}

    def _stamp_switches(self, equations: Equations) -> None:
        """All but the sources, with their cables."""
        topology, live = self.topology, self.potentials.live[:, : self.lines.poles].tolist()
        cable_ohm = self.lines.cable_ohm.tolist()
        for number, (kind, (start, end), node, cables) in enumerate(topology.switches):
            if kind == "autotransformer":
                rails = self.potentials.rails[topology.node_rails[node]]
                halves = dict.fromkeys(live[start], 0.5)
                self.currents[number, 0] = equations.add_pole(
                    number, halves, self._autotransformer_ohm[node], rails
                )
            elif kind != "source":
                may_close_a_loop = kind in ("link", "bridge") or (
                    kind == "breaker" and topology.breakers[number].is_feeder
                )
                for pole, (one, other) in enumerate(zip(live[start], live[end], strict=True)):
                    weights = {one: 1.0, other: -1.0}
                    self.currents[number, pole] = equations.add_pole(
                        number, weights, CONTACT_OHM * may_close_a_loop
                    )
            for site in cables:
                terminals, wire = topology.sites[site].junctions
                for one, other in zip(live[terminals], live[wire], strict=True) if terminals != wire else ():
                    equations.add_wire(one, other, cable_ohm[site] or CONTACT_OHM)

    def _stamp_sources(self, equations: Equations) -> None:
        """With the currents I_c and I_f into the catenary and the negative feeder, a centre-tapped source gives

        U_c = E − Z·I_c + (Z − Z_half)·I_f        −U_f = E − (Z − Z_half)·I_c + Z·I_f
        """
        topology, sources = self.topology, self.sources
        half_ohm = (
            np.zeros(len(sources.emf_v)) if sources.half_winding_ohm is None else sources.half_winding_ohm
        )
        windings = []
        for source, (switch, node) in enumerate(
            zip(topology.source_switches, topology.source_nodes, strict=True)
        ):
            rails, buses = (
                self.potentials.rails[topology.node_rails[node]],
                self.potentials.live[node].tolist(),
            )
            for bend in sources.bends[source] if sources.bends else ():
                buses[0] = self._stamp_bend(equations, bend, buses[0])
            for pole in range(2 if half_ohm[source] else 1):
                self.currents[switch, pole] = equations.add_pole(switch, {buses[pole]: -1.0}, rails=rails)
                windings.append((self.currents[switch, pole], source, -1 if pole else 1))
        self._windings = current, source_of, sign = np.array(windings).T
        ohm = sources.impedance_ohm if sources.impedance_ohm.ndim == 2 else np.diag(sources.impedance_ohm)
        is_other_half = (source_of[:, None] == source_of) & (sign[:, None] != sign)
        equations.couple(
            current.tolist(),
            ohm[source_of[:, None], source_of] * sign[:, None] * sign + is_other_half * half_ohm[source_of],
        )

    def _stamp_bend(self, equations: Equations, bend: Bend, bus: int) -> int:
        """Returns the potential behind it. Its EMF drives the bend's current round through the one-way switch."""
        (behind,) = equations.unknowns(1)
        self._bend_emf_v[equations.add_wire(behind, bus, bend.added_ohm)] = bend.added_ohm * bend.current_a
        equations.add_pole(self.switch_count, {bus: 1.0, behind: -1.0})
        self.switch_count += 1
        return behind

    def _find_parts(self, equations: Equations) -> None:
        """The live potentials that wires join. One that no source can ever reach is tied to earth at one point."""
        switch, current, gap, ends, weights = (
            np.array(each).T for each in zip(*sorted(equations.poles), strict=True)
        )
        is_live = np.zeros(equations.size, bool)
        is_live[self.potentials.live] = is_live[ends] = True
        live = np.flatnonzero(is_live | (np.arange(equations.size) == EARTH))
        self.part = np.full(equations.size, SOURCES)
        """[unknown]: `SOURCES` for all but the live potentials."""
        self.part[live] = components(len(live), live.searchsorted(equations.wires).tolist())
        self.part_count = int(self.part.max()) + 1
        sign = np.ones(equations.size)
        sign[self.potentials.live[:, 1]] = -1  # an autotransformer moves the two poles opposite ways
        self.poles = Poles(switch, current, gap, ends, self.part[ends], weights * sign[ends])

        island = np.array(components(self.part_count, self.poles.parts.T.tolist()))
        self.can_be_fed = island == island[SOURCES]
        """[part]"""
        self.earthed_parts = np.unique(island, return_index=True)[1][1:]
        for part in self.earthed_parts.tolist():
            equations.add_admittance(int((self.part == part).argmax()), EARTH, 1.0)

    def with_emf(self, emf_v: Numbers) -> "Network":
        """The same network with other voltages at its sources. It shares the factorisations."""
        network = copy(self)
        network.sources = Sources(**vars(self.sources) | {"emf_v": emf_v})
        vars(network).pop("drive", None)
        return network

    def with_lines(self, lines: Lines) -> "Network":
        return Network(lines, self.sources, self._autotransformer_ohm)

    def with_sources(self, sources: Sources) -> "Network":
        return Network(self.lines, sources, self._autotransformer_ohm)

    @cached_property
    def drive(self) -> Numbers:
        """[unknown]: the right-hand side, which is the same in every switch state."""
        drive, (current, source, sign) = np.zeros(self.size, self._matrix.dtype), self._windings
        drive[current] = -self.sources.emf_v[source] * sign
        for current_of_bend, emf_v in self._bend_emf_v.items():
            drive[current_of_bend] = -emf_v
        return drive

    def with_bends(self, closed: Bools) -> Bools:
        """Switch states [..., switch of the topology], with a closed switch added for each bend."""
        bends = np.ones((*closed.shape[:-1], self.switch_count - closed.shape[-1]), bool)
        return np.concatenate([closed, bends], axis=-1) if bends.size else closed

    @cached_property
    def diodes(self) -> Ints:
        """The switches that conduct one way, and open and close by themselves: rectifiers, and their bends."""
        topology = self.topology
        found = [*topology.source_switches, *range(len(topology.switches), self.switch_count)]
        return np.array(found if self.sources.one_way else [], np.intp)

    @cached_property
    def usual_state(self) -> Bools:
        """The normal state, `without_islands`. Most states differ from it in a few switches."""
        return self.without_islands(self.with_bends(self.topology.normally_closed))

    def without_islands(self, closed: Bools) -> Bools:
        """A state in which no part floats, so that it can be factorised: switches are closed until none does."""
        sets, closed = DisjointSets(self.part_count), closed.copy()
        for part in self.earthed_parts.tolist():
            sets.join(SOURCES, part)
        order = (~closed[self.poles.switch]).argsort(kind="stable")
        for switch, ends in zip(
            self.poles.switch[order].tolist(), self.poles.parts.T[order].tolist(), strict=True
        ):
            if sets.join(*ends):
                closed[switch] = True
        return closed

    def factors(self, closed: Bools) -> Factors:
        """Of a state `without_islands`. Those of the usual state and of the last other one are kept."""
        if (key := closed.tobytes()) not in self._factors:
            for other in self._factors.keys() - {self.usual_state.tobytes()}:
                del self._factors[other]
            held = np.where(closed[self.poles.switch], self.poles.gap, self.poles.current)
            self._factors[key] = Factors(self._matrix, self.poles.gap, held)
        return self._factors[key]

    def forget_factors(self) -> None:
        """They take most of its memory."""
        self._factors.clear()

    @cached_property
    def ports(self) -> Ints:
        """[(plus, minus), site, kind of fault, port]"""
        return self.lines.ports(self.potentials)

    def bus_voltages(self, pole: int = 0) -> Ints:
        """Rows by node: a pole of its bus against the rails."""
        nodes = len(self.topology.nodes)
        live = self.potentials.live[:nodes, pole]
        return differences(
            live, np.where(live == EARTH, EARTH, self.potentials.rails[self.topology.node_rails])
        )

    def relay_currents(self, switches: Ints | Sequence[int]) -> Ints:
        """Rows: the catenary pole's current less the negative feeder's, which is what a relay measures."""
        return self.currents[switches].T

    def pole_currents(self, switches: Ints | Sequence[int], pole: int) -> Ints:
        """Rows."""
        return differences(self.currents[switches, pole])
