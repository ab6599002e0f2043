"""A zone's topology under the user's names, for drawings and plots."""

from typing import Literal, NamedTuple

from schemas.zone import Zone
from service.studies.common.diagnostics import Diagnostics
from service.studies.traction.layout import CompiledZone
from service.studies.traction.spans import span_origins


class WiredBreaker(NamedTuple):
    node: str
    line: str | None
    track: int | None
    """None for one of the zone's `feeders`."""
    side: Literal["left", "right"] | None
    """Of one that sections its track."""


class Wiring:
    def __init__(self, zone: Zone) -> None:
        compiled = CompiledZone(zone, span_origins(zone), lambda *_: 0.0, Diagnostics())
        topology, ids = compiled.topology, [node.id for node in compiled.nodes.values()]
        self.tracks: dict[str | None, list[list[int]]] = {
            name: [[track + 1 for track in topology.layout.tracks[node - line]] for node in nodes[:-1]]
            for line, (name, nodes) in enumerate(zip(compiled.line_ids, topology.line_nodes, strict=True))
        }
        """By line and span: the numbers of the tracks with catenary."""
        self.breakers = {
            name: WiredBreaker(
                ids[each.node],
                compiled.line_ids[each.cables[0].to.line],
                None if each.is_feeder else each.track + 1,
                each.side,
            )
            for name, each in zip(compiled.switch_ids, topology.breakers, strict=False)
        }
        self.bridges: dict[str, tuple[str, str]] = {
            compiled.switch_ids[bridge]: (ids[node := topology.switches[bridge].node], ids[node + 1])
            for bridge in topology.bridges
        }
        """By name: its two buses."""
