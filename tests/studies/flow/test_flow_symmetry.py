"""A traffic gives the same loads at any time of day, and in either direction."""

import random

import pytest
from pytest import approx  # noqa: PT013

from tests.support.calls import example, post, warning_codes
from tests.support.networks import mirrored
from tests.support.trains import random_network_flow

PATH = "/dc/flow"
LOADS = ("peak_current_a", "largest_step_a", "rms_1_min_a", "rms_3_min_a", "rms_20_min_a")


def freight(*departures, repeats_daily=False, journey=None, **request):
    """A service for each list of departures, with steps of 10 s."""
    body = example(PATH, "timetable")
    services = [
        {"id": f"S{number}", "train": "freight", "track": 1, "departures": own, **(journey or {})}
        for number, own in enumerate(departures)
    ]
    timetable = body["timetable"] | {"services": services, "repeats_daily": repeats_daily}
    return post(PATH, body | {"timetable": timetable, "step_s": 10} | request)


def loads(result):
    return [breaker[name] for breaker in result["breakers"].values() for name in LOADS]


def test_a_service_just_after_midnight_meets_the_trains_that_run_through_it():
    night, noon = (
        freight(["23:35", "00:05"], ["00:07"], ["00:30"]),
        freight(["11:35", "12:05"], ["12:07"], ["12:30"]),
    )
    assert loads(night) == approx(loads(noon))
    assert "S1 24:07" in night["trains"]


def test_a_morning_service_that_meets_no_night_train_keeps_its_day():
    assert "S1 05:00" in freight(["23:35", "00:05"], ["05:00"])["trains"]


def test_a_timetable_round_the_clock_is_told_to_repeat():
    assert "over_a_day" in warning_codes(freight(["00:01", "12:00", "23:58"]))


def test_windows_run_through_the_midnight_of_a_day_that_repeats():
    night, noon = (
        freight(times, repeats_daily=True)
        for times in (["23:52", "23:57", "00:03"], ["11:52", "11:57", "12:03"])
    )
    assert loads(night) == approx(loads(noon))


def test_a_step_at_the_midnight_of_a_day_that_repeats_counts():
    train = {"id": "T", "track": 2, "km": [2.0] * 3, "current_a": [2000] * 3}
    night, day = (
        freight(["12:00"], repeats_daily=True, trains=[train | {"start_s": start_s}]) for start_s in (0, 600)
    )
    assert loads(night) == approx(loads(day))


@pytest.mark.parametrize(
    ("from_km", "to_km", "dead"),
    [(7, 15, "left"), (15, 7, "left"), (7, 0, "right"), (0, 7, "right")],
)
def test_a_train_on_a_post_is_on_the_side_that_it_runs_on(from_km, to_km, dead):
    opened = [f"PS/1/{dead}", "A/1/right" if dead == "left" else "B/1/left"]
    assert freight(["06:00"], journey={"from_km": from_km, "to_km": to_km}, open=opened)["unfed"] == []


@pytest.mark.parametrize("path", ["/dc/flow", "/ac/flow"])
def test_a_mirrored_network_gives_its_trains_the_same_voltages(path):
    for seed in range(6):
        request = random_network_flow(random.Random(seed), path == "/ac/flow", -2000, 4000)[0]
        trains = [each | {"km": [-each["km"][0]]} for each in request["trains"]]
        one, other = post(path, request), post(path, mirrored(request | {"trains": []}) | {"trains": trains})
        assert other["train_voltage_v"] == {name: approx(own) for name, own in one["train_voltage_v"].items()}


def test_an_unsolved_instant_does_not_lower_the_rms_current():
    train = {"id": "T", "track": 1, "km": [3] * 90, "current_a": [800] * 35 + [90_000] * 20 + [800] * 35}
    request = {
        "zone": example(PATH, "timetable")["zone"],
        "trains": [train],
        "train_limits": {"max_current_a": 9},
    }
    result = post(PATH, request)
    feeder, source = result["breakers"]["A/1/right"], result["substations"]["A"]
    assert feeder["rms_1_min_a"] == approx(feeder["peak_current_a"])
    assert source["mean_power_kw"] == approx(source["peak_power_kw"])
    assert "unused_input" in warning_codes(result)
