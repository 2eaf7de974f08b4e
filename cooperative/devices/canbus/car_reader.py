"""What the car says on its buses, as the interface's feedback, wheel speeds and the driver's wishes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import msgspec

from cooperative.actuation import Blinker, Calibration, CarFeedback, DriverControls, Gear, Headlight, Wiper
from cooperative.devices.canbus.bus import Frame
from cooperative.devices.canbus.codec import Codec
from cooperative.devices.canbus.database import DbcMessages
from cooperative.devices.canbus.settings import Reading, Signals
from cooperative.devices.canbus.states import STATES, numbering, refuse_values
from cooperative.devices.canbus.units import to_si
from cooperative.errors import InputError

MAX_AGE = 0.25  # s, of a signal that driving depends on
_SLOW_AGE = 2.5  # s, of the others; many cars tell their gear once a second
# Without a fresh value of each of these that is mapped, the interface stops the car.
_VITAL = (
    *("speed", "steering_wheel_angle", "steering_motor_position", "accelerator_voltage", "accelerator"),
    *("brake_pressure", "brake_pressed", "takeover", "steering_switch", "pedal_switch"),
)
_WHEELS = ("rear_left", "rear_right")


class WheelSample(NamedTuple):
    time: float
    rear_left: float
    rear_right: float
    yaw_rate: float | None


class Wishes(msgspec.Struct, frozen=True):
    engage_at: float = -math.inf  # when that button was last pressed
    cancel_at: float = -math.inf
    set_speed: float | None = None
    set_speed_rate: float = 0.0
    test_brake: float | None = None
    pseudonym: int | None = None


@dataclass(slots=True)
class MappedSignal:
    """One mapped signal, and its last value."""

    name: str
    codec: Codec
    signal: str
    scale: float
    offset: float
    states: dict[float, int] | None
    signed: bool
    max_age: float
    vital: bool
    value: float | None = None
    time: float = -math.inf
    rose_at: float = -math.inf  # a button that is already down at the start was not pressed
    count: int = 0


class CarReader:
    def __init__(
        self, dbc: DbcMessages, signals: Signals, calibration: Calibration, wheelbase: float
    ) -> None:
        self.taps: dict[str, MappedSignal] = {}
        self._calibration, self._wheelbase = calibration, wheelbase
        self._constants: dict[str, float] = {}
        self._routes: dict[tuple[str, int], tuple[Codec, list[MappedSignal]]] = {}
        self._samples: list[WheelSample] = []
        sources = msgspec.structs.asdict(signals)
        sources |= {f"takeover[{index}]": name for index, name in enumerate(sources.pop("takeover"))}
        for name, source in sources.items():
            if isinstance(source, str | Reading):
                if source:
                    self._tap(dbc, name, Reading(source) if isinstance(source, str) else source)
            elif source is not None:
                if (kind := STATES.get(name.removeprefix("driver_"))) and source not in set(kind):
                    raise InputError(f"signals.{name}: {source:g} is no such state; map a signal instead")
                self._constants[name] = float(source)
        if "accelerator" in self.taps:  # a constant must not hide the driver's foot
            self._constants.pop("accelerator_voltage", None)
        if sum(name in self.taps for name in _WHEELS) == 1:
            raise InputError("signals: map both `rear_left` and `rear_right`, or only `speed`")
        self._odometer = self.taps.get("rear_left") or self.taps.get("speed")
        for name in () if "speed" in self.taps else self.taps.keys() & _WHEELS:
            self.taps[name].vital = True
        self._vital = [tap for tap in self.taps.values() if tap.vital]
        self._takeovers = [tap for name, tap in self.taps.items() if name.startswith("takeover")]

    def _tap(self, dbc: DbcMessages, name: str, reading: Reading) -> None:
        place = f"signals.{name}"
        message, dot, signal_name = reading.signal.rpartition(".")
        if not dot:
            raise InputError(f"{place}: write `{reading.signal}` as MESSAGE.SIGNAL")
        codec = dbc.codec(message, place)
        codec, taps = self._routes.setdefault((codec.bus, codec.key), (codec, []))
        signal, states = codec.signal(signal_name, place), None
        if kind := STATES.get(name.removeprefix("driver_")):
            states = {
                float(raw): state for state, raw in numbering(kind, signal, reading.values, place).items()
            }
        else:
            refuse_values(reading.values, place)
        vital = name.partition("[")[0] in _VITAL
        max_age = reading.max_age or (MAX_AGE if vital or name in (*_WHEELS, "yaw_rate") else _SLOW_AGE)
        scale = to_si(signal, name, reading.scale, place) * reading.scale
        tap = MappedSignal(
            name, codec, signal.name, scale, reading.offset, states, signal.is_signed, max_age, vital
        )
        self.taps[name] = tap
        taps.append(tap)

    @property
    def buses(self) -> set[str]:
        return {bus for bus, _ in self._routes}

    def missing_to_drive(self) -> list[str]:
        """What must be mapped before the car may be commanded. No constant stands in for the driver."""
        taps, known = self.taps.keys(), self.taps.keys() | self._constants.keys()
        needs = {
            "`speed`": self._odometer is not None,
            "`steering_wheel_angle`": "steering_wheel_angle" in taps,
            "`accelerator` or `takeover`": self._takeovers or taps & {"accelerator", "accelerator_voltage"},
            "`brake_pressure` or `takeover`": self._takeovers or taps & {"brake_pressure", "brake_pressed"},
        } | {f"`{name}`": name in known for name in ("gear", "steering_switch", "pedal_switch")}
        return [name for name, met in needs.items() if not met]

    def feed(self, bus: str, frames: Iterable[Frame]) -> None:
        for time, key, data in frames:
            route = self._routes.get((bus, key))
            if route is None or (values := route[0].decode(data)) is None:
                continue
            for tap in route[1]:
                raw = values.get(tap.signal)
                if raw is None or not math.isfinite(raw):
                    continue
                value = raw * tap.scale + tap.offset if tap.states is None else tap.states.get(raw, 0)
                if value and tap.value == 0:
                    tap.rose_at = time
                tap.value, tap.time, tap.count = value, time, tap.count + 1
            if self._odometer is not None and route[0] is self._odometer.codec:
                self._sample(time)

    def last(self, name: str, default: float = 0.0) -> float:
        tap = self.taps.get(name)
        return self._constants.get(name, default) if tap is None or tap.value is None else tap.value

    def _fresh(self, name: str, now: float) -> float | None:
        tap = self.taps.get(name)
        if tap is None:
            return self._constants.get(name)
        return tap.value if now - tap.time <= tap.max_age else None

    def _speed(self, name: str) -> float:
        """An unsigned speed takes its sign from the gear."""
        speed = self.last(name)
        return -abs(speed) if self.last("gear") == Gear.REVERSE and not self.taps[name].signed else speed

    def _sample(self, time: float) -> None:
        names = _WHEELS if "rear_left" in self.taps else ("speed", "speed")
        if any(self._fresh(name, time) is None for name in names):
            return
        left, right = map(self._speed, names)
        yaw_rate, wheel = self._fresh("yaw_rate", time), self._fresh("steering_wheel_angle", time)
        if yaw_rate is None and names is not _WHEELS and wheel is not None:
            yaw_rate = left * math.tan(wheel / self._calibration.steering.ratio) / self._wheelbase
        self._samples.append(WheelSample(time, left, right, yaw_rate))

    def take_wheels(self) -> list[WheelSample]:
        samples, self._samples = self._samples, []
        return samples

    @property
    def heard_at(self) -> float:
        return max((tap.time for tap in self._vital), default=-math.inf)

    def lost(self, now: float) -> list[str]:
        """The signals that driving depends on, and that are stale."""
        return [tap.name for tap in self._vital if now - tap.time > tap.max_age]

    def feedback(self, now: float) -> CarFeedback:
        """A lost signal makes the speed NaN. The rest keep their last values, so overrides still work."""
        last, calibration = self.last, self._calibration
        if self._odometer is None or self.lost(now):
            speed = math.nan
        else:
            speed = self._speed("speed") if "speed" in self.taps else sum(map(self._speed, _WHEELS)) / 2
        released, floored = calibration.accelerator.voltage_a
        # More than the motor can ever apply, so that it counts as the driver's while we brake too.
        pressure = 10 * calibration.brake.max_pressure if last("brake_pressed") else last("brake_pressure")
        hands_off = not any(tap.value for tap in self._takeovers)
        fuel = self._fresh("fuel", now)
        return CarFeedback(
            speed,
            last("steering_wheel_angle"),
            last("accelerator_voltage", released + (floored - released) * last("accelerator")),
            pressure,
            Gear(int(last("gear"))),
            bool(last("steering_switch")) and hands_off,
            bool(last("pedal_switch")) and hands_off,
            Blinker(int(last("blinker", Blinker.OFF))),
            Headlight(int(last("headlight", Headlight.OFF))),
            Wiper(int(last("wiper", Wiper.OFF))),
            bool(last("hand_brake")),
            bool(last("horn")),
            None if fuel is None else round(100 * min(max(fuel, 0.0), 1.0)),
            DriverControls(
                Blinker(int(last("driver_blinker"))),
                Headlight(int(last("driver_headlight"))),
                Wiper(int(last("driver_wiper"))),
                Gear(int(last("driver_gear"))),
                bool(last("driver_hand_brake")),
                bool(last("driver_horn")),
            ),
        )

    def wishes(self, now: float) -> Wishes:
        engage, cancel = (self.taps[n].rose_at if n in self.taps else -math.inf for n in ("engage", "cancel"))
        return Wishes(
            engage,
            cancel,
            self._fresh("set_speed", now) if self.last("set_speed_valid", 1.0) else None,
            self._fresh("set_speed_rate", now) or 0.0,
            self._fresh("test_brake", now) or None,
            int(self.last("pseudonym")) or None,
        )
