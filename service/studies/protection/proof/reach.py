"""How far along its own track each relay picks up, for every fault up to there."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from schemas.dc.trips import Reach
from service.engine.protection.outcomes import Jobs, PickedUp
from service.engine.traction.topology import SIDES
from service.studies.protection.proof.operating_states import State
from service.studies.protection.proof.prover import Prover
from service.studies.protection.settings.system import function_of

_ADJOINING_KM = 1e-7


class Reaches:
    """A feeder's own track is the first that it feeds, and its reach counts from that point."""

    def __init__(self, prover: Prover, state: State) -> None:
        self._prover, self._state, topology = prover, state, state.line.topology
        self._site_track = np.array([(s.line, s.track if s.kind == "track" else -1) for s in topology.sites])
        self._breaker_track = np.array([breaker.cables[0].to[:2] for breaker in topology.breakers])
        self._ends_km = np.array([(site.from_km, site.to_km) for site in topology.sites])
        self._picked_up: defaultdict[tuple[int, int, int], list[tuple[float, float, bool]]] = defaultdict(
            list
        )
        """By kind, breaker and relay: from which km to which, and whether at once."""

    def watch(self, jobs: Jobs, seen: PickedUp) -> None:
        site = jobs.site[seen.job]
        own = np.flatnonzero((self._site_track[site] == self._breaker_track[seen.breaker]).all(axis=1))
        start_km, end_km = self._ends_km[site[own]].T
        from_km, to_km = (start_km + x[own] * (end_km - start_km) for x in (seen.start, seen.end))
        columns = (
            jobs.kind[seen.job[own]],
            seen.breaker[own],
            seen.relay[own],
            from_km,
            to_km,
            seen.at_once[own],
        )
        for kind, breaker, relay, low, high, at_once in zip(
            *(column.tolist() for column in columns), strict=True
        ):
            self._picked_up[kind, breaker, relay].append((low, high, at_once))

    def found(self) -> Iterator[Reach]:
        line, system = self._state.line, self._prover.system
        tried = {
            (kind, (site.line, site.track, km), side)
            for number in self._state.sites
            if (site := line.topology.sites[number]).kind == "track"
            for kind in line.lines.kinds_on(number)
            for side, km in (("right", site.from_km), ("left", site.to_km))
        }
        for kind in sorted({kind for kind, *_ in tried}):
            for breaker in line.configuration.working_breakers:
                own, name = line.topology.breakers[breaker], line.breaker_ids[breaker]
                point = own.cables[0].to
                for side in (
                    side for side in SIDES if own.side in (None, side) and (kind, point, side) in tried
                ):
                    for relay, each in enumerate(self._prover.settings.get(name, ())):
                        if system.looks_along_the_track(each):
                            parts = self._picked_up[kind, breaker, relay]
                            yield Reach(
                                breaker=name,
                                protection=each.protection,
                                stage=function_of(each)[1],
                                setting=each.setting,
                                direction=side,
                                at_once_km=_unbroken_km([part for part in parts if part[2]], point.km, side),
                                in_cascade_km=_unbroken_km(parts, point.km, side),
                                **line.fault_kind_field(kind),
                            )


def _unbroken_km(parts: list[tuple[float, float, bool]], km: float, side: str) -> float:
    """How far the parts cover the track without a gap, from a km toward one side."""
    reach_km = 0.0
    distances = (
        (low - km, high - km) if side == "right" else (km - high, km - low) for low, high, _ in parts
    )
    for near_km, far_km in sorted(distances):
        if near_km > reach_km + _ADJOINING_KM:
            break
        reach_km = max(reach_km, far_km)
    return round(reach_km, 6)
