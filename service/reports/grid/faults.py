"""The report of faults in a three-phase network."""

import numpy as np

from schemas.formats import Language
from schemas.grid.fault import GridFaultRequest, GridFaultResult
from service.reports import findings
from service.reports.grid.labels import Labels
from service.reports.grid.places import case_text, place
from service.reports.grid.report import Report, as_page, as_workbook, closing_tables
from service.reports.grid.tables import NetworkTables
from service.reports.words import Words

MOST_ROWS_ON_PAGE = 300
"""Of each table."""
MOST_ROWS_ON_SHEET = 20_000


def to_html(request: GridFaultRequest, result: GridFaultResult, language: Language) -> bytes:
    from service.reports.grid.plot import currents_svg  # a workbook need not load matplotlib

    words = Words(language)
    return as_page(_report(request, result, words, MOST_ROWS_ON_PAGE), currents_svg(request, result, words))


def to_xlsx(request: GridFaultRequest, result: GridFaultResult, language: Language) -> bytes:
    return as_workbook(_report(request, result, Words(language), MOST_ROWS_ON_SHEET))


def _report(request: GridFaultRequest, result: GridFaultResult, words: Words, most_rows: int) -> Report:
    labels = Labels(words, "grid")
    return Report(
        words,
        words.say("Short-circuit currents in a three-phase network"),
        case_text(request, result, labels),
        findings.stamp(request, words),
        "caution" if result.warnings else "plain",
        _headline(result, words),
        _verdict_lines(result, words),
        [*NetworkTables(request, result, labels, most_rows).all(), *closing_tables(result, labels)],
    )


def _headline(result: GridFaultResult, words: Words) -> str:
    current_ka = result.initial_current_ka[result.fed]
    if not len(current_ka):
        return words.say("No fault is fed")
    least, most = words.number(current_ka.min(), 4), words.number(current_ka.max(), 4)
    if least == most:
        return words.say("Initial current: {current} kA", current=most)
    return words.say("Initial currents: {least} to {most} kA", least=least, most=most)


def _verdict_lines(result: GridFaultResult, words: Words) -> list[str]:
    fed, lines = np.flatnonzero(result.fed), []
    if len(fed) > 1:
        initial_ka, peak_ka = result.initial_current_ka, result.peak_current_ka
        for label, column, index in (
            (words.say("Largest initial current"), initial_ka, fed[initial_ka[fed].argmax()]),
            (words.say("Largest peak current"), peak_ka, fed[peak_ka[fed].argmax()]),
            (words.say("Least initial current"), initial_ka, fed[initial_ka[fed].argmin()]),
        ):
            current, where = words.number(column[index], 4), place(result, index, words)
            lines.append(
                words.say("{label}: {current} kA, at {place}.", label=label, current=current, place=where)
            )
    if len(fed) < len(result.fed):
        names = words.some(place(result, int(index), words) for index in np.flatnonzero(~result.fed))
        lines.append(words.say("No source feeds: {names}.", names=names))
    warnings = findings.warning_rows(result.warnings, words)
    lines.append(
        words.say("Faults: {faults}. Warnings: {warnings}.", faults=len(result.fed), warnings=len(warnings))
    )
    if warnings:
        lines.append(
            words.say(
                "See the warnings: {kinds}.", kinds=words.some(dict.fromkeys(kind for kind, _, _ in warnings))
            )
        )
    return lines
