"""Numbers and terms in the reports."""

from typing import get_args

import pytest
from pydantic import BaseModel

from schemas.ac.card import AcCardRequest
from schemas.settings.card import DcCardRequest
from schemas.units import unit_of
from service.locale import glossary
from service.reports.words import Words

RUSSIAN = Words("ru")


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (0.1 + 0.2, 10, "0,3"),
        (-0.0, 5, "0"),
        (-2848.74, 5, "−2848,7"),
        (123456.7, 5, "123457"),
        (1.9334e-8, 4, "1,933·10⁻⁸"),
        (None, 5, "—"),
    ],
)
def test_numbers(value, digits, text):
    assert RUSSIAN.number(value, digits) == text


TOLD_IN_SENTENCES = ("timetable", "trains", "files", "table")
"""A card's page sums up its trains, and lists none of their fields."""


def fields_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            if name not in TOLD_IN_SENTENCES:
                yield name
                yield from fields_of(field.annotation)
    for argument in get_args(annotation):
        yield from fields_of(argument)


def test_every_field_of_a_request_has_a_name_and_a_unit():
    fields = set(fields_of(DcCardRequest | AcCardRequest))
    unlabelled = {
        "zone",
        "nodes",
        "working",
        "warnings",
        "assumptions",
        "input_warnings",
        "code",
        "detail",
        "pointer",
    }
    assert fields - unlabelled - set(glossary()["field"]) == set()
    assert set(map(unit_of, fields)) - set(glossary()["unit"]) == {None}
