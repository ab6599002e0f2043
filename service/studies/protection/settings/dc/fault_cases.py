"""The fault cases of a DC breaker, after the design schemes of R 606 tables 4.1 and 4.2."""

from functools import cached_property
from typing import Any

from schemas.base import Regime
from schemas.dc.fault import FaultPath
from schemas.dc.zone import DcSource
from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.settings.verdict import DcFaultState, DesignFault
from service.engine.traction.network import Network
from service.engine.traction.topology import Position
from service.studies.common.supply_system import citation
from service.studies.dc.line import arc_voltage_v, fault_resistance_ohm
from service.studies.dc.line_model import DcLineModel
from service.studies.protection.settings.bounds import fed
from service.studies.protection.settings.case_solver import FaultCase, FaultCaseSolver
from service.studies.protection.settings.fault_cases import FaultCases, bolted
from service.studies.traction.line_model import LineModel


class DcSolver(FaultCaseSolver):
    line: DcLineModel

    def __init__(
        self,
        line: DcLineModel,
        path: FaultPath,
        regime: Regime = "min",
        wire_temperature_c: float | None = None,
    ) -> None:
        """`wire_temperature_c` is only recorded in the design faults; the line is at it already."""
        super().__init__(line, getattr(path, "outage_switching", {}))
        self.path, self._regime, self._wire_temperature_c = path, regime, wire_temperature_c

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

    def unloaded_network(self, line: LineModel, regime: Regime) -> Network:
        return self.network(line, regime) if regime == "min" else self.line.no_load_network(regime)

    def _record(
        self, case: FaultCase, state: dict[str, Any], current_a: complex, voltage_v: complex
    ) -> DesignFault:
        return DesignFault(
            name=case.name,
            kind=case.kind,
            schemes=case.schemes,
            request=DcFaultState(
                **state, arc_voltage_v=case.arc_voltage_v, wire_temperature_c=self._wire_temperature_c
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
        views = self._views(post_out)
        return [
            case for view in views for case in self._worst(view, self.solver.weakest(self._next_bus(view)))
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
