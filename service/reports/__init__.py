"""Answers in forms other than JSON. A renderer is imported when it is first used."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules, resolve_name
from typing import Any

from schemas.base import Model
from schemas.formats import TABLE_FORMATS, Format, Language
from schemas.results import Result
from schemas.settings.card import CardResult
from service.reports import columns
from service.studies.common.operation import Operation


def _gather_renderers() -> dict[str, dict[Format, str]]:
    """By route and format: `module:function`, from the `RENDERERS` of each package here.

    A renderer takes the request, the result and the language, and returns bytes. That of `csv` returns a table,
    which is written as CSV or as Arrow.
    """
    found: dict[str, dict[Format, str]] = {}
    for package in (each.name for each in iter_modules(__path__, f"{__name__}.") if each.ispkg):
        for path, own in import_module(package).RENDERERS.items():
            found.setdefault(path, {}).update({format: f"{package}.{name}" for format, name in own.items()})
    return found


_RENDERERS = _gather_renderers()
_has_columns = cache(columns.has_columns)


def formats(operation: Operation[Any]) -> tuple[Format, ...]:
    """What the operation can answer in, besides JSON."""
    own = tuple(_RENDERERS.get(operation.path, ()))
    offers: tuple[Format, ...] = ("csv", *own) if _has_columns(operation.response) else own
    return (*offers, "arrow") if "csv" in offers else offers


def has_annex(operation: Operation[Any], format: Format) -> bool:
    return format == "html" and operation.response is CardResult


def render(
    operation: Operation[Any],
    format: Format,
    request: Model,
    result: Result,
    language: Language,
    *,
    annex: bool = True,
) -> bytes:
    """The result in one of `formats(operation)`. Text is UTF-8. An `InputError` raised here is a 422."""
    renderers = _RENDERERS.get(operation.path, {})
    if format not in TABLE_FORMATS:
        options = {} if annex else {"annex": False}
        content: bytes = resolve_name(renderers[format])(request, result, language, **options)
        return content
    own = renderers.get("csv")
    table = resolve_name(own)(request, result, language) if own else columns.table_of(result)
    if format == "csv":
        return columns.table_to_csv(table, language)
    from service.reports.arrow import table_to_arrow

    return table_to_arrow(table)
