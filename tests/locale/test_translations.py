"""Every message has its Russian, and a Russian answer has the same numbers and no English."""

import json
import pickle
from string import Formatter

import pytest

from schemas.messages import joined, msg
from service.api.dispatch import Options, answer
from service.locale import glossary, translate, translations
from service.locale.extract import templates_by_domain
from service.studies.common.table import OPERATIONS
from tests.support.language import english_in

TEMPLATES = {template for own in templates_by_domain().values() for template in own}
EXAMPLES = [(path, name) for path, operation in OPERATIONS.items() for name in operation.examples]


def fields(template):
    return {name: spec for _, name, spec, _ in Formatter().parse(template) if name}


def test_no_message_lacks_its_translation_and_none_is_left_over():
    assert sorted(TEMPLATES ^ set(translations("ru"))) == [], (
        "run `make messages`, and translate what it lists"
    )


def test_a_translation_keeps_every_field_and_its_format():
    def agrees(english, russian):
        return english.keys() == russian.keys() and all(
            spec == english[name] or spec in glossary() for name, spec in russian.items()
        )

    assert [en for en, ru in translations("ru").items() if not agrees(fields(en), fields(ru))] == []


def test_arguments_are_translated_but_the_users_text_is_not():
    place = msg("end of the zone at {node}", node="own bus")
    working = msg("{fault}, with {post} out", fault=place, post="{post} 1.5")
    assert working == "end of the zone at own bus, with {post} 1.5 out"
    assert translate(working, "ru") == "КЗ в конце зоны у own bus, пост {post} 1.5 выведен"


def test_numbers_take_a_decimal_comma_and_codes_their_terms():
    clause = msg("{clause}, for {protection}", clause=msg("R 606 2.3.5"), protection="distance")
    text = msg("{value:g} is less than {low:g} ({clause}).", value=1.05, low=1.15, clause=clause)
    assert translate(text, "ru") == "Значение 1,05 меньше 1,15 (Р 606, п. 2.3.5, для ДЗ)."


def test_a_message_stays_translatable_when_added_joined_or_sent_to_another_process():
    text = pickle.loads(pickle.dumps("1. " + joined(msg(" or "), [msg("own bus"), "B"]) + "."))
    assert (text, translate(text, "ru")) == ("1. own bus or B.", "1. КЗ на своих шинах или B.")


def leaves(document):
    if isinstance(document, dict):
        document = list(document.values())
    return [leaf for part in document for leaf in leaves(part)] if isinstance(document, list) else [document]


@pytest.mark.parametrize(("path", "name"), EXAMPLES)
def test_a_russian_answer_differs_only_in_its_words(path, name):
    operation = OPERATIONS[path]
    body = operation.example_file(name).read_bytes()
    english, russian = (
        leaves(json.loads(answer(operation, body, Options(language=each)).body)) for each in ("en", "ru")
    )
    assert [each for each in russian if not isinstance(each, str)] == [
        each for each in english if not isinstance(each, str)
    ]
    signers = json.loads(body).get("accept", {}).values()  # the user's own words
    assert [
        each for each in russian if isinstance(each, str) and each not in signers and english_in(each)
    ] == []


def test_errors_are_russian_too():
    body = OPERATIONS["/dc/fault"].example("sweep") | {"arc_voltage_v": -1, "regim": "max"}
    problem = json.loads(
        answer(OPERATIONS["/dc/fault"], json.dumps(body).encode(), Options(language="ru")).body
    )
    assert {error["pointer"]: error["detail"] for error in problem["errors"]} == {
        "/arc_voltage_v": "Значение должно быть не меньше 0.",
        "/regim": "Неизвестное имя «regim» (поле). Ближайшее известное имя — «regime».",
    }
