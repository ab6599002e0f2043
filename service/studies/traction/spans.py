"""Which catenary and rails each span of a zone has."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from schemas.errors import Problem, reject
from schemas.messages import msg
from schemas.zone import Route, Zone
from service.studies.common.diagnostics import Diagnostics

ZONE = "/zone"


class SpanOrigin(NamedTuple):
    """Where a span's values come from. An *origin* points at the zone, one of its lines, or an entry of `spans`."""

    catenary: dict[int, str]
    """By track, from 0. An absent track has no entry, and a neutral section none at all."""
    rails: str


def part_at(zone: Zone, at: str) -> Any:
    """What a pointer into the request's zone points at."""
    part: Any = zone
    for step in at.removeprefix(ZONE).split("/")[1:]:
        part = part[int(step)] if step.isdigit() else getattr(part, step)
    return part


def holders(zone: Zone) -> Iterator[tuple[str, Any]]:
    """Every origin, with what it points at."""
    for at, route in zone.routes().items():
        yield ZONE + at, route
        yield from ((f"{ZONE}{at}/spans/{index}", span) for index, span in enumerate(route.spans))


def span_origins(zone: Zone) -> list[SpanOrigin]:
    """The spans of the main line, and then those of each further line."""
    return [span for at, route in zone.routes().items() for span in _origins_along(route, ZONE + at)]


def tracks_by_span(zone: Zone) -> list[int]:
    """The number of tracks of each span's line, with any that are absent."""
    return [route.tracks for route in zone.routes().values() for _ in route.nodes[1:]]


def _origins_along(route: Route, at: str) -> list[SpanOrigin]:
    count = len(route.nodes) - 1
    own_catenary, own_rails = (at if route.given(name) else ZONE for name in ("catenary", "rails"))
    catenary = [dict.fromkeys(range(route.tracks), own_catenary) for _ in range(count)]
    rails = [own_rails] * count
    position = {node.id: index for index, node in enumerate(route.nodes)}
    emptied_by = {}
    for index, stretch in enumerate(route.spans):
        origin, tracks = f"{at}/spans/{index}", [track - 1 for track in stretch.tracks or ()]
        for span in range(*sorted((position[stretch.from_node], position[stretch.to_node]))):
            if stretch.absent:
                catenary[span] = {track: own for track, own in catenary[span].items() if track not in tracks}
                emptied_by[span] = origin
            elif stretch.given("catenary"):
                # "All tracks" does not bring back one that an earlier entry took away.
                catenary[span].update(dict.fromkeys(tracks or catenary[span], origin))
            if stretch.given("rails"):
                rails[span] = origin
    reject(
        Problem(f"{origin}/tracks", msg("This leaves no track after '{id}'.", id=route.nodes[span].id))
        for span, origin in emptied_by.items()
        if not catenary[span]
    )
    for stretch in route.spans:
        if stretch.parts_the_line():
            catenary[min(position[stretch.from_node], position[stretch.to_node])] = {}
    return [SpanOrigin(*origins) for origins in zip(catenary, rails, strict=True)]


def warn_of_long_spans(zone: Zone, longest_span_km: float, diagnostics: Diagnostics) -> None:
    for at, route in zone.routes().items():
        for index, (before, node) in enumerate(pairwise(route.nodes), 1):
            if (km := node.km - before.km) > longest_span_km:
                detail = msg("{km:g} km from the node before is very far. Were metres meant?", km=km)
                diagnostics.warn("unusual_value", detail, f"{ZONE}{at}/nodes/{index}/km")


class SpanImpedances(NamedTuple):
    """Each is by span. They are floats in DC."""

    catenary_ohm_per_km: list[dict[int, complex]]
    """By track. An absent track has no entry."""
    rails_ohm_per_km: list[complex]
    """Of all its tracks together."""


def span_impedances(
    zone: Zone,
    spans: list[SpanOrigin],
    diagnostics: Diagnostics,
    *,
    catenary: Callable[[Any, str], complex],
    rails: Callable[[Any, str, int], complex],
) -> SpanImpedances:
    """From a system's own readers, whose errors are recorded so that all are reported together.

    Each takes a part of the zone and its pointer, and `rails` the span's number of tracks too.
    """

    def resolved(read: Callable[..., complex], at: str, *arguments: object) -> complex:
        with diagnostics.collecting_errors():
            return read(part_at(zone, at), at, *arguments)
        return 0.0

    catenary_ohm_per_km = {
        origin: resolved(catenary, f"{origin}/catenary")
        for origin in dict.fromkeys(origin for span in spans for origin in span.catenary.values())
    }
    rails_ohm_per_km = {
        (origin, tracks): resolved(rails, f"{origin}/rails", tracks)
        for origin, tracks in dict.fromkeys((span.rails, len(span.catenary)) for span in spans)
    }
    return SpanImpedances(
        [{track: catenary_ohm_per_km[origin] for track, origin in span.catenary.items()} for span in spans],
        [rails_ohm_per_km[span.rails, len(span.catenary)] for span in spans],
    )
