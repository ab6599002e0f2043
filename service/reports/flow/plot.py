"""A load flow: the train graph and the feeders' currents against time, then the voltage against km."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from xml.etree import ElementTree

import numpy as np

from schemas.ac.relay import AcFieldSetting
from schemas.flow.flow import AcFlowRequest, DcFlowRequest, FlowResult
from schemas.formats import Language
from schemas.relay import RelaySetting
from service.reports.flow.traces import FlowTraces, trace_flow, train_path
from service.reports.plots.canvas import BLUE, GREY, INK, ORANGE, PALETTE, RED, Curve, Level, Panel, stacked
from service.reports.words import Words, shortened
from service.studies.flow.solving import Flow
from service.studies.flow.study import resolve_flow

_MOST_FEEDERS, _MOST_LISTED_FEEDERS = 4, 16
_MOST_TRAINS = 1000
_MOST_LINES = 4
_GRAPH_POINTS = 20_000
_MOST_NAMED_NODES = 8
_HOURS_FROM_S = 3600
_CURRENT_SIGNS = {
    "impulse-overcurrent": 1,
    "cutoff": 1,
    "overcurrent": 1,
    "reverse-overcurrent": -1,
    "ac-cutoff": 1,
    "ac-overcurrent": 1,
}
"""The protections that act on the level of the current, with the side of zero on which they do."""
_SETTING_COLOURS = (RED, ORANGE, INK)


def plot_flow(request: DcFlowRequest | AcFlowRequest, result: FlowResult, language: Language) -> bytes:
    words, (flow, _) = Words(language), resolve_flow(request)
    names, most = list(result.breakers), _MOST_FEEDERS if request.breakers is None else _MOST_LISTED_FEEDERS
    remarks = words.switching(request, 4)
    if len(names) > most:
        remarks.insert(0, words.say("The {most} most loaded of {all} feeders", most=most, all=len(names)))
        names = sorted(names, key=lambda name: -result.breakers[name].peak_current_a)[:most]
    if len(result.trains) > _MOST_TRAINS:
        remarks.append(
            words.say("the first {most} of {all} trains", most=_MOST_TRAINS, all=len(result.trains))
        )
    use = np.bincount(flow.schedule.line)
    lines = sorted(np.argsort(-use, kind="stable")[: min(np.count_nonzero(use), _MOST_LINES)].tolist())
    if (used := np.count_nonzero(use)) > _MOST_LINES:
        remarks.append(words.say("the {most} busiest of {all} lines", most=_MOST_LINES, all=used))
    traces = trace_flow(flow, np.array(flow.line.breakers(names, "/breakers"), np.intp))

    unit, unit_s = ("h", 3600) if result.period.to_s - result.period.from_s >= _HOURS_FROM_S else ("s", 1)
    panels = [_train_graph(flow, line, unit_s, words) for line in lines]
    for name, (time_s, current_a) in zip(names, traces.currents, strict=True):
        label = words.say(
            "Load, peak {peak}", peak=words.quantity(result.breakers[name].peak_current_a, "A", 3)
        )
        levels = list(_setting_levels((request.settings or {}).get(name, []), words))
        title = words.titled(shortened(name, 28), "A")
        panels.append(Panel(title, [Curve(label, time_s / unit_s, current_a, BLUE)], levels))
    return _one_above_another(
        stacked(
            words,
            words.say("Trains and feeder currents"),
            "; ".join(remarks),
            words.titled(words.say("Time"), unit),
            panels,
        ),
        *(
            stacked(
                words,
                words.say("Voltage at the pantographs"),
                words.say("The lowest and the highest of the period"),
                words.titled(_line_name(flow, line) or words.say("Chainage"), "km"),
                [_voltages(flow, line, traces, words)],
            )
            for line in lines
        ),
    )


def _line_name(flow: Flow, number: int) -> str:
    """Empty for the main line."""
    return shortened(flow.line.line_ids[number] or "", 28)


def _train_graph(flow: Flow, number: int, unit_s: float, words: Words) -> Panel:
    """Of one line."""
    line, schedule = flow.line, flow.schedule
    panel = Panel(words.titled(_line_name(flow, number) or words.say("Trains"), "km"), from_zero=False)
    first, count = schedule.first_sample[:_MOST_TRAINS], schedule.sample_count[:_MOST_TRAINS]
    marks_km = line.topology.marks_km[number]
    is_on_line = (schedule.line == number) & (schedule.km >= marks_km[0]) & (schedule.km <= marks_km[-1])
    for track in np.unique(schedule.track[is_on_line]).tolist():
        is_shown, label = is_on_line & (schedule.track == track), words.say("Track {track}", track=track + 1)
        shown_before = np.append(0, is_shown.cumsum())
        for train in np.flatnonzero(shown_before[first + count] > shown_before[first]).tolist():
            time_s, km = train_path(schedule, train, is_shown, _GRAPH_POINTS // len(first))
            panel.curves.append(Curve(label, time_s / unit_s, km, PALETTE[track % len(PALETTE)]))
            label = ""
    substations = [node for node in line.source_nodes if line.topology.nodes[node].line == number]
    for node in reversed(substations):
        label = f"{shortened(line.node_ids[node], 20)}, {words.quantity(line.km[node], 'km', 6)}"
        panel.levels.append(
            Level(label if len(substations) <= _MOST_NAMED_NODES else "", line.km[node], GREY, "dotted")
        )
    return panel


def _setting_levels(settings: Sequence[RelaySetting | AcFieldSetting], words: Words) -> Iterator[Level]:
    of_current = [each for each in settings if each.protection in _CURRENT_SIGNS]
    for each, colour in zip(of_current, cycle(_SETTING_COLOURS)):
        label = f"{words.abbreviation(each.protection)} {words.quantity(each.setting, 'A')}"
        yield Level(label, _CURRENT_SIGNS[each.protection] * each.setting, colour)


def _voltages(flow: Flow, number: int, traces: FlowTraces, words: Words) -> Panel:
    line, system = flow.line, flow.line.supply_system
    rules = [(line.km[node], line.node_ids[node]) for node in line.topology.line_nodes[number]]
    panel = Panel(words.titled(words.say("Voltage"), "V"), rules=rules, from_zero=False)
    for track, (lowest_v, highest_v) in enumerate(
        zip(traces.lowest_v[number], traces.highest_v[number], strict=True)
    ):
        if (visited := ~np.isnan(lowest_v)).any():
            colour, km = PALETTE[track % len(PALETTE)], traces.km[number, visited]
            panel.curves.append(
                Curve(words.say("Track {track}", track=track + 1), km, lowest_v[visited], colour)
            )
            panel.curves.append(Curve("", km, highest_v[visited], colour, "dotted"))
    for name, limit in (
        (words.say("Highest non-permanent"), system.highest_non_permanent_v),
        (words.say("Lowest permanent"), system.lowest_permanent_v),
    ):
        panel.levels.append(Level(f"{name} {words.quantity(limit.value, 'V')}", limit.value, RED))
    return panel


def _one_above_another(*documents: bytes) -> bytes:
    """SVG documents of one width, nested in one."""
    parts, width, top = [], 0.0, 0.0
    for document in documents:
        _, _, width, height = map(float, ElementTree.fromstring(document).attrib["viewBox"].split())
        drawing = document.decode().partition("<svg")[2].partition(">")[2]
        parts.append(f'<svg y="{top:g}" width="{width:g}" height="{height:g}">{drawing}')
        top += height
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<svg xmlns="http://www.w3.org/2000/svg" '
        f'xmlns:xlink="http://www.w3.org/1999/xlink" width="{width:g}pt" height="{top:g}pt" '
        f'viewBox="0 0 {width:g} {top:g}">{"".join(parts)}</svg>'
    ).encode()
