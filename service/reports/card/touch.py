"""A card's touch voltage, as a table and as plots."""

from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from schemas.settings.touch_voltage import TouchVoltage, TouchVoltageProfile, TouchVoltageRow
from schemas.zone import Place
from service.reports.card.document import Document
from service.reports.findings import alike
from service.reports.plots.canvas import BLUE, GREY, INK, ORANGE, RED, Sketch, label_of, name_rules
from service.reports.words import Words
from service.studies.ac.multiconductor import FAULT_KINDS_IN_WORDS


def rows(document: Document) -> list[TouchVoltageRow]:
    sheets = (sheet.result.touch_voltage for sheet in document.sheets)
    return [row for each in sheets if each for row in each.states]


def state_name(row: TouchVoltageRow, words: Words) -> str:
    return f"{words.term('state', row.state)}: {row.element}" if row.element else words.say("Normal regime")


def worst_fault(row: TouchVoltageRow, words: Words) -> str:
    worst = row.worst
    place = words.place(Place(line=worst.line, track=worst.track, km=round(worst.km, 3)))
    return f"{place}, {words.prose(FAULT_KINDS_IN_WORDS[worst.fault_kind])}" if worst.fault_kind else place


def permissible_time(row: TouchVoltageRow, words: Words) -> str:
    time_s = row.worst.permissible_s
    return words.say("any") if time_s is None else words.number(time_s)


def sketches(document: Document) -> Iterator[Sketch]:
    """Tracks with the same profile share one."""
    touch = document.result.touch_voltage

    def likeness(profile: TouchVoltageProfile) -> Hashable:
        return (
            profile.line,
            tuple(profile.km),
            tuple(np.round(profile.rail_potential_v)),
            tuple(profile.limit_v),
        )

    for group in alike(touch.profiles, likeness) if touch else ():
        assert touch is not None
        yield partial(_draw, document, touch, group)


def _draw(document: Document, touch: TouchVoltage, group: list[TouchVoltageProfile], axes: Axes) -> None:
    words, (profile, *_) = document.words, group
    km, potential_v, limit_v = map(np.array, (profile.km, profile.rail_potential_v, profile.limit_v))
    touch_v = touch.share * potential_v
    if touch.share < 1:
        axes.plot(km, potential_v, color=GREY, linewidth=0.7, label=words.say("Rail potential"))
    label = words.say("Touch voltage") if touch.share < 1 else words.say("Rail potential")
    axes.plot(km, touch_v, color=BLUE, linewidth=1, label=label)
    axes.plot(km, limit_v, color=INK, drawstyle="steps-mid", label=words.say("Limit for the clearing time"))
    if (is_over := touch_v > limit_v).any():
        colour = RED if touch.required else ORANGE
        axes.fill_between(
            km, limit_v, touch_v, is_over, color=colour, alpha=0.5, lw=0, label=words.say("Exceeded")
        )
    axes.set_ylim(bottom=0)
    axes.margins(x=0.01)
    name_rules(
        axes,
        [(node.km, node.id) for node in document.routes[profile.line].nodes if km[0] <= node.km <= km[-1]],
        80,
    )
    tracks = words.track(", ".join(str(each.track) for each in group), profile.line)
    axes.set_xlabel(words.titled(words.say("Place of the fault"), "km"))
    axes.set_ylabel(words.titled(label_of(words.say("Track {track}", track=tracks)), "V"))
    axes.legend(loc="upper left", bbox_to_anchor=(1.005, 1.03))
