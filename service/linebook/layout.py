"""The workbook's sheets, and which fields of a request each one holds.

A stored workbook must open in every later release. So a field may be added at any time, but none may move to
another sheet or change its meaning without a new `FORMAT_VERSION` and a reader for the old one. A new sheet needs
one too, since a user may have a sheet of their own by that name. Version 2 added the sheets of a network.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeAlias, get_args

from pydantic import create_model

from schemas.ac.card import AcCardRequest
from schemas.base import Model
from schemas.settings.card import DcCardRequest
from schemas.template import LineSystem
from service.linebook.columns import EACH, Column, ColumnFinder, FieldPath

FORMAT_VERSION = 2
MAX_ROWS = 20_000
"""Of all sheets together, with a named group counted each time that it is used."""

Place: TypeAlias = tuple[str | Column, ...]
"""Where a row goes in the request. A column stands for the key that its cell gives, and `EACH` for a new item."""


@dataclass(frozen=True)
class Sheet:
    name: str
    places: tuple[Place, ...] = ()
    """A row of a table goes to the place whose keys it fills. A form holds all that lies under its places."""
    is_form: bool = False
    """A form has a row for each field; a table has a column for each."""
    group_model: str = ""
    """Its rows are items of this model, in groups that cells of other sheets name."""
    since: int = 1
    """The version of the format that added it."""
    columns: tuple[Column, ...] = ()

    @property
    def keys(self) -> list[Column]:
        return list(dict.fromkeys(key for place in self.places for key in keys_of(place)))


@dataclass(frozen=True)
class Layout:
    system: LineSystem
    sheets: tuple[Sheet, ...]
    not_held: tuple[FieldPath, ...]
    """The fields of the line's model that no cell holds."""

    def group_sheet(self, column: Column) -> Sheet:
        return next(sheet for sheet in self.sheets if sheet.group_model == column.model)


def keys_of(place: Place) -> list[Column]:
    return [step for step in place if isinstance(step, Column)]


VERSION = Column(
    ("format_version",), "number", is_whole=True, is_required=True, description="Leave it as it is."
)
SYSTEM = Column(
    ("system",),
    "choice",
    choices=get_args(LineSystem),
    is_required=True,
    description="The other system has other columns, so start it from its own template.",
)
NODE = Column(("node",), "text", is_required=True, description="A substation of the sheet of nodes.")
ON_LINE = Column(("line",), "text", description="A yard or a branch. Default: the main line.")
NAME = Column(("name",), "text", is_required=True, description="By which other sheets refer to it.")
TARGET = Column(
    ("target",), "text", description="A breaker, such as `A/1/right`, or a node for all its breakers."
)
BREAKER = Column(("breaker",), "text", is_required=True, description="Such as `A/1/right`, or `P1/2`.")
SUBSTATION_OUT = Column(
    ("substation_out",), "text", description="Only for a special setting of the forced regime."
)
_OF_LINE = Column(("line",), "text", is_required=True, description="A yard or a branch.")
_NODE_OUT = Column(("node_out",), "text", is_required=True, description="A substation or a post.")
_NODE_KIND = Column(
    ("node_kind",),
    "choice",
    choices=("substation", "sectioning_post", "paralleling_point"),
    description="Instead of a breaker or node: all the breakers at nodes of this kind.",
)
_PROTECTION = Column(("protection",), "choice", is_required=True, description="The protection.")

LINE = Sheet("line", (("zone",),), is_form=True)
FEEDERS = Sheet("feeders", (("zone", "feeders", EACH),), since=2)
"""It has a row for each point that a feeder feeds."""
_SHEETS = (
    LINE,
    Sheet("nodes", (("zone", "nodes", EACH), ("zone", "lines", ON_LINE, "nodes", EACH))),
    Sheet("sources", (("zone", "nodes", NODE, "source"), ("zone", "lines", EACH, "nodes", NODE, "source"))),
    Sheet("spans", (("zone", "spans", EACH), ("zone", "lines", ON_LINE, "spans", EACH))),
    Sheet("lines", (("zone", "lines", EACH),), since=2),
    FEEDERS,
    Sheet("links", (("zone", "links", EACH),), since=2),
    Sheet("insulators", (("zone", "insulators", EACH),), since=2),
    Sheet("cables", (("zone", "cables", BREAKER),), since=2),
    Sheet("grids", (("zone", "supply", "grids", EACH),)),
    Sheet("supply_lines", (("zone", "supply", "lines", EACH),)),
    Sheet("loads", (("loads", TARGET), ("loads_by_kind", _NODE_KIND))),
    Sheet("breaker_types", (("breaker_types", TARGET), ("breaker_types_by_kind", _NODE_KIND))),
    Sheet("settings", (("settings", BREAKER, EACH), ("forced_settings", SUBSTATION_OUT, BREAKER, EACH))),
    Sheet("options", ((),), is_form=True),
    Sheet("accept", (("accept",),), is_form=True, since=2),
    Sheet("traffic", (("traffic",),), is_form=True),
    Sheet("forced_loads", (("forced_loads", TARGET),)),
    Sheet("outage_switching", (("outage_switching", _NODE_OUT),), since=2),
    Sheet("earthing", (("earthing", EACH),), since=2),
    Sheet("ice_melting", (("ice_melting", BREAKER),), since=2),
    Sheet(
        "ranges",
        (
            ("breaker_types", TARGET, "ranges", _PROTECTION),
            ("breaker_types_by_kind", _NODE_KIND, "ranges", _PROTECTION),
        ),
    ),
    Sheet("coefficients", (("coefficients", _PROTECTION),)),
    Sheet("title_block", (("title_block",), ("last_issue", "revision")), is_form=True, since=2),
    Sheet("dispatch_names", (("dispatch_names", EACH),), since=2),
    Sheet(
        "last_issue",
        (
            ("last_issue", "settings", BREAKER, EACH),
            ("last_issue", "forced_settings", SUBSTATION_OUT, BREAKER, EACH),
        ),
        since=2,
    ),
    Sheet("wires", group_model="Wire"),
    Sheet("conductors", group_model="LineConductor"),
    Sheet("filters", group_model="FilterBranch"),
    Sheet("train_mixes", group_model="TrainMass"),
    Sheet("timetable", (("timetable",), ("step_s",), ("train_limits",), ("power_factor",)), is_form=True),
    Sheet("profile", (("timetable", "profile", "sections", EACH),)),
    Sheet("line_profiles", (("timetable", "line_profiles", _OF_LINE, "sections", EACH),), since=2),
    Sheet("profile_ends", (("timetable", "line_profiles", _OF_LINE),), since=2),
    Sheet("rolling_stock", (("timetable", "rolling_stock", NAME),)),
    Sheet("services", (("timetable", "services", EACH),)),
    Sheet("onward", group_model="ServiceLeg", since=2),
    Sheet("stops", group_model="TrainStop"),
    Sheet("effort_curves", group_model="EffortPoint"),
)
OWN_FIELDS = ("trains", "files", "table", "input_warnings")
"""Of a card: recorded runs of trains, which go beside the workbook, and the doubts that reading it raises."""
CARDS: dict[LineSystem, type[Model]] = {"dc": DcCardRequest, "ac": AcCardRequest}


