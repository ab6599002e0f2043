"""What weakens the faults that a relay may count on: a rectifier's bend, and the earthing of the masts."""

import math

import pytest

from tests.support import zones
from tests.support.calls import patched, post, refused, warning_codes
from tests.support.cards import CARD, stub_card

NAMEPLATE = {
    "voltage_v": 3400,
    "short_circuit_mva": 800,
    "smoothing_ohm": 0,
    "return_ohm": 0,
    "rectifier": {"pulses": 6, "rating_mva": 7, "uk_percent": 12, "rated_current_a": 2000},
}
AT_THE_TERMINALS = [{"breaker": "A/1/right"}]


def with_bridge(pulses, length_km=10):
    zone = stub_card()["zone"]
    zone["nodes"][0]["source"] = NAMEPLATE | {"rectifier": NAMEPLATE["rectifier"] | {"pulses": pulses}}
    zone["nodes"][1]["km"] = length_km
    return zone


def one_breaker(zone, **fields):
    load = {"max_current_a": 2000}
    return {
        "zone": zone,
        "breaker": "A/1/right",
        "load": load,
        "arc_voltage_v": 0,
        "fault_resistance_ohm": 0,
    } | fields


@pytest.mark.parametrize(("pulses", "share"), [(6, 1 / math.sqrt(3)), (12, 2 - math.sqrt(3))])
def test_a_dead_short_draws_only_a_share_of_the_straight_lines_current(pulses, share):
    request = {"zone": with_bridge(pulses), "faults": AT_THE_TERMINALS}
    straight, bridge = post("/dc/fault", request), post("/dc/fault", request | {"rectifier_model": "bridge"})
    assert bridge["fault_current_a"][0] == pytest.approx(share * straight["fault_current_a"][0])
    assert ("past_the_bend" in warning_codes(straight), warning_codes(bridge)) == (True, set())
    far = post("/dc/fault", request | {"faults": [{"track": 1, "km": 10}]})
    assert "past_the_bend" not in warning_codes(far)


def test_only_the_cutoffs_sensitivity_follows_the_bend():
    zone = with_bridge(12, length_km=3)
    ohm = {
        regime: post("/dc/fault", {"zone": zone, "faults": AT_THE_TERMINALS, "regime": regime})["sources"][
            "A"
        ]["resistance_ohm"]
        for regime in ("min", "max")
    }
    verdict = post("/settings/cutoff", one_breaker(zone))
    assert verdict["upper_bound"] == pytest.approx((2 - math.sqrt(3)) * 3400 / ohm["min"] / 1.2)
    assert verdict["lower_bound"] == pytest.approx(1.3 * 3400 / (ohm["max"] + 3 * 0.06))
    for fault in verdict["design_faults"]:
        again = post("/dc/fault", fault["request"] | {"zone": zone})
        assert again["breaker_current_a"]["A/1/right"] == [pytest.approx(fault["current_a"])]

    _, stage = post("/settings/two-zone", one_breaker(zone))["stages"]
    assert stage["lower_bound"] == pytest.approx(1.6 * 3400 / (ohm["min"] + 3 * 0.06))
    rated = stub_card() | {"zone": zone, "breaker_types": {"A": {"breaking_capacity_ka": 100}}}
    assert post(CARD, rated)["breakers"][0]["breaking_capacity"]["value"] == pytest.approx(3.4 / ohm["max"])


@pytest.mark.parametrize("regime", ["min", "max"])
def test_the_proof_counts_on_no_current_that_the_bridge_cannot_give(regime):
    """The straight line gives over 50 kA at the terminals, and the bridge under 17."""
    settings = {"A/1/right": [{"protection": "cutoff", "setting": 19_000}]}
    request = {"zone": with_bridge(12), "settings": settings, "fault_resistance_ohm": 0, "regime": regime}
    (on_the_track,) = (each for each in post("/dc/trips", request)["uncleared"] if not each["cable_of"])
    assert (on_the_track["from_km"], on_the_track["to_km"]) == (0, 10)


def test_a_setting_that_an_unknown_bridge_may_never_reach_is_doubted():
    """Twelve pulses behind 0.138 Ω may give only 0.268 × 3120/0.138 = 6058 A."""
    request = one_breaker(stub_card()["zone"])
    assert "rectifier_unknown" not in warning_codes(post("/settings/cutoff", request | {"setting": 6000}))
    assert "rectifier_unknown" in warning_codes(post("/settings/cutoff", request | {"setting": 6100}))


def stub_current_a(km, ohm):
    return 2700 / (0.138 + 0.06 * km + ohm)


