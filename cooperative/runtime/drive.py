"""The live loop: devices in, one step of the stack, devices out, 25 times a second.

Nothing in it waits for a device, a disk or a consumer.
"""

import gc
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Self, TypeVar

from msgspec.structs import replace

from cooperative.calibration.samples import Driving
from cooperative.devices.canbus import bus as canbus
from cooperative.devices.canbus.database import DbcMessages
from cooperative.devices.clock import Clock
from cooperative.devices.gnss import receiver
from cooperative.devices.radio import Link
from cooperative.devices.reopening import Closable, Notices, Reopening
from cooperative.events import Event
from cooperative.runtime.bus_sensors import line as bus_sensors
from cooperative.runtime.consumers import Consumer, Feed
from cooperative.runtime.interface.line import Line, claim
from cooperative.runtime.interface.wire import Commands, Orders, Traffic, VehicleNews
from cooperative.runtime.profile import DriveProfile
from cooperative.runtime.recording.format import Devices
from cooperative.runtime.recording.recorder import Recorder
from cooperative.runtime.requests import Requests
from cooperative.runtime.sensing import Sensing
from cooperative.runtime.tally import Tally, write_tally
from cooperative.runtime.warm_up import warm_up
from cooperative.stack import PERIOD, DriverRequest, Inputs, Outputs, Stack

Device = TypeVar("Device", bound=Closable)
_GOLDEN = 0.618034  # spreads any run of station ids evenly over a period, so that cars do not send at once
_HANDOVER = 0.008  # s after a step begins at which the interface looks for its command


def step_phase(station_id: int) -> float:
    """Seconds after each multiple of the period at which this station's steps are due."""
    return station_id * _GOLDEN % 1 * PERIOD


