"""A breaker closes onto a fault while the others of its section are open, so no other end can help it.

In the cascade of an ordinary fault the last breaker is left alone too, unless it is intertripped. So outages are
tried only for breakers that are. A paralleling breaker closes only between live tracks, and is left out.
"""

from collections.abc import Sequence
from dataclasses import replace

from schemas.messages import msg
from service.studies.protection.proof.hazards.hazard import Answer, Scenario, answer
from service.studies.protection.proof.hazards.scenarios import (
    all_cleared,
    gaps,
    in_states,
    sections_in,
    simulated,
    weak_scenarios,
)
from service.studies.protection.proof.sheet import Sheet


def closing_onto_fault(sheets: Sequence[Sheet]) -> Answer:
    """While one breaker waits to reclose, the sections beside it must stay protected too."""
    alone = simulated(sheets, each_breaker_alone)
    return answer([*gaps(alone), *gaps(in_states(sheets[:1], "breaker_open"))], all_cleared(alone))


def each_breaker_alone(sheet: Sheet) -> list[Scenario]:
    found, switchgear = [], sheet.system.switchgear
    for words, state, _ in weak_scenarios(sheet):
        line = state.line
        for breaker, wires in sections_in(state).items():
            is_closing = line.closed[breaker] and not line.topology.breakers[breaker].is_paralleling
            if is_closing and (state.kind == "normal" or switchgear.is_intertripped(breaker)):
                others = [each for each in line.configuration.section_of(breaker).breakers if each != breaker]
                alone, name = (
                    replace(state, line=line.switched(open=others), sites=wires),
                    line.breaker_ids[breaker],
                )
                found.append(
                    Scenario(
                        msg("{state} and {breaker} closing alone", state=words, breaker=name), alone, [name]
                    )
                )
    return found
