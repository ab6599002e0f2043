"""Where an answer goes: tables on a terminal, its own bytes into a pipe or a file."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NoReturn

import orjson
import typer

from schemas.formats import BINARY_FORMATS, MEDIA_TYPES, Format
from service.api.answers import Answer
from service.cli.exits import CommandError, Exit, complain

_BY_ENDING: dict[str, Format] = {f".{format}": format for format in MEDIA_TYPES}


def protect(inputs: Iterable[Path], output: Path | None) -> None:
    if output and output.exists() and any(file.exists() and file.samefile(output) for file in inputs):
        raise CommandError(f"{output} is an input, and would be overwritten. Name another --output.")


def format_for(format: Format | None, output: Path | None, inputs: Iterable[Path] = ()) -> Format | None:
    """The format that is asked for, by name or by the file's ending. None leaves it to `deliver`."""
    protect(inputs, output)
    if output and not format:
        if output.suffix and output.suffix.lower() not in _BY_ENDING:
            raise CommandError(f"The ending of {output} is none of {', '.join(MEDIA_TYPES)}. Give --format.")
        return _BY_ENDING.get(output.suffix.lower(), "json")
    if format in BINARY_FORMATS and not output and sys.stdout.isatty():
        raise CommandError(f"The format {format} cannot be shown on a terminal. Give --output.")
    return format


def write(content: bytes, output: Path | None = None) -> None:
    if output:
        output.write_bytes(content)
    else:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()


def deliver(
    answer: Answer,
    format: Format | None = None,
    output: Path | None = None,
    show: Callable[[dict[str, Any]], None] | None = None,
) -> NoReturn:
    """Put the answer out and exit by its verdict. `show` replaces the usual tables on a terminal."""
    if not format and not output and sys.stdout.isatty():
        from service.cli.tables import show_result

        (show or show_result)(orjson.loads(answer.body))
    elif answer.media_type == MEDIA_TYPES["json"]:
        write(answer.body + b"\n", output)
    else:
        write(answer.body, output)
        if answer.warnings:
            is_listed = answer.media_type in (MEDIA_TYPES["html"], MEDIA_TYPES["xlsx"])
            where = "" if is_listed else " Its JSON form lists them all."
            complain(f"The result has warnings ({answer.warnings}).{where}")
    if output and answer.passed is False:
        complain(f"A check failed. {output} says which.")
    raise typer.Exit(Exit.of(answer.status, answer.passed))
