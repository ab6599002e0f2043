"""What the OpenAPI document says beyond what FastAPI finds in the routes' types."""

from collections.abc import Sequence
from typing import Any, get_args

from pydantic.json_schema import models_json_schema

from schemas.batch import BatchAnswer, BatchLine, FinalLine, ProgressLine
from schemas.formats import BINARY_FORMATS, MEDIA_TYPES, Format, Language
from schemas.limits import LIMITS
from schemas.problem import ProblemDetails
from schemas.units import unit_of
from service.api.dispatch import ROUTES
from service.api.generators import fit_for_generators, parts
from service.api.problems import PROBLEM_JSON
from service.api.uploads import MULTIPART
from service.linebook.requests import takes_a_line
from service.reports import has_annex
from service.studies.common.operation import Operation

Json = dict[str, Any]
Responses = dict[int | str, Json]

DESCRIPTION = """\
Short circuits, protection settings and wire heating for electrified railways.

A quantity's name ends in its unit, which `x-unit` repeats. Results over many faults or instants are columns:
arrays of one length. A value that does not exist is `null`. Errors are RFC 9457 problem documents.

A later release may add fields to an answer, and values to its codes and enumerations. A client must tolerate both.
"""
TEXT = {"type": "string"}
BINARY = {"type": "string", "format": "binary"}

_REFERENCE = "#/components/schemas/{model}"
_ERRORS = {
    400: "The body or the query cannot be read.",
    401: "The service has a key, and the request does not give it.",
    404: "There is no such thing.",
    406: "The operation has no such format or language.",
    408: "The body stopped coming.",
    413: "The body is too large, or the request needs too much memory.",
    415: "The body's charset or compression is unknown.",
    422: "The request is wrong. `errors` points at every field concerned.",
    503: "The service is busy, or has no room for the answer. Try again after Retry-After.",
}
_RESULT_HEADERS = {
    "X-Feederguard-Version": {"description": "The release that answers.", "schema": TEXT},
    "X-Passed": {"description": "The result's `passed`, where it has one.", "schema": {"type": "boolean"}},
    "X-Warnings": {"description": "How many `warnings` the result has.", "schema": {"type": "integer"}},
}
_RETRY_AFTER = {"description": "Seconds to wait before trying again.", "schema": {"type": "integer"}}
_BEARER = {"type": "http", "scheme": "bearer", "description": "The same key, as a bearer token."}
_BOUNDS = {
    "ge": ("minimum", max),
    "gt": ("exclusiveMinimum", max),
    "le": ("maximum", min),
    "lt": ("exclusiveMaximum", min),
}
_LINE_FORM: Json = {
    "title": "WorkbookForm",
    "description": "A line's workbook in place of the zone. With no fields beside it, it may also be the whole body.",
    "type": "object",
    "properties": {
        "workbook": {**BINARY, "description": "The line, as `/workbook/template` writes it."},
        "request": {
            "title": "OwnFields",
            "type": "object",
            "description": "The operation's own fields, as JSON. They are merged over the workbook's (RFC 7396).",
        },
    },
    "required": ["workbook"],
    "additionalProperties": False,
}


def _reference(name: str) -> Json:
    return {"$ref": _REFERENCE.format(model=name)}


def query(name: str, description: str, choices: Sequence[str]) -> Json:
    schema = TEXT | {"enum": list(choices)}
    return {"name": name, "in": "query", "required": False, "description": description, "schema": schema}


LANGUAGE = query(
    "lang", "The language of all text, errors too. It sets CSV's separators. Default: en.", get_args(Language)
)


_PROGRESS = {
    "name": "progress",
    "in": "query",
    "required": False,
    "description": "Answer in NDJSON: a `ProgressLine` at once and at least every 2 s, and then a `FinalLine`.",
    "schema": {"type": "boolean"},
}
_ANNEX = _PROGRESS | {
    "name": "annex",
    "description": "Of the page. If false, it has only the sheets to sign.",
}


def problems(*statuses: int) -> Responses:
    content = {PROBLEM_JSON: {"schema": _reference(ProblemDetails.__name__)}}
    found: Responses = {status: {"description": _ERRORS[status], "content": content} for status in statuses}
    if 503 in found:
        found[503]["headers"] = {"Retry-After": _RETRY_AFTER}
    return found


