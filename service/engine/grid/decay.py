"""The periodic current of a network fault in time, RD 153 5.5 to 5.7, 6.6 and 6.7, and Ib of IEC 60909-0.

Each machine that a fault affects becomes a source of γ times its initial current I, and the rest of the network
answers. With s the part of a machine's current that reaches the fault, the fault's own current changes by

    γ_fault = |1 + Σ w·(γ − 1)|,    w = s·I/I_fault

That is (5.24) for a radial machine, and (5.28) for motors and a system behind a common impedance. IEC 60909-0 has
the same sum, with s found while every machine's impedance stays in the network: w = ΔU″/(c·Un/√3)·I/I_fault.

(5.28) lets a decayed motor draw nothing, though it takes its load again from what voltage U is left. For the least
current a motor is therefore its admittance before the fault, Y_load, beside a source of γ·(I + Y_load·U). This is not
from a standard. It is (5.28) again for a motor with no load, and for a fault at its terminals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from service.engine.arrays import Bools, Complexes, Floats, Ints
from service.engine.grid.inverse import SingularError
from service.engine.grid.machines import (
    KNOTS_S,
    NEAR_FAULT_RATIO,
    Q_IS_ONE_MW,
    FieldData,
    field_decay,
    least_decay,
    typical_decay,
)
from service.engine.grid.network import Grid

Rule = Literal["least", "greatest", "iec_60909"]
"""RD 153's min and max regimes, in which every doubt goes toward less and toward more current; and IEC's Ib."""

_THRESHOLD_PU = 0.05
"""A fault that changes a machine's current by less than this part of its rating leaves it its EMF."""
COARSE_THRESHOLD_PU = 0.25
"""In its place for the least current, where that would follow too many machines."""
_NEGLIGIBLE_PU = 0.01
"""A machine that feeds a fault less than this part of its rating is not followed for that reason."""
_GAUSS_POINTS = 4
_NUMBERS_AT_ONCE = 2**19
_MOST_PAIRS = 4_000_000
"""The followed machines of all the faults together."""
_MOST_CUBES = 1e10
"""The sum, over the faults, of the cube of the count of followed machines. Beyond it `COARSE_THRESHOLD_PU` holds."""


class TooManyMachinesError(Exception):
    """Too many machines lie near too many faults."""


@dataclass(frozen=True)
class Machines:
    """One entry for each machine, or group of like ones."""

    branch: Ints
    rated_ka: Floats
    pole_pair_mw: Floats
    motor: Bools
    given: Floats
    """The caller's γ at `given_at_s`, or NaN."""
    field: Floats
    """A row of `FieldData` for each machine, or of NaN."""
    given_at_s: float
    rule: Rule

    def _curves(self, which: Ints, ratio: Floats, time_s: Floats) -> Floats:
        least = self.rule == "least"
        decay = (least_decay if least else typical_decay)(ratio, self.pole_pair_mw[which], time_s)
        given, known = ~np.isnan(self.given[which]), ~np.isnan(self.field[which, 0])
        decay[given] = 1 + (self.given[which[given], None] - 1) * np.minimum(time_s / self.given_at_s, 1)
        field = FieldData(*self.field[which[known]].T[:, :, None])
        decay[known] = field_decay(ratio[known, None], field, time_s, least=least)
        return decay

    def decay(self, which: Ints, ratio: Floats, time_s: Floats) -> Floats:
        """γ, shape (machines, times), where each gives `ratio` times its rated current at first.

        Below twice its rating a machine follows its curve for the least current, though never above 1. For the
        greatest it keeps its current, up to what it would have left from twice its rating.
        """
        remote = (ratio < NEAR_FAULT_RATIO)[:, None]
        if self.rule != "greatest":
            decay = self._curves(which, ratio, time_s)
            return np.where(remote, np.minimum(decay, 1), decay)
        decay = self._curves(which, np.maximum(ratio, NEAR_FAULT_RATIO), time_s)
        return np.where(remote, np.minimum(decay * NEAR_FAULT_RATIO / ratio[:, None], 1), decay)

    def least_near_fault_current_pu(self, which: slice, time_s: Floats) -> Floats:
        """The least that each has left at these times, over its rated current, when it starts from twice that."""
        numbers = np.arange(len(self.branch))[which]
        return np.asarray(
            NEAR_FAULT_RATIO
            * self._curves(numbers, np.full(len(numbers), float(NEAR_FAULT_RATIO)), time_s).min(axis=1)
        )

    @property
    def decays_when_remote(self) -> Bools:
        """Induction motors lose their flux in any fault. A reading of γ holds as far as the rule lets it."""
        given = ~np.isnan(self.given) & (self.motor | (self.rule == "least"))
        return given | (self.pole_pair_mw < Q_IS_ONE_MW)


class Times(NamedTuple):
    """Instants of interest, among the times at which to sample a current for its integral."""

    time_s: Floats
    """Rising."""
    ends: Ints
    """The instants' places in `time_s`."""
    weights: Floats
    """Shape (times, instants): samples times these are the integrals from 0 to each instant."""


