"""The fault cases of a DC breaker, after the design schemes of R 606 tables 4.1 and 4.2."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

from schemas.base import Regime
from schemas.dc.fault import FaultPath as GivenPath
from schemas.dc.zone import DcSource
from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.settings.verdict import DcFaultState, DesignFault
from service.engine.traction.network import Network
from service.engine.traction.topology import Position
from service.studies.common.supply_system import citation
from service.studies.dc.earthing import Earthing
from service.studies.dc.line import arc_voltage_v, fault_resistance_ohm
from service.studies.dc.line_model import DcLineModel
from service.studies.protection.settings.bounds import fed
from service.studies.protection.settings.case_solver import FaultCase, FaultCaseSolver, FaultPath
from service.studies.protection.settings.fault_cases import FaultCases, View, bolted
from service.studies.protection.settings.worst_faults import CandidateFaults, moved
from service.studies.traction.line_model import LineModel

CUTOFF_REACH = (0.4, 0.7)
"""Of the protected zone, R 606 2.1.6."""
_WEAKNESSES: tuple[Callable[[DesignFault], float], ...] = (
    lambda fault: -fault.current_a,
    lambda fault: fault.voltage_v / fault.current_a,
    lambda fault: fault.voltage_v,
)


class DcSolver(FaultCaseSolver):
    line: DcLineModel

    def __init__(
        self,
        line: DcLineModel,
        path: GivenPath,
        regime: Regime = "min",
        wire_temperature_c: float | None = None,
    ) -> None:
        """`regime` is the one in which faults must be seen.

        `wire_temperature_c` is only recorded in the design faults; the line is at it already.
        """
        super().__init__(line, getattr(path, "outage_switching", {}))
        self.path, self._regime, self._wire_temperature_c = path, regime, wire_temperature_c
        self._paths: dict[int, list[FaultPath]] = {}

    @cached_property
    def arc_voltage_v(self) -> float:
        system = self.line.supply_system
        usual = system.arc_voltage_v
        arc_v = arc_voltage_v(self.path, self.diagnostics, usual.value, citation(usual), system)
        source_v = self.line.sources(self._regime).emf_v.min()
        if arc_v > source_v - 1:  # no current would flow, and every fault would look cleared
            detail = msg(
                "An arc of {arc_v:.5g} V cannot burn from a source of {source_v:.5g} V. Both are in volts.",
                arc_v=arc_v,
                source_v=source_v,
            )
            raise InputError(Problem("/arc" if self.path.arc else "/arc_voltage_v", detail))
        return arc_v

    @cached_property
    def fault_resistance_ohm(self) -> float:
        ohm = fault_resistance_ohm(self.path, self.line.zone, self._regime, self.diagnostics)
        if ohm is None:
            detail = msg(
                "Required here, or `earth_wire`: a silent 0 is unsafe. Give 0 for individually earthed masts."
            )
            raise InputError(Problem("/fault_resistance_ohm", detail, "required"))
        return ohm

    @cached_property
    def earthing(self) -> Earthing:
        found = Earthing(self.path, self.line, self.fault_resistance_ohm)
        self.diagnostics.raise_errors()
        return found

    def fault_paths(self, site: int) -> Sequence[FaultPath]:
        if self.earthing.is_uniform:
            return super().fault_paths(site)
        if site not in self._paths:
            self._paths[site] = list(map(FaultPath._make, self.earthing.parts(site)))
        return self._paths[site]

    def network(self, line: LineModel, regime: Regime) -> Network:
        """A relay may count only on what the diode bridges give.

        The other regime's faults are those that it must not see, or that a breaker must break. They keep R 606's
        straight line, which is the safe side for them.
        """
        return self.line.bridge_network(regime) if regime == self._regime else line.network(regime)

    def network_of(self, case: FaultCase) -> Network:
        return case.line.network(case.regime) if case.is_upper_limit else super().network_of(case)

    def unloaded_network(self, line: LineModel, regime: Regime) -> Network:
        return line.network(regime) if regime == "min" else self.line.no_load_network(regime)

    def _record(
        self, case: FaultCase, state: dict[str, Any], current_a: complex, voltage_v: complex
    ) -> DesignFault:
        return DesignFault(
            name=case.name,
            kind=case.kind,
            schemes=case.schemes,
            request=DcFaultState(
                **state,
                arc_voltage_v=case.arc_voltage_v,
                wire_temperature_c=self._wire_temperature_c,
                rectifier_model="bridge" if self.network_of(case).sources.bends else "straight_line",
            ),
            current_a=current_a.real,
            voltage_v=voltage_v.real,
            resistance_ohm=voltage_v.real / current_a.real if current_a else None,
        )


class DcFaultCases(FaultCases):
    solver: DcSolver
    line: DcLineModel

    def feeds_faults(self) -> bool:
        return bool(fed(self.solver.measure(self.ends())))

    def simultaneous(self, post_out: bool = False) -> list[FaultCase]:
        """On the next bus with every breaker closed (5.1.4)."""
        return [case for view in self._views(post_out) for case in self._weakest(view, self._next_bus(view))]

    def _weakest(self, view: View, case: FaultCase) -> list[FaultCase]:
        """Where the resistance differs by stretch, a fault short of the end may be weaker than that at the end.

        The case is then followed by those that give the least current, the most resistance and the most voltage.
        """
        if self.solver.earthing.is_uniform:
            return super()._weakest(view, case)
        own = self.solver.weakest(case)
        tried = list(dict.fromkeys([own, *self._on_each_stretch(view, own)]))
        seen = [pair for pair in zip(tried, self.solver.measure(tried), strict=True) if pair[1].current_a > 0]
        worst = [max(seen, key=lambda pair: weakness(pair[1]))[0] for weakness in _WEAKNESSES if seen]
        return list(dict.fromkeys([own, *worst] if view.is_plain or not seen else worst))

    def _on_each_stretch(self, view: View, case: FaultCase) -> Iterator[FaultCase]:
        """The faults among which the weakest lies: at the ends of each part of a site, and at any extreme within."""
        parts: dict[float, list[tuple[int, FaultPath]]] = {}
        for site in view.end.tracks:
            for path in self.solver.fault_paths(site):
                if path.resistance_ohm > case.resistance_ohm or not view.is_plain:
                    parts.setdefault(path.resistance_ohm, []).append((site, path))
        for ohm, own in parts.items():
            through = case._replace(resistance_ohm=ohm, schemes=None)
            sweep = (
                None
                if view.is_plain
                else CandidateFaults.of(self.solver, [through], [site for site, _ in own])
            )
            for site, (start, end, _) in own:
                extremes = sweep.fraction[sweep.site == site].tolist() if sweep else []
                for fraction in (start, end, *(each for each in extremes if start < each < end)):
                    yield moved(through, Position(site, fraction))

    def _along(self, share: float) -> FaultCase | None:
        """The fault at the end of the zone, moved to this share of its length. None unless that is a plain track."""
        view, *others = self._views()
        if others or not view.is_plain:
            return None
        sites = self.line.topology.sites
        tracks = sorted(
            (site for site in view.end.tracks if sites[site].kind == "track"),
            key=lambda site: sites[site].from_km,
        )
        first, last = sites[tracks[0]], sites[tracks[-1]]
        km = first.from_km + (share if view.end.side == "right" else 1 - share) * (last.to_km - first.from_km)
        site = next(site for site in tracks if km <= sites[site].to_km)
        position = Position(site, (km - sites[site].from_km) / sites[site].length_km)
        return self.solver.weakest(moved(self._end(view, None), position))

    @cached_property
    def cutoff_reach(self) -> list[FaultCase]:
        """At the two ends of the range in which R 606 2.1.6 puts a cutoff's reach."""
        return [] if self.is_paralleling else [case for share in CUTOFF_REACH if (case := self._along(share))]

    @cached_property
    def remote_ends(self) -> list[FaultCase]:
        """At the end of the same track's section beyond the next post, whose breaker fails to open (table 2.1)."""
        (end, *others), breakers = self.far_ends, self.line.topology.breakers
        if (
            self.is_paralleling
            or others
            or end.node is None
            or end.far_breaker is None
            or end.node in self.state.working_sources
        ):
            return []
        track = breakers[end.far_breaker].track
        return [
            case._replace(breaker=self.breaker)
            for beyond in self.line.topology.breakers_at(end.node)
            if end.side
            and (breakers[beyond].side, breakers[beyond].track) == (end.side, track)
            and self.line.closed[beyond]
            for case in DcFaultCases(self.solver, self.line, beyond).ends()
        ]

    def bolted_ends(self, post_out: bool = False) -> list[FaultCase]:
        """As `ends`, with no arc or earth wire, and the sources beyond off."""
        views = self._whole_views(post_out)
        ends = (end for view in views for end in self._worst(view, self._end(view, far_sources_off=True)))
        return [end._replace(name=bolted(end.name)) for end in ends]

    @cached_property
    def external(self) -> list[FaultCase]:
        """Bolted on the next bus, in the max regime. With no post, table 5.2 names scheme 1 instead."""
        (first, *others), kinds = self.far_ends, self.line.kinds
        if not others and first.node is not None and self.kind == kinds[first.node] == "substation":
            return self.shortest_reach
        return [
            bus._replace(name=bolted(bus.name), regime="max") for bus in map(self._next_bus, self._views())
        ]

    @cached_property
    def shortest_reach(self) -> list[FaultCase]:
        """The end of the zone at its nearest: bolted, in the max regime."""
        return [end._replace(name=bolted(end.name), regime="max") for end in map(self._at_end, self._views())]

    @cached_property
    def own_bus(self) -> list[FaultCase]:
        """An insulator of the switchgear flashes over, so there is an arc but no earth wire."""
        position = Position(self.line.topology.bus_sites[self.node])
        return [
            FaultCase(
                msg("own bus"),
                "own_bus",
                self.line,
                self.breaker,
                position,
                arc_voltage_v=self.solver.arc_voltage_v,
            )
        ]

    @cached_property
    def reverse(self) -> list[FaultCase]:
        """On the breaker's own bus, with the best track of the farthest section out of service (5.5.2)."""
        *_, outage = min(self._track_outages(), default=(0.0, 0, ()))
        return [
            self.own_bus[0]._replace(name=msg("own bus, fed from the line"), schemes="3', 10'", open=outage)
        ]

    def _track_outages(self) -> list[tuple[float, int, tuple[int, ...]]]:
        """For each track from the far substation: its resistance, a tie-break, and the breakers that take it out."""
        state, topology, outages = self.state, self.line.topology, []
        if not (ahead := state.sources_ahead(self.breaker)):
            return []
        zone = state.zone_around(state.section_of(self.breaker).parts, state.working_sources)
        for breaker in topology.breakers_at(ahead[0]):
            if topology.breakers[breaker].side and state.section_of(breaker).parts <= zone.parts:
                end, *_ = state.section_ends(breaker)
                # In the breaker's own section, fewer tracks would mean more current in its own.
                if (
                    end.far_breaker is not None
                    and self.node not in topology.breaker_nodes[list(end.breakers)]
                ):
                    ohm = float(self.line.lines.loop_ohm[list(end.tracks)].sum().round(12))
                    outages.append((ohm, -topology.breakers[breaker].track, (*end.breakers, breaker)))
        return outages if len(outages) > 1 else []

    @property
    def source(self) -> tuple[DcSource, str]:
        """The source of the breaker's substation, and its pointer."""
        source = self.line.nodes[self.node].source
        assert source is not None
        return source, f"{self.line.node_pointers[self.node]}/source"
