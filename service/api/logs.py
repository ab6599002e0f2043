"""The log: one JSON object a line, on standard error. It never holds a body, a query or a key."""

import logging
import os
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

import orjson

# A thread writes the lines, so that a slow reader of the log cannot stall requests. It loses the oldest instead.
_waiting: deque[bytes] = deque(maxlen=20_000)


def log(level: str, event: str, **fields: Any) -> None:
    line = {"time": datetime.now(UTC), "level": level, "event": event, **fields}
    _waiting.append(orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z))


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        log(record.levelname.lower(), record.name, message=self.format(record))


def _write_until(stop: threading.Event) -> None:
    while not stop.wait(0.05) or _waiting:
        text = b"".join([_waiting.popleft() for _ in range(len(_waiting))])
        with suppress(OSError):
            while text:
                text = text[os.write(2, text) :]


@contextmanager
def writing_log() -> Iterator[None]:
    """Write the log for as long as the block runs, with the libraries' warnings in it."""
    logging.basicConfig(level=logging.WARNING, format="%(message)s", handlers=[_Handler()])
    logging.captureWarnings(True)
    stop = threading.Event()
    writer = threading.Thread(target=_write_until, args=(stop,), daemon=True)
    writer.start()
    try:
        yield
    finally:
        stop.set()
        writer.join(2)
