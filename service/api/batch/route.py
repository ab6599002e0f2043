"""`POST /batch`."""

import asyncio
import json
import pickle
from collections.abc import AsyncIterator, Iterable
from tempfile import SpooledTemporaryFile
from typing import IO

from fastapi import APIRouter, Request, Response
from starlette.types import Receive, Scope, Send

from schemas.formats import Language
from schemas.limits import LIMITS
from schemas.messages import msg
from service.api.answers import failure
from service.api.batch.lines import NDJSON, STREAMING_HEADERS, Line, Splitter, answer_line
from service.api.batch.scheduling import Chunk, answer_in_order
from service.api.connection import read_body, unless_hung_up
from service.api.contract import BINARY, LANGUAGE, TEXT, problems
from service.api.encodings import parameter
from service.api.logs import log
from service.api.negotiation import choose_language, read_query
from service.api.problems import RefusalError, too_large
from service.api.resources import using_temporary_folder
from service.studies.common.table import OPERATIONS

_IN_MEMORY_BYTES = 8 * 2**20
_LINE = {"id": "first", "path": "/dc/fault", "body": OPERATIONS["/dc/fault"].example("r606-example-5.1")}
_EXAMPLE = {"summary": "R 606 example 5.1 as a batch of one line", "value": json.dumps(_LINE) + "\n"}
_BODY = {
    NDJSON: {"schema": TEXT, "examples": {"one-line": _EXAMPLE}},
    "application/octet-stream": {"schema": BINARY},  # which generators know how to send
}

router = APIRouter(tags=["Service"])


class _Upload:
    """A batch's lines, taken as fast as they come, since many clients read nothing until they have sent all."""

    def __init__(self, request: Request, spool: IO[bytes]) -> None:
        self.error: RefusalError | None = None
        self._pieces, self._spool = read_body(request, LIMITS.max_batch_bytes), spool
        charset = parameter(request.headers.get("content-type", ""), "charset")
        self._splitter = Splitter(charset, request.headers.get("content-encoding", ""))
        self._count = 0
        self._offsets: asyncio.Queue[int | None] = asyncio.Queue()
        """Where each group of lines starts in the spool; then None."""

    async def read(self) -> None:
        try:
            async for piece in self._pieces:
                await self._keep(self._splitter.feed(piece))
            await self._keep(self._splitter.feed(b"", last=True))
        except RefusalError as error:
            self.error = error
        self._offsets.put_nowait(None)

    async def _keep(self, groups: Iterable[list[Line]]) -> None:
        for lines in groups:
            if self._splitter.size > LIMITS.max_batch_bytes:
                raise too_large(msg("The body, once inflated,"), LIMITS.max_batch_bytes)
            if allowed := lines[: LIMITS.max_batch_lines - self._count]:
                self._offsets.put_nowait(self._spool.seek(0, 2))
                pickle.dump(allowed, self._spool)
            self._count += len(lines)
            if self._count > (limit := LIMITS.max_batch_lines):
                detail = msg("The batch has more than {max_batch_lines:,} lines.", max_batch_lines=limit)
                raise RefusalError(413, detail, "limit")
            await asyncio.sleep(0)

    async def lines(self) -> AsyncIterator[list[Line]]:
        while (offset := await self._offsets.get()) is not None:
            self._spool.seek(offset)
            yield pickle.load(self._spool)


class _BatchResponse(Response):
    """Answers while the body still arrives. A `StreamingResponse` would drop the rest of that body."""

    media_type = NDJSON

    def __init__(self, request: Request, language: Language, status_code: int = 200) -> None:
        self.status_code, self.background = status_code, None
        self.init_headers(STREAMING_HEADERS)
        self._request, self._language, self._started = request, language, False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, state = self._request, self._request.app.state

        async def write(body: bytes, *, more: bool = True) -> None:
            if not self._started:  # only now, so that an earlier error can have its own status
                self._started = True
                await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            await send({"type": "http.response.body", "body": body, "more_body": more})

        async def emit(chunk: Chunk, answers: AsyncIterator[bytes]) -> None:
            for status in chunk.statuses:
                state.metrics.count_line(status)
            for trace in chunk.traces:
                log("error", "batch_line", request_id=request.state.request_id, status=500, trace=trace)
            async for piece in answers:
                await write(piece)

        try:
            with (
                using_temporary_folder(),
                SpooledTemporaryFile(_IN_MEMORY_BYTES) as spool,
                state.pool.admission(),
            ):
                upload = _Upload(request, spool)
                # A proxy sends a declared length, and stops sending once the answer starts. So that body comes first.
                chunked = "content-length" not in request.headers
                if not chunked:
                    await upload.read()
                if not upload.error:
                    answering = answer_in_order(upload.lines(), state.pool, emit, self._language)
                    await unless_hung_up(request, answering, upload.read if chunked else None)
                if upload.error:
                    raise upload.error
        except RefusalError as error:
            if not self._started:
                raise
            await write(answer_line(None, failure(error, self._language)))
        await write(b"", more=False)


@router.post(
    "/batch",
    operation_id="run_batch",
    summary="Many operations, as NDJSON in and out",
    response_class=_BatchResponse,
    response_description="A line for each line.",
    responses=problems(400, 406, 408, 413, 415, 503),
    openapi_extra={"parameters": [LANGUAGE], "requestBody": {"required": True, "content": _BODY}},
)
async def run_batch(request: Request) -> Response:
    """Each line in is a `BatchLine`, and each line out a `BatchAnswer`, in the same order.

    Blank lines are passed over. A bad line gets its own problem and harms no other. A chunked batch is answered as
    it arrives; if it then breaks a limit, a last line with a null `id` says so.
    """
    query = read_query(request.scope["query_string"].decode("latin-1"), ("lang",))
    return _BatchResponse(request, choose_language(query))
