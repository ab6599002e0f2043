"""DC settings as the relays of the trip simulation, and what a breaker's polarity allows."""

from collections.abc import Sequence

from schemas.messages import msg
from schemas.relay import RelaySetting
from service.engine.protection.relays import DcRelay
from service.studies.protection.settings.dc.protections import MEASUREMENTS


def barred_by_polarity(protection: str, polarised: bool | None, kind: str) -> str | None:
    """Why a breaker of this polarity, at this kind of node, cannot have the protection; None if it can."""
    if not polarised:
        return None
    if protection == "reverse-overcurrent":
        return msg("It needs a non-polarised breaker (R 606 table 5.1, note 4).")
    if protection == "undervoltage":
        return msg("It needs a non-polarised breaker (R 606 table 5.1, note 5).")
    if protection == "impulse-overcurrent" and kind == "paralleling_point":
        return msg("At a paralleling point it needs a non-polarised breaker (R 606 table 5.1, note 3).")
    return None


def usually_non_polarised(kind: str, settings: Sequence[RelaySetting]) -> bool:
    """Where the type is silent: R 606 table 5.1, notes 3 and 4, allow no other breaker in these places."""
    return kind == "paralleling_point" or any(each.protection == "reverse-overcurrent" for each in settings)


def dc_relay(setting: RelaySetting, non_polarised: bool) -> DcRelay:
    return DcRelay(
        MEASUREMENTS[setting.protection],
        setting.setting / (setting.transient_gain or 1),
        setting.delay_s,
        either_way=non_polarised and setting.protection == "impulse-overcurrent",
    )
