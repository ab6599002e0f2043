"""The faults that settings are worked from. R 606 lists them for three layouts; here they are rules for any line."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from copy import copy
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np

from schemas.base import Regime
from schemas.messages import msg
from schemas.settings.verdict import DesignFault, DesignFaultKind
from schemas.zone import Place
from service.engine.arrays import Bools
from service.engine.traction.network import Cases, Faults, Network
from service.engine.traction.subnetwork import Subnetwork, is_solved_in_parts, subnetwork, zones_holding
from service.engine.traction.topology import OPPOSITE, NodeKind, Position, ProtectedSection, Side
from service.studies.protection.settings.healthy_line import HealthyLine
from service.studies.traction.line_model import LineModel
from service.studies.traction.places import place_of

_CASES_AT_ONCE = 256
_SOURCES_LISTED = 4


class FaultCase(NamedTuple):
    """A design fault as one breaker sees it, before it is solved."""

    name: str
    kind: DesignFaultKind
    line: LineModel
    breaker: int
    position: Position
    open: tuple[int, ...] = ()
    sources_off: tuple[int, ...] = ()
    """Nodes."""
    regime: Regime = "min"
    schemes: str | None = None
    """Those of R 606 whose rule it follows."""
    arc_voltage_v: float = 0.0
    resistance_ohm: float = 0.0
    fault_kind: int = 0
    """A place in `FAULT_KINDS`."""

    def of_each_kind(self) -> list["FaultCase"]:
        """The case for each kind of fault that its place has the conductors for."""
        return [self._replace(fault_kind=kind) for kind in self.line.fault_kinds_on(self.position.segment)]


class _SourceSwitching(NamedTuple):
    """Which sources are off. Many cases share one."""

    on: Bools
    """[source]"""
    fields: dict[str, Any]
    """Those of a `FaultState` that say so."""


class FaultCaseSolver(ABC):
    """Solves the fault cases of one request: many at once, and each only once."""

    def __init__(self, line: LineModel) -> None:
        self.line, self.diagnostics = line, line.diagnostics
        self.sources_off: tuple[int, ...] = ()
        """The substations whose source is off in every case."""
        self._solved: dict[FaultCase, DesignFault] = {}
        self._switchings: dict[tuple[int, ...], _SourceSwitching] = {}
        self._places: dict[Position, Place] = {}
        self._healthy_lines: dict[LineModel, HealthyLine] = {}
        self._variants: dict[tuple[int, ...], Any] = {}

    def without(self, sources_off: tuple[int, ...]) -> Self:
        """The solver for the same line with the sources of these nodes off."""
        if sources_off == self.sources_off:
            return self
        if sources_off not in self._variants:
            variant = self._variants[sources_off] = copy(self)
            variant.sources_off, variant._solved, variant._healthy_lines = sources_off, {}, {}
            variant._variants, variant._switchings = {}, {}
        found: Self = self._variants[sources_off]
        return found

    def sources_on(self) -> Bools:
        """By source."""
        return np.array([node not in self.sources_off for node in self.line.source_nodes])

    def healthy_line(self, line: LineModel) -> HealthyLine:
        if line not in self._healthy_lines:
            self._healthy_lines[line] = self.switched(line, line.in_service(), self.sources_on())
        return self._healthy_lines[line]

    def switched(self, line: LineModel, closed: Bools, on: Bools) -> HealthyLine:
        return HealthyLine(line, partial(self.unloaded_network, line), closed, on)

    def unloaded_network(self, line: LineModel, regime: Regime) -> Network:
        """The network for the healthy line, whose max regime is that of its highest voltage."""
        return self.network(line, regime)

    def working_toward(self, line: LineModel, node: int, side: Side) -> list[int]:
        """The substations that feed the line on one side of a node, nearest first."""
        return [each for each in line.topology.substations_toward(node, side) if each not in self.sources_off]

    @property
    @abstractmethod
    def arc_voltage_v(self) -> float:
        """In the faults that a protection must see."""

    @property
    @abstractmethod
    def fault_resistance_ohm(self) -> float:
        """Likewise."""

    @abstractmethod
    def _record(
        self, case: FaultCase, state: dict[str, Any], current_a: complex, voltage_v: complex
    ) -> DesignFault:
        """`state` has the fields of `FaultState`."""

    def network(self, line: LineModel, regime: Regime) -> Network:
        return line.network(regime)

    def weakest(self, case: FaultCase) -> FaultCase:
        """The case with what weakens a fault put in its path."""
        return case._replace(arc_voltage_v=self.arc_voltage_v, resistance_ohm=self.fault_resistance_ohm)

    def measure(self, cases: Sequence[FaultCase]) -> list[DesignFault]:
        if unsolved := [case for case in cases if case not in self._solved]:
            self.solve(unsolved)
        return [self._solved[case] for case in cases]

    def solve(self, cases: Iterable[FaultCase]) -> None:
        """Solve ahead of `measure`. Cases are one batch if they share a subnetwork, and the state of the rest."""
        networks: dict[tuple[LineModel, Regime], Network] = {}
        batches: dict[tuple[LineModel, Regime, range, bytes], list[FaultCase]] = {}
        for case in dict.fromkeys(case for case in cases if case not in self._solved):
            line, regime = case.line, case.regime
            if (line, regime) not in networks:
                networks[line, regime] = self.network(line, regime)
            nodes, on = _nodes_to_solve(networks[line, regime], case), self._switching(case).on.tobytes()
            first, stop = (bisect_left(line.source_nodes, end) for end in (nodes.start, nodes.stop))
            batches.setdefault((line, regime, nodes, on[:first] + on[stop:]), []).append(case)
        for (line, regime, nodes, _), batch in batches.items():
            part = subnetwork(networks[line, regime], nodes, line.in_service(), self._switching(batch[0]).on)
            for start in range(0, len(batch), _CASES_AT_ONCE):
                self._solve(line, part, batch[start : start + _CASES_AT_ONCE])

    def _switching(self, case: FaultCase) -> _SourceSwitching:
        if case.sources_off not in self._switchings:
            off = {*case.sources_off, *self.sources_off}
            on = np.array([node not in off for node in self.line.source_nodes])
            self._switchings[case.sources_off] = _SourceSwitching(on, _source_fields(self.line, on))
        return self._switchings[case.sources_off]

    def _solve(self, line: LineModel, part: Subnetwork, cases: list[FaultCase]) -> None:
        own = {breaker: place for place, breaker in enumerate(part.breakers.tolist())}
        closed, each = np.ones((len(cases), len(own)), bool), np.arange(len(cases))
        opened = [row * len(own) + own[one] for row, case in enumerate(cases) for one in case.open]
        closed.flat[opened] = False
        switchings = list(map(self._switching, cases))
        on = part.on(np.array([switching.on for switching in switchings]))
        segment, kind = np.array([(part.segment(case.position.segment), case.fault_kind) for case in cases]).T
        fraction, arc_v, ohm = np.array(
            [(c.position.fraction, c.arc_voltage_v, c.resistance_ohm) for c in cases]
        ).T
        solution = part.network.solve_faults(
            Cases(closed, on, segment, kind), Faults(each, fraction, arc_v, ohm)
        )
        breakers = [own[case.breaker] for case in cases]
        currents_a = solution.breaker_current_a[breakers, each].tolist()
        voltages_v = solution.bus_voltage_v[part.network.topology.breaker_nodes[breakers], each].tolist()
        bypassed = line.bypassed_ids
        for position in {case.position for case in cases}.difference(self._places):
            self._places[position] = place_of(line, position)
        for case, switching, current_a, voltage_v in zip(
            cases, switchings, currents_a, voltages_v, strict=True
        ):
            state = {
                "faults": [self._places[case.position]],
                "open": [line.breaker_ids[breaker] for breaker in case.open],
                **switching.fields,
                "bypassed": bypassed,
                "regime": case.regime,
                "fault_resistance_ohm": case.resistance_ohm,
                **line.fault_kind_field(case.fault_kind),
            }
            self._solved[case] = self._record(case, state, current_a, voltage_v)


def _nodes_to_solve(network: Network, case: FaultCase) -> range:
    """The feeding zones of the fault, of its breaker and of those that are open."""
    topology = network.topology
    if not is_solved_in_parts(network):
        return range(topology.node_count)
    segments = (case.position.segment, *map(topology.cable_segment, (case.breaker, *case.open)))
    ends = [end for segment in segments for end in topology.segments[segment].nodes]
    return zones_holding(network, min(ends), max(ends))


def _source_fields(line: LineModel, on: Bools) -> dict[str, Any]:
    """Of a `FaultState`. Of a long run of sources that are off to an end of the line, only the nearest are listed."""
    ids, fields = line.source_ids, dict[str, Any]()
    first, last = 0, len(on) - 1
    feeding = np.flatnonzero(on).tolist()
    if feeding and feeding[0] > _SOURCES_LISTED:
        first = feeding[0] - _SOURCES_LISTED
        fields["sources_off_before"] = ids[first]
    if feeding and last - feeding[-1] > _SOURCES_LISTED:
        last = feeding[-1] + _SOURCES_LISTED
        fields["sources_off_after"] = ids[last]
    return fields | {"sources_off": [ids[source] for source in range(first, last + 1) if not on[source]]}


class View(NamedTuple):
    """A breaker's protected section on the line as it is, or with the post at its end out of service."""

    line: LineModel
    section: ProtectedSection
    post_out: int | None = None

    @property
    def end_id(self) -> str:
        return self.line.node_ids[self.section.end]

    def named(self, fault: str) -> str:
        if self.post_out is None:
            return fault
        return msg("{fault}, with {post} out", fault=fault, post=self.line.node_ids[self.post_out])


