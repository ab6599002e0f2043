"""A schedule's trains on a network's sites, and the breakers that they pass."""

from typing import NamedTuple

import numpy as np

from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.zone import no_such_track
from service.engine.arrays import Bools, Floats, Ints
from service.engine.traction.configuration import Configuration
from service.engine.traction.topology import SIDES, Side
from service.studies.flow.schedule import Schedule
from service.studies.traction.layout import absent_track
from service.studies.traction.line_model import LineModel

NONE = -1
_FASTEST_KM_PER_H = 600


class Placement(NamedTuple):
    """Each is by sample of the schedule."""

    site: Ints
    """`NONE` off the zone, and in a neutral section."""
    fraction: Floats
    is_stranded: Bools
    """In a neutral section in which the train comes to rest, so that it cannot coast through."""
    entered: Ints
    """The breaker past which the train has just come onto a section; else `NONE`."""
    leaving: Ints
    """The breaker past which it is about to go off one; else `NONE`."""


def place_trains(line: LineModel, schedule: Schedule) -> Placement:
    km, marks_km = schedule.km, line.topology.marks_km
    tracks = np.array([route.tracks for route in line.zone.routes().values()])[schedule.line]
    if (beyond := np.flatnonzero(schedule.track >= tracks)).size:
        raise InputError(no_such_track(schedule.track_pointer(beyond[0]), tracks[beyond[0]]))
    first_km, last_km = (np.array([own[end] for own in marks_km])[schedule.line] for end in (0, -1))
    is_on_zone = (km >= first_km) & (km <= last_km)
    _check_reach(line, schedule, is_on_zone)
    moved_km = np.append(0, np.diff(km) * (schedule.goes_on[:-1] & (np.diff(schedule.line) == 0)))
    _check_speed(line, schedule, moved_km)

    site, fraction = np.full(len(km), NONE), np.zeros(len(km))
    keeps_right = _keeps_to_the_right(schedule, moved_km)
    for number in np.flatnonzero(np.bincount(schedule.line)).tolist():
        own = np.flatnonzero(is_on_zone & (schedule.line == number))
        site[own], fraction[own] = _locate(line, schedule, number, own, keeps_right[own])
    is_stranded = _stranded(schedule, is_on_zone & (site == NONE))
    passed = _passed_breakers(line.configuration, schedule, site, keeps_right)
    return Placement(site, fraction, is_stranded, *passed)


def _locate(
    line: LineModel, schedule: Schedule, number: int, samples: Ints, keeps_right: Bools
) -> tuple[Ints, Floats]:
    """The sites and fractions of these samples, which all lie on the line of this number."""
    topology, km, track = line.topology, schedule.km[samples], schedule.track[samples]
    sites = np.array(
        [[edge.sites.get(each, NONE) for each in range(track.max(initial=0) + 1)] for edge in topology.edges]
    )
    left, fraction = topology.edges_at(number, km)
    right = left + ((fraction == 1) & (left < topology.line_edges[number][-1]))
    site, at_marks = sites[left, track], np.flatnonzero(right != left)
    right_site = sites[right[at_marks], track[at_marks]]
    is_right = (right_site != NONE) & (keeps_right[at_marks] | (site[at_marks] == NONE))
    site[at_marks[is_right]], fraction[at_marks[is_right]] = right_site[is_right], 0
    has_tracks = np.array([bool(edge.sites) for edge in topology.edges])
    if (absent := np.flatnonzero((site == NONE) & has_tracks[left] & has_tracks[right])).size:
        raise InputError(
            absent_track(schedule.track_pointer(samples[absent[0]]), track[absent[0]] + 1, km[absent[0]])
        )
    return site, fraction


def _stranded(schedule: Schedule, is_neutral: Bools) -> Bools:
    """By sample: whether it is in a neutral section, on a passage during which the train is at rest."""
    if not is_neutral.any():
        return is_neutral
    passage = np.append(0, (np.diff(is_neutral) | ~schedule.goes_on[:-1]).cumsum())
    return is_neutral & np.isin(passage, passage[is_neutral & schedule.at_rest()])


