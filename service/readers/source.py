"""What every reader takes and gives."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NoReturn, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from schemas.errors import InputError, Problem, reject
from schemas.files import UploadedFile
from schemas.limits import LIMITS
from schemas.messages import msg
from schemas.table import TableOptions

Floats: TypeAlias = NDArray[np.float64]
ValueT = TypeVar("ValueT", bound=float | bool | str)

FROM_THE_FILE = msg("found from the file")


class DiagnosticsSink(Protocol):
    """Where a reader leaves its warnings and assumptions. A study's `Diagnostics` fits."""

    def warn(self, code: str, detail: str, at: str | None = None) -> None: ...

    def assume(self, name: str, value: ValueT, clause: str) -> ValueT: ...


@dataclass(frozen=True)
class Reading:
    """One file of a request, with the caller's options. `at` and `options_at` point to them in the request."""

    name: str
    content: bytes
    at: str
    options: TableOptions
    options_at: str
    diagnostics: DiagnosticsSink

    @property
    def ending(self) -> str:
        return self.name.rpartition(".")[2].strip().lower()

    def raise_error(self, detail: str, code: str = "invalid", at: str | None = None) -> NoReturn:
        detail = msg("{file}: {detail}", file=quoted(self.name), detail=detail)
        raise InputError(Problem(at or self.at, detail, code))

    def ask(self, option: str, detail: str, code: str = "required") -> NoReturn:
        """Refuse, pointing at the option that would settle the matter."""
        self.raise_error(detail, code, f"{self.options_at}/{option}")

    def warn(self, code: str, detail: str) -> None:
        self.diagnostics.warn(code, detail, self.at)

    def warn_unused(self, column: "Channel") -> None:
        detail = msg(
            "Column {column} is not used. Check that it does not change what the samples mean.",
            column=quoted(column.name),
        )
        self.warn("column_not_used", detail)

    def refuse_options(self, *names: str, because: str) -> None:
        unused = self.options.excludes(*names, because=because)
        reject(replace(problem, pointer=self.options_at + problem.pointer) for problem in unused)

    def check_sample_count(self, count: int) -> None:
        if count > (most := LIMITS.max_steps):
            self.raise_error(msg("it holds more than the limit of {most:,} samples.", most=most), "limit")

    def check_cell_count(self, count: int) -> None:
        if count > (most := max_cells()):
            self.raise_error(msg("it spans more than the limit of {most:,} cells.", most=most), "limit")


@dataclass(frozen=True)
class Channel:
    """An analogue channel, or a column of values."""

    number: int
    name: str
    unit: str
    """As the file spells it; empty where it gives none."""
    primary_ratio: float = 1.0
    """What turns its values into primary values."""


@dataclass(frozen=True)
class Samples:
    time_s: Floats
    """Strictly rising. Dates count from the first sample; a time written as a number keeps its own zero."""
    columns: list[Floats]
    """The values of the channels asked for, in the file's units. NaN marks a missing one."""
    start: str | None = None
    """Date and time of the first sample in ISO 8601, where the file gives them."""
    interval_s: float | None = None
    """How long the last row lasts, in a table whose rows are intervals."""


class Source(Protocol):
    """An opened file. Only the channels asked for are converted."""

    @property
    def reading(self) -> Reading: ...

    @property
    def channels(self) -> Sequence[Channel]: ...

    def read(self, channels: Sequence[Channel]) -> Samples: ...


def max_cells() -> int:
    """A sparse table can span far more cells than it has bytes."""
    return LIMITS.max_body_bytes // 2


def content_of(file: UploadedFile, at: str) -> bytes:
    try:
        return base64.b64decode("".join(file.content_base64.split()), validate=True)
    except ValueError:
        raise InputError(Problem(f"{at}/content_base64", msg("This is not Base64."))) from None


def quoted(text: object) -> str:
    """A file's own text inside a message: short, and on one line."""
    plain = "".join(c if c.isprintable() else " " for c in str(text)[:200]).strip()
    return f"'{plain}'" if len(plain) <= 60 else f"'{plain[:60]}…'"
