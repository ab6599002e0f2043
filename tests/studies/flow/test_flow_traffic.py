"""The three ways to give trains, and what is refused."""

import pytest

from tests.support import ac_zones, cross_sections
from tests.support.calls import post, refused, warning_codes
from tests.support.files import uploaded, workbook
from tests.support.trains import STOCK, long_line, profile, stub, train
from tests.support.zones import node


def timetabled(repeats_daily=False, **service):
    """The run takes 130 s."""
    services = [{"id": "S", "train": "unit", "track": 1, **service}]
    timetable = {"profile": profile(2), "rolling_stock": {"unit": STOCK}, "services": services}
    return {"zone": stub(), "timetable": timetable | {"repeats_daily": repeats_daily}}


def tabled(content, name="trains.csv", **fields):
    return {"zone": stub(), "files": [uploaded(name, content)], **fields}


def test_a_run_gives_the_same_flow_as_a_timetable_as_columns_and_as_a_table():
    run = post("/train/run", {"train": STOCK, "profile": profile(2)})
    rows = [
        ["T", 1, 60 + time_s, km, kw]
        for time_s, km, kw in zip(run["time_s"], run["km"], run["power_kw"], strict=True)
    ]
    rows.insert(0, ["train", "track", "time_s", "km", "power_kw"])
    expected = post("/dc/flow", timetabled(departures=["00:01"]))
    for request in (
        {"zone": stub(), "trains": [train("T", run["km"], power_kw=run["power_kw"], start_s=60)]},
        tabled("\n".join(",".join(map(str, row)) for row in rows)),
        tabled(workbook(Trains=rows), "trains.xlsx"),
    ):
        result = post("/dc/flow", request)
        assert result["time_s"] == expected["time_s"]
        assert result["breaker_current_a"]["A/1/right"] == pytest.approx(
            expected["breaker_current_a"]["A/1/right"]
        )
        assert result["warnings"] == []


@pytest.mark.parametrize(
    "service",
    [
        {"departures": ["23:50", "00:05", "00:20"]},
        {"departures": ["23:50", "24:05", "24:20"]},
        {"first_departure": "23:50", "last_departure": "00:30", "headway_s": 900},
    ],
)
def test_departures_run_on_past_midnight(service):
    starts_s = post("/dc/flow", timetabled(**service))["train_start_s"]
    assert starts_s == {"S 23:50": 85_800, "S 24:05": 86_700, "S 24:20": 87_600}


def test_in_a_daily_timetable_the_last_train_meets_the_first():
    daily = post("/dc/flow", timetabled(True, departures=["00:00", "23:59:50"]) | {"step_s": 10})
    together = post("/dc/flow", timetabled(departures=["23:59:50", "24:00"]) | {"step_s": 10})
    assert daily["period"] == {"from_s": 0, "to_s": 86_390}
    assert daily["energy"] == pytest.approx(together["energy"])
    assert daily["train_voltage_v"]["S 23:59:50"] == pytest.approx(together["train_voltage_v"]["S 23:59:50"])
    assert daily["breaker_current_a"]["A/1/right"][:9] == pytest.approx(
        together["breaker_current_a"]["A/1/right"][1:10]
    )


def test_a_table_has_its_units_and_is_brought_onto_the_steps():
    text = (
        "Поезд;Путь;Время;Координата, м;Ток, кА\n"
        "010;1;23:59:58;1000;0,5\nNO;1;00:00:01;3000;0,1\n010;1;00:00:02;1080;1\n"
    )
    result = post("/dc/flow", tabled(text.encode("cp1251")))
    assert result["train_start_s"] == {"010": 86_398, "NO": 86_401}
    assert result["train_km"]["010"] == [1, 1.02, 1.04, 1.06, 1.08]
    assert result["train_current_a"]["010"] == pytest.approx([500, 500, 500, 500, 1000])


@pytest.mark.parametrize("headings", ["km,Power (hp)", "Position (mi),Power (kW)"])
def test_a_unit_that_is_not_converted_is_not_taken_for_another(headings):
    errors = refused("/dc/flow", tabled(f"train,track,time_s,{headings}\nT,1,0,2,900\nT,1,1,2.01,900"))
    assert "is not in a unit like" in str(errors)


