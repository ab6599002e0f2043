"""The contract is committed, complete, and true of the examples."""

from pathlib import Path

import jsonschema_rs
import pytest

from schemas.table import TableOptions
from service.api.openapi import document, document_text
from service.studies.common.operation import EXAMPLES
from service.studies.common.table import OPERATIONS
from tests.support.calls import example, post

SCHEMAS = document()["components"]["schemas"]
NAMED_EXAMPLES = [(path, name) for path, operation in OPERATIONS.items() for name in operation.examples]


def walk(schema):
    yield schema
    for key in ("anyOf", "oneOf", "prefixItems"):
        for inner in schema.get(key, ()):
            yield from walk(inner)
    for inner in [schema.get("items"), schema.get("additionalProperties")]:
        if isinstance(inner, dict):
            yield from walk(inner)
    for inner in schema.get("properties", {}).values():
        yield from walk(inner)


def request_schemas():
    found, waiting = set(), [operation.request.__name__ for operation in OPERATIONS.values()]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += [part["$ref"].rpartition("/")[2] for part in walk(SCHEMAS[name]) if "$ref" in part]
    return sorted(found)


def is_bounded(part):
    if "enum" in part or "const" in part:
        return True
    if part.get("type") in ("number", "integer"):
        return bool(
            {"minimum", "exclusiveMinimum"} & set(part) and {"maximum", "exclusiveMaximum"} & set(part)
        )
    return part.get("type") != "array" or "maxItems" in part


def test_the_committed_document_is_current():
    committed = Path(__file__).parents[2] / "openapi" / "openapi.json"
    current = committed.read_text(encoding="utf-8") == document_text()
    assert current, "run `make openapi`"


def test_every_field_is_described():
    fields = {
        (model, name): field
        for model, s in SCHEMAS.items()
        for name, field in s.get("properties", {}).items()
    }
    assert [place for place, field in fields.items() if not field.get("description")] == []


def test_every_number_and_array_of_a_request_is_bounded():
    unbounded = [
        f"{model}.{name}"
        for model in request_schemas()
        for name, field in SCHEMAS[model].get("properties", {}).items()
        if not all(map(is_bounded, walk(field)))
    ]
    assert unbounded == []


def test_no_schema_uses_a_keyword_that_only_pydantic_knows():
    own = {"ge", "gt", "le", "lt", "min_length", "max_length", "multiple_of"}
    assert [name for name, schema in SCHEMAS.items() if any(own & set(part) for part in walk(schema))] == []


def test_schemas_and_operations_have_readable_unique_names():
    assert [name for name in SCHEMAS if not name.isalnum()] == []
    assert len({operation.id for operation in OPERATIONS.values()}) == len(OPERATIONS)


def test_every_example_file_belongs_to_an_operation():
    assert all(operation.examples and operation.run.__doc__ for operation in OPERATIONS.values())
    listed = {OPERATIONS[path].example_file(name) for path, name in NAMED_EXAMPLES}
    assert set(EXAMPLES.glob("*/*.json")) == listed


@pytest.mark.parametrize(("path", "name"), NAMED_EXAMPLES)
def test_an_example_and_its_answer_fit_the_contract(path, name):
    operation, body = OPERATIONS[path], example(path, name)
    for model, value in [(operation.request, body), (operation.response, post(path, body))]:
        schema = {"$ref": f"#/components/schemas/{model.__name__}", "components": {"schemas": SCHEMAS}}
        assert [error.message for error in jsonschema_rs.validator_for(schema).iter_errors(value)] == []


def test_an_answer_may_gain_fields_and_a_request_may_not():
    def fits(model, value):
        schema = {"$ref": f"#/components/schemas/{model}", "components": {"schemas": SCHEMAS}}
        return jsonschema_rs.is_valid(schema, value | {"new": 1})

    fault = example("/dc/fault", "r606-example-5.1")
    assert fits(
        "DcFaultResult", post("/dc/fault", fault) | {"warnings": [{"code": "a", "detail": "b", "new": 1}]}
    )
    assert not fits("DcFaultRequest", fault)


@pytest.mark.parametrize(("word", "character"), [("tab", "\t"), ("pipe", "|"), (";", ";")])
def test_a_delimiter_may_be_given_as_a_word(word, character):
    assert TableOptions(delimiter=word).delimiter == character
