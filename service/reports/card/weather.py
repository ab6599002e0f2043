"""The settings of a DC card that are changed with the weather, as tables for the page and the workbook."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from schemas.settings.card import BreakerCard
from service.reports.card.document import Document
from service.reports.findings import alike
from service.reports.workbook import Row


class WeatherTable(NamedTuple):
    title: str
    headings: list[str]
    rows: list[Row]
    note: str


def _melting_group(document: Document, breaker: str) -> str:
    """Its number, with any secondary setting. It is the one further group that belongs to no outage."""
    words = document.words
    for group in document.result.setting_groups:
        if group.breaker == breaker and group.number > 1 and not group.substations_out:
            if not group.secondary_settings or not (unit := group.secondary_units.get("cutoff")):
                return str(group.number)
            value = words.quantity(group.secondary_settings[0].setting, unit, 6)
            return f"{group.number}; " + words.say("sec. {value}", value=value)
    return ""


def _ice_melting(document: Document, cards: Sequence[BreakerCard]) -> WeatherTable:
    words, say = document.words, document.words.say
    amperes = (say("Melting current"), say("Setting"), say("Least allowed"), say("Most allowed"))
    return WeatherTable(
        say("Ice melting"),
        [
            say("Breaker"),
            say("Group"),
            *(words.titled(each, "A") for each in (*amperes, say("Thermal pickup at −1 °C"))),
            say("Verdict"),
        ],
        [
            (
                *(document.name(card.breaker), _melting_group(document, card.breaker)),
                *(melting.melting_current_a, melting.setting),
                *(melting.lower_bound, melting.upper_bound, melting.thermal_pickup_current_a),
                say("passes") if melting.passed else words.prose(melting.reason or ""),
            )
            for card in cards
            if (melting := card.ice_melting)
        ],
        say(
            "While ice is melted, put this setting into the cutoff or the release (R 606 5.11). Take out of use "
            "every other protection on the circuit that would see it as a fault."
        ),
    )


def _seasons(document: Document, cards: Sequence[BreakerCard]) -> WeatherTable:
    words, say = document.words, document.words.say
    fields = ("ambient_c", "°C"), ("pickup_current_a", "A"), ("continuous_current_a", "A")
    seasons = {card.breaker: card.thermal.seasons for card in cards if card.thermal}
    return WeatherTable(
        say("Thermal protection by season"),
        [
            say("Breaker"),
            say("Season"),
            *(words.titled(words.term("field", name).capitalize(), unit) for name, unit in fields),
        ],
        [
            (
                document.names(group),
                words.term("value", each.season),
                *(getattr(each, name) for name, _ in fields),
            )
            for group in alike(seasons, lambda breaker: repr(seasons[breaker]))
            for each in seasons[group[0]]
        ],
        say("A relay with no sensor must have the air temperature entered for each season (R 606 5.10.4)."),
    )


def tables(document: Document, node: str | None = None) -> Iterator[WeatherTable]:
    """Of one node's breakers, or of all. Those with no rows are left out."""
    cards = [card for card in document.result.breakers if node in (None, card.node)]
    return (table for table in (_ice_melting(document, cards), _seasons(document, cards)) if table.rows)
