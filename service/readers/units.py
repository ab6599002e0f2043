"""Units as files spell them, and what a column's heading says of its quantity."""

import re
import unicodedata
from typing import Literal, NamedTuple

Quantity = Literal["current", "voltage", "time", "other"]


class Unit(NamedTuple):
    quantity: Quantity
    factor: float
    """Amperes, volts or seconds in one of it."""


_SPELLINGS = {
    Unit("current", 1): "a а amp amps ampere amperes adc ампер",
    Unit("current", 1e3): "ka ка кa kа kamp kamps kiloampere kiloamperes kadc",
    Unit("current", 1e-3): "ma ма мa mа",
    Unit("voltage", 1): "v в volt volts vdc вольт",
    Unit("voltage", 1e3): "kv кв кb kв кv kilovolt kilovolts kvdc",
    Unit("voltage", 1e-3): "mv мв мb",
    Unit("time", 1): "s с sec secs second seconds сек",
    Unit("time", 1e-3): "ms мс мc msec millisecond milliseconds мсек",
    Unit("time", 1e-6): "us μs мкс usec microsecond microseconds",
    Unit("time", 1e-9): "ns нс",
    Unit("time", 60): "min mins minute minutes мин хв",
    Unit("time", 3600): "h hr hour hours ч час",
    Unit("other", 1): "% pu p.u о.е w kw mw вт квт мвт kwh квтч kva ква hz гц ohm ω ом °c °с km км ah",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_NAMES: dict[Quantity, re.Pattern[str]] = {
    "time": re.compile(r"^t$|\b(time|date|timestamp|datetime|zeit|datum|время|дата|час)\b"),
    "current": re.compile(r"^[iі]([a-cfфd]|dc|max|rms|avg)?\b|\b(current|strom|ток|тока|струм|струму)\b"),
    "voltage": re.compile(r"^[uv]([a-cfфшd]|dc|bus|min)?\b|\b(voltage|spannung|напряжение|напруга)\b"),
}


def folded(text: str) -> str:
    """Text without the differences that a reader does not see, or does not mean."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def parse_unit(text: str) -> Unit | None:
    spelling = folded(text).strip("()[]. ").removesuffix(" dc")
    above, slash, below = spelling.partition("/")
    if slash and above in _UNITS and below in _UNITS:
        return Unit("other", 1)
    return _UNITS.get(spelling)


def named_quantity(name: str) -> Quantity | None:
    """What a name such as `I1`, `Bus voltage` or `t` speaks of."""
    words = re.sub(r"[\W\d]+", " ", folded(name)).strip()
    return next((quantity for quantity, pattern in _NAMES.items() if pattern.search(words)), None)


def split_heading(heading: str) -> tuple[str, str]:
    """The name and unit in `I, kA`, `Current (A)`, `U/kV` or `time_ms`. The unit is empty if there is none."""
    name, *marked = (part.strip() for part in re.split(r"[,;()\[\]\n]", heading))
    quantity = named_quantity(name)
    for part in reversed(marked):
        if parse_unit(part):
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
        if (
            unit.quantity == named
            or (plain and unit.quantity != "time")
            or (ends and unit.quantity == "other")
        ):
            return stem, word
    return name, ""
