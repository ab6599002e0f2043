"""The segments that are searched, and the stretches found on them under the user's names."""

from collections.abc import Sequence
from typing import NamedTuple

from schemas.location import LocationCandidate
from service.engine.traction.location import Stretch
from service.studies.traction.network import Network


class Site(NamedTuple):
    """A span of a track, a feeder cable or a bus."""

    segment: int
    start_km: float
    end_km: float
    track: int | None = None
    bus: str | None = None
    breaker: str | None = None

    def km(self, fraction: float) -> float:
        return round(self.start_km + fraction * (self.end_km - self.start_km), 6)


def sites_among(network: Network, nodes: range) -> list[Site]:
    ladder, km = network.ladder, network.ladder.line.km
    sites = [
        Site(segment, km[span], km[span + 1], track + 1)
        for (span, track), segment in ladder.track_segment.items()
        if span in nodes[:-1]
    ]
    for breaker, segment in ladder.terminal_segment.items():
        node, track, _ = ladder.breakers[breaker]
        if node in nodes and ladder.line.feeder_ohm[node]:
            sites.append(Site(segment, km[node], km[node], track + 1, breaker=network.breaker_ids[breaker]))
    for node, segment in ladder.bus_segment.items():
        if node in nodes:
            sites.append(Site(segment, km[node], km[node], bus=network.node_ids[node]))
    return sites


def _candidate(site: Site, stretch: Stretch, current_a: float) -> LocationCandidate:
    best, start, end = stretch.best.fraction, stretch.start.fraction, stretch.end.fraction
    return LocationCandidate(
        kind="bus" if site.bus else "cable" if site.breaker else "track",
        track=site.track,
        km=site.km(best),
        from_km=site.km(start),
        to_km=site.km(end),
        bus=site.bus,
        breaker=site.breaker,
        cable_fraction=best if site.breaker else None,
        from_cable_fraction=start if site.breaker else None,
        to_cable_fraction=end if site.breaker else None,
        fault_resistance_ohm=stretch.best.resistance_ohm,
        fault_current_a=current_a,
        misfit=stretch.best.misfit,
    )


def candidates_of(
    sites: Sequence[Site], stretches: Sequence[Stretch], current_a: Sequence[float]
) -> list[LocationCandidate]:
    """The best first. Stretches of one track that meet at a node are one candidate."""
    found = [
        _candidate(sites[each.case], each, amps) for each, amps in zip(stretches, current_a, strict=True)
    ]
    joined: list[LocationCandidate] = []
    for new in sorted(found, key=lambda each: (each.kind, each.track or 0, each.from_km)):
        last = joined[-1] if joined else None
        if (
            last
            and last.kind == new.kind == "track"
            and last.track == new.track
            and last.to_km >= new.from_km
        ):
            better = new if new.misfit < last.misfit else last
            joined[-1] = better.model_copy(
                update={"from_km": last.from_km, "to_km": max(last.to_km, new.to_km)}
            )
        else:
            joined.append(new)
    return sorted(joined, key=lambda each: each.misfit)


def in_words(candidate: LocationCandidate) -> str:
    if candidate.kind == "bus":
        return f"on the bus of '{candidate.bus}'"
    if candidate.kind == "cable":
        return f"in the feeder cable of '{candidate.breaker}'"
    return f"on track {candidate.track} between km {candidate.from_km:.2f} and km {candidate.to_km:.2f}"
