"""What `coop maneuvers` prints and writes."""

import math
import sys
from pathlib import Path

import msgspec

from cooperative.maneuvers import NAMES, Catalogue, MovingObject


def report_catalogue(
    catalogue: Catalogue, moving: tuple[MovingObject, ...], out: Path | None, as_json: bool
) -> None:
    text = msgspec.json.encode(catalogue.to_builtins() | {"moving": moving}, enc_hook=float).decode()
    if out is not None:
        from cooperative.analysis.catalogue_picture import draw_catalogue
        from cooperative.analysis.outputs import make_folder
        from cooperative.files.atomic import appearing_whole, write_atomically

        write_atomically(make_folder(out) / "maneuvers.json", [text, "\n"])
        with appearing_whole(out / "maneuvers.png") as partial:
            partial.write_bytes(draw_catalogue(catalogue, moving))
    if catalogue.touching:
        print(
            "The car's own body is on an obstacle, or too near one to move; check where it stands.",
            file=sys.stderr,
        )
    if as_json or out is None:
        print(text)
        return
    print(f"{len(catalogue.maneuvers)} of {len(NAMES)} manoeuvres, by the {catalogue.method} method")
    print(f"  {'':18}{'length':>8}{'never observed':>16}{'gear changes':>14}   ends at")
    for name in NAMES:
        if (one := catalogue.maneuvers.get(name)) is None:
            print(f"  {name:18}{'-':>8}")
            continue
        x, y, heading = one.path[-1]
        print(
            f"  {name:18}{one.length:6.1f} m{one.unobserved_length:14.1f} m{one.gear_changes:14}"
            f"   {x:z.1f}, {y:z.1f} m, {math.degrees(heading):z.0f}°"
        )
    if moving:
        print(f"Moving objects, left out of the grid: {len(moving)}")
    print(f"Picture: {(out / 'maneuvers.png').resolve()}")
