"""What the contract needs so that clients generated from it compile, send what they are given, and last.

Each step goes over the whole document, so a new model needs nothing of its own.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from service.api.uploads import MULTIPART

_Json = dict[str, Any]


def parts(schema: _Json) -> Iterator[_Json]:
    """A schema, and those of its alternatives, items and fields."""
    yield schema
    inner = [*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("prefixItems", ())]
    inner += [schema.get("items"), schema.get("additionalProperties")]
    for part in [
        *inner,
        *schema.get("properties", {}).values(),
        *schema.get("patternProperties", {}).values(),
    ]:
        if isinstance(part, dict):
            yield from parts(part)


def _models_in(schema: _Json) -> list[str]:
    return [part["$ref"].rpartition("/")[2] for part in parts(schema) if "$ref" in part]


def _open_answers(models: _Json, answers: Iterable[str]) -> None:
    """A client that validates must take the fields of a later release. The service still refuses unknown ones."""
    opened, waiting = set(), list(answers)
    while waiting:
        if (name := waiting.pop()) not in opened:
            opened.add(name)
            if models[name].get("additionalProperties") is False:
                del models[name]["additionalProperties"]
            waiting += _models_in(models[name])


def _name_blank_choices(schema: _Json) -> None:
    """No identifier can be made of white space. Signs are numbered, as openapi-python-client numbers them."""
    choices = schema.get("enum", ())
    if any(str(choice).isspace() for choice in choices):
        schema["x-enum-varnames"] = [
            choice.upper() if choice.isidentifier() else f"VALUE_{index}"
            for index, choice in enumerate(choices)
        ]


def _send_zeros(schema: _Json) -> None:
    """A C# client leaves out an optional number that is 0, and the service would then take its default."""
    if schema.get("type") in ("number", "integer") and schema.get("default"):
        schema["x-emit-default-value"] = True


def _allow_nulls_in_enums(schema: _Json) -> None:
    """A C# client sends a whole number that may be null as text, and cannot read a required word that is null."""
    for name, field in schema.get("properties", {}).items():
        match field.get("anyOf"):
            case [{"type": "integer", "enum": _} as numbers, {"type": "null"}]:
                numbers["format"] = "int32"
            case [{"type": "string", "enum": _}, {"type": "null"}] if name in schema.get("required", ()):
                field["anyOf"].append({"type": "string", "description": "A value of a later release."})


def _type_mappings(schema: _Json) -> None:
    """Generators know no `patternProperties`, and some drop such a mapping's entries."""
    for pattern, entry in schema.pop("patternProperties", {}).items():
        schema["additionalProperties"] = entry
        schema["propertyNames"] = {**schema.get("propertyNames", {}), "pattern": pattern}


def _keep_forms(routes: list[_Json], header: _Json) -> None:
    """OpenAPI Generator imports the model of a form, but writes it only if something else refers to it too.

    So a header's schema says that its value is no form, which is always true.
    """
    bodies = (route.get("requestBody", {}).get("content", {}) for route in routes)
    forms = {body[MULTIPART]["schema"]["$ref"] for body in bodies if MULTIPART in body}
    header["schema"] = {**header["schema"], "not": {"anyOf": [{"$ref": form} for form in sorted(forms)]}}


def fit_for_generators(document: _Json, unrouted_answers: Iterable[str]) -> None:
    """In place."""
    models = document["components"]["schemas"]
    routes = [route for methods in document["paths"].values() for route in methods.values()]
    contents = (response.get("content", {}) for route in routes for response in route["responses"].values())
    answers = [
        name for content in contents for media in content.values() for name in _models_in(media["schema"])
    ]
    _open_answers(models, [*answers, *unrouted_answers])
    for schema in (part for model in models.values() for part in parts(model)):
        _type_mappings(schema)
        _name_blank_choices(schema)
        _send_zeros(schema)
        _allow_nulls_in_enums(schema)
    _keep_forms(routes, document["paths"]["/readyz"]["get"]["responses"]["503"]["headers"]["Retry-After"])
