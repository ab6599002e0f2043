"""Relays that measure phasors: distance stages with a sector, and current relays."""

import cmath
import math
from typing import NamedTuple

from service.engine.protection.relays import AT_THE_SETTING, Relay, Test
from service.engine.traction.network import NEGLIGIBLE_A

FORWARD_DEG = (-30.0, 150.0)
"""The half plane about a line's own angle: the impedances of a current that flows into the line."""

_AT_THE_EDGE_DEG = 1e-4


class Blinder(NamedTuple):
    """The side of a quadrilateral toward the load."""

    resistive_reach_ohm: float
    angle_deg: float


class PhasorRelay(NamedTuple):
    """It picks up above a current, within a reach, and inside a sector of at most 180° or at any angle.

    The reach is the radius of a circle; or, with a blinder, the reactance of a quadrilateral's top.
    """

    current_a: float = 0.0
    reach_ohm: float = math.inf
    sector_deg: tuple[float, float] | None = None
    delay_s: float = 0.0
    blinder: Blinder | None = None

    def relay(self) -> Relay:
        tests = [Test(1, constant=-(max(self.current_a * (1 - AT_THE_SETTING), NEGLIGIBLE_A) ** 2))]
        reach_ohm = self.reach_ohm * (1 + AT_THE_SETTING)
        if self.blinder:
            resistive_ohm = self.blinder.resistive_reach_ohm * (1 + AT_THE_SETTING)
            tests += [left_of(180, 1j * reach_ohm), left_of(self.blinder.angle_deg, resistive_ohm)]
        elif reach_ohm < math.inf:
            tests.insert(0, Test(reach_ohm**2, -1))
        if self.sector_deg:
            from_deg, to_deg = self.sector_deg
            tests += [left_of(from_deg - _AT_THE_EDGE_DEG), left_of(to_deg + _AT_THE_EDGE_DEG + 180)]
        return Relay((tuple(tests),), self.delay_s)


def left_of(angle_deg: float, through_ohm: complex = 0) -> Test:
    """The impedance U/I lies to the left of the line that runs through a point at this angle.

    With n the unit normal to the left, that is Re(conj(n)·(U/I − Z)) > 0, which is multiplied by |I|².
    """
    normal = cmath.rect(1, -math.radians(angle_deg + 90))
    return Test(current=-(normal * through_ohm).real, power=normal)


def sector_entry_ohm(*, resistance_ohm: float, end_ohm: complex, from_deg: float) -> float:
    """The impedance at which a fault through a resistance enters a sector that holds `end_ohm`.

    Fed from one end, the measured impedance runs straight from the resistance to `end_ohm`. This is the law of sines.
    """
    line_rad = cmath.phase(end_ohm - resistance_ohm)
    return resistance_ohm * math.sin(line_rad) / math.sin(line_rad - math.radians(from_deg))
