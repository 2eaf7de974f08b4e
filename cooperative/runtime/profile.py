"""A drive profile: the car, its devices, its road and the scenario it takes part in."""

import datetime
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec.structs import asdict, replace

from cooperative.calibration.samples import Tuning
from cooperative.devices.canbus.database import DbcMessages
from cooperative.devices.canbus.lane_camera import LaneReader
from cooperative.devices.canbus.radar import make_object_sensors, make_radars
from cooperative.devices.canbus.settings import (
    BusSettings,
    CommandSettings,
    Corrections,
    LaneSettings,
    ObjectSettings,
    RadarSettings,
    Signals,
)
from cooperative.devices.clock import ClockSettings
from cooperative.devices.gnss.receiver import read_nmea
from cooperative.devices.gnss.solution import GnssSettings
from cooperative.devices.radio import LinkSettings
from cooperative.errors import InputError, InputErrors, Problems
from cooperative.files.plugins import check_class, load_class
from cooperative.files.profiles import read_profile, with_calibration
from cooperative.files.roads import RoadChoice, load_road
from cooperative.files.toml import Table, convert, merged, parse_assignment, read_toml
from cooperative.files.typed import sound_part
from cooperative.geo.junction import Arm, Junction, Turn
from cooperative.geo.road import Road
from cooperative.geo.utm import UtmFrame
from cooperative.its import Platoon
from cooperative.planning import Crossing, Mission
from cooperative.runtime.interface.wire import Wiring
from cooperative.runtime.interface.wiring import connect, is_mapped
from cooperative.runtime.signing import credentials_of
from cooperative.settings import Finite, Settings
from cooperative.stack import Setup, Stack, StackSettings, VehicleProfile
from cooperative.teammate.settings import TeammateSettings

_PLAIN_CAR = "citroen-c4"
_POINTS_RANGE = 70.0  # m to which a lidar's points are clustered; beyond it, no object is no free road
StationId = Annotated[int, msgspec.Meta(ge=1, le=4_294_967_295)]


class RoadTable(RoadChoice, frozen=True, kw_only=True):
    map: str  # a built-in name, a map file, OpenStreetMap, Lanelet2 or a recorded track


class CrossingTable(Settings, frozen=True, kw_only=True):
    """The organiser's orders for an intersection heat. The route through the junction is the road."""

    latitude: Annotated[float, msgspec.Meta(ge=-80, le=84)]  # where the centre lines meet
    longitude: Annotated[float, msgspec.Meta(ge=-180, le=180)]
    bearing_deg: Finite  # of traffic that comes from the left, clockwise from true north
    arm: Arm
    turn: Turn = "straight"
    arrive_at: Annotated[datetime.datetime, msgspec.Meta(tz=True)]  # when the front bumper enters the zone
    priority_id: StationId
    lane_width: Annotated[float, msgspec.Meta(ge=2, le=6)] = 3.5  # m
    zone_radius: Annotated[float, msgspec.Meta(ge=10, le=200)] = 50.0  # m

    def crossing(self) -> Crossing:
        place = self.latitude, self.longitude
        frame = UtmFrame.around(*place)
        heading = frame.heading_from_bearing(math.radians(self.bearing_deg), *place)
        junction = Junction(frame, *frame.to_grid(*place), heading, self.lane_width, self.zone_radius)
        return Crossing(junction, self.arm, self.turn, self.arrive_at.timestamp(), self.priority_id)


class MissionTable(Settings, frozen=True):
    kind: Literal["platoon", "merge", "intersection"] = "platoon"
    speed: Annotated[float, msgspec.Meta(ge=0, le=100)] = 0.0  # m/s, until the driver sets another
    platoon: Literal["none", "A", "B"] = "none"
    wait_for_start: bool = False
    crossing: CrossingTable | None = None
    membership: Literal["off", "lead", "join"] = "off"

    def __post_init__(self) -> None:
        if (self.kind == "intersection") != (self.crossing is not None):
            raise ValueError('kind = "intersection" and [mission.crossing] go together')
        if self.kind == "intersection" and self.membership != "off":
            raise ValueError('kind = "intersection" forms no platoon; take `membership` out')
        if self.kind == "merge" and self.platoon == "none":
            raise ValueError('a merge needs platoon = "A" (the lane that ends) or "B"')

    def mission(self) -> Mission:
        return Mission(
            kind=self.kind,
            speed=self.speed,
            platoon=Platoon[self.platoon.upper()],
            wait_for_start=self.wait_for_start,
            crossing=self.crossing.crossing() if self.crossing else None,
            membership=self.membership,
        )


