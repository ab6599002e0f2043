"""One request from bytes to bytes. It needs no server, so the command line and `/batch` share it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from schemas.errors import InputError, Problem
from service.api.bodies import parse_json, to_json
from service.api.problems import PROBLEM_JSON, RefusalError, problem_details
from service.api.validation import validate
from service.studies.operation import Operation


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes
    media_type: str = "application/json"


def refusal(status: int, problems: Sequence[Problem]) -> Answer:
    return Answer(status, to_json(problem_details(status, problems)), PROBLEM_JSON)


def answer(operation: Operation[Any], body: bytes) -> Answer:
    try:
        return Answer(200, to_json(operation.run(validate(operation.request, parse_json(body)))))
    except InputError as error:
        return refusal(422, error.problems)
    except RefusalError as error:
        return refusal(error.status, [error.problem])
