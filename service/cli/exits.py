"""How a command ends."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from schemas.formats import Language


class Exit(IntEnum):
    """In rising order of gravity, so that a batch ends with the largest."""

    DONE = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    SERVICE_FAILED = 3

    @classmethod
    def of(cls, status: int, passed: bool | None = None) -> "Exit":
        if status == 200:
            return cls.CHECK_FAILED if passed is False else cls.DONE
        return cls.BAD_INPUT if 400 <= status < 500 else cls.SERVICE_FAILED


class CommandError(Exception):
    """Ends the command with a message and no traceback."""

    def __init__(self, message: str, code: Exit = Exit.BAD_INPUT) -> None:
        super().__init__(message, code)
        self.message = message
        self.code = code


@contextmanager
def errors_in_language(language: Language) -> Iterator[None]:
    """Translate the message with which the block ends the command."""
    try:
        yield
    except CommandError as error:
        from service.locale import translate

        raise CommandError(translate(error.message, language), error.code) from None


def printable(text: str) -> str:
    """A user's text, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def complain(message: str) -> None:
    print(f"feederguard: {printable(message)}", file=sys.stderr)
