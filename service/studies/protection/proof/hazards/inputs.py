"""Every doubt about the input: the warnings raised so far, and values that contradict each other."""

from collections.abc import Iterator, Sequence
from typing import Any

from schemas.errors import pointer
from schemas.messages import msg
from schemas.results import Notice
from schemas.settings.load_flow import CardLoadFlow
from service.studies.common.diagnostics import Diagnostics, some_names
from service.studies.protection.proof.hazards.hazard import Answer, Finding, answer
from service.studies.protection.proof.sheet import Sheet
from service.studies.traction.line_model import LineModel

REMARKS_ON_THE_RESULT = frozenset(
    {
        "off_step",
        "may_never_trip",
        "sees_other_tracks",
        "not_measured",
        "thin_contact_wire",
        "standing_warning",
        "not_played",
        "no_solution",
    }
)
"""The warnings that doubt no input. Any other does, so that a new one cannot be overlooked."""
_TRANSIENT_GAIN = (1.0, 1.05)


def inputs(sheets: Sequence[Sheet]) -> Answer:
    """It is asked last, since the other hazards read inputs too."""
    first = sheets[0]
    diagnostics = first.feeding.line.diagnostics
    _check_loads(first, diagnostics)
    _check_given_settings(sheets, diagnostics)
    if first.load_flow:
        _check_trains(first.load_flow, diagnostics)
    alike: dict[tuple[str, str], list[Notice]] = {}
    for each in (found := doubts(first)):
        alike.setdefault((each.detail, (each.pointer or "").rpartition("/")[2]), []).append(each)
    if found:
        return Answer(
            "failed",
            [Finding(_with_its_field(own, first.feeding.line)) for own in alike.values()],
            [each.code for each in found],
        )
    return answer([], Finding(msg("No input is implausible, contradictory or unread.")))


def doubts(sheet: Sheet) -> list[Notice]:
    brought = {each.code for each in sheet.request.input_warnings}
    warnings = sheet.feeding.line.diagnostics.fields()["warnings"]
    return [each for each in warnings if each.code in brought or each.code not in REMARKS_ON_THE_RESULT]


def _with_its_field(alike: Sequence[Notice], line: LineModel) -> str:
    """One sentence for doubts that differ only in their place."""
    doubt = alike[-1]
    parent, _, field = (doubt.pointer or "").rpartition("/")
    if not field:
        return doubt.detail
    if not parent:
        return msg("`{field}`: {detail}", field=field, detail=doubt.detail)
    for at, node in zip(line.node_pointers, line.node_ids, strict=True):
        if f"{parent}/".startswith(f"{at}/"):  # people know a node by its name, not by its place in a list
            parent = pointer(node) + parent.removeprefix(at)
            break
    parent = parent[1:].replace("/", " › ").replace("~1", "/").replace("~0", "~")
    parent = msg("{place} and elsewhere", place=parent) if len(alike) > 1 else parent
    return msg("`{field}` of {parent}: {detail}", field=field, parent=parent, detail=doubt.detail)


def _given_load(sheet: Sheet, breaker: int) -> dict[str, tuple[float, str]]:
    """The values of a breaker's normal load that the request itself gives, each with its pointer."""
    request, card = sheet.request, sheet.cards[breaker]
    layers: list[tuple[Any, str]] = [
        (getattr(request.loads_by_kind, card.kind), pointer("loads_by_kind", card.kind)),
        *((request.loads.get(key), pointer("loads", key)) for key in (card.node, card.breaker)),
    ]
    return {name: (value, f"{at}/{name}") for load, at in layers for name, value in load or () if value}


def _check_loads(sheet: Sheet, diagnostics: Diagnostics) -> None:
    """A substation's feeder carries all of a train that starts beside it, and a post's at least half."""
    rated_v = sheet.feeding.line.supply_system.rated_voltage_v.value
    for place, card in enumerate(sheet.cards):
        given, peak_a = _given_load(sheet, place), card.load and card.load.max_current_a
        if "min_voltage_v" in given and given["min_voltage_v"][0] > rated_v:
            detail = msg("The lowest voltage is above the buses' rated {rated_v:g} V.", rated_v=rated_v)
            diagnostics.warn("contradictory_input", detail, given["min_voltage_v"][1])
        if "max_current_a" not in given or not peak_a or card.kind == "paralleling_point":
            continue
        share = 1.0 if card.kind == "substation" else 0.5
        reverse_a = given["regeneration_current_a"][0] if "regeneration_current_a" in given else 0.0
        for name, most_a in (("start_current_a", peak_a), ("max_step_a", peak_a + reverse_a)):
            if name in given and share * given[name][0] > most_a:
                detail = msg(
                    "{current_a:g} A cannot be drawn within a peak current of {peak_a:g} A.",
                    current_a=given[name][0],
                    peak_a=peak_a,
                )
                diagnostics.warn("contradictory_input", detail, given[name][1])


def _given_settings(sheet: Sheet) -> Iterator[tuple[Any, str]]:
    """Each audited setting of the request, with its pointer."""
    tables: dict[str, Any] = {"/settings": sheet.request.settings or {}}
    tables |= {
        pointer("forced_settings", node): own for node, own in (sheet.request.forced_settings or {}).items()
    }
    for at, table in tables.items():
        for breaker, settings in table.items():
            yield from ((each, at + pointer(breaker, index)) for index, each in enumerate(settings))


def _check_given_settings(sheets: Sequence[Sheet], diagnostics: Diagnostics) -> None:
    for setting, at in _given_settings(sheets[0]):
        if gain := getattr(setting, "transient_gain", None):
            diagnostics.check_range(gain, *_TRANSIENT_GAIN, f"{at}/transient_gain", msg("R 606 2.3.2"))
    if sheets[0].audited and not all(sheet.audited for sheet in sheets):
        detail = msg("Special settings that were not given are chosen here, and must be put into the relays.")
        diagnostics.warn("forced_settings_not_given", detail)


def _check_trains(flow: CardLoadFlow, diagnostics: Diagnostics) -> None:
    """Traffic that the supply cannot carry, or that leaves a track empty, gives loads that cannot be trusted."""
    if failed := next((check for check in flow.checks if not check.passed), None):
        detail = msg(
            "A train's voltage passes the limit of {limit:g} V ({working}).",
            limit=failed.limit,
            working=failed.working,
        )
        diagnostics.warn("train_voltage", detail)
    if idle := [*map(str, flow.idle_tracks), *flow.idle_lines]:
        detail = msg(
            "Tracks on which no train runs: {tracks}. The timetable tells nothing of their own load.",
            tracks=some_names(idle),
        )
        diagnostics.warn("idle_tracks", detail)
