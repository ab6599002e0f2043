"""DC settings as the relays of the trip simulation, and what a breaker's polarity allows."""

from collections.abc import Sequence

from schemas.dc.load import Load, Traffic
from schemas.dc.trips import DcTripsRequest
from schemas.messages import msg
from schemas.relay import RelaySetting
from schemas.settings.card import DcCardRequest
from service.engine.protection.relays import Relay, dc_relay
from service.studies.protection.settings.dc.protections import MEASUREMENTS

REGENERATION_LAG_S = 0.04
"""A train that turns to braking in a fault holds up the voltage of a paralleling point this long, R 606 5.6.3."""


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


def states_regeneration(request: DcCardRequest | DcTripsRequest) -> bool:
    """Whether any of its loads or trains brakes regeneratively."""
    loads: list[Load | Traffic | None] = list(request.loads.values())
    if isinstance(request, DcCardRequest):
        loads += [request.traffic, *vars(request.loads_by_kind).values()]
        stock = request.timetable.rolling_stock.values() if request.timetable else ()
        if any(each.drive.regenerates or each.drive.braking_effort for each in stock):
            return True
    return any(load and load.regeneration_current_a for load in loads)


def relay_of(setting: RelaySetting, non_polarised: bool, lag_s: float = 0.0) -> Relay:
    """`lag_s` is the time that its quantity takes to reach the fault's steady value."""
    return dc_relay(
        MEASUREMENTS[setting.protection],
        setting.setting / (setting.transient_gain or 1),
        setting.delay_s + lag_s,
        either_way=non_polarised and setting.protection == "impulse-overcurrent",
    )
