"""One breaker of a card: its protections in their roles, its verdict, and its settings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from schemas.ac.settings import DistanceRelay
from schemas.base import Model
from schemas.messages import joined, msg
from schemas.relay import Role
from schemas.results import Check
from schemas.settings.card import BreakerCard
from schemas.settings.checklist import Hazard
from schemas.settings.verdict import Verdict
from service.engine.protection.interval import Bound
from service.studies.common.checks import check
from service.studies.protection.proof.sheet import Failure, WorkedBreaker
from service.studies.protection.settings.evaluation import find_remedies
from service.studies.protection.settings.fault_cases import FaultCases
from service.studies.protection.settings.loads import CardLoads
from service.studies.protection.settings.system import (
    Assignment,
    BreakerStudy,
    CardRequests,
    System,
    Trial,
    function_of,
)

_STABILITY_CONDITIONS = frozenset({"load", "healthy_line", "load_angle", "rated_voltage"})
_RANGE_CONDITIONS = frozenset({"relay_range", "relay_step", "greatest_reach"})


def work_breaker(
    system: System,
    request: CardRequests,
    cases: FaultCases,
    loads: CardLoads,
    given: Sequence[Any] | None = None,
    *,
    load: Model | None = None,
    with_remedies: bool = False,
) -> WorkedBreaker:
    """Chooses the settings, or checks the `given` ones. `load` takes the place of its own."""
    if not cases.feeds_faults():
        return _idle_breaker(system, cases, loads, given or ())
    study = _study(system, request, cases, loads, given or (), load)
    assignment = system.assign_roles(study) if given is None else system.audit(study, given)
    main = next((each for _, each in assignment.trials if each.role == "main" and each.passed), None)
    shortfall, failed = _shortfall(system, study, assignment, main)
    rating = _breaking_capacity(system, cases)
    others = [*_audit_failures(system, cases, assignment, given, failed), *_overrated(rating)]
    if with_remedies and failed:
        assignment = _with_remedies(system, request, assignment, failed)
    card = BreakerCard(
        **_heading(cases, rating, shortfall + others),
        main=main.protection if main else None,
        backups=assignment.backups,
        load=study.load,
        protections=[trial.verdict for trial in assignment.trials],
        post_out=assignment.post_out.verdict if assignment.post_out and main else None,
        skipped=assignment.skipped,
    )
    if given is None:
        given = [system.relay_setting(trial) for trial in assignment.trials if trial.verdict.passed]
    only_lacks_reach = bool(shortfall) and not others
    return WorkedBreaker(
        cases, system.complete_card(card, cases), list(given), shortfall + others, only_lacks_reach
    )


def _heading(cases: FaultCases, rating: Check | None, failures: Sequence[Failure]) -> dict[str, Any]:
    """The fields of a `BreakerCard` that name the breaker and give its verdict."""
    line = cases.line
    return {
        "breaker": line.breaker_ids[cases.breaker],
        "node": line.node_ids[cases.node],
        "kind": line.kinds[cases.node],
        "breaking_capacity": rating,
        "passed": not failures,
        "reason": joined(" ", dict.fromkeys(each.reason for each in failures)) if failures else None,
    }


def _idle_breaker(system: System, cases: FaultCases, loads: CardLoads, given: Sequence[Any]) -> WorkedBreaker:
    """One that feeds no fault. What it has in the field must still hold, as under the load toward a stub."""
    rating, polarised = _breaking_capacity(system, cases), system.switchgear.types[cases.breaker].polarised
    failures = [*_beyond_the_relay(system, cases.breaker, given), *_overrated(rating)]
    heading = _heading(cases, rating, failures)
    if not failures:
        heading["reason"] = msg(
            "No source feeds a fault on its track through this breaker, so it needs no protection."
        )
    load: Any = loads.stated(cases, given, polarised) if given and cases.kind != "substation" else None
    card = BreakerCard(**heading, main=None, backups=[], load=load, protections=[], post_out=None, skipped={})
    return WorkedBreaker(cases, card, list(given), failures)


def _study(
    system: System,
    request: CardRequests,
    cases: FaultCases,
    loads: CardLoads,
    given: Sequence[Any],
    other_load: Model | None,
) -> BreakerStudy:
    polarised = system.switchgear.types[cases.breaker].polarised
    load, load_at = loads.of(cases, given, polarised)
    load = other_load or load
    return BreakerStudy(
        request,
        cases,
        load,
        post_out=request.post_out and loads.is_normal(cases) and bool(cases.ends(post_out=True)),
        polarised=polarised,
        work=partial(_work, system, request, cases, load, load_at, system.breaker_options(cases)),
    )


def _work(
    system: System,
    request: CardRequests,
    cases: FaultCases,
    load: Model,
    load_at: str,
    breaker_options: Mapping[str, Any],
    name: str,
    role: Role,
    post_out: bool,
    options: Mapping[str, Any] | None = None,
    own_coefficients: Mapping[str, float | None] | None = None,
) -> list[Trial]:
    """`BreakerStudy.work`."""
    by_protection: Mapping[Any, Model] = request.coefficients
    coefficients = by_protection.get(name, system.coefficients)
    if own_coefficients:
        coefficients = coefficients.model_copy(update=own_coefficients)
    fitted = {"post_out": post_out, **system.relay_options(cases.breaker, name)}
    options = {**breaker_options, **system.card_options(name), **fitted, **(options or {})}
    context = system.context(name, role, cases, load, coefficients, options, load_at, f"/coefficients/{name}")
    return [Trial(context, verdict) for verdict in system.protections[name].stages(context)]


def _shortfall(
    system: System, study: BreakerStudy, assignment: Assignment, main: Verdict | None
) -> tuple[list[Failure], Trial | None]:
    """Why the breaker does not cover its zone, and the trial that shows it."""
    hazard: Hazard = "normal" if main is None else "post_out"
    if main is None:
        failed = next(
            (trial for trial in assignment.trials if trial.verdict.role == "main"), assignment.not_main
        )
        sentence = msg("No protection covers its whole zone as the main one.")
    elif study.post_out and not ((failed := assignment.post_out) and failed.verdict.passed):
        sentence = msg("No protection covers its zone with the post out.")
    else:
        return [], None
    sentences = [sentence, _failure(system, failed.verdict)] if failed else [sentence]
    sentences += [
        msg(
            "{protection} might, but it needs `{field}`.",
            protection=system.protection_name(name, None),
            field=field,
        )
        for name, field in assignment.missing_inputs
    ]
    failures = [Failure(hazard, sentence) for sentence in sentences]
    if failed and _failed_conditions(failed.verdict) & _RANGE_CONDITIONS:
        failures.append(Failure("setting_ranges", _failure(system, failed.verdict)))
    return failures, failed


def _failed_conditions(verdict: Verdict) -> set[str]:
    return {each.name.removeprefix("resistive_") for each in verdict.checks if not each.passed}


def _audit_failures(
    system: System, cases: FaultCases, assignment: Assignment, given: Sequence[Any] | None, told: Trial | None
) -> Iterator[Failure]:
    """Each given setting that breaks a condition, but for the one that is `told` already."""
    if given is None:
        return
    for trial in assignment.trials:
        if trial.verdict.passed or trial is told:
            continue
        conditions, reason = _failed_conditions(trial.verdict), _failure(system, trial.verdict)
        if conditions & _STABILITY_CONDITIONS:
            yield Failure("stability", reason)
        if conditions & _RANGE_CONDITIONS:
            yield Failure("setting_ranges", reason)
        if not conditions or conditions - _STABILITY_CONDITIONS - _RANGE_CONDITIONS:
            yield Failure("normal", reason)
    unworked = [each for each in given if each.protection in assignment.skipped]
    yield from _beyond_the_relay(system, cases.breaker, unworked)


def _failure(system: System, verdict: Verdict) -> str:
    name = system.protection_name(verdict.protection, verdict.stage)
    return msg("{protection}: {reason}", protection=name, reason=verdict.reason)


def _beyond_the_relay(system: System, breaker: int, settings: Sequence[Any]) -> Iterator[Failure]:
    """Of audited settings that no rule checks: each that is off its relay's range or step."""
    for each in settings:
        if (fitted := system.setting_range(breaker, each.protection)) is None:
            continue
        is_on_step = not fitted.step or math.isclose(
            round(each.setting / fitted.step), each.setting / fitted.step
        )
        if not (is_on_step and (fitted.least or 0) <= each.setting <= (fitted.most or math.inf)):
            name = system.protection_name(*function_of(each))
            reason = msg(
                "{protection}: Its relay cannot be set to {setting:g}.", protection=name, setting=each.setting
            )
            yield Failure("setting_ranges", reason)


