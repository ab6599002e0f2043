"""The states of R 606 2.1.1: the normal one, each post out, and each substation out.

In each, every fault must be cleared, and every breaker must see its zone with the standard's sensitivity.
"""

from collections.abc import Sequence

from schemas.messages import msg
from service.studies.protection.proof.hazards.findings import all_cleared, failing_breakers, gaps
from service.studies.protection.proof.hazards.hazard import (
    Answer,
    Finding,
    answer,
    not_applicable,
    not_checked,
)
from service.studies.protection.proof.sheet import Sheet


def normal(sheets: Sequence[Sheet]) -> Answer:
    rows = [row for row in sheets[0].design_rows if row.state == "normal"]
    if not rows:
        return answer([Finding(msg("The line is too large to prove at once. Take it in parts."))])
    return answer([*gaps(rows), *failing_breakers(sheets[0], "normal")], all_cleared(rows))


def post_out(sheets: Sequence[Sheet]) -> Answer:
    rows = [row for row in sheets[0].design_rows if row.state == "post_out"]
    failures = [*gaps(rows), *failing_breakers(sheets[0], "post_out")]
    if not rows and not failures:
        return not_applicable(msg("The line has no sectioning post to take out."))
    return answer(failures, all_cleared(rows))


def forced(sheets: Sequence[Sheet]) -> Answer:
    """Until the special settings are in, the normal ones must serve. What they leave is told, and fails nothing."""
    first, *others = sheets
    if not others:
        if first.request.forced or sum(kind == "substation" for kind in first.feeding.line.kinds) < 2:
            return not_applicable(msg("No substation can stand in for another."))
        return not_checked(msg("The forced regime is neither set nor proved."))
    rows = [row for sheet in others for row in sheet.design_rows]
    failures = gaps(rows)
    for sheet in others:
        failures += failing_breakers(sheet, "normal", "post_out")
        if not sheet.design_rows:
            detail = msg("The line is too large to prove at once. Take it in parts.")
            failures.append(Finding(detail, substation_out=sheet.substation_out))
    meanwhile = gaps(row for row in first.contingency_rows if row.state == "substation_off")
    return answer(failures, all_cleared(rows), *meanwhile[:1])
