"""One request from bytes to bytes. It needs no server, so the command line and `/batch` share it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from schemas.base import Model
from schemas.errors import InputError, unknown
from schemas.formats import MEDIA_TYPES, TABLE_FORMATS, Format, Language
from schemas.limits import LIMITS
from schemas.messages import msg
from schemas.settings.either_card import CardRequest
from service import reports
from service.api.answers import Answer, failure
from service.api.bodies import parse_json, to_json
from service.api.encodings import inflate, is_compressed, parameter, to_utf8
from service.api.lines import WorkbookUpload, run_on_workbook
from service.api.problems import RefusalError, too_large
from service.api.uploads import MULTIPART, parse_form
from service.api.validation import validate
from service.linebook.layout import CARDS
from service.linebook.requests import takes_a_line
from service.readers.workbook import is_workbook
from service.reports.columns import asking_for_columns
from service.studies.common.operation import Operation
from service.studies.common.table import OPERATIONS


@dataclass(frozen=True, slots=True)
class Options:
    """How a body is written, and how its answer should be."""

    content_type: str = ""
    content_encoding: str = ""
    format: Format = "json"
    language: Language = "en"
    progress: bool = False
    annex: bool = True


PLAIN = Options()


def _routes(operation: Operation[Any]) -> Iterator[tuple[str, Operation[Any]]]:
    """A card also gets a route for DC and one for AC, since a generated client cannot tell them apart."""
    yield operation.path, operation
    if issubclass(operation.request, CardRequest):
        for system, model in CARDS.items():
            examples = {
                name: summary
                for name, summary in operation.examples.items()
                if CardRequest.meant(operation.example(name)) is model
            }
            name, summary = f"{operation.id}_{system}", f"{operation.summary}: {system.upper()}"
            yield (
                f"{operation.path}/{system}",
                replace(operation, request=model, examples=examples, id=name, summary=summary),
            )


ROUTES = dict(route for operation in OPERATIONS.values() for route in _routes(operation))
"""The operations by the paths that serve them."""


def find_operation(path: str) -> Operation[Any]:
    if path not in ROUTES:
        raise RefusalError(404, unknown("", msg("operation"), path, ROUTES).detail, "unknown")
    return ROUTES[path]


def read_document(body: bytes, options: Options, *, takes_a_line: bool = False) -> tuple[Any, int]:
    """The plain data or the `WorkbookUpload` that a body stands for, and about how many values it holds.

    A body that is neither a form nor a workbook is JSON, whatever its type: curl and PowerShell call it a form.
    """
    if len(body) > LIMITS.max_body_bytes:
        raise too_large(msg("The body"), LIMITS.max_body_bytes)
    if is_compressed(body, options.content_encoding):
        body = inflate(body)
    if options.content_type.lower().startswith(MULTIPART):
        document = parse_form(body, options.content_type, takes_a_line=takes_a_line)
    elif is_workbook(body):
        document = WorkbookUpload(body, "workbook", {})
    else:
        document = parse_json(to_utf8(body, parameter(options.content_type, "charset")))
    return document, body.count(b",")


def read_input(operation: Operation[Any], body: bytes, options: Options) -> Model | WorkbookUpload:
    """The validated request, or a line's workbook, which is slow to open and so is left for `calculate`."""
    if not options.annex and not reports.has_annex(operation, options.format):
        raise RefusalError(400, msg("Only a card's page has an annex to leave out."), "conflict")
    document, values = read_document(body, options, takes_a_line=takes_a_line(operation))
    if not isinstance(document, WorkbookUpload):
        request: Model = validate(operation.request, document, values)
        return request
    if not takes_a_line(operation):
        detail = msg("{path} takes no line's workbook. Send its request as JSON.", path=operation.path)
        raise RefusalError(415, detail, "unsupported")
    return replace(document, values=values)


def calculate(operation: Operation[Any], request: Model | WorkbookUpload, options: Options = PLAIN) -> Answer:
    if isinstance(request, WorkbookUpload):
        request, result = run_on_workbook(operation, request)
    else:
        result = operation.run(asking_for_columns(request) if options.format in TABLE_FORMATS else request)
    if options.format == "json":
        body = to_json(result, options.language)
    else:
        body = reports.render(
            operation, options.format, request, result, options.language, annex=options.annex
        )
    return Answer(200, body, MEDIA_TYPES[options.format], result.__dict__.get("passed"), len(result.warnings))


def answer(operation: Operation[Any], body: bytes, options: Options = PLAIN) -> Answer:
    """The result or the refusal. An unforeseen exception passes through."""
    try:
        return calculate(operation, read_input(operation, body, options), options)
    except (InputError, RefusalError) as error:
        return failure(error, options.language)
