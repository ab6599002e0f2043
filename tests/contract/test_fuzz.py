"""schemathesis over every operation, with its default checks.

FUZZ_SCALE multiplies the number of requests, and FUZZ_SEED chooses others. FUZZ_COVERAGE adds the edge values
of every field, which takes minutes for each operation that has a zone.
"""

import copy
import os
import random
import re
from datetime import datetime
from itertools import cycle, islice

import pytest
import schemathesis
from hypothesis import settings
from schemathesis.specs.openapi.checks import negative_data_rejection

from schemas.formats import BINARY_FORMATS
from service import reports
from service.api.openapi import document
from service.studies.common.table import OPERATIONS
from tests.contract.makers import MAKERS
from tests.contract.mutation import mutate
from tests.support import linebooks

SCALE = int(os.environ.get("FUZZ_SCALE", "1"))
SEED = int(os.environ.get("FUZZ_SEED", "1"))

# JSON Schema cannot state the rules that span fields, so a body that fits the schema may still get a 422.
# `refusal_has_a_cause_beyond_the_schema` holds those to account.
CONFIG = schemathesis.Config.from_dict(
    {
        "seed": SEED,
        "request-timeout": 120,  # a worker's start or a card can outlast the default on a busy machine
        "checks": {"positive_data_acceptance": {"expected-statuses": ["200", "422"]}},
        "phases": {"coverage": {"enabled": "FUZZ_COVERAGE" in os.environ}},
    }
)


def closed_document():
    """The contract leaves answers open to later releases, and with them the models that requests share."""
    contract = copy.deepcopy(document())
    for model in contract["components"]["schemas"].values():
        if "properties" in model:
            model["additionalProperties"] = False
    return contract


schema = schemathesis.openapi.from_dict(closed_document(), config=CONFIG)

REQUESTS = {"/settings/card": 12, "/dc/trips": 20, "/ac/trips": 20, "/dc/flow": 20, "/ac/flow": 20}
"""For each unit of scale, of the operations that are slow. The others get `USUAL_REQUESTS`."""
USUAL_REQUESTS = 30
NOT_A_NUMBER = re.compile(rb"(?<![\w+/])(nan|inf)(?![\w+/])")
"""As Python prints one. Base64 may hold those letters."""
ODD_CELLS = (None, 0, -1, 1e300, "1,5", "text", "=1/0", True, datetime(2025, 3, 4, 5, 6))


def refusal_has_a_cause_beyond_the_schema(response):
    if response.status_code == 422:
        assert [error for error in response.json()["errors"] if error["code"] == "schema"] == []


@schemathesis.serializer("application/x-ndjson")
def as_text(context, value):
    return value if isinstance(value, bytes) else str(value).encode(errors="replace")


# Unless the test has a parameter of pytest's own, its cases all share one id, which names no operation.
@pytest.mark.slow
@pytest.mark.parametrize("scale", [f"x{SCALE}"])
@schema.parametrize()
@settings(max_examples=8 * SCALE)
def test_random_requests(case, server_url, scale):
    if isinstance(case.query, dict):
        # The contract tells of its lines in prose alone; test_progress.py holds them.
        case.query.pop("progress", None)
        if case.query.get("format") != "html":  # a rule across parameters, which the contract cannot state
            case.query.pop("annex", None)
    # A batch is any text, which nothing on the wire can fail to be. Its lines are refused one by one, in a 200.
    excluded = [negative_data_rejection] if case.path == "/batch" else []
    response = case.call_and_validate(base_url=server_url, excluded_checks=excluded)
    if case.meta and case.meta.generation.mode.is_positive:
        refusal_has_a_cause_beyond_the_schema(response)


def near_valid(path, rng):
    """Requests without end, each a few changes away from an example or a made one."""
    operation = OPERATIONS[path]
    examples = [operation.example(name) for name in operation.examples]
    while True:
        start = (
            rng.choice(MAKERS[path])(rng) if path in MAKERS and rng.random() < 0.7 else rng.choice(examples)
        )
        form = operation.request.meant(start) if hasattr(operation.request, "meant") else operation.request
        yield start if rng.random() < 0.2 else mutate(rng, form.__name__, start)


def checked_call(server_url, path, body, media_type="application/json", **query):
    case = schema[path]["POST"].Case(body=body, media_type=media_type, query=query)
    response = case.call_and_validate(base_url=server_url)
    if (
        response.status_code == 200
        and query.get("format") not in BINARY_FORMATS
        and path != "/workbook/template"
    ):
        assert not NOT_A_NUMBER.search(response.content), body
    return response


@pytest.mark.parametrize("path", OPERATIONS)
def test_requests_near_valid_ones(path, server_url):
    rng, count, served = random.Random(f"{SEED}{path}"), REQUESTS.get(path, USUAL_REQUESTS) * SCALE, 0
    for body in islice(near_valid(path, rng), count):
        response = checked_call(server_url, path, body, lang=rng.choice(["en", "ru"]))
        refusal_has_a_cause_beyond_the_schema(response)
        served += response.status_code == 200
    assert served >= count / 4


@pytest.mark.parametrize(
    ("path", "format"),
    [(path, format) for path, row in OPERATIONS.items() for format in reports.formats(row)],
)
def test_reports_of_requests_near_valid_ones(path, format, server_url):
    bodies = islice(near_valid(path, random.Random(f"{SEED}{path}{format}")), 20 * SCALE)
    responses = (
        checked_call(server_url, path, body, format=format, lang=language)
        for body, language in zip(bodies, cycle(["ru", "en"]))
    )
    served = (response for response in responses if response.status_code == 200)
    assert len(list(islice(served, SCALE))) == SCALE


def with_odd_cells(rng, content):
    book = linebooks.opened(content)
    rows = [row for sheet in book for row in sheet.iter_rows(min_row=linebooks.HEADING_ROW + 1)]
    filled = [cell for row in rows for cell in row if cell.value is not None]
    for cell in rng.sample(filled, 2):
        cell.value = rng.choice(ODD_CELLS)
    return linebooks.saved(book)


def test_workbooks_near_valid_ones(server_url):
    rng, read = random.Random(f"{SEED}workbook"), 0
    for body in islice(near_valid("/settings/card", rng), 4 * SCALE):
        written = checked_call(server_url, "/workbook/template", body, lang=rng.choice(["en", "ru"]))
        if written.status_code == 200:
            for content in (written.content, with_odd_cells(rng, written.content)):
                response = checked_call(server_url, "/workbook/request", content, "application/octet-stream")
                read += response.status_code == 200
    assert read >= 2 * SCALE
