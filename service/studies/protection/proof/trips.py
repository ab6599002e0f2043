"""Faults all along a line, each followed through the given settings: trip, solve again, trip."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from schemas.ac.trips import AcTripsRequest
from schemas.dc.trips import BreakerFailure, DcTripsRequest, NeedlessTrip, Stretch, Trip, TripStretch
from schemas.errors import InputError, Problem, pointer
from schemas.messages import msg
from schemas.zone import no_such_track
from service.studies.common import limits
from service.studies.common.diagnostics import Diagnostics, some_names
from service.studies.common.progress import progress_part
from service.studies.protection.proof.operating_states import State
from service.studies.protection.proof.prover import Prover
from service.studies.protection.proof.reach import Reaches
from service.studies.protection.proof.stretches import Proved, joined, stretch_fields
from service.studies.protection.settings.system import Settings, System, function_of
from service.studies.traction.dead_track import warn_of_dead_tracks
from service.studies.traction.line_model import LineModel
from service.studies.traction.unused import warn_unused

TripsRequest = DcTripsRequest | AcTripsRequest


def simulate_line(system_type: type[System], request: TripsRequest) -> dict[str, Any]:
    """The fields of a `TripsResult`."""
    diagnostics = Diagnostics()
    system = system_type(request, diagnostics)
    given = system.read_settings(request.settings, "/settings", in_roles=False)
    line = system.solver.line.as_requested(request)
    for name in request.loads:
        line.breaker(name, pointer("loads", name))
    stuck = None if request.stuck is None else line.working_breaker(request.stuck, "/stuck")
    system.fit_switchgear()
    _warn_of_bare_breakers(line, given)
    warn_of_dead_tracks(line)
    if "step_km" in request.model_fields_set:
        warn_unused(
            ["/step_km"], msg("It is no longer needed: every position is followed exactly."), diagnostics
        )
    diagnostics.assume(
        "method",
        msg("steady states with no trains; a relay acts in its delay alone"),
        msg("not from a standard"),
    )
    settings, unstable = system.active_settings(system.solver.healthy_line(line), given, request.loads)
    if unstable:
        detail = msg(
            "A relay picks up on the healthy line, and is left out, at {names}.",
            names=some_names(list(dict.fromkeys(each.breaker for each in unstable))),
        )
        diagnostics.warn("unstable", detail, "/settings")
    sites = _chosen_sites(request, line)
    _check_size(line, sites, settings)
    arc_v = system.solver.arc_voltage_v
    state = State(
        "normal", None, request.regime, True, line, sites, -1 if stuck is None else stuck, {}, arc_v
    )
    each_fails = request.breaker_failure and stuck is None
    found = _TripStudy(Prover(system, system.solver.line, settings), state).findings(each_fails)
    passed = not found["uncleared"] and not unstable
    return found | {"passed": passed, "unstable": unstable, **diagnostics.fields()}


def _warn_of_bare_breakers(line: LineModel, settings: Settings) -> None:
    names = (line.breaker_ids[breaker] for breaker in line.configuration.working_breakers)
    if bare := [name for name in names if not settings.get(name)]:
        detail = msg(
            "{count} breakers have no settings and never trip: {names}.",
            count=len(bare),
            names=some_names(bare),
        )
        line.diagnostics.warn("no_settings", detail, "/settings")


def _chosen_sites(request: TripsRequest, line: LineModel) -> list[int]:
    """The wires on the request's line and tracks, between its `from_km` and `to_km`."""
    wires = line.configuration.wires()
    if not request.given("line", "tracks", "from_km", "to_km"):
        return wires
    number = line.line(request.line, "/line")
    route = list(line.zone.routes().values())[number or 0]
    for index, track in enumerate(request.tracks or ()):
        if track > route.tracks:
            line.add_error(no_such_track(f"/tracks/{index}", route.tracks))
    line.diagnostics.raise_errors()
    low = -math.inf if request.from_km is None else request.from_km
    high = math.inf if request.to_km is None else request.to_km

    def is_chosen(wire: int) -> bool:
        site = line.topology.sites[wire]
        is_within = (
            low <= site.from_km <= high if site.kind == "cable" else low < site.to_km and site.from_km < high
        )
        return (
            is_within and site.line == number and (request.tracks is None or site.track + 1 in request.tracks)
        )

    if not (sites := list(filter(is_chosen, wires))):
        at = "/tracks" if request.from_km is None and request.to_km is None else "/from_km"
        raise InputError(Problem(at, msg("No wire lies on these tracks between `from_km` and `to_km`.")))
    return sites


