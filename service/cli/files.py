"""Request files as people save them."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from schemas.limits import LIMITS
from schemas.messages import msg
from service.api.encodings import codec_for, inflate, is_compressed, to_utf8, undecodable
from service.api.problems import RefusalError, too_large, unreadable
from service.cli.exits import CommandError, complain

_YAML_ENDINGS = {".yaml", ".yml"}
_WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
_LETTER = "А-яЁёІіЇїЄєҐґЎў"
# What another code page turns into when read as cp1251: stray signs, or Cyrillic inside Latin words.
_NOT_CP1251 = re.compile(
    f"[^\\x00-\\x7f{_LETTER}№«»–—°±·’“”\\xa0]|[a-z][{_LETTER}]|[{_LETTER}][a-z]|[A-Z][а-я]"
)


@contextmanager
def file_errors(file: Path) -> Iterator[None]:
    """End the command, with the file's name, if the block cannot read it."""
    try:
        yield
    except RefusalError as error:
        raise CommandError(f"{file}: " + error.problem.detail) from None


def opened(file: Path) -> AbstractContextManager[BinaryIO]:
    """A file, or with `-` the standard input."""
    return nullcontext(sys.stdin.buffer) if str(file) == "-" else file.open("rb")


def _read(file: Path) -> bytes:
    with opened(file) as stream:
        content = stream.read(LIMITS.max_body_bytes + 1)
    if len(content) > LIMITS.max_body_bytes:
        raise too_large(msg("The file"), LIMITS.max_body_bytes)
    return content


def read_bytes(file: Path) -> bytes:
    with file_errors(file):
        return _read(file)


@cache
def _tell_of_cp1251(file: Path) -> None:
    complain(f"{file} is not UTF-8, so it is read as cp1251. --encoding names another code page.")


def as_utf8(content: bytes, file: Path, encoding: str | None) -> bytes:
    """Unicode tells itself. Other text is read in `encoding`, or aloud as cp1251 if that gives Cyrillic words."""
    if codec_for(content, "") != "utf-8":
        return to_utf8(content)
    try:
        content.decode()
    except UnicodeDecodeError as error:
        if not encoding:
            if _NOT_CP1251.search(content.decode("cp1251", "replace")):
                raise undecodable(error, "utf-8", msg("name its code page with --encoding")) from None
            _tell_of_cp1251(file)
        return to_utf8(content, encoding or "cp1251")
    return content


def _as_json(content: bytes, file: Path, encoding: str | None) -> bytes:
    text = as_utf8(inflate(content) if is_compressed(content, "") else content, file, encoding)
    if _YAML_ENDINGS.isdisjoint(ending.lower() for ending in file.suffixes):
        return text
    return json.dumps(parse_yaml(to_utf8(text).decode())).encode()  # orjson would make an infinity null


def parse_yaml(text: str) -> Any:
    from service.readers.yaml_text import YamlError, load_yaml

    try:
        return load_yaml(text)
    except YamlError as error:
        raise unreadable(error.detail) from None


def load_json(file: Path, encoding: str | None) -> bytes:
    return _as_json(_read(file), file, encoding)


def read_json(file: Path, encoding: str | None = None) -> bytes:
    """A JSON or YAML request file as UTF-8 JSON. One that cannot be read ends the command."""
    with file_errors(file):
        return load_json(file, encoding)


def read_request(file: Path, encoding: str | None = None) -> bytes:
    """As `read_json`, but a line's workbook is given as it is."""
    from service.readers.workbook import is_workbook

    with file_errors(file):
        content = _read(file)
        if is_workbook(content):
            return content
        if file.suffix.lower() in _WORKBOOK_ENDINGS:
            raise unreadable(msg("It is not a workbook, whatever its name. Save it as XLSX."))
        return _as_json(content, file, encoding)
