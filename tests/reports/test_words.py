"""Numbers, and the Russian of the reports."""

import re
from pathlib import Path
from string import Formatter
from typing import get_args

import pytest
from pydantic import BaseModel

from schemas.ac.card import AcCardRequest
from schemas.settings.card import DcCardRequest
from schemas.units import unit_of
from service import reports, studies
from service.reports.words import Words, glossary

RUSSIAN = Words("ru", {"A", "B.2, with C out", "PS"})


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


@pytest.mark.parametrize(
    ("english", "russian"),
    [
        ("3120.5 V / (4.5 + 3 × 0.98) mH / 1.15", "3120,5 В / (4,5 + 3 × 0,98) мГн / 1,15"),
        ("3448.2 A (end of the zone at A) − 300 A", "3448,2 А (КЗ в конце зоны у A) − 300 А"),
        ("bolted bus at A, with PS out", "металлическое КЗ на шинах A, пост PS выведен"),
        ("end of the zone at B.2, with C out", "КЗ в конце зоны у B.2, with C out"),
        ("R 606 2.3.5, with no delay, for distance", "Р 606, п. 2.3.5, без выдержки времени, для ДЗ"),
        ("1.05 is outside 1.15 to inf (R 606 5.2.1).", "Значение 1,05 меньше 1,15 (Р 606, п. 5.2.1)."),
        ("1.2 × 5 A (a fault of a new kind)", "[англ.] 1.2 × 5 A (a fault of a new kind)"),
    ],
)
def test_the_studies_text(english, russian):
    assert RUSSIAN.prose(english) == russian


def test_the_phrases_are_those_that_the_reports_say():
    files = [file for file in Path(reports.__file__).parent.rglob("*") if file.suffix in (".py", ".html")]
    call = re.compile(r"""\bsay\(\s*(?:"([^"]+)"|'([^']+)')""")
    said = {"".join(found) for file in files for found in call.findall(file.read_text(encoding="utf-8"))}
    assert said == set(glossary("phrases.ru"))


def test_every_usual_range_behind_a_card_has_its_russian():
    folders = [Path(studies.__file__).with_name(name) for name in ("ac", "dc", "settings", "thermal")]
    source = "".join(file.read_text(encoding="utf-8") for folder in folders for file in folder.glob("*.py"))
    ranges = set(re.findall(r'"(usual [^"{]+)"', source))
    assert "usual for rails" in ranges
    assert [text for text in ranges if text in RUSSIAN.prose(text)] == []


@pytest.mark.parametrize("name", ["phrases.ru", "prose.ru"])
def test_a_translation_keeps_every_figure(name):
    def blanks(text):
        return {blank for _, blank, _, _ in Formatter().parse(text) if blank and blank != "raw"}

    assert [
        english for english, russian in glossary(name).items() if blanks(english) != blanks(russian)
    ] == []


def fields_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield name
            yield from fields_of(field.annotation)
    for argument in get_args(annotation):
        yield from fields_of(argument)


def test_every_field_of_a_request_has_a_name_and_a_unit():
    fields = set(fields_of(DcCardRequest | AcCardRequest))
    unlabelled = {"zone", "nodes", "id", "kind", "km", "working", "warnings", "assumptions"}
    assert fields - unlabelled - set(glossary("terms")["field"]) == set()
    assert set(map(unit_of, fields)) - set(glossary("terms")["unit"]) == {None}
