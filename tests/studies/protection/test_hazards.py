"""The hazards that are simulated, against calculations by hand.

On the DC lines a fault x km from a lone substation draws I = (3120 − 420) V / (0.138 + 0.1 + 0.06·x) Ω.
"""

import cmath
import math

import pytest

from tests.support import zones
from tests.support.calls import example, patched, post
from tests.support.cards import CARD, row, stub_card, two_ended_card


def reach_km(current_a):
    return (2700 / current_a - 0.238) / 0.06


def release(setting):
    return [{"protection": "impulse-overcurrent", "setting": setting}]


def at_both_ends(length_km, setting):
    return two_ended_card(length_km) | {
        "settings": {"A/1/right": release(setting), "B/1/left": release(setting)}
    }


def ends_km(own):
    return [km for each in own["stretches"] for km in (each["from_km"], each["to_km"])]


@pytest.mark.parametrize(("adaptation", "status"), [(0.0, "failed"), (0.2, "failed"), (0.6, "proved")])
def test_a_train_that_drops_out_takes_its_current_off_the_rise(adaptation, status):
    increment = {
        "protection": "current-increment",
        "setting": 2500,
        "delay_s": 0.15,
        "adaptation": adaptation,
    }
    loads = {"A": {"max_current_a": 1500, "start_current_a": 1500, "max_step_a": 1000}}
    card = post(CARD, stub_card() | {"loads": loads, "settings": {"A/1/right": [increment]}})
    own = row(card, "under_load")
    assert (card["uncleared"], own["status"]) == ([], status)
    if status == "failed":
        assert ends_km(own) == pytest.approx([reach_km(2500 + (1 - adaptation) * 1500), 10])


def test_intertripping_does_not_help_a_breaker_that_closes_alone():
    card = post(CARD, at_both_ends(20, 2800) | {"intertrip_delay_s": 0.02})
    own = row(card, "closing_onto_fault")
    assert (card["uncleared"], own["status"]) == ([], "failed")
    assert own["value"] == pytest.approx(20 - reach_km(2800))
    assert row(post(CARD, at_both_ends(10, 2800)), "closing_onto_fault")["status"] == "proved"


def test_a_bus_fault_is_fed_from_the_far_end_with_no_earth_wire_in_its_path():
    current_a = 2700 / (0.138 + 0.06 * 15)
    own = row(post(CARD, at_both_ends(15, 2650)), "bus_fault")
    assert (own["status"], own["value"]) == ("failed", pytest.approx(current_a))
    assert row(post(CARD, at_both_ends(15, 2550)), "bus_fault")["status"] == "proved"


def test_a_backup_reaches_farther_where_that_lets_it_see_the_far_bus():
    """Three tracks share a bus fault's current, so each of the post's relays sees thrice the arc's resistance."""
    nodes = [zones.substation("A", 0), zones.node("PS", "P", 6), zones.substation("B", 12)]
    loads = {"substation": {"max_current_a": 2700}, "sectioning_post": {"max_current_a": 2300}}
    request = two_ended_card(12) | {"zone": zones.zone(nodes, 3, 0.005), "loads_by_kind": loads}
    request |= {"protections": ["impulse-overcurrent", "distance"], "fault_resistance_ohm": 0}
    card = post(CARD, request)
    assert row(card, "bus_fault")["status"] == "proved"
    for breaker in card["breakers"]:
        (_, distance), (_, setting) = breaker["protections"], card["settings"][breaker["breaker"]]
        assert distance["passed"]
        setting["setting"] = 1.001 * distance["lower_bound"]
    assert row(post(CARD, request | {"settings": card["settings"]}), "bus_fault")["status"] == "failed"


def test_a_slow_fault_is_shown_with_its_charge_and_joule_integral():
    settings = {"A/1/right": [{"protection": "overcurrent", "setting": 3000, "delay_s": 0.4}]}
    request = stub_card() | {"settings": settings}
    own = row(post(CARD, request), "clearing_time")
    assert (own["status"], own["required"], own["value"], own["limit"]) == ("failed", False, 0.45, 0.35)
    midway_a = 2700 / (0.238 + 0.06 * 5)
    assert f"{midway_a * 0.45:.0f} A·s, or {midway_a**2 * 0.45e-6:.3g} kA²·s" in own["detail"]
    own = row(post(CARD, request | {"max_clearing_s": 0.45}), "clearing_time")
    assert (own["status"], own["required"]) == ("proved", True)


