"""A growing file that is whole after every write, so that neither a kill nor a full disk spoils it."""

import os
from contextlib import suppress
from pathlib import Path


class WholeFile:
    """`write` gathers. `commit` puts all that on the disk, with `trailer` after it, in one system call."""

    def __init__(self, path: Path, trailer: bytes = b"") -> None:
        self.trailer = trailer
        self._file = path.open("xb", buffering=0)
        self._gathered = bytearray()
        self._committed = 0

    def write(self, data: bytes) -> None:
        self._gathered += data

    def tell(self) -> int:
        return self._committed + len(self._gathered)

    def flush(self) -> None:
        """A writer's flush is no sign that a record is complete."""

    def commit(self, last: bool = False) -> None:
        """On an error, the file is left as the commit before made it."""
        descriptor, data = self._file.fileno(), bytes(self._gathered) + (b"" if last else self.trailer)
        try:
            written = 0
            while written < len(data):
                written += os.pwrite(descriptor, data[written:], self._committed + written)
        except OSError:
            with suppress(OSError):
                os.ftruncate(descriptor, self._committed)
                os.pwrite(descriptor, self.trailer if self._committed else b"", self._committed)
            raise
        self._committed, self._gathered = self.tell(), bytearray()

    def close(self) -> None:
        self._file.close()
