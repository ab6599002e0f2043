"""Sequences worked by hand. A bolted fault d km from a source draws 3000/(0.1 + 0.05·d) A from it."""

import pytest

from tests.support.calls import post
from tests.support.round_lines import line_model, round_zone


def stretches(zone, *settings, **fields):
    """`settings` has, for each breaker, its overcurrent relays as (amperes, seconds). Breakers open in 0.05 s."""
    relays = {
        name: [
            {"protection": "overcurrent", "setting": amperes, "delay_s": delay_s} for amperes, delay_s in own
        ]
        for name, own in zip(line_model(zone).breaker_ids, settings, strict=True)
    }
    path = {"arc_voltage_v": 0, "fault_resistance_ohm": 0, "opening_time_s": 0.05, "tracks": [1]}
    return post("/dc/trips", {"zone": zone, "settings": relays, **path, **fields})["stretches"]


def at(km, *arguments, **fields):
    (found,) = (each for each in stretches(*arguments, **fields) if each["from_km"] < km <= each["to_km"])
    return found["cleared_s"], {each["breaker"]: each["opened_s"] for each in found["trips"]}


def ends(found):
    return [(pytest.approx(each["to_km"], abs=1e-6), each["cleared_s"]) for each in found]


def test_each_stage_ends_at_its_reach():
    found = stretches(round_zone("SE"), [(12_000, 0), (7000, 0.2)])
    assert ends(found) == [(3, 0.05), ((3000 / 7000 - 0.1) / 0.05, 0.25), (10, None)]


def test_a_gap_of_ten_centimetres_between_two_reaches_is_found():
    """The fast stages reach 4.3 and 5.6999 km from their ends, so from km 4.3 to 4.3001 both ends wait."""
    left, right = ([(3000 / (0.1 + 0.05 * reach_km), 0), (1000, 0.2)] for reach_km in (4.3, 5.6999))
    assert [end_km for end_km, _ in ends(stretches(round_zone("SS"), left, right))] == [4.3, 4.3001, 10]


def test_the_fault_lasts_until_its_slower_end_opens():
    """15 kA from the near end, and 6 kA from the far one."""
    relays = [(10_000, 0), (4000, 0.2)]
    assert at(2, round_zone("SS"), relays, relays) == (0.25, {"N0/1/right": 0.05, "N1/1/left": 0.25})


def test_a_backup_resets_once_the_post_has_cleared_and_acts_if_it_is_stuck():
    line = round_zone("SPE"), [(3000, 0.15)], [], [(3000, 0)]
    assert at(15, *line) == (0.05, {"N1/1/right": 0.05})
    assert at(15, *line, stuck="N1/1/right") == (0.2, {"N0/1/right": 0.2, "N1/1/right": None})


def test_a_command_stands_though_another_breaker_opens_first():
    found = at(15, round_zone("SPE"), [(3000, 0.04)], [], [(3000, 0)])
    assert found == (0.05, {"N1/1/right": 0.05, "N0/1/right": 0.09})


def test_a_cascade_starts_a_timer_late():
    """At the post, A's breaker has half of 7500 A; with the post's breaker open, all of 5000 A."""
    assert at(10, round_zone("SP", tracks=2), [(4500, 0.1)], [], [(3000, 0)], [])[0] == 0.2


@pytest.mark.parametrize("substations", [2, 16])
def test_a_blocked_rectifier_becomes_the_only_feed(substations):
    """At km 2, N0 drives 1000 A and holds the line at 3400 V, so N1 blocks. Once N0 has opened, N1 feeds the fault."""
    zone = round_zone("S" * substations, emf_v=[3600])
    rest = [[]] * (2 * substations - 4)
    assert at(2, zone, [(900, 0)], [], *rest, fault_resistance_ohm=3.4) == (None, {"N0/1/right": 0.05})
    assert at(2, zone, [(900, 0)], [(500, 0.1)], *rest, fault_resistance_ohm=3.4)[0] == 0.2


def test_a_sensitive_relay_is_seen_to_trip_however_far_away_it_is():
    """Each substation passes on about a seventh of the current, so the ninth feeder still has milliamperes."""
    settings = [[(2500, 0)], [(2500, 0)], *[[]] * 13, [(0.001, 0)], *[[]] * 12]
    assert "N8/1/left" in at(9.9, round_zone("S" * 15), *settings)[1]
