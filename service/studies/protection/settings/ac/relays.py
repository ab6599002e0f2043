"""AC settings as the relays of the trip simulation, and whether one picks up on the healthy line."""

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np

from schemas.ac.relay import AcFieldSetting, AcRelaySetting
from schemas.ac.settings import AcLoad
from schemas.errors import Problem
from schemas.messages import msg
from schemas.relay import Role
from service.engine.protection.phasor_relays import FORWARD_DEG, Blinder, PhasorRelay
from service.studies.protection.settings.ac.context import USUAL_LOAD_DEG
from service.studies.protection.settings.ac.quadrilateral import reach_toward_ohm
from service.studies.protection.settings.healthy_line import HealthyLine
from service.studies.protection.settings.timetable import Nearest, RelayInputs

_LOAD_ANGLES = 9


def phasor_relay(setting: AcRelaySetting) -> PhasorRelay:
    if not setting.stage:
        return PhasorRelay(
            setting.setting,
            sector_deg=None if setting.direction == "both" else FORWARD_DEG,
            delay_s=setting.delay_s,
        )
    sector, resistive_ohm = setting.sector, setting.resistive_reach_ohm
    return PhasorRelay(
        setting.least_current_a or 0.0,
        setting.setting,
        (sector.from_deg, sector.to_deg) if sector else None,
        setting.delay_s,
        Blinder(resistive_ohm, setting.blinder_deg or 90.0) if resistive_ohm else None,
    )


def stage_problems(given: Sequence[AcFieldSetting], is_paralleling: bool, at: str) -> Iterator[Problem]:
    for index, each in enumerate(given):
        if each.stage and any(other.stage == each.stage for other in given[:index]):
            detail = msg("Stage {stage} is given twice.", stage=each.stage)
            yield Problem(f"{at}/{index}/stage", detail, "duplicate")
        elif is_paralleling and each.stage not in (None, 1):
            detail = msg("Not used at a paralleling point, which has one stage.")
            yield Problem(f"{at}/{index}/stage", detail, "conflict")
        elif is_paralleling and each.stage and each.direction == "both":
            detail = msg("At a paralleling point the stage is directional.")
            yield Problem(f"{at}/{index}/direction", detail, "conflict")


def completed(
    given: Sequence[AcFieldSetting], is_paralleling: bool, least_a: float | None
) -> list[AcRelaySetting]:
    """With the usual role, direction and least current where none is given."""
    stage_roles: tuple[Role, ...] = ("main",) * 3 if is_paralleling else ("additional", "main", "backup")
    has_main_stage = any(stage_roles[each.stage - 1] == "main" for each in given if each.stage)
    found = []
    for each in given:
        role: Role = "backup" if has_main_stage else "main"
        if each.protection == "ac-cutoff":
            role = "additional"
        role = stage_roles[each.stage - 1] if each.stage else each.role or role
        direction = each.direction or ("both" if each.protection == "ac-cutoff" else "forward")
        own_least_a = (each.least_current_a or least_a) if each.stage else None
        filled = {"role": role, "direction": direction, "least_current_a": own_least_a}
        found.append(AcRelaySetting(**vars(each) | filled))
    return found


def healthy_line_pickups(
    healthy: HealthyLine, breaker: int, settings: Sequence[AcRelaySetting], load: AcLoad | None
) -> list[str | None]:
    """For each setting, what it picks up on: no load in either regime, or the load at any angle up to its own."""
    points = [healthy.no_load(breaker, "min"), healthy.no_load(breaker, "max")]
    if not points[0][1]:
        return [None] * len(settings)  # a dead bus is no healthy line
    if load and load.max_current_a:
        stated_v = load.min_voltage_v or healthy.line.supply_system.min_line_voltage_v.value
        most_deg = USUAL_LOAD_DEG if load.max_angle_deg is None else load.max_angle_deg
        for lag_rad in np.linspace(0, math.radians(most_deg), _LOAD_ANGLES).tolist():
            load_a = cmath.rect(load.max_current_a, -lag_rad)
            points.append((load_a, min(stated_v, healthy.loaded_voltage_v(breaker, load_a))))
    current_a, voltage_v = np.array(points, complex).T
    picked = [phasor_relay(each).relay().picks_up(current_a, voltage_v) for each in settings]
    return [
        msg(
            "it measures {current_a:.5g} A at {voltage_v:.5g} V",
            current_a=abs(current_a[own.argmax()]),
            voltage_v=abs(voltage_v[own.argmax()]),
        )
        if own.any()
        else None
        for own in picked
    ]


def nearest_under_trains(setting: AcRelaySetting, inputs: RelayInputs) -> Nearest | None:
    """Among the instants at which the load lies in the relay's direction or sector."""
    relay, current_a, voltage_v = phasor_relay(setting), inputs.current_a, inputs.voltage_v
    in_sector = PhasorRelay(sector_deg=relay.sector_deg).relay().picks_up(current_a, voltage_v) & (
        voltage_v != 0
    )
    if not setting.stage:
        return inputs.nearest(np.abs(current_a), in_sector, setting.setting, rising=True)
    ohm = np.divide(np.abs(voltage_v), np.abs(current_a), out=np.zeros(len(current_a)), where=in_sector)
    # A quadrilateral's reach differs by angle, so each impedance is scaled to the reach that is set.
    ohm *= setting.setting / reach_toward_ohm(setting, np.angle(voltage_v * current_a.conj(), deg=True))
    is_released = np.abs(current_a) >= (setting.least_current_a or 0.0)
    return inputs.nearest(ohm, in_sector & is_released, setting.setting, rising=False)
