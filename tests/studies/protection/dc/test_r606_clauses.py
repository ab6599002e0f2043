"""Clauses of R 606 that its worked examples do not exercise, on a 10 km stub that can be worked by hand.

A fault at its end draws 2700/0.838 = 3222 A, and its relay measures (3120 − 0.138 × 3222)/3222 = 0.8304 Ω.
"""

import pytest

from tests.support import zones
from tests.support.calls import assumed, example, post, refused, warning_codes
from tests.support.cards import CARD, stub_card


def alone(protection, request=None, **fields):
    request = request or stub_card()
    body = {key: request[key] for key in ("zone", "arc_voltage_v", "fault_resistance_ohm")}
    return post(
        f"/settings/{protection}", body | {"breaker": "A/1/right", "load": {"max_current_a": 1500}} | fields
    )


def as_set(card, breaker):
    return {each["protection"]: (each["role"], each["delay_s"]) for each in card["settings"][breaker]}


def with_contact_wires(name, count):
    request = stub_card(1500, ["impulse-overcurrent", "distance"])
    wires = [("messenger", "M-120", 1), ("contact", name, count), ("reinforcing", "A-185", 2)]
    request["zone"]["catenary"] = {
        "wires": [dict(zip(("role", "type", "count"), w, strict=True)) for w in wires]
    }
    return request


def test_2_1_6_a_release_that_cannot_cover_the_zone_stays_as_a_cutoff():
    card = post(CARD, stub_card(max_current_a=4000))
    assert (card["passed"], as_set(card, "A/1/right")) == (False, {"impulse-overcurrent": ("additional", 0)})


@pytest.mark.parametrize(
    ("name", "count", "delay_s"), [("MF-100", 1, 0), ("MF-100", 2, 0.15), ("MF-150", 1, 0.15)]
)
def test_2_2_2_a_backup_waits_only_over_enough_contact_wire(name, count, delay_s):
    request = with_contact_wires(name, count)
    card = post(CARD, request)
    assert as_set(card, "A/1/right")["distance"] == ("backup", delay_s)
    assert ("thin_contact_wire" in warning_codes(card)) == (not delay_s)
    assert alone("distance", request, delay_s=0.15)["passed"] == bool(delay_s)


def test_table_2_1_a_main_protection_with_a_selective_backup_needs_less_sensitivity():
    """1.15 × 2350 = 2703 A lies between 3222/1.25 and 3222/1.15."""
    request = stub_card(2350, ["overcurrent", "current-increment"])
    request["loads"]["A"]["max_step_a"] = 1200
    card = post(CARD, request)
    assert (card["passed"], as_set(card, "A/1/right")["overcurrent"]) == (True, ("main", 0))
    assert card["breakers"][0]["protections"][0]["upper_bound"] == pytest.approx(3222 / 1.15, abs=0.5)
    assert post(CARD, request | {"settings": card["settings"]})["passed"]
    assert not post(CARD, request | {"delayed_backups": False})["passed"]


@pytest.mark.parametrize(("delay_s", "arc_v"), [(0.15, 420), (0.2, 630), (0.3, 630)])
def test_4_3_3_the_arc_stretches_over_a_long_delay(delay_s, arc_v):
    verdict = alone("current-increment", delay_s=delay_s, load={"max_step_a": 1000})
    assert verdict["upper_bound"] == pytest.approx((3120 - arc_v) / 0.838 / 1.15)


def with_inner_node(letter, load_a):
    request = stub_card(1500, ["impulse-overcurrent", "undervoltage", "distance"])
    request["zone"]["nodes"][1:] = [zones.node("N", letter, 3), zones.substation("B", 16)]
    request["zone"]["tracks"] = 2
    loads = {"N": {"max_current_a": load_a}, "A": {"max_current_a": 1500}, "B": {"max_current_a": 1500}}
    return post(CARD, request | {"loads": loads, "forced": False, "post_out": False})


def test_5_6_2_a_posts_undervoltage_waits_in_either_role():
    assert as_set(with_inner_node("P", 1200), "N/1/right")["undervoltage"] == ("additional", 0.15)


def test_5_6_4_a_paralleling_points_undervoltage_stays_with_a_short_reach():
    assert as_set(with_inner_node("p", 300), "N/1")["undervoltage"] == ("additional", 0)


def test_table_5_2_a_posts_distance_protection_may_be_an_additional_one():
    """As a backup it would need 1.15 times some 1 Ω; the load allows 2700/(1.2 × 1.1 × 2200) = 0.93 Ω."""
    assert as_set(with_inner_node("P", 2200), "N/1/right")["distance"] == ("additional", 0)


def advice(verdict):
    return {each["name"]: (each["limit"], each["passed"]) for each in verdict["recommendations"]}


