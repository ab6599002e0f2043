"""Units and words as files spell them, and what a column's heading says of its quantity."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Literal, NamedTuple

Quantity = Literal["current", "voltage", "time", "power", "length", "other"]


class Unit(NamedTuple):
    quantity: Quantity
    factor: float
    """Amperes, volts, seconds, watts or metres in one of it."""


VOCABULARY = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))
WORDS = {
    topic: {word.replace("_", " ") for word in words.split()} for topic, words in VOCABULARY["words"].items()
}
_UNITS = {
    spelling: Unit(quantity, float(factor))
    for quantity, units in VOCABULARY["units"].items()
    for factor, spellings in units.items()
    for spelling in spellings.split()
}
_NOT_OF_THE_UNIT = re.compile(r" (dc|rms)$|(?<=^[kкmм]) (?=\w$)")  # as in `kA rms` and `k A`
_SYMBOLS: dict[Quantity, str] = {
    "time": r"t$|(date|datum|дата)\b",
    "current": r"[iі]([a-cfфd]|dc|max|rms|avg)?\b",
    "voltage": r"[uv]([a-cfфшd]|dc|bus|min)?\b",
}


def folded(text: str) -> str:
    """Text without the differences that a reader does not see, or does not mean."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def parse_unit(text: str) -> Unit | None:
    spelling = _NOT_OF_THE_UNIT.sub("", folded(text).strip("()[]. "))
    above, slash, below = spelling.partition("/")
    if slash and above in _UNITS and below in _UNITS:
        # A recorder gives a transformer's secondary and primary units as V/kV.
        return _UNITS[below] if _UNITS[above] == (_UNITS[below].quantity, 1) else Unit("other", 1)
    return _UNITS.get(spelling)


def mentions(text: str, *topics: str) -> bool:
    """Whether the text has a word on one of the vocabulary's topics."""
    words = re.findall(r"[^\W\d]+", folded(text))
    return any(not WORDS[topic].isdisjoint(words) for topic in topics)


def named_quantity(name: str) -> Quantity | None:
    """What a name such as `I1`, `Bus voltage` or `t` speaks of."""
    words = re.sub(r"[\W\d]+", " ", folded(name)).strip()
    return next((q for q, symbol in _SYMBOLS.items() if re.match(symbol, words) or mentions(words, q)), None)


def split_heading(heading: str) -> tuple[str, str]:
    """The name and unit in `I, kA`, `Current (A)`, `U/kV` or `time_ms`. The unit is empty if there is none."""
    name, *marked = (part.strip() for part in re.split(r"[,;()\[\]\n]", heading))
    quantity = named_quantity(name)
    if (unit := parse_unit(heading)) and unit.quantity == "time" and unit.factor < 1:
        return heading, heading  # a clock's milliseconds
    for part in reversed(marked):
        if parse_unit(part) or (quantity is None and folded(part).rstrip(".") in WORDS["unread_unit"]):
            return name, part
        if quantity == "time" and part == "c":  # the Latin letter typed for the Cyrillic one
            return name, "s"
    # A bare word is a unit only where the rest of the name agrees: not in `Feeder A`, `I min` or `Current 3 kV`.
    words = re.split(r"[\s_/]+|(?<=[a-z]{2})(?=[A-Z])", name)
    for place in sorted(range(1, len(words)), key=lambda place: (len(words[place]) == 1, -place)):
        word, stem = words[place], " ".join(words[:place])
        if (unit := parse_unit(word)) is None:
            continue
        named, ends = named_quantity(stem), place == len(words) - 1
        plain = ends and len(word) > 1 and not named and not re.search(r"\b[\d.]+$", stem)
        unrelated = unit.quantity not in _SYMBOLS and (unit.quantity != "length" or len(word) > 1)
        if unit.quantity == named or (plain and unit.quantity != "time") or (ends and unrelated):
            return stem, word
    return name, ""
