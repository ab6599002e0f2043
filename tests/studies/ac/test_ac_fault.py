import copy
import random

import pytest

from tests.support import ac_zones
from tests.support.ac_zones import CATENARY, RAILS, TRANSFORMER, nodal_zone, substation
from tests.support.calls import assumed, example, post, refused, warning_codes

PATH = "/ac/fault"
AT_POST = {"faults": [{"bus": "PS"}]}


def ring():
    return example(PATH, "ring")


def test_a_lone_loop_measures_its_own_impedance():
    request = {"zone": nodal_zone(), "faults": [{"breaker": "PS/1/left"}], "open": ["PS/1/left"]}
    result = post(PATH, request | {"sources_off": ["B"]})
    assert result["breaker_impedance_ohm"]["A/1/right"] == pytest.approx([21 * abs(CATENARY + RAILS)])
    # The angle is atan(0.405/0.186).
    assert result["breaker_impedance_deg"]["A/1/right"] == pytest.approx([65.333], abs=1e-3)


def test_a_fault_behind_a_breaker_is_measured_in_the_opposite_quadrant():
    result = post(PATH, {"zone": nodal_zone(), "faults": [{"bus": "B"}]})
    ahead, behind = (result["breaker_impedance_deg"][name][0] for name in ("PS/1/right", "PS/1/left"))
    assert ahead - behind == pytest.approx(180)


def test_what_does_not_exist_is_null():
    result = post(PATH, {"zone": nodal_zone(), **AT_POST, "open": ["A/1/right"]})
    assert (result["bus_voltage_v"]["PS"], result["bus_voltage_deg"]["PS"]) == ([0], [None])
    assert (result["breaker_current_a"]["A/1/right"], result["breaker_current_deg"]["A/1/right"]) == (
        [0],
        [None],
    )
    assert result["breaker_impedance_ohm"]["A/1/right"] == [None]
    assert (result["breaker_impedance_ohm"]["PS/2/left"], result["breaker_impedance_deg"]["PS/2/left"]) == (
        [0],
        [None],
    )


def test_a_dead_section_is_a_stated_result():
    result = post(PATH, ring() | {"faults": [{"track": 1, "km": 5}], "open": ["A/1/right", "PS/1/left"]})
    assert (result["fed"], result["fault_current_a"], result["fault_current_deg"]) == ([False], [0], [None])
    assert result["uncoupled"]["fault_current_error_percent"] == [None]
    assert "dead_section" in warning_codes(result)


@pytest.mark.parametrize("seed", range(10))
def test_a_sweep_gives_what_its_faults_give_one_by_one(seed):
    zone = ac_zones.random_zone(random.Random(seed))
    swept = post(PATH, {"zone": zone, "sweep": {"track": 1, "points": 700}})
    for index in (0, 233, 699):
        alone = post(PATH, {"zone": zone, "faults": [{"track": 1, "km": swept["km"][index]}]})
        for name, column in alone["breaker_current_a"].items():
            assert swept["breaker_current_a"][name][index] == pytest.approx(column[0], abs=1e-3)


@pytest.mark.parametrize("breakers", [[], ["PS/2/left"]])
def test_only_the_listed_breakers_are_reported(breakers):
    whole, part = post(PATH, ring()), post(PATH, ring() | {"breakers": breakers})
    assert part["breaker_current_a"] == {
        name: pytest.approx(whole["breaker_current_a"][name]) for name in breakers
    }
    assert list(part["uncoupled"]["breaker_current_error_percent"]) == breakers


def test_with_one_source_on_coupling_changes_nothing():
    errors = post(PATH, ring() | {"sources_off": ["B"]})["uncoupled"]["fault_current_error_percent"]
    assert errors == pytest.approx([0, 0, 0], abs=1e-9)


def test_a_line_may_be_out_in_one_regime_only():
    by_regime, without = ring(), ring()
    by_regime["zone"]["supply"]["lines"][2]["in_service"] = {"min_regime": False, "max_regime": True}
    del without["zone"]["supply"]["lines"][2]
    for regime, same in [("min", without), ("max", ring())]:
        expected = post(PATH, same | {"regime": regime})["fault_current_a"]
        assert post(PATH, by_regime | {"regime": regime})["fault_current_a"] == pytest.approx(expected)


def test_a_substation_that_outages_cut_off_is_off():
    cut, off = ring(), ring() | {"sources_off": ["B"]}
    for request in (cut, off):
        request["zone"]["supply"]["lines"][2]["in_service"] = False
    cut["zone"]["supply"]["lines"][3]["in_service"] = False
    result = post(PATH, cut)
    assert result["fault_current_a"] == pytest.approx(post(PATH, off)["fault_current_a"])
    assert (result["sources"]["B"]["supplied"], result["source_current_a"]["B"]) == (False, [0, 0, 0])
    assert "substation_cut_off" in warning_codes(result)


def test_with_every_grid_out_nothing_is_fed():
    request = ring()
    request["zone"]["supply"]["grids"][0]["in_service"] = False
    assert post(PATH, request)["fed"] == [False] * 3


def test_two_substations_on_one_bus_share_the_whole_grid():
    zone = nodal_zone(transformer=TRANSFORMER, supply_bus="O")
    zone["supply"] = {"voltage_kv": 115, "grids": [{"bus": "O", "short_circuit_mva": 1000}]}
    mutual = post(PATH, {"zone": zone, **AT_POST})["sources"]["A"]["mutual_impedance"]
    assert mutual == {"B": {"r_ohm": 0, "x_ohm": pytest.approx(2 * 27.5**2 / 1000)}}


