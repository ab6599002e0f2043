"""The worst faults on a line of conductors, found by trying every kind all along the tracks.

There the impedance that a relay measures humps between autotransformers, and a little between cross-bonds. So the
end of a section need not look farthest, nor the next bus nearest. The method is not from a standard.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from schemas.messages import msg
from service.engine.arrays import Bools, Floats, Ints, Numbers
from service.engine.protection.phasor_relays import FORWARD_DEG
from service.engine.protection.trip_sequence import FaultPlaces
from service.engine.traction.network import FAULT_KINDS, NEGLIGIBLE_A, Cases
from service.engine.traction.phasors import NEGLIGIBLE_V
from service.engine.traction.topology import Position
from service.studies.ac.multiconductor import FAULT_KINDS_IN_WORDS
from service.studies.protection.settings.fault_cases import FaultCase, FaultCaseSolver
from service.studies.traction.line_model import LineModel
from service.studies.traction.places import place_of

_STEP_KM = 0.1
_MOST_STEPS_PER_SPAN = 200
_PAST_A_NODE_KM = 0.001
"""A km exactly on a node names its left side, so the first fault of a span lies this far in."""
_FAR_SHARE = 0.5
"""A sector is checked against the faults that look at least this share as far as the farthest."""
_DIGITS = 9
"""Faults that measure alike to so many decimals are tied, and the first is taken: the case's own place."""


def named_by_kind(case: FaultCase) -> FaultCase:
    if not case.line.fault_kind_field(case.fault_kind):
        return case
    kind = FAULT_KINDS_IN_WORDS[FAULT_KINDS[case.fault_kind]]
    return case._replace(name=msg("{fault}, {kind}", fault=case.name, kind=kind))


def of_each_kind(cases: Iterable[FaultCase]) -> list[FaultCase]:
    return [named_by_kind(each) for case in cases for each in case.of_each_kind()]


def _places(line: LineModel, own: Position, tracks: Sequence[int]) -> FaultPlaces:
    """Each kind of fault at the case's own position, and then along these track segments."""
    along = [(own.segment, np.array([own.fraction]))]
    for segment in tracks:
        node = line.topology.segments[segment].node
        length_km = line.km[node + 1] - line.km[node]
        fraction = np.linspace(0, 1, min(math.ceil(length_km / _STEP_KM), _MOST_STEPS_PER_SPAN) + 1)
        fraction[0] = min(_PAST_A_NODE_KM / length_km, 0.5)
        along.append((segment, fraction))
    parts = [
        (np.full(len(fraction), segment), fraction, np.full(len(fraction), kind))
        for segment, fraction in along
        for kind in line.fault_kinds_on(segment)
    ]
    return FaultPlaces(*map(np.concatenate, zip(*parts, strict=True)))


def _readings(solver: FaultCaseSolver, case: FaultCase, places: FaultPlaces) -> tuple[Numbers, Numbers]:
    """The current and the voltage at the case's relay, for faults at these places in its switch state."""
    line, topology = case.line, case.line.topology
    closed = line.in_service()
    closed[list(case.open)] = False
    on = solver.sources_on() & line.sources_in_service() & ~np.isin(line.source_nodes, case.sources_off)
    _, first, state = np.unique(
        places.segment * len(FAULT_KINDS) + places.kind, return_index=True, return_inverse=True
    )
    states = Cases(
        np.tile(closed, (len(first), 1)),
        np.tile(on, (len(first), 1)),
        places.segment[first],
        places.kind[first],
    )
    rows = np.array([topology.node_count + case.breaker, topology.breakers[case.breaker].node])
    seen = solver.network(line, case.regime).thevenin(states, rows)(state, places.fraction)
    fault_a = np.divide(
        seen.voltage_v,
        seen.impedance_ohm + case.resistance_ohm,
        out=np.zeros(len(state), complex),
        where=seen.fed,
    )
    current_a, voltage_v = (seen.before + fault_a[:, None] * seen.per_ampere).T
    return current_a * seen.fed, voltage_v


class Sweep(NamedTuple):
    """What one relay measures. Each array is [fault], over the places of each case in turn."""

    cases: Sequence[FaultCase]
    case: Ints
    places: FaultPlaces
    current_a: Floats
    impedance_ohm: Floats
    angle_deg: Floats

    @classmethod
    def of(cls, solver: FaultCaseSolver, cases: Sequence[FaultCase], tracks: Sequence[int]) -> "Sweep":
        """Each case is tried at its own position, and along the track segments."""
        places = [_places(case.line, case.position, tracks) for case in cases]
        readings = [_readings(solver, *pair) for pair in zip(cases, places, strict=True)]
        current_a, voltage_v = map(np.concatenate, zip(*readings, strict=True))
        is_measured = (np.abs(current_a) >= NEGLIGIBLE_A) & (np.abs(voltage_v) >= NEGLIGIBLE_V)
        ohm = np.divide(voltage_v, current_a, out=np.zeros_like(voltage_v), where=is_measured)
        return cls(
            cases,
            np.arange(len(cases)).repeat([len(each.segment) for each in places]),
            FaultPlaces(*map(np.concatenate, zip(*places, strict=True))),
            np.abs(current_a),
            np.abs(ohm),
            np.angle(ohm, deg=True),
        )

    @property
    def _is_ahead(self) -> Bools:
        low, high = FORWARD_DEG
        ahead: Bools = (self.current_a >= NEGLIGIBLE_A) & (low <= self.angle_deg) & (self.angle_deg <= high)
        return ahead

    def weakest(self) -> list[FaultCase]:
        """The one that looks farthest, the one with the least current, and those at the extremes of angle."""
        ahead = self._is_ahead
        far = ahead & (self.impedance_ohm >= _FAR_SHARE * self.impedance_ohm.max(initial=0, where=ahead))
        return self._highest(
            (self.impedance_ohm, ahead),
            (-self.current_a, ahead),
            (self.angle_deg, far),
            (-self.angle_deg, far),
        )

    def strongest_ahead(self) -> list[FaultCase]:
        """The one that looks nearest, and the one with the most current."""
        return self._highest((-self.impedance_ohm, self._is_ahead), (self.current_a, self._is_ahead))

    def strongest(self) -> list[FaultCase]:
        """The one with the most current, either way."""
        return self._highest((self.current_a, self.current_a >= NEGLIGIBLE_A))

    def _highest(self, *criteria: tuple[Floats, Bools]) -> list[FaultCase]:
        """For each value, the fault that has most of it among those flagged. With none, the first case as it is."""
        found = [int(np.where(among, value.round(_DIGITS), -np.inf).argmax()) for value, among in criteria]
        return [self._case(fault) for fault in dict.fromkeys(found)]

    def _case(self, fault: int) -> FaultCase:
        case, (segment, fraction, kind) = self.cases[self.case[fault]], self.places
        position = Position(int(segment[fault]), float(fraction[fault]))
        if position != case.position:
            place = place_of(case.line, position)
            name = msg(
                "{fault}, moved to km {km:g} of track {track}",
                fault=case.name,
                km=place.km,
                track=place.track,
            )
            case = case._replace(name=name, position=position)
        return named_by_kind(case._replace(fault_kind=int(kind[fault])))
