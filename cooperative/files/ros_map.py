"""Maps as ROS's map_server keeps them: a YAML file that describes an image."""

import math
import re
import warnings
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Annotated, Literal

import msgspec
import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image

from cooperative.errors import InputError
from cooperative.files.text import read_text
from cooperative.maneuvers.frames import Mask, Pose
from cooperative.maneuvers.grid import CELL, MAX_SIDE, SURELY_FREE, SURELY_OCCUPIED, Grid
from cooperative.settings import Finite, Share

MAX_YAML_BYTES = 16_000
MAX_PIXELS = 50_000_000
_MAX_NESTING = 50  # brackets in the file; a map needs one pair
_SAVED_UNKNOWN = 205  # the grey that map_saver writes for a cell that was never observed
_FREE, _UNKNOWN, _OCCUPIED = 0, 1, 2  # of the pixels under a cell, the highest counts


class _Description(msgspec.Struct):
    """ROS ignores keys that it does not know, and other tools add their own."""

    image: str
    resolution: Annotated[float, msgspec.Meta(ge=0.001, le=10)]
    origin: tuple[Finite, Finite, Finite]
    negate: bool = False
    occupied_thresh: Share = 0.65
    free_thresh: Share = 0.196
    mode: Literal["trinary", "scale", "raw"] = "trinary"


@dataclass(frozen=True, eq=False)
class RosMap:
    path: Path
    pixels: NDArray[np.uint8]  # free, unknown or occupied, with the lowest row first
    resolution: float  # m a pixel
    origin: Pose  # of the lower left corner, in the map's frame
    notes: tuple[str, ...]  # what was assumed

    def grid_around(self, pose: Pose, side: float = MAX_SIDE) -> tuple[Grid, Pose]:
        """A grid that lies along the image, and `pose` on it. A cell is occupied if any part of it is."""
        on_image = pose.seen_from(self.origin)
        height, width = (count * self.resolution for count in self.pixels.shape)
        if not (0 <= on_image.x <= width and 0 <= on_image.y <= height):
            middle = self.origin.outward(complex(width, height) / 2)
            raise InputError(
                f"{self.path}: the car at {pose.x:g},{pose.y:g} is off the map, which is {width:g} by"
                f" {height:g} m around {middle.real:.1f},{middle.imag:.1f}; give --pose X,Y,HEADING on it"
            )
        grid = Grid.unobserved(side, on_image)
        count = len(grid.log_odds)
        cells = self._pooled(self._pooled(self.pixels, grid.corner.imag, count).T, grid.corner.real, count).T
        grid.log_odds[:] = np.array([SURELY_FREE, 0, SURELY_OCCUPIED])[cells]
        return grid, on_image

    def _pooled(self, pixels: NDArray[np.uint8], start: float, count: int) -> NDArray[np.uint8]:
        """Rows of pixels into rows of cells."""
        edges = ((start + CELL * np.arange(count + 1)) / self.resolution).round(6)
        cells = np.empty((count, pixels.shape[1]), np.uint8)
        for row in range(count):
            first, end = math.floor(edges[row]), math.ceil(edges[row + 1])
            least = _UNKNOWN if first < 0 or end > len(pixels) else _FREE
            cells[row] = pixels[max(first, 0) : max(end, 0)].max(axis=0, initial=least)
        return cells


