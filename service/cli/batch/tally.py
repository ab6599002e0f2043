"""A batch's answers written out and counted, under a progress bar."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import orjson
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from service.api.batch.lines import ANSWER_START
from service.cli.exits import CommandError, Exit, complain
from service.cli.tables import MOST_ROWS, table

_WORDS = {
    Exit.DONE: "done",
    Exit.CHECK_FAILED: "failed a check",
    Exit.BAD_INPUT: "refused",
    Exit.SERVICE_FAILED: "broke the service",
}


class Tally:
    def __init__(self, stream: BinaryIO | None, advance: Callable[[], None]) -> None:
        self.counts: Counter[Exit] = Counter()
        self.warned = 0
        self.rows: dict[bool, list[list[Any]]] = {True: [], False: []}
        """The first lines that went well, and the first that did not."""
        self._stream, self._advance = stream, advance
        self._line = bytearray()

    @property
    def code(self) -> Exit:
        return max(self.counts, default=Exit.DONE)

    def write(self, piece: bytes) -> None:
        if self._stream:
            self._stream.write(piece)
            self._stream.flush()
        *ends, rest = piece.split(b"\n")
        for end in ends:
            self._line += end
            self._count(self._line)
            self._line.clear()
        self._line += rest

    def _count(self, line: bytearray) -> None:
        if not (start := ANSWER_START.match(line)):
            raise CommandError("The server did not answer as feederguard does.", Exit.SERVICE_FAILED)
        status = int(start["status"])
        # Most answers need no parsing, which would take as long as their calculation.
        body = orjson.loads(line)["body"] if status != 200 or b'"passed":false' in line else {}
        code = Exit.of(status, body.get("passed"))
        warned = b'"warnings":[{' in line
        self.counts[code] += 1
        self.warned += warned
        if len(rows := self.rows[code is Exit.DONE]) < MOST_ROWS:
            note = body["detail"] if status != 200 else "has warnings" if warned else ""
            rows.append([self.counts.total(), orjson.loads(start["id"]), _WORDS[code], note])
        self._advance()

    def summary(self) -> str:
        outcomes = [f"{self.counts[code]:,} {word}" for code, word in _WORDS.items() if self.counts[code]]
        warned = f"; {self.warned:,} with warnings" if self.warned else ""
        return f"{', '.join(outcomes)}{warned}."


@contextmanager
def open_tally(output: Path | None, count_lines: Callable[[], int | None]) -> Iterator[Tally]:
    """The answers go to `output` or into a pipe. A terminal gets a table of outcomes instead."""
    on_terminal = sys.stdout.isatty()
    columns = (BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    progress = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = progress.add_task("", total=count_lines() if sys.stderr.isatty() else None)
    with ExitStack() as stack:
        piped = None if on_terminal else sys.stdout.buffer
        tally = Tally(
            stack.enter_context(output.open("wb")) if output else piped, lambda: progress.advance(task)
        )
        if sys.stderr.isatty():
            stack.enter_context(progress)
        yield tally
    if not tally.counts:
        raise CommandError("The batch holds no requests.")
    if on_terminal:
        rows = sorted((tally.rows[False] + tally.rows[True])[:MOST_ROWS])
        Console().print(table("", ["line", "id", "outcome", ""], rows))
    complain(tally.summary() + (" --output keeps the answers." if on_terminal and not output else ""))
