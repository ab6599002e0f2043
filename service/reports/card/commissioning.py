"""A card's commissioning plan as a table, for the page and the workbook."""

from collections.abc import Iterator

from schemas.settings.commissioning import CommissioningTest, Injection
from service.reports.card.document import Document
from service.reports.words import Words


def headings(words: Words) -> list[str]:
    say = words.say
    return [
        *(say("Breaker"), say("Group"), say("Protection"), say("Threshold tested")),
        *(say("Must trip"), say("Must not trip"), words.titled(say("Delay"), "s")),
        words.titled(say("Breaker open after"), "s"),
    ]


def _injection_text(injection: Injection, test: CommissioningTest, words: Words) -> str:
    parts = [words.quantity(injection.current_a, "A"), words.quantity(injection.voltage_v, "V")]
    if injection.angle_deg is not None:
        parts.append(f"φ {words.quantity(injection.angle_deg, '°')}")
    if injection.rise_time_ms is not None:
        parts.append(words.say("rising over {time}", time=words.quantity(injection.rise_time_ms, "ms")))
    secondary = (
        (injection.secondary_current, test.secondary_current_unit),
        (injection.secondary_voltage_v, "V"),
    )
    parts += [
        words.say("sec. {value}", value=words.quantity(*each, 6)) for each in secondary if each[0] is not None
    ]
    if others := ", ".join(map(words.prose, injection.also_picks_up)):
        parts.append(words.say("also picks up: {protections}", protections=others))
    return "; ".join(parts)


def rows(document: Document) -> Iterator[tuple[str, str, str, str, str, str, float, float]]:
    words = document.words
    for test in document.result.commissioning:
        yield (
            document.full_name(test.breaker),
            ", ".join(map(str, test.groups)),
            words.abbreviation(test.protection, test.stage),
            words.prose(test.checks),
            _injection_text(test.must_trip, test, words),
            _injection_text(test.must_not_trip, test, words),
            test.expected_s,
            test.opened_s,
        )
