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
from service.engine.traction.topology import OPPOSITE, Position
from service.studies.common.supply_system import citation
from service.studies.dc.line import arc_voltage_v, fault_resistance_ohm
from service.studies.dc.line_model import DcLineModel
from service.studies.protection.settings.bounds import fed
from service.studies.protection.settings.fault_cases import FaultCase, FaultCases, FaultCaseSolver, bolted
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
        super().__init__(line)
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
        network = self.network(line, regime)
        return network if regime == "min" else network.with_sources(self.line.no_load_sources(regime))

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
        return [self.solver.weakest(self._next_bus(view)) for view in self._views(post_out)]

    def bolted_ends(self, post_out: bool = False) -> list[FaultCase]:
        """As `ends`, with no arc or earth wire, and the sources beyond off."""
        ends = (self._end(view, far_sources_off=True) for view in self._views(post_out))
        return [end._replace(name=bolted(end.name)) for end in ends]

    @cached_property
    def external(self) -> list[FaultCase]:
        """Bolted on the next bus, in the max regime. With no post, table 5.2 names scheme 1 instead."""
        if self.kind == self.line.kinds[self.sections[0].end] == "substation":
            return self.shortest_reach
        return [
            bus._replace(name=bolted(bus.name), regime="max") for bus in map(self._next_bus, self._views())
        ]

    @cached_property
    def shortest_reach(self) -> list[FaultCase]:
        """The end of the zone at its nearest: bolted, in the max regime."""
        return [end._replace(regime="max") for end in self.bolted_ends()]

    @cached_property
    def own_bus(self) -> list[FaultCase]:
        """An insulator of the switchgear flashes over, so there is an arc but no earth wire."""
        position = Position(self.line.topology.bus_segment(self.node))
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
        topology = self.line.topology
        assert self.side is not None  # a paralleling point has no reverse protection
        far = next(iter(self.working_toward(self.side)), None)
        if far is None:
            return []
        back, outages = OPPOSITE[self.side], []
        for track in topology.tracks_at(far, back):
            breaker = topology.breaker_at(far, track, back)
            (section,) = topology.protected_sections(breaker)
            # In the breaker's own section, fewer tracks would mean more current in its own.
            if section.far_breaker is not None and section.end != self.node:
                spans = range(*sorted((far, section.end)))
                ohm = sum(self.line.parameters.loop_ohm(span, track).real for span in spans)
                outages.append((ohm, -track, (section.far_breaker, *section.paralleling, breaker)))
        return outages if len(outages) > 1 else []

    @property
    def source(self) -> tuple[DcSource, str]:
        """The source of the breaker's substation, and its pointer."""
        source = self.line.zone.nodes[self.node].source
        assert source is not None
        return source, f"/zone/nodes/{self.node}/source"
