"""Where along each cell every relay of a network picks up, and every diode must change. Not from a standard.

A test is a polynomial in the fault's position, so it changes only at its roots. Two bounds spare most of that work,
and neither can lose a pickup. The first takes all the faults of a region together: a meter strays from its base value
by no more than the sum of each excitation's effect on it, times that excitation's largest strength. The second takes
the coefficients of each remaining breaker's current and voltage, cell by cell.
"""

from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints, Numbers, ranges
from service.engine.protection.relays import Envelope, RelayTable, size, terms
from service.engine.traction import polynomials
from service.engine.traction.faults import DIODE_MARGIN, diode_margins, diode_rows
from service.engine.traction.phasors import NEGLIGIBLE_V
from service.engine.traction.region import Equivalents, Region

_SAME_ROOT = 1e-8
"""Twin tracks give roots that differ only by rounding."""
_TINY = 1e-30


class SequenceStep(NamedTuple):
    """One step of the faults of a region. A *trial* is one cell of one case."""

    found: Equivalents
    closed: Bools
    """[case, switch]: whatever a diode does."""
    conducts: Bools
    """[case, switch]"""
    case: Ints
    """[trial]"""
    draws: Numbers
    """[trial, point, 1 + port], from `scaled_draws`."""
    sheet: Ints
    """[trial]"""


class Pickups(NamedTuple):
    """The trials, cut into *pieces* within which nothing changes. They are sorted by trial, and then along it."""

    start: Floats
    """[piece]: twice its trial, plus the fraction of the cell at which it begins."""
    relays: Ints
    """Those that pick up anywhere, in rising order: the breaker times `most_relays`, plus the place among its own."""
    picked_up: Bools
    """[piece, relay]"""
    diodes: Ints
    """Switches."""
    must_change: Bools
    """[piece, diode]"""


class _Conditions(NamedTuple):
    """Each holds along one trial wherever all its crossing tests are met."""

    trial: Ints
    subject: Ints
    """The relay that picks up, or the diode that must change."""
    crossing: Floats
    """[coefficient, test]: those of their tests that may change sign."""
    owner: Ints
    """[test]: its condition."""


