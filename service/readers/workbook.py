"""The sheets of an XLSX, XLS or ODS workbook."""

import io
import marshal
import math
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

from schemas.errors import InputError
from schemas.limits import LIMITS
from schemas.messages import msg
from service.readers.layout import Row
from service.readers.source import Reading, max_cells, quoted

ZIP_SIGNATURE, XLS_SIGNATURE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_MAX_PARTS = 2000
_MAX_PACKING_RATIO = 100  # sheets of values pack 5 to 20 times
_MAX_LOADING_S = 60
_MAX_STRAY_CELLS = 20
_STRAY_GAP_ROWS, _STRAY_GAP_COLUMNS = 1000, 100
_FILLED_COLUMN = re.compile(rb'<c r="([A-Z]{1,3})\d+"[^<>/]*><[vi]')
_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>(?:[^<]|<(?!/?c[ >]))*+</c>')
_FILLED_ROW = re.compile(rb'<row r="(\d{1,9})"[^<>/]*>(?:<c [^<>]*/>)*+<c')
DAMAGED = msg("it is damaged, has a password, or is not an XLSX, XLS or ODS workbook.")


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_SIGNATURE, XLS_SIGNATURE))


class Workbook:
    """Formulas give their saved values, and error cells are empty. Visible sheets come first."""

    def __init__(self, reading: Reading) -> None:
        reading.refuse_options("encoding", "delimiter", because=msg("with a workbook"))
        try:
            if reading.content.startswith(ZIP_SIGNATURE):
                reading = replace(reading, content=_bounded_archive(reading))
        except InputError:
            raise
        except Exception:  # zipfile lets through whatever its parsers and zlib raise
            reading.raise_error(DAMAGED)
        self._blocks = _load(reading)
        self.sheets = list(self._blocks)

    def rows(self, sheet: str) -> Iterator[Row]:
        """The sheet's filled rows, each from column A."""
        for block in self._blocks[sheet]:
            yield from marshal.loads(block)


def _load(reading: Reading) -> dict[str, list[bytes]]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("calamine_process.py"))]
    too_large = msg("its sheets span too many cells to load. Save the table as CSV.")
    try:
        done = subprocess.run(command, input=reading.content, capture_output=True, timeout=_MAX_LOADING_S)
    except subprocess.TimeoutExpired:
        reading.raise_error(too_large, "limit")
    if re.search(rb"memory allocation|MemoryError|exceeds maximum", done.stderr):
        reading.raise_error(too_large, "limit")
    if done.returncode:
        # calamine does not say why it refuses an ODS.
        reading.check_cell_count(_repeated_cells(reading.content))
        reading.raise_error(DAMAGED)
    blocks: dict[str, list[bytes]] = marshal.loads(done.stdout)
    return blocks


def _repeated_cells(content: bytes) -> int:
    """How many cells an ODS spans by repeating a row and a column. 0 for any other file."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            xml = archive.read("content.xml")
    except (zipfile.BadZipFile, KeyError):
        return 0
    counts = (re.findall(rb'number-%b-repeated="(\d{1,12})"' % kind, xml) for kind in (b"rows", b"columns"))
    return math.prod(max(map(int, found), default=1) for found in counts)


def _bounded_archive(reading: Reading) -> bytes:
    """Bound the unpacked size and each XLSX sheet's range from A1, leaving out stray cells to that end."""
    limit = min(4 * LIMITS.max_body_bytes, _MAX_PACKING_RATIO * len(reading.content) + 2**22)
    with zipfile.ZipFile(io.BytesIO(reading.content)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > limit or len(parts) > _MAX_PARTS:
            reading.raise_error(msg("it unpacks to more than is allowed. Save the table as CSV."), "limit")
        trimmed = {}
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # other methods are unpacked without a bound
            with archive.open(part) as stream:
                xml = stream.read(part.file_size)
            if b"<!ENTITY" in xml:
                reading.raise_error(msg("it declares XML entities, which no spreadsheet writes."))
            if _span(xml) > max_cells():
                trimmed[part.filename] = _without_stray_cells(reading, xml)
                reading.check_cell_count(_span(trimmed[part.filename]))
        if not trimmed:
            return reading.content
        with zipfile.ZipFile(repacked := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, trimmed[name] if name in trimmed else archive.read(name))
        return repacked.getvalue()


def _filled(xml: bytes) -> tuple[set[int], set[int]]:
    """The numbers of a sheet's rows and columns that hold a value."""
    return {int(row[1]) for row in _FILLED_ROW.finditer(xml)}, set(
        map(_column_number, set(_FILLED_COLUMN.findall(xml)))
    )


def _span(xml: bytes) -> int:
    rows, columns = _filled(xml)
    return max(rows, default=0) * max(columns, default=0)


def _without_stray_cells(reading: Reading, xml: bytes) -> bytes:
    """A sheet without the few cells that lie beyond a wide gap, since calamine would hold the whole gap."""
    last_row, last_column = (
        next((near for near, far in pairwise([0, *sorted(filled)]) if far - near > gap), max(filled))
        for filled, gap in zip(_filled(xml), (_STRAY_GAP_ROWS, _STRAY_GAP_COLUMNS), strict=True)
    )
    beyond = (c for c in _CELL.finditer(xml) if int(c[2]) > last_row or _column_number(c[1]) > last_column)
    strays = list(islice(beyond, _MAX_STRAY_CELLS + 1))
    if not 0 < len(strays) <= _MAX_STRAY_CELLS:
        return xml
    for cell in reversed(strays):
        xml = xml[: cell.start()] + xml[cell.end() :]
    detail = msg(
        "Cells far from the rest of their sheet are left out: {cells}.",
        cells=quoted(", ".join((cell[1] + cell[2]).decode() for cell in strays)),
    )
    reading.warn("rows_skipped", detail)
    return xml


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
