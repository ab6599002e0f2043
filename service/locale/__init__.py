"""Messages in the caller's language, from the gettext catalogues in `<language>/<domain>.po`.

A translation has the fields of its English template. A field's format may also name a group of `terms/*.toml`, as
in `{protection:abbreviation}`: the argument is then a code of the contract, and its term is put in.
"""

import re
import tomllib
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from babel.messages.pofile import read_po

from schemas.formats import Language
from schemas.messages import Message

FOLDER = Path(__file__).parent

_DECIMAL_COMMA = str.maketrans({".": ",", ",": "\u00a0"})
_CODE = re.compile("`([^`]*)`")


@cache
def glossary() -> dict[str, Any]:
    """By group and code: the English and the Russian term. The group `unit` has the Russian symbol alone.

    A field has one label: the group `field` takes in the workbook's headings.
    """
    groups: dict[str, Any] = {}
    for file in sorted((FOLDER / "terms").glob("*.toml")):
        for group, terms in tomllib.loads(file.read_text(encoding="utf-8")).items():
            groups.setdefault(group, {}).update(terms)
    groups["field"] |= groups["heading"]
    return groups


def term(group: str, code: str, language: Language) -> str:
    """The name for a code of the contract. One that the glossary lacks stands for itself."""
    names = glossary()[group].get(code)
    if isinstance(names, list):
        return str(names[0 if language == "en" else 1])
    return code if names is None or language == "en" else str(names)


def domain_translations(language: Language, domain: str) -> dict[str, str]:
    """By English template."""
    with (FOLDER / language / f"{domain}.po").open("rb") as stream:
        return {str(entry.id): str(entry.string) for entry in read_po(stream) if entry.id and entry.string}


@cache
def translations(language: Language) -> dict[str, str]:
    """By English template, from every domain."""
    found: dict[str, str] = {}
    for file in sorted((FOLDER / language).glob("*.po")):
        found.update(domain_translations(language, file.stem))
    return found


def translate_template(template: str, language: Language) -> str:
    return template if language == "en" else translations(language).get(template, template)


def _with_labels(text: str, language: Language) -> str:
    def label(match: re.Match[str]) -> str:
        group = next((group for group in ("field", "choice", "check") if match[1] in glossary()[group]), None)
        if group is None:
            return match[1]
        return ("“{}”" if language == "en" else "«{}»").format(term(group, match[1], language))

    return _CODE.sub(label, text)


def labelled(text: str) -> str:
    """A message for people who fill in a form: where it names a field as `max_step_a`, the label stands."""
    message = Message(_with_labels(text, "en"))
    message.template, message.arguments = "{text:labelled}", {"text": text}
    return message


class _Translator(Formatter):
    def __init__(self, language: Language) -> None:
        self._language: Language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "labelled":
            return _with_labels(translate(value, self._language), self._language)
        if isinstance(value, Message):
            return translate(value, self._language)
        if format_spec in glossary():
            return term(format_spec, str(value), self._language)
        text = format(value, format_spec)
        return text.translate(_DECIMAL_COMMA) if isinstance(value, int | float) else text


def translate(text: str, language: Language) -> str:
    """A message in the language. Any other text is the user's, or a code, and stays as it is."""
    if language == "en" or not isinstance(text, Message):
        return str(text)
    return _Translator(language).vformat(translate_template(text.template, language), (), text.arguments)
