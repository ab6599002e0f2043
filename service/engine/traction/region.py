"""The one solver: the whole network's response to faults on some sites, in any switch state. Not from a standard.

The equations are factorised in a base state. Whatever else happens is an *excitation* on top of that: an ampere drawn
at a site's port, or a unit in the equation of a switch's pole. That unit is a volt across a pole that the base state
has closed, or an ampere through one that it has open. To change k poles is to excite each just so strongly that its
current, or its gap, comes to zero. That is a k × k system, the Schur complement of the base matrix:

    P·u = −p        P: the response of those poles to one another;  p: their response to the sources or a port

A state that cuts off an island leaves its potential free, so that P·n = 0, where n is the change of the gaps as the
island floats. Adding n·nᵀ to P picks one solution and changes no current. Islands are found from the graph.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Ints, Numbers, distinct_rows
from service.engine.traction.equations import differences
from service.engine.traction.graphs import components_by_case
from service.engine.traction.network import SOURCES, Network

_LARGEST_BATCHED = 20
"""Up to so many changed poles, one call that solves every case beats a loop over their distinct states."""


class Equivalents(NamedTuple):
    """The first axis runs over the cases. One of 1 + port has the sources' part, then that of an ampere at each."""

    strengths: Numbers
    """[case, 1 + port, excitation]"""
    port_v: Numbers
    """[case, port, 1 + port]"""
    fed: Bools
    """[case]: whether a source reaches both conductors of the fault."""
    is_live: Bools
    """[case, group]: whether a source reaches a group of parts."""
    group: Ints
    """[part]"""


def _solve_by_state(matrices: Numbers, state: Ints, sides: Numbers) -> Numbers:
    """Each of `sides`, [case, k, cause], with the matrix of its state. A large matrix is factorised only once."""
    width = matrices.shape[-1]
    if width <= _LARGEST_BATCHED:
        return np.linalg.solve(matrices[state], sides)
    solved = np.empty_like(sides)
    for matrix, cases in zip(
        matrices, np.split(state.argsort(), np.bincount(state).cumsum()[:-1]), strict=True
    ):
        columns = np.linalg.solve(matrix, sides[cases].swapaxes(0, 1).reshape(width, -1))
        solved[cases] = columns.reshape(width, len(cases), -1).swapaxes(0, 1)
    return solved


