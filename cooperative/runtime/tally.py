"""`drive.json`: what a drive counted. A process that is killed leaves none."""

from contextlib import suppress
from pathlib import Path

import msgspec

from cooperative.errors import InputError
from cooperative.files.atomic import write_atomically

TALLY = "drive.json"


class Tally(msgspec.Struct, frozen=True, kw_only=True):
    format: int = 1
    steps: int = 0
    missed_steps: int = 0
    refused: dict[str, int] = {}  # frames that were not believed, by reason


def write_tally(folder: Path, tally: Tally) -> None:
    with suppress(InputError):  # the recorder has told of a full disk already
        write_atomically(folder / TALLY, [msgspec.json.encode(tally).decode(), "\n"])


def read_tally(folder: Path) -> Tally:
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode((folder / TALLY).read_bytes(), type=Tally)
    return Tally()
