"""A SmartData series: JSON lines, each a record with the number of its format. Two series join with `cat`."""

import codecs
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import msgspec

from cooperative.errors import InputError
from cooperative.files.atomic import appearing_whole
from cooperative.files.text import read_text
from cooperative.smartdata import SmartData

FORMAT = 1
MAX_LINE = 16_000_000  # bytes; a raw image takes 9.3 MB
_MAX_OTHER_ENCODING = 200_000_000  # bytes; only UTF-8 is read as a stream
_START = b'{"format":%d,' % FORMAT
_ENCODER = msgspec.json.Encoder()


class _Version(msgspec.Struct):
    format: int


_VERSION, _RECORD = msgspec.json.Decoder(_Version), msgspec.json.Decoder(SmartData)


def write_lines(file: IO[bytes], records: Iterable[SmartData]) -> int:
    """Gives the number of records."""
    count = 0
    for count, record in enumerate(records, 1):
        line = _START + _ENCODER.encode(record)[1:] + b"\n"
        if len(line) > MAX_LINE:
            raise InputError(f"record {count} is over the limit of {MAX_LINE / 1e6:.0f} MB; make it smaller")
        file.write(line)
    return count


def write_series(path: Path | str, records: Iterable[SmartData]) -> int:
    """The file appears whole or not at all. Gives the number of records."""
    with appearing_whole(Path(path)) as partial, partial.open("wb") as file:
        return write_lines(file, records)


def read_series(path: Path | str) -> Iterator[SmartData]:
    """One record at a time. Fields that this version does not know are skipped."""
    for number, line in enumerate(_lines(Path(path)), 1):
        if len(line) > MAX_LINE:
            raise InputError(f"{path}, line {number}: over the limit of {MAX_LINE / 1e6:.0f} MB; remove it")
        if not (line := line.removeprefix(codecs.BOM_UTF8).strip(b" \t\r\n\x1a\0")):
            continue
        try:
            if (version := _VERSION.decode(line).format) != FORMAT:
                raise InputError(f"it has format {version}, and this version of coop reads {FORMAT}")
            yield _RECORD.decode(line)
        except (ValueError, RecursionError) as error:
            cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
            raise InputError(
                f"{path}, line {number}: no SmartData record ({cause}); correct or remove the line"
            ) from None


def _lines(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            start = file.peek(4096)[:4096]
            if not path.is_file() or (b"\0" not in start and b"}\r{" not in start):
                yield from iter(lambda: file.readline(MAX_LINE + 1), b"")
                return
    except OSError:
        pass  # reading it as text says why
    yield from read_text(path, _MAX_OTHER_ENCODING).encode().split(b"\n")
