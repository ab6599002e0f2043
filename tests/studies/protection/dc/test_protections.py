"""The DC rules beyond the standard's examples. Expected values are worked by hand."""

import random

import pytest

from tests.support.calls import assumed, call, example, post, refused, warning_codes
from tests.support.zones import breakers_of, nodal_zone, node, parallel_zone, random_zone, substation, zone

LOAD = {"max_current_a": 2000, "max_step_a": 900}
TWO_TRACKS = nodal_zone(2, 0.007)
LINE = zone(
    [substation("A", 0), node("PS1", "P", 6), substation("C", 12), node("PS2", "P", 18), substation("B", 24)]
)


def body(**changes):
    return {"zone": TWO_TRACKS, "breaker": "A/1/right", "load": LOAD, "fault_resistance_ohm": 0.1} | changes


def worked(protection, **changes):
    return post(f"/settings/{protection}", body(**changes))


def states(result):
    requests = [fault["request"] for fault in result["design_faults"]]
    return [
        (r["faults"][0]["breaker"] or r["faults"][0]["bus"], r["open"], r["sources_off"]) for r in requests
    ]


def assert_design_faults_replay(request, result):
    for fault in result["design_faults"]:
        solved = post("/dc/fault", {"zone": request["zone"], **fault["request"]})
        assert solved["breaker_current_a"][request["breaker"]] == [
            pytest.approx(fault["current_a"], abs=1e-3)
        ]
        assert solved["bus_voltage_v"][request["breaker"].split("/")[0]] == [
            pytest.approx(fault["voltage_v"], abs=1e-3)
        ]


@pytest.mark.parametrize("seed", range(25))
def test_each_design_fault_gives_the_same_number_at_dc_fault(seed):
    rng = random.Random(seed)
    made = random_zone(rng)
    request = body(
        zone=made, breaker=rng.choice(breakers_of(made)), load={"max_current_a": 200, "max_step_a": 100}
    )
    replayed = 0
    for protection, options in [
        ("impulse-overcurrent", {"post_out": True}),
        ("overcurrent", {"simultaneous": True}),
        ("cutoff", {}),
        ("undervoltage", {}),
        ("distance", {"role": "additional"}),
        ("reverse-overcurrent", {}),
        ("two-zone", {"arrangement": "digital_relay"}),
        ("ice-melting", {}),
    ]:
        status, result = call(f"/settings/{protection}", request | options)
        if status == 200:
            assert_design_faults_replay(request, result)
            replayed += len(result["design_faults"])
        else:
            assert result["errors"][0]["code"] == "not_applicable"
    assert replayed >= 5


def test_the_far_end_of_any_track_is_found_in_either_direction():
    assert states(worked("overcurrent", zone=LINE, breaker="C/2/left")) == [
        ("PS1/2/right", ["PS1/2/right"], ["A"])
    ]
    assert states(worked("overcurrent", zone=parallel_zone(), breaker="B/2/left")) == [
        ("PS/2/right", ["PS/2/right", "P2/2"], [])
    ]
    assert states(worked("overcurrent", zone=parallel_zone(), breaker="P2/1")) == [
        ("PS/1/right", ["PS/1/right"], []),
        ("B/1/left", ["B/1/left"], []),
    ]


def test_with_no_post_the_cutoff_stays_above_scheme_1_bolted():
    result = worked("cutoff", zone=zone([substation("A", 0), substation("B", 10)]))
    assert result["lower_bound"] == pytest.approx(1.3 * 3120 / (0.138 + 10 * 0.0545))


def test_with_the_post_out_the_zone_runs_to_the_next_substation():
    result = worked("overcurrent", post_out=True)
    assert result["upper_bound"] == pytest.approx(2700 / (0.138 + 0.084 + 15 * 0.054 + 0.021 + 0.1) / 1.15)


def test_simultaneous_tripping_uses_scheme_3():
    result = worked(
        "overcurrent", zone=nodal_zone(), simultaneous=True, arc_voltage_v=535, fault_resistance_ohm=0.197
    )
    assert result["design_faults"][0]["current_a"] == pytest.approx(1220, abs=5)  # example 4.3


@pytest.mark.parametrize(
    ("protection", "role", "normal", "special"),
    [("overcurrent", "backup", 1.15, 1.25), ("distance", "main", 1.25, 1.15)],
)
def test_special_settings_have_their_own_sensitivity(protection, role, normal, special):
    feeder = {"zone": LINE, "breaker": "PS1/1/right", "role": role}
    assert assumed(worked(protection, **feeder))["sensitivity"] == normal
    forced = worked(protection, **feeder, bypassed=["C"])
    assert assumed(forced)["sensitivity"] == special
    assert states(forced) == [("PS2/1/left", ["PS2/1/left"], ["B"])]


@pytest.mark.parametrize(
    ("opening_s", "delay_s", "passed"),
    [(0.04, 0.1, True), (0.05, 0.15, True), (0.12, 0.3, True), (0.13, 0.3, False)],
)
def test_a_backup_waits_two_and_a_half_opening_times(opening_s, delay_s, passed):
    result = worked("distance", opening_time_s=opening_s)
    assert (result["delay_s"], result["passed"]) == (delay_s, passed)
    assert result["upper_bound"] == pytest.approx(3000 / (1.2 * 1.1 * 2000))


