"""Each relay's setting groups: a card's sheets, gathered by breaker."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from schemas.messages import joined, msg
from schemas.relay import RelaySetting
from schemas.settings.card import CardSheet
from schemas.settings.commissioning import SettingGroup
from schemas.settings.verdict import Verdict
from service.studies.protection.settings.secondary import has_ratio, in_secondary, setting_ratio
from service.studies.protection.settings.system import System


class _State(NamedTuple):
    """The fields of a `SettingGroup` that say when it applies, and what it holds."""

    applies: str
    substations_out: list[str]
    settings: list[Any]


def setting_groups(system: System, normal: CardSheet, forced: Sequence[CardSheet]) -> Iterator[SettingGroup]:
    """Sheets that set a relay alike share a group, so that it is switched over only where it must be."""
    sheets_of: dict[str, list[CardSheet]] = {}
    for sheet in (normal, *forced):
        for name in sheet.settings:
            sheets_of.setdefault(name, []).append(sheet)
    melting = {card.breaker: card.ice_melting for card in normal.breakers}
    for breaker, name in enumerate(system.solver.line.breaker_ids):
        own = sheets_of.get(name, [])
        if any(sheet.settings[name] for sheet in own):
            states = [*_sheet_states(name, normal, own), *_melting_state(melting.get(name))]
            yield from (_group(system, breaker, number, state) for number, state in enumerate(states, 1))


def _sheet_states(name: str, normal: CardSheet, sheets: Sequence[CardSheet]) -> Iterator[_State]:
    alike: dict[frozenset[Any], list[CardSheet]] = {}
    for sheet in (normal, *sheets):
        alike.setdefault(_as_set(sheet.settings.get(name, ())), []).append(sheet)
    for first, *others in alike.values():
        out = [sheet.substation_out for sheet in (first, *others) if sheet.substation_out]
        applies = msg("With substation {names} out", names=joined(msg(" or "), out))
        if first is normal:
            applies = msg("Normally, and in each state that has no other group")
        yield _State(applies, out, first.settings.get(name, []))


def _melting_state(cutoff: Verdict | None) -> Iterator[_State]:
    if cutoff and cutoff.passed and cutoff.setting:
        applies = msg("While ice is melted, with any protection that sees the circuit as a fault out of use")
        yield _State(applies, [], [RelaySetting(protection="cutoff", setting=cutoff.setting)])


def _as_set(settings: Sequence[Any]) -> frozenset[Any]:
    """A role is not put into the relay."""
    return frozenset(tuple(value for name, value in each if name != "role") for each in settings)


def _group(system: System, breaker: int, number: int, state: _State) -> SettingGroup:
    fitted, settings = system.switchgear.types[breaker], state.settings
    ratios = {each.protection: setting_ratio(fitted, each.protection) for each in settings}
    return SettingGroup(
        breaker=system.solver.line.breaker_ids[breaker],
        number=number,
        **state._asdict(),
        secondary_settings=[in_secondary(fitted, each) for each in settings] if has_ratio(fitted) else None,
        secondary_units={protection: own.unit for protection, own in ratios.items() if own},
    )
