"""Writes a file whole or not at all."""

from collections.abc import Iterable
from pathlib import Path


def write_atomically(path: Path, chunks: Iterable[str]) -> None:
    with appearing_whole(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(chunks)
