"""A laid-out diagram as SVG, a strip at a time."""

import textwrap
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from markupsafe import Markup

from schemas.dc.trips import Stretch
from service.reports.diagram.columns import LETTER
from service.reports.diagram.geometry import Diagram, LineShape, NodeShape, Spot
from service.reports.pages import template
from service.reports.words import Words, shortened

STRIP_WIDTH = 740


class BreakerMark(NamedTuple):
    state: Literal["closed", "open", "fails", "studied"] = "closed"
    above: str = ""
    below: str = ""


@dataclass(frozen=True)
class Scene:
    """What is shown on a diagram."""

    system: Literal["dc", "ac"]
    breakers: Mapping[str, BreakerMark]
    """One that is left out is not drawn."""
    bypassed: Collection[str] = ()
    sources_off: Collection[str] = ()
    uncleared: Sequence[Stretch] = ()
    highlighted: str | None = None
    """A node."""
    faults: Sequence[Spot] = ()


def x_of(line: LineShape, km: float, *, is_start: bool) -> float:
    """A node has width: a stretch starts after it, and ends before it."""
    within = (each for each in line.scale if (km < each.to_km if is_start else km <= each.to_km))
    return next(within, line.scale[-1]).x(km)


@dataclass(frozen=True)
class Strip:
    """The part of a diagram from one x to another."""

    diagram: Diagram
    start: float
    end: float

    def holds(self, x: float) -> bool:
        return self.start <= x < self.end

    def across(self, start: float, end: float, y: float) -> str:
        """The SVG path of as much of a horizontal line as lies in the strip."""
        start, end = max(min(start, end), self.start), min(max(start, end), self.end)
        return f"M{start:g} {y:g}H{end:g}" if start <= end else ""

    def path(self, *polylines: Sequence[Spot]) -> str:
        return "".join(
            self.across(one.x, other.x, one.y) if one.y == other.y else f"M{one.x:g} {one.y:g}V{other.y:g}"
            for points in polylines
            for one, other in pairwise(points)
            if one.y == other.y or self.holds(one.x)
        )

    @property
    def lines(self) -> list[LineShape]:
        lines = self.diagram.lines
        return [
            each for each in lines if each.wires[0].from_x < self.end and self.start < each.wires[-1].to_x
        ]

    @property
    def bottom(self) -> float:
        diagram = self.diagram
        points = [point for node in diagram.nodes for point in (*node.bus, node.autotransformer) if point]
        heights = [point.y + 8 for point in points if self.holds(point.x)]
        leads = (lead for each in (*diagram.breakers, *diagram.links) for lead in each.leads)
        heights += [
            point.y + 18 for lead in (*leads, *diagram.rail_joints) if self.path(lead) for point in lead
        ]
        return max([*heights, *(line.track_y[-1] + 21 for line in self.lines)])

    def uncleared(self, stretches: Sequence[Stretch]) -> Iterator[str]:
        lines = {line.line: line for line in self.diagram.lines}
        for each in stretches:
            if each.cable_of is None:
                line = lines[each.line]
                start, end = (
                    x_of(line, each.from_km, is_start=each.from_km < each.to_km),
                    x_of(line, each.to_km, is_start=False),
                )
                if path := self.across(start, end, line.track_y[each.track - 1]):
                    yield path


def name_lines(node: NodeShape) -> list[str]:
    """As much of its name as fits in two."""
    letters = int(node.room / LETTER + 0.01)
    head, *rest = textwrap.wrap(node.id, letters) or [node.id]
    return [head, shortened(node.id.partition(head)[2].strip(), letters)] if rest else [head]


def strips(diagram: Diagram) -> list[Strip]:
    """Of a diagram that was laid out in strips of `STRIP_WIDTH`."""
    count = round(diagram.width / STRIP_WIDTH)
    width = diagram.width / count
    return [Strip(diagram, number * width, (number + 1) * width) for number in range(count)]


def draw(strip: Strip, scene: Scene, words: Words) -> Markup:
    """It takes its look from `templates/diagram.css`."""
    return Markup(
        template("diagram/templates/diagram.html").render(
            strip=strip,
            diagram=strip.diagram,
            scene=scene,
            words=words,
            say=words.say,
            name_lines=name_lines,
            shortened=shortened,
        )
    )