@pytest.mark.parametrize(("ohm_per_km", "delay_s"), [(0.14, 0.15), (0.17, 0)])
def test_2_2_2_a_resistance_may_rule_out_enough_contact_wire(ohm_per_km, delay_s):
    """150 mm² of copper alone, at 40 °C and worn by 15 %, has 17.6 × 1.08 / 127.5 = 0.149 Ω/km."""
    request = stub_card()
    request["zone"]["catenary"] = {"r_ohm_per_km": ohm_per_km}
    verdict = alone("distance", request, load={"max_current_a": 500})
    assert (verdict["delay_s"], "thin_contact_wire" in warning_codes(verdict)) == (delay_s, not delay_s)


def test_2_3_4_a_cutoff_by_the_breakers_own_release_has_a_larger_offset():
    bolted_a = 3120 / 0.738
    assert alone("cutoff", by_release=True)["lower_bound"] == pytest.approx(1.4 * bolted_a)
    assert "unusual_value" in warning_codes(alone("cutoff", by_release=True, coefficients={"offset": 1.3}))
    release = alone("impulse-overcurrent", role="additional", load={"max_current_a": 4000})
    assert release["passed"]
    assert advice(release)["external_fault"] == (pytest.approx(1.4 * bolted_a), False)


def test_5_6_1_undervoltage_sees_a_flashover_of_its_bus():
    assert alone("undervoltage")["lower_bound"] == 1.25 * 1000
    assert not alone("undervoltage", setting=900)["passed"]
    assert alone("undervoltage", setting=900, coefficients={"bus_arc_voltage_v": 700})["passed"]


@pytest.mark.parametrize(("regeneration_a", "lag_s"), [(0, 0), (800, 0.04)])
def test_5_6_3_a_braking_train_slows_a_paralleling_points_undervoltage(regeneration_a, lag_s):
    """Only the paralleling breaker is left to open, since the feeder of the faulted track is."""
    nodes = [zones.substation("A", 0), zones.node("N", "p", 3)]
    release = [{"protection": "undervoltage", "setting": 2200}]
    request = {
        "zone": zones.zone(nodes),
        "settings": {"N/1": release},
        "open": ["A/1/right"],
        "tracks": [1],
        "loads": {"A/2/right": {"regeneration_current_a": regeneration_a}},
        "fault_resistance_ohm": 0,
        "opening_time_s": 0.05,
        "breaker_failure": False,
    }
    assert post("/dc/trips", request)["longest_clearing_s"] == pytest.approx(0.05 + lag_s)


def test_5_8_1_the_rate_at_an_air_gap_is_advice_until_it_is_measured():
    request = example("/settings/current-rate", "r606-example-5.7")

    def at(**rate):
        return post("/settings/current-rate", request | {"load": request["load"] | rate})

    unknown, coasting, measured = at(), at(air_gap_rate_a_per_ms=0), at(air_gap_rate_a_per_ms=1100)
    assert (unknown["passed"], advice(unknown)) == (True, {"air_gap": (1.2 * 1500, False)})
    assert "rate_at_air_gaps" in warning_codes(unknown)
    assert (coasting["passed"], advice(coasting), coasting["warnings"]) == (True, {}, [])
    assert (measured["passed"], measured["lower_bound"]) == (False, pytest.approx(1.2 * 1100))


@pytest.mark.parametrize(
    ("peak_a", "step_a", "adaptation", "setting_a"),
    [
        # (5.11) binds: 1380 + 0.18 × 400 = 1452 rounds to 1500 A, and 0.25 × 1500 / 2000 = 0.1875.
        (2000, 1200, 0.18, 1500),
        # (5.13) binds: 2300 + 0.11 × 1400 = 2454 rounds to 2500 A, above 2802 − 0.11 × 3000. With 0.1 it fits.
        (3000, 2000, 0.1, 2450),
        # 2760 A rounds to 2800 A, which leaves no room.
        (3000, 2400, 0, 2800),
    ],
)
def test_5_9_3_the_adaptation_is_the_largest_that_fits(peak_a, step_a, adaptation, setting_a):
    load = {"max_current_a": peak_a, "start_current_a": 1600, "max_step_a": step_a}
    verdict = alone("current-increment", load=load)
    assert (verdict["adaptation"], verdict["setting"]) == (adaptation, setting_a)
    request = stub_card(protections=["current-increment"]) | {"loads": {"A": load}}
    (on_card,) = post(CARD, request)["settings"]["A/1/right"]
    assert (on_card["adaptation"], on_card["setting"]) == (adaptation, setting_a)


def test_5_9_3_an_adapted_increment_stays_clear_of_the_last_step_of_a_start():
    """It comes on top of 2600 − 500 A, which lower the threshold by 0.2 × 2100 A. (5.12) counts none of that."""
    load = {"max_current_a": 2600, "start_current_a": 2600, "max_step_a": 500}
    coefficients = {"adaptation": 0.2, "retained": 0.1}
    assert alone("current-increment", load=load, coefficients=coefficients)["setting"] == 950


