"""Special settings are more sensitive than the normal ones, and must still ride through their sheet's traffic."""

from collections.abc import Iterator, Sequence

from schemas.messages import msg
from service.studies.common.diagnostics import some_names
from service.studies.protection.proof.hazards.hazard import Answer, Finding, answer, not_applicable
from service.studies.protection.proof.hazards.stability import trains_pick_up
from service.studies.protection.proof.margins import relay_margins
from service.studies.protection.proof.sheet import Sheet
from service.studies.protection.settings.forced_traffic import OutageTraffic


def forced_load(sheets: Sequence[Sheet]) -> Answer:
    stated = [(sheet, sheet.traffic) for sheet in sheets if sheet.traffic]
    if not stated:
        return not_applicable(msg("The card has no forced sheet."))
    failures = (each for sheet, traffic in stated for each in _pickups(sheet, traffic))
    return answer(
        failures, Finding(msg("No special setting picks up under the traffic that its sheet states."))
    )


def _pickups(sheet: Sheet, traffic: OutageTraffic) -> Iterator[Finding]:
    loads, out = sheet.loads | traffic.loads, sheet.substation_out
    if unstable := (sheet.stability_of(sheet.settings, loads)[1] if traffic.loads else sheet.unstable):
        names, first = list(dict.fromkeys(each.breaker for each in unstable)), unstable[0]
        detail = msg(
            "Its traffic picks a relay up at {names}. {breaker} may carry {load_a:.5g} A, and has {setting:g} {unit} "
            "({protection}).",
            names=some_names(names),
            breaker=first.breaker,
            load_a=(loads[first.breaker] and loads[first.breaker].max_current_a) or 0.0,
            setting=first.setting,
            unit=sheet.system.unit(first),
            protection=sheet.system.protection_name(first.protection, first.stage),
        )
        yield Finding(detail, len(names), substation_out=out, breakers=names)
    if trains := traffic.trains:
        margins = relay_margins(sheet.system, trains, sheet.settings, loads)
        yield from (each._replace(substation_out=out) for each in trains_pick_up(margins))
        if (time_s := trains.first_unsolved_s) is not None:
            detail = msg("The supply cannot carry the trains, first at {time_s:.10g} s.", time_s=time_s)
            yield Finding(detail, substation_out=out)
