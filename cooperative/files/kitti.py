"""KITTI's object labels, in and out, and the calibration that places them around the lidar."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cooperative.errors import InputError
from cooperative.files.table import quote
from cooperative.files.text import read_text
from cooperative.smartdata import KittiLabel

MAX_BYTES = 5_000_000
_FIELDS = KittiLabel.__struct_fields__
_LARGEST = 1e9
_LAYOUT = "a KITTI label is a type and 14 numbers, or 15 with a score"


def read_labels(path: Path | str) -> list[KittiLabel]:
    labels = []
    for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1):
        if cells := _cells(line):
            if len(cells) not in (len(_FIELDS) - 1, len(_FIELDS)):
                raise InputError(f"{path}, line {number}: {len(cells)} fields; {_LAYOUT}")
            values: dict[str, Any] = {
                name: _number(cell, f"{path}, line {number}, {name}")
                for name, cell in zip(_FIELDS[1:], cells[1:], strict=False)
            }
            if not values["occlusion"].is_integer():
                raise InputError(f"{path}, line {number}: the occlusion is {cells[2]}; give a whole number")
            values.update(type=cells[0].encode(), occlusion=int(values["occlusion"]))
            labels.append(KittiLabel(**values))
    return labels


def label_lines(labels: Iterable[KittiLabel]) -> Iterable[str]:
    """As KITTI writes them: two decimals, unless a value has more, and whole numbers for "not given"."""
    for label in labels:
        cells = ["_".join(label.type.decode(errors="replace").split()) or "Misc"]
        for name in _FIELDS[1:]:
            if (value := getattr(label, name)) is None:
                continue
            is_mark = label.height < 0 and value in (-1, -10, -1000)
            whole = name == "occlusion" or is_mark
            cells.append(f"{value:.0f}" if whole else _decimals(value))
        yield " ".join(cells) + "\n"


def read_calibration(path: Path | str) -> NDArray[np.float64]:
    """The 4x4 matrix from the rectified camera, which the labels use, to the lidar."""
    rows = {}
    for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1):
        if cells := _cells(line.replace(":", " ")):
            rows[cells[0].lower()] = number, cells[1:]
    to_camera = np.eye(4)
    for name, columns in (("R0_rect", 3), ("Tr_velo_to_cam", 4)):
        number, cells = rows.get(name.lower(), (0, []))
        if len(cells) != 3 * columns:
            raise InputError(f"{path}: no `{name}` with {3 * columns} numbers; give KITTI's calibration file")
        step = np.eye(4)
        step[:3, :columns] = np.reshape([_number(cell, f"{path}, line {number}") for cell in cells], (3, -1))
        if not np.allclose(step[:3, :3] @ step[:3, :3].T, np.eye(3), atol=0.02):
            raise InputError(f"{path}, line {number}: `{name}` holds no rotation; write it by rows")
        to_camera = to_camera @ step
    return np.asarray(np.linalg.inv(to_camera), float)


def _cells(line: str) -> list[str]:
    """Commas part the cells where nothing else does, and are decimal marks otherwise."""
    line = line.partition("#")[0].replace('"', "").strip().strip(",;")
    cells = [cell.strip(",") for cell in re.split(r"[\s;]+", line)]
    return [cell for cell in (cells if len(cells) > 2 else re.split(r"[\s,]+", line)) if cell]


def _number(cell: str, place: str) -> float:
    try:
        value = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not abs(value) < _LARGEST:
        raise InputError(f"{place}: {quote(cell)} is no usable number; correct it")
    return value


def _decimals(value: float) -> str:
    shortest = np.format_float_positional(np.float32(value))
    return shortest + "0" * (2 - len(shortest.partition(".")[2]))
