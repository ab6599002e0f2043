"""Load flows against circuits worked by hand, and the seeded sets that plain Newton iteration fails."""

import cmath
import math

import numpy as np
import pytest

from tests.support import ac_zones
from tests.support.calls import assumed, example, post, warning_codes
from tests.support.trains import (
    LIMITS_3_KV,
    LIMITS_25_KV,
    limited_current_a,
    long_line,
    scattered,
    stub,
    train,
)
from tests.support.zones import node, substation, zone


def on_stub(*trains, **fields):
    return post("/dc/flow", {"zone": stub(), "trains": list(trains), "train_limits": LIMITS_3_KV, **fields})


def test_constant_power_takes_the_upper_root():
    """At km 4 the train sees 0.5 Ω, so U² − 3500·U + 0.5·P = 0."""
    result = on_stub(train("T", 4, power_kw=3000))
    assert (result["train_voltage_v"]["T"][0], result["train_current_a"]["T"][0]) == pytest.approx(
        (3000, 1000)
    )
    assert result["energy"]["losses_kwh"] == pytest.approx(1000**2 * 0.4 / 3.6e6)
    assert result["breakers"]["A/1/right"]["least_impedance_ohm"] == pytest.approx(3.4)
    assert result["passed"]


def test_a_power_beyond_the_line_settles_on_the_limiters_ramp():
    result = on_stub(train("T", 9, power_kw=4_000_000))
    slope = 2960 / 700
    voltage_v = (3500 - 40 + slope * 2000) / (1 + slope)
    assert result["train_voltage_v"]["T"][0] == pytest.approx(voltage_v)
    assert result["energy"]["unserved_kwh"] == pytest.approx((4e9 - voltage_v * (3500 - voltage_v)) / 3.6e6)
    assert {"power_beyond_limiter", "unusual_value", "trains_held_back"} <= warning_codes(result)


def test_a_lone_braking_train_rises_to_its_cutoff_and_returns_nothing():
    result = on_stub(train("T", 4, power_kw=-1800))
    assert (result["train_voltage_v"]["T"], result["train_current_a"]["T"]) == ([pytest.approx(3900)], [0])
    assert (result["source_current_a"]["A"], result["energy"]["unused_braking_kwh"]) == (
        [0],
        pytest.approx(0.5),
    )
    assert result["passed"]


def test_a_braking_train_feeds_another_while_the_rectifier_blocks():
    """It returns 450 A at 3850 V, a quarter of the way up its ramp."""
    result = on_stub(train("B", 8, power_kw=-5000), train("M", 6, current_a=450))
    assert [result["train_voltage_v"][name][0] for name in "BM"] == pytest.approx([3850, 3850 - 450 * 0.2])
    assert result["source_current_a"]["A"] == [0]


def test_an_instant_with_no_solution_is_named_and_spoils_no_other():
    result = on_stub(train("T", [4] * 5, current_a=[1000, 8000, -500, 2000, 2100], start_s=10))
    assert result["unsolved"] == [{"from_s": 11, "to_s": 12}]
    assert result["train_voltage_v"]["T"] == pytest.approx([3000, None, None, 2500, 2450])
    assert result["breaker_current_a"]["A/1/right"] == pytest.approx([1000, None, None, 2000, 2100])
    assert result["breakers"]["A/1/right"]["largest_step_a"] == pytest.approx(100)
    assert not result["passed"]
    assert "no_solution" in warning_codes(result)


def test_a_train_on_dead_track_is_named_and_spoils_no_other():
    made = stub() | {"nodes": [stub()["nodes"][0], node("P", "P", 5), node("E", "E", 10)]}
    trains = [
        train("far", [4.99, 5.01, 5.02], power_kw=[0, 1800, 1800]),
        train("near", [4] * 3, power_kw=[3000] * 3),
    ]
    result = on_stub(*trains, zone=made, open=["P/1/right"])
    assert result["unfed"] == [{"train": "far", "from_s": 1, "to_s": 2, "km": 5.01, "line": None}]
    assert result["train_voltage_v"] == {
        "far": pytest.approx([3000, 0, 0]),
        "near": pytest.approx([3000] * 3),
    }
    assert [each["passed"] for each in result["trains"].values()] == [False, True]
    assert result["energy"]["unserved_kwh"] == pytest.approx(1)


def test_with_every_source_off_nothing_flows():
    result = on_stub(train("T", 4, power_kw=-900), sources_off=["A"])
    assert (result["passed"], result["checks"], result["bus_voltage_v"]) == (False, [], {"A": [0]})


