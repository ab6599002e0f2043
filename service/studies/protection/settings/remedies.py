"""The search for remedies. Each is tried as a caller would apply it: the request is patched and worked again."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from schemas.base import Model
from schemas.errors import InputError
from schemas.messages import msg
from schemas.settings.checklist import CardChange
from schemas.settings.verdict import Change, Remedy, Verdict


def set_field(path: str, value: float | str) -> Change:
    return Change(op="add", path=path, value=value)


def remove_field(path: str) -> Change:
    return Change(op="remove", path=path)


def patched(request: Model, changes: Sequence[Change | CardChange]) -> dict[str, Any]:
    """A request's body after a JSON Patch. The fields that it does not touch stay models, and are not copied."""
    paths = [
        [step.replace("~1", "/").replace("~0", "~") for step in each.path.split("/")[1:]] for each in changes
    ]
    body = {name: getattr(request, name) for name in request.model_fields_set}
    body |= request.model_dump(include={path[0] for path in paths}, exclude_unset=True, by_alias=True)
    for change, (*parents, key) in zip(changes, paths, strict=True):
        target: Any = body
        for step in parents:
            target = target[int(step) if isinstance(target, list) else step]
        if change.op == "add":
            target[key] = change.value
        else:
            del target[int(key) if isinstance(target, list) else key]
    return body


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
class RemedySearch:
    protection: str
    request: Any
    clause: str
    passing: Callable[[str, dict[str, Any]], Verdict | None]
    """From a protection and a request's body to the main stage's verdict, if every stage passes."""

    def outcome(self, changes: Sequence[Change], protection: str | None = None) -> Verdict | None:
        """The verdict after the changes, if it is a pass."""
        try:
            return self.passing(protection or self.protection, patched(self.request, changes))
        except (InputError, ValidationError):  # another protection may need data that the request lacks
            return None

    def without(self, *names: str) -> list[Change]:
        """The changes that remove those of the fields that the request gives."""
        return [remove_field(f"/{name}") for name in names if name in self.request.model_fields_set]

    def try_measure(
        self,
        kind: str,
        what: str,
        changes: list[Change],
        *,
        protection: str | None = None,
        clause: str | None = None,
    ) -> Iterator[Remedy]:
        """One measure, described by `what`, if it makes the protection pass; or another protection in its place."""
        if (changes or protection) and (verdict := self.outcome(changes, protection)):
            yield Remedy(
                kind=kind,
                detail=msg(
                    "{what}: {setting:g} {unit} passes.",
                    what=what,
                    setting=verdict.setting,
                    unit=verdict.unit,
                ),
                clause=clause or self.clause,
                value=verdict.setting,
                unit=verdict.unit,
                protection=protection or self.protection,
                changes=changes,
            )

    def lower_field(
        self, kind: str, what: str, unit: str, path: str, present: float | None, least: float
    ) -> Iterator[Remedy]:
        return self.lower_parameter(
            kind, what, unit, present or 0, least, lambda value: [set_field(path, value)]
        )

    def lower_parameter(
        self,
        kind: str,
        what: str,
        unit: str,
        present: float,
        least: float,
        changes: Callable[[float], list[Change]],
    ) -> Iterator[Remedy]:
        """The largest value of a parameter that passes, by bisection between `least` and its `present` one."""
        if present < 1e-6:
            return
        value = largest_passing(lambda value: self.outcome(changes(value)) is not None, least, present)
        if value is not None:
            yield Remedy(
                kind=kind,
                detail=msg(
                    "Bring {what} down from {present:.4g} to {value:g} {unit} or less.",
                    what=what,
                    present=present,
                    value=value,
                    unit=unit,
                ),
                clause=self.clause,
                value=value,
                unit=unit,
                protection=self.protection,
                changes=changes(value),
            )
