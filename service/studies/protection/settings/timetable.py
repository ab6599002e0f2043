"""A card's trains, solved on its line: the loads that they give, and what each relay measures meanwhile."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from schemas.base import Regime
from schemas.errors import pointer
from schemas.flow.summary import BreakerLoading, TimeRange
from schemas.messages import msg
from schemas.results import Check
from schemas.settings.card import CardOptions
from schemas.settings.load_flow import CardLoadFlow, FeederHeating, RelayMargin
from service.engine.arrays import Bools, Floats, Numbers
from service.engine.protection.relays import AT_THE_SETTING
from service.studies.common.limits import raise_over_limit
from service.studies.flow.loading import BreakerLoads
from service.studies.flow.schedule import Schedule
from service.studies.flow.solving import Flow, FlowLine
from service.studies.flow.study import unsolved_ranges, warn_of_trains
from service.studies.flow.supply import TrainSupplies
from service.studies.flow.traffic import resolve_traffic
from service.studies.protection.settings.fault_cases import FaultCases

MAX_HELD_READINGS = 20_000_000
"""Steps times breakers and nodes, over all the runs: 320 MB in AC."""

_REGIMES: tuple[Regime, ...] = ("min", "max")
_ENVELOPE_PARTS = 288


class Run(NamedTuple):
    """One pass through the period."""

    regime: Regime
    posts_out: bool = False
    """All at once: a post's outage hardly changes the loads beyond its own feeding zone."""


class Nearest(NamedTuple):
    """Where a relay comes nearest to its setting."""

    margin: float
    measured: float
    at_s: float

    @property
    def picks_up(self) -> bool:
        return self.margin <= 1 + AT_THE_SETTING


class RelayInputs(NamedTuple):
    """One breaker's, in one run. The arrays are [step], and 0 at an instant with no solution."""

    current_a: Numbers
    voltage_v: Numbers
    loading: BreakerLoading
    schedule: Schedule

    def nearest(self, values: Floats, among: Bools, setting: float, *, rising: bool) -> Nearest | None:
        """For a relay that picks up when the values rise to its setting, or fall to it, at the flagged steps."""
        steps = np.flatnonzero(among & (values > 0))
        if not steps.size:
            return None
        step = steps[values[steps].argmax() if rising else values[steps].argmin()]
        value = float(values[step])
        return Nearest(setting / value if rising else value / setting, value, self.schedule.instant_s(step))


class _Solved(NamedTuple):
    """One run."""

    current_a: dict[int, Numbers]
    """By breaker, [step]: with two poles, the catenary's less the negative feeder's."""
    voltage_v: dict[int, Numbers]
    """By node, [step]."""
    solved: Bools
    loading: dict[str, BreakerLoading]
    supplies: TrainSupplies
    train_a: float
    """The most that one train draws."""


