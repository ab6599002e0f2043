"""A queue of bytes that takes little memory, however much it holds."""

import tempfile
from collections import deque
from collections.abc import Iterator
from typing import IO

_IN_MEMORY_BYTES = 8 * 2**20


class Spool:
    """Pieces come out as they went in. What does not fit in memory waits in a temporary file with no name."""

    def __init__(self) -> None:
        self.size = 0
        self._pieces: deque[bytes | tuple[int, int]] = deque()
        self._held = 0
        self._file: IO[bytes] | None = None

    def put(self, piece: bytes) -> None:
        self.size += len(piece)
        if self._held + len(piece) <= _IN_MEMORY_BYTES:
            self._held += len(piece)
            self._pieces.append(piece)
            return
        self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
        self._pieces.append((self._file.seek(0, 2), len(piece)))
        self._file.write(piece)

    def __iter__(self) -> Iterator[bytes]:
        """Take the pieces out, with any that are put in meanwhile."""
        while self._pieces:
            piece = self._pieces.popleft()
            if isinstance(piece, bytes):
                self._held -= len(piece)
                yield piece
            elif self._file:
                self._file.seek(piece[0])
                yield self._file.read(piece[1])

    def __del__(self) -> None:
        # A spool changes hands between tasks that may be cancelled, so it has no one owner to close it.
        if self._file:
            self._file.close()
