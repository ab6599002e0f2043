"""The fault cases of an AC breaker."""

import cmath
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from schemas.ac.settings import AcFaultPath
from schemas.base import Regime
from schemas.errors import Problem, reject
from schemas.messages import msg
from schemas.settings.verdict import AcFaultState, DesignFault, FaultState
from service.engine.protection.phasor_relays import FORWARD_DEG
from service.engine.traction.network import Network
from service.engine.traction.phasors import NEGLIGIBLE_V
from service.engine.traction.topology import OPPOSITE, Position, ProtectedSection, Side
from service.studies.ac.line_model import AcLineModel
from service.studies.protection.settings.ac.worst_faults import Sweep, of_each_kind
from service.studies.protection.settings.fault_cases import (
    FaultCase,
    FaultCases,
    FaultCaseSolver,
    View,
    bolted,
)
from service.studies.traction.line_model import LineModel

PRACTICE = msg("common practice")


class AcSolver(FaultCaseSolver):
    line: AcLineModel

    def __init__(self, line: AcLineModel, path: AcFaultPath) -> None:
        super().__init__(line)
        line.diagnostics.assume(
            "rules", PRACTICE, msg("no standard backs the AC rules or their defaults; give your own")
        )
        clause = msg("common practice: the sensitivity covers the arc and the earth wire")
        self._resistance_ohm = line.diagnostics.default(
            path.fault_resistance_ohm, "fault_resistance_ohm", 0.0, clause
        )

    @property
    def arc_voltage_v(self) -> float:
        return 0.0

    @property
    def fault_resistance_ohm(self) -> float:
        return self._resistance_ohm

    def network(self, line: LineModel, regime: Regime) -> Network:
        supplied = self.line.supplied(regime)
        self.diagnostics.raise_errors()
        detail = msg(
            "In the {regime} regime outages cut it off from every grid. Settings need it supplied.",
            regime=regime,
        )
        cut_off = (
            node for node, is_supplied in zip(line.source_nodes, supplied, strict=True) if not is_supplied
        )
        reject(Problem(f"/zone/nodes/{node}/source/supply_bus", detail) for node in cut_off)
        return line.network(regime)

    def weakest(self, case: FaultCase) -> FaultCase:
        """Substations outside the breaker's feeding zone are off too, since a neutral section may part them."""
        topology = case.line.topology
        left, right = topology.feeding_zone(case.breaker)
        if left in self.sources_off:
            left = next(iter(self.working_toward(case.line, left, "left")), left)
        if right in self.sources_off:
            right = next(iter(self.working_toward(case.line, right, "right")), right)
        off = tuple(
            node for node in topology.substations if node in case.sources_off or not left <= node <= right
        )
        return super().weakest(case._replace(sources_off=off))

    def _record(
        self, case: FaultCase, state: dict[str, Any], current_a: complex, voltage_v: complex
    ) -> DesignFault:
        if abs(voltage_v) < NEGLIGIBLE_V:
            voltage_v = 0
        ohm = voltage_v / current_a if current_a else None
        return DesignFault(
            name=case.name,
            kind=case.kind,
            schemes=None,
            request=AcFaultState(**state) if "fault_kind" in state else FaultState(**state),
            current_a=abs(current_a),
            voltage_v=abs(voltage_v),
            resistance_ohm=None if ohm is None else ohm.real + 0,
            impedance_ohm=None if ohm is None else abs(ohm),
            impedance_deg=math.degrees(cmath.phase(ohm)) if ohm else None,
        )


def ahead(faults: Sequence[DesignFault]) -> list[DesignFault]:
    """Those that the breaker feeds from its bus."""
    low, high = FORWARD_DEG
    return [fault for fault in faults if fault.current_a and low <= (fault.impedance_deg or 0) <= high]


def _tracks(line: LineModel, one: int, other: int, track: int) -> list[int]:
    """A track's segments between two nodes."""
    topology, spans = line.topology, range(*sorted((one, other)))
    return [topology.track_segment(span, track) for span in spans if topology.has_track(span, track)]


