"""A card whose loads come from trains, and the overlap that its `traffic` counts."""

import base64

import pytest

from tests.support import cross_sections
from tests.support.calls import assumed, example, post, refused, warning_codes

CARD = "/settings/card"
STUB = {
    "tracks": 1,
    "catenary": {"wires": [{"role": "messenger", "type": "М-120"}, {"role": "contact", "type": "МФ-100"}]},
    "rails": {"r_ohm_per_km": 0.015},
    "nodes": [
        {"id": "A", "kind": "substation", "km": 0, "source": {"voltage_v": 3500, "resistance_ohm": 0.1}},
        {"id": "E", "kind": "line_end", "km": 4},
    ],
}


def standing(currents_a, km=2, name="t", **fields):
    return {"id": name, "track": 1, "km": [km] * len(currents_a), "current_a": currents_a, **fields}


def stub_card(currents_a, **fields):
    return post(CARD, {"zone": STUB, "fault_resistance_ohm": 0, "trains": [standing(currents_a)], **fields})


def margins(result):
    return {(each["protection"], each["stage"]): each for each in result["load_flow"]["margins"]}


def test_one_train_on_a_stub_gives_its_own_current_as_the_load():
    result = stub_card([0, 400, 1200, 2000, 500])
    load, found = result["breakers"][0]["load"], margins(result)
    assert (load["max_current_a"], load["max_step_a"], load["start_current_a"]) == (2000, 800, 2000)
    release, distance = found["impulse-overcurrent", None], found["distance", None]
    assert (release["setting"], release["at_s"]) == (2300, 3)
    assert release["margin"] == pytest.approx(1.15)
    assert distance["measured"] == pytest.approx((3500 - 0.1 * 2000) / 2000)
    # With 1.15 × 800 A rounded up to 950 A, R 606 (5.11) allows an adaptation of 0.25 × 950 / 2000, or 0.11.
    assert found["current-increment", None]["measured"] == pytest.approx(800 + 0.11 * (2000 - 800))
    assert result["passed"]
    assert "keeps its schedule" in assumed(result)["load_flow"]


def test_the_example_has_the_loads_of_dc_flow():
    request = example(CARD, "timetable")
    result = post(CARD, request)
    flows = [
        post("/dc/flow", {"zone": request["zone"], "timetable": request["timetable"], **state})
        for state in (
            {"regime": regime, "bypassed": out} for regime in ("min", "max") for out in ([], ["PS"])
        )
    ]
    for card in result["breakers"]:
        peak_a = max(flow["breakers"][card["breaker"]]["peak_current_a"] for flow in flows)
        share = {"PS/left": 1 / 2 + 7 / 30, "PS/right": 1 / 2 + 8 / 30}.get(
            card["breaker"].replace("/1", "").replace("/2", ""), 1
        )
        starting_a = share * card["load"]["start_current_a"]  # R 606 (3.7) and (3.8), for one train
        assert card["load"]["max_current_a"] == pytest.approx(max(peak_a, starting_a), abs=1)
        assert max(result["load_flow"]["peak_current_a"][card["breaker"]]) >= peak_a - 0.1
    assert result["passed"]
    assert not result["reservations"]


def test_the_settings_hold_under_the_trains_with_the_post_out():
    request = example(CARD, "timetable") | {"forced": False}

    def holds(settings):
        feeders = {name: own for name, own in settings.items() if not name.startswith("PS")}
        return post(CARD, request | {"bypassed": ["PS"], "settings": feeders})["load_flow"]["passed"]

    assert holds(post(CARD, request)["settings"])
    assert not holds(post(CARD, request | {"post_out": False})["settings"])


def test_settings_from_a_load_that_is_too_low_fail_under_the_trains():
    result = stub_card([0, 400, 1200, 2000, 500], loads={"A": {"max_current_a": 1000}})
    assert not result["passed"]
    assert not margins(result)["impulse-overcurrent", None]["passed"]
    assert any("At 3 s A/1/right measures 2000 A" in each for each in result["reasons"])


def test_audited_settings_are_run_too():
    settings = {"A/1/right": [{"protection": "impulse-overcurrent", "setting": 1900}]}
    result = stub_card([0, 2000], settings=settings, loads={"A": {"max_current_a": 1000}})
    assert margins(result)["impulse-overcurrent", None]["margin"] == pytest.approx(0.95)
    assert not result["passed"]


