"""From a protection's conditions to its verdict. Written once, for every protection."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from schemas.messages import joined, msg
from schemas.relay import Role
from schemas.results import Check
from schemas.settings.verdict import DesignFault, Verdict
from service.engine.protection.interval import Bound, Choice, End, choose
from service.studies.common.checks import check
from service.studies.common.diagnostics import Diagnostics


@dataclass(slots=True)
class Conditions:
    """What a protection's rule yields."""

    protection: str
    role: Role
    unit: str
    bounds: list[Bound]
    prefer: End
    step: float
    """The default rounding step."""
    design_faults: Sequence[DesignFault] = ()
    delay_s: float = 0.0
    other_checks: Sequence[Check] = ()
    """Conditions on something else than the setting, such as its delay."""
    has_fixed_step: bool = False
    """The relay takes only multiples of the step, so no finer one can stand in."""


_PURPOSES = {
    "load": msg("to stay clear of the load"),
    "healthy_line": msg("not to pick up on the healthy line"),
    "sensitivity": msg("to see the weakest fault"),
    "reserve": msg("to keep a reserve below the weakest fault"),
    "close_fault": msg("to see a fault at the breaker's terminals"),
    "external_fault": msg("to stay clear of faults beyond the zone"),
    "reverse_fault": msg("to stay clear of a fault on its own bus"),
    "rated_voltage": msg("to stay above the rated voltage"),
    "adaptation": msg("to leave room for its adaptation"),
    "under_load": msg("to see the weakest fault with a train drawing"),
    "air_gap": msg("to stay clear of a train at an air gap"),
    "bus_fault": msg("to see a flashover on its own bus"),
    "relay_range": msg("to lie in the relay's range"),
    "previous_stage": msg("to reach as far as the stage before"),
    "no_delay": msg("in this role"),
    "least_delay": msg("to let the nearer breaker open first"),
    "longest_delay": msg("to spare the contact wire"),
    "thin_contact_wire": msg("to spare so thin a contact wire"),
    "load_angle": msg("to stay clear of the load"),
    "sector_from": msg("to hold every design fault"),
    "sector_to": msg("to hold every design fault"),
    "greatest_reach": msg("to lie in the relay's range"),
    "least_current": msg("to see the weakest fault"),
    "ratio": msg("to stay clear of faults beyond the zone"),
}
"""What each condition is for, by its name."""
_SUBJECTS = {"s": msg("The delay"), "°": msg("The sector's edge")}
"""By unit: what a condition is on, where that is not the setting."""
_SUBJECTS_BY_PREFIX = {
    "resistive_": msg("The resistive reach"),
    "release_": msg("The release"),
    "least_current": msg("The least current"),
}
"""Likewise, by how its name starts."""


def judge(
    conditions: Conditions, diagnostics: Diagnostics, *, given: float | None = None, step: float | None = None
) -> Verdict:
    unit = conditions.unit
    if given is None and step is None:
        diagnostics.assume(
            "step",
            conditions.step,
            msg(
                "{unit}, the default for {protection}; not from a standard",
                unit=unit,
                protection=conditions.protection,
            ),
        )
    choice = choose(conditions.bounds, prefer=conditions.prefer, step=step or conditions.step, given=given)
    other_checks = list(conditions.other_checks)
    if conditions.has_fixed_step and choice.setting is not None:
        other_checks.append(check_on_step(choice.setting, step or conditions.step, unit))
    elif choice.passed and not choice.on_step:
        detail = msg(
            "No multiple of the step lies in the allowed range of {protection}; {setting:.10g} {unit} does.",
            protection=conditions.protection,
            setting=choice.setting,
            unit=unit,
        )
        diagnostics.warn("off_step", detail)
    checks = [check(bound, choice.tested, unit) for bound in conditions.bounds]
    checks += other_checks
    passed = choice.passed and all(other.passed for other in other_checks)
    return Verdict(
        protection=conditions.protection,
        role=conditions.role,
        setting=choice.setting,
        unit=unit,
        lower_bound=choice.lower,
        upper_bound=choice.upper,
        passed=passed,
        reason=None if passed else _reason(choice, checks, unit),
        delay_s=conditions.delay_s,
        checks=checks,
        design_faults=list(conditions.design_faults),
        remedies=[],
    )


def check_on_step(setting: float, step: float, unit: str) -> Check:
    off = abs(math.remainder(setting, step))
    working = msg(
        "{setting:.10g} {unit} is not a multiple of {step:g}", setting=setting, unit=unit, step=step
    )
    if is_multiple := off <= 1e-9 * setting:
        working = msg("a multiple of {step:g}", step=step)
    bound = Bound("relay_step", msg("the breaker's type"), "<=", 0.0, working)
    return check(bound, 0.0 if is_multiple else off, unit)


def _purpose(check: Check) -> str:
    name = check.name.removeprefix("resistive_").removeprefix("release_")
    return _PURPOSES.get(name) or msg("to meet `{name}`", name=check.name)


def _rounded_apart(first: float, second: float) -> tuple[float, float]:
    """Rounded to five digits, or to as many more as it takes for them to differ."""
    for digits in range(5, 13):
        rounded = float(f"{first:.{digits}g}"), float(f"{second:.{digits}g}")
        if rounded[0] != rounded[1]:
            break
    return rounded


def _unmet(check: Check) -> str:
    if check.name.endswith("relay_step"):
        return msg("The relay cannot be set so: {working}.", working=check.working)
    subjects = (each for prefix, each in _SUBJECTS_BY_PREFIX.items() if check.name.startswith(prefix))
    value, limit = _rounded_apart(check.value or 0.0, check.limit or 0.0)
    return msg(
        "{subject} is {value:.12g} {unit}, but must be {side} {limit:.12g} {unit} {purpose}.",
        subject=next(subjects, None) or _SUBJECTS.get(check.unit) or msg("The setting"),
        value=value,
        unit=check.unit,
        side=msg("at least") if check.relation == ">=" else msg("at most"),
        limit=limit,
        purpose=_purpose(check),
    )


def _reason(choice: Choice, checks: list[Check], unit: str) -> str:
    failed = [each for each in checks if not each.passed]
    if impossible := [each for each in failed if each.limit is None]:
        return msg("No setting can work, since {working}.", working=impossible[0].working)
    if choice.setting is not None:
        return joined(" ", dict.fromkeys(map(_unmet, failed)))
    if choice.lower is None or choice.upper is None or choice.lower <= choice.upper:
        return msg("No setting above zero meets the conditions.")
    binding = {(each.relation, each.limit): each for each in reversed(checks)}
    lower, upper = _rounded_apart(choice.lower, choice.upper)
    return msg(
        "The setting must be at least {lower:.12g} {unit} {first}, but at most {upper:.12g} {unit} {second}.",
        lower=lower,
        first=_purpose(binding[">=", choice.lower]),
        upper=upper,
        second=_purpose(binding["<=", choice.upper]),
        unit=unit,
    )
