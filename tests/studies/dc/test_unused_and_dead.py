"""An input that shapes nothing is named, and so is track that no source reaches."""

import random
from itertools import pairwise

import pytest

from schemas.dc.fault import DcFaultRequest
from schemas.dc.zone import DcZone
from service.studies.common.diagnostics import Diagnostics
from service.studies.dc.line_model import DcLineModel
from service.studies.traction.dead_track import dead_tracks
from tests.support.calls import example, patched, post
from tests.support.plain_trips import PlainLine
from tests.support.zones import nodal_zone, parallel_zone, random_state, random_zone

REQUEST = {"zone": nodal_zone(), "faults": [{"track": 1, "km": 2}]}
NAMEPLATE = example("/dc/fault", "r606-examples-4.1-4.3")
SOURCE = "/zone/nodes/0/source"
WHOLE_LINE = {"from_node": "A", "to_node": "B"}


def adding(request, **values):
    return patched(request, [{"op": "add", "path": at, "value": value} for at, value in values.items()])


def warnings(code, result):
    return {each["pointer"]: each["detail"] for each in result["warnings"] if each["code"] == code}


@pytest.mark.parametrize(
    ("request_", "at", "value"),
    [
        (REQUEST, "/zone/temperature_c", -20),
        (REQUEST, "/zone/rail_leakage_s_per_km", 0.5),
        (REQUEST, "/zone/catenary/l_mh_per_km", 1.1),
        (REQUEST, f"{SOURCE}/smoothing_mh", 5),
        (REQUEST, f"{SOURCE}/rated_voltage_v", 3400),
        (REQUEST | {"faults": [{"breaker": "PS/1/left"}]}, "/faults/0/cable_fraction", 0.5),
        (example("/dc/fault", "metro"), f"{SOURCE}/grid_voltage_kv", 10),
        (NAMEPLATE, "/zone/catenary/wires/0/emissivity", 0.5),
        (adding(NAMEPLATE, **{f"{SOURCE}/voltage_v": 3200}), f"{SOURCE}/voltage_tolerance", 0.1),
    ],
)
def test_an_input_that_changes_no_current_is_named(request_, at, value):
    without, result = post("/dc/fault", request_), post("/dc/fault", adding(request_, **{at: value}))
    assert result["fault_current_a"] == without["fault_current_a"]
    assert at in "".join(warnings("unused_input", result).values())
    assert at not in "".join(warnings("unused_input", without).values())


@pytest.mark.parametrize(
    "request_",
    [
        NAMEPLATE,
        REQUEST | {"wire_temperature_c": 0},
        REQUEST | {"earth_wire": {"r20_ohm_per_km": 0.3, "length_km": 1}},
    ],
)
def test_a_temperature_that_counts_is_not_named(request_):
    result = post("/dc/fault", adding(request_, **{"/zone/temperature_c": 70}))
    assert result["fault_current_a"] != post("/dc/fault", request_)["fault_current_a"]
    assert not warnings("unused_input", result)


def test_conductors_that_spans_replace_everywhere_are_named():
    spans = [WHOLE_LINE | {"rails": {"r_ohm_per_km": ohm}} for ohm in (0.006, 0.007)]
    result = post("/dc/fault", adding(REQUEST, **{"/zone/spans": spans}))
    assert "/zone/rails, /zone/spans/0/rails." in warnings("unused_input", result)["/zone/rails"]


def test_switching_at_a_bypassed_node_is_named():
    result = post("/dc/fault", REQUEST | {"bypassed": ["PS"], "open": ["A/2/right", "PS/1/left"]})
    assert list(warnings("unused_input", result)) == ["/open/1"]


def test_a_transient_uses_the_inductances_but_not_the_temperature():
    request = adding(example("/dc/transient", "r606-example-5.7"), **{"/zone/temperature_c": 10})
    assert list(warnings("unused_input", post("/dc/transient", request))) == ["/zone/temperature_c"]


def test_traffic_that_a_feeder_does_not_read_is_named():
    traffic = {"start_current_a": 2000, "mean_current_a": 700, "headway_min": 6, "post_trains": 2}
    result = post("/dc/load", {"location": "substation", "tracks": 2, "traffic": traffic})
    assert result["max_current_a"] == 2700
    assert (
        ": /tracks, /traffic/headway_min, /traffic/post_trains."
        in warnings("unused_input", result)["/tracks"]
    )


def test_a_dead_track_is_named_though_no_fault_lies_on_it():
    opened = ["A/2/right", "P1/2", "PS/2/left", "PS/2/right", "P2/2", "B/2/left"]
    request = REQUEST | {"zone": parallel_zone(), "open": opened}
    assert warnings("dead_track", post("/dc/fault", request)) == {
        None: "No source reaches track 2 from A to B."
    }
    opened.remove("P2/2")
    assert warnings("dead_track", post("/dc/fault", request)) == {
        None: "No source reaches track 2 from A to PS."
    }


def test_track_is_dead_exactly_where_a_plain_search_finds_a_fault_unfed():
    rng, dead_count = random.Random(15), 0
    for _ in range(150):
        made = random_zone(rng) | {"spans": []}
        state = random_state(rng, made)
        line = DcLineModel(DcZone(**made), state["bypassed"], Diagnostics())
        dead = dead_tracks(line.as_requested(DcFaultRequest(zone=made, faults=REQUEST["faults"], **state)))
        plain = PlainLine(made, **state)
        for left, right in pairwise(made["nodes"]):
            km = (left["km"] + right["km"]) / 2
            for track in range(made["tracks"]):
                is_dead = any(each.track == track and each.from_km < km < each.to_km for each in dead)
                assert is_dead != plain.network.is_fed(
                    plain.closed, plain.sources, {"track": track + 1, "km": km}
                )
                dead_count += is_dead
    assert dead_count > 100
