"""Choosing a format, and columns as CSV."""

import csv
import io
from importlib.metadata import version

import nanoarrow
import numpy as np
import pytest
from pydantic import Field

from schemas.results import Column, Columns, ColumnWithGaps, Flags, Result
from service.api.negotiation import choose, offered
from service.api.problems import RefusalError
from service.reports.arrow import table_to_arrow
from service.reports.columns import table_of, table_to_csv
from service.studies.common.table import OPERATIONS
from tests.support.clients import FAULT, HEAVY, problem, sweep

BROWSER = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"


@pytest.mark.parametrize(
    ("query", "accept", "chosen"),
    [
        ("", "", "json"),
        ("", "*/*", "json"),
        ("", "application/json, text/plain, */*", "json"),
        ("", "text/csv, application/json", "json"),
        ("", "application/problem+json", "json"),
        ("", "TEXT/CSV; charset=utf-8", "csv"),
        ("", "text/csv, */*", "csv"),
        ("", "application/json;q=0.5, text/csv;q=0.6", "csv"),
        ("", "text/*, text/html;q=0", "csv"),
        ("", BROWSER, "html"),
        ("format=csv", "application/json", "csv"),
    ],
)
def test_the_choice_of_format(query, accept, chosen):
    assert choose(("json", "html", "csv"), query, accept) == (chosen, "en", False)


def test_a_browser_gets_json_where_there_is_no_page():
    assert choose(("json",), "lang=ru", BROWSER) == ("json", "ru", False)
    with pytest.raises(RefusalError):
        choose(("json",), "", "application/json;q=0")


@pytest.mark.parametrize(
    ("query", "accept", "status", "cause"),
    [
        ("", "application/pdf", 406, "csv (text/csv)"),
        ("format=pdf", "*/*", 406, "csv (text/csv)"),
        ("format=csv&lang=de", "*/*", 406, "en or ru"),
        ("fromat=csv", "*/*", 400, "'format'"),
        ("format=csv&format=json", "*/*", 400, "two values"),
    ],
)
def test_a_choice_that_cannot_be_met(http, query, accept, status, cause):
    assert (
        cause
        in problem(http.post(f"/dc/fault?{query}", json=FAULT, headers={"accept": accept}), status)["detail"]
    )


def test_an_error_is_a_problem_document_whatever_format_was_asked(http):
    problem(http.post("/dc/fault?format=csv", json=FAULT | {"open": ["X"]}), 422)


def test_a_report_comes_with_safe_headers(http):
    headers = http.post("/dc/fault?lang=ru", json=FAULT, headers={"accept": "text/csv"}).headers
    assert headers["content-type"] == "text/csv; charset=utf-8"
    assert headers["content-disposition"] == 'attachment; filename="dc-fault.csv"'
    assert headers["content-security-policy"].startswith("default-src 'none'")
    assert (headers["x-content-type-options"], headers["vary"]) == ("nosniff", "Accept, Accept-Encoding")
    assert (headers["content-language"], headers["x-warnings"]) == ("ru", "0")


def rows(content, delimiter=","):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), delimiter=delimiter))


def test_csv_holds_the_numbers_of_the_json_exactly(http):
    body = sweep(10_001, breakers=["A/1/right"])
    result = http.post("/dc/fault", json=body).json()
    headings, *cells = rows(http.post("/dc/fault?format=csv", json=body).content)
    table = dict(zip(headings, zip(*cells, strict=True), strict=True))
    assert list(map(float, table["km"])) == result["km"]
    assert list(map(float, table["breaker_current_a[A/1/right]"])) == result["breaker_current_a"]["A/1/right"]


class Sample(Result):
    bus: list[str | None] = Field()
    open: list[str] = Field()
    current_a: Column = Field()
    fed: Flags = Field()
    resistance_ohm: ColumnWithGaps = Field()
    voltage_v: Columns = Field()


