"""The options that the commands on captures share."""

import sys
from typing import Annotated

import typer

from cooperative.cli.terminal import printable

From = Annotated[
    str | None,
    typer.Option("--from", metavar="TIME", help="Seconds from the first frame, or a date and time (UTC)."),
]
To = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Likewise, the end.")]
Stations = Annotated[
    list[str] | None, typer.Option("--station", metavar="ID", help="Only this station. May be repeated.")
]
Messages = Annotated[
    list[str] | None,
    typer.Option(
        "--message", metavar="PORT=FILE[:TYPE]", help="Your own message: its BTP port and ASN.1 file (UPER)."
    ),
]


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"coop: warning: {printable(warning)}", file=sys.stderr)
