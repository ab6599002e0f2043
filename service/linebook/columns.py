"""The cells that a model needs, derived from its JSON Schema."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from schemas.base import Regime
from schemas.units import unit_of

Json: TypeAlias = dict[str, Any]
FieldPath: TypeAlias = tuple[str, ...]
Kind = Literal["number", "text", "flag", "choice", "time", "group", "other"]

EACH = "*"
"""In a path: any item of a list, or any entry of a mapping."""

_KINDS: dict[str, Kind] = {"number": "number", "integer": "number", "string": "text", "boolean": "flag"}
_OTHER_UNITS = {
    "a": "N/kN",
    "b": None,
    "c": None,
}
"""The running resistance's coefficients, whose names `unit_of` would take for amperes and degrees."""


@dataclass(frozen=True)
class Column:
    """A field that one cell holds: a column of a table, or a row of a form."""

    path: FieldPath
    kind: Kind
    """A `group` cell names rows of another sheet. No cell holds an `other`."""
    is_list: bool = False
    is_whole: bool = False
    is_required: bool = False
    choices: tuple[str | int, ...] = ()
    bounds: tuple[float, float] | None = None
    description: str = ""
    model: str = ""
    """The model that has the field; for a `group`, the model of its items."""
    parent: str = ""
    """In a table: the field whose items its rows are."""
    regime: Regime | None = None
    """A field that may differ by regime has two cells. The `min` one, alone, holds for both regimes."""

    @property
    def name(self) -> str:
        return self.path[-1]

    @property
    def code(self) -> str:
        """Its heading in the contract's words, which is read in any language."""
        return ".".join(self.path) + (".max_regime" if self.regime == "max" else "")

    @property
    def unit(self) -> str | None:
        if self.kind != "number" and not (self.kind == "choice" and isinstance(self.choices[0], int)):
            return None
        return _OTHER_UNITS.get(self.name, unit_of(self.name))


class ColumnFinder:
    """Walks a schema down to its plain values. A list of one of `grouped` models counts as one value."""

    def __init__(self, schema: Json, grouped: Collection[str]) -> None:
        self.models: Json = schema["$defs"]
        self._grouped = grouped

    def columns(self, model: Json, path: FieldPath = (), *, is_required: bool = True) -> Iterator[Column]:
        for name, field in model["properties"].items():
            column = Column(
                (*path, name),
                "other",
                is_required=is_required and name in model.get("required", ()),
                description=field.get("description", ""),
                model=model["title"],
            )
            yield from self._of_value(field, column)

    def _forms(self, schema: Json) -> list[Json]:
        """The forms that a value may take, other than null."""
        if "$ref" in schema:
            return [self.models[schema["$ref"].rpartition("/")[2]]]
        if branches := schema.get("anyOf") or schema.get("oneOf"):
            return [form for branch in branches for form in self._forms(branch)]
        return [] if schema.get("type") == "null" else [schema]

    def _of_value(self, schema: Json, column: Column) -> Iterator[Column]:
        form, *others = self._forms(schema)
        if others and "min_regime" in others[0].get("properties", ()):
            yield replace(_plain(form, column), regime="min")
            yield replace(_plain(form, column), regime="max", is_required=False)
        elif others:
            yield column
        elif "properties" in form:
            is_item = column.name == EACH
            yield from self.columns(form, column.path, is_required=is_item or column.is_required)
        elif form.get("type") == "array":
            yield from self._of_list(form["items"], column)
        elif "enum" in form.get("propertyNames", ()) and "type" in form["additionalProperties"]:
            for key in form["propertyNames"]["enum"]:  # a plain value for each of a few known keys
                yield _plain(form["additionalProperties"], replace(column, path=(*column.path, key)))
        elif entries := [*form.get("patternProperties", {}).values(), form.get("additionalProperties")][0]:
            entry = replace(column, path=(*column.path, EACH))
            yield from self._of_value(entries, entry) if isinstance(entries, dict) else [entry]
        else:
            yield _plain(form, column)

    def _of_list(self, items: Json, column: Column) -> Iterator[Column]:
        item = self._forms(items)[0]
        if item.get("title") in self._grouped:
            yield replace(column, kind="group", model=item["title"])
        elif item.get("type") in _KINDS:
            yield replace(_plain(item, column), is_list=True)
        else:
            yield from self._of_value(items, replace(column, path=(*column.path, EACH)))


def _plain(form: Json, column: Column) -> Column:
    if "enum" in form:
        return replace(column, kind="choice", choices=tuple(form["enum"]))
    if ":[0-5][0-9]" in form.get("pattern", ""):
        return replace(column, kind="time")
    bounds = (form["minimum"], form["maximum"]) if {"minimum", "maximum"} <= form.keys() else None
    kind = _KINDS.get(form.get("type", ""), "other")
    return replace(column, kind=kind, bounds=bounds, is_whole=form.get("type") == "integer")
