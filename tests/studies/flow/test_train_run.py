"""`/train/run` against runs worked by hand, and against an ODE solver in time."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support.calls import example, post, refused, warning_codes
from tests.support.files import uploaded
from tests.support.trains import STOCK, profile

G = 9.80665


def run(line, stock=STOCK, **fields):
    return post("/train/run", {"train": stock, "profile": line, **fields})


def test_a_level_run_accelerates_cruises_and_brakes():
    result = run(profile(2))
    assert result["running_time_s"] == pytest.approx(40 + 1400 / 20 + 20)
    assert (result["km"][20], result["speed_km_per_h"][20]) == pytest.approx((0.1, 36))
    assert result["power_kw"][20] == pytest.approx(100 * 10 / 0.8)
    assert result["drawn_energy_kwh"] == pytest.approx(200e3 * 20**2 / 2 / 0.8 / 3.6e6)
    assert (result["km"][-1], result["speed_km_per_h"][-1]) == pytest.approx((2, 0), abs=1e-9)


def test_a_stop_adds_its_dwell_and_draws_the_auxiliaries():
    result = run(profile(4), STOCK | {"drive": {"auxiliary_kw": 50}}, stops=[{"km": 2, "dwell_s": 30}])
    assert [tuple(stop.values()) for stop in result["stops"]] == [
        pytest.approx((2, 130, 160)),
        (4, pytest.approx(290), None),
    ]
    assert (result["km"][145], result["power_kw"][145]) == (2, 50)


def test_the_electric_brake_returns_its_share():
    """It gives 100 of the 200 kN that braking takes."""
    result = run(profile(2), STOCK | {"drive": {"efficiency": 0.8, "regenerates": True}})
    assert result["regenerated_energy_kwh"] == pytest.approx(100e3 * 200 * 0.8 / 3.6e6)
    assert (result["force_kn"][120], result["power_kw"][120]) == pytest.approx((-200, -100 * 10 * 0.8))


def test_a_higher_limit_applies_once_the_rear_has_passed():
    line = profile(4, (0, 36, 0), (1, 72, 0))
    short, long = (run(line, STOCK | {"length_m": length_m})["running_time_s"] for length_m in (0, 500))
    assert long - short == pytest.approx(500 / 10 - 500 / 20)


def test_a_run_the_other_way_is_the_run_over_the_mirrored_line():
    stock = example("/train/run", "suburban")["train"]
    back = run(profile(9, (0, 80, 6), (4, 120, -9)), stock, from_km=9, stops=[{"km": 3, "dwell_s": 20}])
    mirrored = run(profile(9, (0, 120, 9), (5, 80, -6)), stock, stops=[{"km": 6, "dwell_s": 20}])
    assert 9 - np.array(back["km"]) == pytest.approx(mirrored["km"], abs=1e-8)
    assert back["power_kw"] == pytest.approx(mirrored["power_kw"])


def test_constant_power_against_resistance_agrees_with_an_ode_solver():
    stock = example("/train/run", "suburban")["train"] | {"max_speed_km_per_h": 300}
    result = run(profile(30, (0, 300, 5)), stock)

    def motion(_, state):
        v = state[1]
        resistance_n = 320 * G * (1.1 + 0.012 * 3.6 * v + 0.00027 * (3.6 * v) ** 2 + 5)
        return v, (min(260e3, 2900e3 / max(v, 1e-9)) - resistance_n) / (320e3 * 1.08)

    expected = solve_ivp(motion, (0, 300), [0, 0], t_eval=[30, 100, 300], rtol=1e-10, atol=1e-10).y
    assert np.array(result["km"])[[30, 100, 300]] == pytest.approx(expected[0] / 1000, rel=2e-4)
    assert np.array(result["speed_km_per_h"])[[30, 100, 300]] == pytest.approx(3.6 * expected[1], rel=2e-4)


def test_a_train_stalls_where_the_climb_has_spent_its_speed():
    result = run(profile(9, (0, 200, 0), (1, 200, 80)))
    assert result["stalled_at_km"] == pytest.approx(1 + 20**2 / 2 / (0.08 * G - 0.5) / 1000)
    assert (result["completed"], result["running_time_s"]) == (False, None)
    assert "train_stalls" in warning_codes(result)


def test_a_train_that_cannot_restart_stalls_at_its_stop():
    line = profile(3, (0, 200, 0), (1, 200, 60), (1.2, 200, 0))
    assert run(line)["completed"]
    assert run(line, stops=[{"km": 1.1, "dwell_s": 10}])["stalled_at_km"] == 1.1
    assert run(line, from_km=1.1)["stalled_at_km"] == 1.1


@pytest.mark.parametrize(
    ("climb", "restarts"),
    [
        (((1, 200, 70), (1.39, 200, 0)), False),  # 390 of its 400 m are on the climb: 134 kN of 100
        (((1.35, 200, 70), (1.45, 200, 0)), True),  # 50 m and then 100 m are: 34 kN at most
    ],
)
def test_the_gradient_is_the_mean_under_the_whole_train(climb, restarts):
    result = run(
        profile(3, (0, 200, 0), *climb), STOCK | {"length_m": 400}, stops=[{"km": 1.4, "dwell_s": 10}]
    )
    assert result["stalled_at_km"] == (None if restarts else 1.4)


def test_a_stop_at_either_end_is_a_layover():
    stops = [{"km": 2, "dwell_s": 120}, {"km": 0, "dwell_s": 30}]
    result = run(profile(2), STOCK | {"drive": {"auxiliary_kw": 90, "efficiency": 0.8}}, stops=stops)
    assert [tuple(stop.values()) for stop in result["stops"]] == [(0, 0, 30), (2, pytest.approx(160), None)]
    assert (result["running_time_s"], result["time_s"][-1]) == pytest.approx((160, 280))
    assert (result["km"][20], result["km"][200], result["power_kw"][200]) == (0, 2, 90)
    assert result["drawn_energy_kwh"] == pytest.approx(200e3 * 20**2 / 2 / 0.8 / 3.6e6 + 90 * 280 / 3600)


@pytest.mark.parametrize(
    ("changes", "gradient", "codes"),
    [
        ({"resistance": {"a": 2, "c": 0.0003}}, -20, set()),
        ({"resistance": {"a": 2, "c": 0.008}}, 0, {"unusual_value"}),
        ({"resistance": {"a": 0.002}}, 0, {"unusual_value"}),
        ({"braking_m_per_s2": 0.19}, -20, {"descent_beyond_brakes"}),
    ],
)
def test_a_resistance_in_other_units_and_a_descent_beyond_the_brakes_are_warned_of(changes, gradient, codes):
    assert warning_codes(run(profile(2, (0, 200, gradient)), STOCK | changes)) == codes


def test_a_train_of_little_power_crawls_at_its_balancing_speed():
    weak = STOCK | {"tractive_effort": {"max_force_kn": 100, "max_power_kw": 10}}
    result = run(profile(0.5, (0, 200, 30)), weak)
    assert result["running_time_s"] == pytest.approx(500 / (10e3 / (200e3 * G * 0.03)), rel=0.03)


@pytest.mark.parametrize(
    ("changes", "at"),
    [
        ({"to_km": 5}, "/to_km"),
        ({"from_km": 1, "to_km": 1}, "/to_km"),
        ({"stops": [{"km": 1, "dwell_s": 0}, {"km": 3, "dwell_s": 0}]}, "/stops/1/km"),
        ({"profile": profile(2, (1, 80, 0), (0, 80, 0))}, "/profile/sections/1/km"),
        ({"profile": profile(19_000)}, "/to_km"),
    ],
)
def test_a_journey_that_makes_no_sense_is_refused(changes, at):
    assert list(refused("/train/run", {"train": STOCK, "profile": profile(2)} | changes)) == [at]


FREIGHT = """
schema_version: "2022.05"
trains: [{id: NO, formation: [010, wagon, wagon]}, {id: light, formation: [010]}]
vehicles:
  - {id: 010, vehicle_type: traction unit, length: 20, mass: 100, mass_traction: 80, speed_limit: 90,
     rotation_mass: 1.1, base_resistance: 2, rolling_resistance: 1, air_resistance: 5,
     tractive_effort: [[0, 200000], [100, 100000]]}
  - {id: wagon, vehicle_type: freight, length: 15, mass: 25, load_limit: 50, speed_limit: 100,
     rotation_mass: 1.04, base_resistance: 1.5, rolling_resistance: 0.5, air_resistance: 4}
