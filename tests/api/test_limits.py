"""Every limit refuses before it allocates: the server here has too little memory to do otherwise."""

import gzip
import json
import urllib.error
import urllib.request

import pytest

from schemas.limits import LIMITS
from tests.support.clients import (
    FAULT,
    HEAVY,
    assert_3448_a,
    fault_line,
    ndjson,
    on_linux,
    parsed,
    problem,
    read_raw,
    send_raw,
    sweep,
)
from tests.support.server import memory_bytes, running

pytestmark = on_linux

MIB = 2**20
HEADROOM_BYTES = 300 * MIB
MAX_LINES = 5


@pytest.fixture(scope="module")
def capped():
    import resource

    env = {"FEEDERGUARD_MAX_BATCH_LINES": str(MAX_LINES), "FEEDERGUARD_MAX_BATCH_BYTES": str(64 * MIB)}
    with running("--workers", "1", env=env) as server:
        server.http.post("/dc/fault", json=HEAVY)
        for pid in [server.process.pid, *server.workers()]:
            cap = memory_bytes(pid, "VmSize") + HEADROOM_BYTES
            resource.prlimit(pid, resource.RLIMIT_AS, (cap, cap))
        yield server
        assert server.metric("feederguard_workers_ended") == 0
        assert server.log(level="error") == []


def test_the_limits_are_published_and_serve_what_is_promised(http):
    published = http.get("/openapi.json").json()["info"]["x-limits"]
    promised = {
        "max_body_bytes": 32 * MIB,
        "max_nodes": 200,
        "max_tracks": 8,
        "max_response_numbers": 10_000_000,
        "max_steps": 1_000_000,
        "max_buses": 20_000,
        "max_batch_lines": 100_000,
    }
    assert {name: published[name] for name in promised} == promised


def test_a_limit_set_in_the_environment_is_the_one_published(capped):
    assert capped.http.get("/openapi.json").json()["info"]["x-limits"]["max_batch_lines"] == MAX_LINES


def test_a_body_at_the_limit_is_served_and_a_byte_more_is_not(capped):
    body = json.dumps(FAULT).encode().ljust(LIMITS.max_body_bytes)
    assert_3448_a(capped.http.post("/dc/fault", content=body).json())
    assert "33,554,432 bytes" in problem(capped.http.post("/dc/fault", content=body + b" "), 413)["detail"]


@pytest.mark.parametrize("path", ["/dc/fault", "/batch"])
def test_a_declared_size_is_refused_before_the_body_is_sent(capped, path):
    assert read_raw(send_raw(capped, path, b"", f"Content-Length: {10**12}"))[0] == 413


@pytest.mark.parametrize("path", ["/dc/fault", "/batch"])
def test_a_chunked_body_is_refused_at_the_limit(capped, path):
    problem(capped.http.post(path, content=(b" " * MIB for _ in range(400))), 413)


def test_a_client_that_asks_to_close_still_gets_its_refusal(capped):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="413"):
        opener.open(f"{capped.url}/dc/fault", b" " * (40 * MIB))


@pytest.mark.parametrize("path", ["/dc/fault", "/batch"])
def test_gzip_is_limited_once_inflated(capped, path):
    ten_gib = gzip.compress(b" " * (10 * MIB)) * 1024
    assert "once inflated" in problem(capped.http.post(path, content=ten_gib), 413)["detail"]


@pytest.mark.parametrize("item", [b"{},", b"[],"])
def test_a_body_of_many_small_parts_is_refused_before_it_is_parsed(capped, item):
    body = b'{"faults": [' + item * 10_000_000 + b"{}]}"
    assert "objects, arrays and fields" in problem(capped.http.post("/dc/fault", content=body), 413)["detail"]


def line_of(nodes, tracks):
    posts = [{"id": f"N{km}", "kind": "sectioning_post", "km": km} for km in range(1, nodes)]
    return FAULT["zone"] | {"tracks": tracks, "nodes": [FAULT["zone"]["nodes"][0], *posts]}


@pytest.mark.parametrize(
    ("body", "at"),
    [
        (sweep(2, zone=line_of(201, 1)), "/zone/nodes"),
        (sweep(2, zone=line_of(3, 9)), "/zone/tracks"),
        (sweep(10**12), "/sweep/points"),
        (sweep(100_000, zone=line_of(200, 8)), "/sweep/points"),
    ],
    ids=["nodes", "tracks", "points", "their product"],
)
def test_counts_and_their_product(capped, body, at):
    assert problem(capped.http.post("/dc/fault", json=body), 422)["errors"][0]["pointer"] == at


def test_a_flood_of_mistakes_gets_a_short_answer(capped):
    response = capped.http.post(
        "/dc/fault", json=FAULT | {"x" * MIB: 0} | {f"f{n}": 0 for n in range(500_000)}
    )
    assert problem(response, 422)["errors"][1]["pointer"] == "/f0"
    assert len(response.content) < 100_000


def test_a_line_over_the_limit_costs_only_itself(capped):
    long = json.dumps(fault_line("long")).encode().ljust(LIMITS.max_body_bytes + 1)
    answers = parsed(capped.http.post("/batch", content=ndjson(long, fault_line("next"))).content)
    assert [(answer["id"], answer["status"]) for answer in answers] == [("long", 413), ("next", 200)]


def test_too_many_lines(capped):
    lines = [ndjson(fault_line(n)) for n in range(MAX_LINES + 1)]
    assert len(parsed(capped.http.post("/batch", content=b"".join(lines[1:])).content)) == MAX_LINES
    assert "more than 5 lines" in problem(capped.http.post("/batch", content=b"".join(lines)), 413)["detail"]
    streamed = parsed(capped.http.post("/batch", content=iter(lines)).content)
    assert [answer["status"] for answer in streamed] == [200] * MAX_LINES + [413]


@pytest.mark.parametrize(
    ("flood", "at"),
    [([1] * 900_000, "/faults/400"), ([{f"k{n}": 1 for n in range(400_000)}], "/faults/400/k0")],
    ids=["items", "fields"],
)
def test_a_flood_of_mistakes_after_a_good_start_is_refused_in_little_memory(capped, flood, at):
    body = {"zone": FAULT["zone"], "faults": [{"track": 1, "km": 3}] * 400 + flood}
    assert problem(capped.http.post("/dc/fault", json=body), 422)["errors"][0]["pointer"] == at


@pytest.mark.slow
def test_a_request_that_outgrows_its_worker_harms_no_other():
    greedy = sweep(300_000)  # 9 million numbers: 75 MB as arrays, and 170 MB as text
    with running("--workers", "1", env={"FEEDERGUARD_MAX_WORKER_BYTES": str(200 * MIB)}) as server:
        assert "too little memory" in problem(server.http.post("/dc/fault", json=greedy), 413)["detail"]
        lines = ndjson(fault_line(1), fault_line(2, greedy), fault_line(3, HEAVY))
        answers = parsed(server.http.post("/batch", content=lines).content)
        assert [answer["status"] for answer in answers] == [200, 413, 200]
