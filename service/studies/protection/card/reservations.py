"""What does not fail a card, but must be known to whoever signs it."""

from collections.abc import Iterator

from schemas.messages import msg
from schemas.settings.card import CardResult
from schemas.settings.load_flow import CardLoadFlow
from service.studies.common.diagnostics import some_names
from service.studies.protection.card.reasons import touch_voltage_finding
from service.studies.protection.settings.system import CardRequests


def reservations(request: CardRequests, result: CardResult) -> Iterator[str]:
    sheets = (result, *result.forced)
    if not request.touch_voltage_required:
        touched = [sheet.touch_voltage for sheet in sheets if sheet.touch_voltage]
        if finding := touch_voltage_finding(touched):
            yield msg("{finding} Touch voltage does not count toward the verdict.", finding=finding)
    if result.load_flow:
        yield from _of_trains(result.load_flow)
        if result.system == "ac" and result.forced and not request.forced_loads:
            yield msg(
                "The forced sheets are set from the normal loads, though the same trains load a feeder more with a "
                "substation out. Give `forced_loads`."
            )
    hot = [
        card.breaker
        for sheet in sheets
        for card in sheet.breakers
        if card.thermal and not card.thermal.passed
    ]
    if hot:
        yield msg("Thermal protection fails at: {names}.", names=some_names(list(dict.fromkeys(hot))))
    if any(row.state == "post_out" and not row.required and row.uncleared for row in result.proof):
        yield msg("With a post out, faults stay uncleared. The request leaves that state out of the verdict.")
    if result.audited and not all(sheet.audited for sheet in sheets):
        yield msg("Special settings that were not given are chosen here, and must be put into the relays.")
    if not request.forced and sum(node.kind == "substation" for node in request.zone.nodes) > 1:
        yield msg("The forced regime is neither set nor proved.")


def _of_trains(flow: CardLoadFlow) -> Iterator[str]:
    if flow.held_back:
        yield msg(
            "Trains held back by their limiter: {names}. They keep their schedule here, where real ones would run "
            "late and draw for longer.",
            names=some_names(flow.held_back),
        )
    if failed := next((check for check in flow.checks if not check.passed), None):
        yield msg(
            "A train's voltage passes the limit of {limit:g} V ({working}).",
            limit=failed.limit,
            working=failed.working,
        )
    if flow.idle_tracks:
        yield msg(
            "Tracks on which no train runs: {tracks}. The timetable tells nothing of their own load.",
            tracks=some_names(list(map(str, flow.idle_tracks))),
        )