class DriveProfile(VehicleProfile, frozen=True, kw_only=True):
    """Without `commands` the car is only listened to."""

    station_id: StationId | None = None
    credentials: str | None = None  # a station's folder from `coop pki`
    radio: LinkSettings | None = None
    gnss: GnssSettings = GnssSettings()
    can: dict[str, BusSettings] = {}
    signals: Signals = Signals()
    commands: tuple[CommandSettings, ...] = ()
    radars: tuple[RadarSettings, ...] = ()
    interface_rate: Annotated[float, msgspec.Meta(ge=25, le=200)] = 50.0  # Hz
    road: RoadTable | None = None
    mission: MissionTable = MissionTable()
    stack: StackSettings = StackSettings()
    planner: str | None = None  # "file.py:Class" or "package.module:Class"
    controller: str | None = None
    clock: ClockSettings = ClockSettings()
    teammate: TeammateSettings = TeammateSettings()
    corrections: Corrections = Corrections()
    object_sensors: tuple[ObjectSettings, ...] = ()
    lane_camera: LaneSettings | None = None

    @property
    def car(self) -> VehicleProfile:
        """Without its devices."""
        return VehicleProfile(**{name: getattr(self, name) for name in VehicleProfile.__struct_fields__})

    @property
    def senses_on_the_bus(self) -> bool:
        return any(own and own.source != "can" for own in (*self.object_sensors, self.lane_camera))

    @property
    def wiring(self) -> Wiring:
        return Wiring(
            self.can, self.signals, self.commands, self.actuation, self.geometry.wheelbase, self.corrections
        )

    @property
    def tuning(self) -> Tuning:
        gyro, wheels = (is_mapped(self.signals, name) for name in ("yaw_rate", "rear_left"))
        return Tuning(
            self.gnss.latency,
            self.gnss.stamp_latency,
            tuple(radar.latency for radar in self.radars),
            self.corrections,
            "gyro" if gyro else "wheels" if wheels else "steering",
            tuple(index for index, own in enumerate(self.object_sensors) if own.source != "points"),
        )

    def setup(self, road: Road | None = None, live: bool = False) -> Setup:
        """`road` stands in for the profile's own. Only a `live` one holds private keys."""
        mission = self.mission.mission()
        if road is None and (crossing := mission.crossing):
            road = crossing.junction.route(crossing.arm, crossing.turn)
        if road is None:
            if self.road is None:
                raise InputError('add [road], with a map or a recorded track: map = "track.nmea"')
            choice = asdict(self.road)
            road = load_road(choice.pop("map"), RoadChoice(**choice), self.sensors.antenna_left)
        return Setup(
            station_id=self.station_id or 1,
            profile=self.car,
            road=road,
            mission=mission,
            settings=self.stack,
            credentials=credentials_of(self.credentials, self.stack.radio, self.radio, live),
        )


def load_drive_profile(name: str | Path, settings: Sequence[str] = ()) -> DriveProfile:
    """Checks every name in it against the DBC files. Each of `settings` is a `KEY=VALUE`, as for `--set`."""
    profile, problems = _load(name, settings)
    problems.refuse()
    return profile


def load_for_the_road(name: str | Path, settings: Sequence[str] = ()) -> tuple[DriveProfile, Setup]:
    """Also checks what a live drive needs, and a replay does not."""
    profile, setup = load_for_the_doctor(name, settings, needs_road=True)
    assert setup is not None
    return profile, setup


def load_for_the_doctor(
    name: str | Path, settings: Sequence[str] = (), needs_road: bool = False
) -> tuple[DriveProfile, Setup | None]:
    """The devices can be checked before the road has been recorded."""
    (profile, problems), own = _load(name, settings), Problems()
    if not (profile.signals.speed or profile.signals.rear_left):
        problems.append(
            f"{name}: add the devices, and at least `speed` under [signals]; see reference-car.toml"
        )
        if not profile.can:
            problems.refuse()
    if profile.radio is not None and profile.station_id is None:
        own.append("add station_id, the number by which other cars know this one")
    if profile.gnss.source == "file":
        with own.noted():
            read_nmea(profile.gnss.path)
    if len(profile.object_sensors) < len(profile.sensors.object_sensors):
        own.append("each of sensors.object_sensors needs an [[object_sensors]] that says how it is read")
    if profile.sensors.lane_camera is not None and profile.lane_camera is None:
        own.append("sensors.lane_camera needs a [lane_camera] that says how it is read")
    fitted = replace(profile.sensors, radars=profile.sensors.radars[: len(profile.radars)])
    profile = replace(profile, sensors=fitted)
    setup = None
    if needs_road or profile.road is not None or profile.mission.crossing is not None:
        with own.noted():
            setup = profile.setup(live=True)
    Problems([*problems, *(f"{name}: {problem}" for problem in own)]).refuse()
    return profile, setup


