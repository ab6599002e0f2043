"""How a study tells what share of its work is done. While nobody listens, this does nothing.

A study divides its work into parts, and the code in a part may divide it further without knowing its size:

    with progress_part(0, 0.2):
        choose_settings()
    with progress_part(0.2, 1):
        for state in with_progress(states):
            prove(state)
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

ItemT = TypeVar("ItemT")


@dataclass
class _Progress:
    listener: Callable[[float], None]
    done: float = 0
    part: tuple[float, float] = (0, 1)
    """Where the current part starts and stops, as shares of the whole."""

    def of_whole(self, share: float) -> float:
        start, stop = self.part
        return start + share * (stop - start)


_progress: ContextVar[_Progress | None] = ContextVar("progress", default=None)


@contextmanager
def reporting_progress(listener: Callable[[float], None]) -> Iterator[None]:
    """The listener gets the share of the block's work that is done, each time that it grows."""
    token = _progress.set(_Progress(listener))
    try:
        yield
    finally:
        _progress.reset(token)


def report_progress(share: float) -> None:
    """This share of the current part is done."""
    if (progress := _progress.get()) and (done := progress.of_whole(share)) > progress.done:
        progress.done = done
        progress.listener(done)


@contextmanager
def progress_part(start: float, stop: float) -> Iterator[None]:
    """The block is the work between these two shares of the current part."""
    if not (progress := _progress.get()):
        yield
        return
    outer, progress.part = progress.part, (progress.of_whole(start), progress.of_whole(stop))
    try:
        yield
    finally:
        progress.part = outer
    report_progress(stop)


def with_progress(items: Collection[ItemT]) -> Iterator[ItemT]:
    """The items, with the loop's work on each as an equal share of the current part."""
    for index, item in enumerate(items):
        with progress_part(index / len(items), (index + 1) / len(items)):
            yield item
