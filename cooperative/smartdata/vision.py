"""Point clouds and images. Their unit's length is not a size, but the number of a configuration."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cooperative.errors import InputError
from cooperative.smartdata import units
from cooperative.smartdata.record import SmartData
from cooperative.smartdata.unit_text import format_unit

_SCAN_POINTS, _PACKET_POINTS = 32 * 10_000, 16 * 2 * 12
# By unit: a point's bytes, the most points, and what the last columns are multiplied by.
_CLOUDS = {
    units.POINTS_INTENSITY | 1: (np.dtype([("xyz", "<f4", 3), ("rest", "<f4", (1,))]), _SCAN_POINTS, 1),
    units.POINTS_INTENSITY | 2: (np.dtype([("xyz", "<f4", 3), ("rest", "u1", (1,))]), _PACKET_POINTS, 255),
    units.POINTS_RGB | 1: (np.dtype([("xyz", "<f4", 3), ("rest", "u1", (3,))]), _SCAN_POINTS, 255),
}
_FRAMES = {units.BGR | 1: (1080, 1920, 3), units.BGR | 2: (1200, 1920, 3)}
_COMPRESSED = {b"\x89PNG\r\n\x1a\n": units.PNG, b"\xff\xd8\xff": units.JPEG}
_SIZE_STEPS = (1 << 20, 4 << 20)  # bytes from which a compressed image has the next configuration


def point_cloud(points: ArrayLike, packet: bool = False, **attributes: Any) -> SmartData:
    """Rows of x, y, z in metres, then an intensity or red, green and blue, from 0 to 1. `dev` is the sensor.

    With `packet`, it is one packet of a 16-beam lidar, whose intensities are bytes.
    """
    rows = np.asarray(points, np.float32)
    if rows.ndim != 2 or rows.shape[1] not in ((4,) if packet else (4, 6)):
        raise InputError(f"points have 4 columns, or 6 with colours in a scan; their shape is {rows.shape}")
    unit = units.POINTS_RGB | 1 if rows.shape[1] == 6 else units.POINTS_INTENSITY | 1 + packet
    layout, most, scale = _CLOUDS[unit]
    if len(rows) > most:
        raise InputError(f"{format_unit(unit)} holds {most:,} points, not {len(rows):,}; split the cloud")
    if not ((rows[:, 3:] >= 0) & (rows[:, 3:] <= 1)).all():
        raise InputError("intensities and colours are from 0 to 1; scale them")
    packed = np.empty(len(rows), layout)
    packed["xyz"], packed["rest"] = rows[:, :3], rows[:, 3:] if scale == 1 else np.rint(rows[:, 3:] * scale)
    return SmartData(unit, packed.tobytes(), **attributes)


def points_of(record: SmartData) -> NDArray[np.float32]:
    layout, _, scale = _CLOUDS.get(record.unit, (None, 0, 1))
    if layout is None or not isinstance(record.value, bytes) or len(record.value) % layout.itemsize:
        raise InputError(f"this {format_unit(record.unit)} is no point cloud of a known configuration")
    packed = np.frombuffer(record.value, layout)
    return np.column_stack([packed["xyz"], packed["rest"] / scale]).astype(np.float32)


def image(picture: bytes | NDArray[np.uint8], **attributes: Any) -> SmartData:
    """A PNG or JPEG file's bytes, or rows of blue, green and red pixels. `dev` is the camera."""
    if isinstance(picture, bytes):
        for start, unit in _COMPRESSED.items():
            if picture.startswith(start):
                configuration = 1 + sum(len(picture) >= step for step in _SIZE_STEPS)
                return SmartData(unit | configuration, picture, **attributes)
        raise InputError("the image is neither PNG nor JPEG; convert it")
    for unit, shape in _FRAMES.items():
        if picture.shape == shape and picture.dtype == np.uint8:
            return SmartData(unit, picture.tobytes(), **attributes)
    raise InputError("a raw image is 1920 by 1080 or 1200 pixels of three bytes; give any other as PNG")


def pixels_of(record: SmartData) -> NDArray[np.uint8]:
    """Of a raw image. A compressed one's value is its file."""
    shape = _FRAMES.get(record.unit)
    if shape is None or not isinstance(record.value, bytes) or len(record.value) != np.prod(shape):
        raise InputError(f"this {format_unit(record.unit)} is no raw image of a known configuration")
    return np.frombuffer(record.value, np.uint8).reshape(shape)
