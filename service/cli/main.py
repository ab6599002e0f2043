"""The entry point. A command is one module, which imports what it needs when it runs, so `--help` is prompt."""

import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from service.cli import batch, example, recordings, run, serve, template
from service.cli.exits import CommandError, Exit, complain

_CLOSED_PIPE = 141  # as a shell reports a process that SIGPIPE ended


class _Commands(TyperGroup):
    def invoke(self, context: Any) -> Any:
        """typer would answer a closed pipe with exit code 1, which means a failed check."""
        try:
            return super().invoke(context)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes it once more
            sys.exit(_CLOSED_PIPE)


app = typer.Typer(cls=_Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

app.command()(serve.serve)
app.command()(run.run)
app.command()(batch.batch)
app.command()(example.example)
app.command()(template.template)
app.command()(recordings.inspect)
app.command()(recordings.replay)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"feederguard {version('feederguard')}")
        raise typer.Exit


@app.callback()
def feederguard(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Short circuits, protection settings and wire heating for electrified railways.

    Exit codes: 0 done, 1 a check failed, 2 bad input, 3 the service failed or cannot be reached.
    """


def _explain(error: Exception) -> CommandError:
    from pydantic import ValidationError

    if isinstance(error, CommandError):
        return error
    if isinstance(error, OSError) and error.filename:
        return CommandError(f"{error.filename}: {error.strerror}.")
    if isinstance(error, ValidationError) and error.title in ("Limits", "Settings"):
        causes = [f"FEEDERGUARD_{str(each['loc'][0]).upper()}: {each['msg']}." for each in error.errors()]
        return CommandError(" ".join(causes))
    return CommandError(f"Unexpected {type(error).__name__}: {error}", Exit.SERVICE_FAILED)


def main() -> None:
    # The cores are shared out by process. BLAS threads on top of that only contend, and slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="feederguard")
    except Exception as error:  # left to Python it would exit with 1, which means a failed check
        ending = _explain(error)
        complain(ending.message)
        sys.exit(ending.code)
