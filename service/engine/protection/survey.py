"""Cuts wires into pieces within which every fault ends the same way, and finds the cuts precisely."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import repeat
from typing import Literal, NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints, Numbers
from service.engine.protection.cascade import Outcomes, ProtectedLine, play
from service.engine.traction.excerpt import SUBSTATIONS_SOLVED, Excerpt, excerpt, screened

Detail = Literal["coverage", "clearing_time", "everything"]

PRECISION_KM = 1e-5
_CLOSE_LOOK = 50
_SUBDIVISIONS = 15
_NUMBERS_AT_ONCE = 1_000_000


class Lane(NamedTuple):
    """One wire to survey."""

    segment: int
    length_km: float
    track: int
    stuck: int = -1


class Outcome(NamedTuple):
    """One column of `Outcomes`, with a row for each of the `breakers` that were watched."""

    fed: bool
    cleared_s: float
    opened_s: Floats
    tripped_by: Ints
    picks_up_at_once: Bools
    picks_up_ever: Bools
    breakers: Ints

    def picks_up(self, breaker: int, relay: int, *, at_once: bool) -> bool:
        row = self.breakers.searchsorted(breaker)
        table = self.picks_up_at_once if at_once else self.picks_up_ever
        return bool(row < len(table) and self.breakers[row] == breaker and table[row, relay])


class Piece(NamedTuple):
    """From one fraction of a lane to another. What the survey's detail leaves out may vary within it."""

    lane: Lane
    start: float
    end: float
    outcome: Outcome


def samples(length_km: float, step_km: float) -> int:
    return max(2, math.ceil(length_km / step_km)) + 1


def parts(line: ProtectedLine, lanes: Sequence[Lane]) -> dict[range, list[Lane]]:
    """The lanes, by the nodes that are solved for them. On a long line those are the ones around each."""
    ladder = line.ladder
    working = [node for node in np.array(line.sources.nodes)[line.on].tolist() if node not in ladder.bypassed]
    if len(working) <= 2 * SUBSTATIONS_SOLVED:
        return {range(len(ladder.line.km)): list(lanes)}
    sections, bounds = [ladder.segments[lane.segment].section for lane in lanes], ladder.bounds
    # With its ends swapped, a section has its own buses outside it, and they count.
    around = {
        section: screened(ladder, working, bounds[section + 1], bounds[section], SUBSTATIONS_SOLVED)
        for section in set(sections)
    }
    found: dict[range, list[Lane]] = {}
    for lane, section in zip(lanes, sections, strict=True):
        found.setdefault(around[section], []).append(lane)
    return found


def survey(line: ProtectedLine, lanes: Sequence[Lane], step_km: float, detail: Detail) -> list[Piece]:
    """Faults are tried a step apart, then ever closer between neighbours that end differently."""
    found: dict[Lane, list[Piece]] = {lane: [] for lane in lanes}
    for nodes, own in parts(line, lanes).items():
        part = excerpt(line.ladder, line.sources, nodes)
        local = line.within(part)
        for batch in _batches(own, step_km, local.relays.delay_s.size):
            for piece in _survey(local, part, batch, step_km, detail):
                found[piece.lane].append(piece)
    return [piece for pieces in found.values() for piece in pieces]


def _batches(lanes: Sequence[Lane], step_km: float, per_fault: int) -> Iterator[list[Lane]]:
    batch: list[Lane] = []
    size = 0
    for number, lane in enumerate(lanes, 1):
        batch.append(lane)
        size += samples(lane.length_km, step_km) * per_fault
        if size > _NUMBERS_AT_ONCE / 4 or number == len(lanes):
            yield batch
            batch, size = [], 0


