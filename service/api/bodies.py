"""Bytes to JSON and back."""

from typing import Any

import jiter
import numpy as np
import orjson
from pydantic import BaseModel

from service.api.problems import RefusalError


def parse_json(body: bytes) -> Any:
    """NaN and Infinity are let through, so that validation can point at the field that holds them."""
    try:
        return jiter.from_json(body, allow_inf_nan=True, catch_duplicate_keys=True)
    except ValueError as error:
        raise RefusalError(400, f"The body is not valid JSON: {str(error)[:200]}.", "unreadable") from None


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.__dict__
    if isinstance(value, np.ndarray):  # orjson takes only contiguous arrays
        return value.tolist()
    raise TypeError(type(value))


def to_json(value: Any) -> bytes:
    """Models and their numpy columns, written without a pass through Python floats."""
    return orjson.dumps(value, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)
