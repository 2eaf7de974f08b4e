"""What a recording holds. A change that an older release could misread needs a new `FORMAT`."""

from collections.abc import Iterable
from typing import Any

import msgspec
import numpy as np
from msgspec import inspect

from cooperative.actuation import ControlCommand, InterfaceOutputs, StateCommand
from cooperative.calibration.samples import Driving, Tuning
from cooperative.devices.canbus.bus import EXTENDED
from cooperative.events import Event
from cooperative.geo.road import SPACING, Layout, Road
from cooperative.geo.utm import UtmFrame
from cooperative.its.security.credentials import PublicCredentials
from cooperative.planning import Mission, Scene
from cooperative.runtime.interface.wire import Traffic
from cooperative.stack import Inputs, Level, Outputs, Setup, StackSettings, VehicleProfile
from cooperative.stack.engaging import EngagingSettings

FORMAT = 2
SETUP = "setup.msgpack"  # the attachment
INPUTS, OUTPUTS, EVENTS, SCENE, VEHICLE = "/inputs", "/outputs", "/events", "/scene", "/vehicle"
CAN, DRIVER, CLOCK = "/can", "/driver", "/clock"  # from format 2 on
EXACT_INPUTS = "/inputs/msgpack"  # for a step that JSON cannot hold, such as one with a NaN


class Step(msgspec.Struct, frozen=True):
    now: float
    inputs: Inputs


class Decided(msgspec.Struct, frozen=True):
    """The outputs that a replay must reproduce."""

    control: ControlCommand | None
    state: StateCommand | None
    level: Level
    plan: str
    events: tuple[Event, ...]
    frames: tuple[bytes, ...]

    @classmethod
    def of(cls, outputs: Outputs) -> "Decided":
        plan = outputs.plan.state if outputs.plan else ""
        return cls(outputs.control, outputs.state, outputs.level, plan, outputs.events, outputs.frames)


class CanFrame(msgspec.Struct, frozen=True):
    bus: str
    time: float
    id: int
    extended: bool
    data: str  # in hexadecimal
    sent: bool


class CanFrames(msgspec.Struct, frozen=True):
    """All of one step."""

    frames: list[CanFrame]

    @classmethod
    def of(cls, traffic: Iterable[Traffic]) -> "CanFrames":
        return cls(
            [
                CanFrame(lot.bus, time, key & ~EXTENDED, key >= EXTENDED, data.hex(), lot.sent)
                for lot in traffic
                for time, key, data in lot.frames
            ]
        )


class Dating(msgspec.Struct, frozen=True):
    trusts_stamps: bool  # fixes are dated by their own time, and not by their arrival


class Devices(msgspec.Struct, frozen=True):
    """What the devices did in a step, beside what the stack got of it."""

    traffic: list[Traffic] = []
    driving: list[Driving] = []
    trusts_stamps: bool = False


TOPICS = {INPUTS: Step, OUTPUTS: Decided, EVENTS: Event, SCENE: Scene, VEHICLE: InterfaceOutputs}
TOPICS |= {CAN: CanFrames, DRIVER: Driving, CLOCK: Dating}


class StoredSetup(msgspec.Struct, frozen=True, kw_only=True):
    """Complete in itself: a replay needs neither the profile nor the map."""

    format: int = FORMAT
    station_id: int
    profile: VehicleProfile
    mission: Mission
    settings: StackSettings
    classes: tuple[str, ...]  # a user's own planner or controller, by name only
    frame: UtmFrame
    layout: Layout
    line: bytes  # x, y and heading of each sample of the road, as little-endian doubles
    tuning: Tuning | None = None  # from format 2 on
    credentials: PublicCredentials | None = None  # never a private key

    @classmethod
    def of(cls, setup: Setup, classes: tuple[str, ...], tuning: Tuning | None = None) -> "StoredSetup":
        road = setup.road
        samples = [
            road.pose(index * SPACING, lateral) for index, lateral in enumerate(road.laterals.tolist())
        ]
        return cls(
            station_id=setup.station_id,
            profile=setup.profile,
            mission=setup.mission,
            settings=setup.settings,
            classes=classes,
            frame=road.frame,
            layout=road.layout,
            line=np.array(samples, "<f8").tobytes(),
            tuning=tuning,
            credentials=setup.credentials.public() if setup.credentials else None,
        )

    def setup(self) -> Setup:
        x, y, heading = np.frombuffer(self.line, "<f8").reshape(-1, 3).T
        settings = self.settings
        if self.format == 1:  # that stack had no such checks
            settings = msgspec.structs.replace(settings, engaging=EngagingSettings(checked=False))
        return Setup(
            station_id=self.station_id,
            profile=self.profile,
            road=Road(self.frame, x, y, heading, self.layout),
            mission=self.mission,
            settings=settings,
            credentials=self.credentials.without_keys() if self.credentials else None,
        )


def plain_schema(info: inspect.Type) -> dict[str, Any]:
    """A JSON schema with one type a field and no references, as viewers want it."""
    if isinstance(info, inspect.Metadata):
        return plain_schema(info.type)
    if isinstance(info, inspect.UnionType):
        return plain_schema(next(option for option in info.types if not isinstance(option, inspect.NoneType)))
    if isinstance(info, inspect.StructType):
        fields = {field.encode_name: plain_schema(field.type) for field in info.fields}
        # Foxglove takes no array of arrays, so such a field is recorded but not offered for plotting.
        flat = {name: one for name, one in fields.items() if one.get("items", {}).get("type") != "array"}
        return {"type": "object", "properties": flat}
    if isinstance(info, inspect.CollectionType | inspect.TupleType):
        items = plain_schema(
            info.item_type if isinstance(info, inspect.CollectionType) else info.item_types[0]
        )
        items.pop("contentEncoding", None)  # Foxglove takes none in an array, so there it stays text
        return {"type": "array", "items": items}
    if isinstance(info, inspect.BytesType):
        return {"type": "string", "contentEncoding": "base64"}
    if isinstance(info, inspect.BoolType):
        return {"type": "boolean"}
    numbered = isinstance(info, inspect.EnumType) and issubclass(info.cls, int)
    return {
        "type": "number" if numbered or isinstance(info, inspect.IntType | inspect.FloatType) else "string"
    }
