"""A table as an Arrow IPC stream, which a client maps into arrays without parsing."""

from collections.abc import Mapping
from io import BytesIO
from typing import Any

import nanoarrow as na
import numpy as np
from nanoarrow.ipc import StreamWriter

from service.reports.columns import Cells

_TEXT, _FLAG, _NUMBER = map(na.c_schema, (na.string(), na.bool_(), na.float64()))


def _array(cells: Cells) -> Any:
    if not isinstance(cells, np.ndarray):
        return na.c_array(cells, _TEXT)
    if cells.dtype.kind == "b":
        return na.c_array_from_buffers(_FLAG, len(cells), [None, np.packbits(cells, bitorder="little")])
    numbers = np.ascontiguousarray(cells, np.float64)
    validity = np.packbits(~np.isnan(numbers), bitorder="little")
    return na.c_array_from_buffers(_NUMBER, len(numbers), [validity, numbers])


def table_to_arrow(table: Mapping[str, Cells]) -> bytes:
    """One record batch of doubles, booleans and strings. A value that does not exist is null."""
    arrays = [_array(cells) for cells in table.values()]
    schema = na.struct({heading: array.schema for heading, array in zip(table, arrays, strict=True)})
    stream = BytesIO()
    with StreamWriter.from_writable(stream) as writer:
        writer.write_stream(na.c_array_from_buffers(schema, len(arrays[0]), [None], children=arrays))
    return stream.getvalue()
