"""What runs in a worker process around each job."""

import gc
import os
import signal
import struct
import threading
import time
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import IO, TypeVar

from service.studies.common.progress import reporting_progress

OutcomeT = TypeVar("OutcomeT")

STATUS = struct.Struct("qd")
"""What a worker keeps in its job's status file: its process id, which anyio does not tell, and the share done."""

_KEPT_BYTES = 60 * 2**20


def settle_memory() -> None:
    """Ready a process for many requests."""
    # The garbage collector is spared what is imported, and many passes over a large request as it is parsed.
    gc.freeze()
    gc.set_threshold(50_000)
    # glibc keeps free memory up to twice the largest block yet freed (mallopt(3)). Otherwise it gives a sweep's
    # arrays back to the system, and faulting their pages in again takes twice as long as the arithmetic.
    bytes(_KEPT_BYTES // 2)


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


@cache
def prepare() -> None:
    """Once in each worker."""
    # Ctrl-C and service managers signal the whole group. The parent ends us once requests in flight are done.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(os.getppid(),), daemon=True).start()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cores are shared out by process
    for module in ("service.api.calculations", "service.api.batch.scheduling"):  # those of the jobs
        import_module(module)
    settle_memory()


def _open_shared(name: str) -> IO[bytes]:
    """A temporary file that the parent holds open. Windows shares one only with this flag."""
    return os.fdopen(
        os.open(name, os.O_WRONLY | getattr(os, "O_TEMPORARY", 0) | getattr(os, "O_BINARY", 0)), "wb"
    )


def run(job: Callable[[IO[bytes]], OutcomeT], output_name: str, status_name: str) -> OutcomeT:
    prepare()
    with _open_shared(status_name) as status, _open_shared(output_name) as output:

        def tell(share: float) -> None:
            status.seek(0)
            status.write(STATUS.pack(os.getpid(), share))
            status.flush()

        tell(0)
        with reporting_progress(tell):
            outcome = job(output)
    gc.collect(1)  # what a job leaves in cycles would count against the next one's memory
    return outcome
