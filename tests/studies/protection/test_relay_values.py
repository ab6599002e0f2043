"""What goes into a real relay: secondary values, setting groups, reclosing and the commissioning plan."""

import random

import numpy as np
import pytest

from tests.support.calls import example, post, refused
from tests.support.cards import CARD, stub_card, two_ended_card, usual_card

SHUNT = {"shunt": {"rated_current_a": 4000, "rated_drop_mv": 75}}
DIVIDER = {"voltage_transformer": {"primary_v": 4000, "secondary_v": 10}}
TRANSFORMERS = {
    "current_transformer": {"primary_a": 600, "secondary_a": 5},
    "voltage_transformer": {"primary_v": 27_500, "secondary_v": 100},
}


def fitted(body, **breaker_type):
    kinds = ("substation", "sectioning_post", "paralleling_point")
    return body | {"breaker_types_by_kind": dict.fromkeys(kinds, breaker_type)}


def ac_stub(**breaker_type):
    """20 km of 0.15 + j0.4 Ω/km, whose end lies at 8.544 Ω."""
    nodes = [
        {"id": "A", "kind": "substation", "km": 0, "source": {"voltage_v": 27_500, "reactance_ohm": 5}},
        {"id": "E", "kind": "line_end", "km": 20},
    ]
    zone = {
        "tracks": 1,
        "catenary": {"r_ohm_per_km": 0.12, "x_ohm_per_km": 0.3},
        "rails": {"r_ohm_per_km": 0.03, "x_ohm_per_km": 0.1},
        "nodes": nodes,
    }
    return fitted({"zone": zone, "loads": {"A": {"max_current_a": 500}}}, **breaker_type)


def by_function(settings):
    return {(each["protection"], each.get("stage")): each["setting"] for each in settings}


def test_each_secondary_value_is_rounded_toward_the_inside_of_its_interval():
    """The ratios are 120 and 275, so a secondary ohm is 2.2917 Ω."""
    ranges = {
        "ac-distance": {"step": 0.5, "units": "secondary"},
        "ac-overcurrent": {"step": 0.25, "units": "secondary"},
    }
    card = post(CARD, ac_stub(**TRANSFORMERS, ranges=ranges))
    (group,) = card["setting_groups"]
    secondary, primary = by_function(group["secondary_settings"]), by_function(card["settings"]["A/1/right"])
    assert secondary["ac-distance", 1] == 3.0  # at most 0.85 × 8.544 Ω, which is 3.169
    assert secondary["ac-distance", 2] == 5.0  # at least 1.25 × 8.544 Ω, which is 4.660
    assert secondary["ac-overcurrent", None] == 5.75  # at least 1.2 × 500 A / 0.9, which is 5.556
    assert primary["ac-distance", 2] == pytest.approx(5 * 275 / 120)
    assert primary["ac-overcurrent", None] == 690
    assert group["secondary_units"] == {"ac-distance": "Ω", "ac-overcurrent": "A", "ac-cutoff": "A"}


def test_a_shunt_gives_millivolts_and_the_release_stays_in_amperes():
    body = fitted(stub_card(1500, ["impulse-overcurrent", "overcurrent"]), **SHUNT)
    (group,) = post(CARD, body)["setting_groups"]
    secondary, primary = by_function(group["secondary_settings"]), by_function(group["settings"])
    assert group["secondary_units"] == {"overcurrent": "mV"}
    assert secondary["impulse-overcurrent", None] == primary["impulse-overcurrent", None]
    assert secondary["overcurrent", None] == 32.4  # 1.15 × 1500 A gives 32.34 mV
    assert primary["overcurrent", None] == 1728


@pytest.mark.parametrize("nominal_v", [750, 3000, 25_000])
def test_secondary_values_pass_an_audit_and_prove_the_same(nominal_v):
    ratios = TRANSFORMERS if nominal_v > 3000 else SHUNT | DIVIDER
    body = fitted(usual_card(random.Random(4), nominal_v, ["SPS"]), **ratios) | {"forced": False}
    card = post(CARD, body)
    given = {group["breaker"]: group["secondary_settings"] for group in card["setting_groups"]}
    audit = post(CARD, body | {"settings": given, "settings_units": "secondary"})
    assert (audit["passed"], audit["changes"]) == (card["passed"], [])
    assert (audit["settings"], audit["proof"]) == (card["settings"], card["proof"])


def test_an_audit_finds_a_value_off_the_secondary_step():
    body = ac_stub(**TRANSFORMERS, ranges={"ac-overcurrent": {"step": 0.25, "units": "secondary"}})
    given = {"A/1/right": [{"protection": "ac-overcurrent", "setting": 5.8, "delay_s": 0.3}]}
    card = post(CARD, body | {"settings": given, "settings_units": "secondary"})
    assert "696 A is not a multiple of 30" in card["breakers"][0]["reason"]


