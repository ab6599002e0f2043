"""What would break a program written against an earlier release: a removal, a rename or a tightening."""

import math

_LOWER = ("minimum", "minLength", "minItems", "minProperties")
_UPPER = ("maximum", "maxLength", "maxItems", "maxProperties")
_INNER = ("items", "additionalProperties", "propertyNames")
_KNOWN = {*_LOWER, *_UPPER, *_INNER, "type", "enum", "pattern", "format", "properties", "required"}


def _missing(at, old, new):
    return [f"{at}: {name} is gone" for name in old if name not in new]


class _Schemas:
    """`sent` is true of a request, which may only loosen, and false of an answer, which may only gain."""

    def __init__(self, old, new):
        self.old, self.new, self._found = old, new, {}

    def breaks(self, at, old, new, sent):
        found = [f"{at}: its unit differs"] if old.get("x-unit") != new.get("x-unit") else []
        if sent and old.get("default") is not None and old["default"] != new.get("default"):
            found.append(f"{at}: its default differs")
        olds, news = self._forms(old, self.old), self._forms(new, self.new)
        # Each form that a caller could send must still be taken, and each that it may get must be one it knew.
        rows = [[(o, n) for n in news] for o in olds] if sent else [[(o, n) for o in olds] for n in news]
        for pairs in rows:
            found += min((self._form(at, *pair, sent) for pair in pairs), key=self._badness)
        return found

    @staticmethod
    def _badness(found):
        return any(text.endswith("its type differs") for text in found), len(found)

    def _forms(self, schema, models):
        if "$ref" in schema:
            return self._forms(models[schema["$ref"].rpartition("/")[2]], models)
        for pattern, entry in schema.pop("patternProperties", {}).items():  # as 0.2.0 wrote a mapping
            schema |= {
                "additionalProperties": entry,
                "propertyNames": schema["propertyNames"] | {"pattern": pattern},
            }
        inner = schema.get("anyOf") or schema.get("oneOf")
        return [form for part in inner for form in self._forms(part, models)] if inner else [schema]

    def _form(self, at, old, new, sent):
        key = id(old), id(new), sent
        if key not in self._found:
            self._found[key] = []  # a model may hold itself
            self._found[key] = list(self._compare(at, old, new, sent))
        return self._found[key]

    def _compare(self, at, old, new, sent):
        types = old.get("type"), new.get("type")
        if types[0] != types[1] and types != (("integer", "number") if sent else ("number", "integer")):
            yield f"{at}: its type differs"
            return
        if "enum" in old and "enum" in new:
            yield from _missing(at, old["enum"], new["enum"])
        fields = new.get("properties", {})
        yield from _missing(at, old.get("properties", {}), fields)
        for name, field in old.get("properties", {}).items():
            yield from self.breaks(f"{at}.{name}", field, fields[name], sent) if name in fields else ()
        for inner in _INNER:
            if isinstance(old.get(inner), dict) and isinstance(new.get(inner), dict):
                yield from self.breaks(f"{at}[]", old[inner], new[inner], sent)
        before, now = set(old.get("required", ())), set(new.get("required", ()))
        if sent:
            yield from (f"{at}: {name} is now required" for name in now - before)
            yield from (f"{at}: {keyword} is tighter" for keyword in self._tighter(old, new))
        else:
            yield from (f"{at}: {name} may now be left out" for name in (before - now) & set(fields))

    @staticmethod
    def _tighter(old, new):
        yield from (key for key in _LOWER if new.get(key, -math.inf) > old.get(key, -math.inf))
        yield from (key for key in _UPPER if new.get(key, math.inf) < old.get(key, math.inf))
        yield from (key for key in ("enum", *_INNER) if key in new and key not in old)
        # Of any other keyword we cannot tell, so it must stay as it is.
        others = {"pattern", "format"} | set(new) - _KNOWN - {"default"}
        others -= {key for key in others if key.startswith("x-") or (key == "format" and "enum" in new)}
        yield from (key for key in others if key in new and new[key] != old.get(key))


def _route(at, old, new, schemas):
    if old["operationId"] != new["operationId"]:
        yield f"{at}: its operationId differs"
    before, now = ({each["name"]: each for each in route.get("parameters", ())} for route in (old, new))
    yield from _missing(at, before, now)
    for name, parameter in now.items():
        if parameter["required"] and not before.get(name, {}).get("required"):
            yield f"{at}: {name} is now required"
        if name in before:
            yield from schemas.breaks(f"{at} {name}", before[name]["schema"], parameter["schema"], True)
    bodies = [(old.get("requestBody", {}), new.get("requestBody", {}), True)]
    bodies += [
        (answer, new["responses"].get(status, {}), False) for status, answer in old["responses"].items()
    ]
    for was, is_now, sent in bodies:
        yield from _missing(at, was.get("headers", {}), is_now.get("headers", {}))
        content = is_now.get("content", {})
        yield from _missing(at, was.get("content", {}), content)
        for media in was.get("content", {}).keys() & content.keys():
            yield from schemas.breaks(at, was["content"][media]["schema"], content[media]["schema"], sent)


def breaks(old, new):
    """Each way in which the promises `new` fall short of `old`."""
    schemas = _Schemas(old["schemas"], new["schemas"])
    found = [text for group in old for text in _missing(group, old[group], new[group])]

    def kept(group):
        return [(name, entry, new[group][name]) for name, entry in old[group].items() if name in new[group]]

    for name, was, now in kept("routes"):
        found += _route(name, was, now, schemas)
    found += [f"{name}: it is lower" for name, was, now in kept("limits") if now < was]
    for name, was, now in kept("names"):
        found += _missing(name, was, now)
    for name, was, now in kept("commands"):
        found += _missing(name, was["flags"], now["flags"])
        found += [
            f"{name}: {each} is now required" for each in now["required"] if each not in was["required"]
        ]
        if now["arguments"][: len(was["arguments"])] != was["arguments"]:
            found.append(f"{name}: its arguments differ")
    return found
