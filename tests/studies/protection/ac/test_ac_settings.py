"""The AC protections against hand calculations. Each substation is 6 Ω; the post is at km 21 of 48."""

import cmath
import math

import pytest

from tests.support import zones
from tests.support.ac_zones import CATENARY, RAILS, nodal_zone, substation, zone
from tests.support.calls import assumed, example, patched, post, refused, warning_codes

DISTANCE, CUTOFF, OVERCURRENT = (f"/settings/ac-{name}" for name in ("distance", "cutoff", "overcurrent"))
ALONE = CATENARY + RAILS
"""What a relay measures a km, with the other track idle."""
SHARING = CATENARY + 2 * RAILS
"""With the other track carrying as much."""
WIDE, NARROW = {"from_deg": 0, "to_deg": 110}, {"from_deg": 50, "to_deg": 95}


def asking(breaker="A/1/right", load_a=800, nodes=None, **more):
    made = nodal_zone(reactance_ohm=6) if nodes is None else zone(nodes)
    return {"zone": made, "breaker": breaker, "load": {"max_current_a": load_a}, **more}


def source(name, km):
    return substation(name, km, reactance_ohm=6)


PARALLEL = [source("A", 0), zones.node("P1", "p", 10), zones.node("PS", "P", 21), source("B", 48)]


def failed(result):
    return [check["name"] for check in result["checks"] if not check["passed"]]


def column(result, name):
    return [stage[name] for stage in result["stages"]]


def test_three_stages_at_a_substation():
    result = post(DISTANCE, asking())
    first, second, third = result["stages"]
    assert first["upper_bound"] == pytest.approx(0.85 * 21 * abs(ALONE))
    assert second["lower_bound"] == pytest.approx(1.25 * 21 * abs(ALONE))
    assert second["upper_bound"] == pytest.approx(21_000 / (1.2 * 1.1 * 800))
    assert third["lower_bound"] == pytest.approx(1.2 * 48 * abs(SHARING))
    assert column(result, "setting") == [7.9, 11.7, 33.3]
    assert column(result, "sector") == [WIDE, WIDE, NARROW]
    assert column(result, "delay_s") == [0, 0.3, 1.2]
    assert (result["setting"], result["stage"], result["passed"], result["warnings"]) == (11.7, 2, True, [])


@pytest.mark.parametrize(("breaker", "length_km"), [("PS/2/left", 21), ("PS/1/right", 27)])
def test_three_stages_at_a_post(breaker, length_km):
    result = post(DISTANCE, asking(breaker, 500))
    assert result["stages"][0]["upper_bound"] == pytest.approx(0.85 * length_km * abs(ALONE))
    expected = [1.25 * length_km * abs(ALONE), 1.2 * length_km * abs(SHARING)]
    assert column(result, "lower_bound")[1:] == pytest.approx(expected)
    assert column(result, "delay_s") == [0, 0.3, 0.9]


def test_a_paralleling_point_has_one_stage_with_no_delay():
    (stage,) = post(DISTANCE, asking("P1/1", 300, PARALLEL))["stages"]
    assert stage["lower_bound"] == pytest.approx(1.25 * 2 * 11 * abs(ALONE))  # it carries half of the current
    assert (stage["role"], stage["delay_s"], stage["passed"]) == ("main", 0, True)


def test_a_paralleling_point_brings_the_next_bus_nearer():
    result = post(DISTANCE, asking(nodes=PARALLEL))
    assert result["stages"][0]["upper_bound"] == pytest.approx(0.85 * abs(10 * ALONE + 11 * SHARING / 2))
    assert warning_codes(result) == {"sees_other_tracks"}


def test_stage_2_waits_longer_where_it_reaches_past_a_short_next_section():
    result = post(DISTANCE, asking(nodes=[source("A", 0), zones.node("PS", "P", 30), source("B", 40)]))
    assert column(result, "delay_s") == [0, 0.6, 1.2]


