"""Bad input: how it is raised, and how it goes on the wire."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches

from schemas.messages import msg


@dataclass(frozen=True)
class Problem:
    """One error in a request. `pointer` is a JSON pointer to the field (RFC 6901)."""

    pointer: str
    detail: str
    code: str = "invalid"


class InputError(ValueError):
    """A request that cannot be served, with every problem found.

    Raised in a model's validator, its pointers are relative to that model; anywhere else, to the request.
    """

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "; ".join(f"{problem.pointer}: {problem.detail}" for problem in self.problems)


def reject(problems: Iterable[Problem]) -> None:
    """Raise the problems, if there are any."""
    if found := tuple(problems):
        raise InputError(*found)


def under(at: str, problems: Iterable[Problem]) -> Iterator[Problem]:
    """A part's problems, with pointers from the model that holds it at `at`."""
    return (Problem(at + problem.pointer, problem.detail, problem.code) for problem in problems)


def pointer(*parts: str | int) -> str:
    """The JSON pointer to a field, with `/` and `~` in its keys escaped."""
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in parts)


def unknown(at: str, what: str, name: str, known: Iterable[str]) -> Problem:
    """An unknown field, id or type, with the nearest known one on offer."""
    name = name[:80]
    by_fold = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_fold, n=1, cutoff=0)
    offer = (
        msg("The nearest known one is '{by_fold}'.", by_fold=by_fold[nearest[0]])
        if nearest
        else msg("There are none.")
    )
    return Problem(at, msg("Unknown {what} '{name}'. {offer}", what=what, name=name, offer=offer), "unknown")
