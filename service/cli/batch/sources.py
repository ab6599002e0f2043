"""Files and folders as the lines of a batch."""

import re
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path
from typing import cast

from schemas.errors import unknown
from schemas.messages import msg
from service.api.batch.lines import ANSWER_START, Line, Refused, Splitter, salvage_id
from service.api.bodies import parse_json, to_json
from service.api.dispatch import ROUTES
from service.api.problems import RefusalError, unreadable
from service.cli.calling import route
from service.cli.exits import CommandError
from service.cli.files import as_utf8, file_errors, load_json, opened
from service.cli.output import protect
from service.studies.common.table import OPERATIONS

_PIECE_BYTES = 2**18
_LINE_START = re.compile(rb'\s*\{\s*"(id|path|body)"\s*:')
_BY_FOLDER = {operation.example_file("").parent.name: path for path, operation in OPERATIONS.items()}


def _ending(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".gz")).suffix


def find_files(source: Path, output: Path | None) -> list[Path]:
    """In a folder, hidden files are left out, and so are the answers of an earlier run."""
    if not source.is_dir():
        if str(source) != "-":
            source.stat()  # before the output is opened
        protect([source], output)
        return [source]
    files = [
        file
        for file in sorted(source.rglob("*"))
        if _ending(file) in (".json", ".ndjson", ".jsonl")
        and file.is_file()
        and not any(part.startswith(".") for part in file.relative_to(source).parts)
        and not _holds_answers(file)
    ]
    if not files:
        raise CommandError(f"{source} holds no .json, .ndjson or .jsonl files.")
    protect(files, output)
    return files


def _holds_answers(file: Path) -> bool:
    if _ending(file) == ".json":
        return False
    with file.open("rb") as stream:
        start = stream.read(8192)
    return not start or ANSWER_START.match(start) is not None


def _split(file: Path) -> Iterator[list[Line]]:
    splitter = Splitter()
    with file_errors(file), opened(file) as stream:
        while piece := cast(BufferedIOBase, stream).read1(_PIECE_BYTES):
            yield from splitter.feed(piece)
        yield from splitter.feed(b"", last=True)


def _is_one_document(file: Path) -> bool:
    """A `.json` file may hold NDJSON all the same: then its first line is a whole line of a batch."""
    if _ending(file) != ".json" or not file.is_file():
        return False
    try:
        first = next((lines[0] for lines in _split(file) if lines), b"")
    except (CommandError, OSError):
        return True
    return not (isinstance(first, bytes) and first.rstrip().endswith(b"}") and _LINE_START.match(first))


def _recoded(line: Line, file: Path, encoding: str | None) -> Line:
    if isinstance(line, Refused) or line.isascii():
        return line
    try:
        return as_utf8(line, file, encoding)
    except RefusalError as error:
        return Refused(salvage_id(line), error)


def _request_line(file: Path, name: str, path: str | None, encoding: str | None) -> Line:
    """A file of one document as a line. It holds a bare request, or `path` and `body` as a line does."""
    try:
        text = load_json(file, encoding)
        document = parse_json(text)  # here, so that a mistake is told by the file's own line
    except RefusalError as error:
        return Refused(name, error)
    except OSError as error:
        return Refused(name, unreadable(msg("The file cannot be read: {cause}.", cause=error.strerror)))
    text = text.translate(None, b"\r\n").strip()
    if isinstance(document, dict) and "path" in document and "body" in document:
        return text if "id" in document else b'{"id":%b,%b' % (to_json(name), text[1:])
    path = route(path) if path else _BY_FOLDER.get(file.absolute().parent.name)
    if path is None:
        detail = msg(
            "Its operation is unknown. Give --path, or keep it in a folder named for one, such as dc-fault."
        )
        return Refused(name, RefusalError(404, detail, "unknown"))
    return b'{"id":%b,"path":%b,"body":%b}' % (to_json(name), to_json(path), text)


def check_path(path: str, files: list[Path]) -> None:
    if route(path) not in ROUTES:
        raise CommandError(unknown("", msg("operation"), route(path), ROUTES).detail)
    if not any(map(_is_one_document, files)):
        raise CommandError("--path is for request files. Each line of NDJSON names its own path.")


def read_lines(
    source: Path, files: list[Path], path: str | None, encoding: str | None
) -> Iterator[list[Line]]:
    """A request file's id is its name within the folder."""
    requests: list[Line] = []
    size = 0
    for file in files:
        if _is_one_document(file):
            name = file.name if file == source else file.relative_to(source).as_posix()
            requests.append(
                line := _request_line(file, name.encode(errors="replace").decode(), path, encoding)
            )
            size += len(line) if isinstance(line, bytes) else 0
            if size < _PIECE_BYTES:
                continue
            yield requests
        else:
            yield requests
            for lines in _split(file):
                yield [_recoded(line, file, encoding) for line in lines]
        requests, size = [], 0
    yield requests


def count_lines(files: list[Path]) -> int | None:
    """None if a file is a pipe, which can be read only once."""
    if not all(file.is_file() for file in files):
        return None
    return sum(1 if _is_one_document(file) else sum(map(len, _split(file))) for file in files)
