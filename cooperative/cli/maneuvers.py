"""`coop maneuvers`."""

import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cooperative.cli import heat_options as options
from cooperative.cli.terminal import default_folder, printable, progress
from cooperative.errors import InputError

if TYPE_CHECKING:
    from cooperative.maneuvers import Catalogue, ManeuverSettings, MovingObject

_SOURCES = "A KITTI .bin scan, several or a folder of them; a ROS map's YAML; narrow-street, depot or a TOML."
_KINDS = {".bin": "scan", ".yaml": "map", ".yml": "map", ".toml": "scenario", "": "scenario"}
_APPLY_TO = {
    "scan": ("--vehicle", "--margin", "--side", "--poses", "--lidar"),
    "map": ("--vehicle", "--margin", "--side", "--pose"),
    "scenario": ("--vehicle", "--set", "--phone", "--listen"),
}


def maneuvers(
    sources: Annotated[list[Path], typer.Argument(metavar="SCAN|MAP|SCENARIO", help=_SOURCES)],
    method: Annotated[str | None, typer.Option(metavar="rrt|skeleton", help="[default: skeleton]")] = None,
    as_json: options.Json = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="For the picture and the JSON.  [default: out/NAME; none with --json]"
        ),
    ] = None,
    pose: Annotated[
        str | None,
        typer.Option(metavar="X,Y,HEADING", help="The car's middle on a map: metres; radians or 90deg."),
    ] = None,
    poses: Annotated[Path | None, typer.Option(metavar="FILE", help="KITTI poses for the scans.")] = None,
    lidar: Annotated[
        str | None,
        typer.Option(
            metavar="X,Y,HEIGHT", help="Metres from the car's middle and the road.  [default: 0,0,1.73]"
        ),
    ] = None,
    vehicle: Annotated[str | None, typer.Option(metavar="NAME|TOML", help="[default: citroen-c4]")] = None,
    margin: Annotated[float | None, typer.Option(metavar="M", help="To obstacles.  [default: 0.25]")] = None,
    side: Annotated[
        float | None, typer.Option(metavar="M", help="Of the grid, 20 to 100.  [default: 100]")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the RRT's samples, and of a scenario.")] = 1,
    settings: options.Set = None,
    phone: Annotated[
        bool, typer.Option("--phone", help="Run a scenario in real time, and guide its car from a page.")
    ] = False,
    listen: Annotated[
        str | None,
        typer.Option(metavar="[HOST:]PORT", help="For the page.  [default: a free port on loopback]"),
    ] = None,
) -> None:
    """List and draw the manoeuvres that the car can offer, or guide a simulated car from a phone."""
    from cooperative.cli.maneuvers_report import report_catalogue
    from cooperative.files.toml import convert
    from cooperative.maneuvers import ManeuverSettings

    kind = _kind_of(sources)
    given = {"--pose": pose, "--poses": poses, "--lidar": lidar, "--vehicle": vehicle, "--margin": margin}
    given |= {
        "--side": side,
        "--set": " ".join(settings or ()) or None,
        "--phone": phone or None,
        "--listen": listen,
    }
    _check_options(kind, given)
    chosen = {"method": method, "margin": margin, "seed": seed}
    tuning = convert({k: v for k, v in chosen.items() if v is not None}, ManeuverSettings, "the options")
    folder = out or default_folder(sources[-1].resolve().stem)
    if kind == "scenario":
        from cooperative.cli.maneuvers_phone import guide_by_phone, load_site
        from cooperative.sim.site_runs import first_catalogue

        scenario = load_site(str(sources[0]), method and tuning.method, vehicle, settings or [])
        if phone or listen:
            raise typer.Exit(0 if guide_by_phone(scenario, seed, listen or "0", folder, as_json) else 1)
        catalogue, moving = first_catalogue(scenario, seed)
    else:
        catalogue, moving = _from_files(kind, sources, tuning, vehicle, pose, poses, lidar, side)
    report_catalogue(catalogue, moving, None if as_json and out is None else folder, as_json)


def _kind_of(sources: list[Path]) -> str:
    kinds = ["scan" if _is_folder(source) else _KINDS.get(source.suffix.lower()) for source in sources]
    for source, kind in zip(sources, kinds, strict=True):
        if source.suffix.lower() in (".pgm", ".png", ".bmp"):
            raise InputError(f"{source}: an image alone has no scale; name the map's YAML file")
        if kind is None:
            raise InputError(f"{source}: give a KITTI scan (.bin), a ROS map (.yaml) or a scenario (.toml)")
        if len(sources) > 1 and (kind != "scan" or _is_folder(source)):
            raise InputError(f"{source}: only scans can be given together; name one map, folder or scenario")
    return str(kinds[0])


def _is_folder(source: Path) -> bool:
    try:
        return source.is_dir()
    except OSError:
        return False


def _check_options(kind: str, given: Mapping[str, object]) -> None:
    for option, value in given.items():
        if value is not None and option not in _APPLY_TO[kind]:
            kinds = " or a ".join(other for other, known in _APPLY_TO.items() if option in known)
            raise InputError(f"{option} is for a {kinds}, and this is a {kind}; leave it out")


def _three_numbers(option: str, text: str, form: str, ends_in_angle: bool = False) -> list[float]:
    words = text.lower().strip("[]() ")
    plain = words.removesuffix("deg").removesuffix("°") if ends_in_angle else words
    try:
        numbers = [float(word) for word in plain.replace(",", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) != 3 or not all(map(math.isfinite, numbers)):
        raise InputError(f"{option} {printable(text)}: write three numbers, {form}")
    if plain != words:
        numbers[2] = math.radians(numbers[2])
    elif ends_in_angle and abs(numbers[2]) > math.tau + 0.01:
        raise InputError(
            f"{option} {printable(text)}: the heading is in radians; for degrees, write {numbers[2]:g}deg"
        )
    return numbers


def _from_files(
    kind: str,
    sources: list[Path],
    tuning: "ManeuverSettings",
    vehicle: str | None,
    pose: str | None,
    poses: Path | None,
    lidar: str | None,
    side: float | None,
) -> tuple["Catalogue", tuple["MovingObject", ...]]:
    from cooperative.files.profiles import load_profile
    from cooperative.files.surroundings import from_map, from_scans
    from cooperative.maneuvers import Pose, build_catalogue
    from cooperative.maneuvers.grid import MAX_SIDE, MIN_SIDE
    from cooperative.maneuvers.scan import KITTI_HEIGHT

    profile, side = load_profile(vehicle or "citroen-c4"), MAX_SIDE if side is None else side
    if not MIN_SIDE <= side <= MAX_SIDE:
        raise InputError(f"--side {side:g}: give {MIN_SIDE:g} to {MAX_SIDE:g} metres")
    if kind == "map":
        at = None if pose is None else Pose(*_three_numbers("--pose", pose, "such as 2.5,-4,90deg", True))
        around = from_map(sources[0], at, side)
    else:
        x, y, height = _three_numbers("--lidar", lidar or f"0,0,{KITTI_HEIGHT}", "such as 0.5,0,1.9")
        if abs(x) > profile.geometry.length or abs(y) > profile.geometry.width or not 0 <= height <= 5:
            raise InputError(f"--lidar {x:g},{y:g},{height:g}: that is not on the car; give metres")
        with progress("scans", 100, "%") as show:
            mount = complex(x, y), height
            around = from_scans(sources, profile.geometry, poses, *mount, side, lambda done: show(100 * done))
    for note in around.notes:
        print(printable(f"{sources[-1]}: {note}"), file=sys.stderr)
    return build_catalogue(around.grid, profile, tuning, around.pose), around.moving