def test_a_main_protection_may_not_wait():
    assert not worked("distance", role="main", delay_s=0.2)["passed"]


def test_additional_distance_stays_short_of_the_post():
    result = worked("distance", role="additional")
    assert (result["upper_bound"], result["setting"]) == (pytest.approx(0.85 * (0.084 + 7 * 0.054)), 0.39)


def test_undervoltage_at_a_substation_must_see_the_arc_on_its_bus():
    result = post(
        "/settings/undervoltage", {"zone": TWO_TRACKS, "breaker": "A/1/right", "arc_voltage_v": 1040}
    )
    assert (result["lower_bound"], result["upper_bound"]) == pytest.approx((1300, 3000 / 1.2 / 1.1))


def test_overvoltage():
    result = worked("overvoltage")
    assert (result["setting"], result["upper_bound"], result["delay_s"]) == (4290, None, 0.1)


def test_two_zone_on_two_breakers():
    result = worked("two-zone")
    least_a = 2700 / (0.138 + 0.084 + 7 * 0.054 + 0.1)
    first, cutoff = result["stages"]
    assert (first["lower_bound"], first["upper_bound"]) == pytest.approx((2300, least_a / 1.25))
    assert cutoff["lower_bound"] == pytest.approx(1.6 * least_a)
    assert result["passed"]
    assert not worked("two-zone", cutoff_setting_a=5000)["passed"]


def test_two_zone_in_a_relay_counts_the_substation_in_the_loop():
    first, cutoff = worked("two-zone", arrangement="digital_relay")["stages"]
    assert (first["lower_bound"], first["upper_bound"]) == pytest.approx((1.3 * 0.6, 3000 / 2200))
    assert cutoff["lower_bound"] == pytest.approx(1.3 * 2700 / 0.7)


def test_ice_melting_starts_with_cold_wires():
    result = post("/settings/ice-melting", example("/settings/ice-melting", "far-end-shorted"))
    wires_ohm = (2.5 * 0.042 + 15 * 0.047) * 0.88 / 1.08
    assert result["lower_bound"] == pytest.approx(1.2 * 3120 / (0.138 + wires_ohm + 15 * 0.007))
    assert worked("ice-melting", melting_current_a=3000)["setting"] == 3600
    circuit = {"short": {"bus": "B"}, "open": ["A/2/right"], "sources_off": ["B"]}
    assert states(worked("ice-melting", circuit=circuit))[0] == ("B", ["A/2/right"], ["B"])


def test_a_breaker_that_feeds_no_fault_has_no_setting():
    stub = zone([substation("A", 0), node("PS", "P", 5), node("E", "E", 9)], tracks=1)
    result = worked("overcurrent", zone=stub, breaker="PS/1/left")
    assert (result["setting"], result["passed"]) == (None, False)
    assert "no current" in result["reason"]
    assert worked("overcurrent", zone=stub, breaker="PS/1/right")["upper_bound"] == pytest.approx(
        2700 / (0.238 + 9 * 0.0545) / 1.15
    )


def test_the_answer_of_dc_load_can_be_pasted():
    load = post("/dc/load", example("/dc/load", "r606-example-3.2"))
    assert worked("distance", role="main", load=load)["upper_bound"] == pytest.approx(
        load["min_resistance_ohm"] / 1.2
    )


@pytest.mark.parametrize(
    ("protection", "changes", "pointer"),
    [
        ("overcurrent", {"fault_resistance_ohm": None}, "/fault_resistance_ohm"),
        ("overcurrent", {"load": {}}, "/load/max_current_a"),
        ("overcurrent", {"breaker": "A/3/right"}, "/breaker"),
        ("overcurrent", {"breaker": "PS/1/left", "bypassed": ["PS"]}, "/breaker"),
        ("overcurrent", {"arc_voltage_v": 3200}, "/arc_voltage_v"),
        ("cutoff", {"role": "main"}, "/role"),
        ("overvoltage", {"breaker": "PS/1/left"}, "/breaker"),
    ],
)
def test_refusals(protection, changes, pointer):
    assert list(refused(f"/settings/{protection}", body(**changes))) == [pointer]


@pytest.mark.parametrize(
    ("protection", "changes", "code"),
    [
        ("current-increment", {"breaker": "PS/1/left"}, "not_in_table_5_1"),
        ("overcurrent", {"coefficients": {"margin": 1.0}}, "unusual_value"),
        (
            "impulse-overcurrent",
            {"breaker": "PS/1/left", "coefficients": {"transient_gain": 1.05}},
            "unused_input",
        ),
        ("overcurrent", {"step": 5000}, "off_step"),
    ],
)
def test_warnings(protection, changes, code):
    assert warning_codes(worked(protection, **changes)) == {code}


def test_rate_of_rise_names_every_missing_inductance():
    missing = refused("/settings/current-rate", body(load={"max_step_a": 900, "rise_time_ms": 6}))
    assert list(missing) == ["/zone/nodes/0/source/smoothing_mh", "/zone/catenary/l_mh_per_km"]
