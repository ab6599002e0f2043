"""What the pandapower reader carries over, names and refuses. The files here are written by hand."""

import base64
import json
import random
import sys
from math import sqrt

import pytest
from pytest import approx  # noqa: PT013

from tests.support.calls import call, post, refused, warning_codes
from tests.support.grids import PATH

TABLES = {
    "bus": [{"vn_kv": 100, "name": "Grid"}, {"vn_kv": 10, "name": "Шины"}, {"vn_kv": 10}],
    "ext_grid": [{"bus": 0, "s_sc_max_mva": 1000, "rx_max": 0, "x0x_max": 1, "r0x0_max": 0}],
    "trafo": [
        {
            "hv_bus": 0,
            "lv_bus": 1,
            "sn_mva": 25,
            "vn_hv_kv": 100,
            "vn_lv_kv": 10,
            "vk_percent": 10,
            "vkr_percent": 0,
        }
        | {"vector_group": "Dyn5", "vk0_percent": 10, "vkr0_percent": 0, "shift_degree": 150}
        | {"tap_side": "hv", "tap_pos": 0, "tap_neutral": 0, "tap_step_percent": 2.5}
    ],
    "line": [
        {"from_bus": 1, "to_bus": 2, "length_km": 2, "r_ohm_per_km": 0, "x_ohm_per_km": 0.25, "parallel": 1}
        | {"r0_ohm_per_km": 0, "x0_ohm_per_km": 1, "c0_nf_per_km": 5}
    ],
}


def frame(rows):
    columns = list(dict.fromkeys(column for row in rows for column in row))
    table = {
        "columns": columns,
        "index": list(range(len(rows))),
        "data": [[row.get(c) for c in columns] for row in rows],
    }
    return {
        "_module": "pandas.core.frame",
        "_class": "DataFrame",
        "_object": json.dumps(table),
        "orient": "split",
    }


def upload(content):
    return {"files": [{"name": "net.json", "content_base64": base64.b64encode(content).decode()}]}


def saved(entries=None, **tables):
    body = {name: frame(rows) for name, rows in (TABLES | tables).items()} | (entries or {})
    return upload(
        json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": body}).encode()
    )


def changed(table, **values):
    return saved(**{table: [TABLES[table][0] | values]})


def test_buses_keep_their_index_and_name():
    result = post(PATH, saved())
    assert (result["bus"], result["bus_name"]) == (["0", "1", "2"], ["Grid", "Шины", None])
    assert result["initial_current_ka"][1:] == approx([10 / sqrt(3) / 0.5, 10 / sqrt(3)])


def test_rd_153_takes_the_tap_and_iec_60909_the_rated_ratio():
    tapped = changed("trafo", tap_pos=4)
    assert post(PATH, tapped)["initial_current_ka"][1] == approx(100 / sqrt(3) / (10 + 48.4) * 11)
    iec = {"standard": "iec_60909"}
    assert post(PATH, tapped | iec)["initial_current_ka"] == post(PATH, saved() | iec)["initial_current_ka"]


@pytest.mark.parametrize(
    ("request_", "fed"),
    [
        (saved(switch=[{"bus": 2, "element": 0, "et": "l", "closed": False}]), [True, True, False]),
        (saved(switch=[{"bus": 0, "element": 0, "et": "t", "closed": False}]), [True, False, False]),
        (changed("line", in_service=False, x_ohm_per_km=None), [True, True, False]),
        (
            saved(bus=[{"vn_kv": 100}, {"vn_kv": 10, "in_service": False}, {"vn_kv": 10}]),
            [True, False, False],
        ),
        (saved(line=[], switch=[{"bus": 1, "element": 2, "et": "b", "closed": True}]), [True] * 3),
    ],
)
def test_switches_and_elements_out_of_service(request_, fed):
    assert post(PATH, request_)["fed"] == fed


def test_every_table_that_is_not_carried_over_is_named():
    tables = {name: [{"bus": 1}] for name in ("load", "storage", "svc", "new_kind")}
    result = post(PATH, saved(**tables, dcline=[{"from_bus": 1, "to_bus": 2}], poly_cost=[{"element": 0}]))
    text = " ".join(warning["detail"] for warning in result["warnings"])
    assert all(f"'{name}'" in text for name in [*tables, "dcline"])
    assert "poly_cost" not in text
    assert {warning["pointer"] for warning in result["warnings"]} <= {"/files/0", None}


def test_nothing_that_the_file_names_is_imported():
    named = {"_module": "this", "_class": "s", "_object": "{}"}
    assert post(PATH, saved({"controller": named, "name": named}))["fed"] == [True] * 3
    assert "this" not in sys.modules


