"""What a hazard is: a question about a card's sheets, and the form of its answer."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from schemas.dc.trips import Stretch
from schemas.settings.checklist import Hazard as HazardName
from service.studies.protection.proof.operating_states import State
from service.studies.protection.proof.sheet import Sheet


class Finding(NamedTuple):
    """One sentence of an answer. The fields from `value` to `breakers` are those of a `ChecklistRow`."""

    detail: str
    extent: float = 1.0
    """Of a failure: how large it is, as a rule in km of line. Less is better."""
    value: float | None = None
    limit: float | None = None
    unit: str | None = None
    substation_out: str | None = None
    stretches: Sequence[Stretch] = ()
    breakers: Sequence[str] = ()
    sites: frozenset[int] = frozenset()
    """Of a failure that has a place."""


class Answer(NamedTuple):
    status: Literal["proved", "failed", "not_checked", "not_applicable"]
    findings: Sequence[Finding]
    """The first is the row's `detail`. Of a failed row, each is a cause."""
    warning_codes: Sequence[str] = ()
    """Of the warnings that its findings repeat."""

    @property
    def extent(self) -> float:
        """How much fails; 0 where nothing does."""
        return round(sum(each.extent for each in self.findings), 6) if self.status == "failed" else 0.0


def answer(failures: Iterable[Finding], *otherwise: Finding) -> Answer:
    """Failed for these causes; or, with none, proved as the other findings say."""
    causes = list(failures)
    return Answer("failed", causes) if causes else Answer("proved", otherwise)


def not_checked(detail: str) -> Answer:
    return Answer("not_checked", [Finding(detail)])


def not_applicable(detail: str) -> Answer:
    return Answer("not_applicable", [Finding(detail)])


class Scenario(NamedTuple):
    """A state in which faults are simulated."""

    words: str
    """They begin a sentence."""
    state: State
    breakers: Sequence[str] = ()
    """Those that it is about."""


Scenarios: TypeAlias = Callable[[Sheet], list[Scenario]]


@dataclass(frozen=True)
class Hazard:
    name: HazardName
    question: str
    check: Callable[[Sequence[Sheet]], Answer]
    """Of the normal sheet, followed by the forced ones."""
    scenarios: Scenarios | None = None
    """Any that `check` adds to a sheet's own. Those of all hazards are simulated as one batch, which is sooner."""
    is_required: bool = False
    """By the standards, wherever the request lets it be checked."""
    warning_codes: tuple[str, ...] = ()
    """The warnings that say what its row says. They stay in the answer for programs that read them."""
    operating_rule: str | None = None
    """What must hold on the railway, beyond the card, for a failure of it to be acceptable."""
