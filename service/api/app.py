"""The application: one route for each row of the table of operations, and a few of its own."""

from collections.abc import Awaitable, Callable
from typing import Any, cast, get_args

from fastapi import FastAPI, Request, Response
from fastapi_offline import FastAPIOffline
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from schemas.catalog import CatalogKind
from schemas.errors import Problem, unknown
from schemas.limits import LIMITS
from service.api.answers import Answer, failure, refusal
from service.api.bodies import to_json
from service.api.dispatch import Options, answer
from service.api.negotiation import choose, offered
from service.api.openapi import document
from service.api.problems import RefusalError
from service.studies.catalog import list_catalog
from service.studies.operation import Operation
from service.studies.table import OPERATIONS


def _respond(result: Answer, headers: dict[str, str] | None = None) -> Response:
    return Response(result.body, result.status, headers, result.media_type)


async def _read(request: Request) -> bytes:
    chunks = []
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > LIMITS.max_body_bytes:
            raise HTTPException(413, f"The body is larger than {LIMITS.max_body_bytes:,} bytes.")
        chunks.append(chunk)
    return b"".join(chunks)


def _endpoint(operation: Operation[Any]) -> Callable[[Request], Awaitable[Response]]:
    async def calculate(request: Request) -> Response:
        header = request.headers.get
        try:
            form = choose(offered(operation), request.url.query, header("accept", ""))
        except RefusalError as error:
            return _respond(failure(error))
        options = Options(header("content-type", ""), header("content-encoding", ""), *form)
        return _respond(await run_in_threadpool(answer, operation, await _read(request), options))

    return calculate


async def _health(request: Request) -> Response:
    return _respond(Answer(200, b'{"status":"ok"}'))


async def _catalog(request: Request) -> Response:
    kind = request.path_params["kind"]
    if kind not in get_args(CatalogKind):
        return _respond(refusal(404, [unknown("", "catalogue", kind, get_args(CatalogKind))]))
    return _respond(Answer(200, to_json(list_catalog(kind))))


async def _http_error(request: Request, failure: Exception) -> Response:
    error = cast(HTTPException, failure)
    problem = Problem("", error.detail, "refused")
    if error.status_code == 404:
        problem = unknown("", "route", request.scope["path"], OPERATIONS)
    return _respond(refusal(error.status_code, [problem]), dict(error.headers or {}))


def create_app() -> FastAPI:
    app = FastAPIOffline(
        title="feederguard",
        redoc_url=None,
        # The default sends the document to a validator on the internet.
        swagger_ui_parameters={"validatorUrl": None},
        exception_handlers={HTTPException: _http_error},
    )
    app.openapi = document  # type: ignore[method-assign]
    for path, operation in OPERATIONS.items():
        app.add_route(path, _endpoint(operation), ["POST"])
    app.add_route("/catalog/{kind}", _catalog, ["GET"])
    app.add_route("/healthz", _health, ["GET"])
    return app
