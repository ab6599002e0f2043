"""What kind of workbook a file is, and which of its pages is which sheet."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from schemas.errors import InputError, Problem
from schemas.formats import Language
from schemas.messages import msg
from schemas.template import LineSystem
from service.linebook import words
from service.linebook.columns import Column
from service.linebook.layout import (
    FORMAT_VERSION,
    LINE,
    SYSTEM,
    VERSION,
    Layout,
    Sheet,
)
from service.linebook.places import Address
from service.linebook.records import MISSPELLING_SIMILARITY, Page, SheetReader
from service.linebook.values import CellReader, is_empty
from service.locale import term
from service.readers.source import quoted
from service.studies.common.diagnostics import Diagnostics


def identify(page: Page, language: Language, cells: CellReader) -> tuple[int, LineSystem]:
    """The format's version and the system. Nothing else is read first, since they say how to read it."""
    form = Sheet(LINE.name, is_form=True, columns=(VERSION, SYSTEM))
    [record] = SheetReader(form, page, language, Diagnostics()).records() or [{}]

    def value_of(column: Column) -> Any:
        if column not in record or is_empty(column, record[column].cell):
            parameter = quoted(words.label(column, language))
            detail = msg("Give {parameter} a value, as the template does.", parameter=parameter)
            address = record[column].address if column in record else Address(page.name)
            raise InputError(Problem("", address.about(detail), "required"))
        try:
            return cells.read(column, record[column].cell)
        except InputError as error:
            raise InputError(Problem("", record[column].address.about(error.problems[0].detail))) from None

    version = value_of(VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        detail = msg(
            "The workbook has format version {version}, and this release reads up to {known}. "
            "A newer workbook needs a newer feederguard.",
            version=version,
            known=FORMAT_VERSION,
        )
        raise InputError(Problem("", record[VERSION].address.about(detail), "version"))
    return version, value_of(SYSTEM)


def pages_by_sheet(
    pages: Sequence[Page], layout: Layout, language: Language, diagnostics: Diagnostics
) -> dict[str, Page]:
    known = {
        words.folded(words.title(sheet, language)): sheet
        for sheet in layout.sheets
        for language in words.LANGUAGES
    }
    lists = {words.folded(term("sheet", "lists", language)) for language in words.LANGUAGES}
    found: dict[str, Page] = {}
    for page in sorted(pages, key=lambda page: words.folded(page.name) not in known):
        address = Address(page.name)
        if sheet := known.get(key := words.folded(page.name)):
            if (first := found.setdefault(sheet.name, page)) is not page:
                diagnostics.add_error(
                    Problem(
                        "", address.about(msg("It repeats {first}.", first=quoted(first.name))), "duplicate"
                    )
                )
        elif page.rows and key not in lists:
            close = get_close_matches(key, known, 1, MISSPELLING_SIMILARITY)
            if close and known[close[0]].name not in found:  # beside the sheet itself, it is a copy
                meant = quoted(words.title(known[close[0]], language))
                detail = msg("Correct its name to {meant}, or give it another.", meant=meant)
                diagnostics.add_error(Problem("", address.about(detail), "unknown"))
            else:
                diagnostics.warn("sheet_not_used", address.about(msg("It is not read.")))
    return found