def test_a_fault_takes_the_resistance_of_its_stretch():
    request = {key: stub_card()[key] for key in ("zone", "arc_voltage_v", "fault_resistance_ohm")}
    request |= {
        "individual_earthing_km": 2,
        "earthing": [{"from_km": 4, "to_km": 9, "fault_resistance_ohm": 0.3}],
    }
    expected = {1: 0, 2: 0.1, 3: 0.1, 5: 0.3, 8.5: 0.3, 9.5: 0}
    result = post("/dc/fault", request | {"faults": [{"track": 1, "km": km} for km in expected]})
    assert result["local_resistance_ohm"] == list(expected.values())
    assert result["fault_current_a"] == pytest.approx([stub_current_a(*each) for each in expected.items()])
    off = request | {"earthing": [{"from_km": 40, "to_km": 90, "fault_resistance_ohm": 0}]}
    assert "/earthing/0" in refused(CARD, stub_card() | off)


@pytest.mark.parametrize("turn", [dict, zones.mirrored])
@pytest.mark.parametrize("is_plain", [True, False])
def test_the_last_mast_on_the_earth_wire_is_a_design_fault(turn, is_plain):
    zone, side = turn(stub_card()["zone"]), "right" if turn is dict else "left"
    if not is_plain:  # a siding near the substation, which changes no current
        point = {"km": 0.5 if turn is dict else -0.5}
        ends = [zones.node("Y0", "E", 0) | {"joins": point}, zones.node("Y1", "E", 0.2)]
        zone["lines"] = [{"id": "Y", "tracks": 1, "nodes": ends}]
        zone["links"] = [{"id": "j", "from": point | {"track": 1}, "to": {"line": "Y", "track": 1, "km": 0}}]
    path = {"arc_voltage_v": 420, "fault_resistance_ohm": 0.3, "individual_earthing_km": 2}
    verdict = post("/settings/overcurrent", one_breaker(zone, breaker=f"A/1/{side}", **path))
    assert verdict["upper_bound"] == pytest.approx(stub_current_a(8, 0.3) / 1.15)


@pytest.mark.parametrize("regime", ["min", "max"])
def test_the_proof_follows_the_stretches(regime):
    """3000 A need a loop of at most 0.9 Ω, which through 0.4 Ω ends at km 6.033."""
    request = {key: stub_card()[key] for key in ("zone", "arc_voltage_v", "fault_resistance_ohm")}
    request |= {
        "settings": {"A/1/right": [{"protection": "impulse-overcurrent", "setting": 3000}]},
        "earthing": [{"from_km": 5, "to_km": 7.5, "fault_resistance_ohm": 0.4}],
        "regime": regime,
    }
    (gap,) = post("/dc/trips", request)["uncleared"]
    assert (gap["from_km"], gap["to_km"]) == pytest.approx(((0.9 - 0.538) / 0.06, 7.5))


def test_individual_earthing_is_offered_where_it_is_enough():
    """1.15 × 2250 A and the reserve need 2888 A: through 0.3 Ω, km 8 gives 2941 A and km 10 only 2601 A."""
    request = one_breaker(
        stub_card()["zone"], arc_voltage_v=420, fault_resistance_ohm=0.3, load={"max_current_a": 2250}
    )
    remedies = post("/settings/impulse-overcurrent", request)["remedies"]
    (remedy,) = (each for each in remedies if each["kind"] == "individual_earthing")
    assert patched(request, remedy["changes"])["individual_earthing_km"] == 2

    failing = stub_card(2250) | {"fault_resistance_ohm": 0.3, "remedies": True}
    (row,) = (each for each in post(CARD, failing)["checklist"] if each["hazard"] == "normal")
    assert "individual_earthing" in {each["kind"] for each in row["remedies"] if each["mends"]}
    assert post(CARD, failing | {"individual_earthing_km": 2, "remedies": False})["passed"]


def test_a_cutoff_reaches_to_where_the_bridges_current_falls_to_its_setting():
    """On the ellipse of six pulses, U = (√3/2)·√(U₀² − 4·ρ²·I²). Its chords lie within 1 % below."""
    zone, setting_a = with_bridge(6), 12_000
    ohm = post("/dc/fault", {"zone": zone, "faults": AT_THE_TERMINALS})["sources"]["A"]["resistance_ohm"]
    assert 0.25 < ohm * setting_a / 3400 < 0.43
    reach_km = math.sqrt(0.75 * (3400**2 - (2 * ohm * setting_a) ** 2)) / setting_a / 0.06
    settings = {"A/1/right": [{"protection": "cutoff", "setting": setting_a}]}
    request = {"zone": zone, "settings": settings, "arc_voltage_v": 0, "fault_resistance_ohm": 0}
    (gap,) = post("/dc/trips", request)["uncleared"]
    assert 0.98 * reach_km < gap["from_km"] <= reach_km
