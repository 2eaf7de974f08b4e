"""A capture as one of its stations heard it. That station's own CAMs stand in for its sensors."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from msgspec.structs import replace

from cooperative.analysis.capture import Capture
from cooperative.errors import InputError
from cooperative.geo.its_time import unwrap_generation_time
from cooperative.its import Cam, Iclcm, Platoon, read_frame
from cooperative.its.messages.cam import VehicleMotion
from cooperative.perception import GnssFix, RadarMount, WheelSpeeds
from cooperative.planning import Mission
from cooperative.runtime.profile import DriveProfile, MissionTable
from cooperative.runtime.replay.timeline import (
    as_if_engaged,
    in_steps,
    shift_into_era,
    steady,
    without_sensors,
)
from cooperative.runtime.replay.track_road import road_from
from cooperative.stack import Inputs, Setup

_OLDEST_CAM = 1.0  # s; beyond it the station's clock is not the recorder's
_HELD = 1.5  # s for which a CAM's speed stands in for the wheels
_GNSS_AGE = 2.5  # s; a station may send once a second, and one frame may be lost
_LEAST_STD, _USUAL_STD = 0.1, 1.5  # m
_SPEED_STD = 0.1  # m/s, of a speed that is carried forward
_MAX_TRACKS, _MAX_PLACES = 64, 200_000


@dataclass
class _Seen:
    places: list[tuple[float | None, float | None]] = field(default_factory=list)
    lanes: Counter[int] = field(default_factory=Counter)  # in the order in which it drove them


def sender_of(frame: bytes) -> int | None:
    message = read_frame(frame).message
    return None if message is None else message.station_id


class AsStation:
    """The stack's time is the capture's plus `shift`."""

    def __init__(self, capture: Capture, station_id: int | None, profile: DriveProfile) -> None:
        self.notes: list[str] = []
        self._capture, self._profile = capture, profile
        self._seen: dict[int, _Seen] = {}
        self._motion: VehicleMotion | None = None  # the station's first
        self._platoon, self._top_speed, self._merges = Platoon.NONE, 0.0, False
        self._has_start = False
        cams: Counter[int] = Counter()
        for frame in capture:
            message = read_frame(frame.ethernet).message
            if isinstance(message, Cam) and _motion(message):
                cams[message.station_id] += 1
            if isinstance(message, Cam | Iclcm):
                self._survey(message, station_id)
        if station_id is None or station_id not in cams:
            name, known = capture.names[0], ", ".join(str(number) for number, _ in cams.most_common(12))
            if not cams:
                raise InputError(f"{name}: no vehicle sends a CAM with a position; --send plays it to a link")
            raise InputError(f"{name}: add --send HOST:PORT, or --station with one of the vehicles {known}")
        self.station_id = station_id
        self.shift = shift_into_era(capture.start or 0.0)
        self.notes += capture.warnings

    def _survey(self, message: Cam | Iclcm, station_id: int | None) -> None:
        own = message.station_id == station_id
        if own or (isinstance(message, Iclcm) and len(self._seen) < _MAX_TRACKS):
            self._seen.setdefault(message.station_id, _Seen())
        seen = self._seen.get(message.station_id, _Seen())
        if isinstance(message, Iclcm):
            seen.lanes.update([message.lane] if message.lane else [])
            self._merges |= message.merge_request
            self._has_start |= message.start_platoon is not None
            if own and self._platoon == Platoon.NONE and message.platoon in (Platoon.A, Platoon.B):
                self._platoon = Platoon(message.platoon)
        elif motion := _motion(message):
            if len(seen.places) < _MAX_PLACES:
                seen.places.append((message.position.latitude, message.position.longitude))
            if own:
                self._motion = self._motion or motion
                self._top_speed = max(self._top_speed, motion.speed or 0.0)

    def setup(self) -> Setup:
        """What the profile leaves open is taken from the station's own messages."""
        profile, road, motion = self._profile, None, self._motion or VehicleMotion()
        if profile.road is None and profile.mission.crossing is None:
            # A track with a lane change in it would bend the road.
            own = self._seen[self.station_id]
            steady_cars = (
                seen for seen in (own, *self._seen.values()) if len(seen.lanes) == 1 and seen.places
            )
            guide = next(steady_cars, own) if own.lanes else own
            road = road_from(guide.places, motion.bearing, self.notes, next(iter(guide.lanes), 1))
        setup = profile.setup(road)
        if profile.mission == MissionTable():
            merges = self._merges and self._platoon != Platoon.NONE
            mission = Mission(
                kind="merge" if merges else "platoon",
                speed=self._top_speed,
                platoon=self._platoon,
                wait_for_start=self._has_start and not motion.speed,
            )
            setup = replace(setup, mission=mission)
        car = setup.profile
        length, width = motion.length or car.geometry.length, motion.width or car.geometry.width
        sensors = replace(
            car.sensors,
            antenna_forward=length / 2,
            antenna_left=0.0,
            wheel_speed_std=_SPEED_STD,
            radars=car.sensors.radars or (RadarMount(length / 2),),
        )
        car = replace(car, geometry=replace(car.geometry, length=length, width=width), sensors=sensors)
        settings = without_sensors(setup.settings, radar=True, wheels=True)
        settings = replace(settings, health=replace(settings.health, gnss_age=_GNSS_AGE))
        return replace(setup, station_id=self.station_id, profile=car, settings=settings)

    def steps(self) -> Iterator[tuple[float, Inputs]]:
        motion, measured_at = VehicleMotion(), 0.0
        frames = steady((frame.time + self.shift, frame.ethernet) for frame in self._capture)
        for now, arrivals in in_steps(frames):
            heard, fix = [], None
            for stamp, frame in arrivals:
                cam = read_frame(frame).message
                if cam is None or cam.station_id != self.station_id:
                    heard.append(frame)
                elif isinstance(cam, Cam) and (told := _motion(cam)):
                    fix = _fix(stamp, cam, told)
                    motion, measured_at = told, fix.time
            wheels = None
            if motion.speed is not None and now - measured_at < _HELD:
                speed = max(motion.speed + (motion.acceleration or 0.0) * (now - measured_at), 0.0)
                speed = -speed if motion.reversing else speed
                # Without a yaw rate, equal wheels say "straight", and the courses correct that.
                wheels = WheelSpeeds(now, speed, speed, motion.yaw_rate)
            yield now, Inputs(frames=tuple(heard), fix=fix, wheels=wheels, report=as_if_engaged(now))


def _motion(cam: Cam) -> VehicleMotion | None:
    placed = cam.position.latitude is not None and cam.position.longitude is not None
    return cam.high_frequency if placed and isinstance(cam.high_frequency, VehicleMotion) else None


def _fix(arrival: float, cam: Cam, motion: VehicleMotion) -> GnssFix:
    position, made = cam.position, unwrap_generation_time(cam.generation_delta_time, arrival)
    std = _USUAL_STD if position.semi_major is None else min(max(position.semi_major / 2, _LEAST_STD), 20.0)
    stamp = min(made, arrival) if abs(arrival - made) < _OLDEST_CAM else arrival
    return GnssFix(
        stamp, position.latitude or 0.0, position.longitude or 0.0, std, motion.speed, motion.bearing
    )
