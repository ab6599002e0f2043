"""`/dc/locate` and `/ac/locate` against hand calculations; their verdicts, advice and refusals."""

import cmath
import math

import pytest

from service.studies.common.table import OPERATIONS
from tests.support import zones
from tests.support.calls import assumed, example, post, refused, warning_codes
from tests.support.locations import as_ac, holds, readings_of

DC, AC = "/dc/locate", "/ac/locate"
STUB = zones.zone([zones.substation("A", 0), zones.node("E", "E", 10)], tracks=1, rails=0.015)
"""0.062 Ω/km behind 0.138 Ω."""
NODAL = {"zone": zones.nodal_zone(2, 0.0075)}


def on_stub(loop_ohm, **more):
    current_a = 3120 / (0.138 + loop_ohm)
    reading = {"breaker": "A/1/right", "current_a": current_a, "voltage_v": current_a * loop_ohm}
    return {"zone": STUB, "readings": [reading], **more}


def test_one_dc_relay_with_a_known_resistance_measures_distance():
    loose = {"source_voltage_percent": 30}
    result = post(DC, on_stub(6 * 0.062 + 0.1, fault_resistance_ohm=0.1, arc_voltage_v=0, errors=loose))
    found = result["location"]
    assert (result["verdict"], found["track"], result["remedies"]) == ("located", 1, [])
    assert found["km"] == pytest.approx(6, abs=1e-3)
    # U/I errs by √2 %, and 99 % of a normal distribution lies within 2.576 deviations.
    assert found["to_km"] - found["from_km"] == pytest.approx(2 * 2.576 * 0.01414 * 0.472 / 0.062, rel=0.02)


def test_one_dc_relay_with_an_unknown_resistance_cannot_decide():
    result = post(DC, on_stub(6 * 0.062))
    assert (result["verdict"], result["location"]) == ("undecided", None)
    (stretch,) = result["candidates"]
    assert stretch["from_km"] == 0
    assert 6 < stretch["to_km"] < 6.25
    assert "cannot tell distance from fault resistance" in result["explanation"]
    assert "`fault_resistance_ohm`" in result["remedies"][0]


def test_a_bound_on_the_resistance_bounds_the_distance():
    (stretch,) = post(DC, on_stub(6 * 0.062, max_fault_resistance_ohm=0.062))["candidates"]
    assert 4.75 < stretch["from_km"] < 5


def test_two_relays_in_series_cannot_decide_either():
    zone = zones.zone(
        [zones.substation("A", 0), zones.node("PS", "P", 9), zones.node("E", "E", 10)], tracks=1
    )
    readings = readings_of("dc", {"zone": zone}, {"track": 1, "km": 9.5}, ["A/1/right", "PS/1/right"])
    result = post(DC, {"zone": zone, "readings": readings})
    assert result["verdict"] == "undecided"
    assert "the same all along" in result["explanation"]


def test_both_ends_of_one_track_by_hand():
    """6000 A over 4 km and 3000 A over 6 km, at 0.062 Ω/km, meet at 900 V, which is 0.1 Ω."""
    ends = [zones.substation("A", 0, voltage_v=3216), zones.substation("B", 10, voltage_v=2430)]
    readings = [
        {"breaker": "A/1/right", "current_a": 6000, "voltage_v": 2388},
        {"breaker": "B/1/left", "current_a": 3000, "voltage_v": 2016},
    ]
    found = post(DC, {"zone": zones.zone(ends, 1, 0.015), "readings": readings})["location"]
    figures = (found["km"], found["fault_resistance_ohm"], found["fault_current_a"])
    assert figures == pytest.approx((4, 0.1, 9000), rel=1e-3)


@pytest.mark.parametrize(("km", "fault_ohm"), [(0.05, 0.02), (12, 0), (12, 2), (25, 30)])
def test_one_ac_relay_reads_distance_from_reactance(km, fault_ohm):
    loop_ohm = km * (0.154 + 0.38j) + fault_ohm
    current_a = abs(27_120 / (6.9j + loop_ohm))
    reading = {
        "breaker": "A/1/right",
        "current_a": current_a,
        "voltage_v": current_a * abs(loop_ohm),
        "impedance_deg": math.degrees(cmath.phase(loop_ohm)),
    }
    found = post(AC, {"zone": as_ac(STUB), "readings": [reading]})["candidates"][0]
    assert (found["km"], found["fault_resistance_ohm"]) == pytest.approx((km, fault_ohm), abs=2e-3)


