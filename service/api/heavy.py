"""A request that a worker answers."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable
from contextlib import ExitStack, aclosing
from dataclasses import replace
from functools import partial
from typing import IO

from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from schemas.formats import Language
from service.api.answers import Answer, failure
from service.api.batch.lines import NDJSON, STREAMING_HEADERS
from service.api.connection import unless_hung_up
from service.api.dispatch import Options
from service.api.pool import Job, Pool, read_pieces
from service.api.progress import ProgressLines, last_line

Work = Callable[[bytes, Options], Answer]
"""Answers a request's body. It is pickled on its way to the worker."""


class _HeavyResponse(StreamingResponse):
    """A worker's answer, which keeps its request's place in the queue until it is sent."""

    held: ExitStack
    body_iterator: AsyncGenerator[bytes]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self.held:
            async with aclosing(self.body_iterator):
                await unless_hung_up(Request(scope, receive), self.stream_response(send))


def _job(work: Work, options: Options, body: bytes | bytearray, output: IO[bytes]) -> Answer:
    try:
        result = work(bytes(body), options)
    except Exception as error:
        result = failure(error, options.language)
    output.write(last_line(result) if options.progress else result.body)
    return replace(result, body=b"")


async def _with_progress(
    request: Request, job: Job[Answer], output: IO[bytes], language: Language
) -> AsyncGenerator[bytes]:
    lines = ProgressLines()
    work = asyncio.create_task(request.app.state.pool.run(job, output, on_progress=lines.update))
    try:
        async for line in lines.until_done(work):
            yield line
        result = work.result()
        async for piece in read_pieces(output):
            yield piece
    except Exception as error:
        result = failure(error, language)
        yield last_line(result)
    finally:
        work.cancel()
    request.state.status, request.state.trace = result.status, result.trace


async def serve_in_worker(
    request: Request,
    body: bytearray,
    pieces: AsyncIterator[bytes],
    work: Work,
    options: Options,
    headers_of: Callable[[Answer], dict[str, str]],
) -> Response:
    """`body` is what has been read, and `pieces` the rest."""
    pool: Pool = request.app.state.pool
    with ExitStack() as held:
        held.enter_context(pool.admission())
        async for piece in pieces:
            body += piece
        output = held.enter_context(pool.output_file())
        job = partial(_job, work, options, body)
        if options.progress:
            lines = _with_progress(request, job, output, options.language)
            response = _HeavyResponse(lines, 200, STREAMING_HEADERS, NDJSON)
        else:
            result = await unless_hung_up(request, pool.run(job, output))
            request.state.trace = result.trace
            headers = headers_of(result) | {"content-length": str(output.seek(0, 2))}
            response = _HeavyResponse(read_pieces(output), result.status, headers, result.media_type)
        response.held = held.pop_all()
        return response
