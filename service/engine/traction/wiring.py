"""A DC network in one switch state, with its inductances, as a circuit of lumped branches.

A tap, where a fault or a train is joined, cuts its cable into pieces, or its edge with all the tracks and the rails.
"""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from service.engine.traction.circuit import REFERENCE, Branch
from service.engine.traction.configuration import Configuration
from service.engine.traction.lines import CONTACT_OHM, ImpedanceLines
from service.engine.traction.topology import Position

_DIGITS = 9
"""Fractions of a wire are rounded to this, which is micrometres, so that no piece is vanishingly short."""


class Inductances(NamedTuple):
    loop_h_per_km: Sequence[dict[int, float]]
    """For each span, by track: of the track with its rails."""
    mutual_h_per_km: float
    """The part of it that the tracks share, which is put in the rails."""
    connection_h: Sequence[float]
    """For each node, behind each of its breakers."""


class Wiring:
    """The passive network on some parts, with a junction at each of `taps`."""

    def __init__(
        self,
        lines: ImpedanceLines,
        state: Configuration,
        parts: Collection[int],
        inductances: Inductances,
        taps: Sequence[Position],
        reference_node: int,
    ) -> None:
        """Voltages are taken against the rails at `reference_node`."""
        self._lines, self._inductances, self._topology = lines, inductances, lines.topology
        topology = self._topology
        self.branches: list[Branch] = []
        self.switch_branch: dict[int, int] = {}
        self._junctions: dict[object, int] = {("rails", topology.node_rails[reference_node]): REFERENCE}
        self._taps: dict[tuple[int, float], tuple[int, int]] = {}
        self._cuts: dict[int, set[float]] = {}
        for site, fraction in taps:
            self._cuts.setdefault(site, set()).add(round(fraction, _DIGITS))
        for number, edge in enumerate(topology.edges):
            self._add_edge(number, [site for site in edge.sites.values() if topology.part_of(site) in parts])
        for node, site in topology.bus_sites.items():
            if node in parts:
                self._taps[site, 0] = self.bus(node)
        for number, switch in enumerate(topology.switches[: topology.source_switches.start]):
            start, end = (topology.parts[junction] in parts for junction in switch.junctions)
            if end:
                self._add_switch(number, is_closed=start and bool(state.closed[number]))

    def bus(self, node: int) -> tuple[int, int]:
        """The junctions of a node's bus and of its rails."""
        return self._junction("live", node), self._junction("rails", self._topology.node_rails[node])

    def tap(self, position: Position) -> tuple[int, int]:
        """Those of the live conductor and of the rails, at one of the `taps`."""
        return self._taps[position.site, round(position.fraction, _DIGITS)]

    def add(self, branch: Branch) -> int:
        """Returns the new branch's index."""
        self.branches.append(branch)
        return len(self.branches) - 1

    def _junction(self, *name: object) -> int:
        return self._junctions.setdefault(name, len(self._junctions))

    def _add_wire(self, junctions: list[int], cuts: list[float], ohm: complex, henry: float) -> None:
        resistance_ohm = ohm.real if ohm or henry else CONTACT_OHM
        for ends, (start, end) in zip(pairwise(junctions), pairwise(cuts), strict=True):
            self.add(Branch(*ends, resistance_ohm * (end - start), henry * (end - start)))

    def _add_edge(self, number: int, sites: list[int]) -> None:
        edge, mutual_h = self._topology.edges[number], self._inductances.mutual_h_per_km
        cuts = sorted({0.0, 1.0}.union(*(self._cuts.get(site, ()) for site in sites)))

        def junctions(kind: str, ends: tuple[int, int], owner: int) -> list[int]:
            inner = [self._junction(kind, owner, cut) for cut in cuts[1:-1]]
            return [self._junction(kind, ends[0]), *inner, self._junction(kind, ends[1])]

        rails = junctions("rails", edge.rails, number)
        self._add_wire(
            rails, cuts, self._lines.rails_ohm_per_km[edge.span] * edge.length_km, mutual_h * edge.length_km
        )
        for site in sites:
            track, live = (
                self._topology.sites[site].track,
                junctions("live", self._topology.sites[site].junctions, site),
            )
            own_h = self._inductances.loop_h_per_km[edge.span][track] - mutual_h
            ohm = self._lines.catenary_ohm_per_km[edge.span][track]
            self._add_wire(live, cuts, ohm * edge.length_km, own_h * edge.length_km)
            self._taps |= {
                (site, cut): ends for cut, ends in zip(cuts, zip(live, rails, strict=True), strict=True)
            }

    def _add_switch(self, number: int, *, is_closed: bool) -> None:
        """With its cables. One with no length still has the inductance of its connection."""
        kind, (start, end), node, cables = self._topology.switches[number]
        terminals = self._junction("terminals", number) if cables else self._junction("live", end)
        if is_closed:
            self.switch_branch[number] = self.add(Branch(self._junction("live", start), terminals))
        for site in cables:
            own, cuts = self._topology.sites[site], sorted({0.0, 1.0, *self._cuts.get(site, ())})
            inner = [self._junction("live", site, cut) for cut in cuts[1:-1]]
            live = [terminals, *inner, self._junction("live", own.junctions[1])]
            henry = self._inductances.connection_h[node] if kind == "breaker" else 0.0
            self._add_wire(live, cuts, self._lines.cable_ohm[site], henry)
            rails = self._junction("rails", own.rails[0])
            self._taps |= {(site, cut): (junction, rails) for cut, junction in zip(cuts, live, strict=True)}
