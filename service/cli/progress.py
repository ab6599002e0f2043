"""A sign of life during a long calculation."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_S = 1.0


@contextmanager
def showing_progress(label: str) -> Iterator[Callable[[float], None]]:
    """On a terminal's standard error, a spinner with the elapsed time. A quick block shows nothing.

    Yields a function that takes the share done, and adds it to the line.
    """
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    progress = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = progress.add_task(label, total=None)
    delay = threading.Timer(_QUIET_S, progress.start)
    delay.start()
    try:
        yield lambda share: progress.update(task, completed=share, total=1)
    finally:
        delay.cancel()
        delay.join()
        progress.live.stop()