def test_ac_magnitudes_alone_are_told_to_add_the_angle():
    request = example(AC, "one-relay")
    del request["readings"][0]["impedance_deg"]
    result = post(AC, request)
    assert result["verdict"] == "undecided"
    assert any("`impedance_deg`" in remedy for remedy in result["remedies"])


def test_substations_on_a_shared_supply():
    faults = OPERATIONS["/ac/fault"]
    shared = [zone for name in faults.examples if "supply" in (zone := faults.example(name)["zone"])]
    first, *_, last = shared[-1]["nodes"]
    place = {"track": 1, "km": 0.7 * first["km"] + 0.3 * last["km"]}
    breakers = [f"{first['id']}/1/right", f"{last['id']}/1/left"]
    readings = readings_of("ac", {"zone": shared[-1]}, place, breakers, fault_resistance_ohm=3)
    found = post(AC, {"zone": shared[-1], "readings": readings})["location"]
    assert found["km"] == pytest.approx(place["km"], abs=0.01)


@pytest.mark.parametrize(
    ("system", "name", "verdict", "place", "ohm"),
    [
        ("dc", "one-relay", "undecided", {"track": 1, "km": 4.2}, 0.15),
        ("ac", "two-candidates", "ambiguous", {"track": 2, "km": 12}, 2),
    ],
)
def test_the_reading_that_it_asks_for_decides(system, name, verdict, place, ohm):
    path = f"/{system}/locate"
    request = example(path, name)
    result = post(path, request)
    assert result["verdict"] == verdict
    assert any(holds(each, place) for each in result["candidates"])
    more = result["helpful_breakers"][:1]
    request["readings"] += readings_of(
        system, {"zone": request["zone"]}, place, more, fault_resistance_ohm=ohm
    )
    assert holds(post(path, request)["location"], place)


def test_faults_in_a_cable_and_on_a_bus():
    everyone = zones.breakers_of(NODAL["zone"])
    place = {"breaker": "A/2/right", "cable_fraction": 0.4}
    found = post(DC, NODAL | {"readings": readings_of("dc", NODAL, place, everyone)})["location"]
    assert (found["kind"], found["breaker"], found["track"], found["km"]) == ("cable", "A/2/right", 2, 0)
    assert found["from_cable_fraction"] < 0.4 < found["to_cable_fraction"]
    assert found["cable_fraction"] == pytest.approx(0.4, abs=1e-3)
    found = post(DC, NODAL | {"readings": readings_of("dc", NODAL, {"bus": "PS"}, everyone)})["location"]
    assert (found["kind"], found["bus"], found["track"], found["km"]) == ("bus", "PS", None, 7)


def test_a_stretch_runs_on_through_a_paralleling_point():
    state = {"zone": zones.parallel_zone(), "open": ["P1/1"]}
    readings = readings_of("dc", state, {"track": 1, "km": 3}, ["A/1/right", "PS/1/left"])
    found = post(DC, state | {"readings": readings})["location"]
    assert found["from_km"] < 3 < found["to_km"]


def test_a_wire_on_the_ground_with_a_rectifier_blocked():
    state = {"zone": zones.nodal_zone(2, 0.0075)}
    state["zone"]["nodes"][0]["source"]["voltage_v"] = 3700
    place, breakers = {"track": 1, "km": 5}, ["A/1/right", "PS/1/left", "B/1/left"]
    readings = readings_of("dc", state, place, breakers, fault_resistance_ohm=4.5)
    assert readings[2]["current_a"] == 0
    best = post(DC, state | {"readings": readings})["candidates"][0]
    assert (best["km"], best["fault_resistance_ohm"]) == pytest.approx((5, 4.5), abs=0.005)


