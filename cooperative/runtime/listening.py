"""Listens to every device of a profile for a while, and sends nothing to any."""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, TypeVar

from cooperative.devices.canbus.bus import Bus
from cooperative.devices.canbus.car_reader import CarReader
from cooperative.devices.canbus.database import DbcMessages
from cooperative.devices.canbus.radar import make_radars
from cooperative.devices.clock import Clock
from cooperative.devices.gnss.receiver import open_receiver
from cooperative.devices.gnss.solution import FixMaker, Solution
from cooperative.devices.radio import Link
from cooperative.devices.reopening import Closable, Notices, Reopening
from cooperative.its import read_frame
from cooperative.perception import GnssFix, RadarScan
from cooperative.runtime.profile import DriveProfile

Device = TypeVar("Device", bound=Closable)
_POLL = 0.01  # s
_OPENING = 3.0  # s that the devices get to open


class Heard:
    """`problems` holds, by the profile's key, why a device would not open or dropped out."""

    def __init__(self, profile: DriveProfile) -> None:
        dbc = DbcMessages(profile.can)
        self.profile = profile
        self.reader = CarReader(dbc, profile.signals, profile.actuation, profile.geometry.wheelbase)
        self.radars, self.dating = make_radars(dbc, profile.radars), FixMaker(profile.gnss)
        self.problems: dict[str, str] = {}
        self.can_frames: Counter[str] = Counter()
        self.stations: Counter[int] = Counter()
        self.unread: Counter[str] = Counter()  # radio frames, by reason
        self.scans: list[RadarScan] = []
        self.solutions: list[Solution] = []
        self.fix: GnssFix | None = None  # the last
        self.seconds = self.ended_at = 0.0

    def listen(self, seconds: float) -> None:
        profile, clock = self.profile, Clock.start(self.profile.clock)
        with ExitStack() as opened:

            def keep(name: str, opener: Callable[[], Device]) -> Reopening[Device]:
                return opened.enter_context(closing(Reopening(name, opener, Notices())))

            gnss = keep("gnss", partial(open_receiver, profile.gnss))
            radios = [keep("radio", partial(Link, profile.radio))] if profile.radio else []
            buses = {name: keep(f"can.{name}", partial(Bus, bus)) for name, bus in profile.can.items()}
            devices: list[Reopening[Any]] = [gnss, *radios, *buses.values()]
            deadline = time.monotonic() + _OPENING
            while time.monotonic() < deadline and not all(d.is_open or d.problem for d in devices):
                time.sleep(_POLL)
            began = now = clock.now()
            while now - began < seconds:
                time.sleep(_POLL)
                now = clock.now()
                for solution in gnss.read(now, lambda device: device.receive(clock.now())):
                    self.solutions.append(solution)
                    self.fix = self.dating.fix(now, solution)
                for radio in radios:
                    self._hear_radio(radio.read(now, partial(Link.receive, now=now)))
                for name, bus in buses.items():
                    frames = bus.read(now, partial(Bus.receive, now=now))
                    self.can_frames[name] += len(frames)
                    self.reader.feed(name, frames)
                    self.scans += (
                        s for radar in self.radars if radar.bus == name for s in radar.feed(frames)
                    )
            self.seconds, self.ended_at = now - began, now
            self.problems = {
                d.name: d.problem or "it does not answer" for d in devices if d.problem or not d.is_open
            }

    def _hear_radio(self, frames: list[bytes]) -> None:
        for reading in map(read_frame, frames):
            if reading.message is not None:
                self.stations[reading.message.station_id] += 1
            elif reading.failure is not None:
                self.unread[reading.failure] += 1
