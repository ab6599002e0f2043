"""What each operation takes from a line, and what a request gives to one."""

from dataclasses import replace
from typing import Any, get_args

from schemas.ac.zone import AcZone
from schemas.base import Alternatives, Model
from schemas.dc.zone import DcZone
from schemas.errors import InputError, Problem, pointer
from schemas.location import AcLocateRequest, DcLocateRequest
from schemas.messages import msg
from schemas.results import Notice
from schemas.settings.card import MAX_INPUT_WARNINGS
from schemas.settings.either_card import CardRequest
from schemas.template import LineSystem
from service.linebook.assembly import Line
from service.linebook.columns import Json
from service.linebook.layout import CARDS, line_model
from service.linebook.merge_patch import patched
from service.studies.common.operation import Operation

_ZONES: dict[LineSystem, type[Model]] = {"dc": DcZone, "ac": AcZone}
_CARD_ONLY = ("forced", "post_out", "coefficients")
"""Other requests have fields of these names, with another meaning or form."""
_FOUND_BY_LOCATION = ("fault_resistance_ohm", "arc_voltage_v")
"""A line's are the design values. In a location they are what is known of the fault that happened."""
_UNREAD_BY_TRIPS = ("traffic", "timetable")
_UNREAD_BY_ONE_PROTECTION = ("breaker_types", "breaker_types_by_kind", "steps", "timetable")
"""A card heeds these, so an operation that checks settings without them says so."""


def request_model(request: type[Model], system: LineSystem) -> type[Model] | None:
    """The operation's request for a line of this system, if it takes one."""
    if issubclass(request, Alternatives):
        return CARDS[system] if request is CardRequest else None
    field = request.model_fields.get("zone")
    return request if field and _ZONES[system] in (field.annotation, *get_args(field.annotation)) else None


def needs_traffic_load(operation: Operation[Any], line: Line) -> bool:
    model = request_model(operation.request, line.system)
    return model is not None and "load" in model.model_fields and "traffic" in line.document


def takes_a_line(operation: Operation[Any]) -> bool:
    return any(request_model(operation.request, system) for system in _ZONES)


def system_of(request: Any) -> LineSystem:
    if not isinstance(request, dict) or not isinstance(request.get("zone"), dict):
        raise InputError(Problem("/zone", msg("Give a request with a `zone`."), "required"))
    return "ac" if CardRequest.meant(request) is CARDS["ac"] else "dc"


def shared_fields(operation: Operation[Any] | None, system: LineSystem) -> list[str]:
    """The fields that mean the same in the line and in the operation's request."""
    names = list(line_model(system).model_fields)
    if operation is None:
        return names
    if (model := request_model(operation.request, system)) is None:
        detail = msg("{path} takes no {system} line.", path=operation.path, system=system.upper())
        raise InputError(Problem("/zone", detail, "conflict"))
    others: tuple[str, ...] = () if model is CARDS[system] else _CARD_ONLY
    if model in (DcLocateRequest, AcLocateRequest):
        others = _FOUND_BY_LOCATION
    if "timetable" not in model.model_fields:
        others += ("step_s",)  # a transient has a step of its own
    return [name for name in names if name in model.model_fields and name not in others]


class _Taking:
    """Builds a request from a line, and keeps track of where its parts came from."""

    def __init__(self, line: Line, names: list[str]) -> None:
        self._line = line.document
        routes = [line.document["zone"], *line.document["zone"].get("lines", ())]
        self._kinds = {
            node.get("id"): node.get("kind", "") for each in routes for node in each.get("nodes", ())
        }
        self.request = {name: line.document[name] for name in names if name in line.document}
        self.moves = {pointer(name): [pointer(name)] for name in names}
        """By pointer into the line: those into the request."""

    def _gather(self, paths: list[tuple[str, str]], at: str) -> Json:
        """Each value from the first of the line's entries that has it."""
        found: Json = {}
        for table, key in paths:
            for name, value in self._line.get(table, {}).get(key, {}).items():
                if name not in found:
                    found[name] = value
                    self.moves.setdefault(pointer(table, key, name), []).append(at + pointer(name))
        return found

    def _load_of(self, breaker: str, at: str) -> Json:
        node = breaker.partition("/")[0]
        paths = [("loads", breaker), ("loads", node), ("loads_by_kind", self._kinds.get(node, ""))]
        return self._gather(paths, at)

    def add_loads_by_breaker(self) -> None:
        """A card's loads may be by node or by kind. The trip simulation needs those of the breakers with relays."""
        named = [name for name in self._line.get("loads", ()) if name not in self._kinds]
        self.moves.pop("/loads")
        self.moves |= {pointer("loads", name): [pointer("loads", name)] for name in named}
        breakers = [*named, *self._line.get("settings", ())]
        loads = {
            breaker: self._load_of(breaker, pointer("loads", breaker)) for breaker in dict.fromkeys(breakers)
        }
        if loads := {breaker: load for breaker, load in loads.items() if load or breaker in named}:
            self.request["loads"] = loads
        else:
            self.request.pop("loads", None)

    def add_one_protection(self, breaker: Any, protection: str, traffic_load: Json) -> None:
        """The load of one breaker, and the coefficients of one protection."""
        self.moves["/loads"] = ["/load"]
        if isinstance(breaker, str) and (load := traffic_load | self._load_of(breaker, "/load")):
            self.request["load"] = load
        if coefficients := self._gather([("coefficients", protection)], "/coefficients"):
            self.request["coefficients"] = coefficients


def request_for(
    operation: Operation[Any], line: Line, own_fields: Json, traffic_load: Json | None = None
) -> Line:
    """The line with an operation's request as its document: what that takes, and then its own fields.

    `traffic_load` is what the line's traffic gives for the one breaker that the operation is about.

    Every warning of the workbook's reader enters a card here, as its `input_warnings`. The card's study puts those
    in its `Diagnostics` before anything else, so the verdict has them. The codes are `example_data`,
    `sheet_not_used`, `column_not_used`, `cell_not_used`, `unused_input`, `struck_cell`, `hidden_cell`,
    `merged_cell`, `nodes_reversed`, `rows_skipped` and `formats_not_read`.
    """
    names = shared_fields(operation, line.system)
    model = request_model(operation.request, line.system)
    fields = model.model_fields if model else {}
    if line.document.get("settings_units") == "secondary" and "settings_units" not in fields:
        names = [name for name in names if name != "settings"]  # a flow's plot would draw them as primary
    taking, warnings = _Taking(line, names), list(line.warnings)
    if model is not CARDS[line.system] and ("loads" in fields or "load" in fields):
        if "loads" in fields:
            taking.add_loads_by_breaker()
        else:
            taking.add_one_protection(
                own_fields.get("breaker"), operation.path.rpartition("/")[2], traffic_load or {}
            )
        for name in _UNREAD_BY_TRIPS if "loads" in fields else _UNREAD_BY_ONE_PROTECTION:
            if name in line.document:
                detail = msg(
                    "{path} does not read `{name}`, which a card does.", path=operation.path, name=name
                )
                located = line.places.locate(Problem(pointer(name), detail))
                warnings.append(Notice(code="unused_input", detail=located.detail))
    replaced: set[str] = set()
    request = patched(taking.request, own_fields, replaced)
    if "input_warnings" in fields and warnings and isinstance(own := request.get("input_warnings", []), list):
        request = request | {"input_warnings": [*map(dict, warnings), *own][:MAX_INPUT_WARNINGS]}
    return replace(
        line, document=request, places=line.places.moved(taking.moves).without(replaced), warnings=warnings
    )