def test_a_wrong_sign_fits_nothing_and_its_node_is_pointed_at():
    everyone = zones.breakers_of(NODAL["zone"])
    readings = readings_of("dc", NODAL, {"track": 1, "km": 4}, everyone)
    readings[everyone.index("PS/2/right")]["current_a"] *= -1
    result = post(DC, NODAL | {"readings": readings})
    assert (result["verdict"], result["candidates"], result["location"]) == ("no_fit", [], None)
    assert result["misfit"] > result["misfit_limit"]
    worst = max(result["residuals"], key=lambda each: abs(each["deviations"]))
    # The currents at the post no longer add up to 0, and any of them might be the wrong one.
    assert (worst["breaker"].split("/")[0], worst["quantity"]) == ("PS", "current_a")


def test_readings_of_a_healthy_line_say_so():
    readings = [{"breaker": name, "current_a": 0, "voltage_v": 3120} for name in ("A/1/right", "B/1/left")]
    result = post(DC, NODAL | {"readings": readings})
    assert result["verdict"] == "undecided"
    assert "no fault" in result["explanation"]


def test_a_long_line_is_searched_near_the_relays():
    nodes = [
        zones.node(f"N{k}", "P", 8 * k) if k % 2 else zones.substation(f"N{k}", 8 * k) for k in range(61)
    ]
    state = {"zone": zones.zone(nodes), "open": ["N2/1/left", "N31/1/left"], "bypassed": ["N3", "N29"]}
    place = {"track": 2, "km": 243}
    result = post(DC, state | {"readings": readings_of("dc", state, place, ["N30/2/right", "N31/2/left"])})
    assert (result["searched_from_km"], result["searched_to_km"]) == (208, 272)
    assert result["location"]["km"] == pytest.approx(243, abs=0.01)
    far_apart = [
        {"breaker": f"N{k}/1/right", "current_a": 100, "voltage_v": 3000} for k in (1, 3, *range(0, 60, 2))
    ]
    assert (
        "too many to search"
        in refused(DC, {"zone": zones.zone(nodes, 8), "readings": far_apart})["/readings"]
    )


def test_defaults_are_listed_and_suspect_input_is_warned_of():
    result = post(DC, example(DC, "both-ends"))
    assert assumed(result).items() >= {"reading_percent": 1, "confidence_percent": 99}.items()
    assert not result["warnings"]
    assert warning_codes(post(DC, on_stub(0.4, fault_resistance_ohm=0))) == {"arc_not_given"}
    kilo = {"zone": STUB, "readings": [{"breaker": "A/1/right", "current_a": 5.8, "voltage_v": 2.3}]}
    assert {each["pointer"] for each in post(DC, kilo)["warnings"]} == {"/readings", "/readings/0/voltage_v"}


@pytest.mark.parametrize(
    ("path", "change", "at", "words"),
    [
        (DC, {"readings": [{"breaker": "A/1/rihgt", "current_a": 1}]}, "/readings/0/breaker", "'A/1/right'"),
        (DC, {"readings": [{"breaker": "A/1/right"}]}, "/readings/0/current_a", "or both"),
        (DC, {"readings": [{"breaker": "A/1/right", "current_a": 1}] * 2}, "/readings/1/breaker", "already"),
        (DC, {"open": ["A/1/right"]}, "/readings/0/current_a", "before any trip"),
        (DC, {"sources_off": ["A", "B"]}, "/sources_off", "No source works"),
        (
            DC,
            {"fault_resistance_ohm": 1, "max_fault_resistance_ohm": 2},
            "/max_fault_resistance_ohm",
            "not both",
        ),
        (
            AC,
            {"readings": [{"breaker": "A/1/right", "current_a": 900, "impedance_deg": 60}]},
            "/readings/0/impedance_deg",
            "needs a current and a voltage",
        ),
        (
            AC,
            {"readings": [{"breaker": "A/1/right", "current_a": 900}], "errors": {"angle_deg": 2}},
            "/errors/angle_deg",
            "Not used",
        ),
    ],
)
def test_bad_input_is_named(path, change, at, words):
    assert words in refused(path, example(path, "one-relay") | change)[at]
