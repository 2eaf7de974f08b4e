"""A received CAM in the stack's frame: UTM, the centre of the box, anticlockwise from grid east."""

import math

import msgspec

from cooperative.geo.utm import UtmFrame
from cooperative.its.messages.cam import Cam, VehicleMotion
from cooperative.its.messages.codes import Lights, StationType, Warnings
from cooperative.its.messages.common import Position
from cooperative.its.services.own_state import SIGMAS_IN_CONFIDENCE

LARGEST_CONFIDENCE = 40.94  # m; the wire says only "more than this"

_NO_MOTION = VehicleMotion()


class Awareness(msgspec.Struct, frozen=True):
    station_id: int
    station_type: StationType
    generated_at: float  # Unix seconds by the sender's clock, so perhaps in the future
    x: float
    y: float
    heading: float | None = None
    speed: float | None = None  # negative in reverse
    acceleration: float | None = None
    yaw_rate: float | None = None
    length: float | None = None
    width: float | None = None
    position_std: float | None = None  # along the worse axis
    # Only a CAM with the low-frequency container tells these, about two a second.
    left_blinker: bool | None = None
    right_blinker: bool | None = None
    siren: bool | None = None


def to_grid(
    frame: UtmFrame, position: Position, bearing: float | None
) -> tuple[float, float, float | None] | None:
    """x, y and heading. None without a position, or with one too far round the Earth for this zone."""
    latitude, longitude = position.latitude, position.longitude
    if latitude is None or longitude is None:
        return None
    x, y = frame.to_grid(latitude, longitude)
    if not math.isfinite(x + y):
        return None
    return x, y, None if bearing is None else frame.heading_from_bearing(bearing, latitude, longitude)


def to_awareness(cam: Cam, frame: UtmFrame, generated_at: float) -> Awareness | None:
    """Without a length or a heading, the position stays at the front bumper."""
    motion = cam.high_frequency if isinstance(cam.high_frequency, VehicleMotion) else _NO_MOTION
    pose = to_grid(frame, cam.position, motion.bearing)
    if pose is None:
        return None
    x, y, heading = pose
    if heading is not None and motion.length is not None:
        x -= motion.length / 2 * math.cos(heading)
        y -= motion.length / 2 * math.sin(heading)
    radius, status = cam.position.semi_major, cam.low_frequency
    siren = None
    if status is not None or cam.special is not None:
        siren = bool(getattr(cam.special, "warnings", 0) & Warnings.SIREN)
    return Awareness(
        cam.station_id,
        cam.station_type,
        generated_at,
        x,
        y,
        heading,
        speed=-motion.speed if motion.speed and motion.reversing else motion.speed,
        acceleration=motion.acceleration,
        yaw_rate=motion.yaw_rate,
        length=motion.length,
        width=motion.width,
        position_std=min(radius, LARGEST_CONFIDENCE) / SIGMAS_IN_CONFIDENCE if radius else None,
        left_blinker=None if status is None else Lights.LEFT_TURN in status.lights,
        right_blinker=None if status is None else Lights.RIGHT_TURN in status.lights,
        siren=siren,
    )
