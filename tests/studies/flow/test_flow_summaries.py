"""The summaries, against the histories that they stand for."""

import json

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from service.studies.common.progress import reporting_progress
from service.studies.flow import solving
from tests.support.calls import assumed, example, post, refused
from tests.support.trains import long_line, stub, train


@pytest.fixture(scope="module")
def request_():
    return example("/dc/flow", "timetable") | {"histories": True}


@pytest.fixture(scope="module")
def result(request_):
    return post("/dc/flow", request_)


def test_a_breakers_summary_is_that_of_its_history(result):
    for name, summary in result["breakers"].items():
        current_a, bus_v = (
            np.array(result["breaker_current_a"][name]),
            result["bus_voltage_v"][name.split("/")[0]],
        )
        assert (summary["peak_current_a"], summary["peak_at_s"]) == (
            current_a.max(),
            result["time_s"][current_a.argmax()],
        )
        assert summary["reverse_current_a"] == max(-current_a.min(), 0)
        assert summary["largest_step_a"] >= np.diff(current_a).max()
        assert (summary["lowest_voltage_v"], summary["highest_voltage_v"]) == (min(bus_v), max(bus_v))
        for minutes in (1, 3, 20):
            rms_a = np.sqrt(sliding_window_view(current_a**2, 60 * minutes).mean(axis=1).max())
            assert summary[f"rms_{minutes}_min_a"] == pytest.approx(rms_a)


def test_a_trains_summary_is_that_of_its_history(result):
    for name, summary in result["trains"].items():
        voltage_v, current_a = (
            np.array(result[column][name]) for column in ("train_voltage_v", "train_current_a")
        )
        lowest, drawn_a = voltage_v.round(3).argmin(), current_a.clip(min=0)
        assert summary["lowest_voltage_v"] == pytest.approx(voltage_v[lowest])
        assert summary["lowest_at_s"] == result["train_start_s"][name] + lowest
        assert summary["lowest_at_km"] == result["train_km"][name][lowest]
        assert summary["mean_useful_voltage_v"] == pytest.approx(voltage_v @ drawn_a / drawn_a.sum())
        assert summary["drawn_energy_kwh"] == pytest.approx(voltage_v @ drawn_a / 3.6e6)


def test_the_energy_that_the_runs_ask_for_is_all_accounted_for(request_, result):
    timetable, asked_kwh, offered_kwh = request_["timetable"], 0, 0
    for service in timetable["services"]:
        journey = {key: service[key] for key in service.keys() & {"from_km", "stops"}}
        run = post(
            "/train/run",
            {
                "train": timetable["rolling_stock"][service["train"]],
                "profile": timetable["profile"],
                **journey,
            },
        )
        count = sum(name.startswith(service["id"]) for name in result["trains"])
        asked_kwh += count * np.clip(run["power_kw"], 0, None).sum() / 3600
        offered_kwh -= count * np.clip(run["power_kw"], None, 0).sum() / 3600
    energy = result["energy"]
    assert energy["drawn_kwh"] + energy["unserved_kwh"] == pytest.approx(asked_kwh)
    assert energy["regenerated_kwh"] + energy["unused_braking_kwh"] == pytest.approx(offered_kwh)
    supplied_j = sum(
        np.dot(result["bus_voltage_v"][name], amperes) for name, amperes in result["source_current_a"].items()
    )
    assert energy["supplied_kwh"] == pytest.approx(supplied_j / 3.6e6)


@pytest.mark.parametrize("path", ["/dc/flow", "/ac/flow"])
def test_the_chunks_leave_no_mark_and_report_progress(path, monkeypatch):
    def rounded(answer):
        return json.loads(json.dumps(answer), parse_float=lambda text: round(float(text), 2))

    whole, seen = post(path, example(path, "timetable")), []
    monkeypatch.setattr(solving, "_CHUNK_TRAIN_STEPS", 700)
    with reporting_progress(seen.append):
        parts = post(path, example(path, "timetable"))
    assert rounded(parts) == rounded(whole)
    assert len(seen) > 10
    assert seen == sorted(seen)
    assert seen[-1] == 1


@pytest.mark.parametrize(("km", "onto"), [([6.5, 9], "P0/1/right"), ([9, 6.5], "P0/1/left")])
def test_a_train_that_passes_a_post_is_a_step_of_its_whole_current_at_any_time_step(km, onto):
    result = post(
        "/dc/flow", {"zone": long_line(2), "step_s": 90, "trains": [train("T", km, current_a=[1500, 1500])]}
    )
    assert np.diff(result["breaker_current_a"][onto])[0] < 1450
    assert (
        result["breakers"][onto]["largest_step_a"],
        result["breakers"][onto]["largest_step_at_s"],
    ) == pytest.approx((1500, 90))


def test_a_window_longer_than_the_period_has_no_value():
    result = post(
        "/dc/flow", {"zone": stub(), "trains": [train("T", [1] * 100, current_a=[600] * 15 + [0] * 85)]}
    )
    assert [result["substations"]["A"][f"rms_{minutes}_min_a"] for minutes in (1, 3)] == [
        pytest.approx(300),
        None,
    ]


def test_a_train_below_the_lowest_permanent_voltage_fails():
    result = post("/dc/flow", {"zone": stub(), "trains": [train("T", [9, 9], current_a=[1000, 1600])]})
    assert (result["passed"], result["trains"]["T"]["low_voltage_s"]) == (False, 1)
    assert [(each["value"], each["limit"], each["passed"]) for each in result["checks"]] == [
        (1900, 2000, False),
        (pytest.approx((2500 * 1000 + 1900 * 1600) / 2600), 2700, False),
        (2500, 3900, True),
    ]


def test_a_train_that_its_limiter_keeps_above_the_lowest_voltage_fails_by_its_mean_useful_voltage():
    result = post("/dc/flow", {"zone": stub(), "trains": [train("T", 9, power_kw=6000)]})
    assert [each["passed"] for each in result["checks"]] == [True, False, True]
    assert "unconfirmed" in result["checks"][1]["clause"]
    assert not result["passed"]


def test_long_histories_come_only_on_request_and_within_the_limit(request_):
    unasked = post("/dc/flow", request_ | {"histories": None, "breakers": ["A/1/right"], "step_s": 0.5})
    assert (unasked["time_s"], assumed(unasked)["histories"], list(unasked["breakers"])) == (
        None,
        False,
        ["A/1/right"],
    )
    far_apart = [train("early", 1, power_kw=900), train("late", 1, power_kw=900, start_s=900_000)]
    assert list(refused("/dc/flow", {"zone": long_line(), "trains": far_apart, "histories": True})) == [
        "/histories"
    ]
