"""A recording with the relay's thresholds, pickups and trips."""

import numpy as np

from schemas.dc.replay import DcReplayRequest, DcReplayResult, ReplayFunction
from schemas.errors import InputError, Problem
from schemas.formats import Language
from service.engine.arrays import Floats
from service.reports.plots.canvas import BLUE, PALETTE, RED, Curve, Level, Panel, stacked
from service.reports.words import Words
from service.studies.protection.settings.dc.protections import MEASUREMENTS

_MOST_FUNCTIONS = 4
"""On one panel, so that its legend fits."""


def _marks(function: ReplayFunction, time_s: Floats, trace: Floats, colour: str, words: Words) -> list[Curve]:
    moments = ((words.say("picks up"), function.pickup_s, "o"), (words.say("trips"), function.trip_s, "X"))
    marks = []
    for what, moment_s, marker in moments:
        if moment_s is not None and not (marker == "o" and moment_s == function.trip_s):
            sample = np.searchsorted(time_s, [moment_s])
            label = f"{words.abbreviation(function.protection)} {what}: {words.quantity(moment_s, 's', 13)}"
            marks.append(Curve(label, time_s[sample], trace[sample], colour, "none", marker))
    return marks


def _panel(title: str, name: str, result: DcReplayResult, time_s: Floats, words: Words) -> Panel:
    trace = getattr(result, name)
    panel = Panel(title, [Curve("", time_s, trace, BLUE)])
    functions = [
        function for function in result.functions if MEASUREMENTS[function.protection].quantity == name
    ]
    if name == "increment_a":
        functions = functions[:1]  # the trace is over the first one's window
    functions.sort(key=lambda function: np.inf if function.trip_s is None else function.trip_s)
    for function, colour in zip(functions[:_MOST_FUNCTIONS], (RED, *PALETTE[1:]), strict=False):
        label = f"{words.abbreviation(function.protection)} {words.quantity(function.setting, function.unit)}"
        threshold = function.setting if function.threshold is None else function.threshold
        if threshold != function.setting:  # by a gain or by adaptation
            label += f" → {words.quantity(threshold, function.unit, 5)}"
        if name == "increment_a" and result.increment_threshold_a is not None:
            panel.curves.append(Curve(label, time_s, result.increment_threshold_a, colour, "dashed"))
        else:
            sign = MEASUREMENTS[function.protection].sign
            panel.levels.append(Level(label, sign * threshold, colour))
        panel.curves += _marks(function, time_s, trace, colour, words)
    if name == "resistance_ohm":
        panel.top = 3 * max(function.setting for function in functions)
    if result.first_trip:
        panel.rules = [(result.first_trip.time_s, "")]
    return panel


def plot_replay(request: DcReplayRequest, result: DcReplayResult, language: Language) -> bytes:
    words = Words(language)
    if result.time_s is None:
        raise InputError(Problem("/traces", "A plot is drawn from the traces. Set this to true.", "conflict"))
    titles = {
        "current_a": words.titled(words.say("Current"), "A"),
        "voltage_v": words.titled(words.say("Bus voltage"), "V"),
        "resistance_ohm": words.titled(words.say("Resistance"), "Ω"),
        "rate_a_per_ms": words.titled(words.say("Rate of rise"), "A/ms"),
        "increment_a": words.titled(words.say("Increment"), "A"),
    }
    wanted = {
        "current_a",
        "voltage_v",
        *(MEASUREMENTS[setting.protection].quantity for setting in request.settings),
    }
    panels = [
        _panel(title, name, result, result.time_s, words)
        for name, title in titles.items()
        if name in wanted and getattr(result, name) is not None
    ]
    outcome = words.say("No protection trips")
    if trip := result.first_trip:
        when = words.quantity(trip.time_s, "s", 13)
        outcome = words.say(
            "First to trip: {name}, at {time}", name=words.protection(trip.protection), time=when
        )
    if unseen := [
        words.abbreviation(each.protection) for each in result.functions if each.outcome == "not_measured"
    ]:
        outcome += ". " + words.say("Not measured: {names}", names=words.some(unseen))
    return stacked(
        words, words.say("Replay of a recording"), outcome, words.titled(words.say("Time"), "s"), panels
    )
