"""Bare accelerations, gears and the rest of the car's state."""

import pytest

from cooperative.actuation import (
    Blinker,
    ControlCommand,
    DriverControls,
    Gear,
    Headlight,
    InterfaceWarning,
    Mode,
    Wiper,
)
from tests.actuation.rig import Rig


@pytest.mark.parametrize(
    ("speed", "acceleration", "pedal", "gear"),
    [
        (5, 1, "throttle", Gear.DRIVE),
        (5, -1, "brake", Gear.DRIVE),
        (5, 0, "brake at the biting point", Gear.DRIVE),
        (5, -0.01, "brake at the biting point", Gear.DRIVE),
        (-5, 1, "brake", Gear.REVERSE),
        (-5, -1, "throttle", Gear.REVERSE),
        (-5, 0, "brake at the biting point", Gear.REVERSE),
        (0, 1, "throttle", Gear.DRIVE),
        (0, -1, "throttle", Gear.REVERSE),
        (0, 0, "brake", Gear.DRIVE),
    ],
)
def test_a_bare_acceleration_follows_the_mapping_table(speed, acceleration, pedal, gear):
    rig = Rig(speed)
    rig.send(acceleration)
    rig.send(acceleration)
    assert (rig.signals.voltage_a > 0.4) == (pedal == "throttle")
    assert (rig.signals.brake_pressure > 0) == (pedal == "brake")
    assert (rig.signals.brake_motor_position == -21100) == (pedal != "brake")
    assert rig.plant.gear == gear


@pytest.mark.parametrize(("speed", "acceleration"), [(10, 1), (20, -3), (-1, -0.5), (-8, 1.5)])
def test_a_bare_acceleration_is_what_the_car_does(speed, acceleration):
    rig = Rig(speed)
    for _ in range(75):
        rig.send(acceleration)
    assert rig.plant.acceleration == pytest.approx(acceleration, abs=0.01)


@pytest.mark.parametrize("acceleration", [-20, -4, 0.3, 1, 20])
def test_the_signals_obey_the_papers_equations(acceleration):
    rig = Rig()
    rig.send(acceleration, 0.1)
    signals, throttle, brake = rig.signals, max(rig.signals.pedal, 0), min(rig.signals.pedal, 0)
    assert (abs(signals.pedal) == 1) == (abs(acceleration) == 20)
    assert signals.voltage_a == pytest.approx(0.4 + 3.2 * throttle)
    assert signals.voltage_b == pytest.approx(0.2 + 1.6 * throttle)
    assert signals.brake_pressure == pytest.approx(-300 * brake)
    assert -52600 <= signals.brake_motor_position <= -21100
    assert signals.steering_wheel_angle == pytest.approx(1.6)


def test_the_brake_stays_on_until_the_gearbox_has_shifted():
    rig = Rig(0)
    for _ in range(10):
        rig.tick(ControlCommand(rig.now, 1.0), gear=Gear.PARK)
        assert rig.signals.pedal < 0
    assert rig.signals.gear == Gear.DRIVE
    assert InterfaceWarning.THROTTLE_WITHHELD in rig.warnings
    rig.send(1.0)
    assert rig.signals.pedal > 0


@pytest.mark.parametrize("gear", [Gear.PARK, Gear.NEUTRAL])
def test_a_commanded_park_or_neutral_is_left_alone(gear):
    rig = Rig(0)
    rig.send(gear=gear)
    for _ in range(25):
        rig.send(1.0)
    assert (rig.plant.gear, rig.plant.speed) == (gear, 0)


@pytest.mark.parametrize(
    ("speed", "gear"),
    [(5, Gear.REVERSE), (0.2, Gear.PARK), (5, Gear.NEUTRAL), (-2, Gear.DRIVE), (-2, Gear.PARK)],
)
def test_an_unsafe_shift_is_rejected_and_not_made_later(speed, gear):
    rig = Rig(speed)
    before = rig.plant.gear
    rig.send(gear=gear)
    assert rig.outputs.warnings == (InterfaceWarning.UNSAFE_SHIFT,)
    for _ in range(250):
        rig.send(speed=0.0)
    assert (rig.plant.speed, rig.plant.gear) == (0, before)


