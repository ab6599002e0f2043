import numpy as np
import pytest

from service.engine.protection.replay import increment_a, rate_a_per_ms, respond, ringing_period_s
from tests.oracles.relay_loop import trip_by_loop


@pytest.mark.parametrize("rising", [True, False])
def test_trips_agree_with_a_loop_over_the_samples(rising):
    rng, trips = np.random.default_rng(1), 0
    for _ in range(1000):
        count = rng.integers(1, 80)
        time_s = np.cumsum(rng.integers(1, 4, count)) / 1000
        values = 100.0 + 5 * np.cumsum(rng.integers(-2, 3, count))
        values[rng.random(count) < 0.1] = np.nan
        values[rng.random(count) < 0.03] = -np.inf if rising else np.inf
        reset, delay_s = 1 + rng.choice([0, 0.07]) * (-1 if rising else 1), rng.choice([0, 0.003, 0.02])
        expected = trip_by_loop(time_s, values, 100, rising=rising, reset=reset, delay=delay_s)
        found = respond(time_s, values, 100, rising=rising, reset=reset, delay_s=delay_s)
        tripped = found is not None and found.trip is not None
        assert ((time_s[found.pickup], time_s[found.trip]) if tripped else None) == expected
        trips += tripped
    assert 300 < trips < 900


def test_rate_and_increment_of_a_ramp_on_uneven_samples():
    time_s = np.array([0, 1, 2.5, 3, 7, 10]) / 1000
    current_a = 500 + 200_000 * time_s
    assert rate_a_per_ms(time_s, current_a, 0.001) == pytest.approx([0, 200, 200, 200, 200, 200])
    rise, threshold = increment_a(time_s, current_a, window_s=0.004, setting_a=2000, adaptation=0.1)
    assert rise == pytest.approx([0, 200, 500, 600, 800, 800])
    assert threshold == pytest.approx([1950, 1950, 1950, 1950, 1890, 1830])


@pytest.mark.parametrize("period_s", [0.003, 0.005, 0.008, 0.02])
@pytest.mark.parametrize("step_s", [1e-4, 5e-4])
def test_the_ringing_period_of_a_damped_wave_in_noise(period_s, step_s):
    time_s = np.arange(-0.05, 0.2, step_s)
    after_s = np.maximum(time_s, 0)
    ringing_a = 1500 * np.exp(-after_s / (3 * period_s)) * np.sin(2 * np.pi * after_s / period_s)
    current_a = 8000 * (1 - np.exp(-after_s / 0.03)) + np.random.default_rng(2).normal(0, 2, len(time_s))
    assert ringing_period_s(time_s, current_a + ringing_a) == pytest.approx(period_s, rel=0.1)
    assert ringing_period_s(time_s, current_a) is None
