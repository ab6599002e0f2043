"""What several hazards share: places and states in words, and breakers that fail their conditions."""

from collections.abc import Iterator

from schemas.base import Regime
from schemas.dc.trips import Stretch
from schemas.messages import joined, msg
from schemas.settings.checklist import Hazard as HazardName
from schemas.settings.proof import OperatingState
from service.studies.ac.multiconductor import FAULT_KINDS_IN_WORDS
from service.studies.common.diagnostics import some_names
from service.studies.protection.proof.hazards.hazard import Finding
from service.studies.protection.proof.sheet import Sheet


def place_in_words(stretch: Stretch) -> str:
    if stretch.cable_of:
        where = msg("on the cable of {cable_of}", cable_of=stretch.cable_of)
    else:
        where = msg(
            "on track {track} from km {from_km:.3f} to km {to_km:.3f}",
            track=stretch.track,
            from_km=stretch.from_km,
            to_km=stretch.to_km,
        )
        where = msg("{place} of {line}", place=where, line=stretch.line) if stretch.line else where
    if stretch.fault_kind:
        return msg("{fault}, {kind}", fault=where, kind=FAULT_KINDS_IN_WORDS[stretch.fault_kind])
    return where


def state_in_words(kind: OperatingState, element: str | None, regime: Regime = "min") -> str:
    states = {
        "normal": msg("With the line fed normally"),
        "post_out": msg("With {node} out", node=element),
        "forced": msg("With {node} out and the special settings in", node=element),
        "substation_off": msg("With {node} off and the normal settings in", node=element),
        "breaker_open": msg("With {breaker} open", breaker=element),
        "breaker_stuck": msg("With {breaker} stuck", breaker=element),
    }
    if regime == "max":
        return msg("{state}, in the max regime", state=states[kind])
    return states[kind]


def failing_breakers(sheet: Sheet, *hazards: HazardName) -> Iterator[Finding]:
    """One finding, if any of the sheet's breakers fails a condition that guards against these hazards."""
    failed = {
        each.card.breaker: reasons
        for each in sheet.judged_breakers
        if (reasons := [failure.reason for failure in each.failures if failure.hazard in hazards])
    }
    if names := list(failed):
        detail = msg(
            "Breakers that fail their conditions: {names}. At {first}: {reason}",
            names=some_names(names),
            first=names[0],
            reason=joined(" ", failed[names[0]]),
        )
        yield Finding(detail, len(names), substation_out=sheet.substation_out, breakers=names)