class Drive:
    """Use it in a `with`. `request`, `stop` and `vehicle` are for any thread."""

    def __init__(self, profile: DriveProfile, stack: Stack, out: Path | None = None) -> None:
        """With `out`, the drive is recorded in that folder."""
        self.stack, self.clock = stack, Clock.start(profile.clock)
        self.vehicle: VehicleNews | None = None  # the interface's latest
        # Runs within each step, before the inputs are recorded. It must be quick.
        self.amend: Callable[[float, Inputs], Inputs] = lambda _, inputs: inputs
        self.steps = self.missed_steps = 0
        self._stopped = False
        self._phase = step_phase(stack.setup.station_id)
        self._notices, self._requests = Notices(), Requests()
        self._feeds: list[Feed] = []
        self._interface_reads: set[str] = set()
        self._sensing = Sensing(profile, DbcMessages(profile.can))
        with ExitStack() as self._opened:
            claimed = self._opened.enter_context(claim(profile.wiring))
            self.recorder = None if out is None else Recorder(out, profile, stack.setup, self._notices)
            if self.recorder is not None:
                self._opened.callback(self.recorder.close)
            if out is not None:
                self._opened.callback(self._write_tally, out)
            warm_up(stack.setup)
            orders = Orders(profile.wiring, self.clock, 1 / profile.interface_rate, self._phase + _HANDOVER)
            self._line = self._keep("vehicle interface", partial(Line, orders, claimed))
            self._gnss = self._keep("GNSS", partial(receiver.open_receiver, profile.gnss), receiver.SILENCE)
            self._radio = self._keep("radio", partial(Link, profile.radio)) if profile.radio else None
            self._buses = {
                name: self._keep(
                    f"radar bus {name}", partial(canbus.Bus, profile.can[name], self._notices), canbus.SILENCE
                )
                for name in {sensor.bus for sensor in self._sensing.on_can}
            }
            join = partial(bus_sensors.SensorLine, profile, self.clock)
            self._bus_sensors = self._keep(bus_sensors.NAME, join) if profile.senses_on_the_bus else None
            self._opened = self._opened.pop_all()

    def _keep(
        self, name: str, opener: Callable[[], Device], silence: float | None = None
    ) -> Reopening[Device]:
        device = Reopening(name, opener, self._notices, silence)
        self._opened.callback(device.close)
        return device

    def _write_tally(self, out: Path) -> None:
        refused = {str(reason): count for reason, count in self.stack.station.refused.items()}
        write_tally(out, Tally(steps=self.steps, missed_steps=self.missed_steps, refused=refused))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()
        for feed in self._feeds:
            feed.close()

    def subscribe(self, consumer: Consumer, backlog: int = 50) -> None:
        """`consumer(now, inputs, outputs)` follows each step, in a thread of its own.

        The events in `outputs` include those of the devices and of the vehicle interface.
        """
        self._feeds.append(Feed(consumer, self._notices, backlog))

    def request(self, request: DriverRequest) -> None:
        """Goes into the next step. Of several, the last to set a field wins; disengaging beats engaging."""
        self._requests.waiting.append((self.clock.now(), request))

    def stop(self) -> None:
        self._stopped = True

    def run(self, duration: float = float("inf")) -> None:
        """Until `stop`, or for `duration` seconds. A late step is taken at once; a missed one is not."""
        gc.freeze()  # or a full collection would walk through all that was imported
        clock = self.clock
        now = clock.next_tick(PERIOD, self._phase)
        end = now + duration
        while not self._stopped and now < end:
            time.sleep(clock.until(now))
            missed = max(int((clock.now() - now) / PERIOD), 0)
            self.missed_steps += missed
            now += missed * PERIOD
            self._step(now)
            now += PERIOD

    def _step(self, now: float) -> None:
        devices = Devices(trusts_stamps=self._sensing.fixes.trusts_stamps)
        inputs = self.amend(now, self._gather(now, devices))
        try:
            outputs = self.stack.step(now, inputs)
        except Exception:
            if self.recorder is not None:  # so that a replay fails in the same way
                self.recorder.record(now, inputs, Outputs(), (), self.vehicle, devices)
            raise
        if outputs.control or outputs.state:
            self._line.write(lambda line: line.send(Commands(outputs.control, outputs.state)))
        if self._radio is not None and outputs.frames:
            self._radio.write(lambda link: link.send(outputs.frames))
        for name, frames in self._sensing.for_radars(now):
            if self._buses[name].write(partial(canbus.Bus.send, frames=frames)):
                devices.traffic.append(Traffic(name, True, frames))
        if outputs.state is None and inputs.request is not None and inputs.request.engage:
            self._notices.append(Event("health", "not engaged", "there is no GNSS fix yet"))
        self.steps += 1
        notices = tuple(self._notices.popleft() for _ in range(len(self._notices)))
        if self.recorder is not None:
            self.recorder.record(now, inputs, outputs, notices, self.vehicle, devices)
        shown = replace(outputs, events=notices + outputs.events) if notices else outputs
        for feed in self._feeds:
            feed.offer(now, inputs, shown)

    def _gather(self, now: float, devices: Devices) -> Inputs:
        sensing, arrival = self._sensing, self.clock.now()
        if self._radio is not None:
            sensing.frames += self._radio.read(now, lambda link: link.receive(now, sensing.hear_busy_ratio))
        sensing.hear_gnss(arrival, self._gnss.read(now, lambda gnss: gnss.receive(now)))
        for name, bus in self._buses.items():
            frames = bus.read(now, lambda device: device.receive(arrival))
            self._notices.extend(sensing.hear_can(name, frames))
            if name not in self._interface_reads:  # it has them too, and they are recorded once
                devices.traffic.append(Traffic(name, False, frames))
        if self._bus_sensors is not None:
            sensed = self._bus_sensors.read(now, lambda line: line.receive(sensing.speed))
            self._notices.extend(sensing.hear_bus(sensed))
        report = wishes = None
        for news in self._line.read(now, Line.receive):
            sensing.wheels += news.wheels
            self._notices.extend(news.events)
            devices.traffic.extend(news.traffic)
            self._interface_reads.update(lot.bus for lot in news.traffic if not lot.sent)
            if news.controls is not None:
                devices.driving.append(Driving(news.controls, news.outputs.signals.enabled))
            self.vehicle, report, wishes = news, news.outputs.report, news.wishes
        mode = self.vehicle.outputs.report.mode if self.vehicle else None
        return sensing.take(report, self._requests.take(now, wishes, mode))
