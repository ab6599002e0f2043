"""The equations of a network with its trains, at many instants at once. Not from a standard.

The unknowns are the voltages V at the cuts of `reduction`, and the trains' currents J. A solution has

    J = I(U)    and    Y·V + Aᵀ·J = S(V)

for the trains' demand I and the sources' currents S. Newton's method eliminates each region's trains, which leaves a
sparse system for V whose pattern is the same wherever the trains are.

In DC these equations say that a potential, the circuit's co-content, is level, and the stable solutions are its
minima. In AC a train's current has the size that its demand gives for |U|, at a fixed angle to U. That is no analytic
function of U, so the method works on real and imaginary parts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from service.engine.arrays import Bools, Floats, Ints, Numbers
from service.engine.flow.demand import Demand
from service.engine.flow.elimination import (
    Band,
    as_complex_rows,
    as_real_columns,
    as_real_rows,
    solve_dense,
    solve_in_place,
)
from service.engine.flow.reduction import ReducedNetwork
from service.engine.traction.network import SOURCES

_REVERSE_SIEMENS = 2e-8
"""At any voltage that a train allows, it passes less than counts as a current."""
_AC_TURN = np.exp(0.25j * np.pi)
"""An admittance lies between 0 and −90°. Turned by this, it has a real part to pivot on."""


class Groups(NamedTuple):
    """Groups of equally many trains, each in one region at one instant. The last axis runs over the groups."""

    region: Ints
    instant: Ints
    coupling: Numbers
    """Z beside A, [train, train and then cut]"""

    @property
    def ohm(self) -> Numbers:
        return self.coupling[:, : len(self.coupling)]

    @property
    def shares(self) -> Numbers:
        return self.coupling[:, len(self.coupling) :]


class Cuts:
    """The cuts' equations without the trains. A rectifier of E behind R gives max(E − V, 0)/R."""

    def __init__(self, reduced: ReducedNetwork) -> None:
        sources, self.is_ac = reduced.network.sources, reduced.network.is_ac
        self.scale_v, parts = float(np.abs(sources.emf_v).max()), 2 if self.is_ac else 1
        self.band = Band(np.kron(reduced.pattern, np.ones((parts, parts), bool)))
        self.region_cuts = cuts = reduced.region_cuts
        self.region_unknowns = (parts * cuts[:, None] + np.arange(parts)[:, None]).reshape(-1, cuts.shape[1])
        """[real unknown of a region, region]"""
        columns = np.pad(self.region_unknowns, ((0, 1), (0, 0)), constant_values=self.band.size)
        self._region_slots = self.band.slot(self.region_unknowns[:, None], columns)
        """[real unknown of a region, the same and then the right side, region]"""

        siemens, self.start_v = reduced.siemens.copy(), reduced.cut_no_load_v
        if self.is_ac:
            self.ohm: Numbers = np.linalg.inv(siemens)
            matrix = self._as_equations(as_real_columns(siemens, 1j * siemens))
        else:
            self._add_rectifiers(reduced)
            siemens[self._rectifiers, self._rectifiers] -= self._rectifier_siemens[:, 0]
            matrix = siemens.copy()
            matrix[self._anchors, self._anchors] += _REVERSE_SIEMENS
        self._siemens, at = csr_array(siemens), matrix.nonzero()
        self._constant = np.zeros((self.band.slots, 1))
        self._constant[self.band.slot(*at), 0] = matrix[at]

    def _add_rectifiers(self, reduced: ReducedNetwork) -> None:
        """Each island of catenary has an *anchor*: its rectifier of the highest EMF, which leaks a little in reverse.

        An island with no load could otherwise float at any voltage that blocks its rectifiers.
        """
        sources, island, self._rectifiers = reduced.network.sources, reduced.island, reduced.rectifier_cuts
        self._emf_v = sources.emf_v[reduced.on, None]
        self._rectifier_siemens = 1 / sources.impedance_ohm[reduced.on, None]
        # At the lowest EMF every rectifier conducts.
        self.start_v = (island != SOURCES) * self._emf_v.min(initial=self.scale_v)
        highest = list(
            {island[self._rectifiers[each]]: each for each in self._emf_v[:, 0].argsort()}.values()
        )
        self._anchors, self._anchor_emf_v = self._rectifiers[highest], self._emf_v[highest]
        self._of_anchors = csr_array((island[:, None] == island[self._anchors]).astype(float))

    def rectifier_current_a(self, cut_v: Floats) -> Floats:
        """[rectifier that is on, instant]"""
        found: Floats = self._rectifier_siemens * np.maximum(self._emf_v - cut_v[self._rectifiers], 0)
        return found

    def surplus_a(self, cut_v: Numbers) -> Numbers:
        """S(V) − Y·V: what each cut has left for the trains."""
        found: Numbers
        if self.is_ac:
            found = self._siemens @ (self.start_v[:, None] - cut_v)
        else:  # a voltage that a whole island shares drives nothing, and would only bring rounding
            anchor_v = cut_v[self._anchors]
            found = self._siemens @ (self._of_anchors @ anchor_v - cut_v)
            found[self._rectifiers] += self.rectifier_current_a(cut_v)
            found[self._anchors] -= _REVERSE_SIEMENS * np.maximum(anchor_v - self._anchor_emf_v, 0)
        return found

    def linearised(self, cut_v: Numbers) -> Floats:
        """The entries of `band` for Newton's step, without the trains. Its unknowns are −ΔV."""
        entries = self._constant.repeat(cut_v.shape[1], axis=1)
        self.band.right_side(entries)[:] -= self._as_equations(self.surplus_a(cut_v))
        if not self.is_ac:
            conducts = cut_v[self._rectifiers] <= self._emf_v
            entries[self.band.slot(self._rectifiers, self._rectifiers)] += self._rectifier_siemens * conducts
        return entries

    def add_drawn(self, entries: Floats, groups: Groups, drawn: Numbers) -> None:
        """`drawn` is [cut, unknown and then none, group]: what each group draws from the cuts around it."""
        at = (self._region_slots * entries.shape[1]).take(groups.region, axis=2)
        at += groups.instant
        np.add.at(entries.ravel(), at.ravel(), self._as_equations(drawn).ravel())

    def _as_equations(self, current_a: Numbers) -> Floats:
        return as_real_rows(_AC_TURN * current_a) if self.is_ac else current_a


