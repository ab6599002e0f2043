"""The limits of EN 50122-1."""

import math

import numpy as np
import pytest

from service.engine.traction.touch_voltage import permissible_duration_s, touch_voltage_limit_v


@pytest.mark.parametrize(
    ("duration_s", "ac_v", "dc_v"),
    [
        (0, 865, 870),
        (0.1, 785, 625),
        (0.11, 645, 520),
        (0.1 + 0.2, 480, 460),
        (0.69, 155, 350),
        (0.7, 90, 175),
        (2, 65, 150),
        (301, 60, 120),
        (math.inf, 60, 120),
    ],
)
def test_a_duration_takes_the_limit_of_the_next_longer_one(duration_s, ac_v, dc_v):
    limits = [touch_voltage_limit_v(np.array([duration_s]), is_ac=is_ac)[0] for is_ac in (True, False)]
    assert limits == [ac_v, dc_v]


def test_the_longest_duration_for_a_voltage():
    durations_s = permissible_duration_s(np.array([60, 61, 155, -645, 646, 866]), is_ac=True)
    assert durations_s == pytest.approx([math.inf, 300, 0.7, 0.2, 0.1, 0])
    assert durations_s[2] < 0.7
