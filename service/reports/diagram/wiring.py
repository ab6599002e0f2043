"""What the diagram takes from a zone's topology."""

from itertools import pairwise
from typing import Any

from schemas.zone import Zone
from service.engine.traction.topology import Shape, topology_of
from service.reports.diagram.columns import routes_of
from service.studies.traction.spans import span_origins


class Wiring:
    def __init__(self, zone: Zone) -> None:
        self.tracks: dict[str | None, list[list[int]]] = {}
        """By line and span: the numbers of the tracks with catenary."""
        self.breakers: dict[str, Any] = {}
        """By name: its node, track and side."""
        self.bridges: dict[str, tuple[str, str]] = {}
        """By name: its two buses."""
        route: Any
        for line, route in routes_of(zone).items():
            tracks = tuple(tuple(sorted(span.catenary)) for span in span_origins(route))
            self.tracks[line] = [[track + 1 for track in span] for span in tracks]
            kinds = tuple(node.kind for node in route.nodes)
            topology = topology_of(Shape(kinds, tracks, (False,) * len(kinds), frozenset()))
            for index, track, side in topology.breakers:
                if (node := route.nodes[index]).sectioning:
                    name = f"{node.id}/{track + 1}" + (f"/{side}" if side else "")
                    self.breakers[name] = node.id, track + 1, side
            for (left, right), span in zip(pairwise(route.nodes), tracks, strict=True):
                if not span and "line_end" not in (left.kind, right.kind):
                    self.bridges[f"{left.id}/{right.id}/bridge"] = left.id, right.id
        self.breakers |= {feeder.breaker: (feeder.bus, None, None) for feeder in zone.feeders}
