"""The options of every command that can serve the HMI."""

from typing import TYPE_CHECKING, Annotated

import typer

from cooperative.errors import InputError

if TYPE_CHECKING:
    from cooperative.hmi.cockpit.host import Site

_PORT = "8090"
Hmi = Annotated[bool, typer.Option("--hmi", help="Serve the driver's page, and run the enablers.")]
Listen = Annotated[
    str | None,
    typer.Option(
        metavar="[HOST:]PORT",
        help=f"Of the page. Off loopback it needs a token.  [default: 127.0.0.1:{_PORT}]",
    ),
]
Token = Annotated[
    str | None,
    typer.Option(metavar="TEXT", help="For the page, so that a bookmark lasts.  [default: a random one]"),
]


def site(hmi: bool, listen: str | None, token: str | None) -> "Site | None":
    if not hmi:
        if listen is not None or token is not None:
            raise InputError("--listen and --token describe the driver's page; add --hmi")
        return None
    from cooperative.hmi.cockpit.host import Site
    from cooperative.hmi.server import parse_address

    return Site(*parse_address(listen or _PORT), token)
