"""Modes and the fallback."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cooperative.actuation import Blinker, ControlCommand, Gear, InterfaceWarning, Mode, StateCommand
from tests.actuation.rig import Rig, held


def fall_back(rig):
    rig.drive(angle=0.01)
    for _ in range(8):
        rig.tick()
    assert rig.signals.pedal < 0
    return rig


def test_it_never_engages_by_itself():
    rig = Rig(engage=False)
    for _ in range(50):
        rig.drive(1, 0.1, blinker=Blinker.LEFT)
        assert (rig.mode, rig.signals.enabled, rig.signals.pedal) == (Mode.MANUAL, False, 0)
        assert (rig.signals.brake_motor_position, rig.signals.blinker) == (0, Blinker.NO_COMMAND)


def test_it_engages_and_hands_back_on_request():
    rig = Rig()
    rig.drive(1)
    assert (rig.mode, rig.signals.enabled) == (Mode.AUTONOMOUS, True)
    rig.drive(1, mode=Mode.MANUAL)
    assert (rig.mode, rig.signals.enabled) == (Mode.MANUAL, False)


def test_until_the_first_command_it_coasts_and_keeps_the_wheel_where_it_is():
    rig = Rig()
    rig.plant.steering_wheel_angle = 0.3
    rig.tick()
    assert (rig.mode, rig.signals.pedal, rig.signals.steering_wheel_angle) == (Mode.AUTONOMOUS, 0, 0.3)


@pytest.mark.parametrize("mode", [Mode.DISENGAGED, Mode.NOT_READY])
def test_a_report_only_mode_cannot_be_commanded(mode):
    rig = Rig(engage=False)
    rig.drive(mode=mode)
    assert (rig.mode, rig.warnings) == (Mode.MANUAL, {InterfaceWarning.REPORT_ONLY_MODE})


def test_it_is_not_ready_while_a_switch_is_off():
    rig = Rig(engage=False)
    rig.tick(pedal_switch=False)
    assert rig.mode == Mode.NOT_READY
    rig.tick()
    assert rig.mode == Mode.MANUAL


@pytest.mark.parametrize(
    ("obstacle", "cause"),
    [
        ({"steering_switch": False}, InterfaceWarning.SWITCH_OFF),
        ({"brake_pressure": 50}, InterfaceWarning.BRAKE_OVERRIDE),
        ({"accelerator_voltage": 2}, InterfaceWarning.ACCELERATOR_OVERRIDE),
        ({"speed": math.nan}, InterfaceWarning.BAD_FEEDBACK),
    ],
)
def test_a_refused_request_says_why_and_does_not_engage_later(obstacle, cause):
    rig = Rig()
    rig.tick(**obstacle)
    assert rig.warnings == {InterfaceWarning.ENGAGE_REFUSED, cause}
    for _ in range(10):
        rig.drive(mode=Mode.AUTONOMOUS)
        assert (rig.mode, rig.signals.enabled) == (Mode.NOT_READY, False)


def test_after_an_override_only_manual_then_autonomous_engages_again():
    rig = Rig()
    rig.drive()
    rig.tick(accelerator_voltage=2)
    for mode in [Mode.AUTONOMOUS, Mode.NO_COMMAND] * 25:
        rig.drive(mode=mode)
        assert (rig.mode, rig.signals.enabled) == (Mode.DISENGAGED, False)
    rig.drive(mode=Mode.MANUAL)
    rig.drive(mode=Mode.AUTONOMOUS)
    assert rig.mode == Mode.AUTONOMOUS


@pytest.mark.parametrize("rate", [25, 100])
@pytest.mark.parametrize("stack", ["silent", "frozen", "nan"])
def test_without_valid_commands_it_stops_straight_with_hazards_within_300_ms(rate, stack):
    rig = Rig(25, rate=rate)
    last = ControlCommand(rig.now, 1.0, 0.01)
    rig.tick(last)
    while rig.now - last.stamp < 0.3:
        assert rig.signals.pedal > 0 or rig.now - last.stamp > 0.2
        rig.tick({"silent": None, "frozen": last, "nan": ControlCommand(rig.now, math.nan)}[stack])
    assert (rig.mode, rig.outputs.report.blinker) == (Mode.DISENGAGED, Blinker.HAZARD)
    assert (rig.signals.brake_pressure, rig.signals.steering_wheel_angle) == (pytest.approx(100), 0)
    assert InterfaceWarning.TIMEOUT in rig.warnings
    for _ in range(12 * rate):
        rig.tick()
        assert rig.plant.acceleration > -3.4
    assert (rig.plant.speed, rig.plant.gear) == (0, Gear.DRIVE)
    assert rig.signals.brake_pressure > 0


def test_a_few_lost_commands_are_bridged():
    rig = Rig()
    for _ in range(10):
        rig.drive()
        for _ in range(3):
            rig.tick()
    assert (rig.mode, rig.warnings) == (Mode.AUTONOMOUS, set())


def test_a_clock_set_back_does_not_put_off_the_timeout():
    rig = Rig()
    rig.drive()
    rig.ticks -= 1000
    for _ in range(7):
        rig.tick()
    assert rig.signals.blinker == Blinker.HAZARD


def test_the_fallback_does_not_ease_an_emergency_stop():
    rig = Rig(30)
    rig.follow(held((-8, 0.2)))
    for _ in range(50):
        rig.tick()
    assert rig.mode == Mode.DISENGAGED
    assert rig.plant.acceleration < -7.5


def test_the_fallback_brakes_a_car_that_has_no_blinker_actuator():
    assert fall_back(Rig(not_equipped=frozenset({"blinker"}))).signals.blinker == Blinker.NO_COMMAND


def test_only_a_new_engagement_lets_the_stack_end_the_fallback():
    rig = fall_back(Rig())
    for mode in (Mode.NO_COMMAND, Mode.AUTONOMOUS, Mode.MANUAL):
        rig.drive(1, mode=mode, blinker=Blinker.OFF)
        assert (rig.mode, rig.signals.blinker) == (Mode.DISENGAGED, Blinker.HAZARD)
        assert rig.signals.pedal < 0
    rig.drive(1, mode=Mode.AUTONOMOUS)
    assert (rig.mode, rig.signals.blinker) == (Mode.AUTONOMOUS, Blinker.OFF)


def test_the_driver_can_take_over_from_the_fallback_for_good():
    rig = fall_back(Rig())
    rig.drive(mode=Mode.MANUAL)
    rig.tick(accelerator_voltage=2)
    rig.drive(mode=Mode.AUTONOMOUS)
    assert (rig.mode, rig.signals.enabled) == (Mode.DISENGAGED, False)


@pytest.mark.parametrize("field", ["speed", "steering_wheel_angle", "accelerator_voltage", "brake_pressure"])
def test_a_broken_measurement_stops_the_car(field):
    rig = Rig()
    rig.drive(1)
    good = rig.outputs.odometry
    for mode in (Mode.NO_COMMAND, Mode.MANUAL, Mode.AUTONOMOUS):
        rig.tick(ControlCommand(rig.now, 1.0), StateCommand(rig.now, mode=mode), **{field: math.nan})
        assert (rig.signals.brake_pressure, rig.outputs.odometry) == (pytest.approx(100), good)
        assert InterfaceWarning.BAD_FEEDBACK in rig.outputs.warnings


numbers = st.floats() | st.floats(-10, 10)
commands = st.tuples(numbers, numbers, st.none() | numbers, st.sampled_from(Gear), st.sampled_from(Mode))


@given(st.floats(-3, 36), st.lists(commands, max_size=40))
def test_no_commands_can_make_the_signals_unsafe(speed, sequence):
    rig = Rig(speed)
    for acceleration, angle, reference, gear, mode in sequence:
        before = rig.plant.feedback()
        rig.send(acceleration, angle, reference, gear=gear, mode=mode)
        signals = rig.signals
        assert 0.4 <= signals.voltage_a <= 3.6 + 1e-9
        assert 0 <= signals.brake_pressure <= 300
        assert signals.voltage_a == 0.4 or signals.brake_pressure == 0
        assert abs(signals.steering_wheel_angle) <= 0.55 * 16 + 1e-9
        if abs(before.speed) > 0.1 and rig.plant.gear != before.gear:
            assert rig.plant.gear in ((Gear.DRIVE, Gear.LOW) if before.speed > 0 else (Gear.REVERSE,))