SAMPLE = Sample(
    warnings=[],
    assumptions=[],
    bus=[None, "=1+1", 'ПС "А", 2;3'],
    open=["of another length"],
    current_a=np.array([1.5, -2, 1e-9]),
    fed=np.array([True, False, True]),
    resistance_ohm=np.array([np.nan, 0.25, 3]),
    voltage_v={"@A": np.array([1.0, 2, 3])},
)


def test_csv_keeps_text_as_text_and_gaps_as_gaps():
    content = table_to_csv(table_of(SAMPLE), "en")
    assert content.startswith(b"\xef\xbb\xbf")
    assert content.count(b"\r\n") == 4
    assert rows(content) == [
        ["bus", "current_a", "fed", "resistance_ohm", "voltage_v[@A]"],
        ["", "1.5", "1", "", "1.0"],
        ["'=1+1", "-2.0", "0", "0.25", "2.0"],
        ['ПС "А", 2;3', "1e-9", "1", "3.0", "3.0"],
    ]


def test_russian_csv_has_semicolons_and_decimal_commas():
    assert rows(table_to_csv(table_of(SAMPLE), "ru"), ";")[2] == ["'=1+1", "-2,0", "0", "0,25", "2,0"]


def arrow_columns(content):
    table = nanoarrow.ArrayStream.from_readable(content).read_all()
    return {column.schema.name: column.to_pylist() for column in table.iter_children()}


def test_arrow_keeps_each_kind_of_value_and_has_nulls_for_gaps():
    assert arrow_columns(table_to_arrow(table_of(SAMPLE))) == {
        "bus": [None, "=1+1", 'ПС "А", 2;3'],
        "current_a": [1.5, -2, 1e-9],
        "fed": [True, False, True],
        "resistance_ohm": [None, 0.25, 3],
        "voltage_v[@A]": [1, 2, 3],
    }


@pytest.mark.parametrize(
    "path", [path for path, operation in OPERATIONS.items() if "csv" in offered(operation)]
)
def test_every_operation_that_offers_csv_gives_a_whole_table_and_the_same_in_arrow(http, path):
    body = OPERATIONS[path].example(next(iter(OPERATIONS[path].examples)))
    headings, *table = rows(http.post(f"{path}?format=csv", json=body).content)
    assert {len(row) for row in table} == {len(set(headings))}
    columns = arrow_columns(http.post(f"{path}?format=arrow", json=body).content)
    assert list(columns) == headings
    for row, values in zip(table, zip(*columns.values(), strict=True), strict=True):
        for cell, value in zip(row, values, strict=True):
            assert value == (cell if isinstance(value, str) else float(cell) if cell else None)


def test_two_accept_headers_are_one_list(http):
    for accept in (["text/csv", "application/pdf"], ["application/pdf", "text/csv"]):
        response = http.post("/dc/fault", json=FAULT, headers=[("accept", each) for each in accept])
        assert response.headers["content-type"] == "text/csv; charset=utf-8"


@pytest.mark.parametrize(
    ("accepted", "query", "encoding"),
    [
        ("gzip, br", "", "gzip"),
        ("identity", "", None),
        ("gzip;q=0", "", None),
        ("gzip", "?format=arrow", None),
    ],
)
def test_an_answer_is_compressed_for_a_client_that_accepts_it(http, accepted, query, encoding):
    response = http.post(f"/dc/fault{query}", json=HEAVY, headers={"accept-encoding": accepted})
    assert response.headers.get("content-encoding") == encoding
    assert (response.num_bytes_downloaded < 0.6 * len(response.content)) == bool(encoding)


def test_each_kind_of_card_has_a_route_that_takes_no_other(http):
    card = OPERATIONS["/settings/card"].example("audit")
    response = http.post("/settings/card/dc", json=card)
    assert response.json() == http.post("/settings/card", json=card).json()
    assert response.json()["version"] == response.headers["x-feederguard-version"] == version("feederguard")
    assert problem(http.post("/settings/card/ac", json=card), 422)["errors"][0]["pointer"].startswith("/zone")
