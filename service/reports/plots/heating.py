"""Wire temperatures against time, with what the thermal protection does."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from schemas.formats import Language
from schemas.thermal.simulate import (
    ThermalCase,
    ThermalRun,
    ThermalSimulationRequest,
    ThermalSimulationResult,
)
from service.reports.plots.canvas import GREEN, GREY, INK, ORANGE, PALETTE, RED, Curve, Level, Panel, stacked
from service.reports.words import Words, shortened
from service.studies.thermal.history import feeders_of

_MOST_FEEDERS = 6
_WIRE_COLOURS = [colour for colour in PALETTE if colour not in (ORANGE, GREEN)]
_EVENTS = {
    "warning": (ORANGE, "^"),
    "trip": (RED, "v"),
    "reclose_permitted": (GREEN, "o"),
    "melted": (INK, "X"),
}


def _events(run: ThermalRun, words: Words) -> Iterator[Curve]:
    for kind, (colour, marker) in _EVENTS.items():
        if points := [(event.time_s, event.temperature_c) for event in run.events if event.kind == kind]:
            time_s, temperature_c = np.array(points).T
            label = f"{words.term('event', kind)} ({len(points)})"
            yield Curve(label, time_s, temperature_c, colour, "none", marker)


def _temperatures(title: str, case: ThermalCase, run: ThermalRun, words: Words) -> Panel:
    def named(name: str, temperature_c: float) -> str:
        return f"{name} {words.quantity(temperature_c, '°C', 4)}"

    panel = Panel(words.titled(title, "°C"), from_zero=False)
    for (wire, column), colour in zip(run.temperature_c.items(), cycle(_WIRE_COLOURS)):
        label = named(
            words.say("{wire}, peak", wire=words.wire(wire).capitalize()), run.peak_temperature_c[wire]
        )
        # Its events lie inside the steps, and a trip is a peak.
        events = np.array([(each.time_s, each.temperature_c) for each in run.events if each.wire == wire])
        event_s, event_c = events.reshape(-1, 2).T
        at = np.searchsorted(run.time_s, event_s)
        panel.curves.append(
            Curve(label, np.insert(run.time_s, at, event_s), np.insert(column, at, event_c), colour)
        )
    panel.curves += _events(run, words)
    limit_c = run.wires[run.limiting_wire].max_temperature_c
    label = words.say("Limit ({wire})", wire=words.wire(run.limiting_wire))
    panel.levels.append(Level(named(label, limit_c), limit_c, INK, "dotted"))
    if protection := case.protection:
        panel.levels.append(
            Level(named(words.say("Trip setting"), protection.trip_c), protection.trip_c, RED)
        )
        if warning_c := protection.warning_c:
            panel.levels.append(Level(named(words.say("Warning setting"), warning_c), warning_c, ORANGE))
    return panel


def _current(current_a: list[float], run: ThermalRun, words: Words) -> Panel:
    """Each value holds through its step. The first step's start is not in the answer, so it shows as its end."""
    time_s, held_a = np.repeat(run.time_s, 2)[:-1], np.repeat(current_a, 2)[1:]
    curve = Curve(words.say("As given, whether or not tripped"), time_s, held_a, GREY)
    return Panel(words.titled(words.say("Current"), "A"), [curve])


def plot_heating(
    request: ThermalSimulationRequest, result: ThermalSimulationResult, language: Language
) -> bytes:
    words = Words(language)
    cases, subtitle = [feeder.case for feeder in feeders_of(request)], ""
    if result.feeders is None:
        run = ThermalRun.model_construct(**{name: getattr(result, name) for name in ThermalRun.model_fields})
        panels = [_temperatures(words.say("Temperature"), cases[0], run, words)]
        if request.current_a:
            panels.append(_current(request.current_a, run, words))
    else:
        feeders = list(zip(result.feeders.items(), cases, strict=True))
        if len(feeders) > _MOST_FEEDERS:
            subtitle = words.say("The {most} hottest of {all} feeders", most=_MOST_FEEDERS, all=len(feeders))
            feeders.sort(key=lambda feeder: -max(feeder[0][1].peak_temperature_c.values()))
        panels = [
            _temperatures(shortened(name, 28), case, run, words)
            for (name, run), case in feeders[:_MOST_FEEDERS]
        ]
    return stacked(
        words, words.say("Wire temperatures"), subtitle, words.titled(words.say("Time"), "s"), panels
    )
