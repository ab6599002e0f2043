"""`feederguard template`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from schemas.formats import Language
from service.cli.options import Encoding


def template(
    output: Annotated[Path, typer.Argument(metavar="FILE", dir_okay=False, help="The workbook to write.")],
    system: Annotated[
        Literal["dc", "ac"] | None,
        typer.Option("--system", help="The kind of line. Default: dc."),
    ] = None,
    blank: Annotated[bool, typer.Option("--blank", help="Leave out the example that would fill it.")] = False,
    source: Annotated[
        Path | None,
        typer.Option("--from", help="Fill it from this request instead: JSON, YAML or another workbook."),
    ] = None,
    path: Annotated[
        str | None,
        typer.Option("--operation", help="With --from: the request's operation, unless that is the card."),
    ] = None,
    language: Annotated[Language, typer.Option("--lang", help="Language of the workbook.")] = "en",
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
    encoding: Encoding = None,
) -> None:
    """Write a workbook that describes a line, to fill in and give to `run`."""
    from schemas.errors import InputError
    from schemas.messages import msg
    from service.api import lines
    from service.api.answers import failure
    from service.api.bodies import parse_json
    from service.api.dispatch import find_operation
    from service.api.problems import RefusalError
    from service.cli.calling import refused, route
    from service.cli.exits import CommandError, complain, errors_in_language
    from service.cli.files import read_request
    from service.linebook.examples import example_line
    from service.linebook.writing import left_out
    from service.locale import translate
    from service.readers.workbook import is_workbook

    with errors_in_language(language):
        if source and system:
            raise CommandError(msg("Give --system or --from, not both."))
        if source and blank:
            raise CommandError(msg("Give --blank or --from, not both."))
        if output.suffix.lower() != ".xlsx":
            raise CommandError(msg("The workbook's name must end in .xlsx."))
        if output.exists() and not force:
            raise CommandError(msg("{file} exists. Give --force to replace it.", file=str(output)))
        if blank:
            output.write_bytes(lines.blank_template(system or "dc", language).body)
            return
        content = read_request(source, encoding) if source else example_line(system or "dc")
        try:
            if source and is_workbook(content):
                read = lines.workbook_request(lines.WorkbookUpload(content, source.name, {}), None)
                for warning in read.warnings:
                    complain(translate(warning.detail, language))
                request = read.request
            else:
                request = parse_json(content)
            operation = find_operation(route(path)) if path else None
            answer = lines.template(request, operation, language, content.count(b","))
        except (InputError, RefusalError) as error:
            raise refused(failure(error, language)) from None
    output.write_bytes(answer.body)
    if answer.not_held:
        complain(translate(left_out(answer.not_held), language))
