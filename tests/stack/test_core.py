import math
import random

import pytest

from cooperative.actuation import Blinker
from cooperative.its import Cause, ControllerType, Iclcm, OwnState, RadioSettings, Station, StationType
from cooperative.perception import GnssFix, RadarObject, RadarScan, TrackingSettings, WheelSpeeds
from cooperative.planning import Mission
from cooperative.stack import DriverRequest, Inputs, Level, Setup, Stack, StackSettings
from tests.builders import FRAME, LENGTH, PROFILE, ROAD, START, X0, Y0

SPEED = 20.0


def station(station_id):
    return Station(station_id, StationType.PASSENGER_CAR, FRAME, RadioSettings())


def make_stack(**settings):
    mission = Mission(speed=SPEED)
    return Stack(
        Setup(station_id=101, profile=PROFILE, road=ROAD, mission=mission, settings=StackSettings(**settings))
    )


def inputs(step, frames=(), objects=(), request=None, wheels=True):
    """A car that rolls east at 20 m/s, whatever it commands."""
    now = START + step * 0.04
    place = FRAME.to_geodetic(X0 + SPEED * step * 0.04 + PROFILE.sensors.antenna_forward, Y0)
    return now, Inputs(
        frames=tuple(frames),
        fix=GnssFix(now, *place, 0.05, SPEED, FRAME.bearing_from_heading(0.0, *place)),
        wheels=WheelSpeeds(now, SPEED, SPEED) if wheels else None,
        scans=(RadarScan(now, tuple(objects)),),
        request=request or DriverRequest(engage=True if step == 0 else None),
    )


def frames_of(sender, step, offset):
    own = OwnState(X0 + SPEED * step * 0.04 + offset, Y0, 0.0, SPEED, length=LENGTH, width=1.8)
    message = Iclcm(controller=ControllerType.CACC, target_acceleration=0.0)
    return sender.transmit(START + step * 0.04, own, message)


def test_before_the_first_fix_nothing_is_sent_or_commanded():
    outputs = make_stack().step(START, Inputs(request=DriverRequest(engage=True)))
    assert (outputs.frames, outputs.control) == ((), None)


def test_the_same_inputs_give_the_same_outputs_bit_for_bit():
    leader = station(7)
    log = [inputs(step, frames_of(leader, step, 30)) for step in range(20)]
    first, second = ([stack.step(*entry) for entry in log] for stack in (make_stack(), make_stack()))
    assert first == second and first[-1].frames


def test_the_iclcm_tells_what_the_car_follows_and_what_it_commands():
    stack, leader, listener = make_stack(), station(7), station(8)
    for step in range(20):
        echo = RadarObject(1, 30 - LENGTH / 2 - PROFILE.sensors.radars[0].forward, 0.0, 0.0, 0.0)
        outputs = stack.step(*inputs(step, frames_of(leader, step, 30), [echo]))
    said = listener.receive(START + 0.8, outputs.frames, None).iclcms[0].message
    assert (said.station_id, said.mio_id, said.lane, said.controller) == (101, 7, 1, ControllerType.CACC)
    assert said.mio_range == pytest.approx(30 - LENGTH, abs=0.1)
    assert said.target_acceleration == pytest.approx(outputs.control.acceleration, abs=0.01)
    assert said.target_acceleration < -0.1
    assert (said.response_lag, said.rear_axle) == (PROFILE.actuation.lag, PROFILE.geometry.rear_axle)


def test_damaged_frames_are_counted_and_never_fatal():
    stack, leader, chance = make_stack(), station(7), random.Random(1)
    for step in range(25):
        frames = [bytearray(frame) for frame in frames_of(leader, step, 50) for _ in range(20)]
        for frame in frames:
            frame[chance.randrange(len(frame))] = chance.randrange(256)
        outputs = stack.step(*inputs(step, [*map(bytes, frames), b"", chance.randbytes(60)]))
        assert math.isfinite(outputs.control.acceleration + outputs.control.front_wheel_angle)
    assert stack.station.skipped.total() >= 25


def test_a_set_speed_that_is_not_a_number_is_refused():
    outputs = make_stack().step(*inputs(0, request=DriverRequest(engage=True, set_speed=math.nan)))
    assert outputs.plan.speed == SPEED
    assert "set speed refused" in [event.name for event in outputs.events]


def test_a_minimum_risk_stop_brakes_with_hazard_lights_and_a_denm_also_across_a_clock_jump():
    stack, listener = make_stack(), station(8)
    for step in [*range(40), *range(600, 605)]:
        now, given = inputs(step, wheels=step < 5)
        outputs = stack.step(now, given)
        listener.receive(now, outputs.frames, OwnState(X0, Y0, 0.0, 0.0))
    assert outputs.level is Level.STOPPING and outputs.state.blinker is Blinker.HAZARD
    assert outputs.control.acceleration == pytest.approx(-1.5)
    assert [hazard.cause for hazard in listener.den.active.values()] == [Cause.STATIONARY_VEHICLE]


def test_a_new_pseudonym_is_on_the_next_frames():
    stack = make_stack()
    stack.step(*inputs(0))
    outputs = stack.step(*inputs(1, request=DriverRequest(station_id=555)))
    assert [claim.station_id for claim in station(8).receive(START, outputs.frames, None).awareness] == [555]


def test_past_the_frame_limit_the_farthest_stations_are_shed():
    stack = make_stack(tracking=TrackingSettings(max_frames=6))
    senders = {number: station(number) for number in (9, 1, 8, 2, 7, 3)}
    for step in range(3):
        frames = [frame for n, sender in senders.items() for frame in frames_of(sender, step, -30 * n)]
        outputs = stack.step(*inputs(step, frames))
    assert {other.station_id for other in outputs.scene.neighbours} == {1, 2, 3}
    assert stack.shed_frames == 18