@pytest.mark.parametrize(("contacts", "reinforcing", "window_s"), [(1, 0, 0.1), (2, 1, 0.4), (2, 2, 0.6)])
def test_5_9_5_the_window_follows_the_wires(contacts, reinforcing, window_s):
    request = with_contact_wires("MF-100", contacts)
    wires = request["zone"]["catenary"]["wires"]
    wires[2:] = [wires[2] | {"count": reinforcing}] if reinforcing else []
    load = {"max_step_a": 900}
    assert alone("current-increment", request, load=load)["window_s"] == window_s
    given = alone("current-increment", request, load=load, window_s=0.2)
    assert given["passed"]
    assert not all(passed for _, passed in advice(given).values())


def test_5_10_4_each_season_has_its_currents():
    """At one wire temperature, the balance makes the current go with the root of the rise over the air."""
    request = {"catenary": with_contact_wires("MF-100", 2)["zone"]["catenary"]}
    seasons = {"winter_c": -5, "summer_c": 30}
    result = post("/settings/thermal", request | {"seasons": seasons})
    assert {each["season"]: each["pickup_current_a"] for each in result["seasons"]} == {
        season: pytest.approx(
            result["pickup_current_a"] * ((result["trip_c"] - air_c) / (result["trip_c"] - 40)) ** 0.5
        )
        for season, air_c in (("winter", -5), ("summer", 30), ("ice_melting", -1))
    }
    hot = request | {"seasons": seasons | {"summer_c": 45}}
    assert assumed(post("/settings/thermal", hot))["ambient_c"] == 45
    assert "/seasons/summer_c" in refused("/settings/thermal", hot | {"ambient_c": 40})


@pytest.mark.parametrize(("setting_a", "met"), [(5700, [False, True]), (5550, [True, True])])
def test_2_1_6_a_cutoff_is_advised_to_reach_40_to_70_per_cent(setting_a, met):
    limits, passed = zip(*advice(alone("cutoff", setting=setting_a)).values(), strict=True)
    assert limits == pytest.approx([2700 / (0.238 + 0.06 * km) for km in (4, 7)])
    assert list(passed) == met


def test_table_2_1_a_backup_is_advised_to_see_beyond_the_next_post():
    request = stub_card()
    request["zone"]["nodes"].insert(1, zones.node("PS", "P", 4))
    assert advice(alone("overcurrent", request)) == {
        "remote_backup": (pytest.approx(3222 / 1.15, abs=0.5), True)
    }
    assert advice(alone("distance", request)) == {
        "remote_backup": (pytest.approx(1.15 * 0.8304, abs=1e-4), False)
    }
    assert advice(alone("overcurrent")) == {}


def with_sidings():
    """The stub, with a station's siding and a depot's on feeders of their own."""
    request = with_contact_wires("MF-100", 2)
    purposes = ("station", "depot")
    request["zone"]["lines"] = [
        {
            "id": name,
            "tracks": 1,
            "nodes": [zones.node(f"{name}0", "E", 0) | {"joins": {"km": 0}}, zones.node(f"{name}1", "E", 2)],
        }
        for name in purposes
    ]
    request["zone"]["feeders"] = [
        {"id": name, "bus": "A", "purpose": name, "to": [{"line": name, "track": 1, "km": 0}]}
        for name in purposes
    ]
    traffic = {"start_current_a": 1400, "mean_current_a": 500, "shunting_current_a": 300}
    return request | {"loads": {}, "protections": None, "traffic": traffic}


def test_3_4_station_and_depot_feeders_have_loads_of_their_own():
    request = with_sidings()
    expected = {"A/1/right": 1400 + 500, "A/station": 1.5 * 1400, "A/depot": 3 * 300}
    cards = post(CARD, request)["breakers"]
    assert {each["breaker"]: each["load"]["max_current_a"] for each in cards} == expected
    body = {"zone": request["zone"], "traffic": request["traffic"]}
    assert {
        name: post("/dc/load", body | {"breaker": name})["max_current_a"] for name in expected
    } == expected

    del request["traffic"]["shunting_current_a"]
    assert "/traffic/shunting_current_a" in refused(CARD, request)
    assert post(CARD, request | {"loads": {"A/depot": {"max_current_a": 800}}})["passed"]


def test_table_5_1_station_and_depot_feeders_have_only_the_current_protections():
    request = with_sidings()
    for each in post(CARD, request)["breakers"]:
        worked = {verdict["protection"] for verdict in each["protections"]}
        is_on_the_line = each["breaker"] == "A/1/right"
        assert (worked != {"impulse-overcurrent", "cutoff", "overcurrent"}) == is_on_the_line
        assert (each["thermal"] is not None) == is_on_the_line
    assert "not_in_table_5_1" in warning_codes(alone("distance", request, breaker="A/depot"))
