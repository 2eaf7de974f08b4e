"""The CAN tables of a drive profile."""

from typing import Annotated, Literal

import msgspec

from cooperative.settings import Finite, NonNegative, Positive, Settings

Algorithm = Literal["crc8-j1850", "crc8-autosar", "sum", "xor", "toyota"]


class BusSettings(Settings, frozen=True):
    """`[can.NAME]`."""

    interface: str = "socketcan"  # any of python-can's
    channel: str | int = "can0"
    bitrate: Annotated[int, msgspec.Meta(gt=0)] | None = None
    options: dict[str, str | int | float | bool] = {}  # further arguments of that interface
    dbc: tuple[str, ...] = ()
    # Every message that has a signal of such a name is checked when read and completed when sent.
    counter: str | None = None
    checksum: str | None = None
    algorithm: Algorithm = "crc8-j1850"

    def __post_init__(self) -> None:
        if self.interface.lower() == "socketcand" and not {"host", "port"} <= self.options.keys():
            raise ValueError('socketcand needs options = { host = "127.0.0.1", port = 29536 }')


class Reading(Settings, frozen=True):
    """A signal to read. Its value is put in SI by its DBC unit, then scaled and offset."""

    signal: str
    scale: Finite = 1.0
    offset: Finite = 0.0
    values: dict[str, int] = {}  # for a gear, blinker, light or wiper: the raw number of each state
    max_age: Positive | None = None  # s after which it counts as lost


class Writing(Settings, frozen=True):
    """A quantity to send: scaled and offset, then put in the signal's DBC unit."""

    quantity: str
    scale: Finite = 1.0
    offset: Finite = 0.0
    values: dict[str, int] = {}


Source = str | Reading | bool | float | None  # a number or a boolean is a constant; "" is no signal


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
    takeover: tuple[str, ...] = ()  # flags by which a drive-by-wire kit reports the driver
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


class CommandSettings(Settings, frozen=True):
    """`[[commands]]`: one message to the car. A signal that is left out is sent as raw 0."""

    message: str
    signals: dict[str, str | float | Writing] = {}  # a quantity's name, or a constant
    when: Literal["always", "engaged", "engaging", "releasing"] = "always"


class RadarSettings(Settings, frozen=True):
    """`[[radars]]`, in the order of `[[sensors.radars]]`, which says where each one sits."""

    bus: str
    kind: Literal["ars408", "tracks"] = "ars408"
    latency: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0  # s from measuring to a scan's first frame
    # m across, and twice that lengthways: objects this close, at one speed, are one vehicle reported twice
    merge_within: NonNegative = 0.0
    # ars408
    sensor_id: Annotated[int, msgspec.Meta(ge=0, le=7)] = 0
    send_motion: bool = True  # it needs our speed and yaw rate to tell what stands from what moves
    # tracks: a message a track, and the names of its signals
    messages: str = ""  # with * or ?, such as "TRACK_*"
    forward: str | Reading | None = None  # m
    left: str | Reading | None = None
    distance: str | Reading | None = None  # m; with `azimuth`, in place of `forward` and `left`
    azimuth: str | Reading | None = None  # rad, left positive
    forward_speed: str | Reading | None = None  # m/s, relative
    left_speed: str | Reading | None = None
    valid: str | Reading | None = None  # 0 for an empty slot
    new: str | Reading | None = None  # not 0 when the slot has passed to another object

    def __post_init__(self) -> None:
        placed = (self.forward and self.left) or (self.distance and self.azimuth)
        if self.kind == "tracks" and not (self.messages and placed and self.forward_speed):
            raise ValueError(
                "tracks need `messages`, `forward_speed`, and `forward` + `left` or `distance` + `azimuth`"
            )
