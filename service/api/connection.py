"""Clients that stall, hang up or send too much. Neither Starlette nor uvicorn times a body or an answer."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from fastapi import Request
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from schemas.messages import msg
from service.api.problems import RefusalError, too_large

ResultT = TypeVar("ResultT")

_LINGER_S = 5


@dataclass
class ConnectionMiddleware:
    app: ASGIApp
    max_stall_s: float

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        connection = _Connection(receive, send, self.max_stall_s, uploading=_announces_body(scope))
        try:
            await self.app(scope, connection.receive, connection.send)
        finally:
            if connection.hang_up:
                connection.hang_up.cancel()


def _announces_body(scope: Scope) -> bool:
    headers = dict(scope["headers"])
    return b"transfer-encoding" in headers or headers.get(b"content-length", b"0") != b"0"


@dataclass
class _Connection:
    _receive: Receive
    _send: Send
    max_stall_s: float
    uploading: bool
    messages_received: int = 0
    hang_up: asyncio.Future[Message] | None = None
    """One wait for the client to go, which all share: gunicorn takes a cancelled wait for a client that has gone."""

    async def receive(self) -> Message:
        if self.messages_received and not self.uploading:
            if not self.hang_up or self.hang_up.done():
                self.hang_up = asyncio.ensure_future(self._receive())
            return await asyncio.shield(self.hang_up)
        try:
            async with asyncio.timeout(self.max_stall_s if self.uploading else None):
                message = await self._receive()
        except TimeoutError:
            self.uploading = False
            detail = msg("The body stopped coming for {max_stall_s:g} s.", max_stall_s=self.max_stall_s)
            raise RefusalError(408, detail, "timeout") from None
        self.uploading = message.get("more_body", False)
        self.messages_received += 1
        return message

    async def send(self, message: Message) -> None:
        if message.get("more_body"):
            await self._send_piece(message)
            return
        if self.uploading and message.get("status", 0) >= 400:
            message["headers"] = [*message["headers"], (b"connection", b"close")]
        elif self.uploading and message["type"] == "http.response.body":
            # Closing on a client that is still sending would cost it the answer (RFC 9112 9.6).
            await self._send_piece({**message, "more_body": True})
            with suppress(TimeoutError, RefusalError):
                async with asyncio.timeout(_LINGER_S):
                    while self.uploading:
                        await self.receive()
            message = {"type": "http.response.body"}
        await self._send(message)

    async def _send_piece(self, message: Message) -> None:
        """Waits while the client reads, or while it sends: many read nothing until they have sent all."""
        await asyncio.sleep(0)  # a socket that is always ready would keep the event loop to itself
        while True:
            received = self.messages_received
            with suppress(TimeoutError):
                async with asyncio.timeout(self.max_stall_s):
                    return await self._send(message)
            if self.messages_received == received:
                raise ClientDisconnect


def read_body(request: Request, limit_bytes: int) -> AsyncIterator[bytes]:
    """The body as it arrives. Starlette's own `max_body_size` answers in plain text, past every handler."""
    if int(request.headers.get("content-length", 0)) > limit_bytes:
        raise too_large(msg("The body"), limit_bytes)

    async def pieces() -> AsyncIterator[bytes]:
        size = 0
        async for piece in request.stream():
            if (size := size + len(piece)) > limit_bytes:
                raise too_large(msg("The body"), limit_bytes)
            yield piece

    return pieces()


async def unless_hung_up(
    request: Request,
    work: Coroutine[Any, Any, ResultT],
    upload: Callable[[], Coroutine[Any, Any, None]] | None = None,
) -> ResultT:
    """The work's result. It is cancelled if the client goes. `upload` reads the body meanwhile."""

    async def watch() -> None:
        if upload:
            await upload()
        while (await request.receive())["type"] != "http.disconnect":
            pass
        raise ClientDisconnect

    working, watching = asyncio.create_task(work), asyncio.create_task(watch())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            watching.result()
        return working.result()
    finally:
        working.cancel()
        watching.cancel()
        await asyncio.gather(working, watching, return_exceptions=True)
