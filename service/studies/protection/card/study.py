"""`POST /settings/card`: its sheets, chosen or audited, then optimised and given remedies on request."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from schemas.errors import Problem, pointer, unknown
from schemas.limits import check_response_size
from schemas.messages import msg
from schemas.settings.card import CardResult
from schemas.settings.proof import Optimisation, ProofTotals, SettingChange
from service.studies.common import limits
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.progress import progress_part, with_progress
from service.studies.protection.card.breaker_card import work_breaker
from service.studies.protection.card.changes import setting_changes
from service.studies.protection.card.checklist import Checklist
from service.studies.protection.card.commissioning import commissioning_plan
from service.studies.protection.card.issue import amendments, check_names
from service.studies.protection.card.optimise import SettingSearch
from service.studies.protection.card.remedies import CardRemedies
from service.studies.protection.card.setting_groups import setting_groups
from service.studies.protection.card.sheet_result import sheet_result
from service.studies.protection.card.warnings import told_once, warn_of_result
from service.studies.protection.proof.operating_states import FeedingScheme, forced_feedings
from service.studies.protection.proof.prover import totals
from service.studies.protection.proof.sheet import Sheet, WorkedBreaker
from service.studies.protection.settings.fault_cases import FaultCases
from service.studies.protection.settings.forced_traffic import OutageTraffic, outage_traffic
from service.studies.protection.settings.loads import CardLoads
from service.studies.protection.settings.outages import check_outage_switching
from service.studies.protection.settings.system import CardRequests, Settings, System
from service.studies.traction.dead_track import warn_of_dead_tracks


def work_card(system_type: type[System], request: CardRequests) -> CardResult:
    card = _Card.of(system_type, request)
    system, diagnostics = card.system, card.system.solver.diagnostics
    plain, checklist, optimisation = card.worked()
    sheets = checklist.sheets
    if request.settings is None:
        changes = list(map(_changes, plain, sheets))
    else:
        with diagnostics.without_warnings():
            changes = list(map(_changes, sheets, card.chosen([sheet.feeding for sheet in sheets])))
    normal, *forced = map(sheet_result, sheets, map(checklist.reasons, sheets), changes)
    groups = list(setting_groups(system, normal, forced))
    rows, trip_schemes = checklist.rows, []
    if request.remedies:
        remedies = CardRemedies(checklist, lambda changed: _Card.of(system_type, changed).worked().checklist)
        rows = [row.model_copy(update={"remedies": remedies.of(row.hazard)}) for row in rows]
        trip_schemes = list(remedies.trip_schemes())
    warn_of_result(checklist, diagnostics)
    return CardResult(
        **vars(normal) | {"passed": checklist.passed, "reasons": checklist.all_reasons()},
        verdict=checklist.verdict,
        checklist=rows,
        reservations=list(checklist.reservations()),
        system=system.name,
        nominal_voltage_v=system.line.supply_system.nominal_voltage_v,
        forced=forced,
        setting_groups=groups,
        commissioning=list(commissioning_plan(system, groups)) if request.commissioning else [],
        optimisation=optimisation,
        amendments=amendments(request, [normal, *forced]),
        remedies=trip_schemes,
        warnings=told_once(diagnostics.fields()["warnings"]),
        assumptions=diagnostics.fields()["assumptions"],
    )


def _changes(before: Sheet, after: Sheet) -> list[SettingChange]:
    pairs = zip(before.breakers, after.breakers, strict=True) if before is not after else ()
    return [change for old, new in pairs for change in setting_changes(old, new)]


def _check_size(system: System, request: CardRequests) -> None:
    line = system.solver.line
    breakers, advice = len(line.configuration.working_breakers), msg("Take the line in parts.")
    check_response_size(breakers * limits.CARD_NUMBERS_PER_BREAKER, "/zone", advice)
    limits.check_cells(line.lines, line.configuration.wires(), advice)
    most = limits.MAX_BREAKERS_ON_A_SUPPLY, limits.MAX_SECTIONING_NODES_ON_A_SUPPLY
    nodes = sum(kind in ("substation", "sectioning_post") for kind in line.kinds)
    if getattr(request.zone, "supply", None) and breakers > most[0] and nodes > most[1]:
        detail = msg(
            "With a shared supply, a card holds up to {breakers} breakers, or up to {nodes} substations and posts. "
            "Take the line in parts, each with the whole supply.",
            breakers=most[0],
            nodes=most[1],
        )
        limits.raise_over_limit("/zone", detail)
    for name, most_breakers in (
        ("optimise", limits.MAX_BREAKERS_TO_OPTIMISE),
        ("remedies", limits.MAX_BREAKERS_FOR_REMEDIES),
    ):
        if getattr(request, name) and breakers > most_breakers:
            detail = msg(
                "The line has {breakers} breakers; with `{name}` the limit is {most}. {advice}",
                breakers=breakers,
                name=name,
                most=most_breakers,
                advice=advice,
            )
            limits.raise_over_limit(f"/{name}", detail)


class _Worked(NamedTuple):
    plain: list[Sheet]
    """Before any optimisation."""
    checklist: Checklist
    optimisation: Optimisation | None = None


@dataclass(frozen=True)
class _Card:
    system: System
    request: CardRequests
    loads: CardLoads

    @classmethod
    def of(cls, system_type: type[System], request: CardRequests) -> Self:
        """Raises every error in the request's names and sizes."""
        diagnostics = Diagnostics()
        for doubt in request.input_warnings:
            diagnostics.warn(doubt.code, doubt.detail, doubt.pointer)
        system = system_type(request, diagnostics)
        card = cls(system, request, system.loads(request, system.line))
        system.fit_switchgear()
        check_names(request, system.line, diagnostics)
        check_outage_switching(system.line, request.outage_switching)
        _check_size(system, request)
        warn_of_dead_tracks(system.line)
        return card

    def worked(self) -> _Worked:
        feedings = self._feedings()
        with progress_part(0, 0.7):
            is_audit = self.request.settings is not None
            plain = (
                self.sheets(feedings, self.given_settings(feedings)) if is_audit else self.chosen(feedings)
            )
        if not self.request.optimise:
            return _Worked(plain, Checklist(plain))
        search = SettingSearch(plain, self._recheck)
        search.optimise()
        optimisation = Optimisation(
            plain=_totals(plain), optimised=_totals(search.sheets), candidates_tried=search.candidates_tried
        )
        return _Worked(plain, Checklist(search.sheets), optimisation)

    def _feedings(self) -> list[FeedingScheme]:
        line, request = self.system.line, self.request
        diagnostics = line.diagnostics
        if not request.forced and len(line.configuration.substations) > 1:
            diagnostics.assume(
                "forced", False, msg("the forced regime of R 606 2.1.1 is neither set nor proved")
            )
        return [
            FeedingScheme(line, line.configuration.working_breakers),
            *(forced_feedings(self.system.solver, line) if request.forced else ()),
        ]

    def given_settings(self, feedings: Sequence[FeedingScheme]) -> list[Settings | None]:
        """For each sheet, the settings to audit; None where they are to be chosen."""
        request, line = self.request, self.system.solver.line
        normal = self.system.read_settings(request.settings or {}, "/settings")
        forced = {line.node_ids[each.substation_out or 0]: each for each in feedings[1:]}
        special: dict[str, Settings] = {}
        for name, own in (request.forced_settings or {}).items():
            at = pointer("forced_settings", name)
            if name not in forced:
                line.add_error(unknown(at, msg("substation with a forced sheet"), name, forced))
                continue
            special[name] = normal | self.system.read_settings(own, at)
            on_sheet = {line.breaker_ids[breaker] for breaker in forced[name].breakers}
            for breaker in own:
                if line.knows_breaker(breaker) and breaker not in on_sheet:
                    detail = msg("'{breaker}' does not feed the zones of {node}.", breaker=breaker, node=name)
                    line.add_error(Problem(at + pointer(breaker), detail))
        line.diagnostics.raise_errors()
        if len(special) < len(forced):
            clause = msg("special settings that are not given are chosen, and must be put in with the outage")
            line.diagnostics.assume("forced_settings", msg("chosen"), clause)
        return [normal, *map(special.get, forced)]

    def sheets(self, feedings: Sequence[FeedingScheme], given: Sequence[Settings | None]) -> list[Sheet]:
        sheets: list[Sheet] = []
        with progress_part(0, 0.4):
            for feeding, own in with_progress(list(zip(feedings, given, strict=True))):
                sheets.append(self._sheet(feeding, own, sheets[0] if sheets else None))
        with progress_part(0.4, 1):
            sheets[0].prove_with(sheets[1:])
        return list(map(self._clearing_first, sheets))

    def chosen(self, feedings: Sequence[FeedingScheme]) -> list[Sheet]:
        """With the settings that the standard's rules choose, moved where that meets a further hazard."""
        search = SettingSearch(self.sheets(feedings, [None] * len(feedings)), self._recheck)
        search.meet_further_hazards()
        return search.sheets

    def _sheet(self, feeding: FeedingScheme, given: Settings | None, normal: Sheet | None) -> Sheet:
        system, request, line = self.system, self.request, feeding.line
        solver, post_out = system.solver, request.post_out and normal is None
        all_cases = [system.fault_cases(solver, line, breaker) for breaker in feeding.breakers]
        rated = [each for each in all_cases if system.switchgear.types[each.breaker].breaking_capacity_ka]
        solver.solve(
            [case for cases in all_cases for case in system.card_cases(cases, post_out)]
            + [case for cases in rated for case in cases.heaviest]
        )
        traffic = None
        if normal and feeding.substation_out is not None:
            traffic = outage_traffic(self.loads, all_cases, feeding.substation_out, normal.cards)
        if traffic and given is None:
            breakers = [self._set_for(traffic, cases) for cases in all_cases]
        else:
            breakers = [self._breaker(cases, given) for cases in all_cases]
        return Sheet(system, request, feeding, breakers, normal, given is not None, traffic)

    def _clearing_first(self, sheet: Sheet) -> Sheet:
        """A forced sheet whose traffic leaves a fault uncleared is set for its normal loads instead."""
        if sheet.audited or not (sheet.traffic and sheet.traffic.loads):
            return sheet
        if not any(row.uncleared for row in sheet.design_rows):
            return sheet
        return replace(sheet, breakers=[self._breaker(each.cases) for each in sheet.breakers])

    def _breaker(self, cases: FaultCases, given: Settings | None = None) -> WorkedBreaker:
        own = None if given is None else given.get(cases.line.breaker_ids[cases.breaker], [])
        return work_breaker(
            self.system, self.request, cases, self.loads, own, with_remedies=self.request.remedies
        )

    def _set_for(self, traffic: OutageTraffic, cases: FaultCases) -> WorkedBreaker:
        """Seeing every fault comes first. Where the traffic leaves no room for that, `forced_load` fails instead."""
        if load := traffic.loads.get(cases.line.breaker_ids[cases.breaker]):
            worked = work_breaker(self.system, self.request, cases, self.loads, load=load)
            if worked.card.passed:
                return worked
        return self._breaker(cases)

    def _recheck(self, breaker: WorkedBreaker, settings: list[Any]) -> WorkedBreaker:
        with self.system.line.diagnostics.without_warnings():
            return work_breaker(
                self.system, self.request, breaker.cases, self.loads, settings, load=breaker.card.load
            )


def _totals(sheets: Sequence[Sheet]) -> ProofTotals:
    return totals(row for sheet in sheets for row in sheet.design_rows)
