"""One sheet of a card: its breakers' settings, their proof, and the verdict on both."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

from schemas.dc.trips import UnstableRelay
from schemas.messages import msg
from schemas.settings.card import BreakerCard, CardSheet, SpareBreaker
from schemas.settings.load_flow import CardLoadFlow
from schemas.settings.proof import ProofRow, Reclosing, SettingChange
from schemas.settings.touch_voltage import TouchVoltage
from service.studies.protection.card.breaker_card import WorkedBreaker
from service.studies.protection.card.reasons import load_flow_reasons, sheet_reasons, touch_voltage_finding
from service.studies.protection.proof.margins import relay_margins
from service.studies.protection.proof.operating_states import (
    FeedingScheme,
    State,
    contingencies,
    design_states,
)
from service.studies.protection.proof.prover import Prover
from service.studies.protection.proof.touch_voltage import touch_voltage
from service.studies.protection.settings.system import CardRequests, Settings, System

_INTERTRIP_SENSITIVITY = 1.15
"""The least of R 606 table 2.1, asked of a section's relays together where one end leans on the other."""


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

    @cached_property
    def settings(self) -> Settings:
        return {each.card.breaker: each.settings for each in self.breakers}

    @cached_property
    def _stability(self) -> tuple[Settings, list[UnstableRelay]]:
        healthy = self.system.solver.without(self.feeding.sources_off).healthy_line(self.feeding.line)
        return self.system.acting(healthy, self.settings, self._loads)

    @property
    def _loads(self) -> dict[str, Any]:
        return {each.card.breaker: each.card.load for each in self.breakers}

    @cached_property
    def _load_flow(self) -> CardLoadFlow | None:
        system, trains = self.system, self.system.trains
        if trains is None or self.normal:
            return None
        margins = list(relay_margins(system, trains, self.settings, self._loads))
        return trains.result(margins, system.heating([each.card for each in self.breakers], trains))

    @cached_property
    def _touch_voltage(self) -> TouchVoltage | None:
        return touch_voltage(self.system, self.feeding, self.design_states, self.acting)

    def _reasons(self) -> Iterator[str]:
        yield from sheet_reasons(self._cards, self._stability[1], self.design_rows)
        if self._load_flow:
            yield from load_flow_reasons(self._load_flow)
        if self.request.touch_voltage_required and self._touch_voltage:
            yield from filter(None, [touch_voltage_finding([self._touch_voltage])])

    @cached_property
    def acting(self) -> Settings:
        """The settings of the whole line that count in the trip simulation."""
        return (self.normal.acting if self.normal else {}) | self._stability[0]

    @cached_property
    def prover(self) -> Prover:
        return Prover(self.system, self.feeding)

    @cached_property
    def design_states(self) -> list[State]:
        """Empty where the line is too large to prove."""
        share = 1 / len(self.system.solver.line.topology.substations) if self.normal else 1
        states = design_states(self.feeding, post_out=self.request.post_out)
        return self.prover.affordable(states, share) or []

    @cached_property
    def design_rows(self) -> list[ProofRow]:
        return self.prover.rows(self.design_states, self.acting)

    @property
    def passes(self) -> bool:
        return not any(self._reasons())

    def _contingency_rows(self) -> list[ProofRow]:
        if self.normal or not self.design_states:
            return []
        if (states := self.prover.affordable(contingencies(self.feeding.line))) is None:
            detail = msg(
                "The line is too large to try each source off and each breaker open or stuck. Take it in parts."
            )
            self.system.solver.diagnostics.warn("coverage_not_tried", detail)
        return self.prover.rows(states or [], self.acting)

    def result(self, changes: Sequence[SettingChange] = ()) -> CardSheet:
        line, out, unstable = self.feeding.line, self.feeding.substation_out, self._stability[1]
        cards, proof = self._cards, self.design_rows + self._contingency_rows()
        reasons = list(self._reasons())
        unselective = {name for row in self.design_rows if row.required for name in row.unselective_breakers}
        return CardSheet(
            passed=not reasons,
            reasons=reasons,
            substation_out=None if out is None else line.node_ids[out],
            audited=self.audited,
            bypassed=line.bypassed_ids,
            sources_off=[line.node_ids[node] for node in self.feeding.sources_off],
            breakers=cards,
            settings=self.settings,
            spare_breakers=list(self._spares()),
            uncleared=proof[0].uncleared if proof else None,
            proof=proof,
            unstable=unstable,
            touch_voltage=self._touch_voltage,
            load_flow=self._load_flow,
            reclosing=list(self._reclosing(unselective)),
            feeder_reclosing=list(self._reclosing({name for name, own in self.settings.items() if own})),
            changes=list(changes),
        )

    @cached_property
    def _cards(self) -> list[BreakerCard]:
        """A breaker that cannot see its whole zone passes where intertripping covers the rest (R 606 1.4)."""
        leaning = [
            each.cases.breaker
            for each in self.breakers
            if each.only_lacks_reach and self.system.switchgear.is_intertripped(each.cases.breaker)
        ]
        covered = self._covered_with_margin(leaning) if leaning and self.design_states else set()
        reason = msg(
            "It does not see its whole zone, but with intertripping every fault there is cleared, with a "
            "sensitivity of {sensitivity:g}.",
            sensitivity=_INTERTRIP_SENSITIVITY,
        )
        return [
            each.card.model_copy(update={"passed": True, "reason": reason})
            if each.cases.breaker in covered
            else each.card
            for each in self.breakers
        ]

    def _covered_with_margin(self, breakers: Sequence[int]) -> set[int]:
        """Those whose zones are cleared in the required states with every relay made less sensitive."""
        dulled = {
            name: [self.system.desensitised(each, _INTERTRIP_SENSITIVITY) for each in own]
            for name, own in self.acting.items()
        }
        states, covered = [state for state in self.design_states if state.required], set(breakers)
        for state, pieces in zip(states, self.prover.pieces(states, dulled), strict=True):
            topology = state.line.topology
            if blind := {piece.scanned.segment for piece in pieces if math.isinf(piece.longest_clearing_s)}:
                working = filter(topology.is_working, breakers)
                covered -= {breaker for breaker in working if blind & topology.protected_segments(breaker)}
        return covered

    def _spares(self) -> Iterator[SpareBreaker]:
        """Each substation's spare breaker is set as its feeder with the least fault current, R 606 2.1.7."""
        feeders = [
            (
                card,
                min(fault.current_a for fault in cases.solver.measure(cases.ends())),
                card.load.max_current_a or 0,
            )
            for cases, card, *_ in self.breakers
            if card.kind == "substation" and card.load
        ]
        for node, group in groupby(feeders, lambda feeder: feeder[0].node):
            own = list(group)
            weakest, _, load_a = min(own, key=lambda feeder: round(feeder[1], 3))
            if busier := [card.breaker for card, _, other_a in own if other_a > load_a]:
                detail = msg(
                    "The spare breaker of {node} is set for the load of {weakest}, so the larger load of "
                    "{busier} may trip it.",
                    node=node,
                    weakest=weakest.breaker,
                    busier=busier[0],
                )
                self.system.solver.diagnostics.warn("spare_breaker", detail)
            yield SpareBreaker(node=node, like=weakest.breaker, settings=self.settings[weakest.breaker])

    def _reclosing(self, names: set[str]) -> Iterator[Reclosing]:
        """For the nodes of these breakers."""
        line = self.feeding.line
        for node, group in groupby(line.breakers(sorted(names), ""), line.topology.breaker_nodes.item):
            own = sorted(group)
            ends = [end for breaker in own for end in line.topology.feeding_zone(breaker)]
            nearby = line.topology.breakers_among(range(min(ends), max(ends) + 1))
            delays_s = [
                each.delay_s
                for breaker in nearby
                if line.kinds[line.topology.breakers[breaker].node] == "substation"
                for each in self.acting.get(line.breaker_ids[breaker], ())
            ]
            found = self.system.reclosing(line.kinds[node], max(delays_s, default=0.0))
            yield Reclosing(
                node=line.node_ids[node],
                breakers=[line.breaker_ids[breaker] for breaker in own],
                delay_s=found.delay_s,
                undervoltage_block_v=found.undervoltage_block_v,
                distance_block_ohm=found.distance_block_ohm,
            )
