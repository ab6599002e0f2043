"""How much work a load flow takes on, and the chunks in which it is done."""

import numpy as np

from schemas.messages import msg
from service.engine.arrays import Bools, Floats, Ints
from service.engine.traction.network import Network
from service.engine.traction.nodal.network import NodalNetwork
from service.studies.common.limits import raise_over_limit
from service.studies.flow.schedule import Schedule, counting_from

MAX_TRAIN_STEPS = 20_000_000
"""Steps of all the trains together: about 20 s in DC."""
MAX_READINGS = 400_000_000
"""Steps, times the line's nodes and breakers."""
MAX_STAYS = 2_000_000
"""Times that a train comes onto a section."""
MAX_SETUP_WORK = 20_000_000_000
"""Multiplications in factoring the line. It bounds the memory of a ladder's sections, which are dense."""
MAX_COUPLED_TRAINS = 200
"""Trains that share one dense matrix at an instant."""
MAX_COUPLING_WORK = 100_000_000
"""The entries of those matrices over the period; above 50 trains, each counts for more."""

MAX_NODAL_FLOW_WORK = 1_000_000_000
"""On a line of conductors: segments solved, times the unknowns, times the tracks. About a minute."""
MAX_AC_WORK = 200_000_000
"""An AC instant counts as (4 + its trains)², and for more where Newton's method is slow: about a minute."""

_TOO_MUCH = msg("This is too much for one request. Take a shorter period or line, or a longer `step_s`.")
_OVERHEAD_TRAINS = 4
_OVERLOADED_PU, _OVERLOADED_COST, _UNSOLVED_COST = 0.7, 4, 40
"""An instant with a train below that voltage costs so many usual ones, and one with no solution so many."""
_TRIAL_WORK, _TRIAL_INSTANTS = 20_000, 50
_CUBIC_FROM_TRAINS = 50
_CHUNK_TRAIN_STEPS, _CHUNK_READINGS, _CHUNK_COUPLINGS = 50_000, 1_000_000, 500_000


def check_setup_work(network: Network) -> None:
    if sum(map(network.setup_work, range(len(network.topology.boundaries) - 1))) > MAX_SETUP_WORK:
        detail = msg("A section has too many paralleling points and tracks for a load flow.")
        raise_over_limit("/zone/nodes", detail)


def plan_chunks(schedule: Schedule, group: Ints, readings: int, allowed: float) -> list[range]:
    """Consecutive steps that fit in memory and, as far as may be, in the processor's cache.

    `group` is by sample: trains with the same number at one instant are coupled, and a negative one is none.
    `readings` is the number of nodes and breakers, and `allowed` the part of the limits that may be used.
    """
    at = f"{schedule.at}/step_s"
    if schedule.sample_count.sum() > allowed * MAX_TRAIN_STEPS or schedule.steps * readings > MAX_READINGS:
        raise_over_limit(at, _TOO_MUCH)
    couplings = _couplings(schedule, group)
    if couplings.sum() > allowed * MAX_COUPLING_WORK:
        raise_over_limit(at, _TOO_MUCH)
    share = np.maximum(schedule.train_counts() / _CHUNK_TRAIN_STEPS, couplings / _CHUNK_COUPLINGS)
    return schedule.chunks(np.maximum(share, readings / _CHUNK_READINGS))


def check_nodal_work(
    network: Network, tracks: int, schedule: Schedule, chunks: list[range], allowed: float
) -> None:
    """A line of conductors is solved for each segment with a train, anew for each chunk and number of trains."""
    if isinstance(network, NodalNetwork):
        trains, on_line = schedule.train_counts(), tracks * (network.topology.node_count - 1)
        by_chunk = (trains[steps.start : steps.stop] for steps in chunks)
        segments = sum(min(counts.sum(), on_line * len(np.unique(counts))) for counts in by_chunk)
        if segments * network.unknowns * tracks > allowed * MAX_NODAL_FLOW_WORK:
            raise_over_limit(f"{schedule.at}/step_s", _TOO_MUCH)


class AcTrial:
    """A few instants of an AC flow, whose solution tells beforehand what the whole will cost.

    They are spread evenly over the work, so each stands for an equal part of it. `steps` is empty where the flow
    is affordable even if no instant has a solution.
    """

    def __init__(self, schedule: Schedule, allowed: float) -> None:
        trains = schedule.train_counts()
        work = np.where(trains > 0, (_OVERHEAD_TRAINS + trains) ** 2, 0).cumsum()
        self._schedule, self._dearest = schedule, allowed * MAX_AC_WORK / max(work[-1], 1)
        count = np.clip(_TRIAL_WORK // (_OVERHEAD_TRAINS + trains.max()) ** 2, 2, _TRIAL_INSTANTS)
        steps = np.unique(work.searchsorted((np.arange(count) + 0.5) / count * work[-1]))
        self.steps: Ints = steps if self._dearest < _UNSOLVED_COST else steps[:0]

    def check(self, solved: Bools, instant: Ints, voltage_pu: Floats) -> None:
        """`solved` is by instant tried. The others are by train: its instant, and its voltage over the sources'."""
        cost = np.ones(len(solved))
        cost[instant[voltage_pu < _OVERLOADED_PU]] = _OVERLOADED_COST
        cost[~solved] = _UNSOLVED_COST
        if cost.mean() > max(self._dearest, 1):
            detail = msg(
                "The line is overloaded, as at {time_s:.10g} s, too often to solve so long a period. Check the "
                "trains' units, or take a shorter period or a longer `step_s`.",
                time_s=self._schedule.instant_s(self.steps[cost.argmax()]),
            )
            raise_over_limit(f"{self._schedule.at}/step_s", detail)


def _couplings(schedule: Schedule, group: Ints) -> Floats:
    """By step: the work on all its groups. It is found from the steps at which trains enter and leave them."""
    edges = np.union1d(np.flatnonzero(np.diff(group)) + 1, schedule.trajectory_starts)
    train, first_step = schedule.laps()
    first_sample = schedule.first_sample[train]
    first_edge = edges.searchsorted(first_sample)
    stays = edges.searchsorted(first_sample + schedule.sample_count[train]) - first_edge
    if stays.sum() > MAX_STAYS:
        raise_over_limit(schedule.at + "/step_s", msg("The trains change section too often for one request."))
    edge, offset = counting_from(first_edge, stays), (first_step - first_sample).repeat(stays)
    own = group[edges[edge]]
    edge, offset, own = edge[own >= 0], offset[own >= 0], own[own >= 0]

    # Sorted by group and then by step, the running sum of the changes is each group's number of trains.
    step = np.concatenate([edges[edge + 1] + offset, edges[edge] + offset]).clip(0, schedule.steps)
    order = np.lexsort((step, np.tile(own, 2)))
    trains = np.repeat([-1, 1], len(own))[order].cumsum()
    if trains.max(initial=0) > MAX_COUPLED_TRAINS:
        detail = msg(
            "{count:,} trains are on one DC section, or one AC zone, at once; the limit is {most}.",
            count=trains.max(),
            most=MAX_COUPLED_TRAINS,
        )
        raise_over_limit(schedule.trajectory_of(edges[np.tile(edge, 2)[order[trains.argmax()]]]).at, detail)
    work = trains**2 * np.maximum(trains / _CUBIC_FROM_TRAINS, 1)
    return np.bincount(step[order], np.diff(work, prepend=0), schedule.steps + 1).cumsum()[:-1]
