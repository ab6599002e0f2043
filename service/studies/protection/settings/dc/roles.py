"""Which of a DC breaker's protections is main, backup or additional, by R 606 2.1.4 to 2.1.6."""

from collections.abc import Collection, Iterable

from schemas.errors import InputError
from schemas.messages import msg
from service.studies.protection.settings.dc.protections import DC_PROTECTIONS, MEASUREMENTS
from service.studies.protection.settings.dc.relays import barred_by_polarity
from service.studies.protection.settings.dc.voltages import guards_only_its_bus
from service.studies.protection.settings.system import Assignment, BreakerStudy, Trial

MAIN_CANDIDATES = ("impulse-overcurrent", "distance", "overcurrent")
"""In the order of preference."""
WHOLE_ZONE = (*MAIN_CANDIDATES, "current-increment", "undervoltage")
"""Those that can cover the breaker's whole zone."""


def assign_dc_roles(study: BreakerStudy) -> Assignment:
    """The first candidate that passes is the main protection. Each other takes the best role that it passes in."""
    skipped = _not_called_for(study)
    fitted = [name for name in _fitted(study) if name not in skipped]
    main = _main(study, fitted)
    trials: dict[str, Trial] = {}
    wanting: list[tuple[str, str]] = []
    for name in fitted:
        try:
            trials[name] = main if main and name == main.verdict.protection else _in_lesser_role(study, name)
        except InputError as error:
            if study.request.protections or error.problems[0].code != "required":
                raise
            field = error.problems[0].pointer.rpartition("/")[2]
            skipped[name] = msg("It needs `{field}`.", field=field)
            wanting += [(name, field)] if name in WHOLE_ZONE else []

    if not (main and main.verdict.passed) and (backed_up := _main_with_backup(study, trials)):
        if main and main.verdict.protection != backed_up.verdict.protection:
            trials[main.verdict.protection] = _in_lesser_role(study, main.verdict.protection)
        main = trials[backed_up.verdict.protection] = backed_up

    held = None
    if main and main.verdict.passed and study.post_out:
        held = _with_post_out(study, main, trials.values())
        if held.verdict.passed and held.verdict.setting != trials[held.verdict.protection].verdict.setting:
            trials[held.verdict.protection] = held
    listed = list(trials.values())
    if main and not main.verdict.passed:
        # It still guards the head of the zone (note to 2.1.6).
        lesser = _in_lesser_role(study, main.verdict.protection)
        listed += [lesser] if lesser.verdict.passed else []
    backups = [trial.verdict.protection for trial in listed if is_backup(trial)]
    return Assignment(listed, backups, held, skipped, wanting=wanting)


def _fitted(study: BreakerStudy) -> list[str]:
    asked = study.request.protections or MEASUREMENTS
    return [
        name for name in MEASUREMENTS if name in asked and study.cases.kind in DC_PROTECTIONS[name].used_at
    ]


def _not_called_for(study: BreakerStudy) -> dict[str, str]:
    cases, fitted, skipped = study.cases, _fitted(study), dict[str, str]()
    if "overvoltage" in fitted and not study.request.protections and not study.load.regeneration_current_a:
        skipped["overvoltage"] = msg("Only regenerative braking calls for it (R 606 table 5.1, note 7).")
    if "reverse-overcurrent" in fitted:
        if not cases.working_toward(cases.side):
            skipped["reverse-overcurrent"] = msg("The track is fed from one end only (R 606 5.5.1).")
        elif study.polarised is None and not study.request.protections:
            skipped["reverse-overcurrent"] = msg(
                "It needs a breaker whose type is non-polarised (R 606 table 5.1, note 4)."
            )
    for name in fitted:
        if barred := barred_by_polarity(name, study.polarised, cases.kind):
            skipped[name] = barred
    return skipped


def _main(study: BreakerStudy, fitted: Collection[str]) -> Trial | None:
    """Where none passes, the first candidate stays on the card as the failure that it is."""
    first = None
    for name in MAIN_CANDIDATES:
        if name in fitted:
            (trial,) = study.work(name, "main", False)
            if trial.verdict.passed:
                return trial
            first = first or trial
    return first


def _main_with_backup(study: BreakerStudy, trials: dict[str, Trial]) -> Trial | None:
    """Beside a selective backup, a main protection needs less sensitivity (table 2.1)."""
    for name in MAIN_CANDIDATES[1:]:
        others = (trial for other, trial in trials.items() if other != name)
        if name in trials and any(map(is_selective_backup, others)):
            (trial,) = study.work(name, "main", False, {"selective_backup": True})
            if trial.verdict.passed:
                return trial
    return None


def _in_lesser_role(study: BreakerStudy, name: str) -> Trial:
    roles = [role for role in DC_PROTECTIONS[name].roles if role != "main"]
    (first,) = study.work(name, roles[0], False)
    if first.verdict.passed or len(roles) == 1:
        return first
    (second,) = study.work(name, roles[1], False)
    return second if second.verdict.passed else first


def covers_the_zone(trial: Trial) -> bool:
    context, verdict = trial
    if verdict.protection == "undervoltage" and guards_only_its_bus(context):
        return False
    return verdict.passed and verdict.protection in WHOLE_ZONE and verdict.role != "additional"


def is_backup(trial: Trial) -> bool:
    return covers_the_zone(trial) and trial.verdict.role == "backup"


def is_selective_backup(trial: Trial) -> bool:
    return is_backup(trial) and trial.verdict.delay_s > 0


def _with_post_out(study: BreakerStudy, main: Trial, trials: Iterable[Trial]) -> Trial:
    """It is the whole set that must hold (2.1.1), so a backup may do it."""
    backed_up = {"selective_backup": main.context.options.get("selective_backup")}
    (failed,) = study.work(main.verdict.protection, "main", True, backed_up)
    if failed.verdict.passed:
        return failed
    for trial in trials:
        if covers_the_zone(trial) and trial is not main:
            (held,) = study.work(trial.verdict.protection, trial.verdict.role, True)
            if held.verdict.passed:
                return held
    return failed