def sample_times(ends_s: Sequence[float]) -> Times:
    """Gauss's rule between the knots of γ, and then over spans that double. `ends_s` must rise."""
    knots = np.append(KNOTS_S, 2.0 ** np.arange(-1, 5))
    edges = np.union1d(knots[knots < ends_s[-1]], ends_s)
    places, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    half = np.diff(edges)[:, None] / 2
    time_s = np.append(edges[:-1, None] + half * (1 + places), ends_s)
    weights = np.append(half * weights, np.zeros(len(ends_s)))[:, None] * (time_s[:, None] < ends_s)
    order = np.argsort(time_s, kind="stable")
    return Times(time_s[order], np.argsort(order)[-len(ends_s) :], weights[order])


def instants(end_s: float) -> tuple[Floats, Floats]:
    """Times and weights that integrate from 0 to one end, which comes last."""
    times = sample_times([end_s])
    return times.time_s, times.weights[:, 0]


class _Pairs(NamedTuple):
    """One entry for each machine that each fault affects, in the order of the faults."""

    fault: Ints
    machine: Ints
    transfer_ohm: Complexes
    current_ka: Complexes
    source_ka: Complexes
    """The part of the machine's current that decays: I + Y_load·U."""


def _load_admittance(grid: Grid, machines: Machines) -> Complexes:
    """Y_load of each machine. It is 0 but in the min regime, for a motor that draws magnetising current."""
    node_kv, branch_ka = grid.prefault[:2]
    before_kv = node_kv[grid.topology.positive.nodes[machines.branch, 0]]
    admittance = branch_ka[machines.branch] / np.where(before_kv == 0, 1, before_kv)
    takes_load = machines.motor & machines.decays_when_remote & (admittance.imag < 0)
    return np.where(takes_load & (machines.rule == "least"), admittance, 0)


def _solve(matrix: Complexes, right: Complexes) -> Complexes:
    try:
        return np.asarray(np.linalg.solve(matrix, right))
    except np.linalg.LinAlgError:
        raise SingularError from None


