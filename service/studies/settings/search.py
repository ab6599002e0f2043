"""The search for remedies. Each is tried as a caller would apply it: the request is patched and worked again."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from pydantic import ValidationError

from schemas.base import Model
from schemas.errors import InputError
from schemas.settings.verdict import Change, Remedy, Verdict

RequestT = TypeVar("RequestT", bound=Model)


def set_field(path: str, value: float | str) -> Change:
    return Change(op="add", path=path, value=value)


def remove_field(path: str) -> Change:
    return Change(op="remove", path=path)


def largest_passing(passes: Callable[[float], bool], least: float, present: float) -> float | None:
    """The largest value, to three digits of the present one, from `least` up to the present one, which fails."""
    digits = 2 - math.floor(math.log10(present))
    low, high = math.ceil(least * 10**digits), math.ceil(present * 10**digits)
    if low >= high or not passes(round(low / 10**digits, digits)):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if passes(round(middle / 10**digits, digits)) else (low, middle)
    return float(round(low / 10**digits, digits))


@dataclass(frozen=True)
class Search(ABC, Generic[RequestT]):
    protection: str
    request: RequestT
    clause: ClassVar[str]

    @abstractmethod
    def stages(self, protection: str, body: dict[str, Any]) -> list[Verdict]:
        """The verdicts on a request's body. The first is the one that a remedy quotes."""

    def outcome(self, changes: Sequence[Change], protection: str | None = None) -> Verdict | None:
        """The verdict after the changes, if it is a pass."""
        protection = protection or self.protection
        body = self.request.model_dump(exclude_unset=True)
        for change in changes:
            *parents, key = change.path.split("/")[1:]
            target: Any = body
            for step in parents:
                target = target[int(step) if isinstance(target, list) else step]
            if change.op == "add":
                target[key] = change.value
            else:
                del target[key]
        try:
            stages = self.stages(protection, body)
        except (InputError, ValidationError):  # another protection may need data that the request lacks
            return None
        return stages[0] if all(stage.passed for stage in stages) else None

    def lowering(
        self,
        kind: str,
        what: str,
        unit: str,
        present: float,
        least: float,
        changes: Callable[[float], list[Change]],
    ) -> Iterator[Remedy]:
        if present < 1e-6:
            return
        value = largest_passing(lambda value: self.outcome(changes(value)) is not None, least, present)
        if value is not None:
            yield Remedy(
                kind=kind,
                detail=f"Bring {what} down from {present:.4g} to {value:g} {unit} or less.",
                clause=self.clause,
                value=value,
                unit=unit,
                protection=self.protection,
                changes=changes(value),
            )
