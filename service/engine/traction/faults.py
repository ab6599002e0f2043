"""Any number of faults on a network, each solved alone.

With the Thevenin voltage V and impedance Z at its position, a fault draws I = (V − U_arc)/(Z + R_fault). Every reading
is its value before the fault, plus a multiple of the current that is drawn at each of the site's ports.

Rectifiers conduct one way, which makes a linear complementarity problem. It is solved by principal pivoting: all
conduct at first, and the faults at which one is in the wrong state are regrouped into new cases and solved again.
"""

from collections.abc import Callable, Iterator
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints, Numbers, distinct_rows
from service.engine.traction.equations import differences
from service.engine.traction.lines import Draw
from service.engine.traction.network import NEGLIGIBLE_A, Network
from service.engine.traction.region import Region

DIODE_MARGIN = 1e-5
"""Amperes or volts by which a diode must be in the wrong state. It keeps rounding from switching an idle one."""

_CASES_AT_ONCE = 128
_NUMBERS_AT_ONCE = 2_000_000
_LONG_RUN = 16
_SPARE_PIVOTS = 8
_FEW_DIODES, _FEW_CASES = 12, 16
"""So few cost less to change in every case than a base state of their own costs to factorise."""


class Cases(NamedTuple):
    """Switch states, each with the site and the kind of its faults."""

    closed: Bools
    """[case, switch]"""
    site: Ints
    kind: Ints
    """A place in `FAULT_KINDS`."""

    def take(self, which: Ints) -> "Cases":
        return Cases(self.closed[which], self.site[which], self.kind[which])


class Faults(NamedTuple):
    """Each fault's case, how far along the case's site it lies, and what is in its path."""

    case: Ints
    fraction: Floats
    arc_voltage_v: float | Floats = 0.0
    resistance_ohm: float | Floats = 0.0

    def take(self, which: Ints, case: Ints) -> "Faults":
        arc, resistance = (part[which] if isinstance(part, np.ndarray) else part for part in self[2:])
        return Faults(case, self.fraction[which], arc, resistance)


class Solution(NamedTuple):
    """The last axis runs over the faults."""

    fed: Bools
    fault_current_a: Numbers
    values: Numbers
    """[row, fault]. A voltage that no source reaches is 0."""
    conducts: Bools
    """[diode, fault]"""


class Thevenin(NamedTuple):
    """The network as each fault sees it, with every source that is on conducting.

    For a fault current I, a row's value is `before` + I·`per_ampere`.
    """

    fed: Bools
    voltage_v: Numbers
    impedance_ohm: Numbers
    before: Numbers
    """[fault, row]"""
    per_ampere: Numbers
    """[fault, row]"""


class SolvedCases(NamedTuple):
    """Cases, by their first axis. The last axis is as in `Equivalents`."""

    fed: Bools
    port_v: Numbers
    rows: Numbers
    """[case, row, 1 + port]"""
    is_live: Bools
    """[case, row]"""


def in_one_state(closed: Bools, site: Ints, kind: int = 0) -> tuple[Cases, Ints]:
    """The cases of faults that share a switch state, and each fault's case."""
    is_used = np.bincount(site) > 0
    used = np.flatnonzero(is_used)
    cases = Cases(closed[None].repeat(len(used), 0), used, np.full(len(used), kind))
    return cases, (is_used.cumsum() - 1).take(site)


def without_rounding_a(current_a: Numbers) -> Numbers:
    """Sets what is negligible to zero, in place."""
    if current_a.dtype.kind == "c":
        np.copyto(current_a, 0, where=np.abs(current_a) < NEGLIGIBLE_A)
    else:  # spares a copy of a large table
        np.copyto(current_a, 0, where=(current_a < NEGLIGIBLE_A) & (current_a > -NEGLIGIBLE_A))
    return current_a


def solve_cases(network: Network, cases: Cases, rows: Ints, base: Bools | None = None) -> SolvedCases:
    """With the diodes as the cases have them. Neighbouring sites are solved together, since they share switches."""
    order, parts = cases.site.argsort(kind="stable"), []
    for start in range(0, len(order), _CASES_AT_ONCE):
        closed, site, kind = cases.take(order[start : start + _CASES_AT_ONCE])
        region = Region(network, network.ports[:, site, kind], base)
        is_changed = network.with_bends(closed) != region.base
        region.take_in(np.flatnonzero(is_changed.any(axis=0)))
        found = region.solve(is_changed[:, region.switches], np.arange(len(site)))
        is_live = region.is_live(found, rows)
        parts.append(
            (
                found.fed,
                found.port_v,
                (found.strengths @ region.read(rows).T).swapaxes(1, 2) * is_live[..., None],
                is_live,
            )
        )
    back = order.argsort()
    return SolvedCases(*(np.concatenate(each)[back] for each in zip(*parts, strict=True)))