@pytest.mark.parametrize(("ohm", "status"), [(0, "not_checked"), (0.1, "proved"), (0.6, "failed")])
def test_the_largest_resistance_is_told_whatever_is_given(ohm, status):
    request = stub_card() | {"fault_resistance_ohm": ohm, "settings": {"A/1/right": release(2300)}}
    own, largest_ohm = row(post(CARD, request), "high_resistance"), 2700 / 2300 - 0.138 - 0.6
    assert own["status"] == status
    assert largest_ohm / 1.12 <= own["value"] <= largest_ohm


def test_the_spare_gets_a_set_for_a_feeder_whose_load_would_trip_it():
    nodes = [zones.node("W", "E", 0), zones.substation("A", 4), zones.node("E", "E", 14)]
    loads = {"A/1/left": {"max_current_a": 3000}, "A/1/right": {"max_current_a": 2000}}
    request = stub_card() | {"zone": zones.zone(nodes, tracks=1, rails=0.013), "loads": loads}
    card = post(CARD, request)
    (spare,) = card["spare_breakers"]
    assert (spare["like"], spare["settings"][0]["setting"]) == ("A/1/right", 2300)
    assert spare["for_feeders"] == {"A/1/left": card["settings"]["A/1/left"]}
    assert row(card, "spare_breaker")["status"] == "proved"
    assert row(post(CARD, request | {"settings": card["settings"]}), "spare_breaker")["status"] == "failed"


def test_the_spare_gets_a_set_for_a_feeder_whose_faults_it_would_miss():
    nodes = [zones.node("W", "E", 0), zones.substation("A", 9), zones.node("E", "E", 19)]
    settings = {"A/1/left": release(2300), "A/1/right": release(3600)}
    request = stub_card() | {"zone": zones.zone(nodes, tracks=1, rails=0.013), "settings": settings}
    own = row(post(CARD, request), "spare_breaker")
    assert (own["status"], own["breakers"]) == ("failed", ["A/1/left"])
    assert ends_km(own) == pytest.approx([0, 9 - reach_km(3600)])


LINE_OHM_PER_KM = 0.16 + 0.42j


def ac_card(nodes, load_a=400, spans=(), **options):
    conductors = {"catenary": {"r_ohm_per_km": 0.13, "x_ohm_per_km": 0.29}}
    conductors["rails"] = {"r_ohm_per_km": 0.03, "x_ohm_per_km": 0.13}
    loads = {kind: {"max_current_a": load_a} for kind in ("substation", "sectioning_post")}
    return {
        "zone": {"tracks": 1, **conductors, "nodes": nodes, "spans": list(spans)},
        "loads_by_kind": loads,
    } | options


def ac_substation(name, km, **source):
    return {
        "id": name,
        "kind": "substation",
        "km": km,
        "source": {"voltage_v": 27000, "reactance_ohm": 5} | source,
    }


def ac_stub(setting, **options):
    nodes = [ac_substation("A", 0), zones.node("E", "E", 30)]
    return ac_card(nodes, settings={"A/1/right": [setting]}, **options)


def test_an_ac_arc_of_over_two_kiloamperes_must_go_out_sooner():
    delayed = {"protection": "ac-overcurrent", "setting": 800, "delay_s": 0.3}
    own = row(post(CARD, ac_stub(delayed)), "clearing_time")
    assert (own["status"], own["value"], own["limit"]) == ("failed", 0.36, 0.15)
    weak = ac_stub(delayed | {"setting": 700})
    weak["zone"]["nodes"][0]["source"]["reactance_ohm"] = 14  # 1929 A at its own terminals
    assert row(post(CARD, weak), "clearing_time")["status"] == "proved"


@pytest.mark.parametrize(("setting", "status"), [(950, "failed"), (990, "proved")])
def test_an_inrush_adds_to_the_load(setting, status):
    assert abs(cmath.rect(400, math.radians(40)) + cmath.rect(600, math.radians(70))) == pytest.approx(
        967, abs=1
    )
    request = ac_stub({"protection": "ac-cutoff", "setting": setting}, inrush_current_a=600)
    assert row(post(CARD, request), "inrush")["status"] == status
    assert row(post(CARD, request | {"inrush_restraint": True}), "inrush")["status"] == "proved"


