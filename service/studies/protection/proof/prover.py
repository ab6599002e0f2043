"""The proof of a card's settings: the exact trip sequence of every fault, in each operating state."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from schemas.settings.proof import ProofRow, ProofTotals
from service.engine.arrays import Bools, Ints
from service.engine.protection.outcomes import Jobs, Outcomes, PickedUp, ProtectedNetwork
from service.engine.protection.relays import Relay, RelayTable
from service.engine.protection.trip_sequence import simulate_trips
from service.engine.traction.network import Network
from service.studies.common.progress import report_progress, with_progress
from service.studies.protection.proof.operating_states import State, normal_state
from service.studies.protection.proof.stretches import Proved, length_km, stretches
from service.studies.protection.settings.system import Settings, System
from service.studies.traction.line_model import LineModel

_STATE_SITES_AT_ONCE = 30_000
"""It bounds the memory that a batch takes."""


class Prover:
    """Tries one line's settings. States that share a network are one batch, and each is worked out only once."""

    def __init__(self, system: System, line: LineModel, settings: Settings) -> None:
        """`settings` are those that act, on the whole line."""
        self.system, self.line, self.settings = system, line, settings
        self.normal = normal_state(line, "min")
        self._proved: WeakKeyDictionary[State, Proved] = WeakKeyDictionary()
        self._paths: dict[tuple[int, float | None], list[tuple[float, ...]]] = {}

    def outcomes(self, states: Sequence[State]) -> list[Proved]:
        """For each state, on its own sites."""
        batches: dict[tuple[Network, int], list[State]] = {}
        sites = 0
        for state in dict.fromkeys(state for state in states if state not in self._proved):
            sites += len(state.sites)
            network = self.system.solver.network(state.line, state.regime)
            batches.setdefault((network, sites // _STATE_SITES_AT_ONCE), []).append(state)
        for (network, _), batch in with_progress(batches.items()):
            self._proved.update(zip(batch, self.simulate(batch), strict=True))
            if network is not self.system.solver.network(self.line, batch[0].regime):
                network.forget_factors()  # there may be one such network for each line of a supply
        return [self._proved[state] for state in states]

    def simulate(
        self, states: Sequence[State], watch: Callable[[Jobs, PickedUp], None] | None = None
    ) -> list[Proved]:
        """One batch, whose states share a network. `watch` is shown every pickup."""
        system, first, sheets = self.system, states[0], {id(each.settings): each.settings for each in states}
        sheet = {key: number for number, key in enumerate(sheets, 1)}
        protected = ProtectedNetwork(
            system.solver.network(first.line, first.regime),
            [state.line.configuration for state in states],
            RelayTable(self._relays, [self._relays_of(settings) for settings in sheets.values()]),
            system.switchgear.opening_time_s,
            system.solver.healthy_line(self.line).unloaded("min")[0],
            system.switchgear.intertrip_delay_s,
            system.request.breaker_failure_delay_s,
        )
        jobs = self._jobs(states, [sheet[id(state.settings)] if state.settings else 0 for state in states])
        found = simulate_trips(protected, jobs, watch, report_progress)
        is_unselective, state = _unselective(protected, jobs, found), jobs.state[found.job]
        first_interval = state.searchsorted(np.arange(len(states) + 1))
        ends = np.column_stack([first_interval, found.trips.interval.searchsorted(first_interval)]).tolist()
        site, kind = jobs.site[found.job], jobs.kind[found.job]
        return [
            Proved(
                each.line,
                found.between(start, stop),
                site[start:stop],
                kind[start:stop],
                is_unselective[low:high],
            )
            for each, ((start, low), (stop, high)) in zip(states, pairwise(ends), strict=True)
        ]

    @cached_property
    def _relays(self) -> list[Sequence[Relay]]:
        names = self.line.breaker_ids
        return [
            self.system.relays(breaker, self.settings.get(name, ())) for breaker, name in enumerate(names)
        ]

    def _relays_of(self, settings: Settings) -> dict[int, Sequence[Relay]]:
        changed = {name: own for name, own in settings.items() if own is not self.settings.get(name)}
        breakers = self.line.breakers(changed, "/settings")
        return {
            each: self.system.relays(each, own) for each, own in zip(breakers, changed.values(), strict=True)
        }

    @cached_property
    def _rank(self) -> Ints:
        """[site]: its place in the order of `Proved`."""
        sites = self.line.topology.sites
        keys = [
            (0, each.line, each.track) if each.kind == "track" else (1 + (each.kind == "bus"),)
            for each in sites
        ]
        return np.argsort(sorted(range(len(sites)), key=keys.__getitem__))

    def _faults_on(self, site: int, resistance_ohm: float | None) -> list[tuple[float, ...]]:
        """The site, kind, start, end and resistance of each of its jobs."""
        if (site, resistance_ohm) not in self._paths:
            paths = (
                self.system.solver.fault_paths(site) if resistance_ohm is None else [(0, 1, resistance_ohm)]
            )
            kinds = self.line.lines.kinds_on(site)
            self._paths[site, resistance_ohm] = [(site, kind, *path) for kind in kinds for path in paths]
        return self._paths[site, resistance_ohm]

    def _jobs(self, states: Sequence[State], sheets: list[int]) -> Jobs:
        faults, counts, arcs_v = list[tuple[float, ...]](), [], []
        for state in states:
            arc_v, ohm = state.arc_voltage_v, state.resistance_ohm
            if state.regime == "max" and arc_v is None:
                arc_v, ohm = 0.0, ohm or 0.0
            own = [fault for site in state.sites for fault in self._faults_on(site, ohm)]
            faults += own
            counts.append(len(own))
            arcs_v.append(self.system.solver.arc_voltage_v if arc_v is None else arc_v)
        table, number = np.reshape(faults, (-1, 5)), np.arange(len(states)).repeat(counts)
        site, kind = table[:, :2].T.astype(np.intp)
        start, end, resistance_ohm = table[:, 2:].T
        by_state = arcs_v, sheets, [state.stuck for state in states]
        arc_voltage_v, sheet, stuck = (np.array(each)[number] for each in by_state)
        jobs = Jobs(number, site, kind, start, end, arc_voltage_v, resistance_ohm, sheet, stuck)
        return jobs.take(np.lexsort([self._rank[site], kind, number]))

    def rows(self, states: Sequence[State]) -> list[ProofRow]:
        """For those that have any wire to try."""
        return [
            _row(state, proved)
            for state, proved in zip(states, self.outcomes(states), strict=True)
            if state.sites
        ]


def _unselective(protected: ProtectedNetwork, jobs: Jobs, found: Outcomes) -> Bools:
    """[trip]"""
    topology, trips = protected.network.topology, found.trips
    sections = np.zeros(len(topology.switches), bool)
    sections[: len(topology.breakers)] = [not breaker.is_paralleling for breaker in topology.breakers]
    part = np.take(topology.parts, [site.junctions[0] for site in topology.sites])[
        jobs.site[found.job[trips.interval]]
    ]
    ends = np.take(topology.parts, [switch.junctions for switch in topology.switches])[trips.switch]
    is_foreign: Bools = (
        sections[trips.switch] & np.isfinite(trips.opened_s) & (ends != part[:, None]).all(axis=1)
    )

    # A part that a link or a bypass joins to the fault's belongs to its section too.
    doubtful = np.flatnonzero(is_foreign)
    shape = len(protected.states), len(topology.part_sites), len(topology.switches)
    state = jobs.state[found.job[trips.interval[doubtful]]]
    keys, key = np.unique(
        np.ravel_multi_index((state, part[doubtful], trips.switch[doubtful]), shape), return_inverse=True
    )
    distinct = zip(*(each.tolist() for each in np.unravel_index(keys, shape)), strict=True)
    is_foreign[doubtful] = np.array(
        [b not in protected.states[s].section(p).breakers for s, p, b in distinct], bool
    )[key]
    return is_foreign


def _row(state: State, proved: Proved) -> ProofRow:
    line = state.line
    sites = [line.topology.sites[site] for site in state.sites]
    lines = sorted({site.line for site in sites})
    uncleared, unselective = (
        [part[1:] for part in proved.parts(chosen)] for chosen in (proved.uncleared, proved.unselective)
    )
    breakers = sorted(set(proved.outcomes.trips.switch[proved.is_unselective].tolist()))
    return ProofRow(
        state=state.kind,
        element=state.element,
        regime=state.regime,
        required=state.required,
        from_km=min(site.from_km for site in sites if site.line == lines[0]),
        to_km=max(site.to_km for site in sites if site.line == lines[0]),
        lines=[name for number in lines if (name := line.line_ids[number]) is not None],
        on_main_line=lines[0] == 0,
        closed=line.switching()["closed"] if state.kind in ("post_out", "forced") else [],
        uncleared_km=length_km(line, uncleared),
        unselective_km=length_km(line, unselective),
        longest_clearing_s=proved.longest_clearing_s,
        uncleared=stretches(line, uncleared),
        unselective=stretches(line, unselective),
        unselective_breakers=[line.breaker_ids[breaker] for breaker in breakers],
    )


def totals(rows: Iterable[ProofRow]) -> ProofTotals:
    required = [row for row in rows if row.required]
    return ProofTotals(
        uncleared_km=round(math.fsum(row.uncleared_km for row in required), 6),
        unselective_km=round(math.fsum(row.unselective_km for row in required), 6),
        longest_clearing_s=max((row.longest_clearing_s or 0.0 for row in required), default=0.0),
    )
