"""A card's touch voltage, against hand calculations and `/ac/fault`."""

import math
from itertools import product

import pytest

from tests.support import cards, cross_sections
from tests.support.calls import assumed, post, refused, warning_codes
from tests.support.zones import ended

# One source of 3300 V behind 0.1 Ω feeds a stub of 10 km. The rails run on past both ends.
STUB = {
    "zone": {
        "tracks": 1,
        "catenary": {"r_ohm_per_km": 0.04},
        "rails": {"r_ohm_per_km": 0.02},
        "rail_leakage_s_per_km": 0.08,
        "nodes": [
            {
                "id": "A",
                "kind": "substation",
                "km": 0,
                "source": {"voltage_v": 3300, "resistance_ohm": 0.1},
                "terminus": False,
            },
            {"id": "E", "kind": "line_end", "km": 10, "terminus": False},
        ],
    },
    "fault_resistance_ohm": 0,
    "loads": {"A": {"max_current_a": 1500}},
}


def stub_potential_v(km):
    """On endless rails, V = I/2·√(r/g)·(1 − exp(−√(r·g)·d)) for a current that enters and leaves d apart."""
    current_a = 3300 / (0.1 + 0.06 * km)
    return current_a / 2 * math.sqrt(0.02 / 0.08) * (1 - math.exp(-math.sqrt(0.02 * 0.08) * km))


@pytest.mark.parametrize("terminus", [True, None])
def test_rails_that_end_at_a_fault_or_may_do_so_have_twice_the_potential(terminus):
    first, last = STUB["zone"]["nodes"]
    result = post(
        "/settings/card", STUB | {"zone": STUB["zone"] | {"nodes": [first, last | {"terminus": terminus}]}}
    )
    worst = result["touch_voltage"]["states"][0]["worst"]
    assert (worst["km"], worst["rail_potential_v"]) == pytest.approx((10, 2 * stub_potential_v(10)))
    assert ("terminus" in assumed(result)) == (terminus is None)


def test_a_dc_stub_has_the_potential_of_endless_rails():
    result = post("/settings/card", STUB)
    touch = result["touch_voltage"]
    (profile,), (row,) = touch["profiles"], touch["states"]
    assert profile["rail_potential_v"] == pytest.approx(list(map(stub_potential_v, profile["km"])), abs=0.02)
    assert row["worst"]["rail_potential_v"] == pytest.approx(max(map(stub_potential_v, profile["km"])))
    assert (row["worst"]["clearing_s"], row["worst"]["limit_v"]) == (0.05, 735)
    assert touch["passed"]
    assert cards.row(result, "touch_voltage")["status"] == "proved"
    assert assumed(result)["touch_voltage_share"] == 1


def test_a_slow_breaker_exceeds_the_limit_and_the_card_is_not_clean():
    slow = STUB | {"opening_time_s": 0.6, "protections": ["impulse-overcurrent"]}
    result = post("/settings/card", slow)
    (row,) = result["touch_voltage"]["states"]
    (stretch,) = row["exceeded"]
    assert row["worst"]["limit_v"] == 360
    assert stub_potential_v(stretch["from_km"] - 0.05) < 360 < stub_potential_v(stretch["from_km"] + 0.05)
    assert stretch["to_km"] == 10
    assert result["passed"]
    assert cards.row(result, "touch_voltage")["detail"] in result["reservations"]
    assert "touch_voltage" in warning_codes(result)

    required = post("/settings/card", slow | {"touch_voltage_required": True})
    assert not required["passed"]
    assert "EN 50122-1" in required["reasons"][0]
    assert required["reasons"][0] not in required["reservations"]
    assert post("/settings/card", slow | {"touch_voltage_required": True, "touch_voltage_share": 0.9})[
        "passed"
    ]


def test_the_clearing_time_is_the_min_regimes_where_that_is_slower():
    """Past km 9 a fault through the arc draws under 4500 A, so only the backup sees it. A bolted one draws 5156 A."""
    settings = [
        {"protection": "impulse-overcurrent", "setting": 4500},
        {"protection": "overcurrent", "setting": 2500, "delay_s": 0.25},
    ]
    (row,) = post("/settings/card", STUB | {"settings": {"A/1/right": settings}})["touch_voltage"]["states"]
    assert (row["worst"]["km"], row["worst"]["clearing_s"], row["worst"]["limit_v"]) == (9, 0.3, 460)


def test_a_fault_that_is_never_cleared_has_the_lasting_limit():
    settings = {"A/1/right": [{"protection": "impulse-overcurrent", "setting": 9000}]}
    (row,) = post("/settings/card", STUB | {"settings": settings})["touch_voltage"]["states"]
    assert (row["worst"]["clearing_s"], row["worst"]["limit_v"]) == (None, 120)


def test_the_peak_between_bonds_is_found_however_the_rails_end():
    zone = cross_sections.zone(posts=1) | {
        "tracks": 1,
        "cross_section": cross_sections.cross_section(tracks=1),
    }
    loads = {"substation": {"max_current_a": 600}}
    # With one relay every kind of fault lasts as long, so the profile shows the highest.
    result = post("/settings/card", {"zone": zone, "loads_by_kind": loads, "protections": ["ac-overcurrent"]})
    sweep = {"track": 1, "points": 1201}
    highest_v = max(
        max(
            post(
                "/ac/fault", {"zone": ended(zone, *ends), "sweep": sweep, "regime": "max", "fault_kind": kind}
            )["rail_potential_v"]
        )
        for kind in cross_sections.KINDS
        for ends in product([False, True], repeat=2)
    )
    (profile,) = result["touch_voltage"]["profiles"]
    assert max(profile["rail_potential_v"]) == pytest.approx(highest_v, rel=3e-3)


def test_it_needs_rails_that_know_the_earth():
    plain = STUB | {"zone": STUB["zone"] | {"rail_leakage_s_per_km": None}}
    assert post("/settings/card", plain)["touch_voltage"] is None
    assert "/touch_voltage_required" in refused("/settings/card", plain | {"touch_voltage_required": True})
