"""What lies around a breaker. The design faults of any line are stated in these terms."""

from typing import NamedTuple

from service.engine.traction.ladder import Ladder
from service.engine.traction.layout import SECTIONING, SIDES, Breaker, Side

OPPOSITE: dict[Side, Side] = {"left": "right", "right": "left"}


class Outlook(NamedTuple):
    """A breaker's track in one direction, up to where it is sectioned or ends."""

    side: Side
    end: int
    """The node there."""
    far_breaker: int | None
    """The breaker that sections it there; None where the track just ends."""
    paralleling: tuple[int, ...]
    """The track's paralleling breakers on the way."""


def outlooks(ladder: Ladder, breaker: int) -> list[Outlook]:
    """One for a sectioning breaker; one for each way that the track runs from a paralleling point."""
    node, track, side = ladder.breakers[breaker]
    return [
        _outlook(ladder, node, track, way)
        for way in ((side,) if side else SIDES)
        if track in ladder.tracks_at(node, way)
    ]


def _outlook(ladder: Ladder, node: int, track: int, side: Side) -> Outlook:
    paralleling: list[int] = []
    while track in ladder.tracks_at(node, side):
        node += 1 if side == "right" else -1
        if node in ladder.bypassed:
            continue
        if ladder.line.kinds[node] in SECTIONING:
            far_breaker = ladder.breaker_index[Breaker(node, track, OPPOSITE[side])]
            return Outlook(side, node, far_breaker, tuple(paralleling))
        if ladder.line.kinds[node] == "paralleling_point":
            paralleling.append(ladder.breaker_index[Breaker(node, track, None)])
    return Outlook(side, node, None, tuple(paralleling))


def substations(ladder: Ladder, node: int, side: Side) -> list[int]:
    """The working substations on one side of a node, nearest first."""
    kinds = ladder.line.kinds
    nodes = range(node + 1, len(kinds)) if side == "right" else range(node - 1, -1, -1)
    return [other for other in nodes if kinds[other] == "substation" and other not in ladder.bypassed]


def feeding_zone(ladder: Ladder, breaker: int) -> tuple[int, int]:
    """The substations, or failing them the ends of the line, between which a breaker's track is fed."""
    node, _, side = ladder.breakers[breaker]
    left = next(iter(substations(ladder, node, "left")), 0)
    right = next(iter(substations(ladder, node, "right")), len(ladder.line.km) - 1)
    if ladder.line.kinds[node] == "substation":
        return (node, right) if side == "right" else (left, node)
    return left, right


def is_forced(ladder: Ladder, breaker: int) -> bool:
    """Whether a substation is out of the breaker's feeding zone (R 606 2.1.1)."""
    if not ladder.bypassed:
        return False
    left, right = feeding_zone(ladder, breaker)
    return any(left < node < right and ladder.line.kinds[node] == "substation" for node in ladder.bypassed)
