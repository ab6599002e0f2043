"""A stream of bytes as the lines of a batch."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import jiter

from schemas.batch import is_line_id
from schemas.limits import LIMITS
from schemas.messages import msg
from service.api.answers import Answer
from service.api.bodies import to_json
from service.api.encodings import Inflater, codec_for, is_compressed
from service.api.problems import too_large, unreadable

NDJSON = "application/x-ndjson"
STREAMING_HEADERS = {"x-accel-buffering": "no"}  # or nginx would hold the lines back
ANSWER_START = re.compile(rb'\{"id":(?P<id>.*?),"status":(?P<status>\d+),"body":')
_HEAD_BYTES = 8192  # where the id of an unreadable line is looked for


@dataclass(frozen=True)
class Refused:
    """A line that was turned away before it was calculated."""

    id: Any
    error: Exception


Line = bytes | Refused


def answer_line(line_id: Any, answer: Answer) -> bytes:
    return b'{"id":%b,"status":%d,"body":%b}\n' % (to_json(line_id), answer.status, answer.body)


def id_of(document: Any) -> Any:
    line_id = document.get("id") if isinstance(document, dict) else None
    return line_id if is_line_id(line_id) else None


def salvage_id(line: bytes) -> Any:
    """The id of a line that cannot be read, if it stands before the body."""
    head, found, _ = line[:_HEAD_BYTES].partition(b'"body"')
    with suppress(ValueError):  # without `found`, the cut may have shortened a number
        return (
            id_of(jiter.from_json(head.removeprefix(codecs.BOM_UTF8), partial_mode=True)) if found else None
        )
    return None


class Splitter:
    """Bytes in, UTF-8 lines out. Blank lines are dropped, and of a line over the limit only the start is held."""

    def __init__(self, charset: str = "", content_encoding: str = "") -> None:
        self.size = 0
        """Bytes so far, once inflated."""
        self._charset, self._content_encoding = charset, content_encoding
        self._raw_start: bytes | None = b""
        self._text_start: bytes | None = b""
        self._inflater: Inflater | None = None
        self._decoder: codecs.IncrementalDecoder | None = None
        self._line = bytearray()
        self._too_long = False

    def feed(self, data: bytes, *, last: bool = False) -> Iterator[list[Line]]:
        """The lines that the data completes, a few at a time."""
        for piece in self._inflate(data, last):
            self.size += len(piece)
            yield self._split(self._decode(piece, last=False))
        if last:
            yield self._split(self._decode(b"", last=True) + b"\n")

    def _inflate(self, data: bytes, last: bool) -> Iterator[bytes]:
        if self._raw_start is not None:
            self._raw_start = data = self._raw_start + data
            if len(data) < 2 and not last:
                return
            self._raw_start = None
            self._inflater = Inflater() if is_compressed(data, self._content_encoding) else None
        yield from self._inflater.feed(data) if self._inflater else [data]
        if self._inflater and last:
            self._inflater.finish()

    def _decode(self, text: bytes, *, last: bool) -> bytes:
        if self._text_start is not None:
            self._text_start = text = self._text_start + text
            if len(text) < 4 and not last:
                return b""
            self._text_start = None
            codec = codec_for(text, self._charset)
            if codec == "utf-8-sig":
                text = text.removeprefix(codecs.BOM_UTF8)
            elif codec != "utf-8":
                # A bad character comes out as bad UTF-8, which costs only its own line.
                errors = "surrogatepass" if codec.startswith("utf") else "surrogateescape"
                self._decoder = codecs.getincrementaldecoder(codec)(errors)
        try:
            return self._decoder.decode(text, last).encode(errors="surrogatepass") if self._decoder else text
        except UnicodeError:
            raise unreadable(msg("The text breaks the rules of its charset. Save it as UTF-8.")) from None

    def _split(self, text: bytes) -> list[Line]:
        lines: list[Line] = []
        *ends, rest = text.split(b"\n")
        for end in ends[:1] + list(filter(bytes.strip, ends[1:])):
            self._hold(end)
            line = bytes(self._line).removesuffix(b"\r")
            if self._too_long:
                lines.append(Refused(salvage_id(line), too_large(msg("The line"), LIMITS.max_body_bytes)))
            elif line and not line.isspace():
                lines.append(line)
            self._line.clear()
            self._too_long = False
        self._hold(rest)
        return lines

    def _hold(self, text: bytes) -> None:
        if not self._too_long:
            self._line += text
            if len(self._line) > LIMITS.max_body_bytes:
                self._too_long = True
                del self._line[_HEAD_BYTES:]
