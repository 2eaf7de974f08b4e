"""A scenario: its file's tables, and the whole of it once every file that it names is read."""

from typing import Annotated, Any, Literal

import msgspec

from cooperative.files.roads import RoadChoice
from cooperative.files.trace import MAX_DURATION, SpeedTrace
from cooperative.files.typed import RANGE
from cooperative.geo.junction import Turn
from cooperative.geo.road import Road
from cooperative.settings import NonNegative, Positive, Settings, Share
from cooperative.sim.conditions import (
    Fault,
    Fleet,
    RadioConditions,
    Seconds,
    SensorConditions,
    Start,
    StationId,
    Surroundings,
)
from cooperative.sim.crowd import CrowdTable
from cooperative.sim.driver.settings import OvertakeTable, PersonTable, TakeoverTable
from cooperative.sim.lights.table import LightTable
from cooperative.sim.platoon_cues import MembershipTable
from cooperative.sim.site import SiteTable
from cooperative.sim.sumo.table import SumoTable
from cooperative.stack import StackSettings, VehicleProfile
from cooperative.teammate.settings import TeammateSettings

MAX_CARS = 50
Driver = Literal["stack", "strict", "router", "one-sided", "slow", "mute", "ignoring", "human", "scripted"]
Speed = Annotated[float, msgspec.Meta(ge=0, le=70)]  # m/s
Pace = Annotated[float, msgspec.Meta(ge=1, le=70)]  # m/s
Lane = Annotated[int, msgspec.Meta(ge=1, le=13)]
_Reaction = Annotated[float, msgspec.Meta(ge=0, le=3)]
Distance = Annotated[float, msgspec.Meta(ge=-10_000, le=10_000)]


class Cue(Settings, frozen=True):
    """From `at` on, a scripted driver heads for this lane or speed."""

    at: Seconds
    lane: Lane | None = None
    speed: Speed | None = None
    acceleration: Annotated[float, msgspec.Meta(gt=0, le=12)] = 2.0  # m/s² with which the speed is reached


class VehicleTable(Settings, frozen=True):
    """Changes one of the scenario's cars; or, with a `position`, adds a vehicle."""

    label: Annotated[str, msgspec.Meta(min_length=1, max_length=40)]
    driver: Driver | None = None
    vehicle: str | None = None  # a profile
    planner: str | None = None  # "file.py:Class" or "package.module:Class"
    controller: str | None = None
    stack: dict[str, Any] = {}  # on top of the scenario's
    position: Distance | None = None  # m from the centre of the first car to its centre
    lane: Lane = 1
    speed: Speed = 0.0
    script: tuple[Cue, ...] = ()
    hidden_until: Seconds = 0.0  # no radar sees it before


class Flow(Settings, frozen=True):
    """Drivers without a radio, who arrive in one lane."""

    flow: Annotated[float, msgspec.Meta(ge=1, le=2400)]  # vehicles an hour
    speed: Pace  # that they wish for, on average
    lane: Lane = 1
    spread: Annotated[float, msgspec.Meta(ge=0, le=0.5)] = 0.1  # share by which a wish may differ
    trucks: Share = 0.0
    reaction: Annotated[tuple[_Reaction, _Reaction], RANGE] = (0.5, 1.0)  # s
    changes_lane: bool = True  # otherwise only to leave a closed lane
    politeness: Share = 0.3  # MOBIL's weight of what a lane change does to others


class RoadsideSensor(Settings, frozen=True):
    """A roadside unit that sees all round, and tells of it in CPMs."""

    position: Distance  # m from the centre of the first car
    range: Annotated[float, msgspec.Meta(ge=10, le=300)] = 100.0  # m


class MergeTable(Settings, frozen=True):
    speed_a: Pace = 80 / 3.6
    speed_b: Pace = 60 / 3.6
    cars_in_a: Annotated[int, msgspec.Meta(ge=1)] | None = None  # by default half, rounded down
    # m by which A leads B once both have slowed; the seed draws it
    lead: Annotated[tuple[Distance, Distance], RANGE] = (-15.0, 25.0)
    zone_length: Positive | None = None  # m; by default 500, and 130 for each car of platoon A
    closed_lanes: tuple[Lane, ...] | None = None  # side by side, at one edge; by default all but lane 1
    rolling: bool = False  # the platoons begin level and at the merge speed, just before the request


class Trip(Settings, frozen=True):
    """Cars of ours that set out one behind the other, on one route."""

    label: Annotated[str, msgspec.Meta(min_length=1, max_length=30)] = "C"  # they are numbered from 1
    cars: Annotated[int, msgspec.Meta(ge=1)] | None = None  # by default 1; for the first trip, all the rest
    route: RoadChoice | None = None  # by default the scenario's
    lane: Annotated[int, msgspec.Meta(ge=1, le=99)] | None = None  # by default the best for the route
    start: Annotated[tuple[NonNegative, NonNegative], RANGE] = (0.0, 0.0)  # m along it; the seed draws it
    end: Positive | None = None  # m along it; by default as far as it leaves room to stop
    speed: Pace = 130 / 3.6  # that they wish for; they keep to the limits
    rolling: bool = True  # or else they start from rest


class Swing(Settings, frozen=True):
    start: Seconds
    amplitude: Speed
    frequency: Annotated[float, msgspec.Meta(gt=0, le=5)]  # Hz


