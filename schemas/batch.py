"""Lines of NDJSON: those of `POST /batch`, and those of an answer with `progress=true`."""

import math
from typing import Annotated, Any

from pydantic import Field, PlainValidator, WithJsonSchema

from schemas.base import Model
from schemas.errors import InputError, Problem
from schemas.messages import msg

_LONGEST_ID = 1000


def is_line_id(value: Any) -> bool:
    """Whether a value can be given back exactly as it came."""
    if type(value) is str:
        return len(value) <= _LONGEST_ID
    if type(value) is int:
        return -(2**63) <= value < 2**64
    return value is None or (type(value) is float and math.isfinite(value))


def _line_id(value: Any) -> Any:
    if not is_line_id(value):
        detail = msg(
            "An id is a number of up to 64 bits, or text of up to {most} characters.", most=_LONGEST_ID
        )
        raise InputError(Problem("", detail))
    return value


LineId = Annotated[
    str | float | None,
    PlainValidator(_line_id),
    WithJsonSchema(
        {"anyOf": [{"type": "string", "maxLength": _LONGEST_ID}, {"type": "number"}, {"type": "null"}]}
    ),
]


class BatchLine(Model):
    """One request of a batch."""

    id: LineId = Field(None, description="The caller's name for the line, which its answer repeats.")
    path: str = Field(max_length=200, description="The operation, such as `/dc/fault`.")
    body: dict[str, Any] = Field(description="That operation's request.")


class BatchAnswer(Model):
    """The answer to one line."""

    id: LineId = Field(description="The line's `id`; null if it has none that can be read.")
    status: int = Field(description="The HTTP status that the request would get alone.")
    body: dict[str, Any] = Field(
        description="The result, or a problem document that points into the request."
    )


class ProgressLine(Model):
    """A sign of life from a calculation."""

    progress: float = Field(description="The share of the work that is done, from 0 to 1. It never falls.")


class FinalLine(Model):
    """The answer that follows a calculation's progress."""

    status: int = Field(description="The HTTP status that the request would get without `progress`.")
    passed: bool | None = Field(description="The result's `passed`, where it has one.")
    warnings: int = Field(description="How many `warnings` the result has.")
    body: dict[str, Any] = Field(
        description="The result, or a problem document. In a format other than JSON, the result's `media_type` "
        "and `content_base64`."
    )
