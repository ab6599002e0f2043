"""`POST /ac/grid/fault`."""

from typing import Any

import numpy as np

from schemas.errors import InputError
from schemas.grid.fault import GridFaultRequest, GridFaultResult
from schemas.grid.network import GridNetwork
from schemas.limits import check_response_size
from schemas.messages import msg
from service.engine.grid.decay import TooManyMachinesError
from service.engine.grid.inverse import SingularError
from service.engine.grid.solve import solve_initial
from service.readers.pandapower.network import read_network
from service.studies.common import limits
from service.studies.common.diagnostics import Diagnostics, raise_error
from service.studies.grid.assemble import Case, assemble
from service.studies.grid.distribution import NUMBERS_PER_ROW, distributions
from service.studies.grid.duties import breaker_duties
from service.studies.grid.initial import initial_columns
from service.studies.grid.later import NUMBERS_PER_INSTANT, follow_machines, instants_s, later_columns


def _check_size(case: Case) -> None:
    builder, request, count = case.builder, case.builder.resolver.request, len(case.faults.buses)
    instants = len(instants_s(request))
    numbers = len(GridFaultResult.model_fields) + 2 * len(builder.heated) + NUMBERS_PER_INSTANT * instants
    if request.distribution:
        numbers += NUMBERS_PER_ROW * (len(builder.resolver.bus_index) + len(builder.terminal_bus))
    check_response_size(count * numbers, "/buses", msg("List fewer `buses`."))
    is_solved_singly = request.heating or request.sum_parts or request.duties or request.distribution
    if is_solved_singly and count > limits.MAX_GRID_FAULTS_SOLVED_SINGLY:
        detail = msg(
            "`heating`, `sum_parts`, `duties` and `distribution` solve each fault on its own, which allows "
            "{most:,} faults. List fewer `buses`.",
            most=limits.MAX_GRID_FAULTS_SOLVED_SINGLY,
        )
        raise_error("/buses", detail, "limit")
    if instants and len(builder.machines) > limits.MAX_GRID_MACHINES:
        detail = msg(
            "It can follow up to {max_grid_machines:,} machines. Merge like ones with `count`.",
            max_grid_machines=limits.MAX_GRID_MACHINES,
        )
        raise_error("/time_s" if request.time_s else "/times_s", detail, "limit")


def _place_columns(case: Case) -> dict[str, Any]:
    buses, places, resolver = case.buses, case.line_places, case.builder.resolver
    on_lines = [None] * len(places)
    found: dict[str, Any] = {"bus": [*buses, *on_lines]}
    if any(names := [bus.name for bus in resolver.grid.buses]):
        found["bus_name"] = [*(names[resolver.bus_index[bus]] for bus in buses), *on_lines]
    if places:
        found["line"] = [None] * len(buses) + [place.line for place in places]
        found["distance_km"] = [np.nan] * len(buses) + [place.distance_km for place in places]
    return found


def _columns(case: Case) -> dict[str, Any]:
    builder, request = case.builder, case.builder.resolver.request
    _check_size(case)
    initial = solve_initial(case.grid, case.faults)
    found = _place_columns(case) | initial_columns(case, initial)
    if (decay := follow_machines(case, initial)) is not None:
        found |= later_columns(case, initial, decay)
    if request.duties:
        found["duties"] = breaker_duties(case, initial, decay)
    if request.distribution:
        found["distribution"] = distributions(case, initial)
    found |= builder.standard.own_fields(case.grid.circuit.bus_kv[case.faults.buses])
    return found | {"standard": builder.standard.name, "elements": builder.parameters}


def _solve(
    request: GridFaultRequest, grid: GridNetwork, diagnostics: Diagnostics, all_buses: list[str] | None = None
) -> GridFaultResult:
    found: dict[str, Any] = dict.fromkeys(GridFaultResult.model_fields)
    try:
        found |= _columns(assemble(request, grid, diagnostics, all_buses))
    except SingularError:
        detail = msg(
            "It has no reliable solution. Either a negative reactance cancels the rest of a circuit, "
            "or some impedance is a hundred billion times smaller than those around it and should be "
            "a coupler."
        )
        raise_error("/grid", detail, "singular")
    except TooManyMachinesError:
        detail = msg(
            "Too many machines are near these faults to follow them to `time_s`. List fewer `buses`."
        )
        raise_error("/buses", detail, "limit")
    found.update(diagnostics.fields())
    return GridFaultResult(**found)


def solve_grid_faults(request: GridFaultRequest) -> GridFaultResult:
    """Short-circuit currents in a three-phase network of any voltage, by RD 153-34.0-20.527-98 or IEC 60909.

    Each fault is solved alone. The answer gives the initial and peak currents and the time constant; with `time_s`
    also the aperiodic and periodic currents then, and the Joule integral; with `duties`, each breaker's share.
    """
    diagnostics = Diagnostics()
    if request.grid is not None:
        return _solve(request, request.grid, diagnostics)
    network = read_network(request, diagnostics)
    try:
        result = _solve(request, network.grid, diagnostics, network.buses)
    except InputError as error:
        raise InputError(*map(network.in_file, error.problems)) from None
    return result.model_copy(
        update={"warnings": [network.notice_in_file(notice) for notice in result.warnings]}
    )
