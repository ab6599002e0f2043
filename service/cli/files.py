"""Request files as people save them."""

import re
import sys
from pathlib import Path

from schemas.limits import LIMITS
from service.api.encodings import codec_for, inflate, is_compressed, to_utf8
from service.api.problems import RefusalError, too_large
from service.cli.exits import CommandError, complain

_LETTER = "А-яЁёІіЇїЄєҐґЎў"
# What another code page turns into when read as cp1251: stray signs, or Cyrillic inside Latin words.
_NOT_CP1251 = re.compile(
    f"[^\\x00-\\x7f{_LETTER}№«»–—°±·’“”\\xa0]|[a-z][{_LETTER}]|[{_LETTER}][a-z]|[A-Z][а-я]"
)


def read_bytes(file: Path) -> bytes:
    """A file's bytes, or with `-` the standard input's."""
    with sys.stdin.buffer if str(file) == "-" else file.open("rb") as stream:
        content = stream.read(LIMITS.max_body_bytes + 1)
    if len(content) > LIMITS.max_body_bytes:
        raise CommandError(too_large(str(file), LIMITS.max_body_bytes).problem.detail)
    return content


def charset_of(content: bytes, name: str, encoding: str | None) -> str:
    """The charset to read a file in. Unicode tells itself; cp1251 is taken, aloud, if it gives Cyrillic words."""
    if encoding or codec_for(content, "") != "utf-8":
        return encoding or ""
    try:
        content.decode()
    except UnicodeDecodeError as error:
        if _NOT_CP1251.search(content.decode("cp1251", "replace")):
            line = content.count(b"\n", 0, error.start) + 1
            raise CommandError(
                f"{name} is not UTF-8 (byte 0x{content[error.start]:02X} on line {line}). Save it as UTF-8, "
                "or name its code page with --encoding."
            ) from None
        complain(f"{name} is not UTF-8, so it is read as cp1251. --encoding names another code page.")
        return "cp1251"
    return ""


def read_json(file: Path, encoding: str | None = None) -> bytes:
    """A request file as UTF-8."""
    content = read_bytes(file)
    try:
        if is_compressed(content, ""):
            content = inflate(content)
        return to_utf8(content, charset_of(content, str(file), encoding))
    except RefusalError as error:
        raise CommandError(f"{file}: {error.problem.detail}") from None
