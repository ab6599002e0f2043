"""The exact trip sequence of every fault on some sites. The method is not from a standard.

Each stage is a steady state. A relay's timer runs while it stays picked up. Its command is final, and the breaker
opens an opening time later. Whole intervals of positions are followed, each on its own clock: at every step an interval
is split wherever a relay's pickup changes along it, and neighbours with the same future are joined again. It ends
once its fault is no longer fed, or nothing more can open.

Faults that lie near one another are followed together as a region. The whole network is always solved.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from service.engine.arrays import Bools, Floats, Ints, Numbers, distinct_rows, ranges
from service.engine.protection.commands import Commands, backed_up, intertripped
from service.engine.protection.outcomes import (
    SAME_INSTANT_S,
    Jobs,
    Outcomes,
    PickedUp,
    ProtectedNetwork,
    Trips,
)
from service.engine.protection.pickups import Meters, Pickups, SequenceStep
from service.engine.traction.cells import QUADRATIC, QUARTIC, cells_of, scaled_draws
from service.engine.traction.faults import settled_state
from service.engine.traction.region import Region

Watcher = Callable[[Jobs, PickedUp], None]

_CELLS_AT_ONCE, _SITES_AT_ONCE = 600, 64
"""The size of a region. It affects only time and memory."""
_FEW_CHANGES = 8
_SHORTEST = 1e-7
"""No interval is split nearer to its end than this share of its cell, which is a millimetre in 10 km."""
_BLOCK_PIVOTS = 20
"""After so many steps in which only diodes change, they change one at a time, which cannot cycle (Murty's rule)."""


class _Intervals(NamedTuple):
    """Those that are still being followed, sorted by job and position. The first axis runs over them."""

    job: Ints
    cell: Ints
    start: Floats
    """As a fraction of the cell."""
    end: Floats
    now_s: Floats
    closed: Bools
    """[interval, slot], as are the next three."""
    blocked: Bools
    told_s: Floats
    told_by: Ints
    """The relay, numbered as in `Pickups`."""
    due_s: Floats
    """[interval, timer]: when its relay gives its command if it stays picked up."""

    def take(self, which: Ints | Bools) -> "_Intervals":
        return _Intervals._make(column[which] for column in self)

    def joined(self) -> "_Intervals":
        """Neighbours that are alike in all else become one."""
        alike = np.flatnonzero((self.start[1:] == self.end[:-1]) & (self.job[1:] == self.job[:-1]))
        for column in (
            self.cell,
            self.now_s,
            self.told_s,
            self.due_s,
            self.told_by,
            self.blocked,
            self.closed,
        ):
            is_same = column[alike] == column[alike + 1]
            alike = alike[is_same if column.ndim == 1 else is_same.all(axis=1)]
        if not alike.size:
            return self
        return self.take(np.delete(np.arange(len(self.job)), alike + 1))._replace(
            end=np.delete(self.end, alike)
        )


def simulate_trips(
    protected: ProtectedNetwork,
    jobs: Jobs,
    watch: Watcher | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Outcomes:
    """How every fault of every job ends. `watch` is shown every pickup on the way, and `on_progress` the share done."""
    if not len(jobs.site):
        none = np.zeros(0, np.intp)
        return Outcomes(none, jobs.start, jobs.end, jobs.end, Trips(none, none, jobs.end, none, none))
    regions, parts, intervals = _regions(protected, jobs), [], 0
    for own in regions:
        found = _Sequence(protected, jobs.take(own), watch).outcomes()
        trips = found.trips._replace(interval=found.trips.interval + intervals)
        parts.append(found._replace(job=own[found.job], trips=trips))
        intervals += len(found.job)
        if on_progress:
            on_progress(len(parts) / len(regions))
    *columns, all_trips = zip(*parts, strict=True)
    whole = Outcomes._make(
        [*map(np.concatenate, columns), Trips._make(map(np.concatenate, zip(*all_trips, strict=True)))]
    )
    return whole.take(whole.job.argsort(kind="stable"))


def _regions(protected: ProtectedNetwork, jobs: Jobs) -> list[Ints]:
    """The jobs in groups that lie close together, since a step's cost grows with all the switches that it involves.

    On a long line, the states that change many switches are kept apart from those that change few.
    """
    network = protected.network
    sites, site = np.unique(jobs.site, return_inverse=True)
    own = [network.topology.sites[each] for each in sites.tolist()]
    line, km = np.array([(each.line, each.from_km) for each in own])[site].T
    cells = np.array([len(network.lines.cells(each)) - 1 for each in sites.tolist()])[site]
    usual = network.topology.normally_closed
    changes_many = np.array(
        [np.count_nonzero(state.closed != usual) > _FEW_CHANGES for state in protected.states]
    )
    order = np.lexsort([site, km, line, changes_many[jobs.state]])
    is_new_site = np.diff(site[order], prepend=-1) != 0
    size = np.maximum(cells[order] / _CELLS_AT_ONCE, is_new_site / _SITES_AT_ONCE).cumsum()
    region = np.ceil(size / size[-1] * np.ceil(size[-1]))
    return np.split(order, np.flatnonzero(np.diff(region)) + 1)


class _Sequence:
    """The jobs of one region."""

    def __init__(self, protected: ProtectedNetwork, jobs: Jobs, watch: Watcher | None) -> None:
        self._protected, self._jobs, self._watch = protected, jobs, watch
        network = protected.network
        paths = np.column_stack([jobs.site, jobs.kind, jobs.arc_voltage_v, jobs.resistance_ohm, jobs.sheet])
        _, first, self._path = np.unique(paths, axis=0, return_index=True, return_inverse=True)
        self._paths = jobs.take(first)
        """One job for each distinct site, kind, arc, resistance and sheet. Jobs that share these share their cells."""
        points = QUARTIC if network.is_ac else QUADRATIC
        self._cells, self._cell_path = cells_of(network.lines, self._paths.site, self._paths.kind, points)
        ports = network.ports[:, self._paths.site, self._paths.kind]
        self._region = Region(network, ports, settled_state(network, int(jobs.site[len(jobs.site) // 2])))
        self._meters = Meters(self._region, protected.relays, np.unique(jobs.sheet), protected.no_load_v)
        self._usually_closed = self._region.base.copy()
        """[switch]: in every interval, unless the switch has a slot."""
        self._usually_closed[network.diodes] = True
        self._opening_s = np.zeros(network.switch_count)
        self._opening_s[: len(protected.opening_time_s)] = protected.opening_time_s
        self._timers = np.zeros(0, np.intp)
        """The relay of each column of `due_s`."""

    def outcomes(self) -> Outcomes:
        ended = _Intervals._make(
            map(np.concatenate, zip(*map(self._widened, list(self._follow())), strict=True))
        )
        start, end = (self._cells.on_site(ended.cell, x) for x in (ended.start, ended.end))
        ended = ended._replace(cell=0 * ended.cell, start=start, end=end, now_s=ended.now_s.round(9))
        ended = ended._replace(
            closed=ended.closed[:, :0], blocked=ended.blocked[:, :0], told_s=ended.told_s.round(9)
        )
        ended = ended.take(np.lexsort([start, ended.job])).joined()

        interval, slot = np.nonzero(np.isfinite(ended.told_s))
        switch = self._region.switches[slot]
        opened_s = (ended.told_s[interval, slot] + self._opening_s[switch]).round(9)
        opened_s[switch == self._jobs.stuck[ended.job[interval]]] = np.inf
        sender, relay = np.divmod(ended.told_by[interval, slot], self._protected.relays.most_relays)
        return Outcomes(
            ended.job, ended.start, ended.end, ended.now_s, Trips(interval, switch, opened_s, sender, relay)
        )

    def _at_the_start(self) -> _Intervals:
        jobs, region, cells = self._jobs, self._region, self._cells
        used, state = np.unique(jobs.state, return_inverse=True)
        closed = region.network.with_bends(
            np.array([self._protected.states[each].closed for each in used.tolist()])
        )
        region.take_in(
            np.append(
                np.flatnonzero((closed != self._usually_closed).any(axis=0)), jobs.stuck[jobs.stuck >= 0]
            )
        )

        count = np.bincount(self._cell_path)
        job, cell = ranges((count.cumsum() - count)[self._path], count[self._path])
        start, end = (
            ((x[job] - cells.start[cell]) / (cells.end - cells.start)[cell]).clip(0, 1)
            for x in (jobs.start, jobs.end)
        )
        none = np.zeros((len(job), 0))
        empty = _Intervals(
            job, cell, start, end, 0 * start, none > 0, none > 0, none, none.astype(np.intp), none
        )
        return self._widened(empty)._replace(closed=closed[:, region.switches][state[job]]).take(start < end)

    def _widened(self, live: _Intervals) -> _Intervals:
        """With a column for each slot that the region has gained."""
        new = self._region.switches[live.closed.shape[1] :]
        if not new.size:
            return live
        closed = self._usually_closed[new]

        def extended(table: Numbers, values: Numbers | float) -> Numbers:
            return np.hstack([table, np.full((len(table), len(new)), values, table.dtype)])

        return live._replace(
            closed=extended(live.closed, closed),
            blocked=extended(live.blocked, closed & ~self._region.base[new]),
            told_s=extended(live.told_s, np.inf),
            told_by=extended(live.told_by, -1),
        )

    def _follow(self) -> Iterator[_Intervals]:
        """Yields intervals as they end, with their clearing time as `now_s`.

        In one step an interval either changes its diodes, with its clock stopped, or runs on to its next opening.
        """
        live, region, pivots = self._at_the_start(), self._region, 0
        while len(live.job):
            pickups, trial, is_fed = self._solve(live)
            live, piece, parent = _split(live, pickups.start, trial)
            is_fed, must_change = is_fed[parent], pickups.must_change[piece]
            if pivots > _BLOCK_PIVOTS:
                is_wide = live.end - live.start > 10 * _SHORTEST  # in a narrower one, rounding could decide
                must_change &= (must_change.cumsum(axis=1) == 1) & is_wide[:, None]
            is_settled: Bools = must_change.sum(axis=1) == 0
            pivots = 0 if is_settled.any() else pivots + 1

            live = self._run_timers(live, pickups.relays, pickups.picked_up[piece], is_settled)
            region.take_in(pickups.diodes)
            live, next_s = self._open_next(self._widened(live), is_settled & is_fed)
            live.blocked[:, region.slot[pickups.diodes]] ^= must_change
            is_over = is_settled & np.isinf(next_s)
            yield live._replace(now_s=np.where(is_fed, np.inf, live.now_s), due_s=live.due_s[:, :0]).take(
                is_over
            )
            live = live._replace(now_s=np.where(is_settled, next_s, live.now_s)).take(~is_over).joined()

    def _solve(self, live: _Intervals) -> tuple[Pickups, Ints, Bools]:
        """Each distinct case is solved once. Also returns each interval's trial, and whether its fault is fed."""
        region, paths, path = self._region, self._paths, self._cell_path[live.cell]
        example, case = distinct_rows(np.hstack([live.closed, live.blocked]), path)
        closed, conducts = (
            np.tile(usual, (len(example), 1)) for usual in (self._usually_closed, region.base)
        )
        closed[:, region.switches] = live.closed[example]
        conducts[:, region.switches] = own = live.closed[example] & ~live.blocked[example]
        found = region.solve(own != region.base[region.switches], path[example])

        _, first, trial = np.unique(
            case * len(self._cell_path) + live.cell, return_index=True, return_inverse=True
        )
        cells, path, is_fed, case = (
            self._cells.take(live.cell[first]),
            path[first],
            found.fed[case],
            case[first],
        )
        draws = scaled_draws(
            cells, found.port_v[case], found.fed[case], paths.arc_voltage_v[path], paths.resistance_ohm[path]
        )
        return (
            self._meters.pickups(SequenceStep(found, closed, conducts, case, draws, paths.sheet[path])),
            trial,
            is_fed,
        )

    def _run_timers(self, live: _Intervals, relays: Ints, picked_up: Bools, is_settled: Bools) -> _Intervals:
        """Where the diodes have settled, a timer starts as its relay picks up and is reset as it drops off."""
        table, is_running = self._protected.relays, np.isfinite(live.due_s).any(axis=0)
        timers = np.union1d(self._timers[is_running], relays)
        due_s, is_up = (
            np.full((len(live.job), len(timers)), np.inf),
            np.zeros((len(live.job), len(timers)), bool),
        )
        due_s[:, timers.searchsorted(self._timers[is_running])] = live.due_s[:, is_running]
        is_up[:, timers.searchsorted(relays)] = picked_up
        self._timers, (breaker, relay) = timers, np.divmod(timers, table.most_relays)
        delay_s = table.delay_s[table.group[:, breaker], relay][self._jobs.sheet[live.job]]
        running_s = np.where(is_up, np.minimum(due_s, live.now_s[:, None] + delay_s), np.inf)
        if self._watch:
            row, timer = np.nonzero(is_up & is_settled[:, None])
            start, end = (self._cells.on_site(live.cell[row], x[row]) for x in (live.start, live.end))
            at_once = live.now_s[row] == 0
            self._watch(
                self._jobs, PickedUp(live.job[row], start, end, breaker[timer], relay[timer], at_once)
            )
        return live._replace(due_s=np.where(is_settled[:, None], running_s, due_s))

    def _commands(self, live: _Intervals, is_burning: Bools) -> Commands:
        """Those that will be given if nothing opens first, to switches that are closed and not yet told."""
        protected, stuck, slot = self._protected, self._jobs.stuck[live.job], self._region.slot
        row, timer = np.nonzero(np.isfinite(live.due_s) & is_burning[:, None])
        due_s, relay = live.due_s[row, timer], self._timers[timer]
        commands = self._news(live, Commands(row, relay // protected.relays.most_relays, due_s, due_s, relay))
        if protected.intertrip_delay_s is not None:
            own = commands.earliest()
            commands = own.plus(self._news(live, intertripped(protected, own, self._jobs.state[live.job])))
        if protected.breaker_failure_delay_s is not None:
            row = np.flatnonzero(is_burning & (stuck >= 0))
            told_s, told_by = (table[row, slot[stuck[row]]] for table in (live.told_s, live.told_by))
            to_stuck = Commands(row, stuck[row], told_s, told_s, told_by).take(np.isfinite(told_s))
            to_stuck = to_stuck.plus(commands.take(commands.switch == stuck[commands.interval])).earliest()
            commands = commands.plus(self._news(live, backed_up(protected, to_stuck)))
        return commands

    def _news(self, live: _Intervals, commands: Commands) -> Commands:
        slot = self._region.slot[commands.switch]
        is_news, known = self._usually_closed[commands.switch], np.flatnonzero(slot >= 0)
        at = commands.interval[known], slot[known]
        is_news[known] = live.closed[at] & (commands.time_s[known] < live.told_s[at] - SAME_INSTANT_S)
        return commands.take(is_news)

    def _open_next(self, live: _Intervals, is_burning: Bools) -> tuple[_Intervals, Floats]:
        """Gives the commands that come before each interval's next opening, and opens. Also returns when that is."""
        region, stuck, commands = self._region, self._jobs.stuck[live.job], self._commands(live, is_burning)

        def opens_s(intervals: _Intervals) -> Floats:
            can_open = intervals.closed & (region.switches != stuck[:, None]) & is_burning[:, None]
            return np.where(can_open, intervals.told_s + self._opening_s[region.switches], np.inf)

        next_s = opens_s(live).min(axis=1, initial=np.inf)
        obeyed = commands.take(commands.switch != stuck[commands.interval])
        np.minimum.at(next_s, obeyed.interval, obeyed.time_s + self._opening_s[obeyed.switch])
        given = commands.take(commands.sent_s <= next_s[commands.interval] + SAME_INSTANT_S).earliest()
        region.take_in(given.switch)
        live, at = self._widened(live), (given.interval, region.slot[given.switch])
        live.told_s[at], live.told_by[at] = given.time_s, given.relay
        live.closed[opens_s(live) < next_s[:, None] + SAME_INSTANT_S] = False

        # A timer that can no longer come first only keeps like intervals apart.
        slot = region.slot[self._timers // self._protected.relays.most_relays]
        timer = np.flatnonzero(slot >= 0)
        due_s = live.due_s[:, timer]
        live.due_s[:, timer] = np.where(due_s < live.told_s[:, slot[timer]], due_s, np.inf)
        return live, next_s


def _split(live: _Intervals, piece_start: Floats, trial: Ints) -> tuple[_Intervals, Ints, Ints]:
    """The intervals, cut where the pieces of their trials begin. Also each one's piece, and its place before."""
    margin = np.minimum(_SHORTEST, (live.end - live.start) / 2)
    first, last = (
        piece_start.searchsorted(2 * trial + x, "right") - 1 for x in (live.start + margin, live.end - margin)
    )
    parent, piece = ranges(first, np.maximum(last - first, 0) + 1)
    live, inner = live.take(parent), np.flatnonzero(piece != first[parent])
    live.start[inner] = live.end[inner - 1] = piece_start[piece[inner]] - 2 * trial[parent[inner]]
    return live, piece, parent
