"""Where outputs go without `--out`. No two scenario files share a folder, whatever they are called."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from cooperative.cli.terminal import default_folder, notice
from cooperative.resources import built_in_names

if TYPE_CHECKING:
    from cooperative.sim import Scenario

_OWNER = ".scenario"  # in the folder of a user's scenario; it holds that file's path
_SUFFIXES = ("", "-campaign", "-convoy")


def claim_folder(scenario: "Scenario", suffix: str = "") -> Path:
    """`out/NAME`, unless that is a built-in scenario's or another file's."""
    from cooperative.files.atomic import write_atomically

    usual, built_in = default_folder(scenario.file.name, suffix), built_in_names("scenarios")
    if scenario.source in built_in and not Path(scenario.source).is_file():
        return usual
    path = Path(scenario.source).resolve()
    reserved = {name + ending for name in built_in for ending in _SUFFIXES}
    folder = next(
        folder
        for folder in _candidates(usual, default_folder(path.stem), suffix)
        if folder.name.lower() not in reserved and _owner(folder) in (None, ascii(str(path)))
    )
    write_atomically(folder / _OWNER, [ascii(str(path))])
    if folder != usual:
        notice(f"{usual} is for another scenario, so the outputs go to {folder}.")
    return folder


def _candidates(usual: Path, by_file: Path, suffix: str) -> Iterator[Path]:
    yield usual
    for number in count(1):
        yield by_file.with_name(by_file.name + f"-{number}" * (number > 1) + suffix)


def _owner(folder: Path) -> str | None:
    with suppress(OSError):
        return (folder / _OWNER).read_text(errors="replace")
    return None
