"""A line's conductors, as they hang."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from matplotlib.axes import Axes

from schemas.ac.cross_section import ConductorRole
from schemas.ac.line import CrossSectionFigures
from schemas.zone import Zone
from service.reports.plots.canvas import BLUE, GREEN, GREY, INK, ORANGE, RED, Sketch, label_of
from service.reports.words import Words

_MOST_DRAWN = 3
_MARKS: dict[ConductorRole, tuple[str, str]] = {
    "contact": (BLUE, "o"),
    "messenger": (BLUE, "^"),
    "reinforcing": (ORANGE, "o"),
    "negative_feeder": (RED, "D"),
    "earth_wire": (GREEN, "v"),
    "rail": (INK, "s"),
}


def span_ends(zone: Zone) -> list[tuple[str, str]]:
    """The nodes at the ends of each span, line by line."""
    return [(left.id, right.id) for route in zone.routes().values() for left, right in pairwise(route.nodes)]


def cross_section_sketches(words: Words, sections: Sequence[CrossSectionFigures], zone: Zone) -> list[Sketch]:
    """The few that the most spans have. A neutral section, which has only a return, is left out."""
    live = [each for each in sections if any(bundle.kind == "catenary" for bundle in each.bundles)]
    sketches: list[Sketch] = []
    ends = span_ends(zone)
    for section in sorted(live, key=lambda each: -len(each.spans))[:_MOST_DRAWN]:
        title = words.say("Cross-section")
        if len(live) > 1:
            title += ": " + words.some((" – ".join(ends[span]) for span in section.spans), 3)
        sketches.append(partial(_draw, words, section, title))
    return sketches


def _draw(words: Words, section: CrossSectionFigures, title: str, axes: Axes) -> None:
    for role, (colour, marker) in _MARKS.items():
        if own := [each for each in section.conductors if each.role == role]:
            types = ", ".join(dict.fromkeys(each.type for each in own if each.type))
            name = words.term("conductor", role)
            label = label_of(f"{name}: {types}" if types else name, 48)
            x_m, height_m = [each.x_m for each in own], [each.height_m for each in own]
            axes.plot(x_m, height_m, linestyle="none", marker=marker, color=colour, label=label)
    for track in sorted({each.track for each in section.conductors}):
        rails = [each for each in section.conductors if (each.role, each.track) == ("rail", track)]
        middle = sum(each.x_m for each in rails) / len(rails), rails[0].height_m
        name = words.say("Track {track}", track=track)
        axes.annotate(name, middle, (0, 8), textcoords="offset points", ha="center", color=GREY)
    axes.axhline(0, color=GREY, linewidth=1.2)
    axes.margins(0.1)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_title(label_of(title, 90), loc="left", color=INK)
    axes.set_xlabel(words.titled(words.say("Across the line"), "m"))
    axes.set_ylabel(words.titled(words.say("Height"), "m"))
    axes.legend(loc="upper left", bbox_to_anchor=(1.005, 1.03), fontsize=8)