def test_the_thermal_protection_trips_when_its_own_route_says():
    currents_a = [1800] * 600
    result = stub_card(currents_a)
    (heating,) = result["load_flow"]["heating"]
    alone = post(
        "/thermal/simulate",
        {
            "catenary": STUB["catenary"],
            "current_a": currents_a,
            "step_s": 1,
            "protection": result["breakers"][0]["thermal"]["relay"],
        },
    )
    trip_s = next(event["time_s"] for event in alone["events"] if event["kind"] == "trip")
    assert heating["trips_at_s"] == pytest.approx(trip_s, abs=1e-3)
    assert not result["passed"]
    assert any("thermal" in each for each in result["reasons"])


def test_an_instant_with_no_solution_fails_the_card():
    result = stub_card([500, 90_000, 500])
    assert result["load_flow"]["unsolved"] == [{"from_s": 1, "to_s": 1}]
    assert not result["passed"]
    assert "no_solution" in warning_codes(result)


def test_a_train_on_dead_track_fails_the_card():
    """The second arm's only substation is out."""
    zone = cross_sections.zone(posts=1)
    zone["nodes"] += [
        cross_sections.substation("S2", 13),
        cross_sections.post_with_autotransformer("AT2", 24),
    ]
    zone["spans"] = [{"from_node": "AT1", "to_node": "S2", "neutral_section": True}]
    trains = [standing([100, 100], 20), standing([200], 5, "fed")]
    result = post(CARD, {"zone": zone, "bypassed": ["S2"], "trains": trains})
    assert [each["train"] for each in result["load_flow"]["unfed"]] == ["t"]
    assert not result["passed"]


def test_a_train_that_is_held_back_is_a_reservation():
    train = {"id": "t", "track": 1, "km": [4], "power_kw": [6000], "limits": {"max_current_a": 1000}}
    result = post(CARD, {"zone": STUB, "fault_resistance_ohm": 0, "trains": [train]})
    assert result["load_flow"]["held_back"] == ["t"]
    assert any("keep their schedule" in each for each in result["reservations"])
    assert "trains_held_back" in warning_codes(result)


def test_an_ac_relay_measures_both_poles():
    zone, trains = cross_sections.zone(), [standing([100, 600, 300], 20)]
    result = post(CARD, {"zone": zone, "trains": trains})
    flow = post("/ac/flow", {"zone": zone, "trains": trains})
    loading, card = flow["breakers"]["SS/1/right"], result["breakers"][0]
    assert card["load"]["max_current_a"] > 1.5 * loading["peak_current_a"]
    stage_3 = next(each for each in result["load_flow"]["margins"] if each["stage"] == 3)
    assert stage_3["measured"] == pytest.approx(loading["least_impedance_ohm"])
    assert stage_3["margin"] == pytest.approx(stage_3["measured"] / stage_3["setting"])
    assert result["load_flow"]["idle_tracks"] == [2]


def test_a_table_of_trains_serves_too():
    table = b"time s,km,current A\n0,1,500\n1,1,900\n"
    files = [{"name": "local.csv", "content_base64": base64.b64encode(table).decode()}]
    result = post(CARD, {"zone": STUB, "fault_resistance_ohm": 0, "files": files, "table": {"track": 1}})
    assert result["breakers"][0]["load"]["max_current_a"] == 900


def test_a_period_that_is_too_long_is_refused():
    request = example(CARD, "timetable")
    request["timetable"]["repeats_daily"] = True
    assert "/timetable" in refused(CARD, request | {"step_s": 0.1})


def test_traffic_counts_the_overlap_unless_that_is_denied():
    request = example(CARD, "dc-line") | {"forced": False}
    del request["traffic"]["air_gap"]

    def increments(result):
        own = (each for settings in result["settings"].values() for each in settings)
        return [each["setting"] for each in own if each["protection"] == "current-increment"]

    result = post(CARD, request)
    assert min(increments(result)) > 1508
    assert assumed(result)["air_gap"] is True
    assert "air_gap_ignored" not in warning_codes(result)

    request["traffic"]["air_gap"] = False
    request["coefficients"] = {"current-increment": {"adaptation": 0}}
    assert set(increments(post(CARD, request))) == {1050}
