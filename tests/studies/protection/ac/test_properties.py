"""What must hold of any AC card's settings, on random lines and networks."""

import random
from functools import cache

import pytest

from tests.support import networks
from tests.support.calls import post
from tests.support.cards import CARD, usual_card

LOADS = {
    "substation": {"max_current_a": 500},
    "sectioning_post": {"max_current_a": 375},
    "paralleling_point": {"max_current_a": 200},
}
RELAYS = {
    "sectors": {},
    "quadrilaterals": {"distance_shape": "quadrilateral"},
    "released": {"first_stage_direction": "both"},
}
SHAPE = ("setting", "delay_s", "least_current_a", "resistive_reach_ohm", "blinder_deg")

pytestmark = pytest.mark.parametrize(
    "case",
    [(15_000, "released", 1), ("network", "quadrilaterals", 4), ("network", "sectors", 16)],
    ids=str,
)


@cache
def worked(case):
    kind, relays, seed = case
    if kind == "network":
        zone = networks.random_network(random.Random(seed), is_ac=True)
        request = {"zone": zone, "loads_by_kind": LOADS, "fault_resistance_ohm": 1}
    else:
        request = usual_card(random.Random(seed), kind, ["SpPpS"])
    request |= RELAYS[relays] | {"post_out": False, "forced": False}
    return request, post(CARD, request)


def values(card, rename=str):
    return {
        (rename(breaker), each["protection"], each["stage"], name): value
        for breaker, settings in card["settings"].items()
        for each in settings
        for name, value in [*((name, each[name]) for name in SHAPE), *(each["sector"] or {}).items()]
        if value is not None
    }


def test_a_mirror_image_gets_equal_settings(case):
    request, card = worked(case)
    mirrored = post(CARD, request | {"zone": networks.mirrored(request["zone"])})
    assert values(mirrored, networks.mirrored) == pytest.approx(values(card))


def test_no_setting_lies_outside_what_a_relay_offers(case):
    """The ranges of the Siemens 7ST6, behind transformers of 500 A and 27,500/100 V."""
    found = values(worked(case)[1])
    ranges = {"from_deg": (-70, 75), "to_deg": (70, 145), "least_current_a": (50, 12_500), "delay_s": (0, 3)}
    for (breaker, protection, stage, name), value in found.items():
        low, high = ranges.get(name, (0.1, 137.5) if stage else (50, 12_500))
        assert low <= value <= high, (breaker, protection, stage, name)
        if (stage, name) == (1, "setting"):
            assert value <= found.get((breaker, protection, 2, name), value)


def test_a_small_change_of_input_moves_no_setting_far(case):
    request, card = worked(case)
    zone = request["zone"]
    changed = {
        "zone": zone | {"catenary": {name: 1.005 * ohm for name, ohm in zone["catenary"].items()}},
        "loads_by_kind": {
            kind: {"max_current_a": 1.005 * load["max_current_a"]}
            for kind, load in request["loads_by_kind"].items()
        },
    }
    assert values(post(CARD, request | changed)) == pytest.approx(values(card), rel=0.04, abs=0.11)


def test_what_the_routes_choose_passes_the_audit(case):
    request, card = worked(case)
    settings = {}
    for breaker in [each for each in card["breakers"] if each["protections"]][::4]:
        body = {name: request[name] for name in ("zone", "fault_resistance_ohm")}
        body |= {"breaker": breaker["breaker"], "load": breaker["load"]}
        verdicts = post("/settings/ac-distance", body | RELAYS[case[1]])["stages"]
        others = (each["protection"] for each in breaker["protections"] if not each["stage"])
        verdicts += [post(f"/settings/{protection}", body) for protection in others]
        settings[breaker["breaker"]] = [
            {name: each[name] for name in ("protection", "stage", "role", "sector", *SHAPE)}
            | ({"direction": "both"} if each["stage"] and not each["sector"] else {})
            for each in verdicts
            if each["passed"]
        ]
    audit = post(CARD, request | {"settings": card["settings"] | settings})
    assert [
        each["reason"] for own in audit["breakers"] for each in own["protections"] if not each["passed"]
    ] == []
    assert (audit["unstable"], audit["passed"]) == ([], card["passed"])
