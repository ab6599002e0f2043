"""A card's warnings about its own result, each cause once.

All but `no_backup` and `accept_ignored` repeat a row of the checklist, and are kept for programs that read their codes.
"""

from itertools import islice

from schemas.messages import msg
from service.studies.common.diagnostics import Diagnostics, some_names
from service.studies.protection.card.checklist import Checklist
from service.studies.protection.proof.hazards.findings import gaps


def warn_of_result(checklist: Checklist, diagnostics: Diagnostics) -> None:
    sheets = checklist.sheets
    rows = [row for sheet in sheets for row in (*sheet.design_rows, *sheet.contingency_rows)]
    if (touch := checklist.answers["touch_voltage"]).status == "failed":
        diagnostics.warn("touch_voltage", touch.findings[0].detail)
    in_required = (
        (sheet, gap) for sheet in sheets for gap in gaps(row for row in sheet.design_rows if row.required)
    )
    for sheet, gap in islice(in_required, 1):
        if all(card.passed for card in sheet.cards):
            diagnostics.warn(
                "blind_spot", msg("{detail} The design faults do not show it.", detail=gap.detail)
            )
        else:
            diagnostics.warn("uncleared", gap.detail)
    for state in ("post_out", "substation_off", "breaker_open", "breaker_stuck"):
        for gap in gaps(row for row in rows if row.state == state and not row.required)[:1]:
            detail = msg("{detail} This state does not decide the verdict.", detail=gap.detail)
            diagnostics.warn("uncleared_in_outage", detail)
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