def test_low_gear_may_be_chosen_on_the_move_and_is_kept():
    rig = Rig(5)
    rig.send(1, gear=Gear.LOW)
    rig.send(1)
    assert (rig.plant.gear, rig.warnings) == (Gear.LOW, set())


def test_a_shift_is_dropped_if_the_car_starts_to_roll_first():
    rig = Rig(0)
    rig.send(gear=Gear.PARK)
    rig.tick(speed=0.5, gear=Gear.DRIVE)
    assert rig.signals.gear == Gear.NO_COMMAND


def test_the_hand_brake_is_refused_on_the_move():
    rig = Rig(5)
    rig.send(hand_brake=True)
    assert rig.warnings == {InterfaceWarning.UNSAFE_HAND_BRAKE}
    assert not rig.plant.hand_brake


def test_the_throttle_waits_for_the_hand_brake():
    rig = Rig(0)
    rig.send(1, hand_brake=True)
    rig.send(1)
    assert rig.outputs.report.hand_brake
    assert max(rig.pedals) < 0
    rig.send(1, hand_brake=False)
    rig.send(1)
    assert rig.signals.pedal > 0


def test_commands_are_held_and_every_step_reports():
    rig = Rig(rate=100)
    rig.send(-1, 0.02, blinker=Blinker.LEFT, headlight=Headlight.HIGH, wiper=Wiper.CLEAN, horn=True)
    first = rig.signals
    for _ in range(12):
        now, speed = rig.now, rig.plant.speed
        rig.tick(fuel=40)
        report, odometry = rig.outputs.report, rig.outputs.odometry
        assert (report.stamp, odometry.stamp, odometry.speed) == (now, now, speed)
        assert rig.signals.pedal == pytest.approx(first.pedal, abs=1e-3)
        assert rig.signals.steering_wheel_angle == first.steering_wheel_angle
    assert (report.blinker, report.headlight, report.wiper) == (Blinker.LEFT, Headlight.HIGH, Wiper.CLEAN)
    assert (report.horn, report.fuel, report.gear, report.mode) == (True, 40, Gear.DRIVE, Mode.AUTONOMOUS)
    assert 0.01 < odometry.front_wheel_angle < 0.02


def test_the_drivers_stalks_beat_the_stacks_without_disengaging():
    rig = Rig()
    rig.plant.driver.controls = DriverControls(Blinker.RIGHT, Headlight.ON, Wiper.LOW, horn=True)
    rig.send(blinker=Blinker.LEFT, headlight=Headlight.OFF, wiper=Wiper.OFF, horn=False)
    signals = rig.signals
    assert (signals.blinker, signals.headlight, signals.wiper) == (Blinker.RIGHT, Headlight.ON, Wiper.LOW)
    assert (signals.horn, rig.mode) == (True, Mode.AUTONOMOUS)


@pytest.mark.parametrize(
    ("field", "value"),
    {
        "blinker": Blinker.LEFT,
        "headlight": Headlight.ON,
        "wiper": Wiper.LOW,
        "gear": Gear.PARK,
        "hand_brake": True,
        "horn": True,
    }.items(),
)
def test_a_field_that_the_car_cannot_serve_is_ignored_with_a_warning(field, value):
    rig = Rig(0, not_equipped=frozenset({field}))
    rig.send(mode=Mode.AUTONOMOUS)
    assert not rig.warnings
    rig.send(**{field: value})
    assert rig.warnings == {InterfaceWarning.NOT_EQUIPPED}
    assert not getattr(rig.signals, field)


def test_a_car_without_a_gear_actuator_does_not_drive_off_the_wrong_way():
    rig = Rig(0, not_equipped=frozenset({"gear"}))
    for _ in range(25):
        rig.send(-1)
    assert rig.plant.speed == 0


def test_a_rear_wheel_angle_is_ignored_with_a_warning():
    rig = Rig()
    rig.tick(ControlCommand(rig.now, 1.0, rear_wheel_angle=0.1))
    assert rig.outputs.warnings == (InterfaceWarning.REAR_STEERING,)
    assert rig.signals.pedal > 0
    assert rig.signals.steering_wheel_angle == 0