def _load(name: str | Path, settings: Sequence[str]) -> tuple[DriveProfile, Problems]:
    """All that is sound of a profile, and all that is not."""
    (path, table), given = read_profile(name), merged(*map(parse_assignment, settings))
    table = merged(with_calibration(table | {"calibration": given.pop("calibration", "")}, path), given)
    in_keys, in_names = Problems(), Problems()
    table = sound_part(table, DriveProfile, path, in_keys)
    if in_keys:  # any car stands in for what is missing, so that the names can still be checked
        table = read_profile(_PLAIN_CAR)[1] | table
    try:
        profile = convert(table, DriveProfile, path, warn=True)
    except InputError as error:
        raise InputErrors(*in_keys or error.problems) from None
    if len(profile.radars) > len(profile.sensors.radars) and not in_keys:
        in_names.append("each of the [[radars]] needs a [[sensors.radars]] that says where it sits")
    in_names += () if in_keys else _surround_problems(profile)
    for index, command in enumerate(profile.commands):
        if command.rate and command.rate > profile.interface_rate:
            in_names.append(f"commands[{index}].rate: raise interface_rate to {command.rate:g} Hz or more")
    dbc = DbcMessages(profile.can, in_names)
    if not dbc.unread:
        with in_names.noted():
            connect(profile.wiring, dbc, whole=not in_keys)
        with in_names.noted():
            make_radars(dbc, profile.radars)
        with in_names.noted():
            make_object_sensors(dbc, profile.object_sensors)
        if profile.lane_camera is not None and profile.lane_camera.source == "can":
            with in_names.noted():
                LaneReader(profile.lane_camera, dbc)
    told = [*_joined(in_names), *_inherited(in_names, read_toml(path))]
    return profile, Problems([*in_keys, *(f"{name}: {problem}" for problem in told)])


def _surround_problems(profile: DriveProfile) -> Problems:
    problems, mounts = Problems(), profile.sensors.object_sensors
    if len(profile.object_sensors) > len(mounts):
        problems.append(
            "each of the [[object_sensors]] needs a [[sensors.object_sensors]] that says where it sits"
        )
    if profile.lane_camera is not None and profile.sensors.lane_camera is None:
        problems.append("[lane_camera] needs `lane_camera = {}` under [sensors], or a table of its errors")
    for index, (own, mount) in enumerate(zip(profile.object_sensors, mounts, strict=False)):
        if own.source == "points" and (mount.yaw_deg or mount.range > _POINTS_RANGE):
            problems.append(
                f"sensors.object_sensors[{index}]: points count in the car's axes, and only so far;"
                f" write yaw_deg = 0 and a range of at most {_POINTS_RANGE:g}"
            )
    if profile.senses_on_the_bus:
        from cooperative.teammate.network import check_endpoint  # Zenoh is slow to load

        if not profile.teammate.listen:
            problems.append('a sensor on the bus needs an endpoint: teammate.listen = ["tcp/127.0.0.1:7447"]')
        for endpoint in profile.teammate.listen:
            with problems.noted():
                check_endpoint(endpoint, profile.teammate.remote)
    return problems


def _joined(problems: Problems) -> list[str]:
    """One line for the keys that have one cause."""
    places: dict[str, list[str]] = {}
    for place, colon, cause in (problem.partition(": ") for problem in dict.fromkeys(problems)):
        places.setdefault(colon + cause, []).append(place)
    return [", ".join(own) + cause for cause, own in places.items()]


def _inherited(problems: Problems, own: Table) -> list[str]:
    keys = (re.match(r"signals\.(\w+): no DBC", problem) for problem in problems)
    if "base" in own and any(key and key[1] not in own.get("signals", ()) for key in keys):
        return [
            f'base `{own["base"]}` brings along the signals of another DBC; write base = "{_PLAIN_CAR}",'
            ' which has no devices, or remove each one with ""'
        ]
    return []


def make_stack(setup: Setup, profile: DriveProfile | None) -> Stack:
    """With the profile's own planner and controller, if it names any."""
    classes = {}
    for role in ("planner", "controller"):
        if reference := getattr(profile, role, None):
            check_class(reference, role)
            classes[role] = load_class(reference)
    return Stack(setup, **classes)
