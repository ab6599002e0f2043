"""`feederguard batch`."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import TIMEOUT_S, ChosenLanguage, Encoding, Output, Timeout, Url


def batch(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="FILE_OR_FOLDER",
            help="NDJSON lines of id, path and body (- for standard input), or a folder of those and of request files.",
        ),
    ],
    path: Annotated[
        str | None,
        typer.Option(help="The operation of request files. Default: their folder's name, such as dc-fault."),
    ] = None,
    language: ChosenLanguage = "en",
    output: Output = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Processes that calculate. Default: one a core.")
    ] = None,
    encoding: Encoding = None,
    url: Url = None,
    timeout_s: Timeout = TIMEOUT_S,
) -> None:
    """Run many operations, and write their answers as NDJSON in the same order."""
    from service.cli.batch.running import run_by_service, run_here
    from service.cli.batch.sources import check_path, count_lines, find_files, read_lines
    from service.cli.batch.tally import open_tally
    from service.cli.exits import CommandError, errors_in_language

    if url and workers:
        raise CommandError("--workers has no use with --url: the service has its own.")
    files = find_files(source, output)
    if path:
        check_path(path, files)
    lines = read_lines(source, files, path, encoding)
    with errors_in_language(language), open_tally(output, lambda: count_lines(files)) as tally:
        if url:
            run_by_service(lines, url, timeout_s, language, tally.write)
        else:
            run_here(lines, workers, language, tally.write)
    raise typer.Exit(tally.code)
