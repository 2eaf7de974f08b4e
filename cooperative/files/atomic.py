"""Writes a file whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cooperative.errors import InputError


@contextmanager
def appearing_whole(path: Path) -> Iterator[Path]:
    """Yields the path to write to. An interruption leaves the earlier file, if there was one, as it was."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); choose another folder") from None


def write_atomically(path: Path, chunks: Iterable[str]) -> None:
    with appearing_whole(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(chunks)
