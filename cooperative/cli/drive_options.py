"""The options that every command with a drive profile shares."""

from typing import Annotated

import typer

Vehicle = Annotated[str, typer.Argument(metavar="VEHICLE.toml", help="The car, its devices and its road.")]
LogVehicle = Annotated[
    str | None,
    typer.Option("--vehicle", metavar="VEHICLE.toml", help="The profile by which device logs are read."),
]
TimeZone = Annotated[
    str | None,
    typer.Option(
        metavar="ZONE", help="Of .asc, .blf and .trc logs: +02:00, Europe/Paris.  [default: what fits]"
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Any setting of the profile, such as mission.speed=20km/h."
    ),
]