@cache
def line_model(system: LineSystem) -> type[Model]:
    """All that describes a line: the fields of its card. Each operation adds its own rules across them."""
    fields = CARDS[system].model_fields
    definitions: dict[str, Any] = {
        name: (field.annotation, field) for name, field in fields.items() if name not in OWN_FIELDS
    }
    return create_model("Line", __base__=Model, **definitions)


def _lies_under(path: FieldPath, place: Place) -> bool:
    return len(path) >= len(place) and all(
        name in (EACH, *step.choices) if isinstance(step, Column) else name == step
        for name, step in zip(path, place, strict=False)
    )


def _with_protections(sheet: Sheet, protections: tuple[str | int, ...]) -> Sheet:
    key = replace(_PROTECTION, choices=protections)
    places = (tuple(key if step is _PROTECTION else step for step in place) for place in sheet.places)
    return replace(sheet, places=tuple(places))


def _in_table(field: Column, place: Place, sheet: Sheet) -> Column:
    path = field.path[len(place) :]
    if sheet is FEEDERS:
        path = tuple(name for name in path if name != EACH)
    parent = [step for step in place if isinstance(step, str) and step != EACH][-1]
    return replace(field, path=path, parent=parent)


def _of_version_1(sheet: Sheet) -> Sheet:
    """It has no column for a line, and none that names the rows of a later sheet."""
    later = {each.group_model for each in _SHEETS if each.since > 1}
    places = tuple(place for place in sheet.places if ON_LINE not in place)
    columns = (
        each
        for each in sheet.columns
        if each != ON_LINE and not (each.kind == "group" and each.model in later)
    )
    return replace(sheet, places=places, columns=tuple(columns))


@cache
def layout_of(system: LineSystem, version: int = FORMAT_VERSION) -> Layout:
    """Each field goes to the sheet with the longest place above it. A sheet that gets none is left out."""
    schema = line_model(system).model_json_schema()
    finder = ColumnFinder(schema, {sheet.group_model for sheet in _SHEETS if sheet.group_model})
    places = [(place, sheet) for sheet in _SHEETS for place in sheet.places]
    places.sort(key=lambda pair: -len(pair[0]))

    held: dict[str, dict[str, Column]] = {sheet.name: {} for sheet in _SHEETS}
    held[LINE.name] = {column.code: column for column in (VERSION, SYSTEM)}
    not_held = []
    for field in finder.columns(schema):
        place, sheet = next(pair for pair in places if _lies_under(field.path, pair[0]))
        column = field if sheet.is_form else _in_table(field, place, sheet)
        if column.kind == "other" or EACH in column.path:
            not_held.append(field.path)
        else:
            held[sheet.name].setdefault(column.code, column)

    protections = held["settings"]["protection"].choices
    sheets = []
    for sheet in _SHEETS:
        columns = list(held[sheet.name].values())
        if sheet.group_model in finder.models:
            columns = [NAME, *finder.columns(finder.models[sheet.group_model])]
        if columns and sheet.since <= version:
            sheet = _with_protections(sheet, protections)
            keys = sorted(sheet.keys, key=lambda key: key.name == _PROTECTION.name)
            sheet = replace(sheet, columns=tuple(sorted([*keys, *columns], key=lambda each: each == ON_LINE)))
            sheets.append(sheet if version > 1 else _of_version_1(sheet))
    return Layout(system, tuple(sheets), tuple(not_held))
