"""Requests to a running service."""

import base64
import os
import random
from collections.abc import Callable
from time import monotonic, sleep

import httpx
import orjson

from schemas.formats import MEDIA_TYPES, Format
from schemas.messages import msg
from service.api.answers import PASSED_HEADER, WARNINGS_HEADER, Answer
from service.api.batch.lines import NDJSON
from service.api.problems import PROBLEM_JSON
from service.cli.exits import CommandError, Exit, complain

RETRIES = 4
_LONGEST_PAUSE_S = 30


def _pause_s(response: httpx.Response, attempt: int) -> float:
    """What Retry-After asks, or else longer each time; spread out, so that callers do not return together."""
    asked = response.headers.get("retry-after", "")
    pause_s = max(int(asked) * (1 + attempt) if asked.isdecimal() else 2**attempt, 0.05)
    return float(min(pause_s, _LONGEST_PAUSE_S)) * random.uniform(1, 1.25)


def post(
    url: str,
    target: str,
    content: bytes,
    content_type: str,
    timeout_s: float,
    read: Callable[[httpx.Response], Answer],
) -> Answer:
    """What `read` makes of the response. A busy service is asked again, which is safe, since it keeps nothing."""
    url = (url if "://" in url else f"http://{url}").rstrip("/")
    headers = {"content-type": content_type.encode()}
    if key := os.environ.get("FEEDERGUARD_API_KEY"):
        headers["x-api-key"] = key.encode()
    try:
        with httpx.Client(
            timeout=httpx.Timeout(timeout_s, connect=min(timeout_s, 10)),
            headers=[(name.encode(), value) for name, value in headers.items()],
            trust_env=httpx.URL(url).host
            not in ("127.0.0.1", "localhost", "::1"),  # no proxy for this machine
        ) as client:
            for attempt in range(RETRIES + 1):
                with client.stream("POST", url + target, content=content) as response:
                    answer = read(response)
                if answer.status != 503 or attempt == RETRIES:
                    break
                pause_s = _pause_s(response, attempt)
                complain(f"The service is busy. Trying again in {pause_s:.1f} s.")
                sleep(pause_s)
            return answer
    except (httpx.InvalidURL, httpx.UnsupportedProtocol) as error:
        raise CommandError(f"--url is no HTTP address: {error}") from None
    except httpx.TimeoutException:
        message = msg("{url} gave no answer in {timeout_s:g} s.", url=url, timeout_s=timeout_s)
        raise CommandError(message, Exit.SERVICE_FAILED) from None
    except httpx.HTTPError as error:
        message = msg("{url} cannot be reached: {cause}", url=url, cause=str(error))
        raise CommandError(message, Exit.SERVICE_FAILED) from None


def read_answer(response: httpx.Response) -> Answer:
    header = response.headers.get
    return Answer(
        response.status_code,
        response.read(),
        header("content-type", "").partition(";")[0],
        {"true": True, "false": False}.get(header(PASSED_HEADER)),
        int(header(WARNINGS_HEADER, 0)),
    )


def read_with_progress(
    format: Format, timeout_s: float, advance: Callable[[float], None], response: httpx.Response
) -> Answer:
    """The answer that follows the lines of progress. Those keep the connection busy, so the time is kept here."""
    if response.headers.get("content-type") != NDJSON:
        return read_answer(response)
    deadline, rest = monotonic() + timeout_s, bytearray()
    for piece in response.iter_bytes():
        rest += piece
        while rest.startswith(b'{"progress"') and b"\n" in rest:
            line, _, rest = rest.partition(b"\n")
            advance(orjson.loads(line)["progress"])
            if monotonic() > deadline:
                raise httpx.ReadTimeout("")
    if not rest.endswith(b"}\n"):
        raise httpx.ReadError("the answer broke off")
    head, _, body = bytes(rest[:-2]).partition(b',"body":')  # a body of JSON is passed on byte for byte
    last = orjson.loads(head + b"}")
    if last["status"] != 200:
        return Answer(last["status"], body, PROBLEM_JSON)
    if format != "json":
        body = base64.b64decode(orjson.loads(body)["content_base64"])
    return Answer(200, body, MEDIA_TYPES[format], last["passed"], last["warnings"])
