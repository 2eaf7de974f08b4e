"""The options of the commands that run many heats."""

from typing import Annotated

import typer

from cooperative.errors import InputError

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Of a dask cluster, in place of the local cores.")
]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Local processes.  [default: all cores]")]


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler:
        raise InputError("--jobs counts local processes, and --scheduler uses none; give one of them")
    if jobs is not None and not 1 <= jobs <= 1024:
        raise InputError(f"--jobs {jobs}: choose from 1 to 1024")
