"""A schedule solved on a line in one switch state, chunk by chunk."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from schemas.base import Regime
from service.engine.arrays import Bools, Floats, Ints, Numbers
from service.engine.flow.ac import AcEquations, solve_ac_flow
from service.engine.flow.dc import solve_dc_flow
from service.engine.flow.demand import Loads
from service.engine.flow.groups import groups_by_size
from service.engine.flow.transfer import Measurements
from service.engine.traction.network import NEGLIGIBLE_A
from service.studies.ac.line_model import AcLineModel
from service.studies.common.progress import report_progress
from service.studies.dc.line_model import DcLineModel
from service.studies.flow.placement import NONE, place_trains
from service.studies.flow.schedule import Presence, Schedule
from service.studies.flow.work import AcTrial, check_nodal_work, check_setup_work, plan_chunks

FlowLine = DcLineModel | AcLineModel


class TrainStates(NamedTuple):
    """An entry for each fed train at each solved instant, by train. In AC the values are phasors."""

    train: Ints
    step: Ints
    sample: Ints
    voltage_v: Numbers
    current_a: Numbers
    rails_v: Numbers | None
    """Against remote earth, where the solver models the earth."""


class FlowChunk(NamedTuple):
    """Consecutive instants. At one that is not solved, every measurement is 0."""

    steps: range
    solved: Bools
    """[instant]"""
    measured: Measurements
    trains: TrainStates


class _Solved(NamedTuple):
    solved: Bools
    measured: Measurements
    voltage_v: Numbers
    current_a: Numbers
    rails_v: Numbers | None = None


class Flow:
    """Checks the trains against the line, and the work against its limits. `chunks` does the work."""

    def __init__(
        self, line: FlowLine, schedule: Schedule, closed: Bools, on: Bools, regime: Regime, share: float = 1.0
    ) -> None:
        """`closed` is by breaker, and `on` by source. `share` is the part of the limits on work that it may use."""
        self.line, self.schedule, self.closed = line, schedule, closed
        self._on = on & line.sources_in_service()
        if isinstance(line, DcLineModel):
            self._network = line.no_load_network(regime)
        else:
            self._network, self._on = line.network(regime), self._on & line.supplied(regime)
        line.diagnostics.raise_errors()
        check_setup_work(self._network)
        self.is_ac = self._network.is_ac
        self.placement = place_trains(line, schedule)
        self._transfer = self._network.transfer_impedances(closed, self._on)
        segment = self.placement.segment
        self.is_fed: Bools = (segment != NONE) & self._transfer.fed[segment]
        """By sample of the schedule."""
        self._chain = None if self.is_ac else self._transfer.chain
        group = np.where(self.is_fed, self._chain.segment_section[segment] if self._chain else 0, NONE)
        self._chunks = plan_chunks(schedule, group, len(line.node_ids) + len(line.breaker_ids), share)
        if self.is_ac:
            check_nodal_work(self._network, line.zone.tracks, schedule, self._chunks, share)
            self._try(AcTrial(schedule, share))

    def _try(self, trial: AcTrial) -> None:
        if len(trial.steps):
            each = [self.schedule.during(range(step, step + 1)) for step in trial.steps]
            present = self._fed(Presence(*map(np.concatenate, zip(*each, strict=True))))
            loads = self._loads(trial.steps.searchsorted(present.step), present.sample)
            found = self._solve_ac(len(trial.steps), loads, self.schedule.power_factor[present.train])
            emf_v = np.abs(self._network.sources.emf_v).max()
            trial.check(found.solved, loads.instant, np.abs(found.voltage_v) / emf_v)

    def _fed(self, present: Presence) -> Presence:
        is_fed = self.is_fed[present.sample]
        return Presence(*(field[is_fed] for field in present))

    def _loads(self, instant: Ints, sample: Ints) -> Loads:
        placement = self.placement
        return Loads(
            instant, placement.segment[sample], placement.fraction[sample], self.schedule.demand.take(sample)
        )

    def chunks(self) -> Iterator[FlowChunk]:
        for steps in self._chunks:
            train, step, sample = self._fed(self.schedule.during(steps))
            loads = self._loads(step - steps.start, sample)
            if self.is_ac:
                found = self._solve_ac(len(steps), loads, self.schedule.power_factor[train])
            else:
                found = self._solve_dc(len(steps), loads)
            for current_a in (
                found.current_a,
                found.measured.breaker_current_a,
                found.measured.source_current_a,
            ):
                np.copyto(current_a, 0, where=np.abs(current_a) < NEGLIGIBLE_A)

            kept = slice(None) if found.solved.all() else found.solved[loads.instant]
            rails_v = None if found.rails_v is None else found.rails_v[kept]
            trains = TrainStates(
                train[kept], step[kept], sample[kept], found.voltage_v[kept], found.current_a[kept], rails_v
            )
            report_progress(steps.stop / self.schedule.steps)
            yield FlowChunk(steps, found.solved, found.measured, trains)

    def _solve_dc(self, instants: int, loads: Loads) -> _Solved:
        chain, sources = self._chain, self._network.sources
        assert chain is not None  # every DC zone is a ladder
        found = solve_dc_flow(chain, sources, self._on, instants, loads)
        node_v, breaker_a = chain.readings(
            found.bus_v, loads.instant, loads.segment, loads.fraction, found.current_a
        )
        source_w = found.bus_v[chain.source_bus] * found.source_current_a
        measured = Measurements(node_v, breaker_a, found.source_current_a, source_w)
        return _Solved(found.solved, measured, found.voltage_v, found.current_a)

    def _solve_ac(self, instants: int, loads: Loads, power_factor: Floats) -> _Solved:
        """Instants with the same number of trains are solved together."""
        idle = self._transfer.measure(np.zeros((1, 0), np.intp), np.zeros((1, 0)), np.zeros((1, 0), complex))
        rows = {
            name: values.astype(complex).repeat(instants, axis=1)
            for name, values in idle._asdict().items()
            if values is not None and name != "rails_at_loads_v"
        }
        solved = np.ones(instants, bool)
        voltage_v, current_a, rails_v = np.zeros((3, len(loads.instant)), complex)
        # A braking train's current is reversed, so it must be turned the other way to go on lagging.
        rotation = power_factor - 1j * loads.demand.sign * np.sqrt(1 - power_factor**2)
        for members in groups_by_size(loads.instant):
            own, instant = members.T.copy(), loads.instant[members[0]]
            places = loads.segment[own], loads.fraction[own]
            equations = AcEquations(*self._transfer.between(*places), loads.demand.take(own), rotation[own])
            solved[instant], voltage_v[own], current_a[own] = solve_ac_flow(equations)
            measured = self._transfer.measure(*places, current_a[own])
            for name, values in rows.items():
                values[:, instant] = getattr(measured, name) * solved[instant]
            if measured.rails_at_loads_v is not None:
                rails_v[members] = measured.rails_at_loads_v
        measured = Measurements(**rows)
        return _Solved(
            solved, measured, voltage_v, current_a, None if measured.rails_at_nodes_v is None else rails_v
        )
