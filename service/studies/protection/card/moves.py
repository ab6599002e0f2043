"""The changes of settings and delays that the optimiser tries. A move may break a condition, and is checked later."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

from service.engine.protection.interval import round_inward
from service.studies.protection.proof.sheet import WorkedBreaker
from service.studies.protection.settings.system import Function, System, function_of

Update: TypeAlias = dict[str, float]
Move: TypeAlias = Callable[[WorkedBreaker, Any], Update]
"""From a breaker as first chosen and one of its settings, to the fields of that setting that change."""

_SHARES_OF_THE_INTERVAL = (1.0, 0.5)
_REACH_FACTORS = (1.5, 4.0)


def longer_reach(system: System, factor: float) -> Move:
    """Each backup becomes more sensitive by this factor, or as far as its interval allows."""

    def move(breaker: WorkedBreaker, setting: Any) -> Update:
        if setting.role != "backup" or not system.looks_along_the_track(setting):
            return {}
        lower, upper = _interval(breaker, setting, with_post_out=True)
        target = system.desensitised(setting, 1 / factor).setting
        target = min(max(target, lower or 0.0), upper or math.inf)
        step = system.step(breaker.cases.breaker, setting.protection)
        moved = round_inward(target, step, "upper" if target > setting.setting else "lower")
        return {"setting": moved} if (moved - setting.setting) * (target - setting.setting) > 0 else {}

    return move


def mending_moves(system: System, breakers: Sequence[WorkedBreaker]) -> Iterator[Move]:
    """Those that may mend a failed row: a longer reach, and backups that do not wait."""
    for factor in _REACH_FACTORS:
        yield longer_reach(system, factor)
    for other_delay_s in system.other_delays[:1]:
        for function in dict.fromkeys(function for _, function in _fitted(system, breakers)):
            yield _only(None, function, partial(_with_delay, other_delay_s))


def restoring_moves(system: System, breakers: Sequence[WorkedBreaker]) -> Iterator[Move]:
    """Each takes one function, at one kind of node, back to where it began."""
    for kind, function in _fitted(system, breakers):
        yield _only(kind, function, lambda _, plain: {"setting": plain.setting, "delay_s": plain.delay_s})


def _fitted(system: System, breakers: Sequence[WorkedBreaker]) -> list[tuple[str, Function]]:
    """By kind of node, the functions whose effect the simulation shows."""
    pairs = (
        (each.card.kind, function_of(setting))
        for each in breakers
        for setting in system.steady(each.cases.breaker, each.settings)
        if system.looks_along_the_track(setting)
    )
    return list(dict.fromkeys(pairs))


def selective_moves(system: System, breakers: Sequence[WorkedBreaker]) -> Iterator[Move]:
    """Joint moves come first, since a breaker trips unselectively while any one of its fast relays reaches too far.

    Then each function moves alone at each kind of node. A delay changes at every kind together, since a fault
    waits for its slowest end.
    """
    fitted = _fitted(system, breakers)
    for kind in (*dict.fromkeys(kind for kind, _ in fitted), None):
        for with_post_out in (False, True):
            for grades_backups in (True, False):
                yield _only(kind, None, partial(_shortened, system, with_post_out, grades_backups))
        yield _only(kind, None, partial(_left_to_the_backups, system))
    for kind, function in fitted:
        for share in _SHARES_OF_THE_INTERVAL:
            yield _only(kind, function, partial(_across_interval, system, share, True))
    for function in dict.fromkeys(function for _, function in fitted):
        for other_delay_s in system.other_delays:
            yield _only(None, function, partial(_with_delay, other_delay_s))


def _only(kind: str | None, function: Function | None, move: Move) -> Move:
    """The move at one kind of node and of one function; None stands for all."""

    def limited(breaker: WorkedBreaker, setting: Any) -> Update:
        applies = kind in (None, breaker.card.kind) and function in (None, function_of(setting))
        return move(breaker, setting) if applies else {}

    return limited


def _interval(
    breaker: WorkedBreaker, setting: Any, *, with_post_out: bool
) -> tuple[float | None, float | None]:
    verdicts = [*breaker.card.protections, breaker.card.post_out if with_post_out else None]
    own = [each for each in verdicts if each and each.passed and function_of(each) == function_of(setting)]
    lower = max((each.lower_bound for each in own if each.lower_bound is not None), default=None)
    return lower, min((each.upper_bound for each in own if each.upper_bound is not None), default=None)


def _across_interval(
    system: System, share: float, with_post_out: bool, breaker: WorkedBreaker, setting: Any
) -> Update:
    """Moves a setting this share of the way from its own end of the interval to the other.

    Without `with_post_out` it may leave the longer zone to another protection.
    """
    lower, upper = _interval(breaker, setting, with_post_out=with_post_out)
    if lower is None or upper is None:
        return {}
    rises = setting.setting - lower <= upper - setting.setting
    target = setting.setting + share * ((upper if rises else lower) - setting.setting)
    step = system.step(breaker.cases.breaker, setting.protection)
    moved = round_inward(target, step, "upper" if rises else "lower")
    return {"setting": moved} if max(lower, step) <= moved <= upper else {}


def _shortened(
    system: System, with_post_out: bool, grades_backups: bool, breaker: WorkedBreaker, setting: Any
) -> Update:
    """A relay with no delay gets its shortest reach. With `grades_backups`, a backup also waits as the others do."""
    if setting.delay_s or not system.looks_along_the_track(setting):
        return {}
    update = _across_interval(system, 1.0, with_post_out, breaker, setting)
    less_sensitive = system.desensitised(setting, 2.0).setting - setting.setting
    if not update or (update["setting"] - setting.setting) * less_sensitive < 0:
        return {}
    if grades_backups and setting.role == "backup":
        backups = (each for each in breaker.settings if each.role == "backup")
        update["delay_s"] = max(each.delay_s for each in backups if system.looks_along_the_track(each))
    return update


def _left_to_the_backups(system: System, breaker: WorkedBreaker, setting: Any) -> Update:
    """The relays with no delay get their shortest reach, and the delayed ones reach as far as they may instead."""
    if setting.delay_s:
        return longer_reach(system, _REACH_FACTORS[-1])(breaker, setting)
    return _shortened(system, False, True, breaker, setting)


def _with_delay(other_delay_s: Callable[[float], float], breaker: WorkedBreaker, setting: Any) -> Update:
    return {"delay_s": other_delay_s(setting.delay_s)} if setting.delay_s else {}
