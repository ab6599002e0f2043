import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.engine.protection.interval import Bound, choose


def between(lower, upper):
    return [Bound("load", "", ">=", lower, ""), Bound("fault", "", "<=", upper, "")]


@pytest.mark.parametrize(
    ("lower", "upper", "prefer", "step", "setting", "on_step"),
    [
        (1.15 * 3000, 3620, "lower", 50, 3450, True),
        (1.1 * 3000, 3620, "lower", 100, 3300, True),  # the product is 3300.0000000000005
        (3451, 3620, "lower", 100, 3500, True),
        (260, 268, "upper", 5, 265, True),
        (0.699, 0.735, "lower", 0.01, 0.7, True),
        (1333, 1386, "lower", 100, 1340, False),
        (1, 4, "upper", 50, 4, False),
    ],
)
def test_the_preferred_end_is_rounded_inward(lower, upper, prefer, step, setting, on_step):
    choice = choose(between(lower, upper), prefer=prefer, step=step)
    assert (choice.setting, choice.passed, choice.on_step) == (setting, True, on_step)


@pytest.mark.parametrize("upper", [2758, None])
def test_an_empty_interval_has_no_setting(upper):
    choice = choose(between(3450, upper), prefer="lower", step=100)
    assert (choice.setting, choice.tested, choice.passed) == (None, 3500, False)


@pytest.mark.parametrize(("setting", "passed"), [(3449, False), (3450, True), (3620, True), (3700, False)])
def test_a_given_setting_is_kept(setting, passed):
    choice = choose(between(3450, 3620), prefer="lower", step=100, given=setting)
    assert (choice.setting, choice.passed) == (setting, passed)


@given(st.floats(1e-3, 1e5), st.floats(0, 100), st.floats(1e-4, 1e4), st.sampled_from(["lower", "upper"]))
def test_rounding_never_fails_a_feasible_range(lower, width, step, prefer):
    choice = choose(between(lower, lower + width), prefer=prefer, step=step)
    assert choice.passed
    assert lower * (1 - 1e-11) <= choice.setting <= (lower + width) * (1 + 1e-11)
