"""`feederguard run`."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import TIMEOUT_S, ChosenFormat, ChosenLanguage, Encoding, Output, Timeout, Url


def run(
    path: Annotated[
        str, typer.Argument(help="The operation, such as /dc/fault. `feederguard example` lists them.")
    ],
    request: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="The request as JSON or YAML, or a line's workbook; - for standard input."
        ),
    ],
    fields: Annotated[
        Path | None,
        typer.Option("--with", help="A JSON or YAML file of fields to merge over the request or workbook."),
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", help="One such field, as in sweep.track=1. May be repeated."),
    ] = None,
    files: Annotated[
        list[Path] | None, typer.Option("--file", help="A file for the request's `files`. May be repeated.")
    ] = None,
    format: ChosenFormat = None,
    language: ChosenLanguage = "en",
    annex: Annotated[
        bool, typer.Option(help="Of a card's page: the working after the sheets to sign.")
    ] = True,
    output: Output = None,
    encoding: Encoding = None,
    url: Url = None,
    timeout_s: Timeout = TIMEOUT_S,
) -> None:
    """Run one operation on a request file."""
    from service.cli.calling import call
    from service.cli.exits import errors_in_language
    from service.cli.files import read_request
    from service.cli.output import deliver, format_for
    from service.cli.own_fields import own_fields, with_own_fields
    from service.readers.workbook import is_workbook

    format = format_for(format, output, [request, *(files or ()), *([fields] if fields else [])])
    with errors_in_language(language):
        body, workbook = read_request(request, encoding), None
        if is_workbook(body):
            body, workbook = own_fields(fields, assignments or (), encoding), (request.name, body)
        elif fields or assignments:
            body = with_own_fields(body, request, own_fields(fields, assignments or (), encoding))
        answer = call(
            path,
            body,
            files or (),
            workbook=workbook,
            format=format,
            language=language,
            annex=annex,
            url=url,
            timeout_s=timeout_s,
        )
    deliver(answer, format, output)
