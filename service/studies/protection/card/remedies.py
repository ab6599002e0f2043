"""The remedies that are no setting: intertripping and breaker-failure protection."""

from collections.abc import Callable, Iterator

from schemas.messages import msg
from schemas.settings.card import CardResult
from schemas.settings.verdict import Remedy
from service.studies.protection.settings.remedies import set_field
from service.studies.protection.settings.system import CardRequests, System

_INTERTRIP_DELAY_S = 0.02
_BREAKER_FAILURE_RESERVE_S = 0.1
"""Beyond the slowest opening time. Neither value is from a standard."""


def card_remedies(
    system: System, request: CardRequests, result: CardResult, rework: Callable[[CardRequests], CardResult]
) -> Iterator[Remedy]:
    """Each is tried by working the card again, and is offered if it makes the card pass or shortens a gap."""

    def trying(kind: str, field: str, delay_s: float, what: str, stuck: bool) -> Iterator[Remedy]:
        after = rework(request.model_copy(update={field: delay_s, "remedies": False, "optimise": False}))
        before_km, after_km = _uncleared_km(result, stuck), _uncleared_km(after, stuck)
        if after.passed and not result.passed:
            effect = msg("The card then passes.")
        elif after_km < before_km:
            effect = msg(
                "The uncleared length, summed over the states concerned, falls from {before_km:.3g} to "
                "{after_km:.3g} km.",
                before_km=before_km,
                after_km=after_km,
            )
        else:
            return
        yield Remedy(
            kind=kind,
            detail=msg(
                "{what}, acting in {delay_s:g} s. {effect}", what=what, delay_s=delay_s, effect=effect
            ),
            clause=msg("not from a standard") if stuck else system.remedy_clause,
            value=delay_s,
            unit="s",
            protection="card",
            changes=[set_field(f"/{field}", delay_s)],
        )

    if request.intertrip_delay_s is None and (not result.passed or _uncleared_km(result, stuck=False)):
        what = msg("Fit intertripping, or short-circuiters, between the ends of each track section")
        yield from trying("intertripping", "intertrip_delay_s", _INTERTRIP_DELAY_S, what, stuck=False)
    if request.breaker_failure_delay_s is None and _uncleared_km(result, stuck=True):
        delay_s = round(float(system.switchgear.opening_time_s.max()) + _BREAKER_FAILURE_RESERVE_S, 6)
        what = msg("Fit breaker-failure protection")
        yield from trying("breaker_failure", "breaker_failure_delay_s", delay_s, what, stuck=True)


def _uncleared_km(result: CardResult, stuck: bool) -> float:
    """In the states with a stuck breaker, or in all the others."""
    rows = (row for sheet in (result, *result.forced) for row in sheet.proof)
    return sum(row.uncleared_km for row in rows if (row.state == "breaker_stuck") == stuck)
