"""The CAN tables of a drive profile."""

from typing import Annotated, Literal

import msgspec

from cooperative.settings import Finite, NonNegative, Positive, Settings

Byte = Annotated[int, msgspec.Meta(ge=0, le=255)]
Word = Annotated[int, msgspec.Meta(ge=0)]
Rate = Annotated[float, msgspec.Meta(ge=0.01, le=200)]
RawNumbers = dict[str, int | tuple[int, ...]]


class Crc(Settings, frozen=True):
    """A CRC that no catalogue names. It is as wide as its signal."""

    polynomial: Word
    initial: Word = 0
    reflected: bool = False
    final_xor: Word = 0


Algorithm = str | Crc  # the name of one of ours or of a catalogue's CRC, or "file.py:function"


class Protection(Settings, frozen=True):
    """`[can.NAME.messages.MESSAGE]`. A key that is left out is the bus's; "" says that there is none."""

    counter: str | None = None
    counter_range: tuple[Word, Word] | None = None  # first and last; by default the DBC's
    complement: str | None = None  # the counter with every bit turned over
    checksum: str | None = None
    algorithm: Algorithm | None = None
    data_id: tuple[Byte, ...] = ()  # goes into the checksum before the data, and is not sent


class BusSettings(Settings, frozen=True):
    """`[can.NAME]`."""

    interface: str = "socketcan"  # any of python-can's
    channel: str | int = "can0"
    bitrate: Annotated[int, msgspec.Meta(gt=0)] | None = None
    options: dict[str, str | int | float | bool] = {}  # further arguments of that interface
    dbc: tuple[str, ...] = ()
    # Every message that has a signal of such a name is checked when read and completed when sent.
    # The names may hold * and ?.
    counter: str | None = None
    checksum: str | None = None
    algorithm: Algorithm = "crc8-j1850"
    complement: str | None = None
    messages: dict[str, Protection] = {}  # by a message's name, which may hold * and ? too
    bitrate_switch: bool = False  # CAN FD data goes at the faster rate; SocketCAN needs options.fd
    frame_gap: Annotated[float, msgspec.Meta(ge=0, le=0.002)] = 0.0  # s between two frames that we send

    def __post_init__(self) -> None:
        if self.interface.lower() == "socketcand" and not {"host", "port"} <= self.options.keys():
            raise ValueError('socketcand needs options = { host = "127.0.0.1", port = 29536 }')


class Reading(Settings, frozen=True):
    """A signal to read. Its value is put in SI by its unit, then scaled and offset."""

    signal: str
    scale: Finite = 1.0  # other than 1 or -1, it also converts a unit that is not known
    offset: Finite = 0.0
    values: RawNumbers = {}  # of each state of a gear, blinker, light or wiper; or of a flag's `on`
    max_age: Positive | None = None  # s after which it counts as lost
    unit: str | None = None  # in place of the DBC's
    tyre_radius: Annotated[float, msgspec.Meta(ge=0.1, le=1.5)] | None = None  # m, for rad/s or rpm
    unavailable: tuple[int, ...] = ()  # raw numbers that are no measurement, besides those the DBC names
    valid: str | None = None  # a flag of the same message, without which the value is no measurement


class Writing(Settings, frozen=True):
    """A quantity to send: scaled and offset, then put in the signal's unit."""

    quantity: str
    scale: Finite = 1.0
    offset: Finite = 0.0
    values: RawNumbers = {}
    unit: str | None = None


Source = str | Reading | bool | float | None  # a number or a boolean is a constant; "" is no signal
Flags = tuple[str | Reading, ...]


class Signals(Settings, frozen=True):
    """`[signals]`: where the car tells each thing, as "MESSAGE.SIGNAL"."""

    speed: Source = None  # m/s; by default the mean of the rear wheels
    rear_left: Source = None  # m/s
    rear_right: Source = None
    yaw_rate: Source = None  # rad/s, left positive
    steering_wheel_angle: Source = None  # rad, left positive
    steering_motor_position: Source = None  # encoder steps
    accelerator_voltage: Source = None  # V, channel A of the driver's pedal...
    accelerator: Source = None  # ...or its share of the travel
    brake_pressure: Source = None  # in the unit of the brake curve...
    brake_pressed: Source = None  # ...or a switch that only the driver's foot closes
    takeover: Flags = ()  # by which a drive-by-wire kit reports the driver
    steering_switch: Source = None
    pedal_switch: Source = None
    gear: Source = None
    blinker: Source = None
    headlight: Source = None
    wiper: Source = None
    hand_brake: Source = None
    horn: Source = None
    fuel: Source = None  # share of the tank
    # What the driver is working by hand
    driver_gear: Source = None
    driver_blinker: Source = None
    driver_headlight: Source = None
    driver_wiper: Source = None
    driver_hand_brake: Source = None
    driver_horn: Source = None
    # What the driver asks of the stack
    engage: Source = None  # a button
    cancel: Source = None  # a button
    set_speed: Source = None  # m/s
    set_speed_valid: Source = None
    set_speed_rate: Source = None  # m/s²
    test_brake: Source = None  # m/s²
    pseudonym: Source = None  # a station id; 0 is none
    # What a drive-by-wire kit tells
    brake: Source = None  # share of the travel by which the driver's own foot presses the brake
    kit_enabled: Flags = ()  # all are set while it obeys us
    kit_fault: Flags = ()  # any is set when it has a fault