def _combine(coefficients: Numbers, case: Ints, basis: Numbers) -> Numbers:
    """[quantity, fault]: each fault's `basis` [term, fault], weighted by its case's [case, quantity, term].

    A run of faults of one case, as in a sweep, is one matrix product.
    """
    values = np.empty((coefficients.shape[1], len(case)), np.result_type(coefficients, basis))
    changes = np.flatnonzero(case[1:] != case[:-1]) + 1
    if len(case) < _LONG_RUN * (len(changes) + 1):
        np.matmul(coefficients[case], basis.T[..., None], out=values.T[..., None])
    else:
        for start, end in pairwise([0, *changes.tolist(), len(case)]):
            np.matmul(coefficients[case[start]], basis[:, start:end], out=values[:, start:end])
    return values


def _seen(port_v: Numbers, case: Ints, draw: Draw) -> tuple[Numbers, Numbers]:
    """Each fault's Thevenin voltage and impedance."""
    along = _combine(port_v.swapaxes(1, 2), case, draw.shares)
    return along[0], draw.local_ohm - np.einsum("pf,pf->f", along[1:], draw.shares)


def thevenin(network: Network, cases: Cases, rows: Ints) -> Callable[[Ints, Floats], Thevenin]:
    """A function of each fault's case and fraction."""
    solved = solve_cases(network, cases, rows)

    def at(case: Ints, fraction: Floats) -> Thevenin:
        fed, draw = solved.fed[case], network.lines.draw(cases.site[case], cases.kind[case], fraction)
        voltage_v, impedance_ohm = _seen(solved.port_v, case, draw)
        per_ampere = _combine(solved.rows[..., 1:], case, draw.shares * fed).T
        return Thevenin(
            fed, voltage_v * fed, np.where(fed, impedance_ohm, 1), solved.rows[case, :, 0], per_ampere
        )

    return at


