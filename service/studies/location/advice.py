"""What would settle a fault's place where the readings do not."""

from collections.abc import Sequence

import numpy as np

from schemas.location import AcLocateRequest, LocateRequest
from schemas.messages import joined, msg
from service.engine.traction.location import Stretch
from service.engine.traction.readings import Residuals
from service.studies.location.channels import Measurements
from service.studies.traction.line_model import LineModel

CHECKS = [
    msg("Check the switch state: it is that of the instant of the readings."),
    msg("Check the readings' units, signs and angles. `residuals` shows which lie farthest off."),
    msg(
        "Take readings of one instant, after the current has settled, and allow for trains in "
        "`errors.current_a`."
    ),
    msg("Check `regime` and the zone's values, or widen `errors`."),
]

_MOST_STRETCHES = 10
_MOST_BREAKERS = 3
_CLEAR_DEVIATIONS = 3


def helpful_breakers(
    model: Residuals, stretches: Sequence[Stretch], line: LineModel, measured: Measurements
) -> list[str]:
    """Unread breakers, by how well their current tells apart the ends of the best stretches, pair by pair."""
    chosen = stretches[:_MOST_STRETCHES]
    case = np.repeat([each.case for each in chosen], 2)
    fraction, resistance_ohm, _ = np.array([end for each in chosen for end in (each.start, each.end)]).T
    rows = model.network.relay_currents(range(len(line.breaker_ids)))
    current_a = model.solve(case, fraction, resistance_ohm, rows).values
    # One scale for all: a small current is soon swamped by what unequal sources drive round the line.
    deviation_a = measured.current_deviation_a(float(np.abs(current_a).max()))
    apart = np.abs(current_a[:, :, None] - current_a[:, None]) / deviation_a
    score = np.log1p(apart**2).sum(axis=(1, 2)) * (apart.max(axis=(1, 2)) > _CLEAR_DEVIATIONS)
    read = {label.breaker for label in measured.labels if label.quantity == "current_a"}
    ranked = [line.breaker_ids[index] for index in (-score.round(6)).argsort(kind="stable") if score[index]]
    return [name for name in ranked if name not in read][:_MOST_BREAKERS]


def remedies(
    request: LocateRequest, breakers: Sequence[str], *, is_undecided: bool, kinds_differ: bool
) -> list[str]:
    found = []
    if breakers:
        found.append(msg("Add the reading of {names}.", names=joined(msg(" or "), map(repr, breakers))))
    if isinstance(request, AcLocateRequest) and any(each.impedance_deg is None for each in request.readings):
        found.append(msg("Give each relay's current, voltage and `impedance_deg`: reactance tells distance."))
    elif any(each.voltage_v is None or each.current_a is None for each in request.readings):
        found.append(msg("Give both the current and the voltage of each relay."))
    if kinds_differ:
        found.append(
            msg("Give `fault_kind`, or a relay's `catenary_current_a` and `negative_feeder_current_a`.")
        )
    if is_undecided and request.fault_resistance_ohm is None:
        found.append(
            msg("Give `fault_resistance_ohm` if it is known, or bound it by `max_fault_resistance_ohm`.")
        )
    return found or [
        msg("Only smaller `errors` would narrow it: more exact readings, or better known sources.")
    ]
