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
    """The cuts' equations without the trains.

    A rectifier gives max(E − V, 0)/R, and each bend of its characteristic adds a like *ramp* with a negative slope.
    """

    def __init__(self, reduced: ReducedNetwork) -> None:
        sources, self.is_ac = reduced.network.sources, reduced.network.is_ac
        self.scale_v = float(np.abs(sources.emf_v).max())
        parts = 2 if self.is_ac else 1
        self.band = Band(np.kron(reduced.pattern, np.ones((parts, parts), bool)))
        self.region_unknowns = (parts * reduced.region_cuts[:, None] + np.arange(parts)[:, None]).reshape(
            -1, reduced.region_cuts.shape[1]
        )
        """[real unknown of a region, region]"""
        columns = np.pad(self.region_unknowns, ((0, 1), (0, 0)), constant_values=self.band.size)
        self._region_slots = self.band.slot(self.region_unknowns[:, None], columns)
        """[real unknown of a region, the same and then the right side, region]"""

        siemens, self.start_v = reduced.siemens.copy(), reduced.cut_no_load_v
        if self.is_ac:
            matrix = self._as_equations(as_real_columns(siemens, 1j * siemens))
        else:
            self._add_rectifiers(reduced)
            siemens[reduced.rectifier_cuts, reduced.rectifier_cuts] -= 1 / sources.impedance_ohm[reduced.on]
            matrix = siemens
        self._siemens, at = csr_array(siemens), matrix.nonzero()
        self._constant = np.zeros((self.band.slots, 1))
        self._constant[self.band.slot(*at), 0] = matrix[at]
        if not self.is_ac:
            self._constant[self._diagonal[self._anchors]] += _REVERSE_SIEMENS

    def _add_rectifiers(self, reduced: ReducedNetwork) -> None:
        sources, ramps = reduced.network.sources, []
        for source, cut in zip(np.flatnonzero(reduced.on).tolist(), reduced.rectifier_cuts, strict=True):
            knee_v, ohm, knee_a = sources.emf_v[source], sources.impedance_ohm[source], 0.0
            ramps.append((source, cut, knee_v, 1 / ohm))
            for current_a, added_ohm in sorted(sources.bends[source]) if sources.bends else ():
                knee_v, knee_a = knee_v - ohm * (current_a - knee_a), current_a
                ramps.append((source, cut, knee_v, 1 / (ohm + added_ohm) - 1 / ohm))
                ohm += added_ohm
        table = np.array(ramps).reshape(-1, 4)
        (source, self._ramp_cut), self._knee_v = table[:, :2].T.astype(np.intp), table[:, 2:3]
        ramp, size = np.arange(len(table)), self.band.size
        self._of_sources = csr_array((table[:, 3], (source, ramp)), shape=(len(reduced.on), len(ramp)))
        self._of_cuts = csr_array((table[:, 3], (self._ramp_cut, ramp)), shape=(size, len(ramp)))
        self._diagonal = self.band.slot(np.arange(size), np.arange(size))
        # At the lowest EMF every rectifier conducts.
        self.start_v = (reduced.island != SOURCES) * sources.emf_v[reduced.on].min(initial=self.scale_v)
        self._hold_islands(reduced)

    def _hold_islands(self, reduced: ReducedNetwork) -> None:
        """Each island of catenary has an *anchor*: its rectifier of the highest EMF, which leaks a little in reverse.

        An island with no load could otherwise float at any voltage that blocks its rectifiers.
        """
        emf_v, cuts = reduced.network.sources.emf_v[reduced.on], reduced.rectifier_cuts
        anchors = list({reduced.island[cuts[each]]: each for each in emf_v.argsort()}.values())
        self._anchors, self._anchor_v = cuts[anchors], emf_v[anchors, None]
        self._of_anchors = csr_array((reduced.island[:, None] == reduced.island[self._anchors]).astype(float))

    def _below_knees_v(self, cut_v: Floats) -> Floats:
        found: Floats = np.maximum(self._knee_v - cut_v[self._ramp_cut], 0)
        return found

    def rectifier_current_a(self, cut_v: Floats) -> Floats:
        """[source, instant]"""
        found: Floats = self._of_sources @ self._below_knees_v(cut_v)
        return found

    def surplus_a(self, cut_v: Numbers) -> Numbers:
        """S(V) − Y·V: what each cut has left for the trains."""
        found: Numbers
        if self.is_ac:
            found = self._siemens @ (self.start_v[:, None] - cut_v)
        else:  # a voltage that a whole island shares drives nothing, and would only bring rounding
            anchor_v = cut_v[self._anchors]
            found = self._siemens @ (self._of_anchors @ anchor_v - cut_v)
            found += self._of_cuts @ self._below_knees_v(cut_v)
            found[self._anchors] -= _REVERSE_SIEMENS * np.maximum(anchor_v - self._anchor_v, 0)
        return found

    def linearised(self, cut_v: Numbers) -> Floats:
        """The entries of `band` for Newton's step, without the trains. Its unknowns are −ΔV."""
        entries = self._constant.repeat(cut_v.shape[1], axis=1)
        self.band.right_side(entries)[:] -= self._as_equations(self.surplus_a(cut_v))
        if not self.is_ac:
            entries[self._diagonal] += self._of_cuts @ (cut_v[self._ramp_cut] <= self._knee_v)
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