def test_each_file_may_be_one_train_and_dates_join_them():
    files = [
        uploaded(f"{name}.csv", f"when,km,P (MW)\n{moment},2,1.5\n")
        for name, moment in (("a", "2025-03-01 23:59:59"), ("b", "2025-03-02 00:00:03"))
    ]
    result = post("/dc/flow", {"zone": stub(), "files": files, "table": {"track": 1, "time_column": "when"}})
    assert result["train_start_s"] == {"a": 86_399, "b": 86_403}
    assert result["trains"]["b"]["drawn_energy_kwh"] == pytest.approx(1500 / 3600)


def test_a_train_draws_nothing_off_the_zone():
    result = post("/dc/flow", {"zone": stub(), "trains": [train("T", [9.99, 10.01], current_a=[100, 100])]})
    assert (result["train_current_a"]["T"], result["train_voltage_v"]["T"][1]) == (
        pytest.approx([100, 0]),
        None,
    )
    assert "off_the_zone" in warning_codes(result)


@pytest.mark.parametrize(
    ("made", "substation"),
    [(cross_sections.zone(), cross_sections.substation), (ac_zones.nodal_zone(), ac_zones.substation)],
)
def test_a_train_coasts_through_a_neutral_section_onto_the_next_substation(made, substation):
    nodes = [substation("A", 0), node("P", "P", 9), node("Q", "P", 9.05), substation("B", 20)]
    made = made | {"nodes": nodes, "spans": [{"from_node": "P", "to_node": "Q", "neutral_section": True}]}
    result = post("/ac/flow", {"zone": made, "trains": [train("T", [8.99, 9.02, 9.06], current_a=[200] * 3)]})
    assert result["train_current_a"]["T"] == pytest.approx([200, 0, 200])
    assert [[each > 50 for each in result["source_current_a"][name]] for name in "AB"] == [
        [1, 0, 0],
        [0, 0, 1],
    ]
    assert result["passed"]


@pytest.mark.parametrize(("stop_km", "is_stranded"), [(0.9, False), (1.1, True)])
def test_a_train_that_stops_in_a_neutral_section_fails(stop_km, is_stranded):
    nodes = [ac_zones.substation("A", 0), node("P", "P", 1), node("Q", "P", 1.2), ac_zones.substation("B", 2)]
    made = ac_zones.zone(nodes) | {"spans": [{"from_node": "P", "to_node": "Q", "neutral_section": True}]}
    request = timetabled(departures=["07:00"], stops=[{"km": stop_km, "dwell_s": 0}]) | {"zone": made}
    result = post("/ac/flow", request)
    assert [each["train"] for each in result["unfed"]] == ["S 07:00"] * is_stranded
    assert result["passed"] != is_stranded


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"departures": ["07:00"]}, "'S 07:00' and 'R 07:00' are in one place at 07:00,"),
        ({"departures": ["07:00:01"], "from_km": 2}, "at 07:01:10,"),  # each has then gone about 1 km
        ({"departures": ["07:00:19"]}, "at 07:00:19,"),  # the first has gone 90 m of its 100
        ({"departures": ["07:00:21"]}, None),
        ({"departures": ["07:00"], "track": 2}, None),
    ],
)
def test_two_trains_in_one_place_are_named(other, words):
    request = timetabled(departures=["07:00"]) | {"zone": long_line(2)}
    request["timetable"]["rolling_stock"] = {"unit": STOCK | {"length_m": 100}}
    request["timetable"]["services"].append({"id": "R", "train": "unit", "track": 1} | other)
    found = [
        each["detail"] for each in post("/dc/flow", request)["warnings"] if each["code"] == "trains_collide"
    ]
    assert [words in detail for detail in found] == ([True] if words else [])


def test_a_headway_in_minutes_is_warned_of():
    result = post("/dc/flow", timetabled(first_departure="7:00", last_departure="7:01", headway_s=30))
    assert [each["pointer"] for each in result["warnings"]] == ["/timetable/services/0/headway_s"]


