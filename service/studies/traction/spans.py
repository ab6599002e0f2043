"""Which catenary and rails each span of a zone has."""

from typing import NamedTuple

from schemas.errors import Problem, reject
from schemas.zone import Zone


class SpanOrigin(NamedTuple):
    """Where a span's figures come from: an index into `zone.spans`, or None for the zone's own."""

    catenary: dict[int, int | None]
    """By track, from 0. An absent track has no entry."""
    rails: int | None


def span_origins(zone: Zone) -> list[SpanOrigin]:
    count = len(zone.nodes) - 1
    catenary: list[dict[int, int | None]] = [dict.fromkeys(range(zone.tracks)) for _ in range(count)]
    rails: list[int | None] = [None] * count
    position = {node.id: index for index, node in enumerate(zone.nodes)}
    emptied_by = {}
    for index, stretch in enumerate(zone.spans):
        tracks = [track - 1 for track in stretch.tracks] if stretch.tracks else None
        for span in range(*sorted((position[stretch.from_node], position[stretch.to_node]))):
            if stretch.absent:
                catenary[span] = {
                    t: origin for t, origin in catenary[span].items() if t not in (tracks or ())
                }
                emptied_by[span] = index
            elif stretch.given("catenary"):
                # "All tracks" does not bring back one that an earlier entry took away.
                catenary[span].update(dict.fromkeys(tracks or catenary[span], index))
            if stretch.given("rails"):
                rails[span] = index
    reject(
        Problem(f"/zone/spans/{index}/tracks", f"This leaves no track after '{zone.nodes[span].id}'.")
        for span, index in emptied_by.items()
        if not catenary[span]
    )
    return [SpanOrigin(*origins) for origins in zip(catenary, rails, strict=True)]


def origin_pointer(origin: int | None, field: str) -> str:
    return f"/zone/{field}" if origin is None else f"/zone/spans/{origin}/{field}"
