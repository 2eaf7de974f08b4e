"""What a station is told about itself, and the same in the radio's frame."""

import math

import msgspec

from cooperative.geo.utm import UtmFrame

# A 95 % ellipse's semi-axis, in standard deviations of a two-dimensional Gaussian.
SIGMAS_IN_CONFIDENCE = math.sqrt(-2 * math.log(0.05))


class OwnState(msgspec.Struct, frozen=True):
    """SI units in UTM, at the centre of the box; heading anticlockwise from grid east."""

    x: float
    y: float
    heading: float
    speed: float  # negative in reverse
    acceleration: float = 0.0
    yaw_rate: float = 0.0
    length: float | None = None
    width: float | None = None
    position_std: float | None = None  # on each axis
    measured_at: float | None = None  # Unix seconds; None is now
    left_blinker: bool = False
    right_blinker: bool = False
    siren: bool = False


class Fix(msgspec.Struct, frozen=True):
    latitude: float  # degrees
    longitude: float
    bearing: float | None  # rad clockwise from true north


def to_fix(frame: UtmFrame, x: float, y: float, heading: float | None) -> Fix | None:
    """None for a place that is not on the Earth, such as NaN from a failed filter."""
    latitude, longitude = frame.to_geodetic(x, y)
    if not math.isfinite(latitude + longitude):
        return None
    if heading is None or not math.isfinite(heading):
        return Fix(latitude, longitude, None)
    return Fix(latitude, longitude, frame.bearing_from_heading(heading, latitude, longitude))


def front_bumper(frame: UtmFrame, own: OwnState) -> Fix | None:
    """The point that a vehicle reports. Without a length or a heading, the centre has to do."""
    if own.length is None or not math.isfinite(own.length + own.heading):
        return to_fix(frame, own.x, own.y, own.heading)
    ahead = own.length / 2
    return to_fix(
        frame, own.x + ahead * math.cos(own.heading), own.y + ahead * math.sin(own.heading), own.heading
    )