def test_stage_2_waits_longer_where_it_reaches_round_the_other_track():
    """Round both tracks it measures 2 × 21 km of catenary, 13.3 Ω; half way to B, 14.3 Ω."""
    assert [post(DISTANCE, asking(setting=ohm))["delay_s"] for ohm in (13.2, 13.4)] == [0.3, 0.6]


def test_on_one_track_stage_3_is_no_shorter_than_stage_2():
    request = asking(load_a=300) | {"zone": zone([source("A", 0), source("B", 40)], tracks=1)}
    assert column(post(DISTANCE, request), "setting") == [15.1, 22.3, 22.3]


def test_looking_toward_the_only_source_stage_1_covers_the_whole_track():
    """The current goes out on one track and back on the other, so the rails carry none of it."""
    stub = [source("A", 0), zones.node("PS", "P", 20), zones.node("E", "E", 30)]
    first = post(DISTANCE, asking("PS/1/left", 300, stub))["stages"][0]
    assert (first["lower_bound"], first["setting"]) == (pytest.approx(1.25 * 20 * abs(CATENARY)), 8)


def test_a_bypassed_post_lengthens_the_zone():
    result = post(DISTANCE, asking(bypassed=["PS"]))
    assert result["lower_bound"] == pytest.approx(1.25 * 48 * abs(ALONE))
    assert result["sector"] == NARROW


def test_a_narrow_sector_leaves_near_resistive_faults_to_stage_1():
    result = post(DISTANCE, asking(bypassed=["PS"], fault_resistance_ohm=2))
    (near,) = [check for check in result["checks"] if check["name"] == "stage_2_near_faults"]
    slope = math.tan(math.radians(50))
    entry_km = 2 * slope / (ALONE.imag - slope * ALONE.real)
    assert near["limit"] == pytest.approx(abs(2 + entry_km * ALONE))
    short = asking(
        bypassed=["PS"], fault_resistance_ohm=2, stage_1={"reach_ohm": 5}, stage_2={"sector": NARROW}
    )
    assert failed(post(DISTANCE, short)) == ["stage_2_near_faults"]


def test_a_fault_resistance_adds_to_the_reach_and_turns_the_angle():
    (fault,) = post(DISTANCE, asking(fault_resistance_ohm=3))["stages"][1]["design_faults"]
    measured = cmath.rect(fault["impedance_ohm"], math.radians(fault["impedance_deg"]))
    assert measured == pytest.approx(21 * ALONE + 3)
    assert fault["resistance_ohm"] == pytest.approx(measured.real)


@pytest.mark.parametrize(
    ("given", "broken"),
    [
        ({"setting": 15}, []),
        ({"setting": 11}, ["stage_2_sensitivity"]),
        ({"stage_1": {"reach_ohm": 8}}, ["stage_1_external_fault"]),
        ({"stage_1": {"delay_s": 0.1}}, ["stage_1_no_delay"]),
        ({"stage_2": {"delay_s": 0.2}}, ["stage_2_least_delay"]),
        ({"stage_2": {"delay_s": 1}, "stage_3": {"delay_s": 1.2}}, ["stage_3_least_delay"]),
        ({"stage_3": {"sector": {"from_deg": 42, "to_deg": 95}}}, ["stage_3_load"]),
        (
            {"stage_3": {"sector": {"from_deg": 62, "to_deg": 70}}},
            ["stage_3_sector_from", "stage_3_sector_to"],
        ),
    ],
)
def test_given_settings_are_checked(given, broken):
    result = post(DISTANCE, asking(**given))
    assert (failed(result), result["passed"]) == (broken, not broken)
    assert result["setting"] == given.get("setting", 11.7)


def test_every_coefficient_is_an_input():
    coefficients = {
        "margin": 1.1,
        "reset": 1.05,
        "offset": 0.9,
        "sensitivity": 1.5,
        "backup_sensitivity": 1.15,
        "time_step_s": 0.5,
        "angle_margin_deg": 8,
    }
    load = {"max_current_a": 800, "min_voltage_v": 25_000, "max_angle_deg": 44}
    result = post(DISTANCE, asking(coefficients=coefficients, step=0.5) | {"load": load})
    assert column(result, "setting") == [8, 14.5, 32]
    assert result["upper_bound"] == pytest.approx(25_000 / (1.1 * 1.05 * 800))
    assert (column(result, "delay_s"), result["stages"][2]["sector"]["from_deg"]) == ([0, 1, 2], 52)
    assert not {*coefficients, *load} & assumed(result).keys()


