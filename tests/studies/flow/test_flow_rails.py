"""A flow's rail potential, against the formulas of a leaky line and against rails in short cells."""

import math
from itertools import product

import numpy as np
import pytest

from tests.support import cross_sections
from tests.support.calls import assumed, post
from tests.support.trains import stub, train, with_branch
from tests.support.zones import ended


def flow(*trains, zone):
    return post("/dc/flow", {"zone": zone, "trains": list(trains)})


def leaky_stub(*is_terminus):
    return ended(stub(), *is_terminus) | {"rail_leakage_s_per_km": 0.5}


@pytest.mark.parametrize(
    ("is_terminus", "expected_v"),
    [
        ((False, False), 100 * (1 - math.exp(-1))),
        ((True, True), 200 * math.tanh(0.5)),
        ((False, True), 200 * (1 - math.exp(-1))),
        ((True, None), 200 * (1 - math.exp(-1))),
        ((None, None), 200 * (1 - math.exp(-1))),
    ],
)
def test_rails_end_at_a_terminus_and_an_unknown_end_takes_the_worse_case(is_terminus, expected_v):
    """1000 A enter at one end and leave at the other, one neper away. A terminus mirrors each current."""
    result = flow(train("T", 10, current_a=1000), zone=leaky_stub(*is_terminus))
    assert abs(result["rail_potential"]["voltage_v"]) == pytest.approx(expected_v)
    assert ("terminus" in assumed(result)) == (None in is_terminus)


def test_rail_potential_is_that_of_a_leaky_line():
    """The rails have √(r/g) = 0.2 Ω and √(r·g) = 0.1 per km."""
    leaky = leaky_stub(False, False)
    result = flow(train("T", 6, current_a=1000), train("B", 9, current_a=-400), zone=leaky)
    expected_v = 0.1 * (1000 - 600 * math.exp(-0.6) - 400 * math.exp(-0.3))
    assert result["rail_potential"] == {
        "voltage_v": pytest.approx(expected_v),
        "km": 6,
        "at_s": 0,
        "line": None,
    }


def test_well_insulated_rails_share_their_drop_between_the_train_and_the_substation():
    result = flow(
        train("T", 10, power_kw=2500), zone=leaky_stub(True, True) | {"rail_leakage_s_per_km": 1e-4}
    )
    drop_v = result["train_current_a"]["T"][0] * 0.02 * 10
    assert abs(result["rail_potential"]["voltage_v"]) == pytest.approx(drop_v / 2, rel=1e-4)


def test_a_branch_with_other_rails_agrees_with_short_cells():
    """The cells are 50 m long. Points 0 to 200 are the main line, and 201 to 240 the branch from its junction."""
    made = ended(with_branch(), True, True) | {"rail_leakage_s_per_km": 0.5}
    made["lines"][0]["rails"] = {"r_ohm_per_km": 0.05}
    made["lines"][0]["nodes"][0]["terminus"] = True
    starts, ends = np.eye(241)[[*range(200), 80, *range(201, 240)]], np.eye(241)[1:]
    series = 1 / (0.05 * np.repeat([0.02, 0.05], [200, 40]))
    siemens = (starts - ends).T * series @ (starts - ends) + np.diag(
        (starts + ends).sum(axis=0) * 0.5 * 0.05 / 2
    )
    entering_a = np.bincount([0, 140, 210, 230], [-1100, -900, 800, 1200], 241)
    trains = [train("B", 7, current_a=-900), train("M", 21.5, current_a=800, line="Branch")]
    found = flow(*trains, train("N", 20.5, current_a=1200, line="Branch"), zone=made)["rail_potential"]
    assert (found["line"], found["km"]) == ("Branch", 20.5)
    assert found["voltage_v"] == pytest.approx(np.linalg.solve(siemens, entering_a)[230], rel=1e-4)


def test_an_ac_flow_takes_the_worse_of_the_ways_in_which_its_rails_may_end():
    def highest_v(*ends):
        request = {
            "zone": ended(cross_sections.zone(posts=1), *ends),
            "trains": [train("T", 11.5, current_a=300)],
        }
        return post("/ac/flow", request)["rail_potential"]["voltage_v"]

    known_v = [highest_v(*ends) for ends in product([False, True], repeat=2)]
    assert max(known_v) > 1.05 * min(known_v)
    assert highest_v(None, None) == pytest.approx(max(known_v), rel=1e-4)
