"""Answers in forms other than JSON. A renderer is imported when it is first used."""

from functools import cache
from typing import Any

from schemas.base import Model
from schemas.formats import Format, Language
from schemas.results import Result
from service.reports import columns
from service.studies.operation import Operation


def formats(operation: Operation[Any]) -> tuple[Format, ...]:
    """What the operation can answer in, besides JSON."""
    return ("csv",) if _has_columns(operation.response) else ()


def render(
    operation: Operation[Any], format: Format, request: Model, result: Result, language: Language
) -> bytes:
    """The result in one of `formats(operation)`. Text is UTF-8. An `InputError` raised here is a 422."""
    return columns.to_csv(result, language)


_has_columns = cache(columns.has_columns)
