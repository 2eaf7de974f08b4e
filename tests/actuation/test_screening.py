import math
import random

import pytest
from msgspec.structs import replace

from cooperative.actuation import ControlCommand, InterfaceWarning
from tests.actuation.rig import STEP, Rig, paper_mode


def spread(values):
    return max(values) - min(values)


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("field", ControlCommand.__struct_fields__)
def test_a_command_that_is_not_finite_leaves_the_last_one_in_force(field, value):
    rig = Rig()
    rig.send(-2, 0.01)
    before = rig.signals
    rig.tick(replace(ControlCommand(rig.now, 1.0), **{field: value}))
    assert rig.signals == before
    assert rig.outputs.warnings == (InterfaceWarning.NOT_FINITE,)


@pytest.mark.parametrize("offset", [-5, -0.1, 5])
def test_an_old_reordered_or_future_command_is_ignored(offset):
    rig = Rig()
    rig.send(-2)
    rig.tick(ControlCommand(rig.now + offset, 1.0))
    assert rig.signals.pedal < 0
    assert rig.outputs.warnings == (InterfaceWarning.STALE_COMMAND,)


def test_the_wheel_angle_is_limited_to_full_lock():
    rig = Rig(1)
    rig.send(angle=-2)
    assert rig.signals.steering_wheel_angle == pytest.approx(-0.55 * 16)
    assert rig.warnings == {InterfaceWarning.WHEEL_ANGLE_LIMITED}


@pytest.mark.parametrize("rate", [25, 100])
@pytest.mark.parametrize("half_period", [1, 2, 4])
def test_oscillating_commands_are_smoothed_until_they_stop(half_period, rate):
    rig, wheel = Rig(rate=rate), []
    for i in range(100):
        sign = (-1) ** (i // half_period)
        rig.drive(1.5 * sign, 0.05 * sign)
        wheel.append(rig.signals.steering_wheel_angle / 16)
    assert InterfaceWarning.OSCILLATION in rig.warnings
    assert spread(wheel[-25:]) < 0.1 / 4
    assert spread(rig.pedals[-rate:]) < spread(rig.pedals[: rate // 3]) / 3
    for _ in range(30):
        rig.drive()
    rig.drive(angle=0.02)
    assert rig.signals.steering_wheel_angle == 0.02 * 16


def test_an_oscillating_speed_is_smoothed():
    rig = Rig(10, speed_control=paper_mode())
    for i in range(100):
        rig.send(speed=10 + (-1) ** i)
    assert spread(rig.pedals[-25:]) < 0.15


@pytest.mark.parametrize("deceleration", [2.5, 4, 9])
@pytest.mark.parametrize("steps", [40, 41])
@pytest.mark.parametrize("with_speed", [False, True])
def test_emergency_braking_passes_whole_in_the_midst_of_an_oscillation(deceleration, steps, with_speed):
    calm, shaken = Rig(), Rig()
    calm.send(-deceleration)
    command = shaken.drive if with_speed else shaken.send
    for i in range(steps):
        command(1.5 * (-1) ** i)
    assert InterfaceWarning.OSCILLATION in shaken.outputs.warnings
    for _ in range(10):
        command(-deceleration)
        assert shaken.signals.pedal < calm.signals.pedal + 0.005


def test_noisy_commands_and_a_brisk_slalom_pass_untouched():
    rig, noise = Rig(), random.Random(3)
    for i in range(500):
        wave = math.sin(math.tau * 0.5 * STEP * i)
        acceleration, angle = 1.2 * wave + noise.gauss(0, 0.15), 0.05 * wave + noise.gauss(0, 0.004)
        unfiltered = Rig(rig.plant.speed)
        rig.send(acceleration, angle)
        unfiltered.send(acceleration, angle)
        assert rig.signals.pedal == unfiltered.signals.pedal
        assert rig.signals.steering_wheel_angle == angle * 16
    assert not rig.warnings
