"""The routes of a line's workbook: to get one, and to turn one into a request."""

from functools import partial
from typing import Any, get_args
from urllib.parse import quote

from fastapi import APIRouter, Request, Response

from schemas.errors import InputError, Problem
from schemas.formats import MEDIA_TYPES, Language
from schemas.limits import LIMITS
from schemas.messages import msg
from schemas.template import LineSystem, WorkbookRequest
from service.api import contract, lines
from service.api.answers import WARNINGS_HEADER, Answer
from service.api.bodies import parse_json, to_json
from service.api.connection import read_body
from service.api.dispatch import Options, find_operation, read_document
from service.api.heavy import Work, serve_in_worker
from service.api.negotiation import choose_language, read_query
from service.api.problems import RefusalError
from service.api.uploads import MULTIPART
from service.linebook.examples import example_line
from service.linebook.requests import takes_a_line
from service.linebook.writing import MAX_NAMED
from service.studies.common.operation import Operation
from service.studies.common.table import OPERATIONS

NOT_HELD_HEADER = "x-not-held"
_LONGEST_POINTER = 100
_BYTES = "application/octet-stream"

router = APIRouter(prefix="/workbook", tags=["Workbook"])

_SYSTEM = contract.query("system", "The kind of line. Default: dc.", get_args(LineSystem))
_BLANK = contract.query("blank", "Leave out the example. Default: false.", ("true", "false"))
_OPERATION = contract.query(
    "operation",
    "Take only the fields that this operation shares with a line. Default: those of the card.",
    [path for path, operation in OPERATIONS.items() if takes_a_line(operation)],
)
_WORKBOOK: contract.Responses = {
    200: {
        "description": "The workbook.",
        "headers": {
            "X-Warnings": {"description": "How many fields it leaves out.", "schema": {"type": "integer"}},
            "X-Not-Held": {
                "description": f"JSON pointers to the first {MAX_NAMED} of them: percent-encoded, between commas.",
                "schema": contract.TEXT,
            },
        },
        # Client generators know no type for a workbook, and would drop the answer without the second.
        "content": {name: {"schema": contract.BINARY} for name in (MEDIA_TYPES["xlsx"], _BYTES)},
    }
}
_ANY_REQUEST = {
    "schema": {"title": "RequestWithZone", "type": "object", "required": ["zone"]},
    "examples": {"dc-zone": contract.examples(OPERATIONS["/settings/card"])["dc-zone"]},
}


def _operation(path: str | None) -> Operation[Any] | None:
    return None if path is None else find_operation(path)


def _example(system: LineSystem, is_blank: bool, body: bytes, options: Options) -> Answer:
    if is_blank:
        return lines.blank_template(system, options.language)
    return lines.template(parse_json(example_line(system)), None, options.language)


def _from_request(path: str | None, body: bytes, options: Options) -> Answer:
    document, values = read_document(body, options)
    return lines.template(document, _operation(path), options.language, values)


def _to_request(path: str | None, body: bytes, options: Options) -> Answer:
    upload = lines.WorkbookUpload(body, "workbook", {})
    if options.content_encoding or options.content_type.lower().startswith(MULTIPART):
        upload = read_document(body, options, takes_a_line=True)[0]
    if not isinstance(upload, lines.WorkbookUpload):
        raise InputError(
            Problem("", msg("Send the workbook as the body, or as the part `workbook`."), "required")
        )
    result = lines.workbook_request(upload, _operation(path))
    return Answer(200, to_json(result, options.language), warnings=len(result.warnings))


def _headers(language: Language, result: Answer) -> dict[str, str]:
    if result.status != 200:
        return {}
    headers = {WARNINGS_HEADER: str(result.warnings)}
    if isinstance(result, lines.TemplateAnswer):
        headers |= {"content-disposition": 'attachment; filename="line.xlsx"', "content-language": language}
        if named := result.not_held[:MAX_NAMED]:
            headers[NOT_HELD_HEADER] = ",".join(quote(at)[:_LONGEST_POINTER] for at in named)
    return headers


def query_of(request: Request, *names: str) -> tuple[dict[str, str], Language]:
    asked = read_query(request.scope["query_string"].decode("latin-1"), (*names, "lang"))
    return asked, choose_language(asked)


async def serve(request: Request, work: Work, language: Language) -> Response:
    header = request.headers.get
    options = Options(header("content-type", ""), header("content-encoding", ""), language=language)
    pieces = read_body(request, LIMITS.max_body_bytes)
    return await serve_in_worker(request, bytearray(), pieces, work, options, partial(_headers, language))


@router.get(
    "/template",
    operation_id="get_example_workbook",
    summary="An example line as a workbook",
    response_class=Response,
    responses=_WORKBOOK | contract.problems(400, 406, 503),
    openapi_extra={"parameters": [_SYSTEM, contract.LANGUAGE, _BLANK]},
)
async def get_example_workbook(request: Request) -> Response:
    """A workbook to fill in. Every operation that takes a zone reads it."""
    asked, language = query_of(request, "system", "blank")
    system, blank = asked.get("system", "dc"), asked.get("blank", "false").lower()
    if system not in get_args(LineSystem):
        raise RefusalError(400, msg("The `system` is dc or ac."), "unknown")
    if blank not in ("true", "false"):
        raise RefusalError(400, msg("`blank` is true or false."), "unknown")
    return await serve(
        request, partial(_example, "ac" if system == "ac" else "dc", blank == "true"), language
    )


@router.post(
    "/template",
    operation_id="write_workbook",
    summary="A request's line as a workbook",
    response_class=Response,
    responses=_WORKBOOK | contract.problems(400, 404, 406, 408, 413, 415, 422, 503),
    openapi_extra={
        "parameters": [_OPERATION, contract.LANGUAGE],
        "requestBody": {"required": True, "content": {MEDIA_TYPES["json"]: _ANY_REQUEST}},
    },
)
async def write_workbook(request: Request) -> Response:
    """The body is a request of any operation that takes a zone.

    What a workbook cannot hold, such as the places of faults, is named on its first sheet and in `X-Not-Held`.
    """
    asked, language = query_of(request, "operation")
    return await serve(request, partial(_from_request, asked.get("operation")), language)


@router.post(
    "/request",
    operation_id="read_workbook",
    summary="A line's workbook as a request",
    response_model=WorkbookRequest,
    responses=contract.problems(400, 404, 406, 408, 413, 415, 422, 503),
    openapi_extra={
        "parameters": [_OPERATION, contract.LANGUAGE],
        "requestBody": {
            "required": True,
            "content": {_BYTES: {"schema": contract.BINARY}},
        },
    },
)
async def read_workbook(request: Request) -> Response:
    """The body is the workbook, or a form with the part `workbook`. An error names its sheet and cell."""
    asked, language = query_of(request, "operation")
    return await serve(request, partial(_to_request, asked.get("operation")), language)