class Region:
    """A *place* is one kind of fault on one site. Switches are taken in as they first need to change."""

    def __init__(self, network: Network, ports: Ints, base: Bools | None = None) -> None:
        """`ports` is [(plus, minus), place, port]. Any `base` without islands gives the same answers."""
        self.network = network
        self.base = network.usual_state if base is None else base
        self._factors = network.factors(self.base)
        self._unloaded = self._factors.solve(network.drive)
        pairs, port = np.unique(ports[0] * network.size + ports[1], return_inverse=True)
        self._ports = np.array(np.divmod(pairs, network.size))
        self._place_ports = 1 + port.reshape(ports.shape[1:])
        """[place, port]: its excitation. Number 0 is the sources."""
        self._place_parts = network.part[ports[:, :, 0]]

        self.switches = np.zeros(0, np.intp)
        """Those that can change. A *slot* is a place in this list."""
        self.slot = np.full(len(self.base), -1)
        """[switch]"""
        self._poles = np.zeros(0, np.intp)
        self._group = np.zeros(network.part_count, np.intp)
        self._answers = np.hstack([differences([0]), self._ports])
        """The row that answers each excitation: a port's voltage, or what a pole holds at zero once changed."""
        self._mutual: Numbers = np.zeros((0, 0))
        """[answer, excitation]"""

    @property
    def excitations(self) -> int:
        return len(self._answers[0])

    def read(self, rows: Ints, first: int = 0) -> Numbers:
        """[row, excitation]: their values for a unit of each. `first` may skip to a pole's excitation."""
        gaps = self.network.poles.gap[self._poles]
        if first:
            return self._factors.inverse(rows, gaps[first - 1 - self._ports.shape[1] :])
        count = self._ports.shape[1]
        block = self._factors.inverse(rows, np.concatenate([*self._ports, gaps]))
        unloaded = self._unloaded[rows[0]] - self._unloaded[rows[1]]
        return np.column_stack(
            [unloaded, block[:, count : 2 * count] - block[:, :count], block[:, 2 * count :]]
        )

    def take_in(self, switches: Ints) -> None:
        """Gives a slot to each of these that has none."""
        if not (new := switches[self.slot[switches] < 0]).size:
            return
        network, poles, new = self.network, self.network.poles, np.unique(new)
        self.slot[new] = np.arange(len(self.switches), len(self.switches) + len(new))
        added = np.flatnonzero(self.slot[poles.switch] >= len(self.switches))
        self.switches, self._poles = np.append(self.switches, new), np.append(self._poles, added)
        held = np.where(self.base[poles.switch[added]], poles.current[added], poles.gap[added])
        self._answers = np.hstack([self._answers, differences(held)])

        # Parts that no change can separate form one group, which leaves a small graph to search for islands.
        is_fixed = self.base[poles.switch] & (self.slot[poles.switch] < 0)
        ends = np.hstack([poles.parts[:, is_fixed], differences(network.earthed_parts, SOURCES)])
        (self._group,) = components_by_case(network.part_count, ends, np.ones((1, ends.shape[1]), bool))

    def solve(self, is_changed: Bools, place: Ints) -> Equivalents:
        """Each case is a fault at a place, with [case, slot] changed from the base state."""
        count, ports = len(place), self._place_ports[place]
        case, causes = np.arange(count)[:, None], np.column_stack([np.zeros(count, np.intp), ports])
        excited, answers, is_live = self._change(is_changed, causes)
        strengths = np.zeros((count, causes.shape[1], self.excitations), answers.dtype)
        strengths[case, np.arange(causes.shape[1]), causes] = 1
        strengths[case, :, excited] = answers
        port_v = self._mutual[ports[:, :, None], causes[:, None]]
        port_v += self._mutual[ports[:, :, None], excited[:, None]] @ answers
        parts = self._place_parts[:, place]
        fed = (is_live[case.T, self._group[parts]] & self.network.can_be_fed[parts]).all(axis=0)
        return Equivalents(strengths, port_v, fed, is_live, self._group)

    def at_each_port(self, is_changed: Bools) -> Numbers:
        """[(voltage, impedance), case, port]: each port's own Thevenin equivalent. A dead port has zeros."""
        ports = self._place_ports.ravel()
        excited, answers, is_live = self._change(
            is_changed, np.tile(np.append(0, ports), (len(is_changed), 1))
        )
        effect = self._mutual[ports, excited[:, :, None]]
        voltage_v = self._mutual[ports, 0] + (effect * answers[..., :1]).sum(axis=1)
        impedance_ohm = -self._mutual[ports, ports] - (effect * answers[..., 1:]).sum(axis=1)
        parts = self.network.part[self._ports[0, ports - 1]]
        is_live = is_live[:, self._group[parts]] & self.network.can_be_fed[parts]
        return np.where(is_live, [voltage_v, impedance_ohm], 0)

    def _change(self, is_changed: Bools, causes: Ints) -> tuple[Ints, Numbers, Bools]:
        """Solves P·u = −p for the excitations `causes`, [case, cause].

        Returns the changed poles' excitations [case, k], their strengths u [case, k, cause], and [case, group], whether
        a source reaches it. A case with fewer than k changes is filled up with others of no strength.
        """
        if len(self._mutual) < self.excitations:
            self._mutual = self.read(self._answers)
        example, state = distinct_rows(is_changed)
        is_changed = is_changed[example][:, self.slot[self.network.poles.switch[self._poles]]]
        width = is_changed.sum(axis=1).max(initial=0)
        pole = np.argsort(~is_changed, axis=1, kind="stable")[:, :width]
        is_used, excited = np.take_along_axis(is_changed, pole, axis=1), pole + 1 + self._ports.shape[1]
        effects = self._mutual[excited[state, :, None], causes[:, None]] * is_used[state, :, None]
        if not width:
            return excited[state], effects, np.ones((len(causes), self._group.max() + 1), bool)
        pivots = self._mutual[excited[:, :, None], excited[:, None]]
        is_live = self._pin_islands(pivots, is_changed, pole)
        pivots = np.where(is_used[:, :, None] & is_used[:, None], pivots, np.eye(width))
        return excited[state], _solve_by_state(pivots, state, -effects), is_live[state]

    def _pin_islands(self, pivots: Numbers, is_changed: Bools, pole: Ints) -> Bools:
        """Adds n·nᵀ to `pivots` for each island. Returns [case, group]: whether it is joined to the sources."""
        poles = self.network.poles
        ends, was_closed = self._group[poles.parts[:, self._poles]], self.base[poles.switch[self._poles]]
        island = components_by_case(self._group.max() + 1, ends, is_changed != was_closed)
        is_live: Bools = island == island[:, self._group[SOURCES], None]
        case = np.flatnonzero(~is_live.all(axis=1))[:, None]
        at = case, ends[:, pole[case[:, 0]]]
        end_island, shift = island[at], poles.shift[:, self._poles[pole[case[:, 0]]]] * ~is_live[at]
        pivots[case[:, 0]] += sum(
            (end_island[one, :, :, None] == end_island[other, :, None])
            * (shift[one, :, :, None] * shift[other, :, None])
            for one, other in product(range(2), repeat=2)
        )
        return is_live

    def is_live(self, found: Equivalents, rows: Ints) -> Bools:
        """[case, row]: false for a voltage that no source reaches, which has no meaning and counts as zero."""
        part = self.network.part[rows[0]]
        is_live: Bools = found.is_live[:, found.group[part]] & self.network.can_be_fed[part]
        return is_live
