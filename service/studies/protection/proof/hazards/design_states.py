"""The states of R 606 2.1.1: the normal one, each post out, and each substation out.

In each, every fault must be cleared, and every breaker must see its zone with the standard's sensitivity.
"""

from collections.abc import Sequence

from schemas.messages import msg
from service.studies.protection.proof.hazards.findings import failing_breakers
from service.studies.protection.proof.hazards.hazard import Answer, answer, not_applicable, not_checked
from service.studies.protection.proof.hazards.scenarios import all_cleared, gaps, in_states
from service.studies.protection.proof.sheet import Sheet


def normal(sheets: Sequence[Sheet]) -> Answer:
    found = in_states(sheets[:1], "normal")
    return answer([*gaps(found), *failing_breakers(sheets[0], "normal")], all_cleared(found))


def post_out(sheets: Sequence[Sheet]) -> Answer:
    found = in_states(sheets[:1], "post_out")
    failures = [*gaps(found), *failing_breakers(sheets[0], "post_out")]
    if not found and not failures:
        return not_applicable(msg("The line has no sectioning post to take out."))
    return answer(failures, all_cleared(found))


def forced(sheets: Sequence[Sheet]) -> Answer:
    """Until the special settings are in, the normal ones must serve. What they leave is told, and fails nothing."""
    first, *others = sheets
    if not others:
        if first.request.forced or len(first.feeding.line.configuration.substations) < 2:
            return not_applicable(msg("No substation can stand in for another."))
        return not_checked(msg("The forced regime is neither set nor proved."))
    found = in_states(others, "forced")
    failures = [
        *gaps(found),
        *(each for sheet in others for each in failing_breakers(sheet, "normal", "post_out")),
    ]
    return answer(failures, all_cleared(found), *gaps(in_states([first], "substation_off"))[:1])