@pytest.mark.parametrize(("share", "status"), [(0.98, "proved"), (1.02, "failed")])
def test_unlike_phases_drive_their_difference_through_both_arms(share, status):
    current_a = math.sqrt(3) * 27000 / abs(2 * 5j + 40 * LINE_OHM_PER_KM)
    nodes = [ac_substation("A", 0, phases="AB"), zones.node("MA", "P", 20), zones.node("MB", "P", 20.001)]
    nodes.append(ac_substation("B", 40.001, phases="BC"))
    spans = [{"from_node": "MA", "to_node": "MB", "neutral_section": True}]
    settings = {"A/1/right": [{"protection": "ac-cutoff", "setting": share * current_a}]}
    own = row(post(CARD, ac_card(nodes, spans=spans, settings=settings)), "wrong_phase")
    assert own["status"] == status
    assert own["value"] == (None if status == "proved" else pytest.approx(current_a, rel=1e-3))


def test_an_ac_forced_sheet_is_set_for_the_traffic_of_both_ends():
    request = ac_card(
        [ac_substation("A", 0), ac_substation("B", 30)], protections=["ac-overcurrent"], load_a=300
    )
    card = post(CARD, request)
    without_b = next(sheet for sheet in card["forced"] if sheet["substation_out"] == "B")
    assert (without_b["traffic"]["basis"], row(card, "forced_load")["status"]) == ("normal_traffic", "proved")
    assert without_b["settings"]["A/1/right"][0]["setting"] == pytest.approx(1.2 * 600 / 0.9, abs=10)

    special = {"B": {"A/1/right": card["settings"]["A/1/right"]}}
    audit = request | {"settings": card["settings"], "forced_settings": special, "remedies": True}
    card = post(CARD, audit)
    own = row(card, "forced_load")
    assert (card["passed"], own["status"], own["substation_out"]) == (True, "failed", "B")
    (restriction,) = (each for each in own["remedies"] if each["kind"] == "forced_loads")
    assert row(post(CARD, patched(audit, restriction["changes"])), "forced_load")["status"] == "proved"


def test_an_ac_forced_sheet_runs_the_trains():
    trains = [{"id": "T", "track": 1, "km": [29, 29], "power_kw": [9000, 9000], "power_factor": 1}]
    zone = ac_card([ac_substation("A", 0), ac_substation("B", 30)])["zone"]
    card = post(CARD, {"zone": zone, "trains": trains})
    without_b = next(sheet for sheet in card["forced"] if sheet["substation_out"] == "B")
    ohm, voltage_v = 5j + 29 * LINE_OHM_PER_KM, 27000
    for _ in range(30):
        voltage_v = 27000 - ohm * 9e6 / voltage_v.conjugate()
    assert without_b["traffic"]["basis"] == "timetable"
    assert without_b["breakers"][0]["load"]["max_current_a"] == math.ceil(9e6 / abs(voltage_v))


def test_a_supply_line_out_weakens_the_faults():
    """At the stub's end two circuits give about 1420 A, and one 1340 A."""
    request = ac_stub({"protection": "ac-overcurrent", "setting": 1400}, load_a=300)
    source = {"voltage_v": 27000, "transformer": {"rating_mva": 40, "uk_percent": 10}, "supply_bus": "A"}
    line = {"from_bus": "G", "to_bus": "A", "length_km": 50, "circuits": 2}
    request["zone"]["nodes"][0]["source"] = source
    request["zone"]["supply"] = {
        "voltage_kv": 115,
        "grids": [{"bus": "G", "grid_reactance_ohm": 5}],
        "lines": [line],
    }
    card = post(CARD, request)
    own = row(card, "supply_line_out")
    assert (card["uncleared"], own["status"]) == ([], "failed")
    line["circuits"] = 1
    assert own["stretches"] == post(CARD, request)["uncleared"]


def test_an_autotransformer_out_is_the_line_without_it():
    """Without it the far end looks farther, and the settings are a third short of what the card would choose."""
    request = example(CARD, "autotransformers") | {"forced": False}
    settings = post(CARD, request)["settings"]
    for each in (each for own in settings.values() for each in own):
        each["setting"] *= 0.7 if each["stage"] else 10
    request["settings"] = settings
    own = row(post(CARD, request), "autotransformer_out")
    (node,) = (node for node in request["zone"]["nodes"] if f" {node['id']} out" in own["detail"])
    del node["autotransformer"]
    on_its_arm = [
        each for each in post(CARD, request)["uncleared"] if (each["to_km"] <= 22) == (node["km"] <= 22)
    ]
    assert ends_km(own) == pytest.approx(ends_km({"stretches": on_its_arm}), abs=1e-3)