def test_a_nameplate_source_has_its_no_load_voltage():
    made = example("/dc/fault", "r606-examples-4.1-4.3")["zone"]
    idle = post("/dc/flow", {"zone": made, "trains": [train("T", 1, power_kw=0)]})
    loaded = post("/dc/fault", {"zone": made, "faults": [{"track": 1, "km": 1}]})["sources"]
    assert idle["train_voltage_v"]["T"][0] > max(source["voltage_v"] for source in loaded.values()) + 100
    assert "load_factor" not in assumed(idle)


def test_an_idle_line_stands_at_its_highest_source():
    result = post("/dc/flow", {"zone": long_line(3), "trains": [train("T", 1, power_kw=0)]})
    assert result["train_voltage_v"]["T"] == [pytest.approx(3520)]


def test_the_limiter_follows_the_supply_system():
    made = zone([substation("A", 0, voltage_v=820, resistance_ohm=0.02), node("E", "E", 2)], 1)
    result = post("/dc/flow", {"zone": made, "trains": [train("T", 1, power_kw=-500)]})
    assert result["train_voltage_v"]["T"] == [pytest.approx(1000)]
    assert assumed(result)["full_current_voltage_v"] == 600


@pytest.mark.parametrize("sign", [1, -1])
def test_an_ac_train_lags_whether_it_motors_or_brakes(sign):
    made = ac_zones.zone([ac_zones.substation("A", 0), node("E", "E", 20)], tracks=1)
    fault = post("/ac/fault", {"zone": made, "faults": [{"track": 1, "km": 15}]})
    loop_ohm = cmath.rect(26_200 / fault["fault_current_a"][0], -math.radians(fault["fault_current_deg"][0]))
    result = post(
        "/ac/flow", {"zone": made, "trains": [train("T", 15, power_kw=sign * 4000)], "power_factor": 0.8}
    )
    drop = loop_ohm * complex(sign * 4e6, -3e6)
    half = 26_200**2 / 2 - drop.real
    voltage_v = math.sqrt(half + math.sqrt(half**2 - abs(drop) ** 2))
    assert result["train_voltage_v"]["T"][0] == pytest.approx(voltage_v)
    assert result["train_current_a"]["T"][0] == pytest.approx(sign * 5e6 / voltage_v)
    line_ohm = 15 * sum(
        complex(made[part]["r_ohm_per_km"], made[part]["x_ohm_per_km"]) for part in ("catenary", "rails")
    )
    assert result["energy"]["losses_kwh"] == pytest.approx((5e6 / voltage_v) ** 2 * line_ohm.real / 3.6e6)
    breaker, seen_ohm = (
        result["breakers"]["A/1/right"],
        line_ohm + cmath.rect(voltage_v**2 / 5e6, math.acos(0.8)),
    )
    if sign > 0:
        assert cmath.rect(
            breaker["least_impedance_ohm"], math.radians(breaker["load_angle_deg"])
        ) == pytest.approx(seen_ohm)
    else:
        assert (breaker["reverse_current_a"], breaker["load_angle_deg"]) == (
            pytest.approx(5e6 / voltage_v),
            None,
        )
        assert result["substations"]["A"]["returned_energy_kwh"] > 1


def test_an_ac_train_brakes_on_a_limiter_that_is_steeper_than_the_line():
    made = ac_zones.zone([ac_zones.substation("A", 0), node("E", "E", 20)], tracks=1)
    limits = LIMITS_25_KV | {"full_regeneration_voltage_v": 26_210, "max_voltage_v": 26_260}
    trains = [train("T", np.linspace(1, 20, 40), power_kw=np.linspace(-1000, -9000, 40))]
    result = post("/ac/flow", {"zone": made, "trains": trains, "train_limits": limits, "power_factor": 1})
    voltage_v = np.array(result["train_voltage_v"]["T"])
    assert result["train_current_a"]["T"] == pytest.approx(
        limited_current_a(trains[0]["power_kw"], voltage_v, limits)
    )
    assert voltage_v.max() > 26_210


def test_an_ac_train_whose_cutoff_is_the_no_load_voltage_returns_nothing():
    limits = LIMITS_25_KV | {"full_regeneration_voltage_v": 26_150, "max_voltage_v": 26_200}
    trains = [train("T", np.linspace(1, 20, 40), power_kw=[-8000] * 40, power_factor=0.5)]
    result = post("/ac/flow", {"zone": ac_zones.nodal_zone(), "trains": trains, "train_limits": limits})
    assert result["train_current_a"]["T"] == [0] * 40


