"""One sheet of a card: its breakers' settings, and their proof."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from schemas.dc.trips import UnstableRelay
from schemas.messages import msg
from schemas.settings.card import BreakerCard
from schemas.settings.checklist import Hazard
from schemas.settings.load_flow import CardLoadFlow
from schemas.settings.proof import ProofRow
from schemas.settings.touch_voltage import TouchVoltage
from service.studies.protection.proof.far_effects import FarEffects
from service.studies.protection.proof.margins import relay_margins
from service.studies.protection.proof.operating_states import (
    FeedingScheme,
    State,
    contingencies,
    forced_state,
    normal_state,
    posts_out,
)
from service.studies.protection.proof.prover import Prover
from service.studies.protection.proof.touch_voltage import touch_voltage
from service.studies.protection.settings.fault_cases import FaultCases
from service.studies.protection.settings.forced_traffic import OutageTraffic
from service.studies.protection.settings.system import CardRequests, Settings, System

ResultT = TypeVar("ResultT")

_INTERTRIP_SENSITIVITY = 1.15
"""The least of R 606 table 2.1, asked of a section's relays together where one end relies on the other."""


class Failure(NamedTuple):
    """A condition that a breaker fails, and the row of the checklist that it belongs to."""

    hazard: Hazard
    reason: str


class WorkedBreaker(NamedTuple):
    cases: FaultCases
    card: BreakerCard
    settings: list[Any]
    failures: Sequence[Failure] = ()
    only_lacks_reach: bool = False
    """It fails only because it does not see to the end of its zone, which intertripping can make good."""


@dataclass(frozen=True)
class Sheet:
    """What is derived from the settings is worked out when it is first asked for."""

    system: System
    request: CardRequests
    feeding: FeedingScheme
    breakers: Sequence[WorkedBreaker]
    normal: "Sheet | None" = None
    """Of a forced sheet. The breakers that it does not set keep these settings."""
    audited: bool = False
    traffic: OutageTraffic | None = None
    """Of a forced sheet."""

    @cached_property
    def settings(self) -> Settings:
        return {each.card.breaker: each.settings for each in self.breakers}

    def derived(self, work: Callable[["Sheet"], ResultT]) -> ResultT:
        """What a function makes of this sheet, worked out only once."""
        if work not in self._derived:
            self._derived[work] = work(self)
        found: ResultT = self._derived[work]
        return found

    @cached_property
    def _derived(self) -> dict[Callable[..., Any], Any]:
        return {}

    @cached_property
    def _stability(self) -> tuple[Settings, list[UnstableRelay]]:
        return self.stability_of(self.settings)

    def stability_of(
        self, settings: Settings, loads: Mapping[str, Any] | None = None
    ) -> tuple[Settings, list[UnstableRelay]]:
        """Those of the settings that hold under its own loads or these, and the relays that pick up."""
        healthy = self.system.solver.healthy_line(self.feeding.line)
        return self.system.active_settings(healthy, settings, loads or self.loads)

    @property
    def unstable(self) -> list[UnstableRelay]:
        return self._stability[1]

    @property
    def substation_out(self) -> str | None:
        node = self.feeding.substation_out
        return None if node is None else self.feeding.line.node_ids[node]

    @cached_property
    def loads(self) -> dict[str, Any]:
        return {each.card.breaker: each.card.load for each in self.breakers}

    @cached_property
    def load_flow(self) -> CardLoadFlow | None:
        system, trains = self.system, self.system.trains
        if trains is None or self.normal:
            return None
        margins = list(relay_margins(system, trains, self.settings, self.loads))
        return trains.result(margins, system.heating([each.card for each in self.breakers], trains))

    @cached_property
    def touch_voltage(self) -> TouchVoltage | None:
        return touch_voltage(self.prover, self.design_states)

    @cached_property
    def active_settings(self) -> Settings:
        """The settings of the whole line that count in the trip simulation."""
        return (self.normal.active_settings if self.normal else {}) | self._stability[0]

    @cached_property
    def prover(self) -> Prover:
        """A card's sheets share one. The states of a forced sheet carry its special settings."""
        return (
            self.normal.prover
            if self.normal
            else Prover(self.system, self.feeding.line, self.active_settings)
        )

    @cached_property
    def far_effects(self) -> FarEffects:
        return self.normal.far_effects if self.normal else FarEffects(self.prover)

    @cached_property
    def _design_states(self) -> list[State]:
        if self.normal:
            return [forced_state(self.feeding, self._stability[0])]
        line = self.feeding.line
        posts = posts_out(self.system.solver, line, required=self.request.post_out)
        return [self.prover.normal, normal_state(line, "max"), *posts]

    @cached_property
    def _contingencies(self) -> list[State]:
        return [] if self.normal else list(contingencies(self.feeding.line))

    @cached_property
    def design_states(self) -> list[State]:
        """Those of R 606 2.1.1, with the normal one in the max regime too. The sheet's own state comes first."""
        return self.far_effects.widened(self._design_states)

    @cached_property
    def design_rows(self) -> list[ProofRow]:
        return self.prover.rows(self.design_states)

    @cached_property
    def contingency_states(self) -> list[State]:
        return self.far_effects.widened(self._contingencies)

    def prove_with(self, forced: Sequence["Sheet"]) -> None:
        """Works out its own states and its forced sheets' ahead of need, since one batch is far sooner than many."""
        states = [state for sheet in (self, *forced) for state in sheet._design_states]
        self.far_effects.widened([*states, *self._contingencies])

    @cached_property
    def judged_breakers(self) -> list[WorkedBreaker]:
        """A breaker that cannot see its whole zone passes where intertripping covers the rest (R 606 1.4)."""
        short_of_reach = [
            each.cases.breaker
            for each in self.breakers
            if each.only_lacks_reach and self.system.switchgear.is_intertripped(each.cases.breaker)
        ]
        covered = self._covered_with_margin(short_of_reach) if short_of_reach else set()
        reason = msg(
            "It does not see its whole zone, but with intertripping every fault there is cleared, with a "
            "sensitivity of {sensitivity:g}.",
            sensitivity=_INTERTRIP_SENSITIVITY,
        )
        return [
            each._replace(card=each.card.model_copy(update={"passed": True, "reason": reason}), failures=())
            if each.cases.breaker in covered
            else each
            for each in self.breakers
        ]

    @cached_property
    def cards(self) -> list[BreakerCard]:
        return [each.card for each in self.judged_breakers]

    def _covered_with_margin(self, breakers: Sequence[int]) -> set[int]:
        """Those whose zones are cleared in the required states with every relay made less sensitive."""
        desensitised = {
            name: [self.system.desensitised(each, _INTERTRIP_SENSITIVITY) for each in own]
            for name, own in self.active_settings.items()
        }
        states = [replace(state, settings=desensitised) for state in self.design_states if state.required]
        covered = set(breakers)
        for proved in self.prover.outcomes(states):
            blind = proved.sites_of(proved.uncleared)
            state = proved.line.configuration
            covered -= {
                each for each in filter(state.is_working, breakers) if blind & {*state.section_of(each).sites}
            }
        return covered
