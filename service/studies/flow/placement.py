"""A schedule's trains on a line's segments, and the breakers that they pass."""

from typing import NamedTuple

import numpy as np

from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.zone import no_such_track
from service.engine.arrays import Bools, Floats, Ints
from service.engine.traction.topology import SIDES, Topology
from service.studies.flow.schedule import Schedule
from service.studies.traction.line_model import LineModel

NONE = -1
_FASTEST_KM_PER_H = 600


class Placement(NamedTuple):
    """Each is by sample of the schedule."""

    segment: Ints
    """`NONE` off the zone, and in a neutral section."""
    fraction: Floats
    is_stranded: Bools
    """In a neutral section in which the train comes to rest, so that it cannot coast through."""
    entered: Ints
    """The breaker past which the train has just come onto a section; else `NONE`."""
    leaving: Ints
    """The breaker past which it is about to go off one; else `NONE`."""


def place_trains(line: LineModel, schedule: Schedule) -> Placement:
    topology, km, track = line.topology, schedule.km, schedule.track
    if track.max() >= line.zone.tracks:
        raise InputError(no_such_track(_track_pointer(schedule, int(track.argmax())), line.zone.tracks))
    is_on_zone = (km >= line.km[0]) & (km <= line.km[-1])
    _check_reach(line, schedule, is_on_zone)

    segment, fraction = np.full(len(km), NONE), np.zeros(len(km))
    goes_on = schedule.goes_on[:-1]
    is_right_of_node = np.isin(km, line.km[1:-1]) & _keeps_to_the_right(km, goes_on)
    for number in range(line.zone.tracks):
        own = np.flatnonzero(is_on_zone & (track == number))
        segment[own], fraction[own] = topology.locate(line.km, number, km[own])
        own = own[is_right_of_node[own]]
        right = topology.locate(line.km, number, np.nextafter(km[own], np.inf))[0]
        segment[own[right != NONE]], fraction[own[right != NONE]] = right[right != NONE], 0
    unplaced = np.flatnonzero(is_on_zone & (segment == NONE))
    is_neutral = np.array([not tracks for tracks in topology.shape.tracks])
    for side in SIDES:
        unplaced = unplaced[~is_neutral[np.searchsorted(line.km[1:-1], km[unplaced], side)]]
    if unplaced.size:
        detail = msg(
            "Track {track} is absent at km {km:g}.", track=track[unplaced[0]] + 1, km=km[unplaced[0]]
        )
        raise InputError(Problem(_track_pointer(schedule, unplaced[0]), detail))

    _check_speed(line, schedule, goes_on)
    is_stranded = _stranded(schedule, is_on_zone & (segment == NONE))
    return Placement(segment, fraction, is_stranded, *_passed_breakers(topology, schedule, segment, goes_on))


def _stranded(schedule: Schedule, is_neutral: Bools) -> Bools:
    """By sample: whether it is in a neutral section, on a passage during which the train is at rest."""
    passage = np.append(0, (np.diff(is_neutral) | ~schedule.goes_on[:-1]).cumsum())
    return is_neutral & np.isin(passage, passage[is_neutral & schedule.at_rest()])


def _keeps_to_the_right(km: Floats, goes_on: Bools) -> Bools:
    """By sample: whether the train came to this km from a higher one or, if it starts here, leaves for one.

    Exactly on a node, it is on that side.
    """
    arrives = np.append(True, ~goes_on | (np.diff(km) != 0))
    first = np.flatnonzero(arrives)
    moved = np.append(0, np.diff(km) * goes_on)[first]
    is_right = np.where(moved != 0, moved < 0, np.append(moved[1:], 0) > 0)
    found: Bools = is_right[arrives.cumsum() - 1]
    return found


def _track_pointer(schedule: Schedule, sample: int) -> str:
    at = schedule.trajectory_of(sample).at
    return at if at.startswith(f"{schedule.at}/files/") else f"{at}/track"


def _check_reach(line: LineModel, schedule: Schedule, is_on_zone: Bools) -> None:
    if is_on_zone.all():
        return
    ends = {"first": line.km[0], "last": line.km[-1]}
    if not is_on_zone.any():
        detail = msg("No train is ever on the zone, which runs from km {first:g} to km {last:g}.", **ends)
        raise InputError(Problem(schedule.trajectories[0].at, detail))
    sample = int(is_on_zone.argmin())
    detail = msg(
        "A train is at km {km:g}, off the zone, which runs from km {first:g} to km {last:g}. Trains draw nothing "
        "from the zone while they are off it.",
        km=schedule.km[sample],
        **ends,
    )
    line.diagnostics.warn("off_the_zone", detail, schedule.trajectory_of(sample).at)


def _check_speed(line: LineModel, schedule: Schedule, goes_on: Bools) -> None:
    speed_km_per_h = np.abs(np.diff(schedule.km)) * goes_on * (3600 / schedule.step_s)
    if speed_km_per_h.max(initial=0) > _FASTEST_KM_PER_H + 1:
        detail = msg(
            "A train moves at {speed:,.0f} km/h. Check its km and `step_s`.", speed=speed_km_per_h.max()
        )
        line.diagnostics.warn(
            "unusual_speed", detail, schedule.trajectory_of(int(speed_km_per_h.argmax())).at
        )


def _passed_breakers(
    topology: Topology, schedule: Schedule, segment: Ints, goes_on: Bools
) -> tuple[Ints, Ints]:
    # [section, track, (its left end, its right end)], with a last section that stands for none.
    at_ends = np.full((len(topology.boundaries), int(schedule.track.max()) + 1, 2), NONE)
    for breaker in topology.working_breakers:
        _, track, side = topology.breakers[breaker]
        if side is not None and track < at_ends.shape[1]:
            at_ends[topology.section_of(breaker), track, int(side == "left")] = breaker

    section = np.array([*map(topology.section_at, range(len(topology.segments))), NONE])[segment]
    before = np.flatnonzero(goes_on & (np.diff(section) != 0))
    after, rightward = before + 1, (schedule.km[before + 1] > schedule.km[before]).astype(np.intp)
    entered, leaving = np.full((2, len(segment)), NONE)
    entered[after] = at_ends[section[after], schedule.track[after], 1 - rightward]
    leaving[before] = at_ends[section[before], schedule.track[before], rightward]
    return entered, leaving
