"""Which of a DC breaker's protections is main, backup or additional, by R 606 2.1.4 to 2.1.6."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from schemas.messages import msg
from schemas.relay import Role
from service.studies.protection.settings.dc.increment import may_be_main, missing_for_increment
from service.studies.protection.settings.dc.protections import DC_PROTECTIONS, MEASUREMENTS
from service.studies.protection.settings.dc.rate import missing_for_rate
from service.studies.protection.settings.dc.relays import barred_by_polarity
from service.studies.protection.settings.dc.two_zone import STAGES
from service.studies.protection.settings.dc.voltages import guards_only_its_bus
from service.studies.protection.settings.system import Assignment, BreakerStudy, Trial

MAIN_CANDIDATES = ("impulse-overcurrent", "distance", "overcurrent")
"""Those that R 606 allows as the main protection."""
WHOLE_ZONE = (*MAIN_CANDIDATES, "current-increment", "undervoltage")
"""Those that can cover the breaker's whole zone."""
_BESIDE_TWO_ZONES = ("reverse-overcurrent", "undervoltage", "overvoltage")
"""Those that guard the bus, and so are fitted by default beside two-zone protection."""


def _is_in_its_column(study: BreakerStudy, name: str) -> bool:
    """Of table 5.1, which has one for each kind of node, and one for the feeders of stations and depots."""
    protection, cases = DC_PROTECTIONS[name], study.cases
    return cases.kind in protection.used_at and (cases.purpose == "line" or protection.on_station_feeders)


def two_zone_arrangement(study: BreakerStudy) -> str | None:
    """The card's, if this breaker is of a kind that has it."""
    arrangement: str | None = study.request.two_zone
    return arrangement if _is_in_its_column(study, "two-zone") else None


def in_arrangement(study: BreakerStudy, arrangement: str | None) -> BreakerStudy:
    """The study, with the stages of this arrangement of two-zone protection worked by the article's rules."""

    def work(
        name: str,
        role: Role,
        post_out: bool,
        options: Mapping[str, Any] | None = None,
        own_coefficients: Mapping[str, float | None] | None = None,
    ) -> list[Trial]:
        return study.work(
            name, role, post_out, {"arrangement": arrangement, **(options or {})}, own_coefficients
        )

    return study._replace(work=work) if arrangement else study


def main_candidates(study: BreakerStudy) -> tuple[str, ...]:
    """In the order of preference."""
    if arrangement := two_zone_arrangement(study):
        return (next(iter(STAGES[arrangement])),)
    return (*MAIN_CANDIDATES, "current-increment") if study.request.increment_as_main else MAIN_CANDIDATES


def assign_dc_roles(study: BreakerStudy) -> Assignment:
    """The first candidate that passes is the main protection. Each other takes the best role that it passes in."""
    study, skipped = in_arrangement(study, two_zone_arrangement(study)), _not_called_for(study)
    missing = {
        name: field
        for name in _fitted(study)
        if name not in skipped and (field := _missing_input(study, name))
    }
    skipped |= {name: msg("It needs `{field}`.", field=field) for name, field in missing.items()}
    fitted = [name for name in _fitted(study) if name not in skipped]
    main = _main(study, fitted)
    trials = {
        name: main if main and name == main.verdict.protection else _in_lesser_role(study, name)
        for name in fitted
    }

    if not (main and main.verdict.passed) and (backed_up := _main_with_backup(study, trials)):
        if main and main.verdict.protection != backed_up.verdict.protection:
            trials[main.verdict.protection] = _in_lesser_role(study, main.verdict.protection)
        main = trials[backed_up.verdict.protection] = backed_up

    held = None
    if main and main.verdict.passed and study.post_out:
        held = _with_post_out(study, main, trials.values())
        if held.verdict.passed and _as_set(held) != _as_set(trials[held.verdict.protection]):
            trials[held.verdict.protection] = held
    listed = list(trials.values())
    if main and not main.verdict.passed:
        # It still guards the head of the zone (note to 2.1.6).
        lesser = _in_lesser_role(study, main.verdict.protection)
        listed += [lesser] if lesser.verdict.passed else []
    backups = [trial.verdict.protection for trial in listed if is_backup(trial)]
    might_cover = [(name, field) for name, field in missing.items() if name in WHOLE_ZONE]
    if "current-increment" in backups and not study.request.increment_as_main:
        is_allowed = may_be_main(study.cases.line.supply_system) and not two_zone_arrangement(study)
        might_cover += [("current-increment", "increment_as_main")] if is_allowed else []
    return Assignment(listed, backups, held, skipped, missing_inputs=might_cover)


def _as_set(trial: Trial) -> tuple[float | None, float | None]:
    return trial.verdict.setting, trial.verdict.adaptation


def _missing_input(study: BreakerStudy, name: str) -> str | None:
    """The field for want of which a protection is left out. One that is asked for by name gets an error instead."""
    if study.request.protections:
        return None
    if name == "current-increment":
        return missing_for_increment(study.load, study.request.coefficients.get(name))
    return missing_for_rate(study.cases, study.load) if name == "current-rate" else None


def _fitted(study: BreakerStudy) -> list[str]:
    asked = study.request.protections or MEASUREMENTS
    if arrangement := two_zone_arrangement(study):
        asked = (*STAGES[arrangement], *(study.request.protections or _BESIDE_TWO_ZONES))
    return [name for name in MEASUREMENTS if name in asked and _is_in_its_column(study, name)]


def _not_called_for(study: BreakerStudy) -> dict[str, str]:
    cases, fitted, skipped = study.cases, _fitted(study), dict[str, str]()
    if "overvoltage" in fitted and not study.request.protections and not study.load.regeneration_current_a:
        skipped["overvoltage"] = msg("Only regenerative braking calls for it (R 606 table 5.1, note 7).")
    if "reverse-overcurrent" in fitted:
        if not cases.state.sources_ahead(cases.breaker):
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
    for name in main_candidates(study):
        if name in fitted:
            (trial,) = study.work(name, "main", False)
            if trial.verdict.passed:
                return trial
            first = first or trial
    return first


def _main_with_backup(study: BreakerStudy, trials: dict[str, Trial]) -> Trial | None:
    """Beside a selective backup, a main protection needs less sensitivity (table 2.1)."""
    for name in main_candidates(study)[1:]:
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
