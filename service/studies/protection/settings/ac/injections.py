"""The injections that test an AC protection."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from schemas.ac.relay import AcRelaySetting
from schemas.messages import msg
from schemas.settings.commissioning import Injection
from service.studies.protection.settings.ac.quadrilateral import corner_deg, reach_toward_ohm
from service.studies.protection.settings.ac.relays import phasor_relay
from service.studies.protection.settings.injections import ABOVE, BELOW, InjectionPair

_FAULT_DEG = 65.0
"""A usual angle of a catenary's impedance."""
_EDGE_DEG = 3.0
"""Each injection lies this far from the edge of a sector that it tests."""


def ac_injections(setting: AcRelaySetting, nominal_v: float) -> Iterator[InjectionPair]:
    if setting.stage:
        yield from _of_a_stage(setting, nominal_v)
        return
    must_trip, must_not_trip = (
        Injection(current_a=share * setting.setting, voltage_v=nominal_v, angle_deg=_FAULT_DEG)
        for share in (ABOVE, BELOW)
    )
    yield InjectionPair(msg("the setting"), must_trip, must_not_trip)


def _of_a_stage(stage: AcRelaySetting, nominal_v: float) -> Iterator[InjectionPair]:
    """Each pair crosses one limit of the characteristic, and lies well inside the others."""
    sector, least_a = stage.sector, stage.least_current_a or 0.0
    usual_a = max(nominal_v / 2 / max(stage.setting, stage.resistive_reach_ohm or 0.0), 1.2 * least_a)

    def at(share_of_reach: float, angle_deg: float, current_a: float = usual_a) -> Injection:
        ohm = share_of_reach * float(reach_toward_ohm(stage, angle_deg))
        return Injection(current_a=current_a, voltage_v=ohm * current_a, angle_deg=angle_deg)

    middle_deg = (sector.from_deg + sector.to_deg) / 2 if sector else _FAULT_DEG
    reach_deg = middle_deg
    if sector and stage.blinder_deg:
        low_deg, high_deg = sector.from_deg + _EDGE_DEG, sector.to_deg - _EDGE_DEG
        reach_deg = min(max(stage.blinder_deg, low_deg), high_deg)
        if low_deg < corner_deg(stage):  # else the sector leaves the blinder out
            yield InjectionPair(msg("the resistive reach"), at(BELOW, low_deg), at(ABOVE, low_deg))
    yield InjectionPair(msg("the reach"), at(BELOW, reach_deg), at(ABOVE, reach_deg))
    if sector:
        low_deg, high_deg = sector.from_deg, sector.to_deg
        yield InjectionPair(msg("the lower edge"), at(0.5, low_deg + _EDGE_DEG), at(0.5, low_deg - _EDGE_DEG))
        yield InjectionPair(
            msg("the upper edge"), at(0.5, high_deg - _EDGE_DEG), at(0.5, high_deg + _EDGE_DEG)
        )
    if least_a:
        must_trip, must_not_trip = (at(0.5, middle_deg, share * least_a) for share in (ABOVE, BELOW))
        yield InjectionPair(msg("the least current"), must_trip, must_not_trip)


def ac_picks_up(setting: AcRelaySetting, injection: Injection) -> bool:
    current_a = cmath.rect(injection.current_a, -math.radians(injection.angle_deg or 0.0))
    return bool(
        phasor_relay(setting).relay().picks_up(np.array(current_a), np.array(complex(injection.voltage_v)))
    )
