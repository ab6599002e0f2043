"""Exception handlers: every error becomes a problem document, in the language that the query asks for."""

from typing import Any

from fastapi import Request, Response
from starlette.exceptions import HTTPException

from schemas.errors import InputError, unknown
from schemas.messages import msg
from service.api.answers import failure
from service.api.negotiation import language_of
from service.api.problems import RefusalError
from service.studies.common.table import OPERATIONS

_ROUTES = [
    *OPERATIONS,
    "/batch",
    "/catalog/wires",
    "/docs",
    "/healthz",
    "/metrics",
    "/openapi.json",
    "/readyz",
]
_HEADERS = {401: {"www-authenticate": "Bearer"}, 408: {"connection": "close"}, 503: {"retry-after": "1"}}


async def answer_error(request: Request, error: Exception) -> Response:
    answer = failure(error, language_of(request.query_params))
    request.state.trace = answer.trace
    return Response(answer.body, answer.status, _HEADERS.get(answer.status), answer.media_type)


async def _answer_http_error(request: Request, error: HTTPException) -> Response:
    """What the router raises, or a dependency that another application has added."""
    path = request.scope["path"].removeprefix(request.state.root_path)
    headers, detail, code = dict(error.headers or {}), str(error.detail), "refused"
    if error.status_code == 404:
        detail, code = unknown("", msg("route"), path, _ROUTES).detail, "unknown"
    elif error.status_code == 405:
        allowed = headers.setdefault("Allow", "GET")
        detail, code = msg("{path} takes only {methods}.", path=path[:80], methods=allowed), "method"
    response = await answer_error(request, RefusalError(error.status_code, detail, code))
    response.headers.update(headers)
    return response


EXCEPTION_HANDLERS: dict[Any, Any] = {
    InputError: answer_error,
    RefusalError: answer_error,
    HTTPException: _answer_http_error,
}
