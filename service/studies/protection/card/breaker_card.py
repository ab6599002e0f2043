"""One breaker of a card: its protections in their roles, its verdict, and its settings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from schemas.base import Model
from schemas.messages import joined, msg
from schemas.relay import Role
from schemas.results import Check
from schemas.settings.card import BreakerCard
from schemas.settings.verdict import Verdict
from service.engine.protection.interval import Bound
from service.studies.common.checks import check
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


class WorkedBreaker(NamedTuple):
    cases: FaultCases
    card: BreakerCard
    settings: list[Any]
    only_lacks_reach: bool = False
    """It fails only because it does not see to the end of its zone, which intertripping can make good."""


def work_breaker(
    system: System,
    request: CardRequests,
    cases: FaultCases,
    loads: CardLoads,
    given: Sequence[Any] | None = None,
    *,
    with_remedies: bool = False,
) -> WorkedBreaker:
    """Chooses the settings, or checks the `given` ones."""
    line, rating = cases.line, _breaking_capacity(system, cases)
    overrated = [] if rating is None or rating.passed else [_overrated(rating)]
    audited, polarised = given or (), system.switchgear.types[cases.breaker].polarised
    fields: dict[str, Any] = {
        "breaker": line.breaker_ids[cases.breaker],
        "node": line.node_ids[cases.node],
        "kind": line.kinds[cases.node],
        "breaking_capacity": rating,
    }
    if not cases.feeds_faults():
        idle = msg("No source feeds a fault on its track through this breaker, so it needs no protection.")
        # What it has in the field must still hold, as under the load that passes it toward a stub.
        is_loaded = bool(audited) and fields["kind"] != "substation"
        fields |= {
            "main": None,
            "backups": [],
            "load": loads.stated(cases, audited, polarised) if is_loaded else None,
            "protections": [],
            "post_out": None,
            "skipped": {},
        }
        failures = [*_beyond_the_relay(system, cases.breaker, audited), *overrated]
        card = BreakerCard(**fields, passed=not failures, reason=joined(" ", failures) if failures else idle)
        return WorkedBreaker(cases, card, list(audited))

    load: Any
    load, load_at = loads.of(cases, audited, polarised)
    study = BreakerStudy(
        request,
        cases,
        load,
        post_out=request.post_out and loads.is_normal(cases) and bool(cases.ends(post_out=True)),
        polarised=polarised,
        work=partial(_work, system, request, cases, load, load_at, system.breaker_options(cases)),
    )
    assignment = system.assign_roles(study) if given is None else system.audit(study, given)
    trials, backups, held, skipped, *_ = assignment
    main = next((verdict for _, verdict in trials if verdict.role == "main" and verdict.passed), None)
    shortfall, failed = _shortfall(system, study, assignment, main)
    broken = [] if given is None else [trial for trial in trials if not trial.verdict.passed]
    reasons = shortfall + [_failure(system, trial.verdict) for trial in broken if trial is not failed]
    unworked = [each for each in audited if each.protection in skipped]
    reasons += (unsettable := list(_beyond_the_relay(system, cases.breaker, unworked)))
    if with_remedies and failed:
        remedied = _with_remedies(system, request, failed)
        trials = [remedied if trial is failed else trial for trial in trials]
        held = remedied if held is failed else held
    card = BreakerCard(
        **fields,
        passed=not reasons and not overrated,
        reason=joined(" ", reasons + overrated) if reasons or overrated else None,
        main=main.protection if main else None,
        backups=backups,
        load=load,
        protections=[trial.verdict for trial in trials],
        post_out=held.verdict if held and main else None,
        skipped=skipped,
    )
    if given is None:
        given = [system.relay_setting(trial) for trial in trials if trial.verdict.passed]
    only_lacks_reach = bool(shortfall) and not (broken or unsettable or overrated)
    return WorkedBreaker(cases, system.complete_card(card, cases), list(given), only_lacks_reach)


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
) -> tuple[list[str], Trial | None]:
    """Why the breaker does not cover its zone, in sentences, and the trial that shows it."""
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
        for name, field in assignment.wanting
    ]
    return sentences, failed


def _failure(system: System, verdict: Verdict) -> str:
    name = system.protection_name(verdict.protection, verdict.stage)
    return msg("{protection}: {reason}", protection=name, reason=verdict.reason)


def _beyond_the_relay(system: System, breaker: int, settings: Sequence[Any]) -> Iterator[str]:
    """For audited settings that no rule checks: a sentence for each that is off its relay's range or step."""
    for each in settings:
        if (fitted := system.setting_range(breaker, each.protection)) is None:
            continue
        is_on_step = not fitted.step or math.isclose(
            round(each.setting / fitted.step), each.setting / fitted.step
        )
        if not (is_on_step and (fitted.least or 0) <= each.setting <= (fitted.most or math.inf)):
            name = system.protection_name(*function_of(each))
            yield msg(
                "{protection}: Its relay cannot be set to {setting:g}.", protection=name, setting=each.setting
            )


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


def _overrated(rating: Check) -> str:
    return msg(
        "It can break {limit:g} kA, but must break {value:.4g} kA ({fault}).",
        limit=rating.limit,
        value=rating.value,
        fault=rating.working,
    )


def _with_remedies(system: System, request: CardRequests, failed: Trial) -> Trial:
    """The remedies are those of the request for this protection of this breaker alone."""
    context, line = failed.context, failed.context.cases.line
    model = system.protections[context.protection].request
    body = {name: getattr(request, name) for name in ("zone", *system.fault_path.model_fields)}
    body |= {
        name: context.options[name]
        for name in ("post_out", "simultaneous", "setting")
        if name in model.model_fields and name in context.options
    }
    body |= {
        "breaker": line.breaker_ids[context.cases.breaker],
        "bypassed": line.bypassed_ids,
        "sources_off": [line.node_ids[node] for node in context.cases.solver.sources_off],
        "role": context.role,
        "load": context.load,
    }
    if context.protection in request.coefficients:
        body["coefficients"] = context.coefficients
    remedies = find_remedies(type(system), context.protection, model.model_validate(body), failed.verdict)
    return failed._replace(verdict=failed.verdict.model_copy(update={"remedies": remedies}))
