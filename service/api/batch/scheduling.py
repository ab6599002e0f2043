"""Lines answered by the workers, in order.

A worker takes many light lines in one chunk, which spreads the cost of the trip, and heavy ones singly, which
spreads them over the cores. Chunks are short, so other requests are served in between.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from io import BytesIO
from typing import IO, Any

from schemas.batch import BatchLine
from schemas.formats import Language
from schemas.messages import msg
from service.api.answers import Answer, failure
from service.api.batch.lines import Line, Refused, answer_line, id_of, salvage_id
from service.api.bodies import parse_json
from service.api.dispatch import Options, calculate, find_operation
from service.api.encodings import to_utf8
from service.api.pool import Pool, WorkerDiedError, read_pieces
from service.api.problems import RefusalError, unreadable
from service.api.resources import NoSpaceError
from service.api.validation import validate

_CHUNK_S = 0.2
_CHUNK_BYTES = 4 * 2**20
_MOST_LINES = 256


@dataclass
class Chunk:
    """What became of the lines that a worker answered. They may be fewer than it was given."""

    statuses: list[int] = field(default_factory=list)
    traces: list[str] = field(default_factory=list)
    load: float = 0
    """The share of a chunk's time or bytes that they took."""


Emit = Callable[[Chunk, AsyncIterator[bytes]], Awaitable[None]]
_Answered = tuple[Chunk, IO[bytes]]


def _answer(line: Line, language: Language) -> tuple[Any, Answer]:
    if isinstance(line, Refused):
        return line.id, failure(line.error, language)
    document = None
    try:
        if line.startswith(b"["):
            detail = msg("A batch is NDJSON: one whole object on each line, with no array around them.")
            raise unreadable(detail)
        document = parse_json(to_utf8(line), one_line=True)
        values = line.count(b",")
        request = validate(BatchLine, document, values)
        operation = find_operation(request.path)
        body = validate(operation.request, request.body, values)
        return request.id, calculate(operation, body, Options(language=language))
    except Exception as error:
        return salvage_id(line) if document is None else id_of(document), failure(error, language)


def _job(lines: list[Line], language: Language, output: IO[bytes]) -> Chunk:
    chunk, size, started = Chunk(), 0, time.perf_counter()
    for line in lines:
        line_id, answer = _answer(line, language)
        size += output.write(answer_line(line_id, answer))
        output.flush()  # if the worker is lost, the file shows how far it came
        chunk.statuses.append(answer.status)
        if answer.trace:
            chunk.traces.append(answer.trace)
        chunk.load = max(size / _CHUNK_BYTES, (time.perf_counter() - started) / _CHUNK_S)
        if chunk.load >= 1:
            break
    return chunk


async def _run_chunk(lines: list[Line], pool: Pool, language: Language) -> _Answered:
    """A line that costs a worker its life is refused in place, and the chunk is run again."""
    while True:
        with ExitStack() as unless_answered:
            output = unless_answered.enter_context(pool.output_file())
            try:
                chunk = await pool.run(partial(_job, lines, language), output, patient=True)
            except NoSpaceError:
                raise
            except (WorkerDiedError, RefusalError, MemoryError) as error:
                done = sum([piece.count(b"\n") async for piece in read_pieces(output)])
                if not (at := min(done, len(lines) - 1)):
                    return _refuse(lines[0], error, language)
                lines[at] = _refused(lines[at], error)
            else:
                unless_answered.pop_all()
                return chunk, output


def _refused(line: Line, error: Exception) -> Refused:
    return Refused(line.id if isinstance(line, Refused) else salvage_id(line), error)


def _refuse(line: Line, error: Exception, language: Language) -> _Answered:
    """It needs neither a worker nor a file."""
    output = BytesIO()
    return _job([_refused(line, error)], language, output), output


async def _run_alone(line: Line, pool: Pool, language: Language) -> _Answered:
    try:
        return await _run_chunk([line], pool, language)
    except NoSpaceError as error:
        return _refuse(line, error, language)


def _discard(task: asyncio.Task[_Answered]) -> None:
    if not task.cancel() and not task.cancelled() and not task.exception():
        task.result()[1].close()


async def _just(lines: list[Line]) -> AsyncIterator[list[Line]]:
    yield lines


async def answer_in_order(
    source: AsyncIterator[list[Line]], pool: Pool, emit: Emit, language: Language
) -> None:
    """Emit every line's answer. Work runs only a little ahead of `emit`, so a slow reader costs no memory.

    An error of the source is raised after the answers to the lines before it.
    """
    chunks: asyncio.Queue[tuple[list[Line], asyncio.Task[_Answered]] | None] = asyncio.Queue()
    unsent: set[asyncio.Task[_Answered]] = set()
    room = asyncio.Semaphore(2 * pool.size)
    size = 1

    async def hand_out() -> None:
        try:
            async for waiting in source:
                while waiting:
                    await room.acquire()
                    lines, waiting = waiting[:size], waiting[size:]
                    unsent.add(task := asyncio.create_task(_run_chunk(lines, pool, language)))
                    chunks.put_nowait((lines, task))
        finally:
            chunks.put_nowait(None)

    async def send(chunk: Chunk, output: IO[bytes]) -> None:
        with output:
            await emit(chunk, read_pieces(output))

    handing_out = asyncio.create_task(hand_out())
    try:
        while queued := await chunks.get():
            lines, task = queued
            try:
                chunk, output = await task
            except NoSpaceError:  # another line may be to blame, so each is tried while no other is written
                await asyncio.wait(unsent)
                for line in lines:
                    await send(*await _run_alone(line, pool, language))
            else:
                await send(chunk, output)
                # Aim at a quarter of a chunk, so that few are cut short.
                size = max(1, min(int(len(chunk.statuses) / (4 * chunk.load)), 4 * size, _MOST_LINES))
                if left := lines[len(chunk.statuses) :]:
                    await answer_in_order(_just(left), pool, emit, language)
            unsent.remove(task)
            room.release()
        await handing_out
    finally:
        handing_out.cancel()
        for task in unsent:
            _discard(task)
