"""The highest rail potential of a period, gathered chunk by chunk."""

import numpy as np

from schemas.flow.summary import RailPotential
from service.engine.arrays import Floats, Ints, Numbers
from service.engine.flow.rails import FlowRails
from service.studies.flow.solving import Flow, FlowChunk
from service.studies.traction.rails import earthed_rails


class RailPotentials:
    """Give it each of the flow's chunks in turn. `highest` stays None on a line that knows no earth."""

    def __init__(self, flow: Flow) -> None:
        self._flow, rails = flow, earthed_rails(flow.line)
        self._rails = None if rails is None else FlowRails(flow.network, flow.line.closed, rails)
        self.highest: RailPotential | None = None
        topology = flow.line.topology
        self._line, self._km = np.zeros((topology.rail_count, 1), np.intp), np.zeros((topology.rail_count, 1))
        for edge in reversed(topology.edges):  # a joint is told by the first of its lines
            self._line[edge.rails, 0], self._km[edge.rails, 0] = edge.line, (edge.from_km, edge.to_km)

    def add(self, chunk: FlowChunk) -> None:
        if self._rails is None:
            return
        schedule, trains, source_a = self._flow.schedule, chunk.trains, chunk.measured.source_current_a
        for at_nodes_v, at_trains_v in self._rails.potentials_v(trains.places, trains.current_a, source_a):
            self._keep_highest(
                at_trains_v, schedule.line[trains.sample], schedule.km[trains.sample], trains.step
            )
            self._keep_highest(at_nodes_v, self._line, self._km, np.array(chunk.steps))

    def _keep_highest(self, voltage_v: Numbers, line: Ints, km: Floats, step: Ints) -> None:
        """The four broadcast together."""
        if not voltage_v.size:
            return
        at = np.unravel_index(np.abs(voltage_v).argmax(), voltage_v.shape)
        if self.highest is None or abs(voltage_v[at]) > abs(self.highest.voltage_v):
            line_at, km_at, step_at = (
                np.broadcast_to(each, voltage_v.shape)[at] for each in (line, km, step)
            )
            self.highest = RailPotential(
                voltage_v=float(abs(voltage_v[at]) if self._flow.is_ac else voltage_v[at]),
                km=float(km_at),
                at_s=self._flow.schedule.instant_s(step_at),
                line=self._flow.line.line_ids[line_at],
            )
