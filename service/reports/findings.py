"""What any report says of a result: its verdict, warnings, assumptions and origin."""

import hashlib
import json
from collections.abc import Callable, Hashable, Iterable
from importlib.metadata import version
from typing import Literal, NamedTuple, TypeVar

from schemas.base import Model
from schemas.results import Assumption, Notice
from service.reports.words import Words

ItemT = TypeVar("ItemT")

RELATIONS = {"<=": "≤", ">=": "≥"}


class Conclusion(NamedTuple):
    grade: Literal["pass", "caution", "fail"]
    headline: str
    lines: list[str]


def digits_to_tell(first: float | None, second: float | None) -> int:
    """Five, or as many more as it takes for two different values not to look the same."""
    if first is None or second is None or abs(first - second) <= 1e-11 * abs(second):
        return 5
    return next(digits for digits in range(5, 15) if f"{first:.{digits}g}" != f"{second:.{digits}g}")


def alike(items: Iterable[ItemT], key: Callable[[ItemT], Hashable]) -> list[list[ItemT]]:
    """The items in groups of one key, in the order of their first appearance."""
    groups: dict[Hashable, list[ItemT]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def warning_rows(warnings: Iterable[Notice], words: Words) -> list[tuple[str, str, str]]:
    """The kind, the text and the fields concerned. Those that differ only in their field are one."""
    return [
        (
            words.term("warning", group[0].code),
            words.prose(group[0].detail),
            words.some((notice.pointer for notice in group if notice.pointer), 3),
        )
        for group in alike(warnings, lambda notice: (notice.code, notice.detail))
    ]


def assumption_rows(assumptions: Iterable[Assumption], words: Words) -> list[tuple[str, str, str]]:
    """The name, the value and its source, with those of one name together."""
    return [
        (words.term("field", each.name), words.value(each.name, each.value), words.prose(each.clause))
        for group in alike(assumptions, lambda assumption: assumption.name)
        for each in group
    ]


def stamp(request: Model, words: Words) -> str:
    """What made the report, and from which request. However a request is laid out, its digest is the same."""
    given = json.dumps(request.model_dump(exclude_unset=True), sort_keys=True).encode()
    digest = hashlib.sha256(given).hexdigest()[:12]
    return words.say("feederguard {version}, request {digest}", version=version("feederguard"), digest=digest)
