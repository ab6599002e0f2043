"""A process that calculates: it takes one job at a time from a socket, until the socket closes."""

import gc
import pickle
import signal
import socket
import struct
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO

SIZES = struct.Struct("!QQ")
"""Starts a message either way: the size of its pickled head, and of the raw bytes that follow that."""

_KEPT_BYTES = 60 * 2**20


def settle_memory() -> None:
    """Ready a process for many requests."""
    # The garbage collector is spared what is imported, and many passes over a large request as it is parsed.
    gc.freeze()
    gc.set_threshold(50_000)
    # glibc keeps free memory up to twice the largest block yet freed (mallopt(3)). Otherwise it gives a sweep's
    # arrays back to the system, and faulting their pages in again takes twice as long as the arithmetic.
    bytes(_KEPT_BYTES // 2)


def _do_job(sizes: bytes, reader: BinaryIO, link: socket.socket) -> None:
    head_size, body_size = SIZES.unpack(sizes)
    job = pickle.loads(reader.read(head_size))
    outcome, body = job(reader.read(body_size))
    head = pickle.dumps(outcome)
    link.sendall(SIZES.pack(len(head), len(body)) + head)
    link.sendall(body)


def work(link: socket.socket) -> None:
    # Ctrl-C and service managers signal the whole group. The parent ends us once requests in flight are done.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    import_module("service.api.dispatch")  # now, rather than in the first job's time
    settle_memory()
    link.setblocking(True)
    with link, link.makefile("rb") as reader, suppress(ConnectionError):
        while sizes := reader.read(SIZES.size):
            _do_job(sizes, reader, link)