def test_types_stand_for_their_figures():
    typed, plain = ring(), ring()
    typed["zone"] |= {
        "catenary": {"type": "PBSM-95+MF-100"},
        "rails": {"type": "earthed", "r_ohm_per_km": 0.026},
    }
    plain["zone"]["rails"]["x_ohm_per_km"] = 0.134
    typed["zone"]["nodes"][0]["source"]["transformer"] = {"type": "TDTNZh-40000/110"}
    typed["zone"]["supply"]["lines"][1] |= {"type": "АС-185/29", "x_ohm_per_km": None}
    plain["zone"]["supply"]["lines"][1] |= {"r_ohm_per_km": 0.162, "x_ohm_per_km": 0.413}  # RD 153 table П.9
    result = post(PATH, typed)
    assert result["fault_current_a"] == pytest.approx(post(PATH, plain)["fault_current_a"])
    assert warning_codes(result) == {"unconfirmed_data"}


def test_defaults_are_listed():
    request = ring()
    del request["zone"]["supply"]["lines"][0]["x_ohm_per_km"]
    del request["zone"]["nodes"][0]["source"]["transformer"]["count"]
    result = post(PATH, request)
    expected = {
        "nominal_voltage_v": 25_000,
        "frequency_hz": 50,
        "voltage_v": 26_200,
        "count": 1,
        "x_ohm_per_km": 0.4,
        "r_ohm_per_km": 0,
        "fault_resistance_ohm": 0,
    }
    assert (assumed(result), result["warnings"]) == (expected, [])


def changed(pointer, value):
    request = ring()
    *steps, last = [int(step) if step.isdigit() else step for step in pointer.split("/")[1:]]
    part = request
    for step in steps:
        part = part[step]
    part[last] = copy.deepcopy(value)
    return request


SOURCE, SUPPLY = "/zone/nodes/0/source", "/zone/supply"


@pytest.mark.parametrize(
    ("pointer", "value", "code", "at"),
    [
        (f"{SOURCE}/voltage_v", 27.5, "unusual_value", ""),
        (f"{SUPPLY}/voltage_kv", 110, "unusual_value", ""),
        (f"{SUPPLY}/grids/0/emf_kv", 27.5, "unusual_value", ""),
        (f"{SUPPLY}/lines/3/to_bus", "В", "loose_end", ""),  # a Cyrillic letter
        (
            f"{SUPPLY}/grids/0",
            {"bus": "O1", "breaker_rating_ka": 20},
            "rating_in_min_regime",
            "/breaker_rating_ka",
        ),
        (f"{SOURCE}/transformer", {"type": "ТДТНЖ-40000/220"}, "voltage_mismatch", "/type"),
        ("/zone/nodes/1", substation("PS", 21), "one_phase_pair", ""),
    ],
)
def test_suspect_input_gets_a_warning(pointer, value, code, at):
    warnings = post(PATH, changed(pointer, value))["warnings"]
    assert [(warning["code"], warning["pointer"]) for warning in warnings] == [(code, pointer + at)]


@pytest.mark.parametrize(
    ("pointer", "value", "at", "cause"),
    [
        ("/arc_voltage_v", 420, "/arc_voltage_v", "Unknown field"),
        ("/zone/catenary/x_ohm_per_km", None, "/zone/catenary/x_ohm_per_km", "Required"),
        ("/zone/catenary/type", "АС-185/29", "/zone/catenary/type", "Unknown type"),
        (SUPPLY, None, SUPPLY, "Required"),
        (f"{SOURCE}/supply_bus", "a", f"{SOURCE}/supply_bus", "nearest known one is 'A'"),
        (f"{SOURCE}/short_circuit_mva", 700, f"{SOURCE}/supply_bus", "not both"),
        (f"{SOURCE}/grid_voltage_kv", 115, f"{SOURCE}/grid_voltage_kv", "Not used"),
        (f"{SOURCE}/reactance_ohm", 6, f"{SOURCE}/transformer", "Not used"),
        (
            SOURCE,
            {"transformer": TRANSFORMER, "short_circuit_ka": 5},
            f"{SOURCE}/grid_voltage_kv",
            "Required",
        ),
        (
            f"{SOURCE}/transformer",
            {"type": "ТДТНЖ-4000/110"},
            f"{SOURCE}/transformer/type",
            "ТДТНЖ-40000/110",
        ),
        (f"{SUPPLY}/lines/0/to_bus", "O1", f"{SUPPLY}/lines/0/to_bus", "two different"),
        (f"{SUPPLY}/lines/0/to_bus", "02", f"{SOURCE}/supply_bus", "No line joins"),
        (
            f"{SUPPLY}/lines/0",
            {"from_bus": "O1", "to_bus": "O2", "length_km": 9, "type": "АС-400/51"},
            f"{SUPPLY}/lines/0/type",
            "at 115 kV",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(pointer, value, at, cause):
    assert cause in refused(PATH, changed(pointer, value))[at]


def test_a_supply_that_nothing_uses_is_refused():
    zone = nodal_zone() | {"supply": ring()["zone"]["supply"]}
    assert "Not used" in refused(PATH, {"zone": zone, **AT_POST})[SUPPLY]


def test_a_return_type_is_refused_beyond_its_table():
    zone = nodal_zone(tracks=4) | {"rails": {"type": "earthed"}}
    assert "4 tracks" in refused(PATH, {"zone": zone, **AT_POST})["/zone/rails/type"]


def test_an_answer_too_large_is_refused():
    request = {"zone": ring()["zone"], "sweep": {"track": 1, "points": 1_000_000}}
    assert "limit" in refused(PATH, request)["/sweep/points"]
