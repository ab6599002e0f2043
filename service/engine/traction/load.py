"""The normal regime of a DC feeder, by OSJD R 606 chapter 3."""

import math

MEAN_LINE_VOLTAGE_V = 3000.0
CHOPPER_START_FACTOR = 1.05
STATION_START_FACTOR = 1.5
DEPOT_LOCOMOTIVES = 3


def start_current_a(*, factor: float, power_kw: float, voltage_v: float, efficiency: float) -> float:
    """(3.1) with the hourly power, or (3.2) with the auxiliaries' added to it."""
    return factor * power_kw * 1e3 / (voltage_v * efficiency)


def trains_in_zone(*, length_km: float, speed_km_per_h: float, headway_min: float) -> int:
    """Rounded up, as in example 3.1."""
    return max(1, math.ceil(round(60 * length_km / (speed_km_per_h * headway_min), 9)))


def energy_kwh(
    *, consumption_wh_per_t_km: float, mass_t: float, length_km: float, efficiency: float
) -> float:
    """(3.6), with the efficiency that example 3.1 multiplies it by."""
    return efficiency * consumption_wh_per_t_km * mass_t * length_km / 1e3


def train_current_a(
    *, energy_kwh: float, length_km: float, speed_km_per_h: float, effective_factor: float, efficiency: float
) -> float:
    """Effective current of a running train, (3.5)."""
    return (
        1.1
        * energy_kwh
        * speed_km_per_h
        * effective_factor
        * 1e3
        / (MEAN_LINE_VOLTAGE_V * length_km * efficiency)
    )


def running_trains(trains: int, heavy_trains: int) -> tuple[int, int]:
    """The ordinary and the heavy trains of (3.3) and (3.4): all but the one that starts, a heavy one if any."""
    heavy = max(heavy_trains - 1, 0)
    return trains - 1 - heavy, heavy


def post_share(*, tracks: int, post_length_km: float, length_km: float) -> float:
    """The part of a load beside a post that comes through the post's breaker, (3.8)."""
    return (tracks - 1) / tracks + post_length_km / (tracks * length_km)


def paralleling_share(tracks: int) -> float:
    """Likewise at a paralleling point, (3.9)."""
    return (tracks - 1) / tracks
