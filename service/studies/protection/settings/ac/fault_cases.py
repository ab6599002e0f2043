"""The fault cases of an AC breaker."""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np

from schemas.ac.settings import AcFaultPath
from schemas.base import Regime
from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.settings.verdict import AcFaultState, DesignFault, FaultState, UnequalFaultState
from service.engine.protection.phasor_relays import FORWARD_DEG
from service.engine.traction.configuration import Zone
from service.engine.traction.multiconductor.lines import ConductorLines
from service.engine.traction.network import Network
from service.engine.traction.phasors import NEGLIGIBLE_V
from service.engine.traction.topology import OPPOSITE, Position
from service.studies.ac.line_model import AcLineModel
from service.studies.ac.sources import regime_voltage
from service.studies.common.supply_system import system_default
from service.studies.protection.settings.case_solver import FaultCase, FaultCaseSolver, SourceVoltages
from service.studies.protection.settings.fault_cases import FaultCases, View, bolted
from service.studies.protection.settings.worst_faults import CandidateFaults, of_each_kind
from service.studies.traction.line_model import LineModel

PRACTICE = msg("common practice")

_SAME_KM = 1e-9


class AcSolver(FaultCaseSolver):
    line: AcLineModel

    def __init__(self, line: AcLineModel, path: AcFaultPath) -> None:
        super().__init__(line, getattr(path, "outage_switching", {}))
        line.diagnostics.assume(
            "rules", PRACTICE, msg("no standard backs the AC rules or their defaults; give your own")
        )
        clause = msg("common practice: the sensitivity covers the arc and the earth wire")
        self._resistance_ohm = line.diagnostics.default(
            path.fault_resistance_ohm, "fault_resistance_ohm", 0.0, clause
        )
        self.has_unequal_voltages: bool = getattr(path, "unequal_voltages", False)
        self._networks: dict[tuple[Regime, SourceVoltages], Network] = {}

    @property
    def arc_voltage_v(self) -> float:
        return 0.0

    @property
    def fault_resistance_ohm(self) -> float:
        return self._resistance_ohm

    def network(self, line: LineModel, regime: Regime) -> Network:
        supplied = self.line.supplied(regime)
        self.diagnostics.raise_errors()
        if supplied.all():
            return line.network(regime)
        detail = msg(
            "In the {regime} regime outages cut it off from every grid. Settings need it supplied.",
            regime=regime,
        )
        cut_off = (
            node for node, is_supplied in zip(line.source_nodes, supplied, strict=True) if not is_supplied
        )
        raise InputError(
            *(Problem(f"{line.node_pointers[node]}/source/supply_bus", detail) for node in cut_off)
        )

    def network_of(self, case: FaultCase) -> Network:
        network = self.network(case.line, case.regime)
        if not case.source_voltages_v:
            return network
        if (key := (case.regime, case.source_voltages_v)) not in self._networks:
            usual_v, own_v = regime_voltage(self.line.supply_system, case.regime).value, dict(key[1])
            shares = np.array([own_v.get(node, usual_v) / usual_v for node in self.line.source_nodes])
            self._networks[key] = network.with_emf(network.sources.emf_v * shares)
        return self._networks[key]

    def unequal_voltages(self, raised: Iterable[int], lowered: Iterable[int]) -> SourceVoltages:
        """The highest and the lowest voltage of table 6.1, at those of these nodes that state none of their own."""
        line, system = self.line, self.line.supply_system
        high_v = system_default(None, "raised_voltage_v", system.raised_voltage_v, self.diagnostics)
        voltages_v = dict.fromkeys(raised, high_v) | dict.fromkeys(lowered, system.min_regime_voltage_v.value)
        return tuple(
            sorted(each for each in voltages_v.items() if line.nodes[each[0]].source.voltage_v is None)
        )

    def weakest(self, case: FaultCase) -> FaultCase:
        """Substations outside the breaker's feeding zone are off too, since a neutral section may part them."""
        state = case.line.configuration
        zone = state.zone_around(state.section_of(case.breaker).parts, state.working_sources)
        off = state.working_sources.difference(zone.substations).union(case.sources_off)
        return super().weakest(case._replace(sources_off=tuple(sorted(off))))

    def _record(
        self, case: FaultCase, state: dict[str, Any], current_a: complex, voltage_v: complex
    ) -> DesignFault:
        if abs(voltage_v) < NEGLIGIBLE_V:
            voltage_v = 0
        ohm = voltage_v / current_a if current_a else None
        request = AcFaultState(**state) if "fault_kind" in state else FaultState(**state)
        if case.source_voltages_v:
            voltages_v = {case.line.node_ids[node]: volts for node, volts in case.source_voltages_v}
            request = UnequalFaultState(**state, source_voltages_v=voltages_v)
        return DesignFault(
            name=case.name,
            kind=case.kind,
            schemes=None,
            request=request,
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


def _tracks(line: LineModel, breakers: Iterable[int]) -> list[int]:
    """The track sites of these breakers' sections."""
    sites = dict.fromkeys(site for each in breakers for site in line.configuration.section_of(each).sites)
    return [site for site in sites if line.topology.sites[site].kind == "track"]


class AcFaultCases(FaultCases):
    solver: AcSolver

    def feeds_faults(self) -> bool:
        return bool(ahead(self.solver.measure(self.section_ends())))

    @cached_property
    def _zone_ahead(self) -> Zone:
        return self.state.zone_ahead(self.breaker)

    @cached_property
    def posts_ahead(self) -> int:
        """Between a sectioning breaker and the far substation."""
        return len(self.state.posts(self._zone_ahead))

    @cached_property
    def posts_in_zone(self) -> int:
        return len(self.state.posts(self.state.feeding_zone(self.breaker)))

    @cached_property
    def _neighbours(self) -> tuple[int, ...]:
        """The breakers beside it, on the other tracks."""
        return tuple(each for each in self.state.alongside(self.breaker) if self.line.closed[each])

    def _onward(self, breaker: int) -> list[int]:
        """The other breakers of its bus, but for those alongside it."""
        on_bus = self.state.section(self.line.topology.breakers[breaker].node).breakers
        facing = {breaker, *self.state.alongside(breaker)}
        return [each for each in on_bus if each not in facing and self.line.closed[each]]

    def _voltages(self, raised: Literal["behind", "ahead"]) -> SourceVoltages:
        """With `unequal_voltages`: the substations of its feeding zone on that side are high, and the others low."""
        if not self.solver.has_unequal_voltages or self.is_paralleling:
            return ()
        zone = self.state.working_sources.intersection(self.state.feeding_zone(self.breaker).substations)
        ahead = zone.intersection(self.state.sources_ahead(self.breaker))
        high = ahead if raised == "ahead" else zone - ahead
        return self.solver.unequal_voltages(high, zone - high)

    def section_ends(self, post_out: bool = False) -> list[FaultCase]:
        """Each end of the track, with the breakers there and on the way open, fed from behind only."""
        return self._own_section_ends + (self._ends_with_post_out if post_out else [])

    @cached_property
    def _own_section_ends(self) -> list[FaultCase]:
        return [case for view in self._whole_views() for case in self._section_end(view)]

    @cached_property
    def _ends_with_post_out(self) -> list[FaultCase]:
        return [case for view in self._whole_views(post_out=True) for case in self._section_end(view)]

    def _section_end(self, view: View) -> list[FaultCase]:
        case, end = self._end(view, far_sources_off=True), view.end
        if self.is_paralleling and end.side and self.state.sources_toward(self.breaker, OPPOSITE[end.side]):
            case = case._replace(sources_off=tuple(self.state.sources_toward(self.breaker, end.side)))
        case = case._replace(source_voltages_v=self._voltages(raised="ahead"))
        cases = [self.solver.weakest(case)]
        if case.source_voltages_v and case.sources_off:
            name = msg("{fault}, against a higher voltage", fault=case.name)
            cases.append(self.solver.weakest(case._replace(name=name, sources_off=())))
        if not self._is_swept:
            return [worst for each in cases for worst in self._worst(view, each)]
        # Paralleling breakers may stay closed: one that only joins an autotransformer measures no current.
        breakers = self.line.topology.breakers
        still_open = tuple(each for each in case.open if not breakers[each].is_paralleling)
        is_fed_from_behind = not self.is_paralleling and self.state.sources_behind(self.breaker)
        if is_fed_from_behind and still_open != case.open and self.line.lines.poles > 1:
            name = msg("{fault}, paralleling breakers closed", fault=case.name)
            cases.append(cases[0]._replace(name=name, open=still_open))
        return CandidateFaults.of(self.solver, cases, end.tracks).weakest()

    @property
    def _is_swept(self) -> bool:
        """On a line of conductors each design fault gives way to the worst along the tracks, of any kind."""
        return isinstance(self.line.lines, ConductorLines)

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
        voltages_v = self._voltages(raised="ahead" if case.kind == "own_bus" else "behind")
        cases = [case._replace(name=bolted(case.name), regime="max", source_voltages_v=voltages_v)]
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
            Position(self.line.topology.bus_sites[node]),
        )

    @cached_property
    def external(self) -> list[FaultCase]:
        """On the next bus, or at the end of a track that has none.

        A sweep goes on through the section beyond, and along the other tracks unless they are paralleled.
        """
        found = []
        for view in self._views():
            cases = self._strongest(self._next_bus(view), self._sources_ahead)
            if self._is_swept:
                outside = [] if view.end.far_breaker is None else self._onward(view.end.far_breaker)
                if view.end.far_breaker is not None and not view.end.others:
                    outside += self._neighbours
                own = self.state.section_of(self.breaker).sites
                sites = [site for site in _tracks(self.line, outside) if site not in own]
                cases = CandidateFaults.of(self.solver, cases, sites).strongest_ahead()
            found += cases
        return list(dict.fromkeys(found))

    @cached_property
    def reverse(self) -> list[FaultCase]:
        """On its own bus. A sweep goes on through the sections behind."""
        on_bus = self._on_bus(self.node)._replace(name=msg("own bus"), kind="own_bus")
        cases = self._strongest(on_bus, tuple(sorted(self.state.sources_behind(self.breaker))))
        if not self._is_swept:
            return cases
        return CandidateFaults.of(
            self.solver, cases, _tracks(self.line, self._onward(self.breaker))
        ).strongest()

    @cached_property
    def first_paralleling_point(self) -> int | None:
        """That joins its track to another. On a single track it only joins an autotransformer."""
        topology, on_the_way = self.line.topology, self.far_ends[0].others
        nodes = (
            topology.breakers[each].node for each in on_the_way if topology.breakers[each].is_paralleling
        )
        return next((node for node in nodes if len(topology.breakers_at(node)) > 1), None)

    @cached_property
    def other_tracks(self) -> list[FaultCase]:
        """On the first paralleling point's bus: the nearest that a fault on another track can seem."""
        if self.first_paralleling_point is None:
            return []
        return of_each_kind(self._strongest(self._on_bus(self.first_paralleling_point), self._sources_ahead))

    def _half_way(self, breaker: int) -> Iterator[FaultCase]:
        """Along each track of a breaker's section."""
        line, sites = self.line, self.line.topology.sites
        tracks: dict[tuple[int, int], list[int]] = {}
        for number in sorted(_tracks(line, [breaker]), key=lambda each: sites[each].from_km):
            tracks.setdefault((sites[number].line, sites[number].track), []).append(number)
        for track, numbers in tracks.items():
            ends_km = np.cumsum([0, *(sites[number].length_km for number in numbers)])
            place = int(ends_km.searchsorted(ends_km[-1] / 2 - _SAME_KM)) - 1
            site = sites[numbers[place]]
            fraction = min(float(ends_km[-1] / 2 - ends_km[place]) / site.length_km, 1.0)
            name = msg("km {km:g} of {track}", km=site.km(fraction), track=line.track_name(*track))
            yield self._beyond(name, Position(numbers[place], fraction))

    @cached_property
    def next_sections(self) -> list[FaultCase]:
        """Faults that the next post's first stages may miss, at their nearest.

        They lie half way along each track beyond it, and back along each other track once that has opened here.
        """
        line, off = self.line, self._sources_ahead
        far_breakers = [end.far_breaker for end in self.far_ends if end.far_breaker is not None]
        if not self.posts_ahead or not far_breakers:
            return []
        onward = dict.fromkeys(each for far in far_breakers for each in self._onward(far))
        half_way = [case for each in onward for case in self._half_way(each)]
        found = [case for each in half_way for case in self._strongest(each, off)]
        for other in self._neighbours:
            name = msg("terminals of {breaker}", breaker=line.breaker_ids[other])
            case = self._beyond(bolted(name), line.topology.terminals(other))
            found.append(case._replace(open=self._neighbours, sources_off=off, regime="max"))
        return of_each_kind(found)

    def _zone_ends(self) -> Iterator[FaultCase]:
        """On each far substation's bus, on the last bus of a stub, or at the bare ends of its tracks."""
        line, state, zone = self.line, self.state, self._zone_ahead
        inner = {*state.section(self.node).parts, *state.posts(zone)}
        breakers = [each for each in state.breakers_among(zone.parts) if state.is_working(each)]
        sectioning = [each for each in breakers if not line.topology.breakers[each].is_paralleling]
        inward = [each for each in sectioning if state.section_of(each).parts <= zone.parts]
        if buses := sorted({line.topology.breakers[each].node for each in inward} - inner):
            yield from map(self._on_bus, buses)
            return
        for end in (end for each in inward for end in state.section_ends(each)):
            if end.far_breaker is None and end.position and end.node is not None:
                track = line.topology.sites[end.position.site].track + 1
                name = msg("end of track {track} at {node}", track=track, node=line.node_ids[end.node])
                yield self._on_bus(end.node) if state.has_bus(end.node) else self._beyond(name, end.position)

    @cached_property
    def far_bus(self) -> list[FaultCase]:
        """At the far ends of the feeding zone, with every breaker closed and fed from behind."""
        if all(end.far_breaker is None for end in self.far_ends):
            return []
        if self._is_swept and not self.state.sources_behind(self.breaker):
            return []  # it carries only what goes round by the other tracks, which falls to nothing at the far bus
        ends = dict.fromkeys(self._zone_ends())
        cases = [self.solver.weakest(case._replace(sources_off=self._sources_ahead)) for case in ends]
        if not self._is_swept or not cases:
            return cases
        own, sites = self.line.topology.breakers[self.breaker].cables[0].to, self.line.topology.sites
        tracks = (each for each in self.state.wires(self._zone_ahead.parts) if sites[each].kind == "track")
        along = [each for each in tracks if (sites[each].line, sites[each].track) == (own.line, own.track)]
        return CandidateFaults.of(self.solver, cases, along).weakest()
