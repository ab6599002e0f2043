"""Trains on a network's further lines, and services that run on from one line to another."""

import pytest

from tests.support.calls import post, refused, warning_codes
from tests.support.files import uploaded
from tests.support.trains import STOCK, profile, train, with_branch

PATH = "/dc/flow"


def onward(*legs, line_profiles=None, **service):
    """A service that leaves km 3 of the main line for the junction at km 4."""
    own = {"id": "S", "train": "unit", "track": 1, "departures": ["00:00"], "from_km": 3, "to_km": 4}
    timetable = {
        "profile": profile(10),
        "line_profiles": {"Branch": profile(22, (20, 200, 0))} if line_profiles is None else line_profiles,
        "rolling_stock": {"unit": STOCK},
        "services": [own | {"onward": list(legs)} | service],
    }
    return {"zone": with_branch(), "timetable": timetable}


BRANCH = {"line": "Branch", "track": 1}


def test_a_train_on_a_branch_shares_the_main_line_up_to_the_junction():
    """The source and the main line to the junction have 0.5 Ω, and each further km 0.1 Ω."""
    trains = [train("main", 7, current_a=300), train("branch", 21, current_a=500, line="Branch")]
    result = post(PATH, {"zone": with_branch(), "trains": trains})
    assert result["train_voltage_v"] == {"main": [pytest.approx(3010)], "branch": [pytest.approx(3050)]}
    assert result["breaker_current_a"]["P/branch"] == [pytest.approx(500)]
    assert [each["lowest_on_line"] for each in result["trains"].values()] == [None, "Branch"]


def test_a_service_runs_on_to_a_branch_without_a_stop():
    """It is at 20 m/s from 40 s and 400 m, so it meets the junction at 70 s. The branch begins at its km 22."""
    result = post(PATH, onward(BRANCH))
    assert result["period"]["to_s"] == 40 + 2400 / 20 + 20
    assert result["train_lines"]["S 00:00"] == [
        {"line": None, "from_step": 0},
        {"line": "Branch", "from_step": 71},
    ]
    assert [result["train_km"]["S 00:00"][step] for step in (69, 71, -1)] == pytest.approx([3.98, 21.98, 20])
    assert result["passed"]
    assert result["warnings"] == []


def test_a_branch_has_its_own_limits_and_gradients_and_its_feeder_takes_the_whole_current():
    """The train enters at 10 m/s, and climbs toward lower km."""
    result = post(PATH, onward(BRANCH, line_profiles={"Branch": profile(22, (20, 36, -10))}))
    current_a, voltage_v = (result[name]["S 00:00"][100] for name in ("train_current_a", "train_voltage_v"))
    assert current_a * voltage_v == pytest.approx(200e3 * 9.80665 * 0.01 * 10 / 0.8)
    assert result["breakers"]["P/branch"]["largest_step_a"] == pytest.approx(current_a, rel=0.01)


def test_a_train_stops_where_it_turns_back():
    result = post(PATH, onward({"track": 1, "to_km": 2, "stops": [{"km": 4, "dwell_s": 15}]}))
    assert result["period"]["to_s"] == (40 + 400 / 20 + 20) + 15 + (40 + 1400 / 20 + 20)
    assert post(PATH, onward({"track": 1, "to_km": 2}))["period"]["to_s"] == 80 + 130


def test_trains_at_one_km_of_different_lines_do_not_meet():
    request = onward(line_profiles={"Branch": profile(22)}, from_km=3, to_km=5)
    services = request["timetable"]["services"]
    services.append(services[0] | {"id": "R", "line": "Branch", "to_km": 21})
    assert "trains_collide" not in warning_codes(post(PATH, request))


def test_a_table_names_its_lines():
    text = "train,line,track,time_s,km,current_a\nT,,1,0,3.99,500\nT,Branch,1,2,21.99,500\n"
    result = post(PATH, {"zone": with_branch(), "files": [uploaded("trains.csv", text)]})
    assert result["train_km"]["T"] == [3.99, 3.99, 21.99]
    assert result["breaker_current_a"]["P/branch"] == pytest.approx([0, 0, 500])


def test_a_train_on_a_dead_branch_is_named_with_its_line():
    (unfed,) = post(PATH, onward(BRANCH) | {"open": ["P/branch"]})["unfed"]
    assert (unfed["line"], unfed["from_s"]) == ("Branch", 71)


def test_an_idle_section_beside_a_ring_stands_at_its_own_rectifier():
    """The train's return lifts the rails along the idle branch, which lies between two points of the main line."""
    made = with_branch() | {"feeders": []}
    source = {"voltage_v": 3200, "resistance_ohm": 0.1}
    made["lines"][0]["nodes"][0] |= {"kind": "substation", "source": source, "joins": {"km": 9}}
    trains = [train("T", [8, 8, 8], power_kw=[2500, -2500, 0])]
    result = post(PATH, {"zone": made, "trains": trains})
    assert result["bus_voltage_v"]["T"] == pytest.approx([3200] * 3)
    assert result["train_voltage_v"]["T"][1:] == pytest.approx([3900, 3500])
    assert (
        post(PATH, {"zone": made, "trains": trains, "sources_off": ["A", "T"]})["bus_voltage_v"]["T"]
        == [0] * 3
    )


def test_a_card_takes_a_branchs_load_from_its_trains_and_names_a_line_that_has_none():
    def card(request):
        return post("/settings/card", request | {"fault_resistance_ohm": 0, "forced": False})

    run, flow = (
        card(onward(BRANCH, stops=[{"km": 4, "dwell_s": 5}])),
        post(PATH, onward(BRANCH, stops=[{"km": 4, "dwell_s": 5}])),
    )
    assert run["load_flow"]["idle_lines"] == []
    peak_a = flow["breakers"]["P/branch"]["peak_current_a"]
    assert max(run["load_flow"]["peak_current_a"]["P/branch"]) == pytest.approx(peak_a, abs=0.1)
    idle = card(onward() | {"loads": {"P/branch": {"max_current_a": 900}}})
    assert idle["load_flow"]["idle_lines"] == ["Branch"]
    assert "idle_tracks" in warning_codes(idle)


SERVICE = "/timetable/services/0"
TABLE = uploaded("trains.csv", "line,track,time_s,km,current_a\nYard,1,0,3,500\n")


@pytest.mark.parametrize(
    ("request_", "at", "words"),
    [
        (onward(BRANCH, to_km=5), f"{SERVICE}/onward/0/line", "ends at km 5"),
        (onward(BRANCH | {"from_km": 21}), f"{SERVICE}/onward/0/from_km", "ends at km 22"),
        (onward(BRANCH | {"track": 2}), f"{SERVICE}/onward/0/track", "numbered 1 to 1"),
        (onward(BRANCH | {"line": "Brunch"}), f"{SERVICE}/onward/0/line", "'Branch'"),
        (onward(BRANCH, line_profiles={}), f"{SERVICE}/onward/0/line", "`line_profiles`"),
        (onward(line_profiles={"Yard": profile(1)}), "/timetable/line_profiles/Yard", "'Yard'"),
        ({"zone": with_branch(), "trains": [train("T", 1, power_kw=900, line="Y")]}, "/trains/0/line", "'Y'"),
        ({"zone": with_branch(), "files": [TABLE]}, "/files/0", "none of the zone's"),
    ],
)
def test_a_way_that_the_network_lacks_is_refused(request_, at, words):
    assert words in refused(PATH, request_)[at]