class Meters:
    """Each breaker's current, each bus's voltage and the `diode_rows`, as they answer a region's excitations."""

    def __init__(self, region: Region, table: RelayTable, sheets: Ints, memory_v: Numbers) -> None:
        """`sheets` are those in use. `memory_v` is [node]: its bus's voltage before a fault."""
        self._region, self._table, self._memory_v = region, table, memory_v
        network = region.network
        self._nodes = network.topology.breaker_nodes
        groups = network.relay_currents(range(len(self._nodes))), network.bus_voltages(), diode_rows(network)
        self._rows = np.hstack(groups)
        self._first_bus, self._first_diode = np.cumsum([group.shape[1] for group in groups[:2]]).tolist()
        self._response = region.read(self._rows)
        self._sizes = np.abs(self._response)
        least, reach, low, high = table.envelope[:, table.group[sheets]]
        self._envelope = Envelope(least.min(axis=0), reach.max(axis=0), low.max(axis=0), high.min(axis=0))

    def pickups(self, step: SequenceStep) -> Pickups:
        if (known := self._response.shape[1]) < self._region.excitations:
            added = self._region.read(self._rows, first=known)
            self._response, self._sizes = (
                np.hstack([self._response, added]),
                np.hstack([self._sizes, np.abs(added)]),
            )
        breakers, diodes = self._within_reach(step)
        return _cut(len(step.case), self._relays(step, breakers), self._diodes(step, diodes))

    def _within_reach(self, step: SequenceStep) -> tuple[Ints, Ints]:
        """The first bound: the breakers whose relays may pick up, and the places of the diodes that may change."""
        region, found = self._region, step.found
        draws = polynomials.through(step.draws.swapaxes(0, 1))
        turn = draws[..., 0].sum(axis=0).conj()
        least_ohm = np.maximum((draws[..., 0] * turn / np.abs(turn)).real, _TINY)
        largest = np.append(1, (np.abs(draws[..., 1:]) / least_ohm[..., None]).max(axis=(0, 1)))
        strongest = (largest @ np.abs(found.strengths)).max(axis=0)
        swing, base = self._sizes[:, 1:] @ strongest[1:], self._response[:, 0]
        always_live = region.is_live(
            found._replace(is_live=np.array([found.is_live.all(axis=0)])), self._rows
        )[0]

        level = np.abs(base) if region.network.is_ac else base
        low, high = np.where(always_live, level - swing, np.minimum(level - swing, 0)), np.abs(base) + swing
        if region.network.is_ac:
            low, high = np.maximum(low, 0) ** 2, high**2
        buses = self._first_bus + self._nodes
        breakers = np.flatnonzero(self._envelope.admits(high[: self._first_bus], low[buses], high[buses]))

        diodes, own = region.network.diodes, slice(self._first_diode, None)
        (least_a, _, _), (_, most_v, _) = low[own].reshape(3, -1), (level + swing)[own].reshape(3, -1)
        may_unblock = (most_v > DIODE_MARGIN) | ~always_live[own].reshape(3, -1)[2]
        may_change = np.where(region.base[diodes], least_a < -DIODE_MARGIN, may_unblock) | (
            region.slot[diodes] >= 0
        )
        return breakers, np.flatnonzero(may_change)

    def _coupling(self, step: SequenceStep, rows: Ints) -> tuple[Numbers, Bools]:
        """[case, 1 + port, row], and [case, row]: whether it is live."""
        strengths, is_live = step.found.strengths, self._region.is_live(step.found, self._rows[:, rows])
        coupling = strengths.reshape(-1, strengths.shape[-1]) @ self._response[rows].T
        return coupling.reshape(*strengths.shape[:2], len(rows)), is_live

    def _relays(self, step: SequenceStep, breakers: Ints) -> _Conditions:
        """The tests on which the pickups of these breakers' relays depend, as polynomials along each cell.

        Currents and bus voltages are found at the cell's sample points. A breaker whose bounds on them lie outside
        its relays' envelope is dropped. Each test of the others is a weighted sum of terms in I and U. An
        alternative can hold only if each of its tests has a positive coefficient, and a test whose coefficients are
        all positive holds throughout, so it is left out.
        """
        table, trials = self._table, np.flatnonzero(step.found.fed[step.case])
        case, draws = step.case[trials], step.draws[trials]
        nodes, bus = np.unique(self._nodes[breakers], return_inverse=True)
        coupling, is_live = self._coupling(step, np.concatenate([breakers, self._first_bus + nodes]))
        values = np.empty((draws.shape[1], len(trials), coupling.shape[-1]), coupling.dtype)
        np.matmul(draws, (coupling * is_live[:, None])[case], out=values.swapaxes(0, 1))
        loop_ohm, bus = draws[..., 0].T, bus + len(breakers)

        # The second bound: a ratio of polynomials lies among the ratios of their coefficients.
        ratios = polynomials.through(size(values))
        ratios /= np.maximum(polynomials.through(size(loop_ohm)), _TINY)[..., None]
        low, high = ratios.min(axis=0), ratios.max(axis=0)
        group = table.group[:, breakers][step.sheet[trials]]
        most_current = np.maximum(high[:, : len(breakers)], -low[:, : len(breakers)])
        may_pick_up = Envelope(*table.envelope[:, group]).admits(most_current, low[:, bus], high[:, bus])
        trial, own = np.nonzero(may_pick_up & step.closed[:, breakers][case])

        group, loop_ohm = group[trial, own], loop_ohm[:, trial]
        current_a, voltage_v = values[:, trial, own], values[:, trial, bus[own]]
        if self._region.network.is_ac:
            # With no voltage left, as in a bolted fault on its bus, a relay takes the direction from its memory.
            is_gone = np.flatnonzero((np.abs(voltage_v) < NEGLIGIBLE_V * np.abs(loop_ohm)).all(axis=0))
            angle = np.angle(self._memory_v[self._nodes[breakers[own[is_gone]]]])
            voltage_v[:, is_gone] = NEGLIGIBLE_V * np.exp(1j * angle) * loop_ohm[:, is_gone]
        seen = polynomials.through(terms(current_a, voltage_v, loop_ohm))
        weights = table.weights[:, : seen.shape[-1]]
        tests = np.empty((*seen.shape[:2], weights[0, 0].size))
        np.matmul(
            seen.swapaxes(0, 1), weights.reshape(*weights.shape[:2], -1)[group], out=tests.swapaxes(0, 1)
        )
        tests = tests.reshape(*seen.shape[:2], *weights.shape[2:])  # [coefficient, pair, test, alternative]

        pair, alternative = np.nonzero((tests.max(axis=0) > 0).all(axis=1))
        owner, test = np.nonzero(tests[:, pair, :, alternative].min(axis=1) <= 0)
        relay = breakers[own[pair]] * table.most_relays + table.relay[group[pair], alternative]
        return _Conditions(trials[trial[pair]], relay, tests[:, pair[owner], test, alternative[owner]], owner)

    def _diodes(self, step: SequenceStep, near: Ints) -> _Conditions:
        """Once a fault is no longer fed, all that matters is a blocked rectifier that could feed it again."""
        every = self._region.network.diodes
        diodes, rows = every[near], self._first_diode + near + len(every) * np.arange(3)[:, None]
        coupling, is_live = self._coupling(step, rows.ravel())
        coupling *= step.found.fed[:, None, None]
        margins = diode_margins(
            coupling.swapaxes(1, 2), is_live, step.conducts[:, diodes], step.closed[:, diodes]
        )
        margins[..., 0] += DIODE_MARGIN
        draws = polynomials.through(step.draws.real.swapaxes(0, 1))
        excess = np.empty((*draws.shape[:2], len(near)))
        np.matmul(draws.swapaxes(0, 1), -margins.real.swapaxes(1, 2)[step.case], out=excess.swapaxes(0, 1))
        trial, diode = np.nonzero((excess > 0).any(axis=0))
        tests = excess[:, trial, diode]
        owner = np.flatnonzero((tests <= 0).any(axis=0))
        return _Conditions(trial, diodes[diode], tests[:, owner], owner)


