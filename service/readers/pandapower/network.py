"""A request's file as the grid that it describes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from pydantic import ValidationError

from schemas.errors import InputError, Problem, pointer
from schemas.grid.fault import GridFaultRequest
from schemas.grid.network import GridNetwork
from schemas.limits import LIMITS
from schemas.messages import msg
from schemas.results import Notice
from service.readers.pandapower.branches import add_branches
from service.readers.pandapower.conversion import Conversion
from service.readers.pandapower.infeeds import add_infeeds
from service.readers.pandapower.tables import AT, Tables, raise_error
from service.readers.pandapower.transformers import add_transformers
from service.readers.source import DiagnosticsSink, content_of, quoted

_CONVERTED = {
    "bus",
    "switch",
    "line",
    "impedance",
    "trafo",
    "trafo3w",
    "ext_grid",
    "gen",
    "motor",
    "sgen",
    "xward",
}
_PASSIVE = {"load", "asymmetric_load", "shunt", "ward"}
"""IEC 60909 leaves these out, and pandapower's tables do not say what RD 153 needs of them."""
_MOST_TABLES, _MOST_ERRORS = 500, 20


def _in_file(lists: dict[str, Any], problem: Problem) -> Problem:
    """A pointer into the converted grid becomes one to the file, and the detail names the element."""
    root, *steps = problem.pointer.split("/")[1:] or [""]
    if root != "grid":
        return problem
    if len(steps) < 2 or not steps[1].isdigit():
        return replace(problem, pointer=AT)
    name = lists[steps[0]][int(steps[1])]["id"]
    name = f"bus {name}" if steps[0] == "buses" else name
    if field := ".".join(step for step in steps[2:] if not step.startswith("<")):
        detail = msg("'{name}', read as `{field}`: {detail}", name=name, field=field, detail=problem.detail)
    else:
        detail = msg("'{name}': {detail}", name=name, detail=problem.detail)
    return Problem(AT, detail, problem.code)


@dataclass(frozen=True)
class SavedNetwork:
    grid: GridNetwork
    buses: list[str]
    """The file's own, in its order. The grid has one more at each open end."""
    lists: dict[str, Any]
    """The grid as plain data."""

    def in_file(self, problem: Problem) -> Problem:
        return _in_file(self.lists, problem)

    def notice_in_file(self, notice: Notice) -> Notice:
        if notice.pointer is None:
            return notice
        moved = self.in_file(Problem(notice.pointer, notice.detail))
        return Notice(code=notice.code, detail=moved.detail, pointer=moved.pointer)


def _problems(error: ValidationError) -> Iterator[Problem]:
    for entry in error.errors(include_url=False):
        at, cause = pointer("grid", *entry["loc"]), entry.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            yield from (replace(problem, pointer=at + problem.pointer) for problem in cause.problems)
        elif isinstance(entry["input"], int | float):
            yield Problem(at, msg("{value:g} is outside what is accepted.", value=entry["input"]))
        else:
            yield Problem(at, msg("It has more elements of one kind than a grid may have."), "limit")


def _note_other_tables(conversion: Conversion) -> None:
    tables = conversion.tables
    if len(names := tables.names()) > _MOST_TABLES:
        raise_error(msg("It has more than {count:,} tables.", count=_MOST_TABLES), "limit")
    for name in names:
        if name in _CONVERTED or not tables.holds_elements(name):
            continue
        if name in _PASSIVE:
            code, detail = (
                "left_out",
                msg("The table {table} is left out, as in IEC 60909.", table=quoted(name)),
            )
        else:
            code = "not_carried_over"
            detail = msg(
                "The table {table} is not modelled, so currents near it may be wrong.", table=quoted(name)
            )
        for row in tables.in_service(name):
            if name == "tcsc":
                raise_error(msg("'{id}' is a controlled series capacitor, which is not modelled.", id=row.id))
            conversion.note(row, code, detail)


def _frequency_hz(tables: Tables) -> int:
    given = tables.entries.get("f_hz", 50)
    if isinstance(given, dict):  # a numpy scalar
        given = given.get("_object")
    for frequency_hz in (50, 60):
        if given in (frequency_hz, str(frequency_hz), str(float(frequency_hz))):
            return frequency_hz
    raise InputError(Problem(AT, msg("Its `f_hz` must be 50 or 60.")))


def read_network(request: GridFaultRequest, diagnostics: DiagnosticsSink) -> SavedNetwork:
    assert request.files  # the schema asks for this or a grid
    tables = Tables(content_of(request.files[0], AT))
    conversion, frequency_hz = Conversion(tables, request), _frequency_hz(tables)
    buses = [bus["id"] for bus in conversion.grid["buses"]]
    add_branches(conversion, frequency_hz)
    add_transformers(conversion, {row.optional("power_station_trafo") for row in tables.in_service("gen")})
    add_infeeds(conversion)
    _note_other_tables(conversion)
    tables.raise_errors()
    lists = dict(conversion.grid)
    if not 0 < len(lists["buses"]) <= LIMITS.max_buses:
        raise_error(
            msg("It must have 1 to {count:,} buses, counting each open end.", count=LIMITS.max_buses), "limit"
        )
    try:
        grid = GridNetwork.model_validate({"frequency_hz": frequency_hz, **lists})
    except ValidationError as error:
        raise InputError(
            *(_in_file(lists, problem) for problem in islice(_problems(error), _MOST_ERRORS))
        ) from None
    conversion.warn(diagnostics)
    return SavedNetwork(grid, buses, lists)
