"""The stages of AC distance protection: the faults that each must see or stop short of, and its delay."""

import math
from typing import Any

from schemas.ac.settings import AcStage
from schemas.errors import InputError, Problem, reject
from schemas.messages import joined, msg
from schemas.settings.verdict import Verdict
from service.engine.protection.interval import Bound
from service.studies.protection.settings.ac.context import NO_DELAY, AcContext
from service.studies.protection.settings.ac.fault_cases import PRACTICE
from service.studies.protection.settings.ac.stage import Stage
from service.studies.protection.settings.context import CoefficientRange

_OFFSET = CoefficientRange(0.85, 0.8, 0.9, PRACTICE)
_SENSITIVITY = CoefficientRange(1.25, 1.25, math.inf, PRACTICE)
_BACKUP_SENSITIVITY = CoefficientRange(1.2, 1.15, math.inf, PRACTICE)

STAGES = ("stage_1", "stage_2", "stage_3")


def _cover_track(stage: Stage, post_out: bool = False) -> Stage:
    context = stage.context
    ends = context.fed(context.cases.section_ends(post_out))
    return stage.sensitive_to(ends, context.coefficient("sensitivity", _SENSITIVITY))


def _first_stage(context: AcContext, given: AcStage) -> Verdict:
    cases, is_directional = context.cases, context.options.get("first_stage_direction") != "both"
    if not is_directional:
        because = msg("Not used by a stage that is not directional.")
        unused = given.given("sector", "resistive_reach_ohm", "blinder_deg")
        reject(Problem(f"/stage_1/{name}", because, "conflict") for name in unused)
    # One that looks toward the only source feeds no fault but those of its own track, and so may see them all.
    stage = _cover_track(Stage(context, 1, "additional", given, is_directional))
    if nearest := stage.nearest(context.fed(cases.external)):
        stage = stage.short_of(nearest, context.coefficient("offset", _OFFSET))
    verdict = stage.verdict(lambda _: NO_DELAY)
    other_track = stage.nearest(context.fed(cases.other_tracks))
    if other_track and stage.measured_ohm(other_track) <= (verdict.setting or -1):
        context.warn_of_other_tracks(msg("distance stage 1"))
    return verdict


def _second_stage(context: AcContext, given: AcStage, first: Verdict) -> Verdict:
    cases, stage = context.cases, _cover_track(Stage(context, 2, "main", given, first=first))

    def least_delay(reach_ohm: float) -> Bound:
        seen = stage.nearest(context.fed(cases.next_sections))
        if seen is None or stage.measured_ohm(seen) > reach_ohm:
            return context.graded(1, msg("after the next breaker's stage 1"))
        why = msg(
            "one more for each post ahead, as it sees {ohm:.4g} Ω, past the next stage 1: {name}",
            ohm=stage.measured_ohm(seen),
            name=seen.name,
        )
        return context.graded(1 + cases.posts_ahead, why)

    return stage.verdict(least_delay)


def _third_stage(context: AcContext, given: AcStage, second: Verdict) -> Verdict:
    cases, stage = context.cases, Stage(context, 3, "backup", given)
    sensitivity = context.coefficient("backup_sensitivity", _BACKUP_SENSITIVITY)
    far_faults = stage.measurable(context.fed(cases.far_bus), sensitivity)
    stage = stage.sensitive_to(context.fed(cases.section_ends(context.post_out)) + far_faults, sensitivity)
    if second.setting is not None and stage.is_quadrilateral == bool(second.blinder_deg):
        stage.bounds.append(
            Bound("previous_stage", PRACTICE, ">=", second.setting, msg("the reach of stage 2"))
        )
    least_delay = max(
        context.backup_delay(),
        context.graded(1, msg("after stage 2"), second.delay_s),
        key=lambda bound: bound.limit or 0,
    )
    return stage.verdict(lambda _: least_delay)


def _given_stages(context: AcContext) -> list[AcStage]:
    options, is_paralleling = context.options, context.cases.is_paralleling
    if is_paralleling:
        detail = msg("Not used at a paralleling point, which has one stage.")
        reject(Problem(f"/{name}", detail, "conflict") for name in STAGES[1:] if options.get(name))
    stages = [options.get(name) or AcStage() for name in STAGES]
    if (setting := options.get("setting")) is not None:
        main = 0 if is_paralleling else 1
        if stages[main].reach_ohm is not None:
            detail = msg("Give `setting` or `{stage}.reach_ohm`, not both.", stage=STAGES[main])
            raise InputError(Problem("/setting", detail, "conflict"))
        stages[main] = stages[main].model_copy(update={"reach_ohm": setting})
    return stages


def ac_distance(context: AcContext) -> list[Verdict]:
    """Three stages, each a sector or a quadrilateral with its delay, and each clear of the load.

    Stage 1 stops short of the next bus, stage 2 covers the track up to it, and stage 3 reaches the far
    substation. No standard backs the rules. Each check names its source, and `common practice` is unconfirmed.
    """
    given = _given_stages(context)
    if context.cases.is_paralleling:
        # It parts the tracks at once, so that the breakers at their ends can choose.
        return [
            _cover_track(Stage(context, 1, "main", given[0]), context.post_out).verdict(lambda _: NO_DELAY)
        ]
    first = _first_stage(context, given[0])
    second = _second_stage(context, given[1], first)
    return [first, second, _third_stage(context, given[2], second)]


def all_stages(stages: list[Verdict]) -> dict[str, Any]:
    reasons = [
        msg("Stage {stage}: {reason}", stage=stage.stage, reason=stage.reason)
        for stage in stages
        if not stage.passed
    ]
    faults = {fault.name: fault for stage in stages for fault in stage.design_faults}
    return {
        "reason": joined(" ", reasons) if reasons else None,
        "checks": [
            each.model_copy(update={"name": f"stage_{stage.stage}_{each.name}"})
            for stage in stages
            for each in stage.checks
        ],
        "design_faults": list(faults.values()),
        "stages": stages,
    }
