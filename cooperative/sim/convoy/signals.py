"""The simulated car's side of its devices: NMEA, the ARS408's object list, and the reference car's CAN."""

import math
import time
from collections.abc import Iterator, Mapping
from functools import cache, reduce
from operator import xor

from cantools.database.can import Message
from msgspec.structs import asdict, replace

from cooperative.actuation import ActuatorSignals, Blinker, CarFeedback, Gear, Headlight, Wiper
from cooperative.devices.canbus.ars408 import ars408_codecs
from cooperative.devices.canbus.bus import Frame
from cooperative.devices.canbus.codec import Codec
from cooperative.devices.canbus.database import read_dbc
from cooperative.devices.canbus.settings import BusSettings
from cooperative.perception import GnssFix, RadarScan, WheelSpeeds
from cooperative.resources import data_folder
from cooperative.sim.vehicle import Vehicle

MAX_RADARS = 8  # an ARS408's sensor ids
_KNOT = 1852 / 3600
_SLOW_EVERY = 4  # steps between the frames that tell of the cabin
_WATCHDOG = 0.5  # s without a good command, after which the car releases pedals and wheel
_STATES = "gear", "blinker", "headlight", "wiper", "hand_brake", "horn"


def nmea(now: float, fix: GnssFix | None) -> bytes:
    """GGA, RMC and GST. Like a real receiver, it goes on talking without a fix."""
    seconds, milliseconds = divmod(round(now * 1000), 1000)
    clock, date = (time.strftime(form, time.gmtime(seconds)) for form in ("%H%M%S", "%d%m%y"))
    clock += f".{milliseconds:03d}"
    if fix is None:
        bodies = (
            f"GGA,{clock},,,,,0,00,99.9,,M,,M,,",
            f"RMC,{clock},V,,,,,,,{date},,,N",
            f"GST,{clock},,,,,,,",
        )
    else:
        place = f"{_angle(fix.latitude, 2, 'NS')},{_angle(fix.longitude, 3, 'EW')}"
        motion = f"{(fix.speed or 0.0) / _KNOT:.3f},{math.degrees(fix.bearing or 0.0):.3f}"
        bodies = (
            f"GGA,{clock},{place},4,14,0.8,20.0,M,44.0,M,1.0,0000",
            f"RMC,{clock},A,{place},{motion},{date},,,R",
            f"GST,{clock},{fix.std:.3f},,,,{fix.std:.3f},{fix.std:.3f},{2 * fix.std:.3f}",
        )
    sentences = (f"GN{body}".encode() for body in bodies)
    return b"".join(b"$%s*%02X\r\n" % (sentence, reduce(xor, sentence)) for sentence in sentences)


def _angle(degrees: float, digits: int, letters: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60e7), 600_000_000)
    return f"{whole:0{digits}d}{minutes / 1e7:010.7f},{letters[degrees < 0]}"


_radar_codecs = cache(ars408_codecs)


def radar_frames(scan: RadarScan, cycle: int) -> Iterator[Frame]:
    codecs, now = _radar_codecs("radar", scan.radar), scan.time
    objects = scan.objects[:255]
    yield codecs["OBJECT_LIST"].encode(now, {"COUNT": len(objects), "CYCLE": cycle % 65_536})
    for found in objects:
        place = {"ID": found.id, "FORWARD": found.forward, "LEFT": found.left}
        speeds = {"FORWARD_SPEED": found.forward_speed, "LEFT_SPEED": found.left_speed or 0.0}
        yield codecs["OBJECT"].encode(now, place | speeds)
    for found in objects:
        yield codecs["OBJECT_SHAPE"].encode(now, {"ID": found.id, "LENGTH": found.length or 0.0})


@cache
def _reference_messages() -> list[Message]:
    return read_dbc(str(data_folder("vehicle") / "reference-car.dbc"))


class DriveByWire:
    """The reference car's control unit. `commanded_at` is when a good pedal command last came."""

    def __init__(self, released: ActuatorSignals) -> None:
        settings = BusSettings(counter="COUNTER", checksum="CHECKSUM")
        self._codecs = {
            message.name: Codec("vehicle", settings, message) for message in _reference_messages()
        }
        self._released = self._signals = released
        self._ticks = 0
        self.cancel = False  # the driver holds that button
        self.commanded_at = -math.inf

    def tell(
        self, now: float, car: Vehicle, feedback: CarFeedback, wheels: WheelSpeeds | None, engage: bool
    ) -> list[Frame]:
        told = asdict(feedback)
        pedals = "accelerator_voltage", "brake_pressure", "steering_switch", "pedal_switch"
        messages: dict[str, dict[str, float]] = {
            "MOTION": {
                "SPEED": feedback.speed,
                "STEERING_WHEEL_ANGLE": math.degrees(told["steering_wheel_angle"]),
            },
            "PEDALS": {name.upper(): told[name] for name in pedals},
            "BUTTONS": {
                "ENGAGE": engage,
                "CANCEL": self.cancel,
                "SET_SPEED_VALID": car.set_speed is not None,
                "SET_SPEED": car.set_speed or 0.0,
                "SET_SPEED_RATE": car.set_speed_rate,
                "TEST_BRAKE": car.brake or 0.0,
            },
        }
        if wheels is not None:
            messages["WHEELS"] = {"REAR_LEFT": wheels.rear_left, "REAR_RIGHT": wheels.rear_right}
        if self._ticks % _SLOW_EVERY == 0:
            by_hand = {f"DRIVER_{name.upper()}": value for name, value in asdict(feedback.driver).items()}
            messages["CABIN"] = {name.upper(): told[name] for name in _STATES} | by_hand
            messages["PSEUDONYM"] = {"STATION_ID": car.pseudonym or 0}
        self._ticks += 1
        return [self._codecs[name].encode(now, values) for name, values in messages.items()]

    def obey(self, now: float, frames: Mapping[int, bytes]) -> ActuatorSignals:
        pedals, steering, cabin = (
            codec.decode(frames[codec.key]) if codec.key in frames else None
            for codec in (self._codecs[f"{name}_COMMAND"] for name in ("PEDAL", "STEERING", "CABIN"))
        )
        signals = self._signals
        if pedals is not None:
            self.commanded_at = now
            signals = replace(
                signals,
                enabled=bool(pedals["ENABLE"]),
                voltage_a=pedals["VOLTAGE_A"],
                voltage_b=pedals["VOLTAGE_B"],
                brake_motor_position=pedals["BRAKE_MOTOR_POSITION"],
            )
        if steering is not None and steering["ENABLE"]:
            signals = replace(signals, steering_wheel_angle=math.radians(steering["STEERING_WHEEL_ANGLE"]))
        if cabin is not None:
            states = {
                kind.__name__.lower(): next((s for s in kind if s == cabin[kind.__name__.upper()]), kind(0))
                for kind in (Gear, Blinker, Headlight, Wiper)
            }
            hand_brake = bool(cabin["HAND_BRAKE"]) if cabin["HAND_BRAKE_VALID"] else None
            signals = replace(signals, **states, hand_brake=hand_brake, horn=bool(cabin["HORN"]))
        self._signals = signals if now - self.commanded_at <= _WATCHDOG else self._released
        return self._signals
