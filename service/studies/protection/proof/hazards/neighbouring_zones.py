"""A card speaks only for the line that it was given.

Where the railway goes on, an end substation that is out is bypassed rather than off, and the breakers here must
then reach into the next zone.
"""

from collections.abc import Sequence

from schemas.messages import msg
from service.studies.common.diagnostics import some_names
from service.studies.protection.proof.hazards.hazard import Answer, Finding, answer, not_checked
from service.studies.protection.proof.sheet import Sheet


def neighbouring_zones(sheets: Sequence[Sheet]) -> Answer:
    zone = sheets[0].request.zone
    ends = [node for line in (zone, *zone.lines) for node in (line.nodes[0], line.nodes[-1])]
    if open_ends := [node.id for node in ends if not node.terminus and not node.joins]:
        return not_checked(
            msg(
                "An outage at {names} may involve line that is not described: describe it, or set `terminus` where "
                "the railway ends.",
                names=some_names(open_ends),
            )
        )
    return answer([], Finding(msg("Every end is a terminus, so the whole railway is described.")))
