"""A sheet's failures and warnings, in sentences."""

from collections.abc import Iterator, Sequence

from schemas.dc.trips import Stretch, UnstableRelay
from schemas.messages import msg
from schemas.settings.card import BreakerCard, CardSheet
from schemas.settings.load_flow import CardLoadFlow
from schemas.settings.proof import ProofRow
from schemas.settings.touch_voltage import TouchVoltage, TouchVoltageRow
from service.studies.ac.multiconductor import FAULT_KINDS_IN_WORDS
from service.studies.common.diagnostics import Diagnostics, some_names


def _place(stretch: Stretch) -> str:
    if stretch.cable_of:
        return msg("on the cable of {cable_of}", cable_of=stretch.cable_of)
    return msg(
        "on track {track} from km {from_km:.3f} to km {to_km:.3f}",
        track=stretch.track,
        from_km=stretch.from_km,
        to_km=stretch.to_km,
    )


def _state(row: ProofRow | TouchVoltageRow) -> str:
    states = {
        "normal": msg("With the line fed normally"),
        "post_out": msg("With {node} out", node=row.element),
        "forced": msg("With {node} out and the special settings in", node=row.element),
        "substation_off": msg("With {node} off and the normal settings in", node=row.element),
        "breaker_open": msg("With {breaker} open", breaker=row.element),
        "breaker_stuck": msg("With {breaker} stuck", breaker=row.element),
    }
    return states[row.state]


def _never_cleared(row: ProofRow) -> str:
    state, first = _state(row), row.uncleared[0]
    if row.regime == "max":
        state = msg("{state}, in the max regime", state=state)
    where = _place(first)
    if first.fault_kind:
        where = msg("{fault}, {kind}", fault=where, kind=FAULT_KINDS_IN_WORDS[first.fault_kind])
    return msg(
        "{state}, a fault is never cleared on {length_km:.3g} km of line, first {where}.",
        state=state,
        length_km=row.uncleared_km,
        where=where,
    )


def sheet_reasons(
    cards: Sequence[BreakerCard], unstable: Sequence[UnstableRelay], proof: Sequence[ProofRow]
) -> Iterator[str]:
    """Every cause for which a sheet fails. It passes if there is none."""
    if not proof:
        yield msg("The line is too large to prove at once. Take it in parts.")
    yield from (_never_cleared(row) for row in proof if row.required and row.uncleared)
    if names := list(dict.fromkeys(each.breaker for each in unstable)):
        yield msg("A relay picks up on the healthy line at {names}.", names=some_names(names))
    if failed := [card for card in cards if not card.passed]:
        yield msg(
            "Breakers that fail their conditions: {names}. At {first}: {reason}",
            names=some_names([card.breaker for card in failed]),
            first=failed[0].breaker,
            reason=failed[0].reason,
        )


def load_flow_reasons(flow: CardLoadFlow) -> Iterator[str]:
    """A sentence for each cause for which it does not pass."""
    if flow.unsolved:
        yield msg(
            "The load flow has instants with no solution, the first at {time_s:.10g} s, so the relays are not "
            "proved there.",
            time_s=flow.unsolved[0].from_s,
        )
    if flow.unfed:
        yield msg(
            "Trains run on dead track and draw nothing, so the loads are too low: {names}.",
            names=some_names([each.train for each in flow.unfed]),
        )
    if tripped := [each for each in flow.margins if not each.passed]:
        worst = min(tripped, key=lambda each: each.margin or 0.0)
        yield msg(
            "The trains pick a relay up at {names}. At {time_s:.10g} s {breaker} measures {measured:.5g} {unit}, "
            "against a setting of {setting:g} {unit}.",
            names=some_names(list(dict.fromkeys(each.breaker for each in tripped))),
            time_s=worst.at_s,
            breaker=msg("{breaker}, with the posts out,", breaker=worst.breaker)
            if worst.posts_out
            else worst.breaker,
            measured=worst.measured,
            setting=worst.setting,
            unit=worst.unit,
        )
    if hot := [each for each in flow.heating if not each.passed]:
        yield msg(
            "The trains trip the thermal protection at {names}, first at {time_s:.0f} s.",
            names=some_names([each.breaker for each in hot]),
            time_s=min(each.trips_at_s or 0.0 for each in hot),
        )


def touch_voltage_finding(results: Sequence[TouchVoltage]) -> str | None:
    """Of one sheet or several: the normal state if it exceeds the limits, and else the worst. None if all pass."""
    if not (rows := [row for each in results for row in each.states if row.exceeded]):
        is_whole = all(each.states for each in results)
        return None if is_whole else msg("The line is too large to check touch voltage. Take it in parts.")
    row = max(rows, key=lambda row: (row.state == "normal", row.worst.touch_voltage_v / row.worst.limit_v))
    worst = row.worst
    return msg(
        "{state}, the touch voltage exceeds EN 50122-1 on {length_km:.3g} km of track. At km {km:.3f} of track "
        "{track} it is {voltage_v:.0f} V {lasting}, where {limit_v:g} V is allowed.",
        state=_state(row),
        length_km=row.exceeded_km,
        km=worst.km,
        track=worst.track,
        voltage_v=worst.touch_voltage_v,
        lasting=msg("without end")
        if worst.clearing_s is None
        else msg("for {time_s:g} s", time_s=worst.clearing_s),
        limit_v=worst.limit_v,
    )


def warn_of_gaps(sheet: CardSheet, backup_clause: str, diagnostics: Diagnostics) -> None:
    """Each kind of gap is told once, by its worst case."""
    if not sheet.proof:
        detail = msg("The line is too large to try faults everywhere on it at once. Take it in parts.")
        diagnostics.warn("coverage_not_tried", detail)
    if sheet.touch_voltage and (finding := touch_voltage_finding([sheet.touch_voltage])):
        diagnostics.warn("touch_voltage", finding)
    gaps = sorted((row for row in sheet.proof if row.uncleared), key=lambda row: -row.uncleared_km)
    if required := next((row for row in gaps if row.required), None):
        if all(card.passed for card in sheet.breakers):
            detail = msg("{detail} The design faults do not show it.", detail=_never_cleared(required))
            diagnostics.warn("blind_spot", detail)
        else:
            diagnostics.warn("uncleared", _never_cleared(required))
    for state in ("post_out", "substation_off", "breaker_open", "breaker_stuck"):
        if worst := next((row for row in gaps if row.state == state and not row.required), None):
            detail = msg("{detail} This state does not decide the verdict.", detail=_never_cleared(worst))
            diagnostics.warn("uncleared_in_outage", detail)
    if alone := [card.breaker for card in sheet.breakers if card.main and not card.backups]:
        detail = msg(
            "{count} breakers have no backup for their whole zone{when} ({clause}): {names}.",
            count=len(alone),
            when=msg(" in the forced regime") if sheet.substation_out else "",
            clause=backup_clause,
            names=some_names(alone),
        )
        diagnostics.warn("no_backup", detail)
