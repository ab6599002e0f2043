"""The queue for anyio's worker processes, with the limits on waiting, working and memory.

Parsing, validating and writing JSON hold Python's global lock, so heavy work in a thread would stall every
other request. anyio starts workers when they are needed, replaces dead ones, and ends them with the event loop.
"""

import asyncio
import os
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager
from tempfile import NamedTemporaryFile
from typing import IO, Any, TypeVar

from anyio import BrokenWorkerProcess, CapacityLimiter, to_process

from schemas.messages import msg
from service.api import worker
from service.api.problems import RefusalError
from service.api.resources import (
    CHECK_INTERVAL_S,
    NoSpaceError,
    check_time_and_memory,
    using_temporary_folder,
)
from service.api.settings import Settings

OutcomeT = TypeVar("OutcomeT")
Job = Callable[[IO[bytes]], OutcomeT]
"""It runs in a worker, so it and its outcome must pickle. It writes its answer to the file that it is given."""

_PIECE_BYTES = 2**20
_PROBE_BYTES = 2**16
_GRACE_S = 1.0  # for a job that nobody awaits any more: about what a new process costs


class WorkerDiedError(Exception):
    """A worker ended as it started, or in mid-job: it crashed, or was killed."""


def _overloaded() -> RefusalError:
    detail = msg("The service is busy. Try again after the time in Retry-After.")
    return RefusalError(503, detail, "overloaded")


def _read_status(file: IO[bytes]) -> tuple[int, float]:
    """The worker's process id and its share done; zeros until it has begun."""
    file.seek(0)
    return worker.STATUS.unpack(file.read().ljust(worker.STATUS.size, b"\0"))


def _write_probe(output: IO[bytes]) -> None:
    output.write(bytes(_PROBE_BYTES))
    output.flush()


async def read_pieces(output: IO[bytes]) -> AsyncIterator[bytes]:
    output.seek(0)
    while piece := output.read(_PIECE_BYTES):
        yield piece


class Pool:
    """Jobs are served in the order that they come."""

    def __init__(self, size: int, settings: Settings) -> None:
        self.size = size
        self.admitted = self.busy = self.ended = self._idle = 0
        self._settings = settings
        self._free = asyncio.Semaphore(size)

    @staticmethod
    @contextmanager
    def ignoring_current_folder() -> Iterator[None]:
        """anyio starts a worker with `python -m`, which would import a user's `signal.py` before Python's own."""
        was_set = "PYTHONSAFEPATH" in os.environ
        os.environ.setdefault("PYTHONSAFEPATH", "1")
        try:
            yield
        finally:
            if not was_set:
                del os.environ["PYTHONSAFEPATH"]

    @staticmethod
    def output_file() -> IO[bytes]:
        """Where a job writes. Through anyio's pipe, a 200 MB answer stalls the event loop for 0.5 s."""
        with using_temporary_folder():
            return NamedTemporaryFile(prefix="feederguard-", buffering=0)

    async def start_worker(self) -> None:
        await to_process.run_sync(worker.prepare, cancellable=True, limiter=CapacityLimiter(1))
        self._idle += 1

    @contextmanager
    def admission(self) -> Iterator[None]:
        """A place for one heavy request. The places bound the memory that requests hold."""
        if self.admitted >= self.size + self._settings.max_queue:
            raise _overloaded()
        self.admitted += 1
        try:
            yield
        finally:
            self.admitted -= 1

    async def check_ready(self) -> None:
        """Refuses as it would a heavy request. Busy workers are known to be alive, so it does not wait for them."""
        with self.admission(), self.output_file() as output:
            if self._free.locked():
                with using_temporary_folder(), open(output.fileno(), "wb", closefd=False) as buffered:
                    _write_probe(buffered)
            else:
                await self.run(_write_probe, output)

    async def run(
        self,
        job: Job[OutcomeT],
        output: IO[bytes],
        *,
        patient: bool = False,
        on_progress: Callable[[float], None] | None = None,
    ) -> OutcomeT:
        """Cancelling this takes the job off the queue, or soon stops its worker. A patient job waits without limit."""
        try:
            async with asyncio.timeout(None if patient else self._settings.max_wait_s):
                await self._free.acquire()
        except TimeoutError:
            raise _overloaded() from None
        self.busy += 1
        task = asyncio.create_task(self._work(job, output, on_progress))
        task.add_done_callback(self._release)
        try:
            await asyncio.wait([task])
        except asyncio.CancelledError:
            asyncio.get_running_loop().call_later(_GRACE_S, task.cancel)
            raise
        return task.result()

    def _release(self, task: asyncio.Task[Any]) -> None:
        self.busy -= 1
        if task.cancelled() or not isinstance(task.exception(), NoSpaceError | None):
            self.ended += 1
        else:
            self._idle += 1
        self._free.release()

    async def _work(
        self, job: Job[OutcomeT], output: IO[bytes], on_progress: Callable[[float], None] | None
    ) -> OutcomeT:
        try:
            if not self._idle:  # now, so that the start does not count against the job's time
                await self.start_worker()
            self._idle -= 1
            with using_temporary_folder(), self.output_file() as status:
                started, arguments = time.monotonic(), (job, output.name, status.name)
                running = asyncio.create_task(
                    to_process.run_sync(worker.run, *arguments, cancellable=True, limiter=CapacityLimiter(1))
                )
                try:
                    while not (await asyncio.wait([running], timeout=CHECK_INTERVAL_S))[0]:
                        pid, share = _read_status(status)
                        check_time_and_memory(pid, started, self._settings)
                        if on_progress:
                            on_progress(share)
                    return running.result()
                finally:
                    running.cancel()  # anyio then kills the worker
        except (BrokenWorkerProcess, ProcessLookupError):  # the second if it is gone before anyio can kill it
            raise WorkerDiedError("the process ended before its job was done") from None
