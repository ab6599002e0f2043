"""The injections that test an AC protection."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from schemas.ac.relay import AcRelaySetting
from schemas.messages import msg
from schemas.settings.commissioning import Injection
from service.engine.protection.phasor_relays import PhasorRelays
from service.studies.protection.settings.ac.relays import phasor_relay
from service.studies.protection.settings.injections import ABOVE, BELOW, InjectionPair

_FAULT_DEG = 65.0
"""A usual angle of a catenary's impedance."""


def ac_injections(setting: AcRelaySetting, nominal_v: float) -> Iterator[InjectionPair]:
    if not setting.sector:
        must_trip, must_not_trip = (
            Injection(current_a=share * setting.setting, voltage_v=nominal_v, angle_deg=_FAULT_DEG)
            for share in (ABOVE, BELOW)
        )
        yield InjectionPair(msg("the setting"), must_trip, must_not_trip)
        return
    angle_deg = (setting.sector.from_deg + setting.sector.to_deg) / 2
    current_a = nominal_v / 2 / setting.setting
    must_trip, must_not_trip = (
        Injection(current_a=current_a, voltage_v=share * nominal_v / 2, angle_deg=angle_deg)
        for share in (BELOW, ABOVE)
    )
    yield InjectionPair(msg("the reach"), must_trip, must_not_trip)


def ac_picks_up(setting: AcRelaySetting, injection: Injection) -> bool:
    current_a = cmath.rect(injection.current_a, -math.radians(injection.angle_deg or 0.0))
    relays = PhasorRelays.of([[phasor_relay(setting)]])
    return bool(relays.picked_up(np.array([[current_a]]), np.array([[injection.voltage_v]], complex)).any())
