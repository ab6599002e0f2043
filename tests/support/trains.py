"""Trains, and lines to run them on."""

import numpy as np

from tests.support.networks import random_network, random_point, random_switching
from tests.support.plain_network import PlainNetwork
from tests.support.zones import node, substation, zone

LIMITS_3_KV = {
    "max_current_a": 3000,
    "auxiliary_current_a": 40,
    "min_voltage_v": 2000,
    "full_current_voltage_v": 2700,
    "max_regeneration_current_a": 1800,
    "full_regeneration_voltage_v": 3700,
    "max_voltage_v": 3900,
}
LIMITS_25_KV = {
    "max_current_a": 500,
    "auxiliary_current_a": 10,
    "min_voltage_v": 17_500,
    "full_current_voltage_v": 22_500,
    "max_regeneration_current_a": 400,
    "full_regeneration_voltage_v": 27_500,
    "max_voltage_v": 29_000,
}
STOCK = {
    "mass_t": 200,
    "length_m": 0,
    "max_speed_km_per_h": 72,
    "tractive_effort": {"max_force_kn": 100, "max_power_kw": 10_000},
    "resistance": {"a": 0},
    "rotating_mass_factor": 1,
    "braking_m_per_s2": 1,
    "drive": {"efficiency": 0.8, "auxiliary_kw": 0, "regenerates": False},
}
"""It reaches 20 m/s in 40 s and 400 m, and stops in 20 s and 200 m."""


def profile(end_km, *sections):
    """Each section is (km, speed limit, gradient); by default the line is level."""
    keys = ("km", "speed_limit_km_per_h", "gradient_permille")
    return {
        "sections": [dict(zip(keys, row, strict=True)) for row in sections or [(0, 200, 0)]],
        "end_km": end_km,
    }


def stub(length_km=10):
    """One track of 0.1 Ω/km with its rails, fed at one end by 3500 V behind 0.1 Ω."""
    made = zone([substation("A", 0, voltage_v=3500, resistance_ohm=0.1), node("E", "E", length_km)], 1, 0.02)
    return made | {"catenary": {"r_ohm_per_km": 0.08}}


def with_branch():
    """The `stub` with a post at km 4, which feeds a like branch. That runs from km 20 to the junction at km 22."""
    made = stub()
    made["nodes"].insert(1, node("P", "P", 4))
    ends = [node("T", "E", 20), node("J", "E", 22) | {"joins": {"km": 4}}]
    feeder = {"id": "branch", "bus": "P", "to": [{"line": "Branch", "track": 1, "km": 22}]}
    return made | {"lines": [{"id": "Branch", "tracks": 1, "nodes": ends}], "feeders": [feeder]}


def long_line(substations=5):
    """Double track, with a substation every 15 km and a post between each two."""
    nodes = []
    for number in range(substations):
        nodes.append(substation(f"S{number}", 15 * number, 0.25, 3500 + 20 * (number % 3 - 1), 0.06))
        nodes.append(node(f"P{number}", "P", 15 * number + 7.5))
    return zone(nodes[:-1])


def train(name, km, track=1, **columns):
    """Single values stand for columns of one step."""
    listed = {
        key: np.atleast_1d(values).tolist()
        for key, values in ({"km": km} | columns).items()
        if key in _COLUMNS
    }
    return {"id": name, "track": track} | columns | listed


_COLUMNS = ("km", "power_kw", "current_a")


def scattered(rng, made, power_kw):
    """A train for each row of `power_kw`, at a new random km each step. `rng` is numpy's."""
    first, last = made["nodes"][0]["km"], made["nodes"][-1]["km"]
    return [
        train(f"T{number}", rng.uniform(first, last, len(row)), number % made["tracks"] + 1, power_kw=row)
        for number, row in enumerate(power_kw)
    ]


def limited_current_a(power_kw, voltage_v, limits, power_factor=1.0):
    """The limiter, written out from its description."""
    wanted_a = 1000 * np.abs(power_kw) / power_factor / voltage_v
    traction_a = np.interp(
        voltage_v,
        [0, limits["min_voltage_v"], limits["full_current_voltage_v"]],
        [0, limits["auxiliary_current_a"], limits["max_current_a"]],
    )
    braking_a = np.interp(
        voltage_v,
        [limits["full_regeneration_voltage_v"], limits["max_voltage_v"]],
        [limits["max_regeneration_current_a"], 0],
    )
    return np.where(
        np.asarray(power_kw) < 0, -np.minimum(wanted_a, braking_a), np.minimum(wanted_a, traction_a)
    )


def random_network_flow(rng, is_ac, lowest_kw, highest_kw):
    """One instant on a random network, and that network's plain branches with no sources, cut at the trains."""
    made = random_network(rng, is_ac)
    state, trains = random_switching(rng, made), []
    for number in range(rng.randint(3, 10)):
        point = random_point(rng, rng.choice([made, *made["lines"]]))
        km = point.pop("km") + 0.011
        trains.append(train(f"T{number}", km, **point, power_kw=rng.uniform(lowest_kw, highest_kw)))
    plain = PlainNetwork(made, state["bypassed"])
    plain._marks |= {(each.get("line"), each["km"][0]) for each in trains}
    opened = {*state["open"], *made["normally_open"]} - {*state["closed"]} | plain.out_of_service
    return (
        {"zone": made, "trains": trains, **state},
        plain,
        plain.branches(plain.switches.keys() - opened, ()),
    )
