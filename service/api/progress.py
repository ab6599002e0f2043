"""An answer with `progress=true`: NDJSON lines of the share done, and then one with the answer."""

import asyncio
import base64
import time
from collections.abc import AsyncIterator

import orjson

from schemas.formats import MEDIA_TYPES
from service.api.answers import Answer
from service.api.bodies import to_json

_LOOK_S = 0.2
_HEARTBEAT_S = 1.0


class ProgressLines:
    def __init__(self) -> None:
        self._share = 0.0

    def update(self, share: float) -> None:
        self._share = round(share, 3)

    async def until_done(self, work: asyncio.Task[Answer]) -> AsyncIterator[bytes]:
        """A line at once, one for each change, and one every second, which keeps a proxy from giving up."""
        told, told_at = None, 0.0
        while told is None or not (await asyncio.wait([work], timeout=_LOOK_S))[0]:
            if self._share != told or time.monotonic() - told_at >= _HEARTBEAT_S:
                told, told_at = self._share, time.monotonic()
                yield to_json({"progress": told}) + b"\n"


def last_line(answer: Answer) -> bytes:
    """It tells what the headers would have. An answer that is no JSON is wrapped as a request's file is."""
    body = (
        orjson.Fragment(answer.body)
        if answer.status != 200 or answer.media_type == MEDIA_TYPES["json"]
        else {"media_type": answer.media_type, "content_base64": base64.b64encode(answer.body).decode()}
    )
    line = {"status": answer.status, "passed": answer.passed, "warnings": answer.warnings, "body": body}
    return orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE)