class Corrections(Settings, frozen=True):
    """`[corrections]`: the small errors of the car's own signals, as `coop calibrate` finds them."""

    wheel_scale: Annotated[float, msgspec.Meta(ge=0.8, le=1.25)] = 1.0  # true speed over the told one
    # Share by which the right rear wheel reads faster than the left on a straight
    wheel_imbalance: Annotated[float, msgspec.Meta(ge=-0.1, le=0.1)] = 0.0
    yaw_rate_bias: Annotated[float, msgspec.Meta(ge=-0.2, le=0.2)] = 0.0  # rad/s told on a straight
    steering_offset: Annotated[float, msgspec.Meta(ge=-1, le=1)] = 0.0  # rad told on a straight


class CommandSettings(Settings, frozen=True):
    """`[[commands]]`: one message to the car. A signal that is left out is sent as raw 0."""

    message: str
    signals: dict[str, str | float | Writing] = {}  # a quantity's name, or a constant
    when: Literal["always", "engaged", "engaging", "releasing", "clearing"] = "always"
    rate: Rate | None = None  # Hz; by default in every step of the interface


class RadarMessage(Settings, frozen=True):
    """`[[radars.send]]`: one message that a radar needs, whether or not the car is commanded."""

    message: str
    signals: dict[str, str | float | Writing] = {}
    when: Literal["always", "silent"] = "always"  # "silent": only while no scan comes, as to wake it
    rate: Annotated[float, msgspec.Meta(ge=0.01, le=25)] = 25.0  # Hz; the stack's steps send it


class TrackSettings(Settings, frozen=True):
    """What radars and other sensors of objects share."""

    bus: str
    latency: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0  # s from measuring to a scan's first frame
    # m across, and twice that lengthways: objects this close, at one speed, are one vehicle reported twice
    merge_within: NonNegative = 0.0
    # A message a track, with * or ?, such as "TRACK_*"; or one such name for each of a track's messages
    messages: str | tuple[str, ...] = ""
    forward: str | Reading | None = None  # m
    left: str | Reading | None = None
    distance: str | Reading | None = None  # m; with `azimuth`, in place of `forward` and `left`
    azimuth: str | Reading | None = None  # rad, left positive
    forward_speed: str | Reading | None = None  # m/s, relative
    left_speed: str | Reading | None = None
    valid: str | Reading | None = None  # 0 for an empty slot
    new: str | Reading | None = None  # not 0 when the slot has passed to another object
    id: str | Reading | None = None  # the sensor's own number for an object, if that moves between slots
    range_rate: str | Reading | None = None  # m/s along the line of sight, in place of `forward_speed`
    faults: Flags = ()  # "MESSAGE.SIGNAL"; while one is set, no scan is believed
    send: tuple[RadarMessage, ...] = ()

    def _need_tracks(self) -> None:
        placed = (self.forward and self.left) or (self.distance and self.azimuth)
        if not (self.messages and placed and (self.forward_speed or self.range_rate)):
            raise ValueError(
                "tracks need `messages`, `forward_speed` or `range_rate`,"
                " and `forward` + `left` or `distance` + `azimuth`"
            )


class RadarSettings(TrackSettings, frozen=True):
    """`[[radars]]`, in the order of `[[sensors.radars]]`, which says where each one sits."""

    kind: Literal["ars408", "tracks"] = "ars408"
    # ars408
    sensor_id: Annotated[int, msgspec.Meta(ge=0, le=7)] = 0
    send_motion: bool = True  # it needs our speed and yaw rate to tell what stands from what moves

    def __post_init__(self) -> None:
        if self.kind == "tracks":
            self._need_tracks()


class ObjectSettings(TrackSettings, frozen=True):
    """`[[object_sensors]]`, in the order of `[[sensors.object_sensors]]`, which says where each one sits."""

    bus: str = ""
    source: Literal["can", "teammate", "points"] = "can"  # the last two are topics of the teammate bus
    height: Annotated[float, msgspec.Meta(ge=0.2, le=5)] | None = None  # m above the road, for points
    point: Literal["centre", "near_end"] | None = None  # of a box, that its place is told by
    length: str | Reading | None = None  # m
    width: str | Reading | None = None
    heading: str | Reading | None = None  # rad from the sensor's axis, anticlockwise
    object_class: str | Reading | None = None  # its states: car, truck, motorcycle, bicycle, pedestrian

    def __post_init__(self) -> None:
        if (self.source == "points") != (self.height is not None):
            raise ValueError('source = "points" and `height`, in metres above the road, go together')
        if self.source != "can":
            _refuse_can_keys(self)
        elif not self.bus:
            raise ValueError('name its CAN `bus`, or write source = "teammate" or "points"')
        else:
            self._need_tracks()
            if self.point is None:
                raise ValueError('say which `point` of a box the sensor tells: "centre" or "near_end"')
            if self.point == "near_end" and not self.length:
                raise ValueError('point = "near_end" needs `length`, to find the centre')


class LaneSettings(Settings, frozen=True):
    """`[lane_camera]`. Each signal is "MESSAGE.SIGNAL"."""

    source: Literal["can", "teammate"] = "can"
    bus: str = ""
    latency: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0  # s from measuring to the first frame
    left: str | Reading | None = None  # m from the middle of the car to the line on its left
    right: str | Reading | None = None  # m to the one on its right, positive too
    heading: str | Reading | None = None  # rad of the car against the lines, anticlockwise

    def __post_init__(self) -> None:
        if self.source != "can":
            _refuse_can_keys(self)
        elif not (self.bus and self.left and self.right):
            raise ValueError('name its CAN `bus`, `left` and `right`, or write source = "teammate"')


def _refuse_can_keys(table: ObjectSettings | LaneSettings) -> None:
    given = (key for key, value in msgspec.structs.asdict(table).items() if value)
    if unused := [key for key in given if key not in ("source", "latency", "height")]:
        raise ValueError(f'`{unused[0]}` is only for source = "can"; remove it')