def test_a_secondary_value_without_its_ratio_is_refused():
    given = {"A/1/right": [{"protection": "ac-cutoff", "setting": 20}]}
    body = ac_stub() | {"settings": given, "settings_units": "secondary"}
    assert list(refused(CARD, body)) == ["/settings/A~11~1right/0/setting"]
    ranges = {"ac-distance": {"most": 50, "units": "secondary"}}
    only_current = ac_stub(current_transformer=TRANSFORMERS["current_transformer"], ranges=ranges)
    assert "no ratio" in refused(CARD, only_current)["/breaker_types_by_kind"]
    assert "only DC" in refused(CARD, ac_stub(**SHUNT))["/breaker_types_by_kind"]


def test_each_sheet_finds_its_settings_in_the_group_of_its_state():
    card = post(CARD, usual_card(random.Random(1), 3000, ["SSS"]))
    assert max(group["number"] for group in card["setting_groups"]) > 1
    for sheet in (card, *card["forced"]):
        for breaker, settings in sheet["settings"].items():
            own = [group for group in card["setting_groups"] if group["breaker"] == breaker]
            group = next((each for each in own if sheet["substation_out"] in each["substations_out"]), own[0])
            assert by_function(group["settings"]) == by_function(settings)


def test_ice_melting_has_a_group_of_its_own_on_the_secondary_step():
    ranges = {"cutoff": {"most": 150, "step": 5, "units": "secondary"}}
    body = fitted(two_ended_card(8), **SHUNT, ranges=ranges)
    card = post(CARD, body | {"ice_melting": {"A/1/right": {"melting_current_a": 3000}}})
    _, melting = (group for group in card["setting_groups"] if group["breaker"] == "A/1/right")
    assert by_function(melting["secondary_settings"]) == {("cutoff", None): 70}  # 1.2 × 3000 A give 67.5 mV


def test_every_feeder_has_its_reclosing():
    card = post(CARD, two_ended_card(8))
    assert card["reclosing"] == []
    assert [(each["breakers"], each["delay_s"]) for each in card["feeder_reclosing"]] == [
        (["A/1/right"], 7),  # 5 s + 2 s
        (["B/1/left"], 7),
    ]


def recording(injection):
    """From no current and 3 kV at time 0."""
    rise_s = (injection["rise_time_ms"] or 0) / 1000
    time_s = np.unique(
        [-0.01, 0, *np.linspace(1e-6, rise_s + 1e-6, 201), *(rise_s + np.arange(1, 1001) / 1000)]
    )
    share = np.clip(time_s / (rise_s or 1e-9), 0, 1)
    return {
        "time_s": time_s.tolist(),
        "current_a": (share * injection["current_a"]).tolist(),
        "voltage_v": np.where(time_s > 0, injection["voltage_v"], 3000).tolist(),
    }


def test_the_replay_answers_each_dc_injection_as_the_plan_expects():
    body = example(CARD, "dc-line") | {"commissioning": True, "forced": False, "post_out": False}
    card = post(CARD, body)
    tests = {test["protection"]: test for test in reversed(card["commissioning"])}
    assert len(tests) >= 7
    assert len(card["commissioning"]) == sum(map(len, card["settings"].values()))
    for protection, test in tests.items():
        settings = [each for each in card["settings"][test["breaker"]] if each["protection"] == protection]
        settings = [each | {"transient_gain": None} for each in settings]
        tripped, held = (
            post("/dc/replay", {"recording": recording(test[name]), "settings": settings})["functions"][0]
            for name in ("must_trip", "must_not_trip")
        )
        assert (tripped["outcome"], held["outcome"]) == ("tripped", "not_picked_up"), protection
        assert tripped["trip_s"] - tripped["pickup_s"] == pytest.approx(test["expected_s"], abs=2e-3)


def test_an_ac_injection_is_given_at_the_relay_and_names_the_other_stages():
    card = post(CARD, ac_stub(**TRANSFORMERS) | {"commissioning": True})
    test = next(each for each in card["commissioning"] if each["stage"] == 2)
    reach_ohm = by_function(card["setting_groups"][0]["secondary_settings"])["ac-distance", 2]
    for name, share in (("must_trip", 0.95), ("must_not_trip", 1.05)):
        ohm = test[name]["secondary_voltage_v"] / test[name]["secondary_current"]
        assert ohm == pytest.approx(share * reach_ohm, rel=1e-3)
    assert "AC distance protection, stage 3" in test["must_trip"]["also_picks_up"]
    assert "AC distance protection, stage 1" not in test["must_trip"]["also_picks_up"]
    assert (test["expected_s"], test["opened_s"]) == (0.3, 0.36)
