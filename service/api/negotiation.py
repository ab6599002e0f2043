"""Which format and language a caller asks for."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, cast, get_args
from urllib.parse import parse_qsl

from schemas.errors import unknown
from schemas.formats import MEDIA_TYPES, Format, Language
from schemas.messages import joined, msg
from service import reports
from service.api.encodings import parameter
from service.api.problems import PROBLEM_JSON, RefusalError
from service.studies.common.operation import Operation


def offered(operation: Operation[Any]) -> tuple[Format, ...]:
    return ("json", *reports.formats(operation))


def _not_acceptable(asked: str, offers: tuple[Format, ...]) -> RefusalError:
    choices = ", ".join(f"{format} ({MEDIA_TYPES[format]})" for format in offers)
    detail = msg(
        "This operation cannot answer in {asked!r}. It has: {choices}.", asked=asked[:80], choices=choices
    )
    return RefusalError(406, detail, "format")


def check_format(name: str, offers: tuple[Format, ...]) -> Format:
    if name not in offers:
        raise _not_acceptable(name, offers)
    return name


def qualities(accept: str) -> Iterator[tuple[str, float]]:
    """The entries of a header such as Accept, each with its weight."""
    for entry in accept.lower().split(",")[:32]:
        try:
            quality = float(parameter(entry, "q") or 1)
        except ValueError:
            quality = 1
        media_range = entry.partition(";")[0].strip()
        yield {"*": "*/*", "text/json": MEDIA_TYPES["json"]}.get(media_range, media_range), quality


def _accepted(accept: str, offers: tuple[Format, ...]) -> Format:
    """RFC 9110 12.5.1: each type takes the weight of the narrowest range that holds it. JSON wins a tie."""
    ranges = dict(qualities(accept))

    def weight(format: Format) -> tuple[float, int]:
        media_type = MEDIA_TYPES[format]
        for breadth, name in enumerate((media_type, media_type.partition("/")[0] + "/*", "*/*")):
            if name in ranges:
                return ranges[name], -breadth
        return 0, 0

    best = max(offers, key=weight)
    if weight(best)[0] > 0:
        return best
    if set(ranges) == {PROBLEM_JSON}:  # generated clients that pick one JSON type from the contract
        return "json"
    raise _not_acceptable(accept, offers)


def read_query(query: str, known: tuple[str, ...]) -> dict[str, str]:
    """Strictly, where FastAPI would pass over a misspelt name and take the last of two values."""
    asked: dict[str, str] = {}
    for name, value in parse_qsl(query, keep_blank_values=True):
        if name not in known:
            raise RefusalError(400, unknown("", msg("query parameter"), name, known).detail, "unknown")
        if asked.setdefault(name, value) != value:
            detail = msg("The query is ambiguous, with two values of `{name}`.", name=name)
            raise RefusalError(400, detail, "conflict")
    return asked


def read_flag(query: Mapping[str, str], name: str, *, default: bool) -> bool:
    if (value := query.get(name, str(default)).lower()) not in ("true", "false"):
        raise RefusalError(400, msg("The query's `{name}` is true or false.", name=name), "unknown")
    return value == "true"


def language_of(query: Mapping[str, str]) -> Language:
    """For an error: English, unless the query names a known language."""
    return cast(Language, query["lang"]) if query.get("lang") in get_args(Language) else "en"


def choose_language(query: Mapping[str, str]) -> Language:
    if (asked := query.get("lang", "en")) not in get_args(Language):
        names = joined(msg(" or "), get_args(Language))
        detail = msg("There are no reports in {language!r}. Use {names}.", language=asked[:80], names=names)
        raise RefusalError(406, detail, "language")
    return language_of(query)


@lru_cache(maxsize=256)
def choose(offers: tuple[Format, ...], query: str, accept: str) -> tuple[Format, Language, bool]:
    """The format, the language, and whether progress is told. `?format=` goes before the Accept header."""
    asked = read_query(query, ("format", "lang", "progress", "annex"))
    language, progress = choose_language(asked), read_flag(asked, "progress", default=False)
    if "format" in asked:
        return check_format(asked["format"], offers), language, progress
    return "json" if progress else _accepted(accept or "*/*", offers), language, progress


@lru_cache(maxsize=256)
def wants_annex(query: str) -> bool:
    return read_flag(dict(parse_qsl(query, keep_blank_values=True)), "annex", default=True)
