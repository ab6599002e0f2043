"""The service around the calculations: its request rate, its batches, its workers, and how it bears load.

All load goes to servers that this starts on 127.0.0.1, and is bounded in count.
"""

import json
import random
import selectors
import socket
import statistics
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from benchmarks.checkouts import RELEASE_0_2_0, checkout
from benchmarks.timing import report
from service.studies.common.table import OPERATIONS
from tests.support.server import Server, memory_bytes, running

ROUNDS = 5
CONNECTIONS = 16
MIXED_REQUESTS = 100_000


def single_fault(rng: random.Random) -> dict[str, Any]:
    """A double-track zone with a post and two paralleling points, whose every value is new."""
    zone = OPERATIONS["/dc/fault"].example("sweep")["zone"]
    stretch = rng.uniform(0.8, 1.4)
    zone["catenary"]["r_ohm_per_km"] = rng.uniform(0.04, 0.06)
    for node in zone["nodes"]:
        node["km"] *= stretch
        if "source" in node:
            node["source"] = {"voltage_v": rng.uniform(3100, 3300), "resistance_ohm": rng.uniform(0.1, 0.2)}
    return {"zone": zone, "faults": [{"track": 1, "km": rng.uniform(0, 15 * stretch)}], "arc_voltage_v": 420}


def sweep(points: int) -> dict[str, Any]:
    return {"zone": single_fault(random.Random(0))["zone"], "sweep": {"track": 1, "points": points}}


def post(path: str, body: Any) -> bytes:
    content = body if isinstance(body, bytes) else json.dumps(body).encode()
    head = (
        f"POST {path} HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: {len(content)}"
    )
    return f"{head}\r\n\r\n".encode() + content


def drive(port: int, requests: Sequence[bytes], connections: int, status: int = 200) -> list[float]:
    """Send each request once, and give the times of the answers. An HTTP library would be slower than the servers."""
    waiting, times, buffer = deque(requests), [], bytearray(2**20)
    with selectors.DefaultSelector() as selector, ExitStack() as stack:

        def send_next(link: socket.socket, state: list[Any]) -> None:
            if waiting:
                # When it was sent, and how much of its answer is to come.
                state[:] = (time.perf_counter(), None)
                link.sendall(waiting.popleft())

        for _ in range(connections):
            link = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
            send_next(link, selector.register(link, selectors.EVENT_READ, []).data)
        while len(times) < len(requests):
            ready = selector.select(120)
            assert ready, "the server is silent"
            for key, _ in ready:
                size, state = key.fileobj.recv_into(buffer), key.data
                assert size, "the server hung up"
                if state[1] is None:
                    head = buffer[: buffer.index(b"\r\n\r\n", 0, size) + 4]
                    assert int(head[9:12]) == status, bytes(buffer[:size])
                    state[1] = len(head) + int(head.partition(b"content-length: ")[2].partition(b"\r")[0])
                state[1] -= size
                if not state[1]:
                    times.append(time.perf_counter() - state[0])
                    send_next(key.fileobj, state)
    return times


def rate(port: int, requests: Sequence[bytes], connections: int = CONNECTIONS) -> float:
    start = time.perf_counter()
    drive(port, requests, connections)
    return len(requests) / (time.perf_counter() - start)


