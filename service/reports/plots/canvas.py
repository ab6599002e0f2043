"""The one place that draws. A plot is described as panels, and matplotlib turns them into SVG."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from service.engine.arrays import Floats
from service.reports.plots.thinning import STRIPS, thinned
from service.reports.words import Words, legible, shortened

BLUE, ORANGE, GREEN, RED, GREY, INK = "#1f5fa8", "#c76a00", "#17753f", "#c0261d", "#6b7280", "#1b2430"
PALETTE = (BLUE, ORANGE, GREEN, "#7b4fb0", "#0e8f9e", "#b8327f", "#8a6d1a", "#5fa8e8", "#7fb53a", GREY)

Stroke = Literal["solid", "dashed", "dotted", "dashdot", "none"]
Sketch = Callable[[Axes], None]
"""Draws something that has axes of its own."""

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # an id may hold dollar signs
    "svg.fonttype": "none",
    "svg.hashsalt": "feederguard",
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e5e7eb",
    "grid.linewidth": 0.5,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}
_LONGEST_LABEL = 34
_SKETCH_INCHES = 3.4
_STRIPS_OF_POINTS = 150
# matplotlib keeps its style, and Python its filters of warnings, in globals.
_DRAWING = threading.Lock()


class Curve(NamedTuple):
    """With no stroke it is a set of points. `x` must not fall."""

    label: str
    x: Floats
    y: Floats
    colour: str = BLUE
    stroke: Stroke = "solid"
    marker: str = "o"


class Level(NamedTuple):
    """A horizontal line, such as a setting."""

    label: str
    y: float
    colour: str = INK
    stroke: Stroke = "dashed"


class Band(NamedTuple):
    start: float
    end: float
    colour: str


@dataclass
class Panel:
    title: str
    curves: list[Curve] = field(default_factory=list)
    levels: list[Level] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)
    rules: list[tuple[float, str]] = field(default_factory=list)
    """Vertical lines, each with a label that may be empty."""
    top: float | None = None
    """Show only from 0 up to this."""
    from_zero: bool = True


@contextmanager
def drawing(font_size: float) -> Iterator[None]:
    style = _STYLE | {"font.size": font_size}
    with _DRAWING, matplotlib.style.context(style, after_reset=True), warnings.catch_warnings():
        # The viewer has fonts.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


def label_of(text: str, most: int = _LONGEST_LABEL) -> str:
    return shortened(legible(text), most)


def _prepare(axes: Axes, words: Words, x_ticks: int) -> None:
    for axis, ticks in ((axes.xaxis, x_ticks), (axes.yaxis, 6)):
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: words.number(round(value, 12), 13)))


def _draw_curve(axes: Axes, curve: Curve) -> Line2D:
    x, y = thinned(curve.x, curve.y, _STRIPS_OF_POINTS if curve.stroke == "none" else STRIPS)
    there = np.pad(~np.isnan(y), 1)
    dots = there[1:-1] if curve.stroke == "none" else there[1:-1] & ~there[:-2] & ~there[2:]
    (line,) = axes.plot(x, y, color=curve.colour, linestyle=curve.stroke, markersize=4.5)
    if dots.any():  # a lone point makes no line
        line.set(marker=curve.marker, markevery=dots, zorder=3)
    return line


def _y_range(panel: Panel) -> tuple[float, float]:
    if panel.top is not None:
        return 0, panel.top
    values = [0.0] * panel.from_zero + [level.y for level in panel.levels]
    values += [extreme.reduce(curve.y) for curve in panel.curves for extreme in (np.fmin, np.fmax)]
    low, high = np.nanmin(values), np.nanmax(values)
    room = 0.06 * (high - low) if high - low > 1e-6 else 1
    return low - room * (low != 0), high + room


def _draw(axes: Axes, panel: Panel) -> list[tuple[Line2D, str]]:
    """It returns the entries of a legend."""
    entries = [(_draw_curve(axes, curve), curve.label) for curve in panel.curves]
    for level in panel.levels:
        line = axes.axhline(level.y, color=level.colour, linestyle=level.stroke, linewidth=0.9)
        entries.append((line, level.label))
    for band in panel.bands:
        axes.axvspan(band.start, band.end, color=band.colour, alpha=0.16, linewidth=0.8)
    if panel.rules:
        places = [x for x, _ in panel.rules]
        axes.vlines(
            places, 0, 1, transform=axes.get_xaxis_transform(), color="#aab0b9", linewidth=0.6, zorder=1
        )
    axes.set_ylim(_y_range(panel))
    return [(line, label_of(label, 48)) for line, label in entries if label]


def name_rules(axes: Axes, rules: Sequence[tuple[float, str]], characters: int) -> None:
    """Above the axes, as many as fit beside each other in a width of so many characters."""
    left, right = axes.get_xlim()
    taken = -np.inf
    for x, text in rules:
        text, middle = label_of(text, 14), characters * (x - left) / (right - left)
        if text and middle - len(text) / 2 > taken:
            taken = middle + len(text) / 2 + 1
            axes.text(
                x, 1.02, text, transform=axes.get_xaxis_transform(), ha="center", va="bottom", color=GREY
            )


def svg_of(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return "<svg" + text.getvalue().partition("<svg")[2]


def stacked(
    words: Words,
    title: str,
    subtitle: str,
    x_title: str,
    panels: Sequence[Panel],
    sketches: Sequence[Sketch] = (),
) -> bytes:
    """A whole SVG document: panels above each other on one x axis, each with its legend, then any sketches."""
    with drawing(9):
        below = _SKETCH_INCHES * len(sketches)
        height = 1.3 + 2.3 * len(panels) + below
        figure = Figure(figsize=(10.5, height))
        margins = {
            "left": 0.08,
            "right": 0.72,
            "top": 1 - 0.95 / height,
            "bottom": (0.55 + below) / height,
            "hspace": 0.12,
        }
        all_axes = figure.subplots(len(panels), sharex=True, squeeze=False, gridspec_kw=margins)[:, 0]
        for axes, panel in zip(all_axes, panels, strict=True):
            _prepare(axes, words, 7)
            axes.margins(x=0.01)
            axes.set_ylabel(label_of(panel.title))
            if entries := _draw(axes, panel):
                axes.legend(
                    *zip(*entries, strict=True), loc="upper left", bbox_to_anchor=(1.005, 1.03), fontsize=8
                )
        name_rules(all_axes[0], panels[0].rules, 90)
        all_axes[-1].set_xlabel(x_title)
        for place, sketch in enumerate(reversed(sketches)):
            bottom = place * _SKETCH_INCHES + 0.55
            axes = figure.add_axes((0.08, bottom / height, 0.64, (_SKETCH_INCHES - 0.95) / height))
            _prepare(axes, words, 7)
            sketch(axes)
        figure.text(0.08, 1 - 0.3 / height, label_of(title, 100), size=12, weight="bold", color=INK)
        figure.text(0.08, 1 - 0.53 / height, label_of(subtitle, 150), color=GREY)
        return f'<?xml version="1.0" encoding="utf-8"?>\n{svg_of(figure)}'.encode()


def sketched(
    words: Words, sketch: Sketch, height_inches: float = _SKETCH_INCHES, *, half_width: bool = False
) -> str:
    """One sketch, as an `svg` element for a page, with room for a legend on its right."""
    with drawing(7.5):
        figure = Figure(figsize=(3.7 if half_width else 7.4, height_inches))
        left, width = (0.12, 0.57) if half_width else (0.08, 0.64)
        top_inches = 0.08 if half_width else 0.25
        axes = figure.add_axes((left, 0.4 / height_inches, width, 1 - (0.4 + top_inches) / height_inches))
        _prepare(axes, words, 5 if half_width else 7)
        sketch(axes)
        return svg_of(figure)


def _spread(heights: Sequence[float], gap: float) -> list[float]:
    """Rising heights from 0 to 1, moved apart so that labels at them do not touch."""
    moved: list[float] = []
    for height in heights:
        moved.append(max(height, moved[-1] + gap) if moved else height)
    return [min(height, 1 - gap * (len(moved) - 1 - place)) for place, height in enumerate(moved)]


def miniatures(words: Words, panels: Sequence[Panel]) -> list[str]:
    """Small plots against km, as `svg` elements for a page. Each level is named beside its line.

    They share one figure, since making its axes takes longer than drawing on them.
    """
    drawn = []
    with drawing(7.5):
        figure = Figure(figsize=(3.7, 1.7))
        axes = figure.add_axes((0.11, 0.11, 0.63, 0.79))
        _prepare(axes, words, 5)
        axes.xaxis.grid(False)
        # They are empty. With fixed places, the ticks need not be measured to make room for them.
        axes.set_title("", y=1)
        axes.xaxis.set_label_coords(0, 0)
        axes.yaxis.set_label_coords(0, 0)
        for panel in panels:
            first, last = panel.rules[0][0], panel.rules[-1][0]
            ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(first, last)
            axes.xaxis.set_major_locator(FixedLocator([x for x in ticks if first <= x <= last]))
            _draw(axes, panel)
            edges = [first, last, *(edge for band in panel.bands for edge in band[:2])]
            room = 0.02 * (last - first)
            axes.set_xlim(min(edges) - room, max(edges) + room)
            name_rules(axes, panel.rules, 38)
            low, high = axes.get_ylim()
            levels = sorted(panel.levels, key=lambda level: level.y)
            heights = _spread([(level.y - low) / (high - low) for level in levels], 0.088)
            for level, height in zip(levels, heights, strict=True):
                axes.text(
                    1.02, height, level.label, transform=axes.transAxes, va="center", color=level.colour
                )
            axes.text(1.02, -0.09, words.unit("km"), transform=axes.transAxes)
            drawn.append(svg_of(figure))
            for artist in (*axes.lines, *axes.patches, *axes.collections, *axes.texts):
                artist.remove()
    return drawn
