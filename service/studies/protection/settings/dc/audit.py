"""The conditions of a DC breaker's given settings, each in its role."""

from collections.abc import Sequence
from typing import Any

from schemas.messages import msg
from schemas.relay import RelaySetting, Role
from service.studies.protection.settings.dc.protections import DC_PROTECTIONS
from service.studies.protection.settings.dc.relays import barred_by_polarity
from service.studies.protection.settings.dc.roles import (
    MAIN_CANDIDATES,
    covers_the_zone,
    in_arrangement,
    is_backup,
    is_selective_backup,
    two_zone_arrangement,
)
from service.studies.protection.settings.dc.two_zone import STAGES
from service.studies.protection.settings.system import Assignment, BreakerStudy, Trial

_BEST_FIRST: tuple[Role, ...] = ("main", "backup", "additional")


def audit_dc_settings(study: BreakerStudy, settings: Sequence[RelaySetting]) -> Assignment:
    """By R 606, or by the two-zone article where the card asks for that.

    A breaker that has only the two stages of an arrangement may pass by the article without being asked.
    """
    asked = two_zone_arrangement(study)
    found = _audit(in_arrangement(study, asked), settings)
    if asked or _passes(found) or study.cases.kind not in DC_PROTECTIONS["two-zone"].used_at:
        return found
    for arrangement, stages in STAGES.items():
        is_the_pair = sorted(each.protection for each in settings) == sorted(stages)
        if is_the_pair and _passes(by_article := _audit(in_arrangement(study, arrangement), settings)):
            clause = msg("a breaker with only these two stages is audited by the two-zone article")
            study.cases.solver.diagnostics.assume("two_zone", arrangement, clause)
            return by_article
    return found


def _passes(audited: Assignment) -> bool:
    verdicts = [verdict for _, verdict in audited.trials]
    return all(each.passed for each in verdicts) and any(each.role == "main" for each in verdicts)


def _audit(study: BreakerStudy, settings: Sequence[RelaySetting]) -> Assignment:
    """A setting with no role takes the best that it passes in.

    Delayed settings are checked first, since a main protection may lean on a selective backup (table 2.1).
    """
    kind, skipped = study.cases.kind, dict[str, str]()
    checked: dict[int, Trial] = {}
    for index, each in sorted(enumerate(settings), key=lambda pair: not pair[1].delay_s):
        protection = DC_PROTECTIONS[each.protection]
        if kind in protection.used_at or kind in protection.can_be_worked_at:
            checked[index] = _in_best_role(study, each, list(checked.values()))
        else:
            skipped[each.protection] = msg("R 606 has no conditions for it at this kind of node.")
    order = sorted(checked)
    trials = [checked[index] for index in order]

    held = None
    if study.post_out:
        selective_backup = any(map(is_selective_backup, trials))
        covering = [index for index in order if covers_the_zone(checked[index])]
        with_post_out = [
            _checked(study, settings[index], checked[index].verdict.role, True, selective_backup)
            for index in sorted(covering, key=lambda index: checked[index].verdict.role != "main")
        ]
        held = next(
            (trial for trial in with_post_out if trial.verdict.passed), next(iter(with_post_out), None)
        )
    backups = [trial.verdict.protection for trial in trials if is_backup(trial)]
    not_main = None
    if not any(trial.verdict.role == "main" for trial in trials):
        candidates = (settings[index] for index in order if settings[index].protection in MAIN_CANDIDATES)
        as_main = (_checked(study, each, "main", False, False) for each in candidates)
        not_main = next((trial for trial in as_main if not trial.verdict.passed), None)
    return Assignment(trials, backups, held, skipped, not_main)


def _in_best_role(study: BreakerStudy, setting: RelaySetting, others: Sequence[Trial]) -> Trial:
    """Where it passes in none, its failure is shown in the protection's usual role."""
    possible = DC_PROTECTIONS[setting.protection].roles
    has_main = any(verdict.passed and verdict.role == "main" for _, verdict in others)
    is_only_a_backup = setting.protection == "current-increment" and not study.request.increment_as_main
    roles = [
        role
        for role in _BEST_FIRST
        if role in possible and not (role == "main" and (has_main or is_only_a_backup))
    ]
    failed = {}
    for role in [setting.role] if setting.role else roles:
        failed[role] = _checked(study, setting, role, False, any(map(is_selective_backup, others)))
        if failed[role].verdict.passed:
            return failed[role]
    return failed.get(possible[0]) or next(iter(failed.values()))


def _checked(
    study: BreakerStudy, setting: RelaySetting, role: Role, post_out: bool, selective_backup: bool
) -> Trial:
    options: dict[str, Any] = {
        "setting": setting.setting,
        "delay_s": setting.delay_s,
        "selective_backup": selective_backup,
    }
    own = {"transient_gain": setting.transient_gain}
    if setting.protection == "current-increment":
        own["adaptation"] = setting.adaptation or 0.0
        if setting.window_s:  # its range was checked as it was read
            options |= {"window_s": setting.window_s, "window_at": None}
    (trial,) = study.work(setting.protection, role, post_out, options, own)
    if barred := barred_by_polarity(setting.protection, study.polarised, study.cases.kind):
        return trial._replace(verdict=trial.verdict.model_copy(update={"passed": False, "reason": barred}))
    return trial
