"""`/dc/transient` against closed forms, `/dc/fault` and the two-zone article."""

import math
import random

import numpy as np
import pytest

from service.engine.traction import transient
from tests.support import zones
from tests.support.calls import assumed, example, post, refused, warning_codes
from tests.support.transients import random_transient_request

PATH = "/dc/transient"


def stub(**source):
    """R 606 example 5.7: 3250 V behind 5 + 3 + 2.5·1.02 mH and 0.138 + 2.5·0.062 Ω."""
    request = example(PATH, "r606-example-5.7")
    request["zone"]["nodes"][0]["source"] |= source
    return request


def after_fault(result, *names):
    later = np.array(result["time_s"]) > 0
    return [np.array(result[name])[later] for name in ("time_s", *names)]


def test_r606_example_5_7_starts_at_308_a_per_ms():
    result = post(PATH, stub() | {"step_s": 1e-5, "duration_s": 1e-3})
    assert result["initial_rate_a_per_ms"] == pytest.approx(308, abs=0.5)
    assert after_fault(result, "current_a")[1][0] / 0.01 == pytest.approx(308, abs=0.5)
    assert assumed(result)["connection_mh"] == 3
    assert result["ringing_period_ms"] is None


@pytest.mark.parametrize("arc_v", [0, 420])
def test_one_loop_rises_exponentially(arc_v):
    time_s, current_a, voltage_v = after_fault(
        post(PATH, stub() | {"arc_voltage_v": arc_v}), "current_a", "voltage_v"
    )
    left = np.exp(-time_s * 0.293 / 0.01055)
    assert current_a == pytest.approx((3250 - arc_v) / 0.293 * (1 - left), rel=1e-8)
    assert voltage_v == pytest.approx(3250 - 0.138 * current_a - 5 / 10.55 * (3250 - arc_v) * left, rel=1e-8)


def test_with_no_inductance_in_its_loop_the_current_jumps():
    result = post(PATH, stub(smoothing_mh=0) | {"fault": {"breaker": "A/1/right"}})
    assert after_fault(result, "current_a")[1] == pytest.approx(3250 / 0.138)


def test_a_fault_halfway_along_the_feeder_has_half_of_the_connection():
    result = post(PATH, stub() | {"fault": {"breaker": "A/1/right", "cable_fraction": 0.5}})
    assert result["initial_rate_a_per_ms"] == pytest.approx(3250 / 6.5)


@pytest.mark.parametrize("seed", range(25))
def test_it_settles_to_the_steady_fault(seed):
    request = random_transient_request(random.Random(seed), trains=False) | {"duration_s": 3, "step_s": 0.1}
    result = post(PATH, request)
    shared = ("zone", "open", "sources_off", "bypassed", "arc_voltage_v", "fault_resistance_ohm")
    steady = post("/dc/fault", {name: request[name] for name in shared} | {"faults": [request["fault"]]})
    (current_a,) = steady["breaker_current_a"][request["breaker"]]
    (voltage_v,) = steady["bus_voltage_v"][request["breaker"].split("/")[0]]
    assert (result["steady_current_a"], result["steady_voltage_v"]) == pytest.approx((current_a, voltage_v))
    assert result["current_a"][-1] == pytest.approx(current_a, abs=0.01)
    assert result["voltage_v"][-1] == pytest.approx(voltage_v, abs=0.01)
    assert result["fault_current_a"][-1] == pytest.approx(steady["fault_current_a"][0], abs=0.01)


def test_the_filter_rings_against_the_reactor_and_the_line_in_parallel():
    result = post(PATH, stub(filter=[{"capacitance_uf": 400, "resistance_ohm": 0.01}]))
    henry = 1e-3 / (1 / 5 + 1 / 5.55)
    assert result["ringing_period_ms"] == pytest.approx(2000 * math.pi * math.sqrt(henry * 400e-6), rel=1e-3)
    assert result["initial_rate_a_per_ms"] == pytest.approx(3250 / 5.55, rel=1e-4)  # the reactor is bridged


def test_a_close_fault_rings_at_5_to_8_ms_and_a_far_one_less():
    swings = {}
    for name in ("close-fault", "far-fault"):
        result = post(PATH, example(PATH, name) | {"trains": [], "duration_s": 0.02})
        time_s, current_a = after_fault(result, "current_a")
        rate = np.diff(current_a)
        troughs = np.flatnonzero((rate[1:-1] < rate[:-2]) & (rate[1:-1] <= rate[2:]))
        periods_ms = 1000 * np.diff(time_s[troughs])
        assert len(periods_ms) >= 2
        assert ((periods_ms > 5) & (periods_ms < 8)).all()
        assert result["ringing_period_ms"] == pytest.approx(periods_ms.mean(), rel=0.05)
        swings[name] = np.ptp(rate)
    assert swings["close-fault"] > 2.5 * swings["far-fault"]