class Point(NamedTuple):
    """The unknowns with the voltages that follow from them; or a step in all three."""

    cut_v: Numbers
    """V, [cut, instant]"""
    current_a: Numbers
    """J, [load]"""
    voltage_v: Numbers
    """U, [load]"""

    def take(self, instants: Bools, loads: Ints) -> "Point":
        return Point(self.cut_v.compress(instants, axis=1), self.current_a[loads], self.voltage_v[loads])


class Step(NamedTuple):
    change: Point
    drop_v: Numbers
    """Z·ΔJ, [load]"""
    is_upright: Bools
    """[instant]: false where the Jacobian's determinant shows the point to be unstable. It is found only in AC."""


class Equations(NamedTuple):
    """Those of some instants. The loads are the arrays [train, group] of each of `groups`, end to end."""

    cuts: Cuts
    groups: list[Groups]
    instant: Ints
    demand: Demand
    rotation: Numbers
    """exp(−jφ), by which the demand's signed current is turned from the voltage."""

    def take(self, instants: Bools) -> tuple["Equations", Ints]:
        """Those of fewer instants, and the loads that they keep."""
        loads, renumbered, groups = np.flatnonzero(instants[self.instant]), instants.cumsum() - 1, []
        for region, instant, coupling in self.groups:
            if (kept := np.flatnonzero(instants[instant])).size:
                groups.append(Groups(region[kept], renumbered[instant[kept]], coupling.take(kept, axis=2)))
        instant = renumbered[self.instant[loads]]
        return Equations(self.cuts, groups, instant, self.demand.take(loads), self.rotation[loads]), loads

    def _with_loads(self) -> Iterator[tuple[Groups, slice]]:
        start = 0
        for each in self.groups:
            yield each, slice(start, start := start + len(each.coupling) * len(each.region))

    def scaled(self, change: Point, factor: Floats) -> Point:
        """`factor` is by instant."""
        of_load = factor[self.instant]
        return Point(factor * change.cut_v, of_load * change.current_a, of_load * change.voltage_v)

    def moved(self, point: Point, step: Step, length: Floats) -> Point:
        """`length` is by instant, in steps."""
        moved = self.scaled(step.change, length)
        for change, start in zip(moved, point, strict=True):
            change += start
        return moved

    def slope(self, point: Point, step: Step) -> Floats:
        """By instant, in DC: the potential's derivative along the step, I·ΔU + J·Z·ΔJ − surplus·ΔV."""
        by_load = (
            self.demand.current_a(point.voltage_v) * step.change.voltage_v + point.current_a * step.drop_v
        )
        at_cuts: Floats = np.einsum("ci,ci->i", self.cuts.surplus_a(point.cut_v), step.change.cut_v)
        return np.bincount(self.instant, by_load, len(at_cuts)) - at_cuts

    def _demanded(self, voltage_v: Numbers) -> tuple[Numbers, ...]:
        """I(U) and dI/dU. In AC there are two slopes, with ΔI = a·ΔU + b·ΔU*."""
        if not self.cuts.is_ac:
            return self.demand.current(voltage_v)
        size_v = np.abs(voltage_v)
        size_a, along_siemens = self.demand.current(size_v)
        unit, across_siemens = voltage_v / size_v, size_a / size_v
        a = self.rotation * (along_siemens + across_siemens) / 2
        b = self.rotation * (along_siemens - across_siemens) / 2 * unit**2
        return self.rotation * unit * size_a, a, b

    def swept(self, point: Point) -> Point:
        """In AC, the next point of the fixed-point iteration J ← I(U), in which the network is linear."""
        size_v, instants = np.abs(point.voltage_v), point.cut_v.shape[1]
        current_a = self.rotation * point.voltage_v * (self.demand.current_a(size_v) / size_v)
        added_a, drawn_a, parts = current_a - point.current_a, np.zeros_like(point.cut_v), []
        for groups, own in self._with_loads():
            own_a = added_a[own].reshape(len(groups.ohm), -1)
            at = self.cuts.region_cuts.take(groups.region, axis=1) * instants + groups.instant
            np.add.at(drawn_a.ravel(), at.ravel(), np.einsum("tcg,tg->cg", groups.shares, own_a).ravel())
            parts.append((groups, own, own_a, at))
        fall_v, voltage_v = self.cuts.ohm @ drawn_a, point.voltage_v.copy()
        for groups, own, own_a, at in parts:
            voltage_v[own] -= np.einsum(
                "tsg,sg->tg", groups.coupling, np.vstack([own_a, fall_v.take(at)])
            ).ravel()
        return Point(point.cut_v - fall_v, current_a, voltage_v)

    def newton_step(self, point: Point, damping: float = 1.0) -> Step:
        """With G = dI/dU, the trains' equations are (1 + G·Z)·ΔJ = I − J + G·A·ΔV.

        They give ΔJ as a function of ΔV, which goes into the equations of the cuts. A `damping` d below 1 scales G and
        I − J, which makes an implicit Euler step of dJ/dt = I(U) − J, of d/(1 − d) in time.
        """
        cuts, instants = self.cuts, point.cut_v.shape[1]
        demanded_a, *slopes = self._demanded(point.voltage_v)
        terms = [demanded_a - point.current_a, *slopes]
        if damping != 1:
            terms = [damping * term for term in terms]
        entries, sign, responses = cuts.linearised(point.cut_v), np.ones(instants), []
        for groups, own in self._with_loads():
            current_a, *own_terms = (
                each[own].reshape(len(groups.ohm), -1) for each in (point.current_a, *terms)
            )
            if cuts.is_ac:
                response, own_sign = _ac_response(groups, *own_terms)
                np.multiply.at(sign, groups.instant, own_sign)
            else:
                response = _dc_response(groups, *own_terms)
            responses.append((response[:, :-1], response[:, -1].copy()))
            response[:, -1] += current_a
            cuts.add_drawn(entries, groups, np.einsum("tcg,tug->cug", groups.shares, response))
        falls, pivots = cuts.band.solve(entries, definite=not cuts.is_ac)
        if cuts.is_ac:
            sign *= np.sign(pivots).prod(axis=0)
        return Step(*self._back_substituted(-falls, responses), sign > 0)

    def _back_substituted(
        self, unknowns: Floats, responses: list[tuple[Numbers, Numbers]]
    ) -> tuple[Point, Numbers]:
        """The step and Z·ΔJ, from ΔV as real rows. Each group's ΔJ is given per unknown, and as a constant."""
        as_values = as_complex_rows if self.cuts.is_ac else np.asarray
        cut_v = as_values(unknowns)
        current_a, drop_v, voltage_v = np.empty((3, len(self.instant)), cut_v.dtype)
        for (groups, own), (per_unknown, constant_a) in zip(self._with_loads(), responses, strict=True):
            own_a, own_drop_v, own_v = (
                each[own].reshape(constant_a.shape) for each in (current_a, drop_v, voltage_v)
            )
            at = self.cuts.region_unknowns.take(groups.region, axis=1) * unknowns.shape[1] + groups.instant
            around = unknowns.take(at)
            np.add(constant_a, np.einsum("tug,ug->tg", per_unknown, around), out=own_a)
            np.einsum("tsg,sg->tg", groups.ohm, own_a, out=own_drop_v)
            np.einsum("tcg,cg->tg", groups.shares, as_values(around), out=own_v)
        voltage_v -= drop_v
        return Point(cut_v, current_a, voltage_v), drop_v