@pytest.mark.parametrize(
    ("request_", "says"),
    [
        (upload(b"\xff\xff\xff"), "not a network"),
        (upload(b"{\n,}"), "line 2, column 1"),
        (upload(b"[" * 100_000), "not a network"),
        (saved({"line": {"_class": "DataFrame", "_object": "{"}}), "'line' is damaged"),
        (saved({"f_hz": 16.7}), "50 or 60"),
        (saved(bus=[]), "usable"),
        (saved(ext_grid=[]), "at least one source"),
        (saved() | {"regime": "min"}, "`rx_min`"),
        (changed("line", to_bus=9), "`to_bus` in the table 'line'"),
        (changed("line", length_km="2"), "`length_km`"),
        (changed("trafo", vn_lv_kv=20), "'trafo 0', read as `lv_kv`"),
        (changed("ext_grid", rx_max=-1), "'ext_grid 0', read as `r_to_x`"),
        (saved(sgen=[{"bus": 1, "sn_mva": 2}]), "`k` in the table 'sgen'"),
        (saved(tcsc=[{"from_bus": 1, "to_bus": 2}]), "series capacitor"),
        (
            saved(
                impedance=[{"from_bus": 1, "to_bus": 2, "sn_mva": 1, "rft_pu": 0, "xft_pu": 1, "xtf_pu": 2}]
            ),
            "each direction",
        ),
    ],
)
def test_a_refusal_names_the_table_or_the_element(request_, says):
    assert says in refused(PATH, request_)["/files/0"]


def test_a_spoilt_value_is_served_or_refused():
    rng, values = (
        random.Random(0),
        [None, 0, -1, 1e-300, 1e300, 10**400, 0.5, "x", [], {}, True, float("nan"), float("inf")],
    )
    for table, rows in TABLES.items():
        for column in rows[0]:
            for value in values:
                options = {
                    "standard": rng.choice(["rd_153", "iec_60909"]),
                    "kind": "single_phase",
                    "time_s": 0.1,
                }
                request = saved(**{table: [rows[0] | {column: value}, *rows[1:]]}) | options
                assert call(PATH, request)[0] in (200, 422), (table, column, value)


@pytest.mark.parametrize(("kind", "bus"), [("l", 0), ("t", 2)])
def test_an_open_switch_at_neither_end_of_its_element_is_refused(kind, bus):
    switch = {"et": kind, "element": 0, "bus": bus, "closed": False}
    assert "'switch 0' is open" in refused(PATH, saved(switch=[switch]))["/files/0"]


@pytest.mark.parametrize(
    "tap",
    [{"tap_neutral": None}, {"tap_side": None}, {"tap_changer_type": None}, {"tap_changer_type": "Tabular"}],
)
def test_a_tap_that_is_not_wholly_given_is_left_out_and_named(tap):
    result = post(PATH, saved(trafo=[TABLES["trafo"][0] | {"tap_pos": 4} | tap]))
    assert result["prefault_voltage_kv"][1] == approx(10)
    assert "not_carried_over" in warning_codes(result)


@pytest.mark.parametrize(
    ("column", "code"),
    [("tap_dependent_impedance", "not_carried_over"), ("power_station_unit", "approximated")],
)
def test_a_transformers_flag_that_is_not_followed_is_named(column, code):
    request = saved(trafo=[TABLES["trafo"][0] | {column: True}]) | {"standard": "iec_60909"}
    assert code in warning_codes(post(PATH, request))


def test_a_phase_shifter_of_pandapower_2_keeps_its_ratio():
    result = post(PATH, changed("trafo", tap_pos=4, tap_phase_shifter=True))
    assert result["initial_current_ka"][1] == approx(10 / sqrt(3) / 0.5)


def test_an_extended_ward_feeds_a_fault_and_a_ward_does_not():
    load = {"bus": 1, "pz_mw": 5, "qz_mvar": 20}
    plain, ward, extended = (
        post(PATH, saved(**tables) | {"standard": "iec_60909"})
        for tables in ({}, {"ward": [load]}, {"xward": [load | {"r_ohm": 0, "x_ohm": 2}]})
    )
    assert ward["initial_current_ka"] == plain["initial_current_ka"]
    assert "left_out" in warning_codes(ward)
    assert extended["bus"] == plain["bus"]
    assert extended["initial_current_ka"][1] == approx(plain["initial_current_ka"][1] + 11 / sqrt(3) / 2)


def test_an_infinite_external_grid():
    result = post(PATH, changed("ext_grid", s_sc_max_mva=1e20))
    assert result["initial_current_ka"][1] == approx(10 / sqrt(3) / 0.4)


def test_swapped_regimes_are_named():
    assert "unusual_value" in warning_codes(post(PATH, changed("ext_grid", s_sc_min_mva=1500)))
