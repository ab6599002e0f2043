"""The cascade. Expected values are worked by hand, or by playing one fault out through `/dc/fault`."""

import random

import pytest

from tests.support.calls import assumed, example, post, refused, warning_codes
from tests.support.zones import breakers_of, nodal_zone, node, random_zone, substation, zone

FIELD = example("/dc/trips", "field-settings")
SINGLE = zone([substation("A", 0), node("PS", "P", 6), node("E", "E", 12)], tracks=1)


def relay(setting, protection="overcurrent", **more):
    return {"protection": protection, "setting": setting, **more}


def on_stub(settings, **more):
    return post("/dc/trips", {"zone": SINGLE, "settings": settings, "fault_resistance_ohm": 0.1} | more)


def stub_km(current_a):
    return (2700 / current_a - 0.238) / 0.0545


def spans(stretches):
    return [
        (each["track"], pytest.approx(each["from_km"], abs=1e-5), pytest.approx(each["to_km"], abs=1e-5))
        for each in stretches
    ]


def order(stretch):
    return [(trip["breaker"], trip["opened_s"]) for trip in stretch["trips"]]


def test_settings_at_a_bypassed_node_are_said_to_be_unused():
    result = on_stub({"A/1/right": [relay(2000)], "PS/1/right": [relay(1500)]}, bypassed=["PS"])
    unused = [each["pointer"] for each in result["warnings"] if each["code"] == "unused_input"]
    assert unused == ["/settings/PS~11~1right"]


def test_an_uncleared_stretch_begins_where_the_current_falls_to_the_setting():
    result = post(
        "/dc/trips", FIELD | {"open": ["PS/1/left"], "sources_off": ["B"], "tracks": [1], "to_km": 7}
    )
    km = (2700 / 3700 - 0.138 - 0.084 - 0.197) / 0.054
    assert spans(result["uncleared"]) == [(1, km, 7)]
    assert result["reach"][0]["in_cascade_km"] == pytest.approx(km, abs=1e-5)
    assert not result["passed"]


def test_a_gap_narrower_than_the_step_is_found():
    """Neither end trips in the middle, where each carries 2700 / (0.138 + 5 × 0.0545) A of a bolted fault."""
    line = zone([substation("A", 0), substation("B", 10)], tracks=1)
    setting_a = 2700 / (0.138 + 4.99 * 0.0545)
    settings = {name: [relay(setting_a)] for name in breakers_of(line)}
    result = post(
        "/dc/trips", {"zone": line, "settings": settings, "fault_resistance_ohm": 0, "step_km": 2.1}
    )
    neither = [stretch for stretch in result["stretches"] if not stretch["trips"]]
    assert spans(neither) == [(1, 4.99, 5.01)]


def test_a_delayed_backup_waits_for_the_post_and_stands_in_for_it():
    settings = {"A/1/right": [relay(3500, delay_s=0.15)], "PS/1/right": [relay(2500)]}
    result = on_stub(settings)
    assert [order(stretch) for stretch in result["stretches"]] == [
        [("A/1/right", 0.2)],
        [("PS/1/right", 0.05)],
    ]
    assert (result["passed"], result["needless_trips"], result["longest_clearing_s"]) == (True, [], 0.2)
    _, at_post = result["breaker_failures"]
    assert (at_post["breaker"], at_post["longest_clearing_s"]) == ("PS/1/right", 0.2)
    assert spans(at_post["uncleared"]) == [(1, stub_km(3500), 12)]
    stuck = on_stub(settings, stuck="PS/1/right")["stretches"][1]
    assert order(stuck) == [("A/1/right", 0.2), ("PS/1/right", None)]


def test_a_backup_that_is_too_quick_trips_needlessly():
    result = on_stub({"A/1/right": [relay(3500, delay_s=0.04)], "PS/1/right": [relay(2500)]})
    (needless,) = result["needless_trips"]
    assert (needless["breaker"], spans(needless["stretches"])) == ("A/1/right", [(1, 6, stub_km(3500))])
    assert result["stretches"][1]["cleared_s"] == 0.05


@pytest.mark.parametrize(
    ("setting", "km"),
    [
        (relay(5250, "impulse-overcurrent", transient_gain=1.05), stub_km(5000)),
        (relay(5000, "current-increment", adaptation=0.1), stub_km(5000)),
        (relay(3120 - 0.138 * 5000, "undervoltage"), stub_km(5000)),
        (relay(3120 / 5000 - 0.138, "distance"), stub_km(5000)),
    ],
)
def test_the_reach_of_each_kind_of_protection(setting, km):
    assert on_stub({"A/1/right": [setting]})["reach"][0]["at_once_km"] == pytest.approx(km, abs=1e-5)


