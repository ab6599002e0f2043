"""A line with a value of its own in every field, made from the models and not from the workbook's layout."""

from itertools import count
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from service.linebook.layout import line_model

NOT_HELD = ("working", "warnings", "assumptions")
"""What is pasted into a load from `/dc/load`, and not read."""
_NAMING_NODES = ("id", "from_node", "to_node", "bypassed")


def every_field(system):
    """It has the right types, but is no valid request: its alternatives are all given at once."""
    numbers = count(1)

    def value(annotation: Any, name):
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return value(arguments[0], name)
        if origin in (Union, UnionType):
            return value([each for each in arguments if each is not NoneType][-1], name)
        if origin is Literal:
            return arguments[next(numbers) % len(arguments)]
        if origin is list:
            return [value(arguments[0], name)]
        if origin is dict:
            is_protection = get_origin(arguments[0]) in (Literal, Union)
            key = {"dc": "cutoff", "ac": "ac-cutoff"}[system] if is_protection else "A"
            key = "inrush" if name == "accept" else key
            return {key: value(arguments[1], name)}
        if annotation is str:
            number = next(numbers)
            is_time = "departure" in name
            return f"06:{number % 60:02}" if is_time else "A" if name in _NAMING_NODES else f"text {number}"
        if issubclass(annotation, BaseModel):
            fields = annotation.model_fields
            return {
                field.alias or each: value(field.annotation, each)
                for each, field in fields.items()
                if each not in NOT_HELD
            }
        return {bool: next(numbers) % 2 == 0, int: next(numbers), float: next(numbers) / 8}[annotation]

    document = value(line_model(system), "")
    document["zone"]["lines"][0]["nodes"][0]["id"] = "B"
    return document
