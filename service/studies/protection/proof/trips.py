"""Faults all along a line, each followed through the given settings: trip, solve again, trip."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from schemas.ac.trips import AcTripsRequest
from schemas.dc.trips import BreakerFailure, DcTripsRequest, NeedlessTrip, Reach, Stretch, Trip, TripStretch
from schemas.errors import InputError, Problem, pointer
from schemas.limits import LIMITS
from schemas.messages import msg
from schemas.zone import no_such_track
from service.engine.protection.coverage import Piece, Resolution, ScanSegment
from service.engine.protection.trip_sequence import ProtectedLine
from service.engine.traction.topology import Side
from service.studies.common import limits
from service.studies.common.diagnostics import Diagnostics, some_names
from service.studies.protection.proof.stretches import (
    continues,
    longest_clearing_s,
    runs,
    scan,
    scan_work,
    segments_to_scan,
    uncleared,
)
from service.studies.protection.settings.system import Settings, System, function_of
from service.studies.traction.dead_track import warn_of_dead_tracks
from service.studies.traction.line_model import LineModel

_Trips: TypeAlias = tuple[tuple[float, int, int, int], ...]
"""Opening time, breaker, and the breaker and relay that gave the command."""

_FAILURES_PER_SEGMENT = 4
_MOST_SEGMENT_RELAYS = 60_000
"""Segments times a breaker's mean count of relays, each of which may begin a stretch: about 500 MB."""


def simulate_line(system_type: type[System], request: DcTripsRequest | AcTripsRequest) -> dict[str, Any]:
    """The fields of a `TripsResult`."""
    diagnostics = Diagnostics()
    system = system_type(request, diagnostics)
    line = system.solver.line
    given = system.read_settings(request.settings, "/settings", in_roles=False)
    for name in request.loads:
        line.breaker(name, pointer("loads", name))
    closed, on = line.closed(request.open) & line.in_service(), line.on(request.sources_off)
    stuck = None if request.stuck is None else line.working_breaker(request.stuck, "/stuck")
    system.fit_switchgear()
    _warn_of_bare_breakers(line, given)
    warn_of_dead_tracks(line, closed, on)
    diagnostics.assume(
        "method",
        msg("steady states with no trains; a relay acts in its delay alone"),
        msg("not from a standard"),
    )
    settings, unstable = system.acting(system.solver.switched(line, closed, on), given, request.loads)
    if unstable:
        detail = msg(
            "A relay picks up on the healthy line, and is left out, at {names}.",
            names=some_names(list(dict.fromkeys(each.breaker for each in unstable))),
        )
        diagnostics.warn("unstable", detail, "/settings")
    study = _TripStudy(request, system, line, settings)
    segments = [each if stuck is None else each._replace(stuck=stuck) for each in study.chosen_segments()]
    protected = system.protected_line(line, system.relays(settings), request.regime)
    found = study.findings(replace(protected, closed=closed, on=on), segments)
    passed = not found["uncleared"] and not unstable
    return found | {"passed": passed, "unstable": unstable, **diagnostics.fields()}


def _warn_of_bare_breakers(line: LineModel, settings: Settings) -> None:
    names = (line.breaker_ids[breaker] for breaker in line.topology.working_breakers)
    if bare := [name for name in names if not settings.get(name)]:
        detail = msg(
            "{count} breakers have no settings and never trip: {names}.",
            count=len(bare),
            names=some_names(bare),
        )
        line.diagnostics.warn("no_settings", detail, "/settings")


def _trips(piece: Piece) -> _Trips:
    outcome = piece.outcome
    tripped = np.flatnonzero(outcome.tripped_by >= 0)
    breakers, senders = outcome.breakers[tripped], outcome.breakers[outcome.sent_by[tripped]]
    columns = outcome.opened_s[tripped].round(9), breakers, senders, outcome.tripped_by[tripped]
    return tuple(sorted(zip(*(column.tolist() for column in columns), strict=True)))


