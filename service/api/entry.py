"""What the workbench asks so that it reads as the service does: a file's line, typed values, and the diagram.

These routes are the page's own, and no part of the public API.
"""

import json
from collections.abc import Iterable
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from schemas.ac.zone import AcZone
from schemas.base import Model
from schemas.dc.zone import DcZone
from schemas.errors import Problem
from schemas.formats import Language
from schemas.results import Notice
from schemas.settings.card import MAX_INPUT_WARNINGS
from schemas.template import LineSystem
from service.api.answers import Answer
from service.api.bodies import parse_json
from service.api.connection import read_body
from service.api.dispatch import Options
from service.api.encodings import to_utf8
from service.api.problems import unreadable
from service.api.validation import validate
from service.api.workbooks import query_of, serve
from service.linebook.reading import read_workbook
from service.linebook.requests import system_of
from service.linebook.typed import read_typed
from service.locale import translate
from service.readers.workbook import is_workbook
from service.readers.yaml_text import YamlError, load_yaml
from service.reports.diagram.layout import lay_out

_MAX_TYPED_BYTES = 2**18
_MAX_DRAWN_BYTES = 2**21

router = APIRouter(prefix="/workbench", include_in_schema=False)


class _Typed(Model):
    path: list[str | int] = Field(max_length=16)
    text: str = Field(max_length=2000)


class _TypedValues(Model):
    system: LineSystem
    typed: Annotated[list[_Typed], Field(max_length=2000)]


class _DcDrawing(Model):
    system: LineSystem | None = None
    """An unfinished zone does not tell it."""
    zone: DcZone
    width: float = Field(740, ge=200, le=100_000)
    """To fill, in the diagram's own unit. A long zone takes more."""


class _AcDrawing(_DcDrawing):
    zone: AcZone  # type: ignore[assignment]


def _listed(notes: Iterable[Problem | Notice], language: Language) -> list[dict[str, Any]]:
    return [
        {"code": note.code, "detail": translate(note.detail, language), "pointer": note.pointer}
        for note in notes
    ]


def _request_in(body: bytes) -> Any:
    """JSON or YAML. An infinity becomes text, which is refused; a browser would send it on as null, a default."""
    text = to_utf8(body)
    try:
        request = parse_json(text) if text.lstrip().startswith(b"{") else load_yaml(text.decode())
    except YamlError as error:
        raise unreadable(error.detail) from None
    return json.loads(json.dumps(request), parse_constant=str)


def _open(body: bytes, options: Options) -> Answer:
    if is_workbook(body):
        line = read_workbook(body, keeps_bad_cells=True)
        found = {
            "system": line.system,
            "request": line.document,
            "warnings": _listed(line.warnings[:MAX_INPUT_WARNINGS], options.language),
            "errors": _listed(line.bad_cells, options.language),
        }
    else:
        request = _request_in(body)
        found = {"system": system_of(request), "request": request, "warnings": [], "errors": []}
    return Answer(200, json.dumps(found).encode())


@router.post("/line")
async def open_line(request: Request) -> Response:
    """The line in a workbook, or in JSON or YAML. It is not validated, so that its errors can be shown in place."""
    return await serve(request, _open, query_of(request)[1])


@router.post("/values")
async def read_values(request: Request) -> Response:
    """For each text, its `value` or its `error`. It needs no worker, so typing never waits for a card."""
    _, language = query_of(request)
    body = b"".join([piece async for piece in read_body(request, _MAX_TYPED_BYTES)])
    asked = validate(_TypedValues, parse_json(body))
    read = read_typed(asked.system, [(each.path, each.text) for each in asked.typed], language)
    found = [
        {"error": translate(each.detail, language)} if isinstance(each, Problem) else {"value": each}
        for each in await run_in_threadpool(list, read)
    ]
    return Response(json.dumps(found), media_type="application/json")


def _diagram(body: bytes) -> bytes:
    document = parse_json(body)
    system = (isinstance(document, dict) and document.get("system")) or system_of(document)
    asked = validate(_AcDrawing if system == "ac" else _DcDrawing, document, body.count(b","))
    return orjson.dumps(lay_out(asked.zone, asked.width))


@router.post("/diagram")
async def lay_out_diagram(request: Request) -> Response:
    """The `Diagram` of service/reports/diagram/geometry.py for a `zone` and a `width`. It needs no worker either."""
    query_of(request)
    body = b"".join([piece async for piece in read_body(request, _MAX_DRAWN_BYTES)])
    return Response(await run_in_threadpool(_diagram, body), media_type="application/json")
