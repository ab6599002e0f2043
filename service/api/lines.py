"""A line's workbook as a request, and a request as a workbook. It needs no server, so the command shares it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from schemas.base import Model
from schemas.errors import InputError, Problem, pointer
from schemas.formats import MEDIA_TYPES, Language
from schemas.messages import msg
from schemas.results import Result
from schemas.template import LineSystem, WorkbookCell, WorkbookRequest
from service.api.answers import Answer
from service.api.validation import validate
from service.linebook.assembly import Line
from service.linebook.contents import Contents
from service.linebook.layout import layout_of, line_model
from service.linebook.reading import read_workbook
from service.linebook.requests import needs_traffic_load, request_for, shared_fields, system_of
from service.linebook.writing import write_workbook
from service.studies.common.operation import Operation
from service.studies.common.table import OPERATIONS
from service.studies.protection.settings.dc.loads import DcCardLoads

_VALUES_IN_A_CELL = 10
"""A generous mean, for telling validation how large a line is."""


@dataclass(frozen=True)
class WorkbookUpload:
    """A line's workbook, with the fields that were sent beside it."""

    content: bytes
    name: str
    own_fields: Any
    values: int = 0
    """About how many values those fields hold."""


@dataclass(slots=True)
class TemplateAnswer(Answer):
    not_held: tuple[str, ...] = ()
    """Pointers to the request's fields that the workbook leaves out."""


@contextmanager
def _naming_cells(line: Line) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*map(line.places.locate, error.problems)) from None


def _size(line: Line) -> int:
    return len(line.places.filled) * _VALUES_IN_A_CELL


def _run(operation: Operation[Any], line: Line, values: int) -> tuple[Model, Result]:
    with _naming_cells(line):
        request = validate(operation.request, line.document, values + _size(line))
        result = operation.run(request)
    warnings = [
        notice.model_copy(update={"detail": address.about(notice.detail)})
        if (address := line.places.find(notice.pointer or ""))
        else notice
        for notice in result.warnings
    ]
    assumptions = list(dict.fromkeys([*line.assumptions, *result.assumptions]))
    return request, result.model_copy(
        update={"warnings": list(dict.fromkeys([*line.warnings, *warnings])), "assumptions": assumptions}
    )


def _request(operation: Operation[Any], line: Line, upload: WorkbookUpload) -> Line:
    """As on a card, a single protection's load follows from the line's traffic where it is not given."""
    if not isinstance(own := upload.own_fields, dict):
        raise InputError(Problem("", msg("Input should be an object."), "schema"))
    if "breaker" not in own or not needs_traffic_load(operation, line):
        return request_for(operation, line, own)
    load_operation = OPERATIONS["/dc/load"]
    feeding = {name: own[name] for name in ("zone", "breaker", "bypassed") if name in own}
    _, found = _run(load_operation, request_for(load_operation, line, feeding), upload.values)
    load = {name: value for name in DcCardLoads.fields if (value := getattr(found, name)) is not None}
    return request_for(
        operation, replace(line, warnings=found.warnings, assumptions=found.assumptions), own, load
    )


def run_on_workbook(operation: Operation[Any], upload: WorkbookUpload) -> tuple[Model, Result]:
    """The request and its result. Errors and warnings name their cells."""
    line = read_workbook(upload.content, upload.name)
    return _run(operation, _request(operation, line, upload), upload.values)


def workbook_request(upload: WorkbookUpload, operation: Operation[Any] | None) -> WorkbookRequest:
    """The line's fields are validated. The operation checks its own, and its rules, when it gets the request."""
    line = read_workbook(upload.content, upload.name)
    names = shared_fields(operation, line.system)
    with _naming_cells(line):
        taken = {name: value for name, value in line.document.items() if name in names}
        validate(line_model(line.system), taken, _size(line))
    if operation:
        line = _request(operation, line, upload)
    elif upload.own_fields:
        raise InputError(
            Problem("", msg("Name the `operation` that the fields beside the workbook are for."))
        )
    return WorkbookRequest(
        system=line.system,
        format_version=line.format_version,
        request=line.document,
        cells={at: WorkbookCell(sheet=each.sheet, cell=each.cell) for at, each in line.places.filled.items()},
        warnings=line.warnings,
        assumptions=line.assumptions,
    )


def blank_template(system: LineSystem, language: Language) -> TemplateAnswer:
    """A workbook with no example in it."""
    body = write_workbook(Contents(layout_of(system), {}, language), [])
    return TemplateAnswer(200, body, MEDIA_TYPES["xlsx"])


def template(
    request: Any, operation: Operation[Any] | None, language: Language, values: int = 0
) -> TemplateAnswer:
    """A workbook that holds the line of a request."""
    system = system_of(request)
    names = shared_fields(operation, system)
    line = {name: value for name, value in request.items() if name in names}
    validate(line_model(system), line, values)
    contents = Contents(layout_of(system), line, language)
    others = [
        pointer(name[:80]) for name, value in request.items() if name not in names and value is not None
    ]
    not_held = [*others, *contents.not_held()]
    body = write_workbook(contents, not_held)
    return TemplateAnswer(200, body, MEDIA_TYPES["xlsx"], warnings=len(not_held), not_held=tuple(not_held))
