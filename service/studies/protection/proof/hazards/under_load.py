"""A fault that comes while trains are drawing current. They drop out as the voltage collapses.

The fault's steady state is then that of the empty line, so only a relay that measures a rise is affected. It sees
the fault current less the prior load I_0, against a threshold that has fallen by k_a·I_0 (R 606 (5.10)). That is the
same as a setting higher by (1 − k_a)·I_0 on the empty line.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from schemas.messages import msg
from service.studies.protection.proof.hazards.hazard import Answer, Finding, Scenario
from service.studies.protection.proof.hazards.scenarios import all_must_clear, simulated, weak_scenarios
from service.studies.protection.proof.sheet import Sheet
from service.studies.protection.settings.system import Settings


def under_load(sheets: Sequence[Sheet]) -> Answer:
    found = all_must_clear(simulated(sheets, with_a_train))
    if found.status == "proved" and not any(sheet.derived(with_a_train) for sheet in sheets):
        detail = msg("No fault is cleared by a relay that measures a rise, so a prior load changes nothing.")
        return found._replace(findings=[Finding(detail)])
    return found


def with_a_train(sheet: Sheet) -> list[Scenario]:
    """The required states again, on the sites where an increment relay gives a command, or nothing clears."""
    loaded, line, found = _as_loaded(sheet), sheet.feeding.line, []
    increments = {
        (breaker, place)
        for breaker, own in zip(line.breakers(loaded, ""), loaded.values(), strict=True)
        for place, each in enumerate(own)
        if each.protection == "current-increment"
    }
    settings = sheet.design_states[0].settings | loaded
    for words, state, _ in weak_scenarios(sheet):
        (proved,) = sheet.prover.outcomes([state])
        trips = proved.outcomes.trips
        senders = zip(trips.sender.tolist(), trips.relay.tolist(), strict=True)
        relying = trips.interval[np.fromiter((each in increments for each in senders), bool)]
        if sites := proved.sites_of(relying) | proved.sites_of(proved.uncleared):
            words = msg("{state} and a train already drawing", state=words)
            found.append(Scenario(words, replace(state, sites=sites, settings=settings)))
    return found


def _as_loaded(sheet: Sheet) -> Settings:
    """The settings of each breaker that has an increment relay, with that raised for its prior load."""
    loads = (sheet.normal.loads if sheet.normal else {}) | sheet.loads
    return {
        name: [_raised(each, loads[name]) if each.protection == "current-increment" else each for each in own]
        for name, own in sheet.active_settings.items()
        if loads.get(name) and any(each.protection == "current-increment" for each in own)
    }


def _raised(setting: Any, load: Any) -> Any:
    """I_0 is the breaker's peak load (R 606 5.9.3), and no less than a train that starts beside it."""
    prior_a = max(load.start_current_a or 0.0, load.max_current_a or 0.0)
    return setting.model_copy(update={"setting": setting.setting + (1 - (setting.adaptation or 0)) * prior_a})