def _finite(time_s: float) -> float | None:
    return round(time_s, 9) if math.isfinite(time_s) else None


@dataclass(frozen=True)
class _TripStudy:
    request: DcTripsRequest | AcTripsRequest
    system: System
    line: LineModel
    settings: Settings
    """Those that act, in the order of the relays."""

    def _settings_of(self, breaker: int) -> list[Any]:
        return self.settings.get(self.line.breaker_ids[breaker], [])

    def chosen_segments(self) -> list[ScanSegment]:
        """Those on the request's tracks, between its `from_km` and `to_km`."""
        request, line = self.request, self.line
        for index, track in enumerate(request.tracks or ()):
            if track > request.zone.tracks:
                line.add_error(no_such_track(f"/tracks/{index}", request.zone.tracks))
        line.diagnostics.raise_errors()
        low = -math.inf if request.from_km is None else request.from_km
        high = math.inf if request.to_km is None else request.to_km

        def is_chosen(scanned: ScanSegment) -> bool:
            kind, _, node, track, _ = line.topology.segments[scanned.segment]
            is_within = (
                low <= line.km[node] <= high
                if kind == "cable"
                else low < line.km[node + 1] and line.km[node] < high
            )
            return is_within and (request.tracks is None or track + 1 in request.tracks)

        if not (segments := list(filter(is_chosen, segments_to_scan(line)))):
            at = "/tracks" if request.from_km is None and request.to_km is None else "/from_km"
            raise InputError(Problem(at, msg("No wire lies on these tracks between `from_km` and `to_km`.")))
        return segments

    def findings(self, protected: ProtectedLine, segments: Sequence[ScanSegment]) -> dict[str, Any]:
        """The fields of the answer, but for the verdict and the diagnostics."""
        request, resolution = self.request, Resolution(self.request.step_km)
        each_fails = request.breaker_failure and request.stuck is None
        work = scan_work(protected.network, segments, resolution) * (
            1 + _FAILURES_PER_SEGMENT if each_fails else 1
        )
        if work > LIMITS.max_trip_work:
            detail = msg(
                "This needs about {work:,} relay evaluations; the limit is {limit:,}. Take the line in "
                "parts with `tracks`, `from_km` and `to_km`, or turn `breaker_failure` off.",
                work=work,
                limit=LIMITS.max_trip_work,
            )
            limits.raise_over_limit("/zone", detail)
        mean_relays = sum(map(len, self.settings.values())) / len(self.line.breaker_ids)
        if len(segments) * mean_relays > _MOST_SEGMENT_RELAYS:
            detail = msg(
                "With so many relays on a breaker, the answer would be too large. Take the line in parts "
                "with `tracks`, `from_km` and `to_km`."
            )
            limits.raise_over_limit("/zone", detail)
        pieces = scan(protected, segments, resolution, "everything", self.line.diagnostics)
        stretches, never_cleared = self._stretches(pieces), uncleared(self.line, pieces)
        return {
            "uncleared": never_cleared,
            "longest_clearing_s": longest_clearing_s(pieces),
            "stretches": stretches,
            "needless_trips": _unselective_trips(stretches),
            "reach": [
                reach
                for kind, own in groupby(pieces, lambda piece: piece.scanned.fault_kind)
                for reach in self._reach(own, kind)
            ],
            "breaker_failures": list(self._failures(protected, pieces)) if each_fails else [],
        }

    def _stretches(self, pieces: Sequence[Piece]) -> list[TripStretch]:
        topology = self.line.topology
        own = {breaker: topology.protected_segments(breaker) for breaker in topology.working_breakers}

        def likeness(
            piece: Piece,
        ) -> tuple[bool, float | None, tuple[tuple[float, int, int, int, bool], ...]]:
            trips = tuple((*trip, piece.scanned.segment not in own[trip[1]]) for trip in _trips(piece))
            return piece.outcome.fed, _finite(piece.outcome.cleared_s), trips

        found = []
        for run in runs(self.line, pieces, likeness):
            fed, cleared_s, trips = likeness(run.first)
            listed = [
                Trip(
                    breaker=self.line.breaker_ids[breaker],
                    protection=self._settings_of(sender)[relay].protection,
                    stage=function_of(self._settings_of(sender)[relay])[1],
                    sent_by=None if sender == breaker else self.line.breaker_ids[sender],
                    opened_s=_finite(opened_s),
                    needless=unselective,
                )
                for opened_s, breaker, sender, relay, unselective in trips
            ]
            found.append(TripStretch(**run.where, fed=fed, cleared_s=cleared_s, trips=listed))
        return found

    def _reach(self, pieces: Iterable[Piece], fault_kind: int) -> Iterator[Reach]:
        topology = self.line.topology
        by_segment = {
            segment: list(own) for segment, own in groupby(pieces, lambda piece: piece.scanned.segment)
        }
        for breaker in topology.working_breakers:
            for section in topology.protected_sections(breaker):
                ahead = partial(self._pieces_ahead, breaker, section.side, by_segment)
                for relay, each in enumerate(self._settings_of(breaker) if next(ahead(), None) else ()):
                    if self.system.looks_along_the_track(each):
                        yield Reach(
                            breaker=self.line.breaker_ids[breaker],
                            protection=each.protection,
                            stage=function_of(each)[1],
                            setting=each.setting,
                            direction=section.side,
                            at_once_km=_reach_km(ahead(), breaker, relay, at_once=True),
                            in_cascade_km=_reach_km(ahead(), breaker, relay, at_once=False),
                            **self.line.fault_kind_field(fault_kind),
                        )

    def _pieces_ahead(self, breaker: int, side: Side, by_segment: dict[int, list[Piece]]) -> Iterator[Piece]:
        """Outward along the breaker's track, as far as it was scanned."""
        topology = self.line.topology
        node, track, _ = topology.breakers[breaker]
        span, step = (node, 1) if side == "right" else (node - 1, -1)
        while (
            topology.has_track(span, track) and (segment := topology.track_segment(span, track)) in by_segment
        ):
            yield from by_segment[segment][::step]
            span += step

    def _failures(self, protected: ProtectedLine, pieces: Sequence[Piece]) -> Iterator[BreakerFailure]:
        """A stuck breaker changes nothing on a segment where no fault trips it."""
        concerned = {(breaker, piece.scanned): None for piece in pieces for _, breaker, *_ in _trips(piece)}
        segments = [
            each._replace(stuck=breaker) for breaker, each in sorted(concerned, key=lambda pair: pair[0])
        ]
        resolution = Resolution(self.request.step_km)
        scanned = scan(protected, segments, resolution, "clearing_time", self.line.diagnostics)
        for breaker, group in groupby(scanned, lambda piece: piece.scanned.stuck):
            own = list(group)
            yield BreakerFailure(
                breaker=self.line.breaker_ids[breaker],
                longest_clearing_s=longest_clearing_s(own),
                uncleared=uncleared(self.line, own),
            )


def _reach_km(ahead: Iterable[Piece], breaker: int, relay: int, *, at_once: bool) -> float:
    km = 0.0
    for piece in ahead:
        if not piece.outcome.picks_up(breaker, relay, at_once=at_once):
            break
        km += piece.length_km
    return round(km, 6)


def _unselective_trips(stretches: Sequence[TripStretch]) -> list[NeedlessTrip]:
    found: dict[tuple[str, str], NeedlessTrip] = {}
    for stretch in stretches:
        for trip in stretch.trips:
            if trip.needless:
                empty = NeedlessTrip(breaker=trip.breaker, protection=trip.protection, stretches=[])
                listed = found.setdefault((trip.breaker, trip.protection), empty).stretches
                where = {name: getattr(stretch, name) for name in Stretch.model_fields}
                if listed and continues(vars(listed[-1]), where):
                    before = listed.pop()
                    where.update(from_km=before.from_km, from_fraction=before.from_fraction)
                listed.append(Stretch(**where))
    return list(found.values())
