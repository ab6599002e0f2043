"""The requests that a release's users kept get the same answers, but for the listed corrections."""

import json
from functools import cache

import pytest

from tests.contract.answers import MISSING, PROSE, differences, read_answers
from tests.contract.corrections import CORRECTIONS
from tests.contract.releases import RELEASES, VERSIONS, answered, headings
from tests.support.calls import post

INSERTED_COLUMNS = {("0.1.0", "/ac/grid/fault"): ["thermal_current_ka"]}
"""Release 0.2.0 put it among the others, where it must now stay."""


def lines(ndjson):
    return [json.loads(line) for line in ndjson.splitlines()]


@cache
def differences_by_request(version):
    batches = [RELEASES / version / name for name in ("requests.ndjson", "files.ndjson")]
    requests = [request for batch in batches for request in lines(batch.read_bytes())]
    answers = [answer for batch in batches for answer in read_answers(batch.with_suffix(".answers.xz"))]
    return {
        request["id"]: list(differences(answer["body"], post(request["path"], request["body"])))
        for request, answer in zip(requests, answers, strict=True)
    }


@pytest.mark.parametrize("version", VERSIONS)
def test_every_field_is_kept_and_every_difference_is_a_listed_correction(version):
    found = [(name, *each) for name, own in differences_by_request(version).items() for each in own]
    listed = CORRECTIONS.get(version, [])
    unexplained = [
        f"{name}: {path} {how}"
        for name, path, how in found
        if how == MISSING or not any(correction.explains(name, path) for correction in listed)
    ]
    assert unexplained == []
    for correction in listed:
        assert any(correction.explains(name, path) for name, path, _ in found), f"stale: {correction.reason}"


@pytest.mark.parametrize("version", VERSIONS)
def test_csv_columns_keep_their_places(version):
    recorded = json.loads((RELEASES / version / "columns.json").read_bytes())
    today = headings(lines((RELEASES / version / "requests.ndjson").read_bytes()))
    for name, was in recorded.items():
        inserted = INSERTED_COLUMNS.get((version, name.split()[0]), ())
        assert [heading for heading in today[name] if heading not in inserted][: len(was)] == was, name


@pytest.mark.parametrize("version", VERSIONS)
def test_a_released_batch_file_gets_the_same_answers_from_the_command_and_the_service(version, http):
    batch = RELEASES / version / "batch.ndjson"
    recorded = read_answers(batch.with_suffix(".answers.xz"))
    assert {answer["status"] for answer in recorded} == {200, 400, 404, 422}
    for ndjson in (answered(batch), http.post("/batch", content=batch.read_bytes()).content):
        assert list(differences(recorded, lines(ndjson))) == []


def check(name, passed=True):
    return {"name": name, "passed": passed}


@pytest.mark.parametrize(
    ("old", "new", "paths"),
    [
        ({"km": [1.0, 2.0]}, {"km": [1.0, 2.00001]}, ["/km/1"]),
        ({"km": [1.0, 2.0]}, {"km": [1.0]}, ["/km"]),
        ({"km": 1.0, "fed": True}, {"fed": 1}, ["/km", "/fed"]),
        ({"reason": PROSE, "role": "main"}, {"reason": None, "role": "backup"}, ["/reason", "/role"]),
        (
            {"checks": [check("a")]},
            {"checks": [check("b"), check("a", False)]},
            ["/checks/a/passed", "/checks/b"],
        ),
        ({"warnings": [{"code": "a"}]}, {"warnings": [{"code": "b"}]}, ["/warnings/a"]),
        ({"km": 1.0, "reason": PROSE}, {"km": 1 + 1e-9, "reason": "Other words.", "new": 1}, []),
    ],
)
def test_each_kind_of_difference_is_found(old, new, paths):
    assert [path for path, _ in differences(old, new)] == paths
