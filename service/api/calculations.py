"""A route for each row of the table of operations. A light request is answered at once, any other by a worker."""

import inspect
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from fastapi.routing import APIRoute

from schemas.limits import LIMITS
from service.api import contract, workbooks
from service.api.answers import PASSED_HEADER, WARNINGS_HEADER, Answer
from service.api.connection import read_body
from service.api.dispatch import ROUTES, Options, answer, calculate, read_input
from service.api.encodings import is_compressed
from service.api.heavy import serve_in_worker
from service.api.lines import WorkbookUpload
from service.api.negotiation import choose, offered, wants_annex
from service.studies.common.operation import Operation

SMALL_BODY_BYTES = 16 * 1024  # read and validated within about a millisecond

_LEADING_PATHS = ("/dc/fault", "/settings/card")
# A report holds users' text. Even if some of it got past escaping, it could neither run nor fetch anything.
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:"


class _UnreadRequest(Request):
    """Gives nothing to the first reader of its body, which is FastAPI."""

    _withheld = False

    async def body(self) -> bytes:
        if self._withheld:
            return await super().body()
        self._withheld = True
        return b""


class _CalculationRoute(APIRoute):
    """Leaves the typed body for the endpoint to read.

    FastAPI would read it before the key is checked, and then parse and validate it on the event loop, where
    32 MiB would hold up every other request for seconds.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_unread(request: Request) -> Response:
            return await handle(_UnreadRequest(request.scope, request.receive))

        return handle_unread


def _answer(path: str, body: bytes, options: Options) -> Answer:
    return answer(ROUTES[path], body, options)


def _headers(path: str, options: Options, result: Answer) -> dict[str, str]:
    if result.status != 200:
        return {}
    headers = {"vary": "Accept", WARNINGS_HEADER: str(result.warnings)}
    if result.passed is not None:
        headers[PASSED_HEADER] = "true" if result.passed else "false"
    if options.format != "json":
        disposition = "inline" if options.format in ("html", "svg") else "attachment"
        name = f"{path.strip('/').replace('/', '-')}.{options.format}"
        headers["content-disposition"] = f'{disposition}; filename="{name}"'
        headers["content-language"] = options.language
        headers["content-security-policy"] = _REPORT_POLICY
    return headers


def _answer_if_light(operation: Operation[Any], body: bytes, options: Options) -> Answer | None:
    """For a small body. If it is wrong, it is refused without a wait."""
    if is_compressed(body, options.content_encoding):
        return None
    request = read_input(operation, body, options)
    if options.format == "json" and not isinstance(request, WorkbookUpload) and operation.is_light(request):
        return calculate(operation, request, options)
    return None


async def _serve(request: Request, path: str, options: Options) -> Response:
    body, pieces = bytearray(), read_body(request, LIMITS.max_body_bytes)
    if not options.progress and int(request.headers.get("content-length", 0)) <= SMALL_BODY_BYTES:
        async for piece in pieces:
            body += piece
            if len(body) > SMALL_BODY_BYTES:
                break
        else:
            if result := _answer_if_light(ROUTES[path], bytes(body), options):
                return Response(result.body, 200, _headers(path, options, result), result.media_type)

    work, headers_of = partial(_answer, path), partial(_headers, path, options)
    return await serve_in_worker(request, body, pieces, work, options, headers_of)


def _add_route(router: APIRouter, path: str, operation: Operation[Any]) -> None:
    offers = offered(operation)
    body_type = Annotated[operation.request, Body(openapi_examples=contract.examples(operation))]  # type: ignore[name-defined]

    @router.post(
        path,
        name=operation.id,
        operation_id=operation.id,
        summary=operation.summary,
        description=inspect.getdoc(operation.run),
        response_model=operation.response,
        responses=contract.responses(offers),
        openapi_extra=contract.request_extras(operation, offers),
    )
    async def endpoint(request: Request, body: body_type = None) -> Response:
        headers, query = request.headers, request.scope["query_string"].decode("latin-1")
        form = *choose(offers, query, ",".join(headers.getlist("accept"))), wants_annex(query)
        options = Options(headers.get("content-type", ""), headers.get("content-encoding", ""), *form)
        return await _serve(request, path, options)


def routers() -> list[APIRouter]:
    """One for each topic. /docs keeps their order, so the leading operations and their topics come first."""
    by_tag: dict[str, APIRouter] = {}
    for path in dict.fromkeys([*_LEADING_PATHS, *ROUTES]):
        operation = ROUTES[path]
        if operation.tag not in by_tag:
            by_tag[operation.tag] = APIRouter(tags=[operation.tag], route_class=_CalculationRoute)
        _add_route(by_tag[operation.tag], path, operation)
    return [*by_tag.values(), workbooks.router]