def bolted(fault: str) -> str:
    return msg("bolted {fault}", fault=fault)


class FaultCases(ABC):
    """One breaker's. With `post_out` true, a method gives the cases with the next post out of service."""

    def __init__(self, solver: FaultCaseSolver, line: LineModel, breaker: int) -> None:
        self.solver, self.line, self.breaker = solver, line, breaker
        self.node, self.track, self.side = line.topology.breakers[breaker]
        self.kind: NodeKind = "sectioning_post" if self.node in solver.sources_off else line.kinds[self.node]
        """With its source off, a substation's switchgear works as a post."""
        self.sections = line.topology.protected_sections(breaker)
        self._ends: dict[tuple[bool, bool | None], list[FaultCase]] = {}

    @abstractmethod
    def feeds_faults(self) -> bool:
        """Whether any source feeds a fault on its track through the breaker."""

    @property
    def is_forced(self) -> bool:
        """Whether a substation of its feeding zone is out, R 606 2.1.1."""
        topology, off = self.line.topology, self.solver.sources_off
        is_off = bool(off) and any(end in off for end in topology.feeding_zone(self.breaker))
        return is_off or topology.is_forced(self.breaker)

    def working_toward(self, side: Side) -> list[int]:
        return self.solver.working_toward(self.line, self.node, side)

    @cached_property
    def _views_with_post_out(self) -> list[View]:
        found = []
        for section in self.sections:
            post = section.end
            if self.line.kinds[post] == "sectioning_post" and post in self.line.topology.boundaries[1:-1]:
                line = self.line.bypassing(post)
                (longer,) = (
                    way for way in line.topology.protected_sections(self.breaker) if way.side == section.side
                )
                found.append(View(line, longer, post))
        return found

    def _views(self, post_out: bool = False) -> list[View]:
        return (
            self._views_with_post_out if post_out else [View(self.line, section) for section in self.sections]
        )

    def _sources_ahead(self) -> tuple[int, ...]:
        """The sources on the line side; none, where switching them off would leave the line dead."""
        if self.side is None:
            return ()
        if self.kind != "substation" and not self.working_toward(OPPOSITE[self.side]):
            return ()
        return tuple(sorted(self.working_toward(self.side)))

    def _end(self, view: View, far_sources_off: bool | None) -> FaultCase:
        line, section, _ = view
        if far_sources_off is None:
            far_sources_off = not section.paralleling
        far_breakers = () if section.far_breaker is None else (section.far_breaker,)
        schemes = "1, 4, 8, 18" if far_sources_off else "6, 12, 15, 19-21"
        return FaultCase(
            view.named(msg("end of the zone at {node}", node=view.end_id)),
            "end_of_zone",
            line,
            self.breaker,
            line.topology.end_of(section),
            open=(*far_breakers, *section.paralleling),
            sources_off=self._sources_ahead() if far_sources_off else (),
            schemes=schemes if self.side else "11, 14, 17, 22-24",
        )

    def ends(self, post_out: bool = False, *, far_sources_off: bool | None = None) -> list[FaultCase]:
        """At the next breaker's terminals, once it and the paralleling breakers on the way have opened.

        By default the sources beyond are off where there is no paralleling point on the way.
        """
        key = (post_out, far_sources_off)
        if key not in self._ends:
            self._ends[key] = [
                self.solver.weakest(self._end(view, far_sources_off)) for view in self._views(post_out)
            ]
        return self._ends[key]

    def _next_bus(self, view: View) -> FaultCase:
        """With every breaker closed. A track that just ends has its end instead."""
        line, section, _ = view
        if section.far_breaker is None:
            name, position = (
                msg("end of the track at {node}", node=view.end_id),
                line.topology.end_of(section),
            )
        else:
            name, position = (
                msg("bus at {node}", node=view.end_id),
                Position(line.topology.bus_segment(section.end)),
            )
        return FaultCase(view.named(name), "external", line, self.breaker, position, schemes="3, 7, 10, 13")

    @cached_property
    def close(self) -> list[FaultCase]:
        """At the breaker's own terminals, with the sources on the line side off."""
        position = Position(self.line.topology.cable_segment(self.breaker))
        case = FaultCase(
            msg("own terminals"),
            "close",
            self.line,
            self.breaker,
            position,
            sources_off=self._sources_ahead(),
            schemes="2, 5, 9",
        )
        return [self.solver.weakest(case)]

    @cached_property
    def heaviest(self) -> list[FaultCase]:
        """Bolted, in the max regime: the faults in which the breaker carries most, either way.

        They lie at its terminals, before and after the rest of its track section has opened, and on its bus,
        before and after the other breakers there have.
        """
        topology, breaker = self.line.topology, self.breaker
        others = [each for section in self.sections for each in (*section.paralleling, section.far_breaker)]
        beside = [
            each for each in topology.breakers_among(range(self.node, self.node + 1)) if each != breaker
        ]
        places: tuple[tuple[str, DesignFaultKind, int, list[int]], ...] = (
            (
                msg("own terminals"),
                "close",
                topology.cable_segment(breaker),
                [e for e in others if e is not None],
            ),
            (msg("own bus"), "own_bus", topology.bus_segment(self.node), beside),
        )
        return [
            FaultCase(bolted(name), kind, self.line, breaker, Position(segment), opened, regime="max")
            for name, kind, segment, last_to_open in places
            for opened in ((), tuple(last_to_open))
        ]