"""
PATH = """
schema_version: "2022.05"
paths: [{id: p, characteristic_sections: [[0, 80, 2], [1500, 60, -3], [4000, 60, 0]]}]
"""


def with_files(stock=FREIGHT, **fields):
    return {"files": [uploaded("train.yaml", stock), uploaded("path.yaml", PATH)], **fields}


def test_railtoolkit_files_become_a_train_and_a_profile_that_run_alike():
    result = post("/train/run", with_files(train_id="NO"))
    stock = result["train"]
    assert (stock["mass_t"], stock["length_m"], stock["max_speed_km_per_h"]) == (250, 50, 90)
    assert (stock["rotating_mass_factor"], stock["braking_m_per_s2"]) == pytest.approx((1.08, 0.225))
    at_60_km_per_h = (2 * 80 + 1 * 20 + 5 * 100 * 0.75**2 + 150 * (1.5 + 0.5 * 0.6 + 4 * 0.6**2)) / 250
    assert np.polyval([stock["resistance"][name] for name in "cba"], 60) == pytest.approx(at_60_km_per_h)
    assert result["profile"] == profile(4, (0, 80, 2), (1.5, 60, -3))
    assert run(result["profile"], stock)["running_time_s"] == result["running_time_s"]


@pytest.mark.parametrize(
    ("request_", "at", "words"),
    [
        (with_files(), "/train_id", "several"),
        (with_files(train_id="lihgt"), "/train_id", "'light'"),
        (with_files(FREIGHT.replace("mass: 25", "mass: heavy")), "/files/0", "vehicles/1/mass"),
        (with_files(FREIGHT.replace("[010]", "[011]"), train_id="light"), "/files/0", "'011'"),
        (with_files(FREIGHT.replace("[010]", "[wagon]"), train_id="light"), "/files/0", "traction unit"),
        (with_files("- a list"), "/files/0", "no railtoolkit file"),
        (with_files(train=STOCK), "/files/0", "already has"),
        ({"files": [uploaded("path.yaml", PATH)]}, "/train", "Give it"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(request_, at, words):
    assert words in refused("/train/run", request_)[at]