def solve_faults(network: Network, cases: Cases, faults: Faults, rows: Ints) -> Solution:
    """Each fault's current, and the values of these rows."""
    total = len(faults.case)
    step = max(_CASES_AT_ONCE, _NUMBERS_AT_ONCE // (rows.shape[1] + 2 * len(network.diodes) + 1))
    if total <= step:
        return _settled(network, cases, faults, rows)
    order = np.lexsort([faults.case, cases.site[faults.case]])  # so that few parts solve the same case
    parts = (
        _settled(network, *own, rows)
        for own in _in_parts(cases, faults, np.split(order, range(step, total, step)))
    )
    back = slice(None) if (np.diff(order) == 1).all() else order.argsort()
    return Solution(*(np.concatenate(each, axis=-1)[..., back] for each in zip(*parts, strict=True)))


def _in_parts(cases: Cases, faults: Faults, parts: list[Ints]) -> Iterator[tuple[Cases, Faults]]:
    for part in parts:
        used, case = np.unique(faults.case[part], return_inverse=True)
        yield cases.take(used), faults.take(part, case)


def _settled(network: Network, cases: Cases, faults: Faults, rows: Ints) -> Solution:
    """The pivoting."""
    diodes, cases = network.diodes, cases._replace(closed=network.with_bends(cases.closed))
    available, pending = cases.closed[:, diodes], np.arange(len(faults.case))
    base = network.usual_state
    if len(cases.site) > _FEW_CASES:
        base = settled_state(network, int(np.sort(cases.site)[len(cases.site) // 2]))
        cases = cases._replace(closed=cases.closed.copy())
        cases.closed[:, diodes] &= base[diodes]
    solution, is_wrong = _linear(network, base, cases, faults, rows, available)
    for attempt in count():
        if not is_wrong.any():
            break
        unsettled = np.flatnonzero(is_wrong.any(axis=0))
        is_wrong = is_wrong.T[unsettled]
        if attempt > len(diodes) + _SPARE_PIVOTS:
            # One at a time (Murty's rule) is slower, but cannot cycle.
            is_wrong &= is_wrong.cumsum(axis=1) == 1
        parent = faults.case[unsettled]
        firsts, case = distinct_rows(is_wrong, parent)
        cases, available = cases.take(parent[firsts]), available[parent[firsts]]
        cases.closed[:, diodes] ^= is_wrong[firsts]
        faults, pending = faults.take(unsettled, case), pending[unsettled]
        part, is_wrong = _linear(network, base, cases, faults, rows, available)
        for whole, piece in zip(solution, part, strict=True):
            whole[..., pending] = piece
    return solution


def settled_state(network: Network, site: int) -> Bools:
    """A base state for faults near a site: the usual one, with the rectifiers that such a fault leaves blocked.

    On a long line with unequal rectifiers that spares each case from changing the same far ones.
    """
    state, sources = network.usual_state, network.sources
    if len(network.diodes) <= _FEW_DIODES or (sources.emf_v == sources.emf_v[0]).all():
        return state
    cases, case = in_one_state(state[: len(network.topology.switches)], np.array([site]))
    arc_v = float(sources.emf_v.min()) / 2
    conducts = solve_faults(network, cases, Faults(case, np.full(1, 0.5), arc_v), differences([])).conducts
    state = state.copy()
    state[network.diodes] = conducts[:, 0]
    return network.without_islands(state)


def diode_rows(network: Network) -> Ints:
    """Each diode's current, then each one's gap, and then the potential that it feeds."""
    poles = network.poles
    pole = poles.switch.searchsorted(network.diodes)
    return differences(np.concatenate([poles.current[pole], poles.gap[pole], poles.ends[0, pole]]))


def diode_margins(rows: Numbers, is_live: Bools, conducts: Bools, available: Bools) -> Numbers:
    """[case, diode, 1 + port]: its current while it conducts, else its reverse voltage. Below zero it must change.

    `rows` and `is_live` are those of `diode_rows`; the other two are [case, diode]. A blocked rectifier conducts
    again once nothing else feeds its bus, since it may then be a fault's only feed.
    """
    count = conducts.shape[1]
    margins = np.where(conducts[..., None], rows[:, :count], -rows[:, count : 2 * count])
    is_cut_off = ~conducts & ~is_live[:, 2 * count :]
    margins[is_cut_off | ~available] = 0
    margins[is_cut_off & available, 0] = -1
    return margins


def fault_currents_a(solved: SolvedCases, faults: Faults, draw: Draw) -> Numbers:
    """[fault]: none where no source feeds it."""
    voltage_v, impedance_ohm = _seen(solved.port_v, faults.case, draw)
    drive_v, loop_ohm = voltage_v - faults.arc_voltage_v, impedance_ohm + faults.resistance_ohm
    current_a: Numbers = np.divide(
        drive_v, loop_ohm, out=np.zeros_like(loop_ohm), where=solved.fed.take(faults.case)
    )
    if current_a.dtype.kind != "c":
        np.maximum(current_a, 0, out=current_a)  # an arc is no source: too little voltage, and it goes out
    return current_a


def readings(rows: Numbers, case: Ints, draw: Draw, current_a: Numbers) -> Numbers:
    """[row, fault], from the `rows` of `SolvedCases`."""
    basis = np.ones((1 + len(draw.shares), len(case)), current_a.dtype)
    np.multiply(draw.shares, current_a, out=basis[1:])
    return _combine(rows, case, basis)


def _linear(
    network: Network, base: Bools, cases: Cases, faults: Faults, rows: Ints, available: Bools
) -> tuple[Solution, Bools]:
    """The solution with the diodes as `cases` has them, and [diode, fault], whether one is in the wrong state."""
    case, own, conducts = faults.case, rows.shape[1], cases.closed[:, network.diodes]
    solved = solve_cases(network, cases, np.hstack([rows, diode_rows(network)]), base)
    draw = network.lines.draw(cases.site.take(case), cases.kind.take(case), faults.fraction)
    current_a = fault_currents_a(solved, faults, draw)
    margins = diode_margins(solved.rows[:, own:], solved.is_live[:, own:], conducts, available)
    values = readings(np.concatenate([solved.rows[:, :own], margins], axis=1), case, draw, current_a)
    is_wrong = values[own:].real < -DIODE_MARGIN
    return Solution(solved.fed.take(case), current_a, values[:own], conducts.T.take(case, axis=1)), is_wrong
