"""The words and numbers of a report, in its language. All that it returns is plain text, not markup."""

import re
from collections.abc import Iterable
from typing import Any

from schemas.formats import Language
from schemas.units import unit_of
from schemas.zone import Place
from service.locale import glossary, labelled, term, translate, translate_template

NOTHING = "—"

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def legible(text: str) -> str:
    """An id may hold characters that no XML document can."""
    return _NOT_IN_XML.sub("\ufffd", text)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: (most - 1) // 2]}…{text[len(text) - most // 2 :]}"


class Words:
    def __init__(self, language: Language) -> None:
        self.language = language
        self._is_english = language == "en"

    def say(self, template: str, /, **values: object) -> str:
        """One of the report's own phrases, from a literal template, with its values put in."""
        numbers = {name: self.number(value) for name, value in values.items() if isinstance(value, float)}
        return translate_template(template, self.language).format_map(values | numbers)

    def term(self, group: str, code: str) -> str:
        return term(group, code, self.language)

    def knows(self, group: str, code: str) -> bool:
        return code in glossary()[group]

    def prose(self, text: str) -> str:
        """A study's own text: a formula with its values, a clause, a warning."""
        return translate(labelled(text), self.language)

    def protection(self, code: str, stage: int | None = None) -> str:
        name = self.term("protection", code)
        return self.say("{name}, stage {stage}", name=name, stage="I" * stage) if stage else name

    def abbreviation(self, code: str, stage: int | None = None) -> str:
        return self.term("abbreviation", code) + (f" {'I' * stage}" if stage else "")

    def wire(self, name: str) -> str:
        role, _, number = name.partition("_")
        return f"{self.term('value', role)} {number}".strip()

    def number(self, value: float | None, digits: int = 10) -> str:
        """To so many significant digits, but with every digit before the point."""
        if value is None:
            return NOTHING
        text = f"{value + 0.0:.{digits}g}"
        mantissa, _, power = text.partition("e")
        if power:
            is_whole = 1 <= abs(value) < 1e15
            text = f"{value:.0f}" if is_whole else f"{mantissa}·10{str(int(power)).translate(_RAISED)}"
        text = text.replace("-", "−")
        return text if self._is_english else text.replace(".", ",")

    def unit(self, symbol: str) -> str:
        return self.term("unit", symbol)

    def quantity(self, value: float | None, symbol: str | None, digits: int = 10) -> str:
        if value is None or not symbol:
            return self.number(value, digits)
        return self.number(value, digits) + ("" if symbol == "°" else "\u00a0") + self.unit(symbol)

    def value(self, field: str, value: object, digits: int = 10) -> str:
        """The value of a field of the contract, in the unit that ends its name."""
        if isinstance(value, bool):
            return self.say("yes") if value else self.say("no")
        if isinstance(value, int | float):
            return self.quantity(value, unit_of(field), digits)
        text = value if isinstance(value, str) else str(value)
        return self.term("value", text) if self.knows("value", text) else self.prose(text)

    def titled(self, title: str, symbol: str) -> str:
        """The heading of a column or an axis."""
        return f"{title}, {self.unit(symbol)}"

    def some(self, names: Iterable[str], most: int = 8) -> str:
        names = list(names)
        listed = ", ".join(names[:most])
        if len(names) <= most:
            return listed
        return self.say("{listed} and {more} more", listed=listed, more=len(names) - most)

    def switching(self, state: Any, most: int = 8) -> list[str]:
        """In parts, of a `Switching` or its like. A design scheme closes nothing."""
        parts = (
            (self.say("open"), state.open),
            (self.say("closed"), getattr(state, "closed", ())),
            (self.say("sources off"), state.sources_off),
            (self.say("out of service"), state.bypassed),
        )
        return [f"{what}: {self.some(names, most)}" for what, names in parts if names]

    def sources_off_past(self, before: str | None, after: str | None) -> list[str]:
        """Further parts of a switch state, on a long line."""
        parts = [self.say("every source before {node} off", node=before)] if before else []
        return [*parts, self.say("every source after {node} off", node=after)] if after else parts

    def chainage(self, km: float, line: str | None) -> str:
        at = f"{self.unit('km')} {self.number(km)}"
        return f"{line}, {at}" if line else at

    def track(self, track: int | str | None, line: str | None) -> str:
        """To follow the word "track"."""
        return f"{track} ({line})" if line else str(track)

    def place(self, place: Place) -> str:
        if place.bus is not None:
            return self.say("on the bus of {node}", node=place.bus)
        if place.km is not None:
            track = self.track(place.track, place.line)
            return self.say("on track {track} at km {km}", track=track, km=self.number(place.km))
        name = f"{place.breaker} ({place.cable})" if place.cable else place.breaker or place.link
        if place.cable_fraction:
            return self.say("on the feeder cable of {breaker}", breaker=name)
        return self.say("at the terminals of {breaker}", breaker=name)