class TrainLoads:
    """With every substation in. The input and its size are checked at once; it is solved on first use."""

    def __init__(self, request: CardOptions, line: FlowLine) -> None:
        self.line, self.at = line, pointer(request.train_sources()[0])
        self._breakers: Sequence[int] = range(len(line.breaker_ids))
        """Those whose readings are kept."""
        self.schedule = resolve_traffic(request, line)
        lines = {Run(regime): line for regime in _REGIMES}
        posts = [
            node
            for node, each in enumerate(line.topology.nodes)
            if each.kind == "sectioning_post" and each.sectioning and line.is_inner(node)
        ]
        if posts and request.post_out:
            lines |= {Run(regime, posts_out=True): line.switched(bypassed=posts) for regime in _REGIMES}
        most_steps = MAX_HELD_READINGS // len(lines) // (len(line.breaker_ids) + len(line.node_ids))
        if self.schedule.steps > most_steps:
            detail = msg(
                "The period has {steps:,} steps, and a card of this line takes {most:,}. Take the busiest hours, "
                "or the line in parts.",
                steps=self.schedule.steps,
                most=most_steps,
            )
            raise_over_limit(self.at, detail)
        self._flows = {run: Flow(each, self.schedule, run.regime) for run, each in lines.items()}
        line.diagnostics.assume(
            "load_flow",
            msg("every substation in, in both regimes; a train held back by low voltage keeps its schedule"),
            msg("not from a standard"),
        )

    def in_outage(self, cases: FaultCases, breakers: Sequence[int]) -> "TrainLoads":
        """The same trains on the line of a forced sheet's `cases`, as these of its breakers see them."""
        other, line = copy(self), cast(FlowLine, cases.sheet_line)
        vars(other).pop("_solved", None)
        other._breakers = breakers
        other._flows = {Run(regime): Flow(line, self.schedule, regime) for regime in _REGIMES}
        return other

    @cached_property
    def _solved(self) -> dict[Run, _Solved]:
        return {run: self._solve(flow) for run, flow in self._flows.items()}

    def _solve(self, flow: Flow) -> _Solved:
        line, steps, numbers = self.line, self.schedule.steps, complex if flow.is_ac else float
        breakers = list(self._breakers)
        nodes = sorted({line.topology.breakers[breaker].node for breaker in breakers})
        current_a, voltage_v = (np.empty((len(kept), steps), numbers) for kept in (breakers, nodes))
        solved, loads, supplies, train_a = np.empty(steps, bool), BreakerLoads(flow), TrainSupplies(flow), 0.0
        for chunk in flow.chunks():
            own, measured = slice(chunk.steps.start, chunk.steps.stop), chunk.measured
            current_a[:, own], voltage_v[:, own] = (
                measured.breaker_current_a[breakers],
                measured.bus_voltage_v[nodes],
            )
            if measured.negative_feeder_current_a is not None:
                current_a[:, own] -= measured.negative_feeder_current_a[breakers]
            solved[own] = chunk.solved
            loads.add(chunk)
            supplies.add(chunk)
            drawn_a = np.abs(chunk.trains.current_a) if flow.is_ac else chunk.trains.current_a
            train_a = float(drawn_a.max(initial=train_a))
        currents, voltages = (
            dict(zip(breakers, current_a, strict=True)),
            dict(zip(nodes, voltage_v, strict=True)),
        )
        return _Solved(currents, voltages, solved, loads.summaries(), supplies, train_a)

    @property
    def largest_train_a(self) -> float:
        return max(each.train_a for each in self._solved.values())

    @property
    def first_unsolved_s(self) -> float | None:
        steps = np.flatnonzero(~np.all([each.solved for each in self._solved.values()], axis=0))
        return self.schedule.instant_s(steps[0]) if steps.size else None

    def inputs(self, breaker: int) -> dict[Run, RelayInputs]:
        name, node = self.line.breaker_ids[breaker], self.line.topology.breakers[breaker].node
        return {
            run: RelayInputs(each.current_a[breaker], each.voltage_v[node], each.loading[name], self.schedule)
            for run, each in self._solved.items()
        }

    def nearest(
        self, breaker: int, in_one_run: Callable[[RelayInputs], Nearest | None]
    ) -> tuple[Nearest, Run] | None:
        """In the run with the least margin."""
        found = [(near, run) for run, each in self.inputs(breaker).items() if (near := in_one_run(each))]
        return min(found, key=lambda pair: pair[0].margin, default=None)

    def result(self, margins: list[RelayMargin], heating: list[FeederHeating]) -> CardLoadFlow:
        """The trains themselves are judged with the posts in. It also warns of what `/dc/flow` would."""
        schedule, diagnostics, runs = self.schedule, self.line.diagnostics, self._solved.values()
        weak, strong = (self._solved[Run(regime)] for regime in _REGIMES)
        trains, unfed = weak.supplies.summaries(), list(weak.supplies.unfed())
        for name, train in strong.supplies.summaries().items():
            trains[name] = max(trains[name], train, key=lambda each: each.limited_s)
        warn_of_trains(trains, unfed, diagnostics)
        unsolved = unsolved_ranges(np.all([each.solved for each in runs], axis=0), schedule, diagnostics)
        starts = np.arange(0, schedule.steps, -(-schedule.steps // _ENVELOPE_PARTS))
        peak_a = {
            name: np.maximum.reduceat(np.abs([each.current_a[breaker] for each in runs]).max(axis=0), starts)
            for breaker, name in enumerate(self.line.breaker_ids)
        }
        holds = all(each.passed for each in margins) and all(each.passed for each in heating)
        idle = self._idle_tracks()
        return CardLoadFlow(
            passed=not unsolved and not unfed and holds,
            period=TimeRange(from_s=schedule.instant_s(0), to_s=schedule.instant_s(schedule.steps - 1)),
            train_count=len(trains),
            margins=margins,
            heating=heating,
            checks=list(self._worst_checks()),
            held_back=[name for name, train in trains.items() if train.limited_s],
            unsolved=unsolved,
            unfed=unfed,
            idle_tracks=[track + 1 for line, track in idle if not line],
            idle_lines=list(dict.fromkeys(own for line, _ in idle if (own := self.line.line_ids[line]))),
            time_s=schedule.time_s(starts).tolist(),
            peak_current_a={name: each.round(1).tolist() for name, each in peak_a.items()},
        )

    def _idle_tracks(self) -> list[tuple[int, int]]:
        """Each as its line and its number there."""
        flow, sites = self._flows[Run("min")], self.line.topology.sites
        used = (sites[site] for site in np.unique(flow.placement.site[flow.is_fed]).tolist())
        every = {(site.line, site.track) for site in sites if site.kind == "track"}
        return sorted(every - {(site.line, site.track) for site in used})

    def _worst_checks(self) -> Iterator[Check]:
        by_name: dict[str, list[Check]] = {}
        for regime in _REGIMES:
            for check in self._solved[Run(regime)].supplies.checks():
                by_name.setdefault(check.name, []).append(check)
        for checks in by_name.values():
            worst = min if checks[0].relation == ">=" else max
            yield worst(checks, key=lambda check: check.value or 0.0)
