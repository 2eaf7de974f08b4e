"""Measures this checkout and another in one run. They take short turns, so both meet the same machine."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HELP = "only compare with this folder or git revision, in turns, and give the ratios"


@contextmanager
def checkout(name: str) -> Iterator[Path]:
    """A folder as it is, or a revision unpacked. Its kernels are compiled, if it has any."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(name).resolve()
        if not (folder / "cooperative/__init__.py").is_file():
            folder = Path(scratch)
            command = ["git", "archive", "--end-of-options", name]
            archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
            if archive.returncode:
                sys.exit(f"{name} is neither a checkout nor a git revision")
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(folder, filter="data")
        if (folder / "tools/kernels").is_dir():
            subprocess.run([sys.executable, "-m", "tools.kernels.build"], cwd=folder, check=False)
        yield folder


def environment(folder: Path) -> dict[str, str]:
    """For a process that imports the package from that folder."""
    return os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}


def serve(turns: Iterable[list[float]]) -> None:
    """The measured process's side: a turn for each line that it reads, until it has no more."""
    remaining = iter(turns)
    while sys.stdin.readline() and (turn := next(remaining, None)) is not None:
        print(json.dumps(turn), flush=True)


def in_turns(folders: Iterable[Path], *arguments: str) -> list[list[float]]:
    """Runs a script that calls `serve` on each checkout. Returns each one's figures, from as many turns."""
    command, pipe = [sys.executable, *arguments], subprocess.PIPE
    with ExitStack() as running:
        sides = [
            running.enter_context(subprocess.Popen(command, env=environment(one), stdin=pipe, stdout=pipe))
            for one in folders
        ]
        figures: list[list[float]] = [[] for _ in sides]
        while all(answers := [_turn(side) for side in sides]):
            for own, answer in zip(figures, answers, strict=True):
                own += json.loads(answer)
    if any(side.returncode for side in sides):
        sys.exit(f"`python {' '.join(arguments)}` failed in one of the checkouts")
    return figures


def _turn(side: "subprocess.Popen[bytes]") -> bytes:
    assert side.stdin and side.stdout
    side.stdin.write(b"\n")
    side.stdin.flush()
    return bytes(side.stdout.readline())


def describe_kernels() -> str:
    from cooperative import kernels  # the other checkout may not have it

    return "The kernels are compiled." if kernels.in_use() else "The kernels are NOT compiled: make kernels"