def _breaking_capacity(system: System, cases: FaultCases) -> Check | None:
    capacity_ka = system.switchgear.types[cases.breaker].breaking_capacity_ka
    if capacity_ka is None:
        cases.solver.diagnostics.assume(
            "breaking_capacity_ka", msg("not checked"), msg("a breaker's type does not give it")
        )
        return None
    worst = max(cases.solver.measure(cases.heaviest), key=lambda fault: abs(fault.current_a))
    bound = Bound("breaking_capacity", msg("the breaker's type"), "<=", capacity_ka, worst.name)
    return check(bound, abs(worst.current_a) / 1000, "kA")


def _overrated(rating: Check | None) -> Iterator[Failure]:
    if rating and not rating.passed:
        reason = msg(
            "It can break {limit:g} kA, but must break {value:.4g} kA ({fault}).",
            limit=rating.limit,
            value=rating.value,
            fault=rating.working,
        )
        yield Failure("breaking_capacity", reason)


def _with_remedies(
    system: System, request: CardRequests, assignment: Assignment, failed: Trial
) -> Assignment:
    """The remedies are those of the request for this protection of this breaker alone."""
    context, line = failed.context, failed.context.cases.line
    route = "two-zone" if context.options.get("arrangement") else context.protection
    model = system.protections[route].request
    body = {name: getattr(request, name) for name in ("zone", *system.fault_path.model_fields)}
    body |= {
        name: context.options[name]
        for name in ("post_out", "simultaneous", "setting", "arrangement", *DistanceRelay.model_fields)
        if name in model.model_fields and name in context.options
    }
    body |= {
        "breaker": line.breaker_ids[context.cases.breaker],
        **context.cases.sheet_line.switching(),
        "role": context.role,
        "load": context.load,
    }
    if context.protection in request.coefficients:
        body["coefficients"] = context.coefficients
    remedies = find_remedies(type(system), route, model.model_validate(body), failed.verdict)
    remedied = failed._replace(verdict=failed.verdict.model_copy(update={"remedies": remedies}))
    return assignment._replace(
        trials=[remedied if trial is failed else trial for trial in assignment.trials],
        post_out=remedied if assignment.post_out is failed else assignment.post_out,
    )
