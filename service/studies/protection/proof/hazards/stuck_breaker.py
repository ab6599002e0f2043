"""A breaker is told to open and does not. Others must then clear a fault in its section."""

from collections.abc import Sequence

from service.studies.protection.proof.hazards.findings import all_cleared, gaps
from service.studies.protection.proof.hazards.hazard import Answer, answer
from service.studies.protection.proof.sheet import Sheet


def stuck_breaker(sheets: Sequence[Sheet]) -> Answer:
    rows = [row for row in sheets[0].contingency_rows if row.state == "breaker_stuck"]
    return answer(gaps(rows), all_cleared(rows))