def _survey(
    line: ProtectedLine, part: Excerpt, lanes: list[Lane], step_km: float, detail: Detail
) -> list[Piece]:
    """`line` is the part's own; the lanes and the pieces speak of the whole."""
    row_of = {breaker: row for row, breaker in enumerate(part.breakers.tolist())}
    own = [
        (part.segment_of[each.segment], each.length_km, each.track, row_of.get(each.stuck, -1))
        for each in lanes
    ]
    segment, length_km, track, stuck = (np.array(column) for column in zip(*own, strict=True))
    counts = np.array([samples(lane.length_km, step_km) for lane in lanes])
    lane = np.arange(len(lanes)).repeat(counts)
    x = (np.arange(len(lane)) - (counts.cumsum() - counts)[lane]) / (counts - 1)[lane]
    breaker_track = np.array([breaker.track for breaker in line.ladder.breakers])

    def outcomes_at(lane: Ints, x: Floats) -> Outcomes:
        step = max(1, _NUMBERS_AT_ONCE // line.relays.delay_s.size)
        parts = [slice(start, start + step) for start in range(0, len(x), step)]
        found = _join([play(line, segment[lane[part]], x[part], stuck[lane[part]]) for part in parts])
        on_own_track = (breaker_track[:, None] == track[lane])[:, None]
        return found._replace(
            picks_up_at_once=found.picks_up_at_once & on_own_track,
            picks_up_ever=found.picks_up_ever & on_own_track,
        )

    outcomes = outcomes_at(lane, x)
    differ = _DIFFERENCES[detail]
    # A gap may lie between the reach of two breakers. One close look finds it; more would chase plain cuts.
    inner, closer_look = np.arange(1, _CLOSE_LOOK) / _CLOSE_LOOK, _hands_over(outcomes)
    while True:
        same_lane = lane[1:] == lane[:-1]
        is_wide = np.diff(x) * length_km[lane[1:]] > PRECISION_KM
        gaps = np.flatnonzero(same_lane & is_wide & (differ(outcomes) | closer_look))
        if not gaps.size:
            break
        new_lane = lane[gaps].repeat(len(inner))
        new_x = (x[gaps, None] + (x[gaps + 1] - x[gaps])[:, None] * inner).ravel()
        # A sample with like neighbours on both sides has nothing more to tell.
        telling = np.ones(len(x), bool)
        unlike = _anything_changes(outcomes) | ~same_lane
        telling[1:-1] = unlike[1:] | unlike[:-1]
        kept = np.concatenate([np.flatnonzero(telling), len(x) + np.arange(len(new_x))])
        lane, x = np.concatenate([lane, new_lane]), np.concatenate([x, new_x])
        order = kept[np.lexsort((x[kept], lane[kept]))]
        joined: tuple[Numbers, ...] = _join([outcomes, outcomes_at(new_lane, new_x)])
        outcomes = Outcomes._make(column[..., order] for column in joined)
        lane, x = lane[order], x[order]
        inner, closer_look = np.arange(1, _SUBDIVISIONS) / _SUBDIVISIONS, np.zeros(len(x) - 1, bool)

    cuts = np.flatnonzero(~same_lane | differ(outcomes)) + 1
    middle = (x[1:] + x[:-1]) / 2
    starts = np.concatenate([[0.0], np.where(same_lane, middle, 0.0)[cuts - 1]])
    ends = np.concatenate([np.where(same_lane, middle, 1.0)[cuts - 1], [1.0]])
    firsts = np.concatenate([[0], cuts])
    columns = (np.moveaxis(column[..., firsts], -1, 0) for column in outcomes[2:])
    each = map(
        Outcome,
        outcomes.fed[firsts].tolist(),
        outcomes.cleared_s[firsts].tolist(),
        *columns,
        repeat(part.breakers),
    )
    return list(map(Piece, [lanes[index] for index in lane[firsts]], starts.tolist(), ends.tolist(), each))


def _join(parts: Sequence[Outcomes]) -> Outcomes:
    if len(parts) == 1:
        return parts[0]
    return Outcomes(*(np.concatenate(columns, axis=-1) for columns in zip(*parts, strict=True)))


def _changes(column: Numbers) -> Bools:
    changed: Bools = column[..., 1:] != column[..., :-1]
    return np.asarray(changed.reshape(-1, changed.shape[-1]).any(axis=0))


def _anything_changes(outcomes: Outcomes) -> Bools:
    return np.asarray(np.any([_changes(column) for column in outcomes], axis=0))


def _clearing_changes(outcomes: Outcomes) -> Bools:
    return _changes(outcomes.cleared_s)


def _coverage_changes(outcomes: Outcomes) -> Bools:
    return _changes(np.isinf(outcomes.cleared_s))


def _hands_over(outcomes: Outcomes) -> Bools:
    """One breaker gets slower and another faster."""
    before, after = outcomes.opened_s[:, :-1], outcomes.opened_s[:, 1:]
    return np.logical_and((before < after).any(axis=0), (before > after).any(axis=0))


_DIFFERENCES: dict[Detail, Callable[[Outcomes], Bools]] = {
    "coverage": _coverage_changes,
    "clearing_time": _clearing_changes,
    "everything": _anything_changes,
}
"""For each pair of neighbouring faults, whether they belong to different pieces."""
