"""A breaker closes onto a fault while the others of its section are open, so no other end can help it.

In the cascade of an ordinary fault the last breaker is left alone too, unless it is intertripped. So outages are
tried only for breakers that are. A paralleling breaker closes only between live tracks, and is left out.
"""

from collections.abc import Sequence
from dataclasses import replace

from schemas.messages import msg
from service.studies.protection.proof.hazards.hazard import Answer, Scenario
from service.studies.protection.proof.hazards.scenarios import all_must_clear, simulated, weak_scenarios
from service.studies.protection.proof.sheet import Sheet


def closing_onto_fault(sheets: Sequence[Sheet]) -> Answer:
    return all_must_clear(simulated(sheets, each_breaker_alone))


def each_breaker_alone(sheet: Sheet) -> list[Scenario]:
    found, switchgear = [], sheet.system.switchgear
    for words, state, _ in weak_scenarios(sheet):
        line, sites = state.line, set(state.sites)
        for breaker in sheet.feeding.breakers:
            if not line.closed[breaker] or line.topology.breakers[breaker].is_paralleling:
                continue
            section, name = line.configuration.section_of(breaker), line.breaker_ids[breaker]
            wires = sites.intersection(section.sites)
            if wires and (state.kind == "normal" or switchgear.is_intertripped(breaker)):
                alone = line.switched(open=[other for other in section.breakers if other != breaker])
                closing = msg("{state} and {breaker} closing alone", state=words, breaker=name)
                found.append(Scenario(closing, replace(state, line=alone, sites=wires), [name]))
    return found
