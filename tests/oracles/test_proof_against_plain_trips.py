"""The exact proof on random networks, against faults simulated one by one just inside both ends of every interval."""

import math
import random

import pytest

from tests.support.calls import post
from tests.support.networks import random_network, random_switching
from tests.support.plain_trips import PlainLine

OPENING_S = 0.05
INSIDE = 2e-4
"""Kilometres or shares of a cable. A sector includes 0.0001° beyond its edge, which can be some centimetres of line."""


def dc_relays(rng):
    relays = [
        ("impulse-overcurrent", rng.uniform(2500, 7000), 0),
        ("overcurrent", rng.uniform(900, 3000), rng.choice([0.1, 0.2, 0.3])),
        ("distance", rng.uniform(0.2, 1), rng.choice([0, 0.15])),
        ("undervoltage", rng.uniform(1200, 2400), rng.choice([0.15, 0.25])),
    ]
    return [{"protection": name, "setting": value, "delay_s": delay_s} for name, value, delay_s in relays]


def ac_relays(rng):
    def stage(number, reach_ohm, delay_s, **shape):
        sector = {"from_deg": rng.choice([-10, 20, 45]), "to_deg": rng.choice([95, 120])}
        fields = {"least_current_a": 50, "sector": sector, "resistive_reach_ohm": None, **shape}
        return {
            "protection": "ac-distance",
            "stage": number,
            "setting": reach_ohm,
            "delay_s": delay_s,
            **fields,
        }

    current = {
        "protection": "ac-overcurrent",
        "setting": rng.uniform(900, 3000),
        "delay_s": rng.choice([0.2, 0.5]),
    }
    return [
        stage(1, rng.uniform(2, 8), 0),
        stage(2, rng.uniform(6, 16), 0.3, resistive_reach_ohm=rng.uniform(3, 12), blinder_deg=65),
        current | {"direction": rng.choice(["both", "forward"])},
    ]


def random_trips_request(rng, is_ac):
    zone = random_network(rng, is_ac)
    switching = random_switching(rng, zone)
    line, settings = PlainLine(zone, **switching), {}
    for name in line.breakers:
        relays = (ac_relays if is_ac else dc_relays)(rng)
        is_paralleling = name.split("/")[1].isdigit() and name.count("/") == 1
        settings[name] = [
            each for each in relays[: 1 if is_ac and is_paralleling else None] if rng.random() < 0.8
        ]
    request = {
        "zone": zone,
        "settings": settings,
        "opening_time_s": OPENING_S,
        "breaker_failure": False,
        **switching,
    }
    request |= (
        {"fault_resistance_ohm": rng.uniform(0.5, 6)}
        if is_ac
        else {"fault_resistance_ohm": rng.uniform(0, 0.3)}
    )
    if not is_ac:
        request["arc_voltage_v"] = 420
    if rng.random() < 0.4:
        request["intertrip_delay_s"] = 0.03
    if rng.random() < 0.5:
        request["stuck"] = rng.choice(line.breakers)
        request |= {"breaker_failure_delay_s": 0.17} if rng.random() < 0.5 else {}
    return request, line


def places_in(stretch):
    unit = "fraction" if stretch["cable_of"] else "km"
    start, end = stretch[f"from_{unit}"], stretch[f"to_{unit}"]
    for value in (start + INSIDE, end - INSIDE) if end - start > 3 * INSIDE else ():
        if name := stretch["cable_of"]:
            yield {
                "breaker" if "/" in name else "link": name,
                "cable": stretch["cable"],
                "cable_fraction": value,
            }
        else:
            yield {"line": stretch["line"], "track": stretch["track"], "km": value}


def check(request, line):
    """Returns how many faults were simulated."""
    result, count = post("/ac/trips" if line.is_ac else "/dc/trips", request), 0
    unstable = {(each["breaker"], each["protection"], each["stage"]) for each in result["unstable"]}
    settings = {
        name: [each for each in own if (name, each["protection"], each.get("stage")) not in unstable]
        for name, own in request["settings"].items()
    }
    path = request.get("arc_voltage_v", 0), request["fault_resistance_ohm"]
    schemes = [request.get(name) for name in ("stuck", "intertrip_delay_s", "breaker_failure_delay_s")]
    for stretch in result["stretches"]:
        trips = {each["breaker"]: each["opened_s"] or math.inf for each in stretch["trips"]}
        cleared_s = math.inf if stretch["cleared_s"] is None else stretch["cleared_s"]
        for place in places_in(stretch):
            plain = line.trips(settings, (place, *path), OPENING_S, (), *schemes)
            assert plain == (pytest.approx(cleared_s), pytest.approx(trips)), (place, plain, cleared_s, trips)
            count += 1
    return count


@pytest.mark.parametrize("is_ac", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_every_interval_ends_where_a_plain_simulation_changes(seed, is_ac):
    assert check(*random_trips_request(random.Random(seed), is_ac)) > 10
