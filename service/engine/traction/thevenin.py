"""What a fault sees from anywhere along one segment, in one switch state. The derivation is ours.

A current drawn at the fraction x of a wire acts on the rest of the network as 1 − x of it drawn at the start
and x at the end. So the Thevenin voltage is linear in x, the impedance quadratic, and every other quantity is
its value before the fault plus the fault current times a linear function of x.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from service.engine.arrays import Bools, Ints, Numbers, distinct_rows
from service.engine.traction.ladder import Ladder

_DENSE_NUMBERS = 2_000_000


@dataclass(frozen=True)
class Sources:
    """The substations, in the order of their nodes."""

    nodes: Sequence[int]
    emf_v: Numbers
    impedance_ohm: Numbers
    """One for each source; or a matrix, where they share a supply network."""
    one_way: bool
    """Rectifiers pass no reverse current. They cannot share a supply matrix."""


class Cases(NamedTuple):
    """Switch states, each with the segment that its fault lies on."""

    closed: Bools
    """[case, breaker]"""
    on: Bools
    """[case, source]. `equivalents` needs the source of a bypassed node to be off."""
    segment: Ints

    def take(self, which: Ints) -> "Cases":
        return Cases(self.closed[which], self.on[which], self.segment[which])


class Equivalents(NamedTuple):
    """The last axis of `sources` and `rows` holds the coefficients of 1, I and I·x, for a fault current I."""

    fed: Bools
    """[case]: whether a source reaches the segment."""
    thevenin: Numbers
    """[case, (voltage, impedance), coefficient of 1, x, x²]"""
    sources: Numbers
    """[case, source, 3]: its current. For an uncoupled source that is off, what it would give if it were on."""
    rows: Numbers
    """[case, row, 3]: each bus's voltage, then each breaker's current."""


def equivalents(ladder: Ladder, sources: Sources, cases: Cases) -> Equivalents:
    count = len(cases.segment)
    number = complex if ladder.is_complex else float
    segments = [ladder.segments[index] for index in cases.segment.tolist()]
    row_count = len(ladder.line.km) + len(ladder.breakers)

    # Each section alone. `rows` starts as the answer to a draw at either end of the segment.
    admittance = np.zeros((count, len(ladder.bounds)), number)
    to_ports = np.zeros((count, row_count, 2), number)
    rows = np.zeros((count, row_count, 3), number)
    section_of_row = np.zeros(row_count, np.intp)
    ends_to_ports = np.empty((count, 2, 2), number)
    ends_to_draw = np.empty((count, 2, 2), number)
    faulted: dict[int, list[int]] = {}
    for case, segment in enumerate(segments):
        faulted.setdefault(segment.section, []).append(case)
    for index, section in enumerate(ladder.sections):
        closed = cases.closed.take(np.array(section.breakers, np.intp), axis=1)
        firsts, state = distinct_rows(closed)
        responses = [section.respond(closed[first]) for first in firsts]
        ports = np.array([response.to_ports for response in responses])
        own_rows, reported = np.array(section.rows, np.intp), np.array(section.reported, np.intp)
        admittance[:, index] = np.array([response.admittance for response in responses])[state]
        to_ports[:, own_rows] = ports.take(reported, axis=1)[state]
        section_of_row[own_rows] = index
        if index in faulted:
            own = np.array(faulted[index])
            ends = np.array([segments[case][1:3] for case in faulted[index]])
            draws = np.array([response.to_draw for response in responses])
            own_state = state[own][:, None, None]
            ends_to_ports[own] = ports[own_state[:, 0], ends]
            ends_to_draw[own] = draws[own_state, ends[:, :, None], ends[:, None]]
            rows[own[:, None], own_rows, 1:] = draws[own_state, reported[:, None], ends[:, None]]

    # The chain of buses. By reciprocity a draw loads each bus as that bus's voltage reaches the draw.
    every_case = np.arange(count)[:, None]
    ports_of_fault = np.array([(segment.section, segment.section + 1) for segment in segments])
    injected = np.zeros((count, len(ladder.bounds), 3), number)
    injected[every_case, ports_of_fault, 1:] = -ends_to_ports.transpose(0, 2, 1)
    bus, source_current = _solve_chain(ladder, sources, cases, admittance, injected)

    # Back into the sections. The fourth column of `bus` tells live from dead.
    at_rows = to_ports[..., :1] * bus[:, section_of_row] + to_ports[..., 1:] * bus[:, section_of_row + 1]
    rows += at_rows[..., :3]
    buses = len(ladder.line.km)
    rows[:, :buses] *= at_rows[:, :buses, 3:].real > 0.5
    at_ends = ends_to_ports @ bus[every_case, ports_of_fault]
    fed = at_ends[:, 0, 3].real > 0.5
    at_ends[..., 1:3] += ends_to_draw
    at_ends[:, 0, 3] = [segment.ohm for segment in segments]
    thevenin = (at_ends.reshape(count, 8) @ _TO_POLYNOMIALS).reshape(count, 2, 3)
    thevenin[~fed] = _DEAD
    rows[..., 2] -= rows[..., 1]
    source_current[..., 2] -= source_current[..., 1]
    return Equivalents(fed, thevenin, source_current, rows)


# V = (1 − x)·V_s + x·V_e;  Z = (1 − x)²·Z_ss + x(1 − x)·(Z_se + Z_es + Z_wire) + x²·Z_ee.
_TO_POLYNOMIALS = np.array(
    [
        [1.0, -1, 0, 0, 0, 0],  # V_s
        [0, 0, 0, -1, 2, -1],  # −Z_ss
        [0, 0, 0, 0, -1, 1],  # −Z_se
        [0, 0, 0, 0, 1, -1],  # Z_wire
        [0, 1, 0, 0, 0, 0],  # V_e
        [0, 0, 0, 0, -1, 1],  # −Z_es
        [0, 0, 0, 0, 0, -1],  # −Z_ee
        [0, 0, 0, 0, 0, 0],
    ]
)
_DEAD = np.array([[0.0, 0, 0], [1, 0, 0]])


def _solve_chain(
    ladder: Ladder, sources: Sources, cases: Cases, admittance: Numbers, injected: Numbers
) -> tuple[Numbers, Numbers]:
    """Bus voltages, with a fourth column that is 1 on live buses, and source currents.

    `admittance[case, bus]` leads to the next bus. The first column of `injected` is filled in here.
    """
    on, (count, size) = cases.on, admittance.shape
    position = {node: index for index, node in enumerate(ladder.bounds)}
    at = np.array([position.get(node, 0) for node in sources.nodes], np.intp)  # a bypassed one is off
    attach = np.zeros((len(at), size))
    attach[np.arange(len(at)), at] = 1

    links = admittance.ravel()
    island = np.zeros(links.size, np.intp)
    (links[:-1] == 0).cumsum(out=island[1:])
    live = (np.bincount(island, (on @ attach).ravel())[island] > 0).reshape(count, size)
    diagonal = admittance + ~live  # a dead bus is tied to the rails, which holds it at zero
    diagonal[:, 1:] += admittance[:, :-1]

    bus = np.empty((count, size, 4), admittance.dtype)
    bus[..., 3] = live
    if sources.impedance_ohm.ndim == 1:
        siemens = on / sources.impedance_ohm
        diagonal += siemens @ attach
        injected[..., 0] = (siemens * sources.emf_v) @ attach
        # All the cases' chains, end to end, make one tridiagonal system.
        gtsv = lapack.zgtsv if ladder.is_complex else lapack.dgtsv
        beside = -links[:-1]
        bus[..., :3] = gtsv(beside, diagonal.ravel(), beside, injected.reshape(-1, 3))[3].reshape(
            count, size, 3
        )
        drop = -bus[:, at, :3]
        drop[..., 0] += sources.emf_v
        return bus, drop / sources.impedance_ohm[:, None]

    current = np.empty((count, len(at), 3), admittance.dtype)
    step = max(1, _DENSE_NUMBERS // size**2)
    each = np.arange(size)
    for start in range(0, count, step):
        part = slice(start, start + step)
        firsts, state = distinct_rows(np.hstack([on[part], cases.closed[part]]))
        firsts += start  # cases in one switch state share their matrices
        both_on = on[firsts, :, None] & on[firsts, None]
        supply = np.linalg.inv(np.where(both_on, sources.impedance_ohm, np.eye(len(at)))) * both_on
        matrix = attach.T @ supply @ attach
        matrix[:, each, each] += diagonal[firsts]
        matrix[:, each[1:], each[:-1]] -= admittance[firsts, :-1]
        matrix[:, each[:-1], each[1:]] -= admittance[firsts, :-1]
        injected[part, :, 0] = (supply @ sources.emf_v @ attach)[state]
        bus[part, :, :3] = np.linalg.inv(matrix)[state] @ injected[part]
        drop = -bus[part, :, :3][:, at]
        drop[..., 0] += sources.emf_v
        current[part] = supply[state] @ drop
    return bus, current
