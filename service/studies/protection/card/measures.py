"""What can be done about a failed row, each measure as edits to the card's request. `remedies` tries them."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from schemas.errors import pointer
from schemas.messages import msg
from schemas.settings.card import DcCardRequest
from schemas.settings.checklist import CardChange
from schemas.settings.checklist import Hazard as HazardName
from service.studies.dc.earthing import individual_earthing_measures
from service.studies.protection.card.checklist import Checklist
from service.studies.protection.proof.hazards.inputs import doubts
from service.studies.protection.proof.sheet import Sheet
from service.studies.protection.settings.system import CardRequests

_INTERTRIP_DELAY_S = 0.02
_BREAKER_FAILURE_RESERVE_S = 0.1
"""Beyond the slowest opening time. Neither value is from a standard."""
_SHARE_OF_THE_TRAFFIC = 0.8
_NO_STANDARD = msg("not from a standard")

_UNCLEARED_FAULTS: tuple[HazardName, ...] = (
    "normal",
    "post_out",
    "forced",
    "under_load",
    "closing_onto_fault",
    "bus_fault",
    "high_resistance",
    "supply_line_out",
    "autotransformer_out",
)
_SLOW_CLEARING: tuple[HazardName, ...] = ("clearing_time", "touch_voltage")


class Measure(NamedTuple):
    kind: str
    what: str
    """In the imperative, with no full stop."""
    clause: str
    changes: list[CardChange]
    hazards: Sequence[HazardName] | None = None
    """It is tried if one of these fails; with None, if any row does."""


def setting(request: CardRequests, value: Any, *path: str) -> CardChange:
    """Sets a field, together with those of its parents that the request lacks."""
    present: Any = request.model_dump(include={path[0]}, exclude_unset=True)
    depth = 0
    while depth < len(path) - 1 and present.get(path[depth]) is not None:
        present, depth = present[path[depth]], depth + 1
    for name in reversed(path[depth + 1 :]):
        value = {name: value}
    return CardChange(op="add", path=pointer(*path[: depth + 1]), value=value)


def _without(request: CardRequests, *names: str) -> list[CardChange]:
    return [CardChange(op="remove", path=pointer(name)) for name in names if getattr(request, name)]


def measures(checklist: Checklist) -> Iterator[Measure]:
    """Those that change the request, the cheapest to build first."""
    sheets = checklist.sheets
    for group in (_settings, _trip_schemes, _equipment, _line_and_traffic, _inputs):
        yield from (measure for measure in group(sheets) if measure.changes)


def _settings(sheets: Sequence[Sheet]) -> Iterator[Measure]:
    request, clause = sheets[0].request, sheets[0].system.remedy_clause
    what = msg("Put in the settings that the card would choose")
    yield Measure("setting", what, clause, _without(request, "settings", "forced_settings"))
    if request.settings is None and not request.optimise:
        what = msg("Move the settings within their intervals, as `optimise` does")
        yield Measure(
            "optimise",
            what,
            _NO_STANDARD,
            [setting(request, True, "optimise")],
            (*_UNCLEARED_FAULTS, *_SLOW_CLEARING),
        )
    if request.protections:
        changes = _without(request, "protections", "settings", "forced_settings")
        yield Measure(
            "other_protection",
            msg("Fit the other protections too, and let the card set them all"),
            clause,
            changes,
        )
    if getattr(request, "delayed_backups", False) and request.settings is None:
        what = msg("Take the delay off the backups, and let reclosing restore what they trip needlessly")
        changes = [setting(request, False, "delayed_backups")]
        yield Measure("no_delay", what, msg("R 606 2.2.1"), changes, _SLOW_CLEARING)


def _trip_schemes(sheets: Sequence[Sheet]) -> Iterator[Measure]:
    request, system = sheets[0].request, sheets[0].system
    if (
        request.intertrip_delay_s is None
        or request.intertrip_delay_s > _INTERTRIP_DELAY_S
        or request.intertripped
    ):
        delay_s = min(_INTERTRIP_DELAY_S, request.intertrip_delay_s or math.inf)
        what = msg(
            "Fit intertripping, or short-circuiters, between the ends of each track section, acting in {delay_s:g} s",
            delay_s=delay_s,
        )
        changes = [setting(request, delay_s, "intertrip_delay_s"), *_without(request, "intertripped")]
        hazards = (*_UNCLEARED_FAULTS, *_SLOW_CLEARING, "stuck_breaker")
        yield Measure("intertripping", what, system.remedy_clause, changes, hazards)
    if request.breaker_failure_delay_s is None:
        delay_s = round(float(system.switchgear.opening_time_s.max()) + _BREAKER_FAILURE_RESERVE_S, 6)
        what = msg("Fit breaker-failure protection, acting in {delay_s:g} s", delay_s=delay_s)
        changes = [setting(request, delay_s, "breaker_failure_delay_s")]
        yield Measure("breaker_failure", what, _NO_STANDARD, changes, ["stuck_breaker"])
    if system.name == "ac":
        what = msg("Block the undelayed stages by the second harmonic")
        yield Measure(
            "inrush_restraint", what, _NO_STANDARD, [setting(request, True, "inrush_restraint")], ["inrush"]
        )


def _equipment(sheets: Sequence[Sheet]) -> Iterator[Measure]:
    request, system = sheets[0].request, sheets[0].system
    types: dict[str, Any] = request.model_dump(include={"breaker_types"}, exclude_unset=True).get(
        "breaker_types", {}
    )

    def retyped(fields: dict[str, dict[str, Any]]) -> list[CardChange]:
        """By breaker, the fields of its type that change."""
        changed = types | {name: types.get(name, {}) | own for name, own in fields.items()}
        return [setting(request, changed, "breaker_types")] if fields else []

    duties = [(card.breaker, card.breaking_capacity) for sheet in sheets for card in sheet.cards]
    if overrated := {name: duty.value or 0.0 for name, duty in duties if duty and not duty.passed}:
        capacity_ka = math.ceil(max(duty.value or 0.0 for _, duty in duties if duty and not duty.passed))
        what = msg("Fit breakers that break {capacity_ka:g} kA", capacity_ka=capacity_ka)
        changes = retyped({name: {"breaking_capacity_ka": float(capacity_ka)} for name in overrated})
        yield Measure("breaking_capacity", what, msg("the breaker's type"), changes, ["breaking_capacity"])
    out_of_range: dict[str, dict[str, Any]] = {
        each.card.breaker: {
            "ranges": {name: {} for name in system.switchgear.types[each.cases.breaker].ranges}
        }
        for sheet in sheets
        for each in sheet.breakers
        if any(failure.hazard == "setting_ranges" for failure in each.failures)
    }
    what = msg("Fit relays that can take the settings")
    yield Measure("setting_range", what, msg("the breaker's type"), retyped(out_of_range), ["setting_ranges"])
    if system.name == "dc" and request.settings is None:
        what = msg(
            "Fit non-polarised breakers, which can have reverse overcurrent and undervoltage protection"
        )
        changes = retyped({card.breaker: {"polarised": False} for card in sheets[0].cards})
        yield Measure("non_polarised", what, msg("R 606 table 5.1"), changes, ["bus_fault", "stuck_breaker"])


def _line_and_traffic(sheets: Sequence[Sheet]) -> Iterator[Measure]:
    request, clause = sheets[0].request, sheets[0].system.remedy_clause
    if isinstance(request, DcCardRequest):
        for what, km in islice(
            individual_earthing_measures(request, sheets[0].feeding.line.supply_system), 1
        ):
            changes = [setting(request, km, "individual_earthing_km")]
            yield Measure("individual_earthing", what, clause, changes, _UNCLEARED_FAULTS)
    if request.fault_resistance_ohm:
        ohm = float(f"{request.fault_resistance_ohm / 2:.3g}")
        what = msg("Shorten or strengthen the earth wires, so that a fault has at most {ohm:g} Ω", ohm=ohm)
        changes = [setting(request, ohm, "fault_resistance_ohm")]
        yield Measure("earth_wire", what, clause, changes, (*_UNCLEARED_FAULTS, "stuck_breaker"))
    loads = request.model_dump(include={"loads", "loads_by_kind"}, exclude_unset=True)
    lighter = [
        setting(request, max(round(_SHARE_OF_THE_TRAFFIC * current_a), 1), field, key, name)
        for field, by_key in loads.items()
        for key, load in by_key.items()
        for name in ("max_current_a", "start_current_a", "max_step_a")
        if (current_a := (load or {}).get(name))
    ]
    what = msg("Limit the trains' currents to {share:.0%} of those given", share=_SHARE_OF_THE_TRAFFIC)
    yield Measure("load", what, clause, lighter, (*_UNCLEARED_FAULTS, "stability", "wrong_phase"))
    permitted: dict[str, float] = {}
    for card in (card for sheet in sheets[1:] for card in sheet.cards):
        if card.load and (peak_a := card.load.max_current_a):
            permitted[card.breaker] = min(peak_a, permitted.get(card.breaker, peak_a))
    given = request.model_dump(include={"forced_loads"}, exclude_unset=True).get("forced_loads", {})
    limited = given | {
        name: given.get(name, {}) | {"max_current_a": peak_a} for name, peak_a in permitted.items()
    }
    what = msg("With a substation out, restrict the traffic to the loads that the special settings allow")
    changes = [setting(request, limited, "forced_loads")]
    yield Measure("forced_loads", what, msg("R 606 2.1.1"), changes, ["forced_load"])


def _inputs(sheets: Sequence[Sheet]) -> Iterator[Measure]:
    request = sheets[0].request
    if request.settings is not None and (chosen := [sheet for sheet in sheets if not sheet.audited]):
        special = (
            request.model_dump(include={"forced_settings"}, exclude_unset=True).get("forced_settings") or {}
        )
        special |= {
            sheet.substation_out: {
                name: [each.model_dump(exclude_none=True) for each in own]
                for name, own in sheet.settings.items()
            }
            for sheet in chosen
        }
        what = msg("Put the chosen special settings into the relays")
        changes = [setting(request, special, "forced_settings")]
        yield Measure("forced_settings", what, msg("R 606 2.1.1"), changes, ["inputs"])
    doubted = (each.pointer for each in doubts(sheets[0]) if each.code in ("unusual_value", "unused_input"))
    changes = [CardChange(op="remove", path=at) for at in dict.fromkeys(doubted) if at]
    what = msg("Leave out the values that are unusual or not read, so that the defaults hold")
    yield Measure("default", what, _NO_STANDARD, changes, ["inputs"])