def _with_unit_diagonal(system: Floats) -> tuple[Floats, Floats]:
    """From G·Z, G·A and I − J side by side: the matrix 1 + G·Z, and its right sides."""
    for row in range(size := len(system)):
        system[row, row] += 1
    return system[:, :size], system[:, size:]


def _dc_system(coupling: Floats, short_a: Floats, siemens: Floats) -> tuple[Floats, Floats]:
    system = np.empty((len(coupling), coupling.shape[1] + 1, coupling.shape[2]))
    np.multiply(siemens[:, None], coupling, out=system[:, :-1])
    system[:, -1] = short_a
    return _with_unit_diagonal(system)


def _dc_response(groups: Groups, short_a: Floats, siemens: Floats) -> Floats:
    """ΔJ, [train, unknown of the cuts and then none, group].

    Where a region is overloaded even between fixed cuts, its negative slopes are dropped, to go on downhill.
    """
    matrix, response = _dc_system(groups.coupling, short_a, siemens)
    if (pivots := solve_in_place(matrix, response)).min() <= 0:
        bad = np.flatnonzero(pivots.min(axis=0) <= 0)
        matrix, again = _dc_system(groups.coupling[..., bad], short_a[:, bad], np.maximum(siemens[:, bad], 0))
        solve_in_place(matrix, again)
        response[..., bad] = again
    return response


def _ac_response(groups: Groups, short_a: Numbers, a: Numbers, b: Numbers) -> tuple[Numbers, Floats]:
    """Likewise, with the sign of each group's determinant."""
    direct, mirrored = a[:, None] * groups.coupling, b[:, None] * groups.coupling.conj()
    scaled = as_real_columns(direct + mirrored, 1j * (direct - mirrored))
    system = as_real_rows(np.concatenate([scaled, short_a[:, None]], axis=1))
    response, sign = solve_dense(*_with_unit_diagonal(system))
    return as_complex_rows(response), sign