def cleared_by_hand(request, place):
    """Undelayed overcurrent relays: open all that pick up, and solve again."""
    opened, stages, time_s = [], [], 0
    while True:
        path = {key: request[key] for key in ("zone", "arc_voltage_v", "fault_resistance_ohm")}
        solved = post("/dc/fault", path | {"faults": [place], "open": opened})
        picked = [
            name
            for name, (own,) in request["settings"].items()
            if solved["breaker_current_a"][name][0] > own["setting"]
        ]
        if solved["fault_current_a"] == [0] or not picked:
            return solved["fault_current_a"] == [0], stages
        opened, time_s = opened + picked, time_s + 0.05
        stages += [(name, pytest.approx(time_s)) for name in sorted(picked)]


@pytest.mark.parametrize(
    ("seed", "shape"), [*((seed, None) for seed in range(8)), (8, "SPS" * 9), (9, "SpPp" * 15 + "E")]
)
def test_each_stretch_agrees_with_a_fault_played_out_alone(seed, shape):
    rng = random.Random(seed)
    made = random_zone(rng, shape)
    settings = {name: [relay(rng.uniform(800, 5000))] for name in breakers_of(made)}
    request = {"zone": made, "settings": settings, "arc_voltage_v": 420, "fault_resistance_ohm": 0.15}
    stretches = post("/dc/trips", request | {"breaker_failure": False})["stretches"]
    for stretch in rng.sample(stretches, min(12, len(stretches))):
        share = rng.uniform(0.1, 0.9)
        if stretch["cable_of"]:
            fraction = stretch["from_fraction"] + share * (stretch["to_fraction"] - stretch["from_fraction"])
            place = {"breaker": stretch["cable_of"], "cable_fraction": fraction}
        else:
            place = {
                "track": stretch["track"],
                "km": stretch["from_km"] + share * (stretch["to_km"] - stretch["from_km"]),
            }
        found = sorted(order(stretch), key=lambda trip: trip[::-1])
        assert (stretch["cleared_s"] is not None, found) == cleared_by_hand(request, place)


def test_the_longest_line_is_served_and_its_middle_is_like_a_short_ones():
    def found(count):
        line = zone(
            [substation(f"S{index - count // 2}", 12 * (index - count // 2)) for index in range(count)]
        )
        settings = {name: [relay(3400), relay(1, "distance", delay_s=0.2)] for name in breakers_of(line)}
        request = {"zone": line, "settings": settings, "fault_resistance_ohm": 0.2, "bypassed": ["S1"]}
        result = post("/dc/trips", request | {"from_km": -12, "to_km": 24})
        cuts = [each["to_km"] for each in result["stretches"]]
        reach = [each["in_cascade_km"] for each in result["reach"]]
        failures = {each["breaker"]: each["longest_clearing_s"] for each in result["breaker_failures"]}
        return cuts + reach, [order(each) for each in result["stretches"]], failures, assumed(result)

    long, short = found(200), found(13)
    assert (long[0], *long[1:3]) == (pytest.approx(short[0], abs=1e-4), *short[1:3])
    assert "nodes_solved" not in long[3]


def test_what_cannot_trip_is_pointed_out():
    result = on_stub({"A/1/right": [relay(250, "current-rate")]})
    assert warning_codes(result) == {"not_played", "no_settings"}
    assert spans(result["uncleared"]) == [(1, 0, 12)]


def test_refusals():
    assert list(refused("/dc/trips", FIELD | {"settings": {"A/3/right": []}})) == ["/settings/A~13~1right"]
    assert list(refused("/dc/trips", FIELD | {"fault_resistance_ohm": None})) == ["/fault_resistance_ohm"]
    assert list(refused("/dc/trips", FIELD | {"from_km": 99})) == ["/from_km"]
    long_line = nodal_zone(8) | {"nodes": [substation(f"S{index}", 10 * index, 1) for index in range(200)]}
    many = {name: [relay(3000 + number) for number in range(20)] for name in breakers_of(long_line)}
    assert "in parts" in refused("/dc/trips", FIELD | {"zone": long_line, "settings": many})["/zone"]
