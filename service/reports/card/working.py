"""The working behind the settings. Breakers whose values are the same share one block."""

from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

from schemas.results import Check
from schemas.settings.card import BreakerCard
from schemas.settings.verdict import DesignFault, Verdict
from schemas.thermal.settings import ThermalSettings
from service.reports.card.document import Document, Sheet, verdicts
from service.reports.findings import RELATIONS, alike
from service.reports.words import Words

_THERMAL_FIGURES = ("continuous_current_a", "pickup_current_a", "heating_k_per_a2_s", "cooling_per_s")


class Block(NamedTuple):
    sheet: Sheet
    breakers: list[str]
    card: BreakerCard
    """Of the first of them."""

    @property
    def trials(self) -> list[tuple[Verdict, bool]]:
        """Each verdict, and whether it is the trial with the post out. If that passes, only what it adds."""
        trials, post_out = [(verdict, False) for verdict in verdicts(self.card)], self.card.post_out
        if post_out is None:
            return trials
        if post_out.passed:
            shown = [each.checks for each in self.card.protections if each.protection == post_out.protection]
            fresh = [check for check in post_out.checks if not any(check in checks for checks in shown)]
            post_out = post_out.model_copy(update={"checks": fresh})
        return [*trials, (post_out, True)] if post_out.checks else trials

    @property
    def faults(self) -> list[DesignFault]:
        found = (fault for verdict, _ in self.trials for fault in verdict.design_faults)
        return [
            group[0] for group in alike(found, lambda fault: (fault.name, fault.request.model_dump_json()))
        ]


def _likeness(document: Document, card: BreakerCard) -> Hashable:
    shape = document.breakers[card.breaker]
    place = card.node, shape.side if shape.track else card.breaker
    values = tuple(
        (
            verdict.protection,
            verdict.role,
            verdict.setting,
            verdict.delay_s,
            *((check.working, check.passed) for check in verdict.checks + verdict.recommendations),
            *(f"{fault.name} {fault.current_a:.5g} {fault.voltage_v:.5g}" for fault in verdict.design_faults),
            getattr(verdict, "continuous_current_a", None),
        )
        for verdict in (*verdicts(card), *filter(None, [card.post_out]))
    )
    rating = card.breaking_capacity and (f"{card.breaking_capacity.value:.4g}", card.breaking_capacity.limit)
    return place, card.load.model_dump_json() if card.load else None, values, rating


def blocks(document: Document, most: int) -> tuple[list[Block], int]:
    """Up to so many in the card's order, those that fail being the last to go; and the breakers left out."""
    found = [
        Block(sheet, [card.breaker for card in group], group[0])
        for sheet in document.sheets
        for group in alike(
            (card for card in sheet.result.breakers if verdicts(card)), partial(_likeness, document)
        )
    ]
    ranked = sorted(range(len(found)), key=lambda index: found[index].card.passed)
    return [found[index] for index in sorted(ranked[:most])], sum(
        len(found[i].breakers) for i in ranked[most:]
    )


def load_text(card: BreakerCard, words: Words) -> str:
    given = [(name, value) for name, value in card.load or () if value is not None]
    return "; ".join(f"{words.term('field', name)} {words.value(name, value, 5)}" for name, value in given)


def rating_text(card: BreakerCard, words: Words) -> str:
    if (rating := card.breaking_capacity) is None:
        return ""
    return words.say(
        "Largest fault current {current} ({fault}); breaking capacity {capacity}.",
        current=words.quantity(rating.value, rating.unit, 4),
        fault=words.prose(rating.working),
        capacity=words.quantity(rating.limit, rating.unit),
    )


def state_text(fault: DesignFault, words: Words) -> str:
    state = fault.request
    parts = [
        words.place(state.faults[0]),
        words.say("{regime} regime", regime=words.term("value", state.regime)),
    ]
    if arc_v := getattr(state, "arc_voltage_v", 0):
        parts.append(words.say("arc {voltage}", voltage=words.quantity(arc_v, "V", 5)))
    if state.fault_resistance_ohm:
        parts.append(words.say("through {ohms}", ohms=words.quantity(state.fault_resistance_ohm, "Ω", 4)))
    if getattr(state, "rectifier_model", None) == "bridge":
        parts.append(words.term("value", "bridge"))
    parts += words.switching(state)
    return "; ".join(parts + words.sources_off_past(state.sources_off_before, state.sources_off_after))


def _advice_text(advice: Check, words: Words) -> str:
    return words.say(
        "{outcome}. {name}: {value} {relation} {limit}; {working} ({clause}).",
        outcome=words.say("Advised, and met") if advice.passed else words.say("Advised, but not met"),
        name=words.term("check", advice.name),
        value=words.number(advice.value, 4),
        relation=RELATIONS[advice.relation],
        limit=words.quantity(advice.limit, advice.unit, 4),
        working=words.prose(advice.working),
        clause=words.prose(advice.clause),
    )


def remarks(verdict: Verdict, words: Words) -> list[str]:
    """What follows a protection's checks: why it fails, remedies, advice, and a thermal relay's values."""
    lines = [words.prose(verdict.reason)] if verdict.reason else []
    lines += [
        words.say(
            "Remedy: {detail} ({clause})", detail=words.prose(each.detail), clause=words.prose(each.clause)
        )
        for each in verdict.remedies
    ]
    lines += [_advice_text(each, words) for each in verdict.recommendations]
    if isinstance(verdict, ThermalSettings):
        values = [
            f"{words.term('field', 'monitored_wire').capitalize()}: {words.wire(verdict.monitored_wire)}"
        ]
        for name in _THERMAL_FIGURES:
            if (value := getattr(verdict, name)) is not None:
                values.append(f"{words.term('field', name)} {words.value(name, value, 4)}")
        lines.append("; ".join(values) + ".")
    return lines


def left_out_text(count: int, words: Words) -> str:
    return words.say(
        "The line is large, so the working of some breakers is left out: {count}. The JSON answer has it all.",
        count=count,
    )


def skipped(document: Document) -> list[str]:
    """The protections that were not worked in the normal regime, each with its breakers and the reason."""
    words, cards = document.words, document.result.breakers
    found = ((name, why, card.breaker) for card in cards for name, why in card.skipped.items())
    return [
        f"{words.abbreviation(group[0][0])} ({words.some((each[2] for each in group), 4)}). {words.prose(group[0][1])}"
        for group in alike(found, lambda each: each[:2])
    ]