class AcFaultCases(FaultCases):
    def feeds_faults(self) -> bool:
        return bool(ahead(self.solver.measure(self.section_ends())))

    @cached_property
    def far_node(self) -> int:
        """The substation, or the end of the line, that a sectioning breaker looks toward."""
        left, right = self.line.topology.feeding_zone(self.breaker)
        return right if self.side == "right" else left

    @property
    def posts_ahead(self) -> int:
        """Between the breaker and the far substation."""
        return self.line.topology.boundaries_between(self.node, self.far_node)

    @property
    def posts_in_zone(self) -> int:
        return self.line.topology.boundaries_between(*self.line.topology.feeding_zone(self.breaker))

    @cached_property
    def _neighbours(self) -> tuple[int, ...]:
        """The breakers beside it, on the other tracks."""
        topology = self.line.topology
        assert self.side is not None  # a paralleling point has nothing to be selective with
        others = [track for track in topology.tracks_at(self.node, self.side) if track != self.track]
        return tuple(topology.breaker_at(self.node, track, self.side) for track in others)

    def section_ends(self, post_out: bool = False) -> list[FaultCase]:
        """Each end of the track, with the breakers there and on the way open, fed from behind only."""
        return self._own_section_ends + (self._ends_with_post_out if post_out else [])

    @cached_property
    def _own_section_ends(self) -> list[FaultCase]:
        return [case for view in self._views() for case in self._section_end(view)]

    @cached_property
    def _ends_with_post_out(self) -> list[FaultCase]:
        return [case for view in self._views(post_out=True) for case in self._section_end(view)]

    def _section_end(self, view: View) -> list[FaultCase]:
        end, section = self._end(view, far_sources_off=True), view.section
        if self.side is None and self.working_toward(OPPOSITE[section.side]):
            end = end._replace(sources_off=tuple(self.working_toward(section.side)))
        cases = [self.solver.weakest(end)]
        if not self._is_swept:
            return cases
        # Paralleling breakers may stay closed: one that only joins an autotransformer measures no current.
        is_fed_from_behind = self.kind == "substation" or self.working_toward(OPPOSITE[section.side])
        if self.side and is_fed_from_behind and section.paralleling and view.line.fault_kind_field(0):
            name = msg("{fault}, paralleling breakers closed", fault=end.name)
            still_open = tuple(each for each in end.open if each not in section.paralleling)
            cases.append(cases[0]._replace(name=name, open=still_open))
        return Sweep.of(self.solver, cases, _tracks(view.line, self.node, section.end, self.track)).weakest()

    @property
    def _is_swept(self) -> bool:
        """On a line of conductors each design fault gives way to the worst along the tracks, of any kind."""
        return getattr(self.line.zone, "cross_section", None) is not None

    def _section_from(self, node: int, side: Side) -> list[int]:
        """The track segments of the section on one side of a substation or a post."""
        topology = self.line.topology
        ends = [
            topology.protected_sections(topology.breaker_at(node, track, side))[0].end
            for track in topology.tracks_at(node, side)
        ]
        return [
            segment
            for track, end in zip(topology.tracks_at(node, side), ends, strict=True)
            for segment in _tracks(self.line, node, end, track)
        ]

    @cached_property
    def close(self) -> list[FaultCase]:
        return of_each_kind(super().close)

    @cached_property
    def heaviest(self) -> list[FaultCase]:
        return of_each_kind(super().heaviest)

    def _strongest(self, case: FaultCase, sources_off: tuple[int, ...]) -> list[FaultCase]:
        """Bolted, in the max regime. The breaker carries more without its neighbours on the other tracks.

        On a shared supply it also carries more without the sources that feed the fault past it.
        """
        cases = [case._replace(name=bolted(case.name), regime="max")]
        if self._neighbours:
            cases.append(
                cases[0]._replace(
                    name=msg("{fault}, other tracks open here", fault=cases[0].name), open=self._neighbours
                )
            )
        found = []
        for each in cases:
            found.append(each)
            if sources_off:
                found.append(
                    each._replace(
                        name=msg("{fault}, fed from one side", fault=each.name), sources_off=sources_off
                    )
                )
        return found

    def _beyond(self, name: str, position: Position) -> FaultCase:
        return FaultCase(name, "external", self.line, self.breaker, position)

    def _on_bus(self, node: int) -> FaultCase:
        return self._beyond(
            msg("bus at {node}", node=self.line.node_ids[node]),
            Position(self.line.topology.bus_segment(node)),
        )

    @cached_property
    def external(self) -> list[FaultCase]:
        """On the next bus, or at the end of a track that has none.

        A sweep goes on through the section beyond, and along the other tracks unless they are paralleled.
        """
        (section,) = self.sections
        cases = self._strongest(self._next_bus(self._views()[0]), self._sources_ahead())
        if not self._is_swept:
            return cases
        outside = []
        if section.far_breaker is not None:
            outside = self._section_from(section.end, section.side)
            if not section.paralleling:
                own = self.line.topology.protected_segments(self.breaker)
                outside += [each for each in self._section_from(self.node, section.side) if each not in own]
        return Sweep.of(self.solver, cases, outside).strongest_ahead()

    @cached_property
    def reverse(self) -> list[FaultCase]:
        """On its own bus. A sweep goes on through the section behind."""
        assert self.side is not None
        behind = self.working_toward(OPPOSITE[self.side])
        if self.kind == "substation":
            behind = [*behind, self.node]
        cases = self._strongest(
            self._on_bus(self.node)._replace(name=msg("own bus"), kind="own_bus"), tuple(sorted(behind))
        )
        if not self._is_swept:
            return cases
        return Sweep.of(self.solver, cases, self._section_from(self.node, OPPOSITE[self.side])).strongest()

    @cached_property
    def other_tracks(self) -> list[FaultCase]:
        """On the first paralleling point's bus: the nearest that a fault on another track can seem."""
        if not (paralleling := self.sections[0].paralleling):
            return []
        on_bus = self._on_bus(self.line.topology.breakers[paralleling[0]].node)
        return of_each_kind(self._strongest(on_bus, self._sources_ahead()))

    @cached_property
    def next_sections(self) -> list[FaultCase]:
        """Faults that the next post's first stages may miss, at their nearest.

        They lie half way along each track beyond it, and back along each other track once that has opened here.
        """
        line, topology, section = self.line, self.line.topology, self.sections[0]
        if not self.posts_ahead or section.far_breaker is None:
            return []
        found, off = [], self._sources_ahead()
        for track in topology.tracks_at(section.end, section.side):
            (onward,) = topology.protected_sections(topology.breaker_at(section.end, track, section.side))
            km = (line.km[section.end] + line.km[onward.end]) / 2
            segment, fraction = topology.locate(line.km, track, np.array([km]))
            name = msg("km {km:g} of track {track}", km=km, track=track + 1)
            found += self._strongest(self._beyond(name, Position(int(segment[0]), float(fraction[0]))), off)
        for other in self._neighbours:
            name = msg("terminals of {breaker}", breaker=line.breaker_ids[other])
            case = self._beyond(bolted(name), Position(topology.cable_segment(other)))
            found.append(case._replace(open=self._neighbours, sources_off=off, regime="max"))
        return of_each_kind(found)

    @cached_property
    def far_bus(self) -> list[FaultCase]:
        """On the far substation's bus, or at the end of a stub, with every breaker closed and fed from behind."""
        topology, far, (section,) = self.line.topology, self.far_node, self.sections
        if section.far_breaker is None:
            return []
        if topology.has_bus(far):
            cases = [self._on_bus(far)]
        else:
            cases = [
                self._beyond(
                    msg("end of track {track} at {node}", track=track + 1, node=self.line.node_ids[far]),
                    topology.end_of(ProtectedSection(track, section.side, far, None, ())),
                )
                for track in topology.tracks_at(far, OPPOSITE[section.side])
            ]
        cases = [self.solver.weakest(case._replace(sources_off=self._sources_ahead())) for case in cases]
        if not self._is_swept:
            return cases
        return Sweep.of(self.solver, cases, _tracks(self.line, self.node, far, self.track)).weakest()
