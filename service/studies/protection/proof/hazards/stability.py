"""No relay may pick up on the healthy line (R 606 1.3 (b)): under the stated loads, or under the trains."""

from collections.abc import Iterable, Iterator, Sequence

from schemas.messages import msg
from schemas.settings.load_flow import CardLoadFlow, RelayMargin
from service.studies.common.diagnostics import some_names
from service.studies.protection.proof.hazards.findings import failing_breakers
from service.studies.protection.proof.hazards.hazard import Answer, Finding, answer
from service.studies.protection.proof.sheet import Sheet


def stability(sheets: Sequence[Sheet]) -> Answer:
    flow = sheets[0].load_flow
    failures = [finding for sheet in sheets for finding in _under_the_loads(sheet)]
    return answer([*failures, *(_under_the_trains(flow) if flow else ())], _least_margin(flow))


def _under_the_loads(sheet: Sheet) -> Iterator[Finding]:
    if names := list(dict.fromkeys(each.breaker for each in sheet.unstable)):
        detail = msg("A relay picks up on the healthy line at {names}.", names=some_names(names))
        yield Finding(detail, len(names), substation_out=sheet.substation_out, breakers=names)
    yield from failing_breakers(sheet, "stability")


def _under_the_trains(flow: CardLoadFlow) -> Iterator[Finding]:
    if flow.unsolved:
        yield Finding(
            msg(
                "The load flow has instants with no solution, the first at {time_s:.10g} s, so the relays are not "
                "proved there.",
                time_s=flow.unsolved[0].from_s,
            )
        )
    if flow.unfed:
        yield Finding(
            msg(
                "Trains run on dead track and draw nothing, so the loads are too low: {names}.",
                names=some_names([each.train for each in flow.unfed]),
            )
        )
    yield from trains_pick_up(flow.margins)
    if hot := [each for each in flow.heating if not each.passed]:
        names = [each.breaker for each in hot]
        detail = msg(
            "The trains trip the thermal protection at {names}, first at {time_s:.0f} s.",
            names=some_names(names),
            time_s=min(each.trips_at_s or 0.0 for each in hot),
        )
        yield Finding(detail, len(names), breakers=names)


def trains_pick_up(margins: Iterable[RelayMargin]) -> Iterator[Finding]:
    if tripped := [each for each in margins if not each.passed]:
        worst = min(tripped, key=lambda each: each.margin or 0.0)
        names = list(dict.fromkeys(each.breaker for each in tripped))
        detail = msg(
            "The trains pick a relay up at {names}. At {time_s:.10g} s {breaker} measures {measured:.5g} {unit}, "
            "against a setting of {setting:g} {unit}.",
            names=some_names(names),
            time_s=worst.at_s,
            breaker=msg("{breaker}, with the posts out,", breaker=worst.breaker)
            if worst.posts_out
            else worst.breaker,
            measured=worst.measured,
            setting=worst.setting,
            unit=worst.unit,
        )
        yield Finding(detail, len(names), worst.measured, worst.setting, worst.unit, breakers=names)


def _least_margin(flow: CardLoadFlow | None) -> Finding:
    margins = [each for each in flow.margins if each.margin is not None] if flow else []
    if not margins:
        return Finding(msg("No relay picks up at no load or under the stated loads. No trains were run."))
    least = min(margins, key=lambda each: each.margin or 0.0)
    detail = msg(
        "No relay picks up under the stated loads or the trains, whose least margin is {margin:.3g}, at {breaker}.",
        margin=least.margin,
        breaker=least.breaker,
    )
    return Finding(detail, value=least.margin, limit=1.0, unit="", breakers=[least.breaker])
