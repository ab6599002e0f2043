"""A neutral section's bridge is closed while both its sides are live from unlike phases.

The difference of their voltages drives a current from one substation to the other. There is no fault, so the relays
see a high impedance, at angles far from the line's own. The soonest open in turn, until the two sides part.
"""

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np

from schemas.base import Regime
from schemas.messages import msg
from service.studies.protection.proof.hazards.hazard import (
    Answer,
    Finding,
    answer,
    not_applicable,
    not_checked,
)
from service.studies.protection.proof.sheet import Sheet
from service.studies.traction.line_model import LineModel

_UNLIKE_DEG = 30.0
"""Two pairs of phases differ by 60° or 120°, and two substations on one pair by a few degrees."""
_REGIMES: tuple[Regime, ...] = ("min", "max")


def wrong_phase(sheets: Sequence[Sheet]) -> Answer:
    sheet, line = sheets[0], sheets[0].feeding.line
    bridges = {bridge: sides for bridge in line.topology.bridges if all(sides := _sources(line, bridge))}
    if any(
        not line.configuration.has_bus(node)
        for each in line.topology.bridges
        for node in line.topology.switches[each].junctions
    ):
        return not_checked(msg("Put a post at each end of every neutral section."))
    if any(line.nodes[node].source.phases is None for one, other in bridges.values() for node in one | other):
        return not_checked(msg("Give the `phases` of the sources on both sides of every neutral section."))
    if not (unlike := [bridge for bridge in bridges if _angle_across_deg(sheet, bridge) > _UNLIKE_DEG]):
        return not_applicable(msg("No neutral section lies between unlike phases."))
    failures = (next(_uncleared(sheet, bridge), None) for bridge in unlike)
    return answer(filter(None, failures), Finding(msg("Relays part the two sides, in either regime.")))


def _sources(line: LineModel, bridge: int) -> list[frozenset[int]]:
    """The working substations on each side of an open bridge."""
    state = line.configuration
    return [
        state.working_sources.intersection(state.connected([end]))
        for end in line.topology.switches[bridge].junctions
    ]


def _angle_across_deg(sheet: Sheet, bridge: int) -> float:
    line = sheet.feeding.line
    voltage_v = sheet.system.solver.healthy_line(line).unloaded("min")[0]
    one, other = line.topology.switches[bridge].junctions
    return abs(math.degrees(cmath.phase(voltage_v[one] / voltage_v[other])))


def _uncleared(sheet: Sheet, bridge: int) -> Iterator[Finding]:
    """One for each regime in which no more relays pick up while the sides are still joined."""
    one, other = _sources(sheet.feeding.line, bridge)
    for regime in _REGIMES:
        line = sheet.feeding.line.switched(closed=[bridge])
        while other.intersection(line.configuration.connected(one)):
            if opening := _soonest_to_trip(sheet, line, regime):
                line = line.switched(open=opening)
                continue
            current_a = np.abs(sheet.system.solver.healthy_line(line).unloaded(regime)[1])
            name, most_a = line.breaker_ids[int(current_a.round(3).argmax())], float(current_a.max())
            detail = msg(
                "With {bridge} closed and both sides live, {current_a:.0f} A go on flowing through {breaker}, and "
                "nothing trips.",
                bridge=line.switch_ids[bridge],
                current_a=most_a,
                breaker=name,
            )
            yield Finding(detail, value=most_a, unit="A", breakers=[name])
            break


def _soonest_to_trip(sheet: Sheet, line: LineModel, regime: Regime) -> list[int]:
    healthy, delays_s = sheet.system.solver.healthy_line(line), dict[int, float]()
    for breaker in filter(line.closed.__getitem__, range(len(line.breaker_ids))):
        current_a, voltage_v = (np.array([each], complex) for each in healthy.no_load(breaker, regime))
        relays = sheet.system.relays(breaker, sheet.active_settings.get(line.breaker_ids[breaker], ()))
        if own_s := [
            relay.delay_s
            for relay in relays
            if current_a.any() and relay.picks_up(current_a, voltage_v).any()
        ]:
            delays_s[breaker] = min(own_s)
    return [breaker for breaker, delay_s in delays_s.items() if delay_s == min(delays_s.values())]
