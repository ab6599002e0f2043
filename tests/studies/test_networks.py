"""Zones with further lines, feeders and links: their symmetry, their errors, and each route that takes them."""

import json
import random
import re

import pytest

from tests.support.calls import example, patched, post, refused, warning_codes
from tests.support.cards import CARD
from tests.support.networks import mirrored, random_network_faults

STATION = example(CARD, "station")["zone"]
ON_BRANCH = {"line": "Branch", "track": 1, "km": 3}


def renamed(part):
    """Every id of a random network, in a way that reverses their order."""
    return json.loads(
        re.sub(r"([NXYZ])(\d?)(?=[\"/])", lambda m: chr(200 - ord(m[1])) + m[2], json.dumps(part))
    )


def reordered(request):
    zone = request["zone"]
    return request | {"zone": zone | {name: zone[name][::-1] for name in ("lines", "feeders", "links")}}


@pytest.mark.parametrize("is_ac", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_mirroring_renaming_or_reordering_a_network_changes_no_current(seed, is_ac):
    request, path = random_network_faults(random.Random(seed), is_ac), "/ac/fault" if is_ac else "/dc/fault"
    result = post(path, request)
    for changed, name_of in ((mirrored, mirrored), (renamed, renamed), (reordered, str)):
        other = post(path, changed(request))
        assert other["fault_current_a"] == pytest.approx(result["fault_current_a"], rel=1e-6, abs=0.01)
        for name, currents_a in result["breaker_current_a"].items():
            assert other["breaker_current_a"][name_of(name)] == pytest.approx(currents_a, rel=1e-5, abs=0.01)


def test_a_fault_on_a_branch_by_hand():
    """The loop is the source, 1.1 km of cable, 2.9 km of wire, and the rails of the branch and the main line."""
    request = {"zone": STATION, "faults": [ON_BRANCH], "sources_off": ["West", "East"]}
    loop_ohm = 0.1 + 1.1 * 0.04 + 2.9 * 0.06 + 3 * 0.014 + 0.3 * 0.007
    shared_ohm = 0.7 * 0.007  # from km 12 to 12.7, beside the way round through the station's rails
    loop_ohm += 1 / (1 / shared_ohm + 1 / ((0.8 + 1.5) * 0.007))
    result = post("/dc/fault", request)
    assert result["breaker_current_a"]["Junction/branch"] == pytest.approx([3450 / loop_ohm], rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"/zone/lines/2/nodes/0/joins": None}, "/zone/lines/2", "do not reach the main line"),
        ({"/zone/feeders/2/to/0/track": 2}, "/zone/feeders/2/to/0", "track"),
        ({"/zone/feeders/2/to/0/km": 9}, "/zone/feeders/2/to/0", "km"),
        ({"/zone/feeders/0/bus": "Junctoin"}, "/zone/feeders/0/bus", "Junction"),
        (
            {"/zone/links/0/from": {"track": 1, "km": 6}, "/zone/links/0/to": {"track": 1, "km": 6.01}},
            "/zone/links/0",
            "normally closed across",
        ),
    ],
)
def test_a_bad_network_is_refused_at_its_place(changes, pointer, words):
    patch = [{"op": "add", "path": path, "value": value} for path, value in changes.items()]
    errors = refused("/dc/fault", patched({"zone": STATION, "faults": [{"track": 1, "km": 3}]}, patch))
    assert [detail for at, detail in errors.items() if at.startswith(pointer) and words in detail], errors


def test_catenary_that_nothing_can_feed_gets_a_warning():
    result = post("/dc/fault", {"zone": STATION | {"feeders": STATION["feeders"][:2]}, "faults": [ON_BRANCH]})
    assert result["fed"] == [False]
    assert any("Nothing can feed track 1 of Branch" in each["detail"] for each in result["warnings"])


def test_a_normally_open_link_feeds_the_depot_once_it_is_closed():
    request = {
        "zone": STATION,
        "faults": [{"line": "Depot", "track": 1, "km": 0.5}],
        "open": ["Junction/depot"],
    }
    assert "dead_track" in warning_codes(post("/dc/fault", request))
    result = post("/dc/fault", request | {"closed": ["depot-tie"]})
    assert result["breaker_current_a"]["Junction/station"] == pytest.approx(result["fault_current_a"])


def test_a_transient_on_a_branch_settles_to_the_steady_fault():
    zone = json.loads(
        json.dumps(STATION).replace('"resistance_ohm"', '"smoothing_mh": 4.5, "resistance_ohm"')
    )
    for line in (zone, *zone["lines"]):
        line["catenary"]["l_mh_per_km"] = 1.1
    request = {
        "zone": zone,
        "fault": ON_BRANCH,
        "breaker": "Junction/branch",
        "duration_s": 1,
        "step_s": 0.01,
    }
    [steady_a] = post("/dc/fault", {"zone": STATION, "faults": [ON_BRANCH]})["fault_current_a"]
    assert post("/dc/transient", request)["current_a"][-1] == pytest.approx(steady_a, rel=1e-4)


def test_a_fault_on_a_branch_is_located_there():
    fault = post("/dc/fault", {"zone": STATION, "faults": [ON_BRANCH]})
    reading = {
        "breaker": "Junction/branch",
        "current_a": fault["breaker_current_a"]["Junction/branch"][0],
        "voltage_v": fault["bus_voltage_v"]["Junction"][0],
    }
    found = post("/dc/locate", {"zone": STATION, "readings": [reading], "fault_resistance_ohm": 0})
    [candidate] = found["candidates"]
    assert (candidate["line"], candidate["km"]) == ("Branch", pytest.approx(3, abs=0.01))


def test_an_outage_bridges_a_neutral_section_unless_the_request_names_other_switching():
    request = example(CARD, "neutral-section")
    assert [sheet["closed"] for sheet in post(CARD, request)["forced"]] == [["MW/ME/bridge"]] * 2
    named = {"West": {"sources_off": ["West"], "closed": ["MW/ME/bridge"], "open": ["West/1/right"]}}
    west, _ = post(CARD, request | {"outage_switching": named})["forced"]
    assert (west["substation_out"], west["open"]) == ("West", ["West/1/right"])
    assert "/outage_switching/West" in refused(CARD, request | {"outage_switching": {"West": {}}})
