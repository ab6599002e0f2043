"""A card as one issue of a document: the names on it, and what it amends."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

from schemas.errors import Problem, pointer, unknown
from schemas.messages import msg
from schemas.settings.card import CardSheet
from schemas.settings.issue import Amendment
from service.studies.common.diagnostics import Diagnostics
from service.studies.protection.settings.system import CardRequests, function_of
from service.studies.traction.line_model import LineModel


def check_names(request: CardRequests, line: LineModel, diagnostics: Diagnostics) -> None:
    """The last issue may have had breakers that the line has since lost, so those get only a warning."""
    named: set[str] = set()
    taken: set[tuple[int, str]] = set()
    nodes = {name: each.node for name, each in zip(line.breaker_ids, line.topology.breakers, strict=True)}
    for index, entry in enumerate(request.dispatch_names):
        at = pointer("dispatch_names", index)
        if entry.breaker not in nodes:
            diagnostics.add_error(unknown(f"{at}/breaker", msg("breaker"), entry.breaker, nodes))
            continue
        if entry.breaker in named:
            detail = msg("'{breaker}' already has a dispatch name.", breaker=entry.breaker)
            diagnostics.add_error(Problem(f"{at}/breaker", detail, "duplicate"))
        elif (nodes[entry.breaker], entry.name) in taken:
            detail = msg("Another breaker of this node is already called '{name}'.", name=entry.name)
            diagnostics.add_error(Problem(f"{at}/name", detail, "duplicate"))
        named.add(entry.breaker)
        taken.add((nodes[entry.breaker], entry.name))
    diagnostics.raise_errors()
    for breaker in request.last_issue.settings if request.last_issue else ():
        if breaker not in nodes:
            detail = msg("The last issue has '{breaker}', which this line has not.", breaker=breaker)
            diagnostics.warn("unknown_in_last_issue", detail, pointer("last_issue", "settings", breaker))


def amendments(request: CardRequests, sheets: Sequence[CardSheet]) -> list[Amendment] | None:
    if (last := request.last_issue) is None:
        return None
    before: dict[Any, Any] = {None: last.settings, **(last.forced_settings or {})}
    after = {sheet.substation_out: sheet.settings for sheet in sheets}
    compared = [None] if last.forced_settings is None else after | before
    return [
        Amendment(substation_out=out, breaker=breaker, before=old, after=new)
        for out in compared
        for breaker in after.get(out, {}) | before.get(out, {})
        for old, new in _differing(before.get(out, {}).get(breaker, []), after.get(out, {}).get(breaker, []))
    ]


def _differing(before: Sequence[Any], after: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
    """In pairs of one protection. A breaker may have a protection twice, and in any order."""
    kept = set(map(_as_set, before)) & set(map(_as_set, after))
    for function in dict.fromkeys(map(function_of, [*after, *before])):
        old, new = (
            [each for each in settings if function_of(each) == function and _as_set(each) not in kept]
            for settings in (before, after)
        )
        yield from zip_longest(old, new)


def _as_set(relay: Any) -> Hashable:
    """All that is put into a relay, with the defaults filled in. A role is not."""
    usual_direction = "both" if relay.protection == "ac-cutoff" else "forward"
    defaults = {"transient_gain": 1, "adaptation": 0, "window_s": None, "sector": None}
    defaults |= dict.fromkeys(("least_current_a", "resistive_reach_ohm", "blinder_deg"))
    others = (getattr(relay, name, None) or default for name, default in defaults.items())
    direction = getattr(relay, "direction", None) or usual_direction
    return function_of(relay), round(relay.setting, 9), round(relay.delay_s, 9), direction, *others
