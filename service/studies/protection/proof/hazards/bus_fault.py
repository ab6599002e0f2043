"""An insulator of the switchgear flashes over: there is an arc, but no earth wire in its path.

A substation's own protection is taken to cut its source off. The line goes on feeding the fault, backward through
that bus's breakers, until they or those at the far ends open.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from schemas.messages import msg
from service.studies.protection.proof.hazards.hazard import Answer, Finding, Scenario, answer
from service.studies.protection.proof.hazards.scenarios import Simulated, all_cleared, arc_stages, simulated
from service.studies.protection.proof.sheet import Sheet


def bus_fault(sheets: Sequence[Sheet]) -> Answer:
    found = simulated(sheets, on_each_bus)
    failures = (finding for each in found for finding in _still_fed(each))
    return answer(failures, all_cleared(found))


def on_each_bus(sheet: Sheet) -> list[Scenario]:
    line, normal = sheet.feeding.line, sheet.prover.normal
    return [
        Scenario(
            line.node_ids[node],
            replace(normal, line=line.switched(sources_off=[node]), sites=[site], resistance_ohm=0.0),
            [line.breaker_ids[breaker] for breaker in line.topology.breakers_at(node)],
        )
        for node, site in line.topology.bus_sites.items()
        if not sheet.normal and line.configuration.has_bus(node)
    ]


def _still_fed(each: Simulated) -> Iterator[Finding]:
    sheet, scenario, proved = each
    if proved.uncleared.any():
        *_, last = arc_stages(sheet.prover, scenario.state, np.flatnonzero(proved.uncleared)[:1], np.zeros(1))
        current_a = float(last.current_a[0])
        detail = msg(
            "The line goes on feeding {current_a:.0f} A into a fault on the bus of {node}.",
            current_a=current_a,
            node=scenario.words,
        )
        yield Finding(
            detail,
            value=current_a,
            unit="A",
            breakers=scenario.breakers,
            sites=frozenset(scenario.state.sites),
        )
