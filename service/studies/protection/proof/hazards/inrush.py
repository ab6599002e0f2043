"""A train that switches on, or leaves a neutral section, draws its transformer's magnetising inrush.

The inrush decays within the delay of a delayed stage. An undelayed one must not see it: alone, or on top of the peak
load. All of it is taken to pass through one breaker, at the lowest working voltage. This is not from a standard.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from schemas.ac.card import AcCardRequest
from schemas.messages import msg
from service.studies.common.diagnostics import some_names
from service.studies.protection.proof.hazards.hazard import (
    Answer,
    Finding,
    answer,
    not_applicable,
    not_checked,
)
from service.studies.protection.proof.sheet import Sheet

_INRUSH_LAG_DEG = (70.0, 80.0, 90.0)
"""A saturated core is an inductance, and the line's resistance takes a little off its right angle."""
_LOAD_LAG_DEG = 40.0
_SHARES_OF_THE_PEAK = (0.0, 0.25, 0.5, 0.75, 1.0)


def inrush(sheets: Sequence[Sheet]) -> Answer:
    request = sheets[0].request
    if not isinstance(request, AcCardRequest):
        return not_applicable(msg("A DC train has no transformer on the line."))
    if request.inrush_restraint:
        return answer(
            [], Finding(msg("The request says that the second harmonic blocks every undelayed stage."))
        )
    if (inrush_a := request.inrush_current_a) is None:
        return not_checked(msg("Give `inrush_current_a`, or `inrush_restraint`."))
    detail = msg("No undelayed stage picks up on an inrush of {inrush_a:g} A.", inrush_a=inrush_a)
    failures = (each for sheet in sheets for each in _picked_up(sheet, inrush_a))
    return answer(failures, Finding(detail, value=inrush_a, unit="A"))


def _picked_up(sheet: Sheet, inrush_a: float) -> Iterator[Finding]:
    line = sheet.feeding.line
    points = list(product(_SHARES_OF_THE_PEAK, _INRUSH_LAG_DEG))
    names = []
    for each in sheet.breakers:
        if load := each.card.load:
            lag_deg = getattr(load, "max_angle_deg", None)
            peak_a = _lagging(load.max_current_a or 0.0, _LOAD_LAG_DEG if lag_deg is None else lag_deg)
            current_a = np.array([share * peak_a + _lagging(inrush_a, deg) for share, deg in points])
            voltage_v = np.full_like(
                current_a, load.min_voltage_v or line.supply_system.min_line_voltage_v.value
            )
            relays = sheet.system.relays(
                each.cases.breaker, [own for own in each.settings if not own.delay_s]
            )
            if any(relay.picks_up(current_a, voltage_v).any() for relay in relays):
                names.append(each.card.breaker)
    if names:
        detail = msg(
            "An inrush of {inrush_a:g} A picks up an undelayed stage at {names}.",
            inrush_a=inrush_a,
            names=some_names(names),
        )
        yield Finding(detail, len(names), inrush_a, None, "A", sheet.substation_out, breakers=names)


def _lagging(current_a: float, lag_deg: float) -> complex:
    return cmath.rect(current_a, -math.radians(lag_deg))
