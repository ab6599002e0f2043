"""The ice-melting plans of a card. Each is worked as `/settings/ice-melting` would, on its own line of cold wires."""

from dataclasses import replace

from schemas.errors import InputError, pointer
from schemas.messages import msg
from schemas.settings.card import BreakerCard
from schemas.settings.dc import IceMelting, IceMeltingRequest
from service.studies.common.diagnostics import Diagnostics
from service.studies.protection.settings.dc.fault_cases import DcFaultCases
from service.studies.protection.settings.dc.thermal import melting_pickup_a
from service.studies.protection.settings.evaluation import evaluate
from service.studies.protection.settings.system import System


def melting_setting(system: System, name: str) -> IceMelting:
    """Of one breaker of the card that `system` works on, within the range and the step of its cutoff."""
    request, line, at = system.request, system.solver.line, pointer("ice_melting", name)
    breaker, plan, own = line.studied_breaker(name, at), request.ice_melting[name], Diagnostics()
    fields = vars(plan) | {
        "bypassed": [*plan.bypassed, *request.bypassed],
        "step": system.step(breaker, "cutoff"),
    }
    alone = IceMeltingRequest(zone=request.zone, breaker=name, **fields)
    try:
        (verdict,) = evaluate(
            type(system), "ice-melting", alone, own, system.setting_range(breaker, "cutoff")
        )
    except InputError as error:
        moved = (replace(each, pointer=at + each.pointer.removeprefix("/breaker")) for each in error.problems)
        raise InputError(*moved) from None
    for each in own.fields()["assumptions"]:
        line.diagnostics.assume(each.name, each.value, each.clause)
    if not verdict.passed:
        detail = msg(
            "No cutoff passes for ice melting through {breaker}: {reason}",
            breaker=name,
            reason=verdict.reason,
        )
        line.diagnostics.warn("ice_melting_fails", detail, at)
    drawn_a = next((each.current_a for each in verdict.design_faults if each.kind == "melting"), None)
    return IceMelting(
        **vars(verdict),
        melting_current_a=plan.melting_current_a or drawn_a or None,
        thermal_pickup_current_a=None,
    )


def with_ice_melting(card: BreakerCard, cases: DcFaultCases, melting: IceMelting) -> BreakerCard:
    """The breaker's card, once it has its thermal protection, with the melting current held against that."""
    pickup_a, current_a = melting_pickup_a(card, cases), melting.melting_current_a
    if pickup_a and current_a and current_a > pickup_a:
        detail = msg(
            "Melting starts with {current_a:.0f} A through {breaker}, but a lasting {pickup_a:.0f} A trips its "
            "thermal protection. Check the circuit, and how long the wires bear it.",
            current_a=current_a,
            breaker=card.breaker,
            pickup_a=pickup_a,
        )
        cases.solver.diagnostics.warn("ice_melting_overheats", detail, pointer("ice_melting", card.breaker))
    melting = melting.model_copy(update={"thermal_pickup_current_a": pickup_a})
    return card.model_copy(update={"ice_melting": melting})
