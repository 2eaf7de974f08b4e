"""The one type of measurement that the tracker takes, and how each source becomes it."""

import math
from collections.abc import Sequence

import msgspec

from cooperative.geo.angles import from_local, to_local
from cooperative.geo.box import Box
from cooperative.its import Awareness, StationType
from cooperative.perception import motion
from cooperative.perception.ego import Ego
from cooperative.perception.measurements import (
    DetectedObject,
    ObjectClass,
    RadarMount,
    RadarObject,
    RadarView,
)

UNKNOWN = 1e3  # the deviation of what a source leaves open
_BEARING_STD = 0.004  # rad: the sensor's own error and that of our heading
_ACROSS_SPEED_STD = 0.4, 0.008  # m/s, and more for each metre of range; Doppler does not measure it
_UNMEASURED_ACROSS_SPEED = 3.0  # m/s
_TWINS = 1.0  # m, and m/s, within which two objects of one scan are one thing
_CLASSES: dict[StationType, ObjectClass] = {
    StationType.PEDESTRIAN: "pedestrian",
    StationType.CYCLIST: "bicycle",
    StationType.MOPED: "motorcycle",
    StationType.MOTORCYCLE: "motorcycle",
    StationType.PASSENGER_CAR: "car",
    StationType.BUS: "truck",
    StationType.LIGHT_TRUCK: "truck",
    StationType.HEAVY_TRUCK: "truck",
}


class Measurement(msgspec.Struct, kw_only=True, gc=False):
    """An object in UTM, at the step's time. Its covariance is given by deviations along and across `axis`."""

    x: float
    y: float
    axis: float
    position_std: tuple[float, float]
    velocity: tuple[float, float] = (0.0, 0.0)  # over the ground, along and across the axis
    velocity_std: tuple[float, float] = (UNKNOWN, UNKNOWN)
    heading: float | None = None  # of the body
    yaw_rate: float | None = None
    acceleration: float | None = None
    acceleration_std: float = 0.2
    length: float | None = None
    width: float | None = None
    kind: ObjectClass = "unknown"
    source: tuple[int, int] | None = None  # one of our sensors, and its number for the object
    seen_from: tuple[float, float] | None = None  # then the place is on the near side, and not the centre
    clipped: bool = False  # it lies on the edge of the view, so the body may go on outside
    biased: bool = False  # the place is by the object's own GNSS, and has that receiver's error
    shared_std: float = 0.0  # m of the error that all its sender's reports have, and that no average removes
    existence: float | None = None  # as another station judges it

    @property
    def speed(self) -> float:
        """Without what the noise across the axis could explain."""
        return math.hypot(self.velocity[0], max(abs(self.velocity[1]) - 3 * self.velocity_std[1], 0.0))

    def could_be(self, body: Box, speed: float) -> bool:
        """Whether it may be of this vehicle, although its sender has put it elsewhere or seen only a part."""
        along, across = to_local(self.x - body.x, self.y - body.y, body.heading)
        own_speed = to_local(*self.velocity, body.heading - self.axis)[0]
        return (
            abs(along) < body.length / 2 + 3 * self.shared_std
            and abs(across) < body.width / 2 + self.shared_std
            and abs(own_speed - speed) < 2 * _TWINS + 3 * self.velocity_std[0]
        )

    def after(self, time: float) -> "Measurement":
        """Where it would be measured so much later."""
        east, north = from_local(*self.velocity, self.axis)
        return msgspec.structs.replace(self, x=self.x + east * time, y=self.y + north * time)


