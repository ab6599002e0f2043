"""The findings that several hazards share: faults that stay on, and breakers that fail their conditions."""

from collections.abc import Iterable, Iterator

from schemas.dc.trips import Stretch
from schemas.messages import joined, msg
from schemas.settings.checklist import Hazard as HazardName
from schemas.settings.proof import ProofRow
from schemas.settings.touch_voltage import TouchVoltageRow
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


def state_in_words(row: ProofRow | TouchVoltageRow) -> str:
    states = {
        "normal": msg("With the line fed normally"),
        "post_out": msg("With {node} out", node=row.element),
        "forced": msg("With {node} out and the special settings in", node=row.element),
        "substation_off": msg("With {node} off and the normal settings in", node=row.element),
        "breaker_open": msg("With {breaker} open", breaker=row.element),
        "breaker_stuck": msg("With {breaker} stuck", breaker=row.element),
    }
    if isinstance(row, ProofRow) and row.regime == "max":
        return msg("{state}, in the max regime", state=states[row.state])
    return states[row.state]


def never_cleared(row: ProofRow) -> Finding:
    detail = msg(
        "{state}, a fault is never cleared on {length_km:.3g} km of line, first {where}.",
        state=state_in_words(row),
        length_km=row.uncleared_km,
        where=place_in_words(row.uncleared[0]),
    )
    return Finding(
        detail,
        row.uncleared_km,
        value=row.uncleared_km,
        limit=0.0,
        unit="km",
        substation_out=row.element if row.state == "forced" else None,
        stretches=row.uncleared,
        breakers=[row.element] if row.element and row.state.startswith("breaker") else [],
    )


def gaps(rows: Iterable[ProofRow]) -> list[Finding]:
    """One for each state that leaves a fault uncleared, the longest first."""
    return sorted((never_cleared(row) for row in rows if row.uncleared), key=lambda gap: -gap.extent)


def all_cleared(rows: Iterable[ProofRow]) -> Finding:
    """For states that leave no fault uncleared."""
    time_s = max((row.longest_clearing_s or 0.0 for row in rows), default=0.0)
    detail = msg("Every fault is cleared, the slowest in {time_s:.3g} s.", time_s=time_s)
    return Finding(detail, value=time_s, unit="s")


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
