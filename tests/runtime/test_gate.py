"""The vehicle interface with its CAN frames, against the simulated car, in simulated time."""

import struct
from types import SimpleNamespace

import pytest

from cooperative.actuation import Blinker, ControlCommand, Mode, StateCommand, VehicleInterface
from cooperative.devices.canbus.bus import Frame
from cooperative.devices.canbus.database import DbcMessages
from cooperative.perception import WheelSpeeds
from cooperative.runtime.interface.gate import Gate
from cooperative.runtime.interface.wire import Commands
from cooperative.runtime.profile import load_drive_profile
from cooperative.sim.convoy.signals import DriveByWire
from cooperative.sim.plant import Plant

TICK = 0.02
KNOBS = SimpleNamespace(set_speed=None, set_speed_rate=0.0, brake=None, pseudonym=None)


class Bench:
    def __init__(self, name="reference-car", *settings):
        profile = load_drive_profile(name, settings)
        self.gate = Gate(profile.wiring, DbcMessages(profile.can))
        self.plant = Plant(profile.geometry, profile.actuation, 0.0, 0.0, 0.0, 15.0)
        self.unit = DriveByWire(
            VehicleInterface(profile.actuation).step(0, self.plant.feedback(), None, None).signals
        )
        self.now, self.events, self.lost, self.kit = 1.7e9, [], set(), []
        self.run(0.1)

    def run(self, seconds, acceleration=None, mode=Mode.NO_COMMAND, age=0.0):
        """Without an acceleration, the stack is silent. Returns the frames that were sent."""
        sent = []
        for _ in range(round(seconds / TICK)):
            now = self.now = self.now + TICK
            wheels = WheelSpeeds(now, *self.plant.wheel_speeds())
            told = self.unit.tell(now, KNOBS, self.plant.feedback(), wheels, engage=False)
            self.gate.reader.feed("vehicle", [frame for frame in told if frame.key not in self.lost])
            self.gate.reader.feed("oscc", [Frame(now, key, data) for key, data in self.kit])
            control = ControlCommand(now - age, acceleration or 0.0, 0.002)
            commands = [] if acceleration is None else [Commands(control, StateCommand(now - age, mode=mode))]
            before = len(sent)
            self.news = self.gate.step(now, commands, lambda _, frame: sent.append(frame) or True)
            self.events += self.news.events
            self.signals = self.unit.obey(now, {frame.key: frame.data for frame in sent[before:]})
            self.plant.advance(TICK, self.signals)
        return sent

    def engage(self):
        return self.run(TICK, 0.0, Mode.MANUAL) + self.run(TICK, 0.0, Mode.AUTONOMOUS)

    @property
    def mode(self):
        return self.news.outputs.report.mode


def test_commands_move_the_car_only_once_it_is_engaged():
    bench = Bench()
    bench.run(1.0, 1.0)
    assert (bench.mode, bench.signals.enabled) == (Mode.MANUAL, False)
    bench.engage()
    bench.run(2.5, 1.0)
    assert bench.plant.acceleration == pytest.approx(1.0, abs=0.05)
    assert bench.news.outputs.odometry.front_wheel_angle == pytest.approx(0.002, abs=1e-5)
    assert bench.news.wheels[0].rear_right > bench.news.wheels[0].rear_left


def test_a_silent_stack_means_brake_and_hazard_lights_within_240_ms_until_the_driver_takes_over():
    bench = Bench()
    bench.engage()
    bench.run(1.0, 0.5)
    bench.run(0.24)
    assert bench.plant.blinker == Blinker.HAZARD
    bench.run(1.5)
    assert bench.plant.acceleration < -2.9
    bench.run(6.0)
    assert (bench.plant.speed, bench.signals.enabled) == (0.0, True)
    bench.plant.driver.brake = 0.9
    bench.run(0.3)
    assert not bench.signals.enabled


def test_a_message_that_stops_coming_stops_the_car_and_is_named():
    bench = Bench()
    bench.engage()
    bench.lost = {0x100}
    bench.run(0.3, 0.5)
    assert (bench.mode, bench.plant.blinker) == (Mode.DISENGAGED, Blinker.HAZARD)
    assert [event.reason for event in bench.events if event.reason] == [
        "the car does not tell speed, steering_wheel_angle"
    ]


@pytest.mark.parametrize(("silence", "still_braking"), [(0.6, True), (1.5, False), (8.0, True)])
def test_a_car_that_was_long_out_of_reach_is_not_seized_again_while_it_moves(silence, still_braking):
    bench = Bench()
    bench.engage()
    bench.lost = set(range(0x100, 0x106))
    bench.run(silence, 0.0)
    bench.lost = set()
    bench.run(0.2, 0.0)
    assert (bench.mode, bench.signals.enabled) == (Mode.DISENGAGED, still_braking)


def test_after_an_override_only_a_new_request_engages():
    bench = Bench()
    bench.engage()
    bench.plant.driver.accelerator = 0.15
    bench.run(TICK, 0.0)
    bench.plant.driver.accelerator = 0.0
    bench.run(1.0, 0.0, Mode.AUTONOMOUS)
    assert (bench.mode, bench.signals.enabled) == (Mode.DISENGAGED, False)
    bench.engage()
    assert bench.mode == Mode.AUTONOMOUS


def test_a_request_that_waited_in_the_line_does_not_engage():
    bench = Bench()
    bench.run(TICK, 0.0, Mode.AUTONOMOUS, age=1.0)
    assert bench.mode == Mode.MANUAL


def test_a_profile_without_commands_sends_nothing_and_never_engages():
    bench = Bench("reference-car", "commands=[]")
    assert bench.engage() + bench.run(0.2, 1.0) == []
    assert bench.mode == Mode.NOT_READY


def test_an_oscc_kit_can_be_the_output(shared_data, monkeypatch):
    monkeypatch.chdir(shared_data / "dbc")
    bench, magic = Bench("oscc"), b"\x05\xcc"
    assert bench.mode == Mode.NOT_READY  # the kit has not reported yet
    bench.kit = [(key, magic + bytes(6)) for key in (0x73, 0x83, 0x93)]
    assert bench.run(0.1) == []
    engaging = bench.engage()
    assert [frame.key for frame in engaging] == [0x70, 0x90, 0x80, 0x72, 0x92, 0x82]

    def requests(acceleration):
        frames = bench.run(0.2, acceleration)[-3:]
        assert all(frame.data[:2] == magic and len(frame.data) == 8 for frame in frames + engaging)
        return [struct.unpack_from("<f", frame.data, 2)[0] for frame in frames]

    brake, throttle, torque = requests(1.0)
    assert (brake, 0.2 < throttle < 1, 0 < torque <= 0.5) == (0.0, True, True)
    brake, throttle, _ = requests(-4.5)
    assert (brake, throttle) == (pytest.approx(0.5, abs=0.03), 0.0)
    bench.kit[1] = (0x83, magic + b"\x00\x01" + bytes(4))
    assert [frame.key for frame in bench.run(0.2, 1.0)] == [0x71, 0x91, 0x81] * 3
    assert bench.mode == Mode.DISENGAGED


def test_signals_that_have_yet_to_come_are_named_only_if_they_stay_away():
    profile = load_drive_profile("reference-car")
    gate = Gate(profile.wiring, DbcMessages(profile.can))
    told = [
        (tick * TICK, event.reason)
        for tick in range(100)
        for event in gate.step(1.7e9 + tick * TICK, [], lambda *_: True).events
        if event.reason
    ]
    ((at, reason),) = told
    assert at == pytest.approx(1.0, abs=2 * TICK)
    assert reason.startswith("the car does not tell speed")
