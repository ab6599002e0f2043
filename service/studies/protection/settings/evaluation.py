"""`POST /settings/{protection}`: one protection of one breaker, from its request to its answer."""

from collections.abc import Sequence
from typing import Any

from schemas.errors import InputError, Problem
from schemas.messages import joined, msg
from schemas.settings.switchgear import SettingRange
from schemas.settings.verdict import Remedy, SettingResult, Verdict
from service.studies.common.diagnostics import Diagnostics
from service.studies.protection.settings.remedies import RemedySearch
from service.studies.protection.settings.system import SettingRequests, System


def main_stage(stages: Sequence[Verdict]) -> Verdict:
    return next((stage for stage in stages if stage.role == "main"), stages[0])


def evaluate(
    system_type: type[System],
    name: str,
    request: SettingRequests,
    diagnostics: Diagnostics,
    relay_range: SettingRange | None = None,
) -> list[Verdict]:
    """The verdict of each stage."""
    protection, system = system_type.protections[name], system_type(request, diagnostics)
    line = system.solver.line.as_requested(request)
    cases = system.fault_cases(system.solver, line, line.studied_breaker(request.breaker))
    if cases.kind not in protection.used_at:
        where = {"protection": name, "node_kind": cases.kind}
        if cases.kind not in protection.can_be_worked_at:
            detail = msg("There is no rule for {protection} at a `{node_kind}`.", **where)
            raise InputError(Problem("/breaker", detail, "not_applicable"))
        detail = msg("R 606 table 5.1 does not use {protection} at a `{node_kind}`.", **where)
        diagnostics.warn("not_in_table_5_1", detail, "/breaker")
    elif cases.purpose != "line" and not protection.on_station_feeders:
        detail = msg(
            "R 606 table 5.1 does not use {protection} on a station's or a depot's feeder.", protection=name
        )
        diagnostics.warn("not_in_table_5_1", detail, "/breaker")
    role = diagnostics.default(request.role, "role", protection.roles[0], system.role_clause)
    if role not in protection.roles:
        roles = joined(msg(" or "), protection.roles)
        raise InputError(
            Problem("/role", msg("The role of {protection} is {roles}.", protection=name, roles=roles))
        )

    context = system.context(
        name, role, cases, request.load, request.coefficients, vars(request) | {"range": relay_range}
    )
    stages = protection.stages(context)
    for coefficient, value in request.coefficients:
        if value is not None and coefficient not in context.used:
            detail = msg(
                "`{name}` has no part in {protection} with this role at this kind of node.",
                name=coefficient,
                protection=name,
            )
            diagnostics.warn("unused_input", detail, f"/coefficients/{coefficient}")
    return stages


def find_remedies(
    system_type: type[System], name: str, request: SettingRequests, verdict: Verdict
) -> list[Remedy]:
    def passing(other: str, body: dict[str, Any]) -> Verdict | None:
        changed = system_type.protections[other].request.model_validate(body)
        stages = evaluate(system_type, other, changed, Diagnostics())
        return main_stage(stages) if all(stage.passed for stage in stages) else None

    return list(
        system_type.remedies(RemedySearch(name, request, system_type.remedy_clause, passing), verdict)
    )


def set_protection(system_type: type[System], name: str, request: SettingRequests) -> SettingResult:
    diagnostics, protection = Diagnostics(), system_type.protections[name]
    stages = evaluate(system_type, name, request, diagnostics)
    main, passed = main_stage(stages), all(stage.passed for stage in stages)
    fields = vars(main) | (protection.combine(stages) if protection.combine else {})
    fields |= {
        "passed": passed,
        "remedies": [] if passed else find_remedies(system_type, name, request, main),
    }
    return protection.response(**fields, **diagnostics.fields())
