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
    layout, count = ladder.layout, len(cases.segment)
    number = complex if ladder.is_complex else float
    table = layout.segment_table.take(cases.segment, axis=0)
    faulted: dict[int, list[int]] = {}
    for case, section in enumerate(table[:, 0].tolist()):
        faulted.setdefault(section, []).append(case)

    # Each section alone. The last axis answers to its two buses, then to a draw at each end of the segment.
    admittance = np.zeros((count, len(layout.bounds)), number)
    at_rows = np.zeros((count, len(layout.ports_of_row), 4), number)
    at_ends = np.empty((count, 2, 4), number)
    for index, section in enumerate(layout.sections):
        states, state = _states(cases.closed.take(section.breakers, axis=1))
        responses = [ladder.respond(index, closed) for closed in states]
        if state is None:
            admittance[:, index], unknowns = responses[0].admittance, responses[0].unknowns[None]
            at_rows[:, section.rows, :2] = unknowns[0, section.reported, :2]
        else:
            unknowns = np.array([response.unknowns for response in responses])
            admittance[:, index] = np.array([response.admittance for response in responses])[state]
            at_rows[:, section.rows, :2] = unknowns[:, section.reported, :2][state]
        if index in faulted:
            own = np.array(faulted[index])[:, None]
            own_state = 0 if state is None else state[own, None]
            ends, draws = table[own[:, 0], 2:4, None], table[own, 4:]
            at_ends[own[:, 0], :, :2] = unknowns[own_state, ends, _PORTS]
            at_ends[own[:, 0], :, 2:] = unknowns[own_state, ends, draws]
            at_rows[own, section.rows, 2:] = unknowns[own_state, section.reported[:, None], draws]

    # The chain of buses. By reciprocity a draw loads each bus as that bus's voltage reaches the draw.
    every_case, ports_of_fault = np.arange(count)[:, None], table[:, :2]
    injected = np.zeros((count, len(layout.bounds), 3), number)
    injected[every_case, ports_of_fault, 1:] = -at_ends[..., :2].transpose(0, 2, 1)
    bus, source_current = _solve_chain(ladder, sources, cases, admittance, injected)

    # Back into the sections. The fourth column of `bus` tells live from dead.
    left, right = layout.ports_of_row.T
    rows = at_rows[..., :1] * bus.take(left, axis=1) + at_rows[..., 1:2] * bus.take(right, axis=1)
    rows[..., 1:3] += at_rows[..., 2:]
    buses = len(ladder.line.km)
    rows[:, :buses] *= rows[:, :buses, 3:].real > 0.5
    seen = at_ends[..., :2] @ bus[every_case, ports_of_fault]
    fed = seen[:, 0, 3].real > 0.5
    seen[..., 1:3] += at_ends[..., 2:]
    seen[:, 0, 3] = ladder.loop_ohm.take(cases.segment)
    thevenin = (seen.reshape(count, 8) @ _TO_POLYNOMIALS).reshape(count, 2, 3)
    thevenin[~fed] = _DEAD
    rows[..., 2] -= rows[..., 1]
    source_current[..., 2] -= source_current[..., 1]
    return Equivalents(fed, thevenin, source_current, rows[..., :3])


def _states(closed: Bools) -> tuple[list[bytes], Ints | None]:
    """A section's distinct switch states, and each case's; None where all cases share one."""
    count, width = closed.shape
    flags = closed.tobytes()
    if flags == flags[:width] * count:
        return [flags[:width]], None
    numbers: dict[bytes, int] = {}
    state = [numbers.setdefault(flags[at : at + width], len(numbers)) for at in range(0, len(flags), width)]
    return list(numbers), np.array(state)


_PORTS = np.arange(2)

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
    at = ladder.layout.chain_position.take(sources.nodes)  # a bypassed source is off
    attach = (at[:, None] == np.arange(size)) * 1.0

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