def test_the_cutoff_at_a_substation():
    result = post(CUTOFF, asking())
    assert result["lower_bound"] == pytest.approx(1.3 * 28_200 / abs(6j + 21 * ALONE))
    assert result["upper_bound"] == pytest.approx(26_200 / 6 / 1.2)
    assert (result["setting"], result["delay_s"]) == (2450, 0)


def test_the_cutoff_at_a_post_needs_a_direction():
    both, forward = (post(CUTOFF, asking("PS/1/right", 500, direction=way)) for way in ("both", "forward"))
    assert both["lower_bound"] == pytest.approx(1.3 * 28_200 / abs(6j + 27 * ALONE))
    assert forward["lower_bound"] == pytest.approx(1.3 * 28_200 / abs(6j + 21 * SHARING / 2 + 27 * ALONE))
    assert forward["upper_bound"] == pytest.approx(26_200 / abs(6j + 21 * SHARING / 2) / 1.2)
    assert (both["setting"], both["passed"], forward["passed"]) == (None, False, True)


def test_on_a_shared_supply_the_cutoff_clears_the_fault_with_the_far_source_off():
    request = example(CUTOFF, "substation")
    external = post(CUTOFF, request)["design_faults"][0]
    both_on = post("/ac/fault", {"zone": request["zone"], **external["request"], "sources_off": []})
    assert external["request"]["sources_off"] == ["B"]
    assert external["current_a"] > 1.1 * both_on["breaker_current_a"]["A/1/right"][0]


@pytest.mark.parametrize(("role", "sensitivity", "delay_s"), [("backup", 1.2, 1.2), ("main", 1.5, 0.6)])
def test_overcurrent(role, sensitivity, delay_s):
    result = post(OVERCURRENT, asking(role=role))
    assert result["lower_bound"] == pytest.approx(1.2 * 800 / 0.9)
    assert result["upper_bound"] == pytest.approx(26_200 / abs(6j + 21 * ALONE) / sensitivity)
    assert (result["setting"], result["delay_s"]) == (1070, delay_s)


def test_overcurrent_with_the_post_out():
    result = post(OVERCURRENT, asking(post_out=True))
    assert result["upper_bound"] == pytest.approx(26_200 / abs(6j + 48 * ALONE) / 1.2)


def test_a_substation_beyond_a_neutral_section_adds_nothing_to_the_weakest_fault():
    result = post(OVERCURRENT, asking("B/1/right", 300, [source("A", 0), source("B", 40), source("C", 80)]))
    assert result["upper_bound"] == pytest.approx(26_200 / abs(6j + 40 * ALONE) / 1.2)


@pytest.mark.parametrize("path", [DISTANCE, CUTOFF, OVERCURRENT])
def test_the_answer_says_that_the_rules_are_common_practice(path):
    assert assumed(post(path, asking()))["rules"] == "common practice"


@pytest.mark.parametrize("path", [DISTANCE, CUTOFF, OVERCURRENT])
def test_a_breaker_that_feeds_nothing_has_no_setting(path):
    stub = zone([source("A", 0), zones.node("PS", "P", 20), zones.node("E", "E", 30)], tracks=1)
    result = post(path, asking("PS/1/left") | {"zone": stub})
    assert (result["setting"], result["passed"]) == (None, False)
    assert "carries no current" in result["reason"]


