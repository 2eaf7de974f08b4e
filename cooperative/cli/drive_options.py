"""The options that every command with a drive profile shares."""

from typing import Annotated

import typer

Vehicle = Annotated[str, typer.Argument(metavar="VEHICLE.toml", help="The car, its devices and its road.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Any setting of the profile, such as mission.speed=5."),
]