def from_cam(cam: Awareness, age: float) -> Measurement:
    speed = 0.0 if cam.heading is None else cam.speed or 0.0
    state = (cam.x, cam.y, speed, cam.heading or 0.0, cam.yaw_rate or 0.0, cam.acceleration or 0.0)
    x, y, speed, heading, yaw_rate, acceleration = motion.coast(state, age)
    position_std = max(cam.position_std or 0.5, 0.05) + 0.5 * age
    known = cam.speed is not None and cam.heading is not None
    across_std = 0.03 + abs(speed) * (0.005 + 0.05 * age)
    return Measurement(
        x=x,
        y=y,
        axis=heading,
        position_std=(position_std, position_std),
        velocity=(speed, 0.0),
        velocity_std=(0.03 + 0.5 * age, across_std) if known else (UNKNOWN, UNKNOWN),
        heading=None if cam.heading is None else heading,
        yaw_rate=None if cam.yaw_rate is None else yaw_rate,
        acceleration=None if cam.acceleration is None else acceleration,
        acceleration_std=0.2 + age,
        length=cam.length,
        width=cam.width,
        kind=_CLASSES.get(cam.station_type, "unknown"),
        biased=True,
    )


def from_sensor(
    sensor: int, objects: Sequence[RadarObject], age: float, mount: RadarMount, view: RadarView, ego: Ego
) -> list[Measurement]:
    """`age` is that of the scan. The result is in the order of range."""
    cos, sin = math.cos(view.heading), math.sin(view.heading)
    turn = ego.heading - view.heading
    own_forward, own_left = ego.speed * math.cos(turn), ego.speed * math.sin(turn)
    measurements = []
    for distance, found in _distinct(objects):
        left_speed = found.left_speed or 0.0
        forward = found.forward + found.forward_speed * age
        left = found.left + (left_speed - ego.yaw_rate * forward) * age
        across_std = mount.position_std + _BEARING_STD * distance
        across_speed_std = _ACROSS_SPEED_STD[0] + _ACROSS_SPEED_STD[1] * distance
        if found.left_speed is None:
            across_speed_std = _UNMEASURED_ACROSS_SPEED
        measurement = Measurement(
            x=view.x + forward * cos - left * sin,
            y=view.y + forward * sin + left * cos,
            axis=view.heading,
            position_std=(mount.position_std, across_std),
            velocity=(own_forward + found.forward_speed, own_left + left_speed),
            velocity_std=(mount.speed_std, max(across_speed_std, mount.speed_std)),
            length=_size(found.length),
            source=(sensor, found.id),
        )
        if isinstance(found, DetectedObject):
            _add_box(measurement, found, mount)
        else:
            off_edge = abs(math.atan2(found.left, found.forward)) - view.half_angle
            measurement.seen_from = view.x, view.y
            measurement.clipped = abs(off_edge) * distance < 2 * mount.position_std
        measurements.append(measurement)
    return measurements


def _size(value: float | None) -> float | None:
    return value if value is not None and 0 < value < math.inf else None


def _add_box(measurement: Measurement, found: DetectedObject, mount: RadarMount) -> None:
    measurement.width, measurement.kind = _size(found.width), found.kind
    if found.heading is not None and math.isfinite(found.heading):
        measurement.heading = measurement.axis + found.heading
    measurement.position_std = (
        _size(found.forward_std) or mount.position_std,
        _size(found.left_std) or measurement.position_std[1],
    )
    speed_std = _size(found.speed_std) or mount.speed_std
    measurement.velocity_std = speed_std, _UNMEASURED_ACROSS_SPEED if found.left_speed is None else speed_std


def _distinct(objects: Sequence[RadarObject]) -> list[tuple[float, RadarObject]]:
    """By range, without twins and without what is not a number."""
    ranged: list[tuple[float, int, RadarObject]] = [
        (math.hypot(found.forward, found.left), index, found)
        for index, found in enumerate(objects)
        if math.isfinite(found.forward + found.left + found.forward_speed + (found.left_speed or 0.0))
    ]
    ranged.sort()
    distinct: list[tuple[float, RadarObject]] = []
    for distance, _, found in ranged:
        if not _has_twin(distance, found, distinct):
            distinct.append((distance, found))
    return distinct


def _has_twin(distance: float, found: RadarObject, nearer: list[tuple[float, RadarObject]]) -> bool:
    for its_distance, kept in reversed(nearer):
        if distance - its_distance >= _TWINS:
            break
        apart = math.hypot(found.forward - kept.forward, found.left - kept.left)
        if apart < _TWINS and abs(found.forward_speed - kept.forward_speed) < _TWINS:
            return True
    return False