def read_ros_map(path: Path) -> RosMap:
    described, notes = _describe(path), list[str]()
    grey, alpha = _read_image(_find_image(path, described.image, notes))
    shades = np.arange(256)
    if described.mode == "raw":
        occupancy = np.where(shades <= 100, shades / 100, np.nan)
    else:
        occupancy = shades / 255 if described.negate else 1 - shades / 255
    # In a scaled map a grey is a measured chance, and more likely than not is too likely to drive on.
    limit = min(described.occupied_thresh, 1.0 if described.mode == "trinary" else 0.5)
    occupied = (occupancy > limit) | (occupancy == 1)
    free = (occupancy < described.free_thresh) | (occupancy == 0)
    kinds = np.select([occupied, free], [_OCCUPIED, _FREE], _UNKNOWN).astype(np.uint8)
    if described.mode == "trinary" and kinds[_SAVED_UNKNOWN] == _FREE and (grey == _SAVED_UNKNOWN).any():
        kinds[_SAVED_UNKNOWN] = _UNKNOWN
        notes.append(f"grey {_SAVED_UNKNOWN} is read as never observed, though `free_thresh` makes it free")
    pixels = kinds[grey]
    if alpha is not None:
        hidden: Mask = (alpha == 0) | ((alpha < 255) & (pixels == _FREE))
        pixels[hidden] = _UNKNOWN
    return RosMap(path, pixels[::-1], described.resolution, Pose(*described.origin), tuple(notes))


def _describe(path: Path) -> _Description:
    # OpenCV writes a first line that is no YAML, and editors put in tabs and no-break spaces.
    text = re.sub(r"\A%YAML:.*|[\t\xa0]", " ", read_text(path, MAX_YAML_BYTES))
    if text.count("[") + text.count("{") > _MAX_NESTING:
        raise InputError(f"{path}: over {_MAX_NESTING} brackets, so this is no ROS map; give its YAML file")
    try:
        # This loader leaves every value as text and builds no object.
        table = yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        raise InputError(f"{place}: this is no valid YAML; write one `key: value` a line") from None
    if not isinstance(table, dict):
        raise InputError(f"{path}: this is no ROS map; it needs `image`, `resolution` and `origin`")
    table = {key.strip().lower(): value for key, value in table.items()}
    for key, value in table.items():
        if key != "image":
            table[key] = [_plain(item) for item in value] if isinstance(value, list) else _plain(value)
    try:
        described = msgspec.convert(table, _Description, strict=False)
    except msgspec.ValidationError as error:
        cause = str(error).replace("$.", "").replace("Object missing required field", "it lacks")
        example = "image: map.pgm, resolution: 0.05, origin: [x, y, yaw], negate: 0, mode: trinary"
        raise InputError(f"{path}: {cause}; a map has lines such as {example}") from None
    if described.free_thresh > described.occupied_thresh:
        raise InputError(f"{path}: `free_thresh` is above `occupied_thresh`; swap them")
    return described


def _plain(value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        number = float(value)
    except ValueError:
        word = value.strip().lower()
        return {"yes": True, "no": False}.get(word, word)
    return int(number) if number in (0, 1) else number


def _find_image(path: Path, name: str, notes: list[str]) -> Path:
    """A map that was copied from another machine often still names the folder that it had there."""
    try:
        if (image := path.parent / name.replace("\\", "/")).is_file():
            return image
        for image in sorted(path.parent.iterdir()):
            if image.name.lower() == PureWindowsPath(name).name.lower() and image.is_file():
                notes.append(f"there is no {name!r}, so {image.name} beside the YAML file is used")
                return image
    except (OSError, ValueError):
        pass
    raise InputError(f"{path}: its image {name!r} is missing; put it beside this file, or correct `image`")


def _read_image(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.uint8] | None]:
    """Grey values, and opacity if the image has any."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(path, formats=("PPM", "PNG", "BMP")) as image,
        ):
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            if image.mode.startswith("I"):
                return (np.asarray(image) >> 8).astype(np.uint8), None
            alpha = np.asarray(image.convert("LA"))[..., 1] if image.has_transparency_data else None
            if image.mode in ("1", "L", "LA"):
                return np.asarray(image.convert("L")), alpha
            # ROS takes the plain mean of the colours.
            return np.asarray(image.convert("RGB").convert("L", (1 / 3, 1 / 3, 1 / 3, 0))), alpha
    except Image.DecompressionBombError:
        raise InputError(f"{path}: over the limit of {MAX_PIXELS // 10**6} million pixels; crop it") from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(
            f"{path}: cannot read it as PGM, PNG or BMP, or it is cut off; save it again"
        ) from None
