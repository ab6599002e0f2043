"""The differences between two sets of settings for one sheet."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from schemas.relay import SETTING_UNITS
from schemas.settings.proof import SettingChange
from service.studies.protection.proof.sheet import WorkedBreaker
from service.studies.protection.settings.system import Function, function_of


def setting_changes(before: WorkedBreaker, after: WorkedBreaker) -> Iterator[SettingChange]:
    """Of one breaker. A change is needed if the old setting fails, or if it mends a breaker that has no such one."""
    verdicts = [*after.card.protections, *before.card.protections]
    units = {function_of(verdict): verdict.unit for verdict in verdicts}
    failures = {
        (function_of(verdict), verdict.setting): verdict.reason
        for verdict in before.card.protections
        if not verdict.passed
    }
    mends = after.card.passed and not before.card.passed
    for function in dict.fromkeys(map(function_of, [*before.settings, *after.settings])):
        for old, new in zip_longest(_of(before, function), _of(after, function)):
            reason = failures.get((function, old.setting)) if old else None
            if old and new and not reason and _as_set(old) == _as_set(new):
                continue
            is_relied_on = new and (new.role == "main" or _holds_with_post_out(after, function))
            if mends and is_relied_on and (before.card.main is None or before.only_lacks_reach):
                reason = reason or before.card.reason
            yield SettingChange(
                breaker=before.card.breaker,
                protection=function[0],
                stage=function[1],
                unit=units.get(function) or _unit(function),
                from_setting=old.setting if old else None,
                to_setting=new.setting if new else None,
                from_delay_s=old.delay_s if old else None,
                to_delay_s=new.delay_s if new else None,
                needed=reason is not None,
                reason=reason,
            )


def _of(breaker: WorkedBreaker, function: Function) -> list[Any]:
    return [each for each in breaker.settings if function_of(each) == function]


def _as_set(setting: Any) -> tuple[float, float]:
    return setting.setting, setting.delay_s


def _holds_with_post_out(breaker: WorkedBreaker, function: Function) -> bool:
    return breaker.card.post_out is not None and function_of(breaker.card.post_out) == function


def _unit(function: Function) -> str:
    protection: Any = function[0]
    return SETTING_UNITS.get(protection, "Ω" if function[1] else "A")
