"""Each relay's setting groups: a card's sheets, gathered by breaker."""

from collections.abc import Iterator, Sequence
from typing import Any

from schemas.messages import joined, msg
from schemas.settings.card import CardSheet
from schemas.settings.commissioning import SettingGroup
from service.studies.protection.settings.secondary import has_ratio, in_secondary, setting_ratio
from service.studies.protection.settings.system import System


def setting_groups(system: System, normal: CardSheet, forced: Sequence[CardSheet]) -> Iterator[SettingGroup]:
    """Sheets that set a relay alike share a group, so that it is switched over only where it must be."""
    sheets_of: dict[str, list[CardSheet]] = {}
    for sheet in (normal, *forced):
        for name in sheet.settings:
            sheets_of.setdefault(name, []).append(sheet)
    for breaker, name in enumerate(system.solver.line.breaker_ids):
        groups: dict[frozenset[Any], list[CardSheet]] = {_as_set(normal.settings.get(name, ())): [normal]}
        for sheet in sheets_of.get(name, ()):
            if sheet is not normal:
                groups.setdefault(_as_set(sheet.settings[name]), []).append(sheet)
        if any(groups):
            for number, sheets in enumerate(groups.values(), 1):
                yield _group(system, breaker, number, sheets, is_only=len(groups) == 1)


def _as_set(settings: Sequence[Any]) -> frozenset[Any]:
    """A role is not put into the relay."""
    return frozenset(tuple(value for name, value in each if name != "role") for each in settings)


def _group(
    system: System, breaker: int, number: int, sheets: Sequence[CardSheet], *, is_only: bool
) -> SettingGroup:
    name, fitted = system.solver.line.breaker_ids[breaker], system.switchgear.types[breaker]
    settings = sheets[0].settings.get(name, [])
    out = [sheet.substation_out for sheet in sheets if sheet.substation_out]
    if number > 1:
        applies = msg("With substation {names} out", names=joined(msg(" or "), out))
    else:
        applies = msg("Always") if is_only else msg("Normally, and in each state that has no other group")
    ratios = {each.protection: setting_ratio(fitted, each.protection) for each in settings}
    return SettingGroup(
        breaker=name,
        number=number,
        applies=applies,
        substations_out=out,
        settings=settings,
        secondary_settings=[in_secondary(fitted, each) for each in settings] if has_ratio(fitted) else None,
        secondary_units={protection: own.unit for protection, own in ratios.items() if own},
    )
