"""The ice-melting plans of a card. Each is worked as `/settings/ice-melting` would, on its own line of cold wires."""

from dataclasses import replace

from schemas.errors import InputError, pointer
from schemas.messages import msg
from schemas.settings.dc import IceMelting, IceMeltingRequest
from service.studies.common.diagnostics import Diagnostics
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
            type(system), "ice-melting", alone, own, system.switchgear.setting_range(breaker, "cutoff")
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
