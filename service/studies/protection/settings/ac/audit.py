"""The conditions of an AC breaker's given settings, each in its role."""

from collections.abc import Sequence
from typing import Any

from schemas.ac.relay import AcRelaySetting
from schemas.ac.settings import AcStage
from schemas.messages import msg
from service.studies.protection.settings.ac.distance import STAGES
from service.studies.protection.settings.ac.protections import AC_PROTECTIONS
from service.studies.protection.settings.system import Assignment, BreakerStudy, Trial

_OF_A_STAGE = [name for name in AcStage.model_fields if name != "reach_ohm"]


def audit_ac_settings(study: BreakerStudy, settings: Sequence[AcRelaySetting]) -> Assignment:
    skipped = dict[str, str]()
    for each in settings:
        if study.cases.kind not in AC_PROTECTIONS[each.protection].used_at:
            skipped[each.protection] = msg("There are no conditions for it at this kind of node.")
    settings = [each for each in settings if each.protection not in skipped]
    trials, held = _checked(study, settings, post_out=False), None
    if study.post_out:
        last_stage = 1 if study.cases.is_paralleling else len(STAGES)
        far_reaching = [
            trial
            for trial in _checked(study, settings, post_out=True)
            if trial.verdict.protection == "ac-overcurrent" or trial.verdict.stage == last_stage
        ]
        held = next((trial for trial in far_reaching if trial.verdict.passed), next(iter(far_reaching), None))
    backups = [verdict.protection for _, verdict in trials if verdict.passed and verdict.role == "backup"]
    return Assignment(trials, backups, held, skipped)


def _checked(study: BreakerStudy, settings: Sequence[AcRelaySetting], *, post_out: bool) -> list[Trial]:
    """The rule of distance protection works all its stages at once; those that were not given are dropped."""
    stages: dict[str, Any] = {
        STAGES[each.stage - 1]: AcStage.model_construct(
            reach_ohm=each.setting, **{name: getattr(each, name) for name in _OF_A_STAGE}
        )
        for each in settings
        if each.stage
    }
    direction = next((each.direction for each in settings if each.stage == 1), "forward")
    as_given = {"distance_shape": "sector", "first_stage_direction": direction, **stages}
    worked = study.work("ac-distance", "main", post_out, as_given) if stages else []
    trials = [trial for name, trial in zip(STAGES, worked, strict=False) if name in stages]
    for each in settings:
        if not each.stage:
            options = {"setting": each.setting, "delay_s": each.delay_s, "direction": each.direction}
            trials += study.work(each.protection, each.role, post_out, options)
    return trials
