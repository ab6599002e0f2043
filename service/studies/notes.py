"""What a study gathers on its way: warnings, assumptions and faults in the input."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypedDict, TypeVar

from schemas.errors import InputError, Problem
from schemas.results import Assumption, Notice

ValueT = TypeVar("ValueT", bound=float | bool | str)


class NoteFields(TypedDict):
    warnings: list[Notice]
    assumptions: list[Assumption]


class Notes:
    """Each note is kept once, however often it is made."""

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
        """The caller's value; failing that the default, noted as an assumption."""
        return self.assume(name, value, clause) if given is None else given

    def expect(self, value: float, low: float, high: float, at: str, clause: str) -> None:
        """Warn of a figure outside the range that `clause` gives for it."""
        if not low <= value <= high:
            self.warn("unusual_value", f"{value:g} is outside {low:g} to {high:g} ({clause}).", at)

    def refuse(self, problem: Problem) -> None:
        """Record a fault and carry on, so that `stop_if_refused` reports them all at once."""
        self._problems[problem] = None

    @property
    def refusals(self) -> int:
        return len(self._problems)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Record the faults that the block raises, and carry on after it."""
        try:
            yield
        except InputError as error:
            self._problems.update(dict.fromkeys(error.problems))

    def stop_if_refused(self) -> None:
        """Raising hands the faults over, so a caller that can do without the failed part may carry on."""
        if self._problems:
            problems, self._problems = self._problems, {}
            raise InputError(*problems)

    def fields(self) -> NoteFields:
        """The fields that every `Result` has."""
        self.stop_if_refused()
        return {
            "warnings": [Notice(code=code, detail=detail, pointer=at) for code, detail, at in self._warnings],
            "assumptions": [
                Assumption(name=name, value=value, clause=clause) for name, value, clause in self._assumptions
            ],
        }
