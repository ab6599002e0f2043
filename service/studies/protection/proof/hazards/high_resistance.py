"""The given fault resistance, and the largest that is cleared everywhere with the line fed normally.

The largest is found by narrowing a range, on the assumption that what clears through one resistance clears through
less. So each round tries only the sites that failed at the range's upper end.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schemas.messages import msg
from service.studies.protection.proof.hazards.hazard import Answer, Finding, Scenario
from service.studies.protection.proof.hazards.scenarios import gaps, in_states
from service.studies.protection.proof.operating_states import State
from service.studies.protection.proof.sheet import Sheet

_RANGE = (1 / 256, 4.0)
"""As multiples of the resistance that the heaviest load is."""
_ROUNDS, _PARTS = 3, 4
"""Together they find it to 12 %."""


def high_resistance(sheets: Sequence[Sheet]) -> Answer:
    sheet = sheets[0]
    given_ohm, failures = sheet.system.solver.fault_resistance_ohm, gaps(in_states([sheet], "normal")[:1])
    largest_ohm = max(_largest_cleared_ohm(sheet), 0.0 if failures else given_ohm)
    largest = msg(
        "With the line fed normally, every fault is cleared through up to about {ohm:.3g} Ω.", ohm=largest_ohm
    )
    if not largest_ohm:
        largest = msg(
            "With the line fed normally, some faults are not cleared through the least resistance tried."
        )
    if not given_ohm:
        detail = msg("Give `fault_resistance_ohm`. {largest}", largest=largest)
        return Answer("not_checked", [Finding(detail, value=largest_ohm, unit="Ω")])
    if failures:
        detail = msg("The given {ohm:.3g} Ω is not cleared. {largest}", ohm=given_ohm, largest=largest)
        return Answer(
            "failed", [failures[0]._replace(detail=detail, value=largest_ohm, limit=given_ohm, unit="Ω")]
        )
    detail = msg("The given {ohm:.3g} Ω is cleared. {largest}", ohm=given_ohm, largest=largest)
    return Answer("proved", [Finding(detail, value=largest_ohm, limit=given_ohm, unit="Ω")])


def first_resistances(sheet: Sheet) -> list[Scenario]:
    """Those of the search's first round."""
    return [] if sheet.normal else _between(sheet.prover.normal, *_range_ohm(sheet))


def _range_ohm(sheet: Sheet) -> list[float]:
    peak_a = max((load.max_current_a or 1 for load in sheet.loads.values() if load), default=1)
    return [each * sheet.feeding.line.supply_system.nominal_voltage_v / peak_a for each in _RANGE]


def _between(state: State, low_ohm: float, high_ohm: float) -> list[Scenario]:
    inner_ohm = np.geomspace(low_ohm, high_ohm, _PARTS + 1)[1:-1]
    return [Scenario("", replace(state, resistance_ohm=float(f"{ohm:.3g}"))) for ohm in inner_ohm]


def _largest_cleared_ohm(sheet: Sheet) -> float:
    """A resistance that was simulated and cleared; 0 if none was."""
    (low_ohm, high_ohm), cleared_ohm, doubtful = _range_ohm(sheet), 0.0, sheet.prover.normal
    for number in range(_ROUNDS):
        scenarios = _between(doubtful, low_ohm, high_ohm) if number else sheet.derived(first_resistances)
        states = [each.state for each in scenarios]
        for state, proved in zip(states, sheet.prover.outcomes(states), strict=True):
            if proved.uncleared.any():
                high_ohm, doubtful = (
                    state.resistance_ohm or 0.0,
                    replace(state, sites=proved.sites_of(proved.uncleared)),
                )
                break
            low_ohm = cleared_ohm = state.resistance_ohm or 0.0
    return cleared_ohm
