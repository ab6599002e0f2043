"""A report as a verdict and titled tables, which a page and a workbook both show."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from schemas.results import Result
from service.reports import findings
from service.reports.grid.labels import Labels
from service.reports.pages import embedded, template
from service.reports.words import Words, legible
from service.reports.workbook import Book, Row, signature_rows

_MOST_NOTES = 500
_DIGITS, _INPUT_DIGITS = 5, 10


class Column(NamedTuple):
    heading: str
    width: int = 12
    """In letters on a sheet. A page shares out its width in the same proportions."""
    is_number: bool = True


def text_column(heading: str, width: int) -> Column:
    return Column(heading, width, is_number=False)


@dataclass(frozen=True)
class Table:
    """Its title also names its sheet, so it has at most 31 letters and is never a user's text."""

    id: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    note: str = ""
    left_out: int = 0
    """How many more rows there would be."""
    digits: int = _DIGITS
    failing: Collection[int] = ()
    """Rows to mark."""


@dataclass(frozen=True)
class Report:
    words: Words
    title: str
    subtitle: str
    stamp: str
    grade: Literal["pass", "caution", "fail", "plain"]
    """`plain` is for a calculation that can neither pass nor fail."""
    headline: str
    lines: list[str]
    tables: list[Table]

    def left_out_text(self, table: Table) -> str:
        return self.words.say(
            "“{table}” is long, so rows are left out: {count}. The JSON request and answer have them all.",
            table=table.title,
            count=table.left_out,
        )


def values_table(id: str, title: str, values: dict[str, Any], labels: Labels, digits: int = _DIGITS) -> Table:
    """A row for each field."""
    say = labels.words.say
    columns = [text_column(say("Quantity"), 74), Column(say("Value"), 50), text_column(say("Unit"), 16)]
    return Table(id, title, columns, list(labels.rows(values, digits)), digits=digits)


def inputs_table(values: dict[str, Any], labels: Labels) -> Table:
    """With every digit that the user gave."""
    return values_table("inputs", labels.words.say("Inputs"), values, labels, _INPUT_DIGITS)


def closing_tables(result: Result, labels: Labels) -> list[Table]:
    """The assumptions and the warnings."""
    words = labels.words
    assumptions = [
        (labels.dotted(each.name), *labels.cells(each.name, each.value, _DIGITS), words.prose(each.clause))
        for each in result.assumptions[:_MOST_NOTES]
    ]
    warnings = findings.warning_rows(result.warnings, words)
    return [
        Table(
            "assumptions",
            words.say("Assumptions"),
            [
                text_column(words.say("Quantity"), 44),
                Column(words.say("Taken as"), 30),
                text_column(words.say("Unit"), 12),
                text_column(words.say("Source"), 60),
            ],
            assumptions,
            left_out=len(result.assumptions) - len(assumptions),
        ),
        Table(
            "warnings",
            words.say("Warnings"),
            [
                text_column(words.say("Warning"), 32),
                text_column(words.say("Detail"), 86),
                text_column(words.say("Field of the request"), 28),
            ],
            warnings[:_MOST_NOTES],
            left_out=max(len(warnings) - _MOST_NOTES, 0),
        ),
    ]


def as_page(report: Report, svg: str | None = None) -> bytes:
    """One printable HTML page, which needs no other file. A plot follows the verdict."""
    page = template("grid/templates/page.html").render(
        document=report, words=report.words, say=report.words.say, plot=svg and embedded(svg, 0)
    )
    return legible(page).encode()


def _rounded(cell: str | float | None, digits: int) -> str | float | None:
    """A sheet prints every digit that a cell holds, so it gets just one more than a page shows."""
    return float(f"{cell:.{digits}e}") if isinstance(cell, float) else cell


def as_workbook(report: Report) -> bytes:
    """The verdict with the signatures, then a sheet for each table."""
    book, say = Book(report.stamp), report.words.say
    summary: list[Row] = [("", report.subtitle), (say("Verdict"), report.headline)]
    summary += [("", line) for line in report.lines]
    summary += [(table.title, table.note) for table in report.tables if table.note]
    summary += [(table.title, report.left_out_text(table)) for table in report.tables if table.left_out]
    summary += [("", report.stamp), *signature_rows(report.words)]
    book.add(say("Verdict"), [("", 30), (report.title, 120)], summary, is_table=False)
    for table in report.tables:
        columns = [(column.heading, column.width + 3) for column in table.columns]  # with a filter's button
        rows = ([_rounded(cell, table.digits) for cell in row] for row in table.rows)
        book.add(table.title, columns, rows if table.rows else [(say("There are none."),)])
    return book.close()
