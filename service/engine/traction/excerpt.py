"""A part of a long line as a line of its own. Each working substation screens what lies past it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Ints
from service.engine.traction.ladder import Ladder, Line
from service.engine.traction.thevenin import Sources

SUBSTATIONS_SOLVED = 6
"""On each side. A usual one passes on a fifth of a dip, and what is cut off acts back through them all again."""


def screened(ladder: Ladder, working: Sequence[int], first: int, last: int, substations: int) -> range:
    """These nodes, and the line on each side of them as far as so many of the `working` substations."""
    left = [0] * substations + [node for node in working if node < first]
    right = [node for node in working if node > last] + [len(ladder.line.km) - 1] * substations
    return range(left[-substations], right[substations - 1] + 1)


class Excerpt(NamedTuple):
    ladder: Ladder
    sources: Sources
    breakers: Ints
    """The indices of its breakers in the whole line."""
    kept_sources: Ints
    """Likewise."""
    segment_of: dict[int, int]
    """For each of the whole line's wires and feeder cables in it, its own segment."""


def excerpt(ladder: Ladder, sources: Sources, nodes: range) -> Excerpt:
    first, line = nodes[0], ladder.line
    if len(nodes) == len(line.km):
        same = {segment: segment for segment in range(len(ladder.segments))}
        return Excerpt(ladder, sources, np.arange(len(ladder.breakers)), np.arange(len(sources.nodes)), same)
    at, spans = slice(first, nodes.stop), slice(first, nodes[-1])
    part = Ladder(
        Line(
            line.km[at],
            line.kinds[at],
            line.catenary_ohm_per_km[spans],
            line.rails_ohm_per_km[spans],
            line.feeder_ohm[at],
        ),
        [node - first for node in ladder.bypassed if node in nodes],
    )
    kept = np.flatnonzero([node in nodes for node in sources.nodes])
    ohm = sources.impedance_ohm[np.ix_(*[kept] * sources.impedance_ohm.ndim)]
    own = Sources(
        [sources.nodes[each] - first for each in kept.tolist()], sources.emf_v[kept], ohm, sources.one_way
    )
    breakers = [ladder.breaker_index[each._replace(node=each.node + first)] for each in part.breakers]
    wires = {
        ladder.track_segment[span + first, track]: to for (span, track), to in part.track_segment.items()
    }
    cables = {ladder.terminal_segment[breakers[breaker]]: to for breaker, to in part.terminal_segment.items()}
    return Excerpt(part, own, np.array(breakers), kept, wires | cables)
