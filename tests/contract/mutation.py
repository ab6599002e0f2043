"""Requests near a valid one. Random bodies seldom get past the rules that span fields; these mostly do."""

import copy

from service.api.openapi import document

SCHEMAS = document()["components"]["schemas"]
_LARGEST_COUNT = 300  # a count at its bound is valid, and only slow


def _branches(schema):
    if "$ref" in schema:
        return _branches(SCHEMAS[schema["$ref"].rpartition("/")[2]])
    inner = schema.get("anyOf") or schema.get("oneOf")
    return [branch for part in inner for branch in _branches(part)] if inner else [schema]


def _slots(value, schema):
    """Each (container, key, schema) inside a value, with the optional fields that it leaves out."""
    for branch in _branches(schema):
        if isinstance(value, dict) and branch.get("type") == "object":
            fields = branch.get("properties")
            if fields is None:
                entry = branch["additionalProperties"]
                fields = dict.fromkeys(value, entry)
            for key, inner in fields.items() if set(value) <= set(fields) else ():
                yield value, key, inner
                yield from _slots(value.get(key), inner)
        elif isinstance(value, list) and "items" in branch:
            for index, item in enumerate(value[:12]):
                yield value, index, branch["items"]
                yield from _slots(item, branch["items"])


def _number(rng, schema, old):
    low = schema["minimum"] if "minimum" in schema else schema["exclusiveMinimum"] + 1e-12
    high = schema["maximum"] if "maximum" in schema else schema["exclusiveMaximum"] - 1e-6
    choices = [low, high, rng.uniform(low, high), 0, 1e-300]
    if type(old) in (int, float):
        choices += [old * rng.uniform(0.7, 1.4) for _ in range(4)]
    value = min(max(rng.choice(choices), low), high)
    return max(min(round(value), _LARGEST_COUNT), round(low)) if schema["type"] == "integer" else value


def mutate(rng, model, body):
    """A copy of the body with a few fields changed, added or left out, each within its own schema."""
    body = copy.deepcopy(body)
    slots = list(_slots(body, SCHEMAS[model]))
    filled = [slot for slot in slots if isinstance(slot[0], list) or slot[1] in slot[0]]
    for _ in range(rng.randint(1, 6)):
        container, key, schema = rng.choice(filled if rng.random() < 0.75 else slots)
        old = container[key] if isinstance(container, list) else container.get(key)
        branch = rng.choice(_branches(schema))
        if "enum" in branch:
            container[key] = rng.choice(branch["enum"])
        elif branch.get("type") == "boolean":
            container[key] = not old
        elif branch.get("type") in ("number", "integer") and "const" not in branch:
            container[key] = _number(rng, branch, old)
        elif branch.get("type") == "null" and rng.random() < 0.3:
            container[key] = None
    return body