def test_a_step_that_misstates_the_energy_says_by_how_much():
    """The power rises evenly for 40 s. Samples at 0, 15 and 30 s give 15·45 where the run has 40²/2."""
    result = post("/dc/flow", timetabled(departures=["07:00"]) | {"step_s": 15})
    assert [
        "-16 %" in each["detail"] for each in result["warnings"] if each["code"] == "energy_misstated"
    ] == [True]


def test_a_trains_own_limit_replaces_only_that_one():
    own = train("T", [1, 1], power_kw=[3000, -3000], limits={"max_current_a": 500})
    result = post(
        "/dc/flow",
        {"zone": stub(), "trains": [own], "train_limits": {"max_current_a": 2000, "max_voltage_v": 3800}},
    )
    assert (result["train_current_a"]["T"][0], result["train_voltage_v"]["T"][1]) == pytest.approx(
        (500, 3800)
    )


def columns(*trains, **fields):
    return {"zone": stub(), "trains": list(trains), **fields}


ONE = train("T", 1, power_kw=900)
HEAD = "train,track,time_s,km,power_kw\n"
ABSENT = long_line(2) | {"spans": [{"from_node": "S0", "to_node": "P0", "tracks": [2], "absent": True}]}


@pytest.mark.parametrize(
    ("request_", "at", "words"),
    [
        ({"zone": stub()}, "/trains", "Give"),
        (columns(ONE, ONE), "/trains/1", "already called"),
        (columns(ONE | {"km": [1, 2]}), "/trains/0/power_kw", "`km` has 2"),
        (columns(ONE | {"track": 2}), "/trains/0/track", "numbered 1 to 1"),
        (columns(ONE | {"track": 2}, zone=ABSENT), "/trains/0/track", "absent at km 1"),
        (columns(ONE | {"km": [1000]}), "/trains/0", "No train is ever on the zone"),
        (columns(ONE, power_factor=0.9), "/power_factor", "DC zone"),
        (
            columns(ONE, train_limits={"min_voltage_v": 2800}),
            "/train_limits/full_current_voltage_v",
            "2700 V",
        ),
        (columns(ONE, settings={"A/1/rihgt": []}), "/settings/A~11~1rihgt", "A/1/right"),
        (columns(ONE, ONE | {"id": "late", "start_s": 2e6}), "/step_s", "2,000,001 steps"),
        (columns(*(ONE | {"id": str(number)} for number in range(201))), "/trains/200", "201 trains"),
        (timetabled(departures=["07:00", "06:30"]), "/timetable/services/0/departures/1", "in order"),
        (timetabled(departures=["07:00"], train="uint"), "/timetable/services/0/train", "'unit'"),
        (timetabled(True, departures=["00:00", "24:00"]), "/timetable/services/0/departures", "24 hours"),
        (
            timetabled(first_departure="0:00", last_departure="999:00", headway_s=10),
            "/timetable/services/0/headway_s",
            "20,000",
        ),
        (tabled(HEAD + "a,1,5,1,900\na,1,4,1,900\n"), "/files/0", "Row 3"),
        (tabled(HEAD + "a,1,0,1,900\na,1,1,1,\na,1,2,1,900\n"), "/files/0", "number is needed"),
        (tabled(HEAD + "a,2,0,1,900\n"), "/files/0", "numbered 1 to 1"),
        (tabled(HEAD + "a,1,0,1,900\na,1,9000000,1,900\n"), "/files/0", "steps in all"),
        (tabled("time_s,km,power_kw\n0,1,900\n"), "/table/track_column", "The columns are"),
        (tabled("track,time_s,km,Power (V)\n1,0,1,900\n"), "/files/0", "unit like kW"),
    ],
)
def test_what_is_refused_is_named(request_, at, words):
    assert words in refused("/dc/flow", request_)[at]


def test_a_timetable_whose_train_stalls_is_refused_with_the_km():
    request = timetabled(departures=["07:00"])
    request["timetable"]["profile"] = profile(9, (0, 200, 0), (1, 200, 80))
    assert "km 1.703" in refused("/dc/flow", request)["/timetable/services/0"]
