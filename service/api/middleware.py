"""Middleware that gives each request its id, its line in the log and its count in the metrics."""

import asyncio
import os
import re
import time
from dataclasses import dataclass

from fastapi import Request, Response
from starlette.requests import ClientDisconnect
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from schemas.version import VERSION
from service.api.handlers import answer_error
from service.api.logs import log
from service.api.metrics import Metrics

VERSION_HEADER = "x-feederguard-version"

_COMMON_HEADERS = [(VERSION_HEADER.encode(), VERSION.encode()), (b"x-content-type-options", b"nosniff")]
_REQUEST_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_HUNG_UP = 499  # nginx's number for it


@dataclass
class ObservingMiddleware:
    """Plain ASGI, since Starlette's `BaseHTTPMiddleware` costs 0.16 ms, a quarter of a single fault."""

    app: ASGIApp
    metrics: Metrics
    access_log: bool

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, status, request = time.perf_counter(), 0, Request(scope)
        state, given_id = request.state, request.headers.get("x-request-id", "")
        state.request_id = given_id if _REQUEST_ID.fullmatch(given_id) else os.urandom(8).hex()
        state.root_path, state.trace = scope.get("root_path", ""), None
        state.status = None  # that of an answer which follows its progress, under the HTTP status 200

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                own_id = (b"x-request-id", state.request_id.encode())
                message["headers"] = [*message.get("headers", ()), own_id, *_COMMON_HEADERS]
            await send(message)

        try:
            await self.app(scope, receive, send_with_id)
        except ClientDisconnect:
            if not status:
                await Response(status_code=_HUNG_UP)(scope, receive, send)
            status = _HUNG_UP
        except asyncio.CancelledError:
            status, state.trace = 503, "Cut off: the server stopped before the answer was complete."
            raise
        except Exception as error:
            # Starlette would call a handler of `Exception` outside all middleware, with no id or CORS headers.
            response = await answer_error(request, error)
            if not status:  # otherwise it is too late, and the client sees the response break off
                await response(scope, receive, send_with_id)
            status = response.status_code
        finally:
            self._record(request, state.status or status, time.perf_counter() - started)

    def _record(self, request: Request, status: int, seconds: float) -> None:
        scope, trace = request.scope, request.state.trace
        route = scope.get("route")  # a label of few values, where a caller may send any path
        self.metrics.count_request(route.path if isinstance(route, Route) else "other", status, seconds)
        if self.access_log or trace:
            log(
                "error" if trace else "info",
                "request",
                request_id=request.state.request_id,
                client=request.client and request.client.host,
                method=request.method,
                path=scope["path"][:200],
                status=status,
                duration_ms=round(seconds * 1000, 2),
                **({"trace": trace} if trace else {}),
            )