def _cut(trials: int, relays: _Conditions, diodes: _Conditions) -> Pickups:
    """Cuts the trials at every root, and reads each condition in the middle of each piece."""
    trial, crossing = np.append(relays.trial, diodes.trial), np.hstack([relays.crossing, diodes.crossing])
    owner = np.append(relays.owner, diodes.owner + len(relays.trial))
    test, x = polynomials.roots(crossing)
    is_inside = (x > _SAME_ROOT) & (x < 1 - _SAME_ROOT)
    start = np.sort(np.append(2.0 * np.arange(trials), (2 * trial[owner[test]] + x)[is_inside]))
    start = start[np.append(True, np.diff(start) > _SAME_ROOT)]
    of_piece = (start / 2).astype(np.intp)
    middle = (start + np.minimum(np.append(start[1:], np.inf), 2 * of_piece + 1)) / 2 - 2 * of_piece

    count = np.bincount(of_piece)
    first, lengths = (count.cumsum() - count)[trial], count[trial]
    condition, piece = ranges(first, lengths)
    test, entry = ranges((lengths.cumsum() - lengths)[owner], lengths[owner])
    holds = np.ones(len(piece), bool)
    holds[entry[polynomials.evaluate(crossing[:, test], middle[piece[entry]]) <= 0]] = False

    (own_relays, relay), (own_diodes, diode) = (
        np.unique(each.subject, return_inverse=True) for each in (relays, diodes)
    )
    table = np.zeros((len(start), len(own_relays) + len(own_diodes)), bool)
    table[piece[holds], np.append(relay, diode + len(own_relays))[condition[holds]]] = True
    is_new = np.append(True, (np.diff(of_piece) > 0) | (table[1:] != table[:-1]).any(axis=1))
    picked_up, must_change = np.hsplit(table[is_new], [len(own_relays)])
    return Pickups(start[is_new], own_relays, picked_up, own_diodes, must_change)
