"""A breaker is told to open and does not. Others must then clear a fault in its section."""

from collections.abc import Sequence

from service.studies.protection.proof.hazards.hazard import Answer
from service.studies.protection.proof.hazards.scenarios import all_must_clear, in_states
from service.studies.protection.proof.sheet import Sheet


def stuck_breaker(sheets: Sequence[Sheet]) -> Answer:
    return all_must_clear(in_states(sheets[:1], "breaker_stuck"))