class PlatoonTable(Settings, frozen=True):
    speeds: Annotated[tuple[tuple[Seconds, Speed], ...], msgspec.Meta(min_length=1)] = ((0.0, 22.0),)
    swing: Swing | None = None  # added to the leader's set speed
    preview: bool = True  # the leader knows its speeds ahead, and so follows them closely
    settled_from: Seconds = 0.0  # the amplification is measured from here on

    def __post_init__(self) -> None:
        times = [time for time, _ in self.speeds]
        if times != sorted(set(times)):
            raise ValueError("the times in `speeds` must rise")
        if times[-1] - times[0] > MAX_DURATION:
            raise ValueError(f"`speeds` can span {MAX_DURATION:.0f} s at most")


class IntersectionTable(Settings, frozen=True):
    arms: Annotated[tuple[Literal["left", "right"], ...], msgspec.Meta(min_length=1)] = ("left", "right")
    left_turn: Turn = "straight"  # of the competitor from the left arm
    right_turn: Turn = "straight"
    priority_turn: Literal["left", "right"] = "left"
    # m from the start to the zone; the seed draws it
    run_up: Annotated[tuple[Positive, Positive], RANGE] = (60.0, 110.0)
    arrive_at: Annotated[float, msgspec.Meta(ge=2, le=600)] = 20.0  # s
    priority_delay: Annotated[float, msgspec.Meta(ge=-20, le=600)] = (
        0.0  # s by which the priority car is late
    )

    def __post_init__(self) -> None:
        if len(set(self.arms)) < len(self.arms):
            raise ValueError("each of the `arms` takes one competitor")
        if max(self.run_up) > 220:
            raise ValueError("`run_up` can be 220 m at most")


class EmergencyTable(Settings, frozen=True):
    speed: Pace = 60 / 3.6  # of the platoons
    emergency_speed: Pace = 80 / 3.6
    behind: NonNegative = 170.0  # m behind the last car at which the emergency vehicle starts


class ScenarioFile(Settings, frozen=True, kw_only=True):
    format: Literal[1]
    name: Annotated[str, msgspec.Meta(min_length=1, max_length=200)]
    kind: Literal[
        "merge",
        "platoon",
        "intersection",
        "emergency",
        "maneuvers",
        "takeover",
        "overtake",
        "signals",
        "route",
        "sumo",
        "membership",
    ]
    cars: Annotated[int, msgspec.Meta(ge=1, le=MAX_CARS)]  # all road vehicles but those of `traffic`
    conditions: str = "nominal"
    map: str = "motorway"
    route: RoadChoice = RoadChoice()  # through that map
    vehicle: str = "citroen-c4"
    driver: Driver = "stack"
    planner: str | None = None
    controller: str | None = None
    duration: Annotated[float, msgspec.Meta(ge=1, le=MAX_DURATION)] | None = None  # s at most
    radio: RadioConditions = RadioConditions()
    sensors: SensorConditions = SensorConditions()
    fleet: Fleet = Fleet()
    surroundings: Surroundings = Surroundings()
    start: Start = Start()
    roadside_id: StationId = 99  # on the air; some teams obey only ids under 100
    crowd: CrowdTable = CrowdTable()
    forgeries: tuple[Literal["roadworks", "end", "replay", "expired"], ...] = ()
    stack: StackSettings = StackSettings()
    merge: MergeTable = MergeTable()
    platoon: PlatoonTable = PlatoonTable()
    intersection: IntersectionTable = IntersectionTable()
    emergency: EmergencyTable = EmergencyTable()
    maneuvers: SiteTable = SiteTable()
    takeover: TakeoverTable = TakeoverTable()
    overtake: OvertakeTable = OvertakeTable()
    sumo: SumoTable = SumoTable()
    membership: MembershipTable = MembershipTable()
    teammate: TeammateSettings = TeammateSettings()
    person: PersonTable = PersonTable()
    vehicles: Annotated[tuple[VehicleTable, ...], msgspec.Meta(max_length=MAX_CARS)] = ()
    trips: Annotated[tuple[Trip, ...], msgspec.Meta(max_length=MAX_CARS)] = ()
    traffic: Annotated[tuple[Flow, ...], msgspec.Meta(max_length=26)] = ()
    roadside_sensors: Annotated[tuple[RoadsideSensor, ...], msgspec.Meta(max_length=20)] = ()
    lights: Annotated[tuple[LightTable, ...], msgspec.Meta(max_length=20)] = ()
    faults: Annotated[tuple[Fault, ...], msgspec.Meta(max_length=1000)] = ()
    judge: dict[str, NonNegative] = {}  # a limit for each measure that is judged; without any, no collision
    judge_under: dict[str, dict[str, NonNegative]] = {}  # in place of `judge`, by the name of the conditions
    waive: tuple[
        Literal[
            "own_collisions",
            "sumo_collisions",
            "off_road",
            "needless_braking",
            "needless_stops",
            "red_lights_run",
        ],
        ...,
    ] = ()

    def classes(self) -> list[tuple[str, str]]:
        """The role and the name of each class of the user's."""
        tables: list[ScenarioFile | VehicleTable] = [self, *self.vehicles]
        named = [(role, getattr(table, role)) for table in tables for role in ("planner", "controller")]
        return [(role, reference) for role, reference in named if reference]


class Scenario(msgspec.Struct, frozen=True, kw_only=True):
    """Complete in itself, so that it can be sent to another machine."""

    source: str  # the file, for errors
    file: ScenarioFile
    road: Road
    profiles: dict[str, VehicleProfile]  # by the name that the file gives them
    limits: dict[str, float]
    trip_roads: dict[int, Road] = {}  # of the trips that have a route of their own, by their place
    trace: SpeedTrace | None = None  # in place of the platoon's `speeds`
    outside: str = ""  # a digest of the files that SUMO reads, which a worker needs under the same paths
