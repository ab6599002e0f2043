"""Bytes to JSON and back."""

from typing import Any

import jiter
import orjson
from pydantic import BaseModel

from schemas.limits import LIMITS
from service.api.problems import RefusalError, unreadable

_PLAINER = {
    "recursion limit exceeded": "it is nested too deeply",
    "Detected duplicate key": "it is ambiguous, with a duplicate key",
    "expected value": "a value is expected (JSON has no comments, bare words or single quotes)",
    "key must be a string": "a name in double quotes is expected (JSON has no comments or decimal commas)",
    "EOF while parsing": "it is cut short inside",
}


def parse_json(body: bytes, *, one_line: bool = False) -> Any:
    """UTF-8 JSON. NaN and Infinity are let through, so that validation can point at the field that holds them."""
    # Each of these takes many times more memory once parsed, so they are counted first.
    if len(body) > LIMITS.max_body_parts and sum(map(body.count, b"{[:")) > LIMITS.max_body_parts:
        detail = f"The body holds more than {LIMITS.max_body_parts:,} objects, arrays and fields."
        raise RefusalError(413, detail, "limit")
    try:
        return jiter.from_json(body, allow_inf_nan=True, catch_duplicate_keys=True)
    except ValueError as error:
        if not body.strip():
            raise unreadable("The body is empty. Send the request as JSON.") from None
        cause = str(error)[:200]
        if one_line:
            cause = cause.replace("at line 1 column", "at column")
        for technical, plain in _PLAINER.items():
            cause = cause.replace(technical, plain)
        raise unreadable(f"The body is not valid JSON: {cause}.") from None


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.__dict__
    return value.tolist()  # orjson takes only contiguous arrays


def to_json(value: Any) -> bytes:
    """Models and their numpy columns, written without a pass through Python floats."""
    return orjson.dumps(value, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)
