"""Any number of faults on a ladder, each solved alone."""

from itertools import count as forever
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints, Numbers, distinct_rows
from service.engine.traction.ladder import Ladder
from service.engine.traction.thevenin import Cases, Sources, equivalents

NEGLIGIBLE_A = 1e-4
"""Anything smaller is rounding, and counts as no current."""

_NUMBERS_AT_ONCE = 2_000_000
_LONG_RUN = 64


class Faults(NamedTuple):
    """Each fault's case, how far along the case's segment it lies, and what is in its path."""

    case: Ints
    fraction: Floats
    arc_voltage_v: float | Floats = 0.0
    resistance_ohm: float | Floats = 0.0

    def take(self, which: Ints | slice, case: Ints) -> "Faults":
        arc, resistance = (part[which] if isinstance(part, np.ndarray) else part for part in self[2:])
        return Faults(case, self.fraction[which], arc, resistance)


class Solution(NamedTuple):
    """The last axis runs over the faults."""

    fed: Bools
    fault_current_a: Numbers
    source_current_a: Numbers
    bus_voltage_v: Numbers
    breaker_current_a: Numbers


def solve_faults(
    ladder: Ladder, sources: Sources, cases: Cases, faults: Faults, breakers: Ints | None = None
) -> Solution:
    """Currents and voltages, for the chosen breakers or for all."""
    buses = len(ladder.line.km)
    rows = slice(None) if breakers is None else np.concatenate([np.arange(buses), buses + breakers])
    total = len(faults.case)
    step = max(_LONG_RUN, _NUMBERS_AT_ONCE // (buses + len(ladder.breakers)))
    if total <= step:
        return _solve(ladder, sources, cases, faults, rows)
    parts = []
    for start in range(0, total, step):
        part = slice(start, start + step)
        used, case = np.unique(faults.case[part], return_inverse=True)
        parts.append(_solve(ladder, sources, cases.take(used), faults.take(part, case), rows))
    return Solution(*(np.concatenate(pieces, axis=-1) for pieces in zip(*parts, strict=True)))


def _solve(ladder: Ladder, sources: Sources, cases: Cases, faults: Faults, rows: Ints | slice) -> Solution:
    """Start with every rectifier conducting; then regroup the faults where one is in the wrong state."""
    if ladder.bypassed:
        cases = cases._replace(
            on=cases.on & np.array([node not in ladder.bypassed for node in sources.nodes])
        )
    solution, drive_a = _solve_linear(ladder, sources, cases, faults, rows)
    if not sources.one_way or solution.source_current_a.min(initial=0) >= 0:
        return solution

    available = cases.on
    pending = np.arange(len(faults.case))
    for attempt in forever():
        conducting = cases.on[faults.case]
        drive_a = drive_a.T
        wrong = np.where(
            conducting, drive_a < -NEGLIGIBLE_A, available[faults.case] & (drive_a > NEGLIGIBLE_A)
        )
        unsettled = np.flatnonzero(wrong.any(axis=1))
        if not unsettled.size:
            break
        wrong = wrong[unsettled]
        if attempt > len(sources.nodes) + 8:
            wrong &= wrong.cumsum(axis=1) == 1  # one at a time (Murty's rule) is slower, but cannot cycle
        conducting = conducting[unsettled] ^ wrong
        firsts, case = distinct_rows(conducting, faults.case[unsettled])
        parents = faults.case[unsettled[firsts]]
        cases = Cases(cases.closed[parents], conducting[firsts], cases.segment[parents])
        available, faults, pending = available[parents], faults.take(unsettled, case), pending[unsettled]
        part, drive_a = _solve_linear(ladder, sources, cases, faults, rows)
        for whole, piece in zip(solution, part, strict=True):
            whole[..., pending] = piece
    return solution


def _solve_linear(
    ladder: Ladder, sources: Sources, cases: Cases, faults: Faults, rows: Ints | slice
) -> tuple[Solution, Numbers]:
    """The solution with the sources as `cases` has them, and the current that each tends to give."""
    network = equivalents(ladder, sources, cases)
    case, x = faults.case, faults.fraction
    runs = _long_runs(case)
    basis = np.empty((3, len(x)), network.rows.dtype)
    basis[0], basis[1], basis[2] = 1, x, x * x
    voltage_v, impedance_ohm = _combine(network.thevenin, case, basis, runs)
    current_a = (voltage_v - faults.arc_voltage_v) / (impedance_ohm + faults.resistance_ohm)
    if sources.one_way:
        np.maximum(current_a, 0, out=current_a)  # an arc is no source: too little voltage, and it goes out

    basis[1], basis[2] = current_a, current_a * x
    buses, count = len(ladder.line.km), len(sources.nodes)
    values = _combine(np.concatenate([network.rows[:, rows], network.sources], axis=1), case, basis, runs)
    currents = values[buses:]
    np.copyto(currents, 0, where=_is_negligible(currents))
    drive_a = source_a = currents[-count:]
    if not cases.on.all():
        source_a = np.where(cases.on.T[:, case], drive_a, 0)
    return Solution(network.fed.take(case), current_a, source_a, values[:buses], currents[:-count]), drive_a


def _is_negligible(current_a: Numbers) -> Bools:
    if current_a.dtype.kind == "c":
        return np.abs(current_a) < NEGLIGIBLE_A
    return (current_a < NEGLIGIBLE_A) & (current_a > -NEGLIGIBLE_A)  # spares a copy of a large table


def _long_runs(case: Ints) -> list[int] | None:
    """Where the stretches of one case begin and end, if they are long, as in a sweep."""
    if len(case) < _LONG_RUN:
        return None
    changes = np.flatnonzero(case[1:] != case[:-1]) + 1
    return [0, *changes.tolist(), len(case)] if len(case) >= _LONG_RUN * (len(changes) + 1) else None


def _combine(coefficients: Numbers, case: Ints, basis: Numbers, runs: list[int] | None) -> Numbers:
    """[quantity, fault]: each fault's basis, weighted by the coefficients of its case."""
    values = np.empty((coefficients.shape[1], len(case)), basis.dtype)
    if runs is None:
        np.matmul(coefficients[case], basis.T[..., None], out=values.T[..., None])
    else:
        for start, end in pairwise(runs):
            np.matmul(coefficients[case[start]], basis[:, start:end], out=values[:, start:end])
    return values


def measured_impedance_ohm(voltage_v: Numbers, current_a: Numbers) -> Numbers:
    """What a relay measures, R 606 (4.23). NaN where it has no current."""
    result = np.full(current_a.shape, np.nan, current_a.dtype)
    return np.divide(voltage_v, current_a, out=result, where=current_a != 0)
