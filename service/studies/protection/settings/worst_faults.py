"""The worst faults of a state, wherever on some sites they lie. The method is not from a standard.

In a mesh the weakest fault lies inside a track. On a line of conductors, the impedance that a relay measures humps
between autotransformers, and a little between cross-bonds. So the end of a section need not look farthest, nor the
next bus nearest.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from schemas.messages import msg
from service.engine.arrays import Bools, Floats, Ints
from service.engine.protection.phasor_relays import FORWARD_DEG
from service.engine.traction.cells import extremes
from service.engine.traction.faults import Cases
from service.engine.traction.lines import FAULT_KINDS
from service.engine.traction.topology import Position
from service.studies.ac.multiconductor import FAULT_KINDS_IN_WORDS
from service.studies.protection.settings.case_solver import FaultCase, FaultCaseSolver

_PAST_A_CUT_KM = 0.001
"""A km exactly on a cut names its left side, so the first fault of a track site lies this far in."""
_FAR_SHARE = 0.5
"""A sector is checked against the faults that look at least this share as far as the farthest."""
_LEAST_A = _LEAST_V = 0.01
"""Less is rounding, since the polynomials are those of squares."""
_TIE = 1e-8
"""Faults that measure alike to this share are tied, and the first is taken: the case's own place."""


def named_by_kind(case: FaultCase) -> FaultCase:
    if not case.line.fault_kind_field(case.fault_kind):
        return case
    kind = FAULT_KINDS_IN_WORDS[FAULT_KINDS[case.fault_kind]]
    return case._replace(name=msg("{fault}, {kind}", fault=case.name, kind=kind))


def of_each_kind(cases: Iterable[FaultCase]) -> list[FaultCase]:
    """Each case for each kind of fault that its place has the conductors for."""
    return [
        named_by_kind(case._replace(fault_kind=kind))
        for case in cases
        for kind in case.line.lines.kinds_on(case.position.site)
    ]


def moved(case: FaultCase, position: Position) -> FaultCase:
    """The case with its fault on another track or cable, and named so."""
    if position == case.position:
        return case
    line, site = case.line, case.line.topology.sites[position.site]
    if site.kind == "cable":
        place = msg("the cable of {switch}", switch=line.switch_ids[site.switch])
    else:
        position = position._replace(fraction=position.fraction or min(_PAST_A_CUT_KM / site.length_km, 0.5))
        place = msg(
            "km {km:g} of {track}",
            km=site.km(position.fraction),
            track=line.track_name(site.line, site.track),
        )
    return case._replace(
        name=msg("{fault}, moved to {place}", fault=case.name, place=place), position=position
    )


class CandidateFaults(NamedTuple):
    """What one relay measures in the faults among which its extremes lie. Each array is [fault]."""

    cases: Sequence[FaultCase]
    case: Ints
    site: Ints
    kind: Ints
    fraction: Floats
    current_a: Floats
    voltage_v: Floats
    impedance_ohm: Floats
    angle_deg: Floats

    @classmethod
    def of(
        cls, solver: FaultCaseSolver, cases: Sequence[FaultCase], sites: Sequence[int]
    ) -> "CandidateFaults":
        """Each case is tried at its own position, which is an end of its site, and all along these sites.

        The cases are of one breaker, on one network.
        """
        network, breaker = solver.network_of(cases[0]), cases[0].breaker
        tried = [
            (number, site, kind, place == 0)
            for number, case in enumerate(cases)
            for place, site in enumerate([case.position.site, *sites])
            for kind in network.lines.kinds_on(site)
        ]
        case, site, kind, is_own = np.array(tried).T
        own_fraction, arc_v, ohm = np.array(
            [(c.position.fraction, c.arc_voltage_v, c.resistance_ohm) for c in cases]
        ).T
        bus = network.topology.breakers[breaker].node
        rows = np.hstack([network.relay_currents([breaker]), network.bus_voltages()[:, [bus]]])
        found = extremes(
            network, Cases(solver.closed_in(cases)[case], site, kind), rows, arc_v[case], ohm[case]
        )
        is_kept = (is_own[found.case] == 0) | (found.fraction == own_fraction[case[found.case]])
        each, fraction, current_a, voltage_v, angle_deg = (column[is_kept] for column in found)
        is_measured = (current_a >= _LEAST_A) & (voltage_v >= _LEAST_V)
        impedance_ohm = np.divide(voltage_v, current_a, out=np.zeros(len(each)), where=is_measured)
        where = case[each], site[each], kind[each], fraction
        return cls(cases, *where, current_a, voltage_v, impedance_ohm, angle_deg * is_measured)

    @property
    def _is_ahead(self) -> Bools:
        low, high = FORWARD_DEG
        ahead: Bools = (self.current_a >= _LEAST_A) & (low <= self.angle_deg) & (self.angle_deg <= high)
        return ahead

    def weakest(self) -> list[FaultCase]:
        """The one that looks farthest, and the one with the least current.

        In AC those at the extremes of angle follow, and in DC the one that leaves the most voltage.
        """
        ahead = self._is_ahead
        far = ahead & (self.impedance_ohm >= _FAR_SHARE * self.impedance_ohm.max(initial=0, where=ahead))
        is_ac = self.cases[0].line.supply_system.frequency_hz
        others = [(self.angle_deg, far), (-self.angle_deg, far)] if is_ac else [(self.voltage_v, ahead)]
        return self._highest((self.impedance_ohm, ahead), (-self.current_a, ahead), *others)

    def strongest_ahead(self) -> list[FaultCase]:
        """The one that looks nearest, and the one with the most current.

        A fault that leaves no voltage lies on the relay's own bus, and so not ahead of it.
        """
        ahead = self._is_ahead & (self.voltage_v >= _LEAST_V)
        return self._highest((-self.impedance_ohm, ahead), (self.current_a, ahead))

    def strongest(self) -> list[FaultCase]:
        """The one with the most current, either way."""
        return self._highest((self.current_a, self.current_a >= _LEAST_A))

    def _highest(self, *criteria: tuple[Floats, Bools]) -> list[FaultCase]:
        """For each value, the fault that has most of it among those flagged. With none, the first case as it is."""
        found = []
        for value, among in criteria:
            most = value.max(initial=-np.inf, where=among)
            found.append(int((among & (value >= most - _TIE * abs(most))).argmax()))
        return list(dict.fromkeys(map(self._case, dict.fromkeys(found))))

    def _case(self, fault: int) -> FaultCase:
        case, position = (
            self.cases[self.case[fault]],
            Position(int(self.site[fault]), float(self.fraction[fault])),
        )
        return named_by_kind(moved(case, position)._replace(fault_kind=int(self.kind[fault])))