def responses(formats: Sequence[Format]) -> Responses:
    """A calculation's, but for its JSON."""
    reports = {
        MEDIA_TYPES[name]: {"schema": BINARY if name in BINARY_FORMATS else TEXT} for name in formats[1:]
    }
    result = {"description": "The result.", "headers": _RESULT_HEADERS, "content": reports}
    return {200: result} | problems(400, 406, 408, 413, 415, 422, 503)


def examples(operation: Operation[Any]) -> Json:
    return {
        name: {"summary": text, "value": operation.example(name)} for name, text in operation.examples.items()
    }


def _takes_files(operation: Operation[Any]) -> bool:
    return "files" in operation.request.model_fields


def request_extras(operation: Operation[Any], formats: Sequence[Format]) -> Json:
    """A calculation's query, and the forms of its body besides JSON."""
    content = {}
    if _takes_files(operation) or takes_a_line(operation):
        form = _reference(
            f"{operation.request.__name__}Form" if _takes_files(operation) else _LINE_FORM["title"]
        )
        content[MULTIPART] = {"schema": form, "encoding": {"request": {"contentType": "application/json"}}}
    format = query("format", "The answer's format. Default: by the Accept header, else JSON.", formats)
    return {
        "parameters": [format, LANGUAGE, _PROGRESS, *([_ANNEX] if has_annex(operation, "html") else [])],
        "requestBody": {"required": True, "content": content},
    }


def _form_schemas(name: str, request: Json) -> Json:
    """A request with `files` as a form: the files in parts of their own, and the rest in one part of JSON."""
    fields = dict(request["properties"])
    files = fields.pop("files")
    files = next((branch for branch in files.get("anyOf", ()) if "items" in branch), files)
    required = [field for field in request.get("required", ()) if field != "files"]
    parts = {
        "request": {**_reference(f"{name}Fields"), "description": "The request as JSON, without `files`."},
        "files": {**files, "items": BINARY, "description": "The files, each in a part with its file name."},
    }
    form = {"properties": parts, "required": ["request", "files"] if required else ["files"]}
    return {
        f"{name}Fields": {**request, "title": f"{name}Fields", "properties": fields, "required": required},
        f"{name}Form": {"title": f"{name}Form", "type": "object", **form, "additionalProperties": False},
    }


def _complete_field(name: str, field: Json) -> None:
    field.pop("title", None)  # it would repeat the name, and generators would name classes after it
    if any(part.get("type") in ("number", "integer") for part in parts(field)) and (unit := unit_of(name)):
        field.setdefault("x-unit", unit)
    # pydantic leaves a bound that follows a validator under its own name, which no client knows.
    for part in parts(field):
        for own in [own for own in _BOUNDS if own in part]:
            (standard, tighter), bound = _BOUNDS[own], part.pop(own)
            part[standard] = tighter(bound, part.get(standard, bound))


def complete(document: Json) -> Json:
    """FastAPI's document, completed in place."""
    document["info"]["x-limits"] = LIMITS.model_dump()
    schemas = document["components"]["schemas"]
    answers = (BatchAnswer, ProgressLine, FinalLine, ProblemDetails)
    _, unrouted = models_json_schema(
        [(model, "validation") for model in (BatchLine, *answers)], ref_template=_REFERENCE
    )
    schemas |= unrouted["$defs"]
    for schema in schemas.values():
        for name, field in schema.get("properties", {}).items():
            _complete_field(name, field)
    for name in (row.request.__name__ for row in ROUTES.values() if _takes_files(row)):
        schemas |= _form_schemas(name, schemas[name])
    schemas[_LINE_FORM["title"]] = _LINE_FORM
    for route in (route for methods in document["paths"].values() for route in methods.values()):
        if "security" in route:
            route["security"] = [{}, *route["security"], {"Bearer": []}]  # a service may have no key
    document["components"]["securitySchemes"]["Bearer"] = _BEARER
    fit_for_generators(document, unrouted_answers=[model.__name__ for model in answers])
    return document