def _check_size(line: LineModel, sites: Sequence[int], settings: Settings) -> None:
    limits.check_cells(line.lines, sites, msg("Take the line in parts with `tracks`, `from_km` and `to_km`."))
    relays = sum(map(len, settings.values())) / len(line.breaker_ids)
    if len(sites) * relays > limits.MAX_TRIP_WIRE_RELAYS:
        detail = msg(
            "The {wires:,} spans and cables, times {relays:.3g} relays on a breaker, are more than {most:,}. Take "
            "the line in parts with `tracks`, `from_km` and `to_km`.",
            wires=len(sites),
            relays=relays,
            most=limits.MAX_TRIP_WIRE_RELAYS,
        )
        limits.raise_over_limit("/zone", detail)


@dataclass(frozen=True)
class _TripStudy:
    prover: Prover
    state: State

    def findings(self, each_fails: bool) -> dict[str, Any]:
        """The fields of the answer, but for the verdict and the diagnostics."""
        reaches = Reaches(self.prover, self.state)
        with progress_part(0, 0.3 if each_fails else 1):
            (proved,) = self.prover.simulate([self.state], reaches.watch)
        stretches = self._stretches(proved)
        with progress_part(0.3, 1):
            failures = list(self._failures(proved)) if each_fails else []
        return {
            "uncleared": proved.stretches(proved.uncleared),
            "longest_clearing_s": proved.longest_clearing_s,
            "stretches": stretches,
            "needless_trips": _unselective_trips(stretches),
            "reach": list(reaches.found()),
            "breaker_failures": failures,
        }

    def _stretches(self, proved: Proved) -> list[TripStretch]:
        line, outcomes, known = proved.line, proved.outcomes, dict[tuple[Any, ...], Trip]()
        sites = proved.site.tolist()
        trips: list[list[Trip]] = [[] for _ in sites]
        order = np.lexsort([outcomes.trips.switch, outcomes.trips.opened_s])
        for interval, *trip in zip(*(column[order].tolist() for column in outcomes.trips), strict=True):
            if trip[0] < len(line.breaker_ids):
                key = (*trip, trip[0] not in line.configuration.section_at(sites[interval]).breakers)
                trips[interval].append(known.get(key) or known.setdefault(key, self._trip(*key)))
        columns = proved.kind, outcomes.start, outcomes.end, outcomes.cleared_s
        parts = (
            stretch_fields(line, site, kind, start, end)
            | {"fed": time_s > 0, "cleared_s": _finite(time_s), "trips": own}
            for site, own, kind, start, end, time_s in zip(
                sites, trips, *(c.tolist() for c in columns), strict=True
            )
        )
        return [TripStretch(**fields) for fields in joined(parts)]

    def _trip(self, breaker: int, opened_s: float, sender: int, relay: int, needless: bool) -> Trip:
        names = self.state.line.breaker_ids
        setting = self.prover.settings[names[sender]][relay]
        return Trip(
            breaker=names[breaker],
            protection=setting.protection,
            stage=function_of(setting)[1],
            sent_by=None if sender == breaker else names[sender],
            opened_s=_finite(opened_s),
            needless=needless,
        )

    def _failures(self, proved: Proved) -> Iterator[BreakerFailure]:
        """A stuck breaker changes nothing on a site where no fault trips it."""
        names = proved.line.breaker_ids
        states = [
            replace(self.state, sites=own, stuck=breaker) for breaker, own in proved.sites_by_trip().items()
        ]
        for state, found in zip(states, self.prover.outcomes(states), strict=True):
            yield BreakerFailure(
                breaker=names[state.stuck],
                longest_clearing_s=found.longest_clearing_s,
                uncleared=found.stretches(found.uncleared),
            )


def _finite(time_s: float) -> float | None:
    return time_s if math.isfinite(time_s) else None


def _unselective_trips(stretches: Sequence[TripStretch]) -> list[NeedlessTrip]:
    found: dict[tuple[str, Any], list[dict[str, Any]]] = {}
    for stretch in stretches:
        for trip in stretch.trips:
            if trip.needless:
                where = {name: getattr(stretch, name) for name in Stretch.model_fields}
                found.setdefault((trip.breaker, trip.protection), []).append(where)
    return [
        NeedlessTrip(
            breaker=breaker, protection=protection, stretches=[Stretch(**each) for each in joined(own)]
        )
        for (breaker, protection), own in found.items()
    ]
