"""A schedule solved on a line in one switch state, chunk by chunk."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from schemas.base import Regime
from schemas.messages import msg
from service.engine.arrays import Bools, Floats, Ints, Numbers
from service.engine.flow.equations import Cuts
from service.engine.flow.meters import Measurements, Meters
from service.engine.flow.reduction import Places, ReducedNetwork, places_on
from service.engine.flow.solver import solve_flow
from service.engine.traction.faults import without_rounding_a
from service.studies.ac.line_model import AcLineModel
from service.studies.common.limits import raise_over_limit
from service.studies.common.progress import report_progress
from service.studies.dc.line_model import DcLineModel
from service.studies.flow.placement import NONE, place_trains
from service.studies.flow.schedule import Presence, Schedule

FlowLine = DcLineModel | AcLineModel

MAX_TRAIN_STEPS = 20_000_000
"""Steps of all the trains together."""
MAX_READINGS = 400_000_000
"""Steps, times the line's nodes and breakers."""
MAX_COUPLED_TRAINS = 200
"""Trains at once between neighbouring substations or posts, which share one dense matrix."""

_CHUNK_TRAIN_STEPS, _CHUNK_NUMBERS = 50_000, 1_000_000
"""A chunk fits in memory and, as far as may be, in the processor's cache."""
_FEW_TRAINS = 16
"""So few at once are not counted region by region."""


class TrainStates(NamedTuple):
    """An entry for each fed train at each solved instant, by train. In AC the values are phasors."""

    train: Ints
    step: Ints
    sample: Ints
    voltage_v: Numbers
    current_a: Numbers
    places: Places


class FlowChunk(NamedTuple):
    """Consecutive instants. At one that is not solved, every measurement is 0."""

    steps: range
    solved: Bools
    """[instant]"""
    measured: Measurements
    trains: TrainStates


class Flow:
    """Checks the trains against the line, and their numbers against the limits. `chunks` does the work."""

    def __init__(self, line: FlowLine, schedule: Schedule, regime: Regime) -> None:
        if isinstance(line, DcLineModel):
            self.network = line.no_load_network(regime)
        else:
            line, self.network = line.as_supplied(regime), line.network(regime)
        line.diagnostics.raise_errors()
        self.line, self.schedule, self.is_ac = line, schedule, self.network.is_ac
        _check_size(line, schedule)
        self.placement, self.meters = place_trains(line, schedule), Meters(self.network)
        switches = line.topology.switches
        self.autotransformer_ids = [
            line.node_ids[switches[each].node] for each in self.meters.autotransformers
        ]
        self._reduced = ReducedNetwork(self.network, line.closed, self.meters.rows)
        self._cuts, site = Cuts(self._reduced), self.placement.site
        self.is_fed: Bools = (site != NONE) & self._reduced.fed[site]
        """By sample of the schedule."""
        trains = schedule.train_counts()
        numbers = (
            self._couplings(trains) * (4 if self.is_ac else 1)
            + self._cuts.band.slots
            + self.meters.rows.shape[1]
        )
        self._chunks = schedule.chunks(np.maximum(trains / _CHUNK_TRAIN_STEPS, numbers / _CHUNK_NUMBERS))

    def _fed(self, steps: range) -> Presence:
        present = self.schedule.during(steps)
        is_fed = self.is_fed[present.sample]
        return Presence(*(field[is_fed] for field in present))

    def _couplings(self, trains: Ints) -> Floats:
        """By step: the entries of the regions' matrices, from the number of `trains`."""
        couplings: Floats = np.square(trains, dtype=float)
        region = self._reduced.region
        if trains.max() > _FEW_TRAINS:
            for steps in self.schedule.chunks(trains / _CHUNK_TRAIN_STEPS + len(region) / _CHUNK_NUMBERS):
                _, step, sample = self._fed(steps)
                cell = region[self.placement.site[sample]] * len(steps) + step - steps.start
                neighbours = np.bincount(cell)[cell]
                if neighbours.max(initial=0) > MAX_COUPLED_TRAINS:
                    detail = msg(
                        "{count:,} trains are between two substations or posts at once; the limit is {most}.",
                        count=neighbours.max(),
                        most=MAX_COUPLED_TRAINS,
                    )
                    last = sample[neighbours == neighbours.max()][-1]
                    raise_over_limit(self.schedule.trajectory_of(last).at, detail)
                couplings[steps.start : steps.stop] = np.bincount(step - steps.start, neighbours, len(steps))
        return couplings

    def chunks(self) -> Iterator[FlowChunk]:
        for steps in self._chunks:
            chunk = self._solve(steps)
            report_progress(steps.stop / self.schedule.steps)
            yield chunk

    def _solve(self, steps: range) -> FlowChunk:
        schedule, placement, (train, step, sample) = self.schedule, self.placement, self._fed(steps)
        places = places_on(
            self.network, step - steps.start, placement.site[sample], placement.fraction[sample]
        )
        solved, cut_v, current_a, voltage_v = solve_flow(
            self._reduced,
            self._cuts,
            len(steps),
            places,
            schedule.demand.take(sample),
            schedule.power_factor[train],
        )
        if not solved.all():
            kept = solved[places.instant]
            places = Places._make(field[..., kept] for field in places)
            train, step, sample, current_a, voltage_v = (
                each[kept] for each in (train, step, sample, current_a, voltage_v)
            )
        values = self._reduced.read(cut_v, places, current_a)
        measured = self.meters.measurements(values)
        if not self.is_ac:
            measured.source_current_a[self._reduced.on] = self._cuts.rectifier_current_a(cut_v)
        values[:, ~solved] = 0
        for name, readings in measured._asdict().items():
            if readings is not None and name.endswith("_a"):
                without_rounding_a(readings)
        trains = TrainStates(train, step, sample, voltage_v, without_rounding_a(current_a), places)
        return FlowChunk(steps, solved, measured, trains)


def _check_size(line: FlowLine, schedule: Schedule) -> None:
    at, readings = "/step_s", schedule.steps * (len(line.node_ids) + len(line.breaker_ids))
    if (steps := int(schedule.sample_count.sum())) > MAX_TRAIN_STEPS:
        detail = msg(
            "The trains have {count:,} steps together; the limit is {most:,}.",
            count=steps,
            most=MAX_TRAIN_STEPS,
        )
        raise_over_limit(at, detail)
    if readings > MAX_READINGS:
        detail = msg(
            "The steps times the nodes and breakers come to {count:,}; the limit is {most:,}.",
            count=readings,
            most=MAX_READINGS,
        )
        raise_over_limit(at, detail)