@pytest.mark.parametrize(
    ("path", "request_", "kinds"),
    [
        (DISTANCE, example(DISTANCE, "field-settings"), {"setting"}),
        (DISTANCE, asking(load_a=1500, fault_resistance_ohm=6), {"earth_wire", "load"}),
        (CUTOFF, asking("PS/1/right", 500), {"direction"}),
        (OVERCURRENT, asking(load_a=1200, role="main"), {"load", "other_protection"}),
        (OVERCURRENT, asking(setting=1000, delay_s=0.1), {"setting", "other_protection"}),
    ],
)
def test_each_remedy_makes_it_pass(path, request_, kinds):
    remedies = post(path, request_)["remedies"]
    assert {remedy["kind"] for remedy in remedies} == kinds
    for remedy in remedies:
        assert post(f"/settings/{remedy['protection']}", patched(request_, remedy["changes"]))["passed"]


@pytest.mark.parametrize(
    ("path", "request_", "at", "cause"),
    [
        (CUTOFF, asking("P1/1", nodes=PARALLEL), "/breaker", "no rule"),
        (CUTOFF, asking("A/1/left"), "/breaker", "Unknown breaker"),
        (CUTOFF, asking(role="main"), "/role", "additional"),
        (OVERCURRENT, asking(load_a=None), "/load/max_current_a", "Required"),
        (DISTANCE, asking("P1/1", nodes=PARALLEL, stage_2={}), "/stage_2", "one stage"),
        (DISTANCE, asking(setting=12, stage_2={"reach_ohm": 12}), "/setting", "not both"),
        (
            DISTANCE,
            asking(stage_1={"sector": {"from_deg": 80, "to_deg": 50}}),
            "/stage_1/sector/to_deg",
            "larger",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(path, request_, at, cause):
    assert cause in refused(path, request_)[at]


def test_settings_need_every_substation_supplied():
    request = example(CUTOFF, "substation")
    for line in request["zone"]["supply"]["lines"][2:]:
        line["in_service"] = {"min_regime": False, "max_regime": True}
    assert "min regime" in refused(CUTOFF, request)["/zone/nodes/2/source/supply_bus"]


def test_a_coefficient_with_no_part_gets_a_warning():
    assert warning_codes(post(CUTOFF, asking(coefficients={"reset": 0.9}))) == {"unused_input"}


def test_unequal_voltages_raise_the_side_that_feeds_the_fault():
    at_a, at_the_post = (
        post(CUTOFF, asking(breaker, 500, unequal_voltages=True)) for breaker in ("A/1/right", "PS/1/right")
    )
    assert at_a["lower_bound"] == pytest.approx(1.3 * 28_900 / abs(6j + 21 * ALONE))
    assert at_the_post["lower_bound"] == pytest.approx(1.3 * 28_900 / abs(6j + 27 * ALONE))
    external, reverse, _ = (fault["request"].get("source_voltages_v") for fault in at_a["design_faults"])
    assert (external, reverse) == ({"A": 28_900, "B": 26_200}, {"A": 26_200, "B": 28_900})


def test_a_substation_keeps_the_voltage_that_it_states():
    nodes = [substation("A", 0, reactance_ohm=6, voltage_v=27_000), source("B", 40)]
    external = post(CUTOFF, asking(nodes=nodes, unequal_voltages=True))["design_faults"][0]
    assert external["request"]["source_voltages_v"] == {"B": 26_200}
    assert external["current_a"] == pytest.approx(27_000 / abs(6j + 40 * ALONE))


def test_a_design_fault_with_unequal_voltages_is_a_request_that_gives_it_again():
    request = example(DISTANCE, "substation") | {"unequal_voltages": True, "fault_resistance_ohm": 4}
    faults = post(DISTANCE, request)["design_faults"]
    assert any("against a higher voltage" in fault["name"] for fault in faults)
    for fault in faults:
        again = post("/ac/fault", {"zone": request["zone"], **fault["request"]})
        assert again["breaker_current_a"][request["breaker"]] == pytest.approx([fault["current_a"]])
    misnamed = {"zone": request["zone"], **faults[0]["request"], "source_voltages_v": {"Z": 28_900}}
    assert list(refused("/ac/fault", misnamed)) == ["/source_voltages_v/Z"]
