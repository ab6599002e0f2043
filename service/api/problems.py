"""Errors as RFC 9457 problem documents."""

from collections.abc import Sequence
from http import HTTPStatus

from schemas.errors import Problem
from schemas.problem import FieldProblem, ProblemDetails

PROBLEM_JSON = "application/problem+json"
MAX_LISTED = 200


class RefusalError(Exception):
    """A request that is turned away as a whole, before its fields are looked at."""

    def __init__(self, status: int, detail: str, code: str) -> None:
        super().__init__(status, detail, code)
        self.status = status
        self.problem = Problem("", detail, code)


def problem_details(status: int, problems: Sequence[Problem]) -> ProblemDetails:
    first = problems[0]
    detail = f"{first.pointer}: {first.detail}" if first.pointer else first.detail
    if len(problems) > 1:
        detail += f" ({len(problems) - 1:,} more)"
    return ProblemDetails(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        errors=[
            FieldProblem(pointer=problem.pointer, detail=problem.detail, code=problem.code)
            for problem in problems[:MAX_LISTED]
        ],
    )
