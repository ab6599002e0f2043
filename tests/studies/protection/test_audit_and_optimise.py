"""Given settings are audited, and chosen ones optimised."""

import random

import pytest

from tests.support import zones
from tests.support.calls import example, post, refused
from tests.support.cards import CARD, stub_card, usual_card


def audit_of(request, card):
    special = {sheet["substation_out"]: sheet["settings"] for sheet in card["forced"]}
    return post(CARD, request | {"settings": card["settings"], "forced_settings": special})


def audited(*settings, **more):
    return post(CARD, stub_card() | {"settings": {"A/1/right": list(settings)}} | more)


@pytest.mark.parametrize("name", ["dc-zone", "ac-zone"])
def test_a_cards_own_settings_pass_its_audit_unchanged(name):
    request = example(CARD, name)
    card = post(CARD, request)
    audit = audit_of(request, card)
    assert audit["passed"]
    for chosen, given in zip((card, *card["forced"]), (audit, *audit["forced"]), strict=True):
        assert (given["audited"], given["changes"]) == (True, [])
        assert (given["settings"], given["proof"]) == (chosen["settings"], chosen["proof"])


def test_a_setting_that_is_too_high_is_proved_as_it_stands_and_its_change_is_needed():
    """It reaches (2700/3600 − 0.238)/0.06 km of the 10."""
    card = audited({"protection": "impulse-overcurrent", "setting": 3600})
    assert card["uncleared"][0]["from_km"] == pytest.approx(8.5333, abs=1e-3)
    assert "The setting is 3600 A, but must be at most 3222 A" in card["breakers"][0]["reason"]
    (change,) = card["changes"]
    assert (card["passed"], change["from_setting"], change["to_setting"], change["needed"]) == (
        False,
        3600,
        2300,
        True,
    )


def test_a_permitted_setting_passes_and_its_change_is_optional():
    card = audited({"protection": "impulse-overcurrent", "setting": 2800})
    assert (card["passed"], [each["needed"] for each in card["changes"]]) == (True, [False])


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        (
            {"protection": "cutoff", "setting": 6000, "delay_s": 0.1},
            "The delay is 0.1 s, but must be at most 0 s",
        ),
        (
            {"protection": "undervoltage", "setting": 2000, "delay_s": 0.1},
            "at least 0.125 s to let the nearer",
        ),
        ({"protection": "cutoff", "setting": 3000}, "to stay clear of faults beyond the zone"),
    ],
)
def test_any_given_setting_that_breaks_a_condition_fails_its_breaker(setting, reason):
    card = audited({"protection": "impulse-overcurrent", "setting": 2800}, setting)
    assert (card["passed"], card["uncleared"]) == (False, [])
    assert reason in card["breakers"][0]["reason"]


def test_a_breaker_that_is_given_no_settings_fails():
    card = post(CARD, stub_card() | {"settings": {}})
    assert (card["passed"], card["proof"][0]["uncleared_km"]) == (False, 10)
    assert [(each["from_setting"], each["needed"]) for each in card["changes"]] == [(None, True)]


def test_an_ac_audit_checks_each_given_stage():
    """Stage 1 may reach 0.85 of the 40 km, 17.6 Ω."""
    trips = example("/ac/trips", "field-settings")
    trips["settings"]["A/1/right"][0]["setting"] = 20
    card = post(CARD, trips | {"forced": False})
    assert [[each["passed"] for each in own["protections"]] for own in card["breakers"]] == [
        [False, True],
        [True] * 2,
    ]
    (needed,) = (each for each in card["changes"] if each["needed"])
    assert (needed["breaker"], needed["stage"], needed["to_setting"]) == ("A/1/right", 1, 17.5)


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"settings": {"A/2/right": []}}, "/settings/A~12~1right"),
        ({"settings": {}, "optimise": True}, "/optimise"),
        ({"forced_settings": {}}, "/forced_settings"),
        ({"settings": {}, "forced_settings": {"A": {}}}, "/forced_settings/A"),
        (
            {"settings": {"A/1/right": [{"protection": "cutoff", "setting": 5000, "role": "main"}]}},
            "/settings/A~11~1right/0/role",
        ),
    ],
)
def test_refusals(changes, pointer):
    assert list(refused(CARD, stub_card() | changes)) == [pointer]


def test_the_release_is_raised_until_it_no_longer_reaches_past_the_post():
    """A may have 2300 to 2922 A. At 2900 A it reaches (2700/2900 − 0.238)/0.06 = 11.551 km, not 15.599 km."""
    request = stub_card() | {"loads": {"A": {"max_current_a": 2000}, "PS": {"max_current_a": 1000}}}
    request["zone"]["nodes"][1:] = [zones.node("PS", "P", 10), zones.node("E", "E", 20)]
    request |= {"post_out": False, "optimise": True}
    assert post(CARD, request)["changes"] == []  # more would stay uncleared with the post out, or stuck
    request["loads"]["A"]["max_step_a"] = 1000
    backed_up = {"protections": ["impulse-overcurrent", "current-increment"], "breaker_failure_delay_s": 0.15}
    card = post(CARD, request | backed_up)
    assert [(each["breaker"], each["from_setting"], each["to_setting"]) for each in card["changes"]] == [
        ("A/1/right", 2300, 2900)
    ]
    assert card["proof"][0]["unselective_km"] == pytest.approx(1.551, abs=1e-3)


@pytest.mark.parametrize("nominal_v", [750, 3000, 25_000])
def test_an_optimised_card_is_no_worse_and_breaks_no_condition(nominal_v):
    request = usual_card(random.Random(nominal_v), nominal_v, ["SPS"])
    plain, card = post(CARD, request), post(CARD, request | {"optimise": True})
    before, after = (list(card["optimisation"][name].values()) for name in ("plain", "optimised"))
    required = [row for sheet in (plain, *plain["forced"]) for row in sheet["proof"] if row["required"]]
    assert before[1] == pytest.approx(sum(row["unselective_km"] for row in required))
    assert after <= before
    for old, new in zip(plain["checklist"], card["checklist"], strict=True):
        assert new["status"] in (old["status"], "proved"), new["detail"]
    assert (plain["passed"], card["passed"], audit_of(request, card)["passed"]) == (True, True, True)


def test_optimising_is_deterministic():
    request = usual_card(random.Random(5), shapes=["SS"]) | {"optimise": True}
    assert post(CARD, request) == post(CARD, request)


def unusual(result):
    return " ".join(each["detail"] for each in result["warnings"] if each["code"] == "unusual_value")


def test_an_ac_delay_far_beyond_its_grading_is_warned_of():
    request = example("/settings/card", "ac-zone") | {"forced": False}
    chosen = post("/settings/card", request)
    slow = {
        breaker: [each | {"delay_s": 10 * each["delay_s"]} for each in own]
        for breaker, own in chosen["settings"].items()
    }
    assert not unusual(chosen)
    assert "6 s is far longer than the 0.6 s" in unusual(post("/settings/card", request | {"settings": slow}))


def test_an_audit_names_an_unusual_window_and_unused_forced_loads():
    request = example("/settings/card", "dc-zone") | {"forced": False}
    settings = post("/settings/card", request)["settings"]
    settings["A/1/right"][-1]["window_s"] = 4
    result = post(
        "/settings/card", request | {"settings": settings, "forced_loads": {"A": {"max_current_a": 900}}}
    )
    assert "4 is outside 0.1 to 0.6" in unusual(result)
    assert "/forced_loads" in [each["pointer"] for each in result["warnings"]]