def test_a_train_loads_the_feeder_until_the_fault_takes_its_voltage():
    result = post(PATH, stub() | {"trains": [{"track": 1, "km": 2, "current_a": 1500}], "duration_s": 1})
    prior = result["time_s"].index(0) + 1
    assert prior == 21
    assert result["current_a"][:prior] == pytest.approx([1500] * prior)
    assert result["voltage_v"][:prior] == pytest.approx([3250 - 0.138 * 1500] * prior)
    assert result["prior_current_a"] == pytest.approx(1500)
    assert [(each["element"], each["conducts"]) for each in result["switchings"]] == [
        ("fault", True),
        ("train", False),
    ]
    assert result["current_a"][-1] == pytest.approx(3250 / 0.293)
    assert not result["warnings"]


def test_a_train_at_a_standstill_stays_on_as_a_resistance():
    train = {"track": 1, "km": 2.5, "current_a": 1000, "back_emf_pu": 0}
    result = post(PATH, stub() | {"trains": [train], "fault_resistance_ohm": 4, "duration_s": 1})
    assert result["current_a"][-1] == pytest.approx(3250 / (0.293 + 1 / (1 / 4 + 1 / (3.25 - 0.293))))
    assert warning_codes(result) == {"train_still_draws"}


def test_the_step_only_samples_the_same_course():
    request = example(PATH, "far-fault") | {"pre_fault_s": 0, "duration_s": 0.05}
    fine, coarse = (post(PATH, request | {"step_s": step_s}) for step_s in (1e-5, 5e-3))
    assert coarse["current_a"] == pytest.approx(fine["current_a"][::500], abs=0.01)
    assert (warning_codes(fine), warning_codes(coarse)) == (set(), {"coarse_step"})


@pytest.mark.parametrize(("reinforcing", "mh_per_km"), [(0, 1.30), (1, 1.02), (2, 0.98), (3, 0.98)])
def test_the_standards_catenaries_need_no_inductance(reinforcing, mh_per_km):
    request = stub()
    wires = [{"role": "messenger", "type": "М-120"}, {"role": "contact", "type": "МФ-100", "count": 2}]
    request["zone"]["catenary"] = {"wires": wires + [{"role": "reinforcing", "type": "А-185"}] * reinforcing}
    result = post(PATH, request)
    assert result["initial_rate_a_per_ms"] == pytest.approx(3250 / (8 + 2.5 * mh_per_km))
    assert assumed(result)["l_mh_per_km"] == mh_per_km


@pytest.mark.parametrize(
    ("change", "code"), [({"sources_off": ["A"]}, "dead_section"), ({"arc_voltage_v": 3300}, "arc_goes_out")]
)
def test_no_current_comes_with_its_reason(change, code):
    result = post(PATH, stub() | change)
    assert code in warning_codes(result)
    assert not any(result["current_a"])


def test_missing_inductances_are_all_named():
    request = {
        "zone": zones.nodal_zone(),
        "fault": {"bus": "PS"},
        "breaker": "A/1/right",
        "sources_off": ["B"],
    }
    assert set(refused(PATH, request)) == {"/zone/catenary/l_mh_per_km", "/zone/nodes/0/source/smoothing_mh"}


@pytest.mark.parametrize(
    ("change", "at", "words"),
    [
        ({"breaker": "A/1/rigth"}, "/breaker", "'A/1/right'"),
        ({"open": ["A/1/right"]}, "/breaker", "is open"),
        ({"fault": {"track": 1, "km": 99}}, "/fault/km", "Off the line"),
        ({"trains": [{"track": 3, "km": 1, "current_a": 900}]}, "/trains/0/track", "1 to 2"),
        ({"sources_off": ["A", "B"]}, "/trains/0", "No source reaches"),
        ({"mutual_mh_per_km": 1}, "/mutual_mh_per_km", "1.02 mH/km"),
        ({"step_s": 0.1, "duration_s": 0.01}, "/step_s", "Longer than"),
        ({"step_s": 1e-6, "duration_s": 2}, "/step_s", "the limit is 1,000,000"),
    ],
)
def test_bad_input_is_named(change, at, words):
    assert words in refused(PATH, example(PATH, "far-fault") | change)[at]


def long_line(nodes, tracks):
    request = example(PATH, "close-fault")
    first = request["zone"]["nodes"][0]
    request["zone"]["tracks"] = tracks
    request["zone"]["nodes"][1:] = [
        first | {"id": f"N{index}", "km": 4 * index}
        if index % 4 == 0
        else zones.node(f"N{index}", "p", 4 * index)
        for index in range(1, nodes)
    ]
    return request


def test_a_whole_line_is_solved_near_the_fault_and_still_settles():
    result = post(PATH, long_line(200, 8) | {"duration_s": 1, "step_s": 0.1})
    assert assumed(result)["nodes_solved"] == "A to N24"
    assert result["current_a"][-1] == pytest.approx(result["steady_current_a"], rel=1e-4)


def test_a_circuit_with_too_many_loops_is_refused():
    far_apart = {"breaker": "N196/1/left"}
    assert "limited to 600" in refused(PATH, long_line(200, 8) | far_apart)["/zone/nodes"]


def test_the_switchings_are_limited(monkeypatch):
    request = example(PATH, "close-fault")
    assert post(PATH, request)["switchings"]
    monkeypatch.setattr(transient, "MAX_SWITCHINGS", 0)
    assert "Shorten the duration" in refused(PATH, request)["/duration_s"]
