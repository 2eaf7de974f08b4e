"""Draws a catalogue from above, with the car pointing up: how it came about, and each manoeuvre alone."""

import io
import math
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from cooperative.maneuvers import Catalogue, Maneuver, MovingObject, Pose
from cooperative.maneuvers.frames import ORIGIN, Points
from cooperative.maneuvers.grid import CELL
from cooperative.maneuvers.regions import LAYOUT

_TILE, _GAP, _HEAD, _CAPTION = 300, 10, 44, 24  # pixels
_MAIN = 3 * _TILE + 2 * _GAP
_FINE = 2  # Pillow draws jagged lines, so each panel is drawn this much larger and then reduced
_INK, _FAINT = "#1b2430", "#6b7480"
_KEY = {
    "occupied": _INK,
    "never observed": "#d9dce1",
    "explored": "#b4cdea",
    "candidate": "#5b84c4",
    "offered": "#12873f",
    "offered, over space never observed": "#f08000",
    "moving": "#c0268f",
}
_OCCUPIED, _UNKNOWN, _EXPLORED, _CANDIDATE, _OFFERED, _UNOBSERVED, _MOVING = _KEY.values()


class _Panel:
    def __init__(self, catalogue: Catalogue, around: Points, pixels: int) -> None:
        self._car, self._pixels = catalogue.car, pixels * _FINE
        self._side = max(float(np.ptp(around.real)), float(np.ptp(around.imag)), 10.0) + 2 * self._car[0]
        self._side /= 1 - _CAPTION / pixels
        middle = complex(around.real.min() + around.real.max(), around.imag.min() + around.imag.max()) / 2
        self._corner = middle + self._side * (0.5 + _CAPTION / pixels / 2 + 0.5j)  # the top left
        grid, step = catalogue.grid, self._side / self._pixels / CELL
        cells = Image.fromarray((grid.occupied + 2 * grid.free).astype(np.uint8))
        cells.putpalette(bytes.fromhex(_UNKNOWN[1:] + _OCCUPIED[1:] + "ffffff"))
        first = (self._corner - grid.corner) / CELL
        mapping = 0, -step, first.real, -step, 0, first.imag
        self._image = cells.transform((self._pixels,) * 2, Image.Transform.AFFINE, mapping).convert("RGB")
        self._draw = ImageDraw.Draw(self._image)

    def _place(self, points: Points) -> list[tuple[float, float]]:
        scaled = (self._corner - points) * self._pixels / self._side
        return list(zip(scaled.imag.tolist(), scaled.real.tolist(), strict=True))

    def line(self, points: Points, colour: str, width: float) -> None:
        if len(points) == 1:
            self._draw.circle(self._place(points)[0], width * _FINE, colour)
        else:
            self._draw.line(self._place(points), colour, round(width * _FINE), "curve")

    def box(self, pose: Pose, colour: str, size: tuple[float, float] | None = None) -> None:
        """With a point at its front."""
        length, width = size or self._car
        outline = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j, 0.4 + 1j, 1, 0.4 - 1j])
        self.line(pose.outward(outline.real * length / 2 + 1j * outline.imag * width / 2), colour, 1.5)

    def maneuver(self, maneuver: Maneuver) -> None:
        centres = maneuver.path[:, 0] + 1j * maneuver.path[:, 1]
        self.line(centres, _OFFERED, 3)
        blind = np.flatnonzero(maneuver.unobserved)
        for run in np.split(blind, np.flatnonzero(np.diff(blind) > 1) + 1) if len(blind) else ():
            self.line(centres[max(run[0] - 1, 0) : run[-1] + 1], _UNOBSERVED, 3)
        self.box(Pose(*maneuver.path[-1]), _OFFERED)

    def finished(self, caption: str, colour: str) -> Image.Image:
        self.box(ORIGIN, _INK)
        image = self._image.reduce(_FINE)
        draw, metres = ImageDraw.Draw(image), 5 * math.ceil(self._side / 50)
        bar, foot = metres * image.width / self._side, image.height - 10
        draw.line([(10, foot), (10 + bar, foot)], _INK, 2)
        _write(draw, 16 + bar, foot, f"{metres} m", 12)
        draw.rectangle([0, 0, image.width, _CAPTION], colour)
        _write(draw, 8, 12, caption, 14, "white")
        draw.rectangle([0, 0, image.width - 1, image.height - 1], outline=colour)
        return image


def _write(draw: ImageDraw.ImageDraw, x: float, y: float, text: str, size: int, colour: str = _INK) -> float:
    """Returns where the text ends."""
    font = ImageFont.load_default(size)
    draw.text((x, y), text, colour, font, "lm")
    return x + draw.textlength(text, font)


def draw_catalogue(catalogue: Catalogue, moving: Sequence[MovingObject] = ()) -> bytes:
    """A PNG."""
    image = Image.new("RGB", (2 * _MAIN + 3 * _GAP, _MAIN + _HEAD + _GAP), "white")
    draw, x = ImageDraw.Draw(image), float(_GAP)
    for meaning, colour in _KEY.items():
        draw.rectangle([x, _HEAD / 2 - 7, x + 22, _HEAD / 2 + 7], colour)
        x = _write(draw, x + 30, _HEAD / 2, meaning, 16) + 28
    image.paste(_overview(catalogue, moving), (_GAP, _HEAD))
    for index, name in enumerate(LAYOUT):
        row, column = divmod(index, 3)
        place = _MAIN + 2 * _GAP + column * (_TILE + _GAP), _HEAD + row * (_TILE + _GAP)
        image.paste(_tile(catalogue, name), place)
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=3)
    return file.getvalue()


def _overview(catalogue: Catalogue, moving: Sequence[MovingObject]) -> Image.Image:
    panel = _Panel(catalogue, np.append(catalogue.grid.points_of(~catalogue.grid.unknown), 0), _MAIN)
    for branch in catalogue.explored:
        panel.line(branch, _EXPLORED, 1)
    for goal in catalogue.goals:
        panel.line(np.array([goal]), _CANDIDATE, 3)
    for candidate in catalogue.candidates:
        panel.line(candidate, _CANDIDATE, 1)
    for maneuver in catalogue.maneuvers.values():
        panel.maneuver(maneuver)
    for thing in moving:
        panel.box(Pose(thing.x, thing.y, thing.heading), _MOVING, (thing.length, thing.width))
    return panel.finished(f"{catalogue.method}: {len(catalogue.candidates)} candidates", _INK)


def _tile(catalogue: Catalogue, name: str) -> Image.Image:
    maneuver = catalogue.maneuvers.get(name)
    if maneuver is None:
        tile = Image.new("RGB", (_TILE, _TILE), "#f1f2f4")
        _write(ImageDraw.Draw(tile), 8, 12, f"{name}: not available", 14, _FAINT)
        return tile
    panel = _Panel(catalogue, maneuver.path[:, 0] + 1j * maneuver.path[:, 1], _TILE)
    panel.maneuver(maneuver)
    return panel.finished(f"{name}, {maneuver.length:.0f} m", _OFFERED)
