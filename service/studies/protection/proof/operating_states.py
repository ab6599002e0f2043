"""The ways in which a line is fed, and the operating states in which a card's settings are proved.

A state is tried only where it can matter, so that a proof's cost grows in proportion to the line.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from schemas.base import Regime
from schemas.settings.proof import OperatingState
from service.engine.protection.coverage import ScanSegment
from service.engine.traction.topology import SIDES
from service.studies.protection.proof.stretches import segments_to_scan
from service.studies.traction.line_model import LineModel


class FeedingScheme(NamedTuple):
    """What one sheet of a card is for: the normal regime, or the forced one with a substation out."""

    line: LineModel
    breakers: Sequence[int]
    """Those that the sheet sets."""
    substation_out: int | None = None
    sources_off: tuple[int, ...] = ()


class State(NamedTuple):
    """The first four fields are those of its `ProofRow`."""

    kind: OperatingState
    element: str | None
    regime: Regime
    required: bool
    line: LineModel
    segments: list[ScanSegment]


def forced_feedings(line: LineModel) -> Iterator[FeedingScheme]:
    """Each substation that another can stand in for, R 606 2.1.1.

    One that has another on both sides is bypassed. One at an end has its source off, and keeps its bus.
    Those at the ends come last, since programs find the others by their place in rising km.
    """
    topology = line.topology

    def is_at_an_end(node: int) -> bool:
        return not all(topology.substations_toward(node, side) for side in SIDES)

    for node in sorted(topology.substations, key=is_at_an_end):
        left, right = (topology.substations_toward(node, side)[:1] for side in SIDES)
        if not left and not right:
            continue
        forced = line.bypassing(node) if left and right else line
        first, last = topology.joined_to(node)
        first, last = next(iter(left), first), next(iter(right), last)
        nearby = filter(forced.topology.is_working, topology.breakers_among(range(first, last + 1)))
        breakers = [
            breaker
            for breaker in nearby
            if all(first <= end <= last for end in forced.topology.feeding_zone(breaker))
        ]
        yield FeedingScheme(forced, breakers, node, () if left and right else (node,))


def _segments_around(line: LineModel, node: int, substations: int) -> list[ScanSegment]:
    return segments_to_scan(line, line.nodes_around([node], line.sources_in_service(), substations))


def design_states(feeding: FeedingScheme, *, post_out: bool) -> Iterator[State]:
    """Those of R 606 2.1.1, with the normal one in the max regime too. The sheet's own state comes first.

    An outage also weakens the feed into the neighbouring zones, so they are tried with its own.
    """
    line, out = feeding.line, feeding.substation_out
    if out is not None:
        yield State("forced", line.node_ids[out], "min", True, line, _segments_around(line, out, 2))
        return
    everywhere = segments_to_scan(line)
    yield State("normal", None, "min", True, line, everywhere)
    yield State("normal", None, "max", True, line, everywhere)
    for node in line.topology.boundaries[1:-1]:
        if line.kinds[node] == "sectioning_post":
            without = line.bypassing(node)
            segments = _segments_around(without, node, 2)
            yield State("post_out", line.node_ids[node], "min", post_out, without, segments)


def contingencies(line: LineModel) -> Iterator[State]:
    """Single outages under the normal settings. They are reported, and do not decide the verdict.

    A source that is off is tried in the zones that it feeds; an open breaker in its section and those beside
    it within its feeding zone; and a stuck breaker on its own track section.
    """
    topology = line.topology
    for source, node in enumerate(line.source_nodes):
        if node in topology.substations and len(topology.substations) > 1:
            segments = [each._replace(source_off=source) for each in _segments_around(line, node, 1)]
            yield State("substation_off", line.node_ids[node], "min", False, line, segments)
    for breaker in topology.working_breakers:
        section, (left, right) = topology.section_of(breaker), topology.feeding_zone(breaker)
        ends = topology.boundaries[max(section - 1, 0) : section + 3]
        nodes = range(max(ends[0], left), min(ends[-1], right) + 1)
        segments = [each._replace(opened=breaker) for each in segments_to_scan(line, nodes)]
        yield State("breaker_open", line.breaker_ids[breaker], "min", False, line, segments)
    for breaker in topology.working_breakers:
        spans, own = topology.spans_of(topology.section_of(breaker)), topology.protected_segments(breaker)
        nearby = segments_to_scan(line, range(spans.start, spans.stop + 1))
        segments = [each._replace(stuck=breaker) for each in nearby if each.segment in own]
        yield State("breaker_stuck", line.breaker_ids[breaker], "min", False, line, segments)
