"""A request's network and faults as the engine takes them.

Each element goes through three steps: it is resolved (`resolver`), a standard makes a model of it (`standard`),
and that model is stamped as branches (`builder`).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.errors import InputError
from schemas.grid.fault import GridFaultRequest
from schemas.grid.network import GridNetwork
from schemas.messages import joined, msg
from service.engine.arrays import Bools
from service.engine.grid.network import Grid, GridTopology
from service.engine.grid.solve import Faults
from service.studies.common.diagnostics import Diagnostics, raise_error
from service.studies.grid import series
from service.studies.grid.builder import NetworkBuilder
from service.studies.grid.iec60909 import Iec60909
from service.studies.grid.lines import LinePlace, Lines
from service.studies.grid.rd153.standard import Rd153
from service.studies.grid.resolver import Resolver
from service.studies.grid.sources import add_converter, add_infeed, add_shunt
from service.studies.grid.standard import Standard
from service.studies.grid.transformers import add_transformer

_NAMED_FAULTS = 3


@dataclass(frozen=True)
class Case:
    builder: NetworkBuilder
    grid: Grid
    faults: Faults
    buses: list[str]
    line_places: list[LinePlace]
    """Their faults follow those at the buses."""

    def name(self, fault: int) -> str:
        if fault < len(self.buses):
            return f"'{self.buses[fault]}'"
        place = self.line_places[fault - len(self.buses)]
        return msg("{distance_km:g} km along '{line}'", distance_km=place.distance_km, line=place.line)

    def warn(self, where: Bools, code: str, detail: str, at: str | None = None) -> None:
        """One warning for all the faults concerned."""
        if not len(faults := np.flatnonzero(where)):
            return
        names, more = joined(", ", map(self.name, faults[:_NAMED_FAULTS])), len(faults) - _NAMED_FAULTS
        if more > 0:
            detail = msg("At {names} and {count:,} more: {detail}", names=names, count=more, detail=detail)
        else:
            detail = msg("At {names}: {detail}", names=names, detail=detail)
        self.builder.resolver.diagnostics.warn(code, detail, at)


def _add_elements(builder: NetworkBuilder) -> Lines:
    """Adds every list of the grid, gathering the errors of all."""
    lines = Lines(builder)
    adders: dict[str, Callable[[NetworkBuilder, Any, str], None]] = {
        "sources": add_infeed,
        "generators": add_infeed,
        "compensators": add_infeed,
        "synchronous_motors": add_infeed,
        "induction_motors": add_infeed,
        "loads": add_infeed,
        "converters": add_converter,
        "shunts": add_shunt,
        "transformers": add_transformer,
        "reactors": series.add_reactor,
        "lines": lines.add,
        "cables": lines.add,
        "busways": lines.add,
        "devices": series.add_device,
        "impedances": series.add_impedance,
        "couplers": series.add_coupler,
    }
    for name, add in adders.items():
        for index, element in enumerate(getattr(builder.resolver.grid, name)):
            try:
                add(builder, element, f"/grid/{name}/{index}")
            except InputError as error:
                for problem in error.problems:
                    builder.resolver.add_error(problem)
    lines.couple()
    return lines


def _check_heating(builder: NetworkBuilder, lines: Lines) -> None:
    if builder.resolver.request.heating is None:
        return
    if not builder.heated:
        raise_error(
            "/heating", msg("No line, cable or busway in service has a `conductor` or a `type`."), "conflict"
        )
    if lines.unheated:
        detail = msg(
            "With no `conductor` or `type` it stays cold. Such elements: {count:,}.",
            count=len(lines.unheated),
        )
        builder.resolver.diagnostics.warn("not_heated", detail, lines.unheated[0])


def _check_topology(builder: NetworkBuilder, topology: GridTopology) -> None:
    request = builder.resolver.request
    if (branch := topology.clocks[1]) is not None:
        detail = msg("It closes a loop whose phase shifts do not cancel, which is a short circuit in itself.")
        at = f"{builder.clocks[branch][1]}/vector_group"
        # pandapower finds fault currents with no phase shifts, so its users often leave them out.
        if request.files is None or request.distribution:
            raise_error(at, detail)
        builder.resolver.diagnostics.warn("phase_shift", detail, at)


def assemble(
    request: GridFaultRequest, grid: GridNetwork, diagnostics: Diagnostics, all_buses: list[str] | None = None
) -> Case:
    """`all_buses` are those faulted by default, where they are not all of the grid's."""
    diagnostics.default(request.regime, "regime", "max", msg("the largest currents"))
    resolver = Resolver(request, grid, diagnostics)
    standard: Standard = Iec60909(resolver) if request.standard == "iec_60909" else Rd153(resolver)
    builder = NetworkBuilder(resolver, standard)
    lines = _add_elements(builder)
    for index, bus in enumerate(request.buses or ()):
        try:
            resolver.bus(bus, "/buses", index)
        except InputError as error:
            resolver.add_error(error.problems[0])
    diagnostics.raise_errors()
    resolver.report_warnings()
    _check_heating(builder, lines)

    topology = GridTopology(builder.circuit())
    _check_topology(builder, topology)
    buses = request.buses or ([] if request.line_faults else all_buses or list(resolver.bus_index))
    buses, bus_kv = standard.faulted_buses(buses, topology.bus_node), topology.circuit.bus_kv
    on_lines = [lines.cut_bus[place.line, place.step] for place in lines.places]
    if not len(faulted := np.array([resolver.bus_index[bus] for bus in buses] + on_lines, np.intp)):
        raise_error("/buses", msg("No bus is left at which to put a fault."))
    faults = standard.faults(faulted, bus_kv[faulted])
    return Case(builder, Grid(topology, standard.prefault_pu(bus_kv)), faults, buses, lines.places)
