"""Which of an AC breaker's protections is main, backup or additional."""

from schemas.relay import Role
from service.studies.protection.settings.ac.protections import AC_PROTECTIONS
from service.studies.protection.settings.system import Assignment, BreakerStudy, Trial


def _stages(study: BreakerStudy, name: str, role: Role, post_out: bool) -> list[Trial]:
    """Distance stage 1 stays directional where no current can release it, since the other stages count on it."""
    stages = study.work(name, role, post_out)
    if (first := stages[0].verdict).stage and not first.sector and not first.passed:
        return study.work(name, role, post_out, {"first_stage_direction": "forward"})
    return stages


def assign_ac_roles(study: BreakerStudy) -> Assignment:
    """Distance is the main protection where it passes, and overcurrent otherwise."""
    asked = study.request.protections or AC_PROTECTIONS
    trials: list[Trial] = []
    with_post_out: list[Trial] = []

    def add(name: str, role: Role) -> None:
        """Its stages as set for the post out, if the last of them can hold then."""
        if study.post_out:
            stages = _stages(study, name, role, True)
            with_post_out.append(stages[-1])
            if stages[-1].verdict.passed:
                trials.extend(stages)
                return
        trials.extend(_stages(study, name, role, False))

    if "ac-distance" in asked:
        add("ac-distance", "main")
    if "ac-overcurrent" in asked:
        has_main = any(verdict.passed and verdict.role == "main" for _, verdict in trials)
        add("ac-overcurrent", "backup" if has_main else "main")
    if "ac-cutoff" in asked and study.cases.kind in AC_PROTECTIONS["ac-cutoff"].used_at:
        trials += study.work("ac-cutoff", "additional", False)

    held = next((trial for trial in with_post_out if trial.verdict.passed), next(iter(with_post_out), None))
    backups = [verdict.protection for _, verdict in trials if verdict.passed and verdict.role == "backup"]
    return Assignment(trials, backups, held, {})
