"""A car whose stack runs in another process, and knows the world only through its ports."""

import math
import random
import socket
from collections.abc import Sequence
from contextlib import ExitStack, closing

from cooperative.devices.radio import busy_datagram
from cooperative.perception import LaneLines, ObjectList, RadarScan
from cooperative.sim.car import Car
from cooperative.sim.convoy.servers import CanServer, RadioBox, StreamServer, bound
from cooperative.sim.convoy.signals import DriveByWire, nmea, radar_frames
from cooperative.sim.convoy.surround import CAMERA_BUS, lane_frame, object_bus, object_frames
from cooperative.sim.entrant import Entrant
from cooperative.sim.gnss import RATE
from cooperative.sim.senses import Senses

PORTS = 4  # for each car: the computer's radio port, the box's, CAN and NMEA
VEHICLE_BUS, RADAR_BUS = b"vehicle", b"radar"
_PRESS_EVERY, _PRESS_FOR = 12, 2  # steps
_BLIND = 0.1  # s without lines, after which the camera says that it sees none


class WiredCar(Car):
    def __init__(self, entrant: Entrant, rng: random.Random, first_port: int, opened: ExitStack) -> None:
        """With a `first_port` of 0, any free ports are taken. They close with `opened`."""
        super().__init__(entrant, rng)
        computer, box, can, gnss = (first_port and first_port + offset for offset in range(PORTS))
        # Held until the car's process is started, so that no other car's box is given the port.
        self.reserved = opened.enter_context(bound(socket.SOCK_DGRAM, computer))
        self.box_port = opened.enter_context(closing(RadioBox(box, self.reserved.getsockname()[1])))
        self.can_port = opened.enter_context(closing(CanServer(can)))
        self.gnss_port = opened.enter_context(closing(StreamServer(gnss)))
        self.sent: list[tuple[float, bytes]] = []  # in the last step, with the system's time of each
        self._unit = DriveByWire(self.signals)
        self._has_engaged = False
        self._gnss_epoch, self._lines_at = -1, -math.inf

    def is_ready(self, now: float) -> bool:
        """Whether a stack commands the car and listens to its sensors."""
        radar = not self.entrant.profile.sensors.radars or self.can_port.is_open(RADAR_BUS)
        return now - self._unit.commanded_at < 0.2 and bool(self.gnss_port.clients) and radar

    def wait(self, now: float) -> None:
        """Before the heat the car's devices are alive, but it has no fix and sees nothing."""
        self.box_port.receive()
        self._exchange(now, engage=False)
        self.gnss_port.broadcast(nmea(now, None))
        stamp = now + self.entrant.sensors.clock_offset
        for scan in (
            RadarScan(stamp, (), index) for index in range(len(self.entrant.profile.sensors.radars))
        ):
            self._report(scan, 0)
        mounts = self.entrant.profile.sensors.object_sensors
        self._report_surround(stamp, [ObjectList(stamp, (), index) for index in range(len(mounts))], None)

    def think(self, senses: Senses, frames: Sequence[bytes]) -> Sequence[bytes]:
        now = senses.now
        self.box_port.send(frames if self.busy_ratio is None else [*frames, busy_datagram(self.busy_ratio)])
        self.sent = self.box_port.receive()
        fix, epoch = self.gnss.read(senses.t, now), int(senses.t * RATE + 1e-6)
        if epoch != self._gnss_epoch:
            self._gnss_epoch = epoch
            self.gnss_port.broadcast(nmea(now, fix))
        # The driver presses the button until the car engages, and never after that.
        self._has_engaged |= self.signals.enabled
        self._exchange(now, not self._has_engaged and senses.step % _PRESS_EVERY < _PRESS_FOR)
        for scan in self.radars.scan(senses):
            self._report(scan, senses.step)
        stamp = now + self.sensors.clock_offset
        self._report_surround(stamp, self.object_sensors.scan(senses), self.lane_camera.read(senses))
        return [frame for _, frame in self.sent]

    def _report_surround(self, stamp: float, lists: Sequence[ObjectList], lines: LaneLines | None) -> None:
        for found in lists:
            self.can_port.send(object_bus(found.sensor).encode(), object_frames(found))
        if self.entrant.profile.sensors.lane_camera is not None and (
            lines or stamp - self._lines_at > _BLIND
        ):
            self._lines_at = stamp
            self.can_port.send(CAMERA_BUS.encode(), [lane_frame(lines or LaneLines(stamp))])

    def _report(self, scan: RadarScan, cycle: int) -> None:
        self.can_port.send(RADAR_BUS, radar_frames(scan, cycle))

    def listen(self, now: float) -> None:
        self.signals = self._unit.obey(now, self.can_port.receive(VEHICLE_BUS))

    def _exchange(self, now: float, engage: bool) -> None:
        # A CAN adapter stamps frames by its computer's clock, right or wrong.
        stamp = now + self.entrant.sensors.clock_offset
        wheels, feedback = self.read_wheels(stamp)
        told = self._unit.tell(stamp, self, feedback, wheels if self.sensors.wheels else None, engage)
        self.can_port.send(VEHICLE_BUS, told)
        self.listen(now)

    def cancel(self) -> None:
        """The driver presses the button that asks for the car back."""
        self._unit.cancel = True

    def release(self) -> None:
        """The driver turns the switches off, which takes the car from a dead stack too."""
        self.plant.driver.pedal_switch = self.plant.driver.steering_switch = False
