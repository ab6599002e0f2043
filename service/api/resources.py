"""What a calculation may run out of: time, memory, and space in the temporary folder."""

import errno
import mmap
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from schemas.messages import msg
from service.api.problems import RefusalError
from service.api.settings import Settings

CHECK_INTERVAL_S = 0.02

_UNWRITABLE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES, errno.EPERM, errno.ENOENT)


class NoSpaceError(RefusalError):
    """The temporary folder is full, read-only or gone."""


@contextmanager
def using_temporary_folder() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _UNWRITABLE:
            raise
        detail = msg(
            "The service's temporary folder is full or cannot be written. It needs room for the answer."
        )
        raise NoSpaceError(503, detail, "no_space") from None


def _resident_bytes(pid: int) -> int:
    """0 where it cannot be told: on systems other than Linux, or of a process that has ended."""
    try:
        return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * mmap.PAGESIZE
    except (OSError, ValueError):
        return 0


def check_time_and_memory(pid: int, started: float, settings: Settings) -> None:
    """Of the process that began a calculation at `started`, by `time.monotonic`.

    Memory is watched, not capped: under `setrlimit`, orjson crashes and pydantic blames a valid field.
    """
    if _resident_bytes(pid) > settings.max_worker_bytes:
        raise MemoryError
    if time.monotonic() - started > settings.max_work_s:
        detail = msg(
            "The calculation was stopped after {max_work_s:g} s. Split it into smaller ones.",
            max_work_s=settings.max_work_s,
        )
        raise RefusalError(422, detail, "limit")
