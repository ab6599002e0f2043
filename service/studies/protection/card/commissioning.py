"""The commissioning plan: for each protection, an injection that must trip it and one that must not."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from schemas.messages import msg
from schemas.settings.commissioning import CommissioningTest, Injection, SettingGroup
from service.studies.protection.settings.injections import TOLERANCE
from service.studies.protection.settings.secondary import ratio, setting_ratio
from service.studies.protection.settings.system import System, function_of

_DIGITS = 5


def commissioning_plan(system: System, groups: Sequence[SettingGroup]) -> Iterator[CommissioningTest]:
    """A test that is alike in several of a relay's groups is listed once."""
    line = system.solver.line
    line.diagnostics.assume(
        "commissioning_tolerance",
        TOLERANCE,
        msg("each injection lies this share from its threshold; not from a standard"),
    )
    numbers = {name: breaker for breaker, name in enumerate(line.breaker_ids)}
    for name, own in groupby(groups, lambda group: group.breaker):
        tests: dict[str, CommissioningTest] = {}
        for group in own:
            for test in _tests(system, numbers[name], group):
                key = test.model_dump_json(exclude={"groups"})
                earlier = tests[key].groups if key in tests else []
                tests[key] = test.model_copy(update={"groups": [*earlier, group.number]})
        yield from tests.values()


def _tests(system: System, breaker: int, group: SettingGroup) -> Iterator[CommissioningTest]:
    fitted, nominal_v = system.switchgear.types[breaker], system.solver.line.supply_system.nominal_voltage_v
    opening_s = float(system.switchgear.opening_time_s[breaker])
    for setting in group.settings:
        is_secondary = setting_ratio(fitted, setting.protection) is not None
        current, voltage = (ratio(fitted, unit) if is_secondary else None for unit in ("A", "V"))
        for checks, *pair in system.injections(setting, float(nominal_v)):
            must_trip, must_not_trip = (
                each.model_copy(
                    update={
                        "current_a": _rounded(each.current_a),
                        "voltage_v": _rounded(each.voltage_v),
                        "secondary_current": current and _rounded(current.to_secondary(each.current_a)),
                        "secondary_voltage_v": voltage and _rounded(voltage.to_secondary(each.voltage_v)),
                        "also_picks_up": _others(system, group, setting, each),
                    }
                )
                for each in pair
            )
            yield CommissioningTest(
                breaker=group.breaker,
                groups=[group.number],
                protection=setting.protection,
                stage=function_of(setting)[1],
                checks=checks,
                must_trip=must_trip,
                must_not_trip=must_not_trip,
                expected_s=setting.delay_s,
                opened_s=_rounded(setting.delay_s + opening_s),
                secondary_current_unit=current.unit if current else None,
            )


def _others(system: System, group: SettingGroup, tested: Any, injection: Injection) -> list[str]:
    return [
        system.protection_name(*function_of(each))
        for each in group.settings
        if each is not tested and system.picks_up(each, injection)
    ]


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")