def _keeps_to_the_right(schedule: Schedule, moved_km: Floats) -> Bools:
    """By sample: whether the train came to this km from a higher one or, if it starts here, leaves for one.

    Exactly on a node, it is on that side. `moved_km` is from the sample before, along one line.
    """
    arrives = np.append(True, ~schedule.goes_on[:-1] | (np.diff(schedule.line) != 0)) | (moved_km != 0)
    moved = moved_km[arrives]
    is_right = np.where(moved != 0, moved < 0, np.append(moved[1:], 0) > 0)
    found: Bools = is_right[arrives.cumsum() - 1]
    return found


def _check_reach(line: LineModel, schedule: Schedule, is_on_zone: Bools) -> None:
    if is_on_zone.all():
        return
    sample = int(is_on_zone.argmin())
    marks_km, at = line.topology.marks_km[schedule.line[sample]], schedule.trajectory_of(sample).at
    ends = {"first": marks_km[0], "last": marks_km[-1]}
    if not is_on_zone.any():
        detail = msg("No train is ever on the zone, which runs from km {first:g} to km {last:g}.", **ends)
        raise InputError(Problem(at, detail))
    detail = msg(
        "A train is at km {km:g}, off the zone, which runs from km {first:g} to km {last:g}. Trains draw nothing "
        "from the zone while they are off it.",
        km=schedule.km[sample],
        **ends,
    )
    line.diagnostics.warn("off_the_zone", detail, at)


def _check_speed(line: LineModel, schedule: Schedule, moved_km: Floats) -> None:
    fastest = int(np.abs(moved_km).argmax())
    if (speed_km_per_h := abs(moved_km[fastest]) * 3600 / schedule.step_s) > _FASTEST_KM_PER_H + 1:
        detail = msg("A train moves at {speed:,.0f} km/h. Check its km and `step_s`.", speed=speed_km_per_h)
        line.diagnostics.warn("unusual_speed", detail, schedule.trajectory_of(fastest).at)


def _passed_breakers(
    state: Configuration, schedule: Schedule, site: Ints, keeps_right: Bools
) -> tuple[Ints, Ints]:
    sites = range(len(state.topology.sites))
    section = np.array([*(min(state.section_at(each).parts) for each in sites), NONE])[site]
    before = np.flatnonzero(schedule.goes_on[:-1] & (np.diff(section) != 0))
    after = before + 1
    # Across a joint of two lines, each has its own direction.
    is_one_line = schedule.line[before] == schedule.line[after]
    rises = schedule.km[after] > schedule.km[before]
    entered, leaving = np.full((2, len(site)), NONE)
    for found, samples, faces_right in (
        (entered, after, np.where(is_one_line, rises, keeps_right[after])),
        (leaving, before, np.where(is_one_line, ~rises, keeps_right[before])),
    ):
        ways, way = np.unique(2 * site[samples] + faces_right, return_inverse=True)
        breakers = [_nearest_breaker(state, each // 2, SIDES[each % 2]) for each in ways.tolist()]
        found[samples] = np.array(breakers, np.intp)[way]
    return entered, leaving


def _nearest_breaker(state: Configuration, site: int, side: Side) -> int:
    """Of the site's section: one that faces this way from its node, or a feeder."""
    if site == NONE:
        return NONE
    own, breakers = state.topology.sites[site], state.topology.breakers

    def distance(breaker: int) -> tuple[bool, bool, float]:
        end_km = own.from_km if side == "right" else own.to_km
        points = (cable.to for cable in breakers[breaker].cables)
        return min((line != own.line, track != own.track, abs(km - end_km)) for line, track, km in points)

    facing = (
        each
        for each in state.section_at(site).breakers
        if breakers[each].side == side or breakers[each].is_feeder
    )
    return min(facing, key=distance, default=NONE)
