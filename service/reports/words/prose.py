"""Russian for the studies' English, by whole-sentence patterns. What fits no pattern is not guessed at.

A blank is named by its kind, with a digit where a pattern has several: `{n}` a number, `{f}` a formula,
`{u}` a unit, `{ref}` the number of a clause, `{id}` and `{ids}` the user's names, `{raw}` anything as it is,
`{t}` a text that has a pattern of its own, and the name of a group of terms for one of its codes.
"""

import re
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
_UNIT = r"A/ms|Ω/km|°C|mH|ms|km|kV|[AVΩs]"
_CODE = r"[a-z][a-z0-9_-]*"
_SHAPES = {
    "n": _NUMBER,
    "f": rf"(?:[-−+×/() \d.e°]|{_UNIT})+?",
    "u": _UNIT,
    "ref": r"\d[\d.'-]*(?:, \d[\d.'-]*)*",
    "id": ".+?",
    "ids": ".+?",
    "raw": ".+?",
    "t": ".+?",
}
_BLANK = re.compile(r"\{([a-z]+)(\d?)\}")


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    *parts, tail = _BLANK.split(pattern)
    blanks = zip(parts[::3], parts[1::3], parts[2::3], strict=True)
    head = "".join(f"{re.escape(text)}(?P<{kind}{n}>{_SHAPES.get(kind, _CODE)})" for text, kind, n in blanks)
    return re.compile(head + re.escape(tail))


class Translator:
    def __init__(self, patterns: Mapping[str, str], terms: Mapping[str, Any], ids: Collection[str]) -> None:
        self._patterns, self._terms, self._ids = patterns, terms, ids
        self._done: dict[str, str | None] = {}

    def translate(self, english: str) -> str | None:
        if english not in self._done:
            found = (self._by(pattern, english) for pattern in self._patterns)
            self._done[english] = next(filter(None, found), None)
        return self._done[english]

    def _by(self, pattern: str, english: str) -> str | None:
        if not (match := _compiled(pattern).fullmatch(english)):
            return None
        blanks = {
            name: self._fill(name.rstrip("0123456789"), text) for name, text in match.groupdict().items()
        }
        return None if None in blanks.values() else self._patterns[pattern].format_map(blanks)

    def _fill(self, kind: str, text: str) -> str | None:
        if kind in ("n", "f", "u"):
            return re.sub(_UNIT, lambda unit: self._terms["unit"][unit[0]], text).replace(".", ",")
        if kind == "id":
            return text if text in self._ids else None
        if kind == "t":
            return self.translate(text)
        if kind in _SHAPES:
            return text
        names = self._terms[kind].get(text)
        return None if names is None else str(names[1])
