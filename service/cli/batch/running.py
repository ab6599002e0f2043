"""A batch's lines answered on this machine's cores, or by a running service."""

import asyncio
import signal
import sys
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from types import FrameType

import httpx

from schemas.formats import Language
from service.api.answers import Answer, failure
from service.api.batch.lines import NDJSON, Line, Refused, answer_line
from service.api.batch.scheduling import Chunk, answer_in_order
from service.api.pool import Pool
from service.api.settings import Settings, usable_cores
from service.cli.calling import refused
from service.cli.exits import CommandError, Exit
from service.cli.remote import post, read_answer

Write = Callable[[bytes], None]

# A service gets a long batch in parts. Each is soon sent, is well within its limits, and can be sent again.
_PART_LINES = 5000
_PART_BYTES = 8 * 2**20


@dataclass
class _Termination:
    """Left to the system, SIGTERM would end this process at once, with its workers and their files left behind.

    The exit is raised between two steps of the event loop. At a random line it could leave a file behind,
    and anyio would take it for a broken worker.
    """

    loop: asyncio.AbstractEventLoop
    is_blocked: bool = False

    def __call__(self, number: int, _: FrameType | None) -> None:
        if self.is_blocked:
            sys.exit(128 + number)
        self.loop.call_soon_threadsafe(sys.exit, 128 + number)

    @contextmanager
    def blocking(self) -> Iterator[None]:
        """Around a read or write that may wait on a pipe, during which the loop stands still."""
        self.is_blocked = True
        try:
            yield
        finally:
            self.is_blocked = False


def run_here(groups: Iterable[list[Line]], workers: int | None, language: Language, write: Write) -> None:
    async def source() -> AsyncIterator[list[Line]]:
        remaining = iter(groups)
        while True:
            with termination.blocking():
                lines = next(remaining, None)
            if lines is None:
                return
            yield lines

    async def emit(chunk: Chunk, answers: AsyncIterator[bytes]) -> None:
        async for piece in answers:
            with termination.blocking():
                write(piece)

    pool = Pool(workers or usable_cores(), Settings())
    with pool.ignoring_current_folder(), asyncio.Runner() as runner:
        termination = _Termination(runner.get_loop())
        usual = signal.signal(signal.SIGTERM, termination)
        try:
            runner.run(answer_in_order(source(), pool, emit, language))
        finally:
            signal.signal(signal.SIGTERM, usual)


def _parts(groups: Iterable[list[Line]]) -> Iterator[list[bytes] | Refused]:
    part: list[bytes] = []
    size = 0
    for line in (line for lines in groups for line in lines):
        if part and (isinstance(line, Refused) or len(part) == _PART_LINES or size > _PART_BYTES):
            yield part
            part, size = [], 0
        if isinstance(line, Refused):
            yield line
        else:
            part.append(line)
            size += len(line)
    if part:
        yield part


def run_by_service(
    groups: Iterable[list[Line]], url: str, timeout_s: float, language: Language, write: Write
) -> None:
    def pass_on(count: int, response: httpx.Response) -> Answer:
        if response.status_code != 200 or response.headers.get("content-type") != NDJSON:
            return read_answer(response)
        answered = 0
        for piece in response.iter_bytes():
            answered += piece.count(b"\n")
            write(piece)
        if answered != count:
            raise CommandError(f"The service answered {answered} of {count} lines.", Exit.SERVICE_FAILED)
        return Answer(200, b"", NDJSON)

    target = "/batch" if language == "en" else f"/batch?lang={language}"  # 0.1.0 takes no query
    for part in _parts(groups):
        if isinstance(part, Refused):
            write(answer_line(part.id, failure(part.error, language)))
            continue
        content, read = b"\n".join(part), partial(pass_on, len(part))
        answer = post(url, target, content, f"{NDJSON}; charset=utf-8", timeout_s, read)
        if (answer.status, answer.media_type) != (200, NDJSON):
            raise refused(answer)
