"""A DC fault in time."""

import numpy as np

from schemas.dc.transient import DcTransientRequest, DcTransientResult
from schemas.formats import Language
from service.reports.plots.canvas import GREY, INK, ORANGE, Curve, Level, Panel, stacked
from service.reports.words import Words


def plot_transient(request: DcTransientRequest, result: DcTransientResult, language: Language) -> bytes:
    words = Words(language)
    time_ms, steady = 1000 * result.time_s, words.say("Steady, with no trains")
    peak = np.abs(result.current_a).argmax(0, keepdims=True)
    peak_label = words.say("Peak {current}", current=words.quantity(result.peak_current_a, "A", 5))
    current = Panel(
        words.titled(words.say("Current"), "A"),
        [
            Curve(words.say("In the fault"), time_ms, result.fault_current_a, ORANGE),
            Curve(result.breaker, time_ms, result.current_a),
            Curve(peak_label, time_ms[peak], result.current_a[peak], INK, "none"),
        ],
        [
            Level(
                f"{steady}: {words.quantity(result.steady_current_a, 'A', 5)}", result.steady_current_a, GREY
            )
        ],
    )
    voltage = Panel(
        words.titled(words.say("Bus voltage"), "V"),
        [Curve(result.breaker.partition("/")[0], time_ms, result.voltage_v)],
        [
            Level(
                f"{steady}: {words.quantity(result.steady_voltage_v, 'V', 5)}", result.steady_voltage_v, GREY
            )
        ],
    )
    rate = words.quantity(result.initial_rate_a_per_ms, "A/ms", 4)
    return stacked(
        words,
        words.say("A fault {place}", place=words.place(request.fault)),
        words.say("{breaker}: initial rate of rise {rate}", breaker=result.breaker, rate=rate),
        words.titled(words.say("Time from the fault"), "ms"),
        [current, voltage],
    )
