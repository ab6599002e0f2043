"""One operation, calculated in this process or by a running service. Both give the same answer."""

import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from urllib.parse import quote

import orjson

from schemas.formats import MEDIA_TYPES, Format, Language
from schemas.messages import joined, msg
from service.api.answers import Answer, failure
from service.api.problems import PROBLEM_JSON, RefusalError
from service.cli.exits import CommandError, Exit, complain, printable
from service.cli.files import read_bytes
from service.cli.options import TIMEOUT_S
from service.cli.progress import showing_progress
from service.studies.common.progress import reporting_progress

_CLEAR_PROGRESS = "\r\x1b[2K\x1b[?25h"  # erases the line, and shows the cursor again


def route(path: str) -> str:
    """The leading slash is optional, since some Windows shells rewrite it."""
    return "/" + path.strip("/")


def _form(request: bytes, files: Sequence[Path], workbook: tuple[str, bytes] | None) -> tuple[bytes, str]:
    import httpx

    parts = [("files", (file.name, read_bytes(file))) for file in files]
    parts += [("workbook", workbook)] if workbook else []
    form = httpx.Request("POST", "/", files=[("request", ("request.json", request)), *parts])
    return form.read(), form.headers["content-type"]


def _in_process(
    path: str, body: bytes, content_type: str, format: Format, language: Language, *, annex: bool
) -> Answer:
    from service.api.dispatch import Options, answer, find_operation
    from service.api.negotiation import check_format, offered

    try:
        operation = find_operation(path)
        options = Options(content_type, "", check_format(format, offered(operation)), language, annex=annex)
        return answer(operation, body, options)
    except Exception as error:
        return failure(error, language)


def refused(answer: Answer) -> CommandError:
    """An error answer as the command's last words: each problem on a line, after the field that it concerns."""
    code = Exit.of(answer.status)
    if answer.trace:
        return CommandError(msg("The calculation failed: {cause}", cause=answer.trace.splitlines()[-1]), code)
    if answer.media_type != PROBLEM_JSON:
        message = msg("The server answered {status}, and not as feederguard does.", status=answer.status)
        return CommandError(message, Exit.SERVICE_FAILED)
    lines = [
        f"{error['pointer']}: {error['detail']}" if error["pointer"] else error["detail"]
        for error in orjson.loads(answer.body)["errors"]
    ]
    heading = msg("{count} problems:", count=len(lines))
    return CommandError(lines[0] if len(lines) == 1 else joined("\n  ", [heading, *lines]), code)


@contextmanager
def _within_limits(language: Language) -> Iterator[None]:
    """Ends this process if the block outgrows a worker's time or memory. An exception could not stop numpy."""
    from service.api.resources import CHECK_INTERVAL_S, check_time_and_memory
    from service.api.settings import Settings

    done, started, settings = threading.Event(), time.monotonic(), Settings()

    def watch() -> None:
        try:
            while not done.wait(CHECK_INTERVAL_S):
                check_time_and_memory(os.getpid(), started, settings)
        except (MemoryError, RefusalError) as error:
            if sys.stderr.isatty():
                sys.stderr.write(_CLEAR_PROGRESS)
            setting = "MAX_WORKER_BYTES" if isinstance(error, MemoryError) else "MAX_WORK_S"
            complain(f"{refused(failure(error, language)).message} (FEEDERGUARD_{setting})")
            os._exit(Exit.BAD_INPUT)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def call(
    path: str,
    request: bytes,
    files: Sequence[Path] = (),
    *,
    workbook: tuple[str, bytes] | None = None,
    format: Format | None = None,
    language: Language = "en",
    annex: bool = True,
    url: str | None = None,
    timeout_s: float = TIMEOUT_S,
) -> Answer:
    """The answer to a request in UTF-8 JSON, with `files` for its `files`. A refusal ends the command.

    With the name and content of a line's `workbook`, the request has only the operation's own fields.
    """
    format = format or "json"
    body, content_type = (
        _form(request, files, workbook) if files or workbook else (request, "application/json")
    )
    with showing_progress(printable(route(path))) as advance:
        if url:
            from service.cli.remote import post, read_answer, read_with_progress

            target = f"{quote(route(path))}?format={format}&lang={language}" + (
                "" if annex else "&annex=false"
            )
            read = partial(read_with_progress, format, timeout_s, advance)
            answer = post(url, f"{target}&progress=true", body, content_type, timeout_s, read)
            if (
                answer.status == 400 and b"'progress'" in answer.body
            ):  # a release that knows no such parameter
                answer = post(url, target, body, content_type, timeout_s, read_answer)
        else:
            with reporting_progress(advance), _within_limits(language):
                answer = _in_process(route(path), body, content_type, format, language, annex=annex)
    if answer.status != 200 or answer.media_type != MEDIA_TYPES[format]:
        raise refused(answer)
    return answer
