"""What the breakers and relays of the given types can do."""

from collections.abc import Sequence

from schemas.messages import msg
from service.studies.common.diagnostics import some_names
from service.studies.protection.proof.hazards.findings import failing_breakers
from service.studies.protection.proof.hazards.hazard import Answer, Finding, answer, not_checked
from service.studies.protection.proof.sheet import Sheet


def breaking_capacity(sheets: Sequence[Sheet]) -> Answer:
    if failures := [each for sheet in sheets for each in failing_breakers(sheet, "breaking_capacity")]:
        return answer(failures)
    unrated = [card.breaker for card in sheets[0].cards if card.breaking_capacity is None]
    duties = [
        (duty.value or 0.0, duty.limit, card.breaker)
        for sheet in sheets
        for card in sheet.cards
        if (duty := card.breaking_capacity) and duty.limit
    ]
    if unrated or not duties:
        return not_checked(
            msg("Give `breaking_capacity_ka` in the breaker type of {names}.", names=some_names(unrated))
        )
    current_ka, capacity_ka, name = max(duties, key=lambda duty: round(duty[0] / duty[1], 9))
    detail = msg(
        "The heaviest duty is that of {breaker}: {current_ka:.3g} kA, of the {capacity_ka:g} kA that it can break.",
        breaker=name,
        current_ka=current_ka,
        capacity_ka=capacity_ka,
    )
    return answer([], Finding(detail, value=current_ka, limit=capacity_ka, unit="kA", breakers=[name]))


def setting_ranges(sheets: Sequence[Sheet]) -> Answer:
    if failures := [each for sheet in sheets for each in failing_breakers(sheet, "setting_ranges")]:
        return answer(failures)
    system = sheets[0].system
    has_range = [
        (each.card.breaker, system.setting_range(each.cases.breaker, setting.protection) is not None)
        for sheet in sheets
        for each in sheet.breakers
        for setting in each.settings
    ]
    checked = {name for name, is_known in has_range if is_known}
    if unknown := [name for name in dict(has_range) if name not in checked]:
        return not_checked(msg("Give `ranges` in the breaker type of {names}.", names=some_names(unknown)))
    detail = msg(
        "Every setting whose range is given lies in it, and on its step: {count} of {all}.",
        count=sum(is_known for _, is_known in has_range),
        all=len(has_range),
    )
    return answer([], Finding(detail))