@contextmanager
def empty_service(answer: bytes) -> Iterator[int]:
    command = [sys.executable, "-m", "benchmarks.empty_service"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            process.stdin.write(answer)
            process.stdin.close()
            yield int(process.stdout.readline())
        finally:
            process.terminate()


def medians(*measures: Any) -> list[float]:
    """The measures take turns, so that a change in the machine's speed touches all alike. The first round warms up."""
    rounds = [[measure() for measure in measures] for _ in range(ROUNDS + 1)]
    return [statistics.median(column) for column in zip(*rounds[1:], strict=True)]


def single_faults(server: Server) -> None:
    rng = random.Random(1)
    bodies = [single_fault(rng) for _ in range(2000)]
    requests = [post("/dc/fault", body) for body in bodies]
    lines = "\n".join(json.dumps({"id": 0, "path": "/dc/fault", "body": body}) for body in bodies).encode()
    alone = [server.http.post("/dc/fault", json=body) for body in bodies[::100]]
    together = server.http.post("/batch", content=lines).content.splitlines()[::100]
    assert [json.loads(line)["body"] for line in together] == [response.json() for response in alone]

    def batch_rate() -> float:
        start = time.perf_counter()
        assert server.http.post("/batch", content=lines).content.count(b'"status":200') == len(bodies)
        return len(bodies) / (time.perf_counter() - start)

    with (
        empty_service(alone[0].content) as port,
        checkout(RELEASE_0_2_0) as release,
        running("--workers", "2", env={"PYTHONPATH": str(release)}, cwd=release) as earlier,
    ):
        before, parallel, empty, batch, in_turn = medians(
            lambda: rate(earlier.port, requests),
            lambda: rate(server.port, requests),
            lambda: rate(port, requests),
            batch_rate,
            lambda: rate(server.port, requests, 1),
        )
    work = "One DC fault over HTTP, a different zone each time"
    report(work, f"{parallel:,.0f}/s", f"empty FastAPI route: {empty:,.0f}/s", parallel / empty)
    report(work, f"{parallel:,.0f}/s", f"0.2.0: {before:,.0f}/s", parallel / before, 0.8)
    for how, separate in (("one after another", in_turn), (f"on {CONNECTIONS} connections", parallel)):
        peer = f"separate requests {how}: {separate:,.0f}/s"
        report("/batch of single faults, two workers", f"{batch:,.0f}/s", peer, batch / separate, 2)


def two_workers(two: Server, one: Server) -> None:
    card = OPERATIONS["/settings/card"]
    for work, path, body, count in (
        ("settings cards", card.path, card.example(next(iter(card.examples))), 40),
        ("sweeps of 100,000 points", "/dc/fault", sweep(100_000), 8),
    ):
        assert two.http.post(path, json=body).content == one.http.post(path, json=body).content
        requests = [post(path, body)] * count
        fast, slow = medians(*(lambda s=server, r=requests: rate(s.port, r, 4) for server in (two, one)))
        report(f"Two workers on {work}", f"{fast:.3g}/s", f"one worker: {slow:.3g}/s", fast / slow, 1.7)


def promptness(server: Server) -> None:
    """Light requests while every worker is on the largest answer allowed: 10 million numbers."""
    largest = [post("/dc/fault", sweep(10_000_000 // 33))] * 12
    light = {
        "/healthz": b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n",
        "A single fault": post("/dc/fault", single_fault(random.Random(2))),
    }
    heavy_s = statistics.median(drive(server.port, largest[:3], 1))
    times: dict[str, list[float]] = {name: [] for name in light}
    with ThreadPoolExecutor(1) as thread:
        load = thread.submit(drive, server.port, largest, 2)
        while not load.done():
            for name, request in light.items():
                times[name] += drive(server.port, [request], 1)
            time.sleep(0.005)
        load.result()
    for name, seconds in times.items():
        p99_s = statistics.quantiles(seconds, n=100)[-1]
        measured, peer = f"p99 {p99_s * 1000:.1f} ms", f"the largest request, alone: {heavy_s * 1000:.0f} ms"
        report(f"{name} while the largest requests run", measured, peer, p99_s / heavy_s, 0.1, at_most=True)


def flat_memory(server: Server) -> None:
    rng = random.Random(3)
    examples = [post(path, row.example(next(iter(row.examples)))) for path, row in OPERATIONS.items()]

    def used_after_thousands(thousands: int) -> float:
        for _ in range(thousands):
            served = [post("/dc/fault", single_fault(rng)) for _ in range(880 - len(examples))] + examples
            served += [post("/dc/fault", sweep(rng.randint(100, 2000))) for _ in range(19)]
            rng.shuffle(served)
            drive(server.port, served, 8)
            drive(server.port, [post("/dc/fault", {f"x{rng.random()}": 1}) for _ in range(50)], 8, 422)
            drive(server.port, [post(f"/{rng.random()}", b"") for _ in range(50)], 8, 404)
            server.http.post(
                "/batch", json={"path": "/dc/fault", "body": single_fault(rng)}
            ).raise_for_status()
        return sum(map(memory_bytes, [server.process.pid, *server.workers()])) / 2**20

    warm, end = used_after_thousands(10), used_after_thousands(MIXED_REQUESTS // 1000 - 10)
    work = f"Memory after {MIXED_REQUESTS:,} mixed requests"
    report(work, f"{end:.0f} MiB", f"after 10,000: {warm:.0f} MiB", end / warm, 1.05, at_most=True)


def main() -> None:
    with running("--workers", "2") as two, running("--workers", "1") as one:
        single_faults(two)
        two_workers(two, one)
        promptness(two)
    if sys.platform == "linux":
        with running("--workers", "2") as fresh:
            flat_memory(fresh)
