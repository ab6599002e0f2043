"""A card's warnings about its own result, each cause once.

All but `no_backup` and `accept_ignored` repeat a row of the checklist, and are kept for programs that read their codes.
"""

from collections import Counter
from collections.abc import Sequence

from schemas.messages import msg
from schemas.results import Notice
from service.studies.common.diagnostics import Diagnostics, some_names
from service.studies.protection.card.checklist import Checklist
from service.studies.protection.proof.hazards.inputs import REMARKS_ON_THE_RESULT
from service.studies.protection.proof.hazards.scenarios import gaps, in_states, required_scenarios, simulated


def warn_of_result(checklist: Checklist, diagnostics: Diagnostics) -> None:
    sheets = checklist.sheets
    if (touch := checklist.answers["touch_voltage"]).status == "failed":
        diagnostics.warn("touch_voltage", touch.findings[0].detail)
    for sheet in sheets:
        if own := gaps(simulated([sheet], required_scenarios)):
            if all(card.passed for card in sheet.cards):
                detail = msg("{detail} The design faults do not show it.", detail=own[0].detail)
                diagnostics.warn("blind_spot", detail)
            else:
                diagnostics.warn("uncleared", own[0].detail)
            break
    for kind in ("post_out", "substation_off", "breaker_open", "breaker_stuck"):
        for gap in gaps(each for each in in_states(sheets[:1], kind) if not each.scenario.state.required)[:1]:
            detail = msg("{detail} This state does not decide the verdict.", detail=gap.detail)
            diagnostics.warn("uncleared_in_outage", detail)
    if (spare := checklist.answers["spare_breaker"].findings[0]).breakers:
        diagnostics.warn("spare_breaker", spare.detail)
    _warn_of_backups(checklist, diagnostics)
    for row in checklist.rows:
        if row.required and row.status == "failed" and row.hazard in sheets[0].request.accept:
            detail = msg("A required row cannot be accepted.")
            diagnostics.warn("accept_ignored", detail, f"/accept/{row.hazard}")


def _warn_of_backups(checklist: Checklist, diagnostics: Diagnostics) -> None:
    """Of the normal sheet; or, if all its breakers have a backup, of the forced ones together."""
    normal, *forced = checklist.sheets
    for sheets, when in (([normal], ""), (forced, msg(" in the forced regime"))):
        cards = (card for sheet in sheets for card in sheet.cards)
        if alone := list(dict.fromkeys(card.breaker for card in cards if card.main and not card.backups)):
            detail = msg(
                "{count} breakers have no backup for their whole zone{when} ({clause}): {names}.",
                count=len(alone),
                when=when,
                clause=normal.system.backup_clause,
                names=some_names(alone),
            )
            diagnostics.warn("no_backup", detail)
            return


def told_once(warnings: Sequence[Notice]) -> list[Notice]:
    """A remark that the rules make at breaker after breaker is given for the first, with a count of the others."""
    counts, found = Counter(each.code for each in warnings), []
    for each in warnings:
        if each.code not in REMARKS_ON_THE_RESULT or counts[each.code] == 1:
            found.append(each)
        elif count := counts.pop(each.code, 0):
            detail = msg("{detail} Further cases like it: {count}.", detail=each.detail, count=count - 1)
            found.append(each.model_copy(update={"detail": detail}))
    return found
