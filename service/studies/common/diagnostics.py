"""What a study gathers on its way: warnings, assumptions and errors in the input."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn, TypedDict, TypeVar

from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.results import Assumption, Notice

ValueT = TypeVar("ValueT", bound=float | bool | str)

_NAMES_LISTED = 6


def some_names(names: Sequence[str]) -> str:
    """The first few, for a sentence."""
    return ", ".join(names if len(names) <= _NAMES_LISTED else [*names[:_NAMES_LISTED], "…"])


def raise_error(at: str, detail: str, code: str = "invalid") -> NoReturn:
    raise InputError(Problem(at, detail, code))


class DiagnosticFields(TypedDict):
    warnings: list[Notice]
    assumptions: list[Assumption]


class Diagnostics:
    """Each entry is kept once, however often it is added. `at` is always a JSON pointer into the request."""

    def __init__(self) -> None:
        self._warnings: dict[tuple[str, str, str | None], None] = {}
        self._assumptions: dict[tuple[str, float | bool | str, str], None] = {}
        self._problems: dict[Problem, None] = {}

    def warn(self, code: str, detail: str, at: str | None = None) -> None:
        self._warnings[code, detail, at] = None

    def assume(self, name: str, value: ValueT, clause: str) -> ValueT:
        self._assumptions[name, value, clause] = None
        return value

    def default(self, given: ValueT | None, name: str, value: ValueT, clause: str) -> ValueT:
        """The caller's value; failing that the default, recorded as an assumption."""
        return self.assume(name, value, clause) if given is None else given

    def check_range(self, value: float, low: float, high: float, at: str, clause: str) -> None:
        """Warn of a value outside the range that `clause` gives for it."""
        if high == float("inf") and value < low:
            self.warn(
                "unusual_value",
                msg("{value:g} is less than {low:g} ({clause}).", value=value, low=low, clause=clause),
                at,
            )
        elif not low <= value <= high:
            self.warn(
                "unusual_value",
                msg(
                    "{value:g} is outside {low:g} to {high:g} ({clause}).",
                    value=value,
                    low=low,
                    high=high,
                    clause=clause,
                ),
                at,
            )

    def add_error(self, problem: Problem) -> None:
        """Record an error and carry on, so that `raise_errors` reports them all at once."""
        self._problems[problem] = None

    @property
    def error_count(self) -> int:
        return len(self._problems)

    @contextmanager
    def collecting_errors(self) -> Iterator[None]:
        """Record the errors that the block raises, and carry on after it."""
        try:
            yield
        except InputError as error:
            self._problems.update(dict.fromkeys(error.problems))

    @contextmanager
    def without_warnings(self) -> Iterator[None]:
        """For a trial, whose warnings are not about the answer."""
        kept = dict(self._warnings)
        yield
        self._warnings = kept

    def raise_errors(self) -> None:
        """Raising hands the errors over, so a caller that can do without the failed part may carry on."""
        if self._problems:
            problems, self._problems = self._problems, {}
            raise InputError(*problems)

    def fields(self) -> DiagnosticFields:
        """The fields that every `Result` has."""
        self.raise_errors()
        return {
            "warnings": [Notice(code=code, detail=detail, pointer=at) for code, detail, at in self._warnings],
            "assumptions": [
                Assumption(name=name, value=value, clause=clause) for name, value, clause in self._assumptions
            ],
        }