class MachineDecay:
    """The machines' decay in many faults. `positive_ka` is each one's initial I1, and `loop_ohm` its Z1 + ΔZ.

    I1 decides how near a machine is, RD 153 5.9.5. Converters neither decay nor bring a machine nearer.
    """

    def __init__(
        self,
        grid: Grid,
        machines: Machines,
        nodes: Ints,
        positive_ka: Complexes,
        loop_ohm: Complexes,
        times: Times,
    ) -> None:
        self.machines, self.times = machines, times
        self._positive_ka, self._loop_ohm = positive_ka, loop_ohm
        self._admittance = 1 / grid.circuit.positive.impedance[machines.branch]
        self._load_admittance = _load_admittance(grid, machines)
        self._among_ohm = np.empty((len(machines.branch),) * 2, complex)
        """The impedance matrix between the machines' nodes."""
        self.threshold_pu = _THRESHOLD_PU
        pairs = self._find_pairs(grid, nodes)
        if machines.rule == "least" and (
            pairs is None or (np.bincount(pairs.fault).astype(float) ** 3).sum() > _MOST_CUBES
        ):
            del pairs  # so that two sets are never held
            self.threshold_pu = COARSE_THRESHOLD_PU
            pairs = self._find_pairs(grid, nodes)
        if pairs is None:
            raise TooManyMachinesError
        self._pairs = pairs
        self._count = np.bincount(self._pairs.fault, minlength=len(nodes))
        self._first = np.cumsum(self._count) - self._count

    @property
    def affected(self) -> Ints:
        """The machines that are followed in any of the faults."""
        return np.unique(self._pairs.machine)

    def _followed(self, which: slice, drawn_ka: Complexes, total_ka: Complexes, feeding: Bools) -> Bools:
        """Which machines become current sources, shape (faults, machines)."""
        machines = self.machines
        rated_ka, decays = machines.rated_ka[which], machines.decays_when_remote[which]
        feeding = feeding & (np.abs(total_ka) >= _NEGLIGIBLE_PU * rated_ka)
        followed: Bools = (np.abs(total_ka) >= NEAR_FAULT_RATIO * rated_ka) & (drawn_ka != 0)
        if machines.rule == "greatest":
            # A remote machine that stays below what a near one has left is better served by its EMF.
            falls: Bools = (
                np.abs(total_ka) > machines.least_near_fault_current_pu(which, self.times.time_s) * rated_ka
            )
            return followed | (decays & feeding & falls)
        affected: Bools = np.abs(drawn_ka) >= self.threshold_pu * rated_ka
        if machines.rule == "iec_60909":
            return followed | (decays & affected)
        # With its EMF kept, a remote machine would make up for those that decay.
        return followed | (decays & feeding) | affected

    def _find_pairs(self, grid: Grid, nodes: Ints) -> _Pairs | None:
        """Each fault with each machine that is followed in it, sorted by fault; None beyond `_MOST_PAIRS`.

        By superposition, a fault's current I draws Y·Z·I from a machine, with Y the machine's admittance and Z the
        transfer impedance between their nodes. That adds to its current before the fault. The machines' columns of
        the impedance matrix come a block at a time, and also fill `_among_ohm`.
        """
        branch = self.machines.branch
        at, before_ka = grid.topology.positive.nodes[branch, 0], -grid.prefault[1][branch]
        own_ka = (self._positive_ka * (1 - grid.converter_share(nodes)))[:, None]
        open_circuit_kv = own_ka * self._loop_ohm[:, None]
        none = np.zeros(0, np.intp)
        found, count = [_Pairs(none, none, *np.zeros((3, 0), complex))], 0
        for which, block in grid.positive.factor.columns(at):
            self._among_ohm[:, which], transfer_ohm = block[at], block[nodes]
            drawn_ka = self._admittance[which] * transfer_ohm * own_ka
            total_ka = before_ka[which] + drawn_ka
            feeding = (transfer_ohm * total_ka * open_circuit_kv.conj()).real > 0
            pair = fault, machine = np.nonzero(self._followed(which, drawn_ka, total_ka, feeding))
            machine = machine + which.start
            load_share = self._load_admittance[machine] / self._admittance[machine]
            source_ka = np.where(load_share != 0, drawn_ka[pair] * (1 - load_share), total_ka[pair])
            found.append(_Pairs(fault, machine, transfer_ohm[pair], total_ka[pair], source_ka))
            if (count := count + len(fault)) > _MOST_PAIRS:
                return None
        columns = [np.concatenate(column) for column in zip(*found, strict=True)]
        found.clear()  # so that the pairs are never held more than twice
        order = np.argsort(columns[0], kind="stable")
        return _Pairs(*(column[order] for column in columns))

    def _batches(self) -> Iterator[Ints]:
        """Faults that affect equally many machines, so many at a time as memory allows."""
        for count in np.unique(self._count[self._count > 0]).tolist():
            faults = np.flatnonzero(self._count == count)
            step = max(1, _NUMBERS_AT_ONCE // (count * (count + len(self.times.time_s))))
            yield from np.split(faults, range(step, len(faults), step))

    def _rows(self, faults: Ints) -> Ints:
        """The places of a batch's pairs, shape (faults, machines)."""
        return np.asarray(self._first[faults, None] + np.arange(self._count[faults[0]]))

    def _feedback(self, faults: Ints) -> Complexes:
        """1 − Z·(Y − Y_load), which takes the machines' admittances Y out of the faulted network Z between them.

        Shape (faults, machines, machines).
        """
        rows = self._rows(faults)
        which, transfer = self._pairs.machine[rows], self._pairs.transfer_ohm[rows]
        through_fault = transfer[:, :, None] * transfer[:, None, :] / self._loop_ohm[faults, None, None]
        faulted_ohm = self._among_ohm[which[:, :, None], which[:, None, :]] - through_fault
        taken_out = (self._admittance - self._load_admittance)[which]
        return np.asarray(np.eye(rows.shape[1]) - faulted_ohm * taken_out[:, None, :])

    def _changes(self, faults: Ints) -> tuple[Complexes, Floats]:
        """w, shape (faults, machines), and γ − 1, shape (faults, machines, times)."""
        rows, machines = self._rows(faults), self.machines
        which, current_ka = self._pairs.machine[rows], self._pairs.current_ka[rows]
        share = self._pairs.transfer_ohm[rows] / self._loop_ohm[faults, None]
        if machines.rule != "iec_60909":
            share = _solve(self._feedback(faults), share[:, :, None])[:, :, 0]
        weight = share * self._pairs.source_ka[rows] / self._positive_ka[faults, None]
        ratio = np.maximum(np.abs(current_ka) / machines.rated_ka[which], 1e-9)
        change = machines.decay(which.ravel(), ratio.ravel(), self.times.time_s).reshape(*rows.shape, -1) - 1
        if machines.rule == "least":
            # A machine that still draws current takes it from the fault, so it stays unless its loss gives less.
            feeding_only = change * (weight.real > 0)[:, :, None]
            less = _fault_factor(weight, feeding_only) < _fault_factor(weight, change)
            change = np.where(less[:, None, :], feeding_only, change)
        return weight, change

    def factors(self) -> Floats:
        """γ of each fault's whole current, shape (faults, times)."""
        factors = np.ones((len(self._count), len(self.times.time_s)))
        for faults in self._batches():
            factors[faults] = _fault_factor(*self._changes(faults))
        return factors

    def emf_changes(self, fault: int) -> tuple[Ints, Complexes]:
        """Branches, and the changes in their EMFs that give one fault's decay, shape (times, branches)."""
        faults = np.array([fault])
        rows = self._rows(faults)[0]
        which = self._pairs.machine[rows]
        if not len(rows):
            return which, np.zeros((len(self.times.time_s), 0), complex)
        injected_ka = self._changes(faults)[1][0] * self._pairs.source_ka[rows, None]
        if self.machines.rule != "iec_60909":
            injected_ka = _solve(self._feedback(faults)[0].T, injected_ka)
        return self.machines.branch[which], injected_ka.T / self._admittance[which]


def _fault_factor(weight: Complexes, change: Floats) -> Floats:
    return np.asarray(np.abs(1 + np.einsum("fm,fmt->ft", weight, change)))
