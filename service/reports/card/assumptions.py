"""A card's assumptions, in the order in which its signer should doubt them."""

from schemas.ac.settings import AcCoefficients
from schemas.results import Assumption
from schemas.settings.card import CardResult
from schemas.settings.dc import Coefficients
from service.reports.findings import alike
from service.reports.words import Words

_LEADING = (
    *("nominal_voltage_v", "arc_voltage_v", "fault_resistance_ohm", "opening_time_s", "max_clearing_s"),
    *("voltage_v", "min_voltage_v", "max_angle_deg", "temperature_c", "forced_loads"),
)
"""Facts of the line that every setting or verdict rests on, and that its owner can know better."""
_OF_THE_RULES = {
    *Coefficients.model_fields,
    *AcCoefficients.model_fields,
    *("step", "sector", "direction", "delay_s", "mode", "warning_margin", "increment_window_s"),
    *("heat_balance", "cooling", "effective_factor", "fault_distance_km", "commissioning_tolerance"),
}


def of_the_line(result: CardResult) -> list[Assumption]:
    rank = {name: index for index, name in enumerate(_LEADING)}
    own = (each for each in result.assumptions if each.name not in _OF_THE_RULES)
    return sorted(own, key=lambda each: rank.get(each.name, len(rank)))


def of_the_rules(result: CardResult) -> list[Assumption]:
    return [each for each in result.assumptions if each.name in _OF_THE_RULES]


def leading_text(result: CardResult, words: Words) -> str:
    leading = (each for each in of_the_line(result) if each.name in _LEADING)
    return "; ".join(
        f"{words.term('field', group[0].name)}: "
        + " / ".join(dict.fromkeys(words.value(each.name, each.value, 4) for each in group))
        for group in alike(leading, lambda each: each.name)
    )