def test_ac_trains_in_deep_overload_settle_on_their_limiters():
    """Most ask for more than the nose of the voltage curve, and their limiters act only near 7 kV."""
    rng, made = np.random.default_rng(3), ac_zones.nodal_zone()
    limits = LIMITS_25_KV | {"max_current_a": 2500, "min_voltage_v": 6000, "full_current_voltage_v": 7000}
    power_kw = rng.uniform(0, 30_000, (6, 150))
    request = {"zone": made, "trains": scattered(rng, made, power_kw), "train_limits": limits}
    result = post("/ac/flow", request)
    assert result["unsolved"] == []
    voltage_v, current_a = (
        np.array(list(result[f"train_{name}"].values())) for name in ("voltage_v", "current_a")
    )
    assert current_a == pytest.approx(limited_current_a(power_kw, voltage_v, limits, 0.9), abs=0.05)
    assert (voltage_v.min(axis=0) < 7000).mean() > 0.3


def nearly_balanced(rng, trains, most_kw, steps):
    """Braking exceeds traction by about the losses."""
    power_kw = rng.uniform(-most_kw, most_kw, (trains, steps))
    return power_kw - power_kw.mean(axis=0) - rng.uniform(0, 0.04 * most_kw, steps)


HARD_SETS = {
    "dc overload": ("/dc/flow", long_line(), lambda rng: rng.uniform(0, 20_000, (24, 1500))),
    "dc overloaded stub": ("/dc/flow", stub(30), lambda rng: rng.uniform(-2000, 5000, (3, 4000))),
    "dc balanced": ("/dc/flow", long_line(), lambda rng: nearly_balanced(rng, 12, 4000, 3000)),
    "dc lightly balanced": ("/dc/flow", long_line(), lambda rng: nearly_balanced(rng, 3, 500, 6000)),
    "ac overload": ("/ac/flow", ac_zones.nodal_zone(), lambda rng: rng.uniform(0, 25_000, (12, 500))),
    "ac balanced": ("/ac/flow", ac_zones.nodal_zone(), lambda rng: nearly_balanced(rng, 8, 8000, 1000)),
}


@pytest.mark.parametrize("name", HARD_SETS)
def test_no_instant_of_a_hard_set_fails_and_each_obeys_the_limiter(name):
    (path, made, draw), rng = HARD_SETS[name], np.random.default_rng(18)
    power_kw, is_dc = draw(rng), path == "/dc/flow"
    limits = LIMITS_3_KV if is_dc else LIMITS_25_KV
    result = post(
        path,
        {"zone": made, "trains": scattered(rng, made, power_kw), "train_limits": limits, "histories": True},
    )
    assert result["unsolved"] == []
    voltage_v, current_a = (
        np.array(list(result[column].values())) for column in ("train_voltage_v", "train_current_a")
    )
    expected_a = limited_current_a(power_kw, voltage_v, limits, 1 if is_dc else 0.9)
    assert np.abs(current_a - expected_a).max() < 0.05
    if is_dc:
        source_a = np.array(list(result["source_current_a"].values()))
        assert source_a.min() >= 0
        assert np.abs(source_a.sum(axis=0) - current_a.sum(axis=0)).max() < 0.1


def test_ac_overload_on_steep_limiters_is_solved():
    rng, made = np.random.default_rng(5), ac_zones.nodal_zone()
    trains = scattered(rng, made, rng.uniform(0, 25_000, (6, 400)))
    assert post("/ac/flow", {"zone": made, "trains": trains, "sources_off": ["B"]})["unsolved"] == []


def test_an_ac_current_that_the_line_cannot_carry_has_no_solution():
    result = post(
        "/ac/flow",
        {"zone": ac_zones.nodal_zone(), "trains": [train("T", [9] * 3, current_a=[300, 9000, 300])]},
    )
    assert result["unsolved"] == [{"from_s": 1, "to_s": 1}]
    assert result["train_current_a"]["T"] == pytest.approx([300, None, 300])


def test_trains_whose_capped_currents_balance_exactly_are_solved():
    """With every rectifier blocked, a whole range of voltages is then a solution."""
    rng, made = np.random.default_rng(107), long_line(2)
    trains = scattered(rng, made, np.repeat([[20_000]] * 3 + [[-20_000]] * 5, 2000, axis=1))
    assert post("/dc/flow", {"zone": made, "trains": trains, "train_limits": LIMITS_3_KV})["unsolved"] == []
