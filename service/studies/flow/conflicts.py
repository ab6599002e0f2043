"""Whether a timetable puts two trains in one place."""

import numpy as np

from schemas.messages import msg
from service.studies.flow.schedule import Schedule
from service.studies.flow.timetable import clock_time
from service.studies.traction.line_model import LineModel

_TRAIN_STEPS_AT_ONCE = 100_000


def warn_of_conflicts(schedule: Schedule, line: LineModel) -> None:
    """Two trains on one track conflict if they overlap at an instant, or change places before the next.

    Only the trains of a timetable are compared, since columns and tables may give one train's units apart.
    """
    if all(each.rear_km is None for each in schedule.trajectories):
        return
    km, lane = schedule.km, schedule.line * (schedule.track.max() + 1) + schedule.track
    rear_km = np.concatenate(
        [
            np.full(len(each.km), np.nan) if each.rear_km is None else each.rear_km
            for each in schedule.trajectories
        ]
    )
    low_km, high_km = np.minimum(km, rear_km), np.maximum(km, rear_km)
    next_km = np.where(schedule.goes_on & (lane == np.roll(lane, -1)), np.roll(km, -1), np.nan)

    first: dict[
        tuple[int, int], tuple[int, int]
    ] = {}  # by pair of trains: the step and sample at which they meet
    for steps in schedule.chunks(schedule.train_counts() / _TRAIN_STEPS_AT_ONCE):
        present = schedule.during(steps)
        train, step, sample = (field[~np.isnan(rear_km[present.sample])] for field in present)
        order = np.lexsort((low_km[sample], lane[sample], step))
        one, other = order[:-1], order[1:]
        behind, ahead = sample[one], sample[other]
        meet = (high_km[behind] >= low_km[ahead]) | (next_km[behind] > next_km[ahead])
        meet &= (step[one] == step[other]) & (lane[behind] == lane[ahead])
        pairs, at = np.unique(
            np.sort([train[one[meet]], train[other[meet]]], axis=0), axis=1, return_index=True
        )
        for (a, b), entry in zip(pairs.T.tolist(), one[meet][at], strict=True):
            first.setdefault((a, b), (step[entry], sample[entry]))
    if first:
        (a, b), (at_step, at_sample) = min(first.items(), key=lambda item: item[1])
        detail = msg(
            "'{one}' and '{other}' are in one place at {time}, at km {km:.3f} of {track}. Both are counted "
            "in the loads. Pairs of trains that meet so: {count:,}.",
            one=schedule.train_ids[a],
            other=schedule.train_ids[b],
            time=clock_time(schedule.instant_s(at_step)),
            km=km[at_sample],
            track=line.track_name(schedule.line[at_sample], schedule.track[at_sample]),
            count=len(first),
        )
        line.diagnostics.warn("trains_collide", detail, schedule.trajectory_of(schedule.first_sample[b]).at)
