"""What is too costly is refused before the work, and what the last release served is not refused.

`python -m benchmarks.largest` runs the requests that are served at the limits.
"""

import json
from functools import partial

import pytest

from service.api.dispatch import Options, answer
from service.studies.common.table import OPERATIONS
from service.studies.flow.solving import Flow
from tests.support import largest
from tests.support.calls import call, post
from tests.support.largest import SHAPES


def refusal(path, body):
    status, problem = call(path, body)
    [error] = problem["errors"]
    assert (status, error["code"]) == (422, "limit")
    return error["pointer"]


@pytest.fixture
def no_flow_is_solved(monkeypatch):
    monkeypatch.delattr(Flow, "chunks")


@pytest.mark.usefixtures("no_flow_is_solved")
@pytest.mark.parametrize(
    ("make", "arguments", "pointer"),
    [
        (largest.sweep, ("ac", largest.STEPS), "/sweep/points"),
        (largest.transient, (SHAPES["one section"], 8), "/zone/nodes"),
        (largest.flow, ("dc", "SS", 2, 201, 1, 100), "/trains/200"),
        (largest.timetable, ("dc", 6000, 100), "/step_s"),
        (partial(largest.grid, time_s=0.1), (100, 2001, 1), "/time_s"),
    ],
)
def test_too_much_is_refused(make, arguments, pointer):
    assert refusal(*make(*arguments)) == pointer


def flow_as_csv(body):
    return answer(OPERATIONS["/dc/flow"], json.dumps(body).encode(), Options(format="csv"))


def test_a_long_flow_gets_its_histories_as_csv_without_asking():
    _, body = largest.flow("dc", "SS", 1, 1, 20_000, 100)
    assert flow_as_csv(body).body.count(b"\n") == 1 + 20_000


@pytest.mark.usefixtures("no_flow_is_solved")
def test_csv_of_a_flow_without_histories_is_refused_before_the_work():
    _, body = largest.flow("dc", "SS", 1, 1, 1, 100)
    assert flow_as_csv(body | {"histories": False}).status == 422


def test_a_log_with_hundreds_of_time_columns_is_read():
    path, body = largest.wide_log(pairs=300, rows=3)
    assert post(path, body)["time_s"] == [8, 16]


def test_listing_a_large_file_with_many_time_columns_is_refused():
    _, body = largest.wide_log(pairs=300, rows=300)
    assert refusal("/recording/inspect", {"files": body["files"]}) == "/files/0"
