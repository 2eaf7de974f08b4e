"""The vehicle interface's signals, as the frames that a profile's `[[commands]]` describe."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from cooperative.actuation import ActuatorSignals, Blinker, Calibration
from cooperative.actuation.steering_motor import MotorCommand
from cooperative.devices.canbus.bus import Frame
from cooperative.devices.canbus.codec import Codec, suggestion
from cooperative.devices.canbus.database import DbcMessages
from cooperative.devices.canbus.settings import CommandSettings, Writing
from cooperative.devices.canbus.states import STATES, numbering, refuse_values
from cooperative.devices.canbus.units import to_si
from cooperative.errors import InputError

_EDGE_REPEATS = 3  # a frame that releases the car must not depend on one transmission


def quantities(
    signals: ActuatorSignals, motor: MotorCommand, calibration: Calibration, speed: float
) -> dict[str, float]:
    """All that a command can carry, in SI."""
    throttle, brake = max(signals.pedal, 0.0), max(-signals.pedal, 0.0)
    drivetrain = calibration.drivetrain
    push = calibration.accelerator.push(throttle) * drivetrain.full_throttle(speed)
    push -= brake * calibration.brake.deceleration + drivetrain.resistance(speed)
    return {
        "enabled": signals.enabled,
        "pedal": signals.pedal,
        "throttle": throttle,
        "brake": brake,
        "acceleration": push if signals.enabled else 0.0,
        "voltage_a": signals.voltage_a,
        "voltage_b": signals.voltage_b,
        "brake_pressure": signals.brake_pressure,
        "brake_motor_position": signals.brake_motor_position,
        "steering_wheel_angle": signals.steering_wheel_angle,
        "front_wheel_angle": signals.steering_wheel_angle / calibration.steering.ratio,
        "steering_torque": motor.torque,
        "steering_motor_position": motor.position,
        "gear": signals.gear,
        "blinker": signals.blinker,
        "left_blinker": signals.blinker in (Blinker.LEFT, Blinker.HAZARD),
        "right_blinker": signals.blinker in (Blinker.RIGHT, Blinker.HAZARD),
        "hazard_lights": signals.blinker == Blinker.HAZARD,
        "headlight": signals.headlight,
        "wiper": signals.wiper,
        "hand_brake": bool(signals.hand_brake),
        "hand_brake_valid": signals.hand_brake is not None,
        "horn": signals.horn,
    }


class _Field(NamedTuple):
    signal: str
    quantity: str | None  # None: `offset` is a constant
    scale: float
    offset: float
    states: dict[int, int] | None = None


class _Command:
    def __init__(self, codec: Codec, when: str, fields: list[_Field]) -> None:
        self.codec, self.when, self.fields = codec, when, fields
        self.repeats = _EDGE_REPEATS if when == "releasing" else 0  # whoever ran before may have engaged

    def frame(self, now: float, wanted: Mapping[str, float]) -> Frame | None:
        values = {}
        for signal, quantity, scale, offset, states in self.fields:
            value = wanted[quantity] if quantity else 0.0
            if states is None:
                values[signal] = value * scale + offset
            elif int(value) in states:
                values[signal] = states[int(value)]
            elif quantity == "gear":  # raw 0 may well be PARK
                return None
        return self.codec.encode(now, values)


class CarWriter:
    def __init__(
        self, dbc: DbcMessages, commands: Sequence[CommandSettings], calibration: Calibration
    ) -> None:
        known = quantities(ActuatorSignals(False, 0, 0, 0, 0, 0, 0), MotorCommand(), calibration, 0.0)
        self._commands = []
        self._enabled = False
        for index, command in enumerate(commands):
            place = f"commands[{index}]"
            codec = dbc.codec(command.message, place)
            fields = [_field(codec, name, what, known, place) for name, what in command.signals.items()]
            constants = {field.signal: field.offset for field in fields if field.quantity is None}
            codec.check_sendable(constants, [field.signal for field in fields if field.quantity], place)
            carried = {field.quantity for field in fields}
            if "gear" in carried and len(carried - {None, "enabled"}) > 1:
                gear = next(field for field in fields if field.quantity == "gear")
                if 0 not in (gear.states or {}):
                    raise InputError(f"{place}: the gear shares its message, so give it a `no_command` value")
            self._commands.append(_Command(codec, command.when, fields))
        self.buses = {command.codec.bus for command in self._commands}
        self.carried = {field.quantity for command in self._commands for field in command.fields}

    def can_let_go_of(self, ways: set[str]) -> bool:
        """Whether the actuators that take these quantities get to know that the driver has the car."""
        if "enabled" in self.carried or any(command.when == "releasing" for command in self._commands):
            return True
        always = (command for command in self._commands if command.when == "always")
        return not any(field.quantity in ways for command in always for field in command.fields)

    def write(self, now: float, wanted: Mapping[str, float], send: Callable[[str, Frame], bool]) -> None:
        """`send` takes a bus's name and a frame, and says whether it went out."""
        enabled = bool(wanted["enabled"])
        changed, self._enabled = enabled != self._enabled, enabled
        for command in self._commands:
            if changed:
                # Engaging is sent once: a repeat could undo a takeover that the kit has seen and we have not.
                repeats = {("engaging", True): 1, ("releasing", False): _EDGE_REPEATS}
                command.repeats = repeats.get((command.when, enabled), 0)
            if command.when == "always" or (command.when == "engaged" and enabled) or command.repeats:
                frame = command.frame(now, wanted)
                if frame is not None and send(command.codec.bus, frame) and command.repeats:
                    command.repeats -= 1


def _field(
    codec: Codec, name: str, what: str | float | Writing, known: Mapping[str, float], place: str
) -> _Field:
    place = f"{place}.signals.{name}"
    signal = codec.signal(name, place)
    if not isinstance(what, str | Writing):
        return _Field(signal.name, None, 0.0, what)
    writing = Writing(what) if isinstance(what, str) else what
    quantity = writing.quantity.strip().lower().replace("-", "_")
    if quantity not in known:
        raise InputError(f"{place}: `{writing.quantity}` is no quantity; {suggestion(quantity, known)}")
    if quantity not in STATES:
        refuse_values(writing.values, place)
    states = numbering(STATES[quantity], signal, writing.values, place) if quantity in STATES else None
    unit = to_si(signal, quantity, writing.scale, place)
    return _Field(signal.name, quantity, writing.scale / unit, writing.offset / unit, states)
