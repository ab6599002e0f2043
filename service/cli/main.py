"""The entry point. A command is one module, which imports what it needs when it runs, so `--help` is prompt."""

import sys

import typer

from service.cli import example, run, serve
from service.cli.exits import CommandError, Exit, complain

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

app.command()(serve.serve)
app.command()(run.run)
app.command()(example.example)


@app.callback()
def feederguard() -> None:
    """Short circuits, protection settings and wire heating for electrified railways.

    Exit codes: 0 done, 1 a check failed, 2 bad input, 3 the service failed or cannot be reached.
    """


def main() -> None:
    try:
        app(prog_name="feederguard")
    except CommandError as error:
        complain(error.message)
        sys.exit(error.code)
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}." if error.filename else str(error))
        sys.exit(Exit.BAD_INPUT if error.filename else Exit.SERVICE_FAILED)
    except Exception as error:  # left to Python it would exit with 1, which means a failed check
        complain(f"Unexpected {type(error).__name__}: {error}")
        sys.exit(Exit.SERVICE_FAILED)
