"""The traffic for which a forced sheet is set.

R 606 restricts DC traffic to one train (2.1.1, 5.1.5). No such rule is at hand for AC, so there the normal traffic is
taken to go on, unless `forced_loads` says otherwise. It then loads the remaining feeders more than it did.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from schemas.ac.card import AcCardRequest
from schemas.ac.settings import AcLoad
from schemas.messages import msg
from schemas.settings.card import BreakerCard
from schemas.settings.checklist import ForcedTraffic, TrafficBasis
from service.studies.protection.settings.fault_cases import FaultCases
from service.studies.protection.settings.loads import CardLoads
from service.studies.protection.settings.timetable import TrainLoads

_IN_WORDS: dict[TrafficBasis, str] = {
    "forced_loads": msg("Traffic is restricted to the given `forced_loads`"),
    "one_train_starting": msg("Traffic is restricted to one train, which may start anywhere (R 606 5.1.5)"),
    "timetable": msg("The request's trains go on running"),
    "normal_traffic": msg(
        "The normal traffic goes on, so a feeder toward the outage is taken to carry its own peak and that of the "
        "heaviest feeder that is lost"
    ),
    "normal_loads": msg("Traffic is restricted so that no feeder carries more than its normal peak"),
}


class OutageTraffic(NamedTuple):
    basis: TrafficBasis
    loads: dict[str, Any]
    """By breaker, where the traffic loads it more than `CardLoads` says."""
    trains: TrainLoads | None = None
    """Run with the substation out."""

    def statement(self, cards: Sequence[BreakerCard]) -> ForcedTraffic:
        loads = {card.breaker: self.loads.get(card.breaker, card.load) for card in cards}
        peaks = [(load.max_current_a, name) for name, load in loads.items() if load and load.max_current_a]
        peak_a, name = max(peaks, key=lambda peak: peak[0], default=(0.0, "—"))
        detail = msg(
            "{traffic}: at most {peak_a:.5g} A, through {breaker}.",
            traffic=_IN_WORDS[self.basis],
            peak_a=peak_a,
            breaker=name,
        )
        return ForcedTraffic(basis=self.basis, detail=detail)


def outage_traffic(
    loads: CardLoads, all_cases: Sequence[FaultCases], node_out: int, normal: Sequence[BreakerCard]
) -> OutageTraffic:
    """`all_cases` are those of the forced sheet's breakers, and `normal` the normal sheet's."""
    unstated = {
        cases: loads.of(cases, (), None)[0]
        for cases in all_cases
        if cases.feeds_faults() and not loads.has_forced_peak(cases.breaker)
    }
    if not unstated:
        return OutageTraffic("forced_loads", {})
    line = all_cases[0].line
    if not isinstance(loads.request, AcCardRequest):
        has_a_train = all(
            card.load and getattr(card.load, "start_current_a", None) for card in normal if card.main
        )
        return OutageTraffic("one_train_starting" if has_a_train else "normal_loads", {})
    if loads.trains:
        trains = loads.trains.in_outage(all_cases[0], [cases.breaker for cases in all_cases])
        heavier = {
            cases: _worse(load, loads.of_trains(cases.breaker, trains)) for cases, load in unstated.items()
        }
        return OutageTraffic("timetable", _by_name(heavier), trains)
    lost = (card.load for card in normal if card.node == line.node_ids[node_out])
    lost_a = max((load.max_current_a or 0.0 for load in lost if load), default=0.0)
    heavier = {cases: _with_more(load, lost_a) for cases, load in unstated.items() if _faces(cases, node_out)}
    return OutageTraffic("normal_traffic", _by_name(heavier))


def _by_name(loads: dict[FaultCases, Any]) -> dict[str, Any]:
    return {cases.line.breaker_ids[cases.breaker]: load for cases, load in loads.items()}


def _faces(cases: FaultCases, node: int) -> bool:
    if node == cases.node or cases.is_paralleling:
        return False
    return bool(cases.state.around(node) & cases.state.zone_ahead(cases.breaker).parts)


def _with_more(load: Any, current_a: float) -> Any:
    return load.model_copy(update={"max_current_a": load.max_current_a + current_a})


def _worse(one: Any, other: Any) -> AcLoad:
    """A field that neither gives keeps its default, and the trains give one only where it is worse than that."""

    def both(name: str) -> list[float]:
        return [value for load in (one, other) if (value := getattr(load, name)) is not None]

    return AcLoad(
        max_current_a=max(both("max_current_a")),
        min_voltage_v=min(both("min_voltage_v"), default=None),
        max_angle_deg=max(both("max_angle_deg"), default=None),
    )
