"""The car's side of the catalogue: it maps, offers, checks a choice again, and drives it.

Like the stack, it reads no clock: time is the `now` of a step, for the heartbeat too. It learns of the world
only from scans and from the vehicle interface. Without a manoeuvre it holds the car in PARK.
"""

import math
from concurrent.futures import Executor

import msgspec

from cooperative.actuation import Blinker, ControlCommand, Gear, Mode, Odometry, StateCommand, StateReport
from cooperative.events import Event
from cooperative.maneuvers.braking import firm_braking
from cooperative.maneuvers.catalogue import Catalogue
from cooperative.maneuvers.dialogue import Requests, State, Status
from cooperative.maneuvers.drive import SCAN_TIMEOUT, STANDING, Drive
from cooperative.maneuvers.follower import GENTLE
from cooperative.maneuvers.frames import Pose
from cooperative.maneuvers.grid import MAX_SIDE
from cooperative.maneuvers.mapping import Mapper
from cooperative.maneuvers.odometer import Odometer
from cooperative.maneuvers.offering import Offering
from cooperative.maneuvers.scan import Scan
from cooperative.maneuvers.settings import ManeuverSettings
from cooperative.maneuvers.space import Space
from cooperative.stack import VehicleProfile

_EASE_OFF = 0.5  # m/s, under which a car that will go on again brakes gently
_AT_REST = 0.2  # s under the standing speed; one reading can be noise
_WORDS = {
    "off": "The car is not under automatic control",
    "looking": "Looking around",
    "ready": "Choose a manoeuvre",
    "boxed-in": "There is no room for any manoeuvre",
    "driving": "Driving",
    "moving-object": "Waiting for something that moves to pass",
    "obstacle": "Waiting: something stands in the way",
    "lidar": "Waiting: the lidar sends no scans",
    "gear": "Changing gear",
    "steering": "Turning the wheels",
    "arrived": "Arrived",
    "cancelled": "Cancelled",
    "link-lost": "Stopped: the connection was lost",
    "not-clear": "Not started: the way is no longer clear",
    "gave-up": "Stopped: the car could not go on for too long",
    "off-path": "Stopped: the car strayed from its path",
    "taken-over": "Stopped: the driver or the vehicle interface took over",
}


class PilotOutputs(msgspec.Struct, frozen=True):
    control: ControlCommand
    state: StateCommand
    status: Status
    catalogue: Catalogue | None  # the latest, or the one that is being driven
    events: tuple[Event, ...] = ()


class Pilot:
    """Step it at 25 Hz from one thread."""

    def __init__(
        self, profile: VehicleProfile, settings: ManeuverSettings | None = None, side: float = MAX_SIDE
    ) -> None:
        self._profile, self._settings = profile, settings or ManeuverSettings()
        self._mapper = Mapper(profile.geometry, side)
        self._odometer = Odometer(profile.geometry, self._settings.steering_error)
        self._firm = firm_braking(profile.actuation, self._settings.pace)
        self._offering = Offering(profile, self._settings)
        self._drive: Drive | None = None  # under way, or the last one
        self._under_way = False
        self._time, self._silence, self._stood = math.inf, 0.0, 0.0
        self._speed = 0.0  # that the car is asked for
        self._modes: list[Mode] = []
        self._told: tuple[object, ...] = ()

    def engage(self) -> None:
        """For whoever is in charge of the car, at the start and after a take-over. The person cannot."""
        self._modes = [Mode.MANUAL, Mode.AUTONOMOUS]

    def plan_on(self, executor: Executor | None) -> None:
        """A catalogue takes many steps' time. In real time, give it an executor, so that no step waits."""
        self._offering.executor = executor

    def step(
        self, now: float, odometry: Odometry, report: StateReport, scan: Scan | None, requests: Requests
    ) -> PilotOutputs:
        """`odometry` and `report` are the vehicle interface's latest; `scan` is a new one, taken at `now`."""
        dt, self._time = max(now - self._time, 0.0), now
        pose = self._odometer.step(now, odometry, None if scan is None else scan.hits)
        if scan is not None:
            self._mapper.add(now, scan, pose)
        self._silence = 0.0 if requests.heartbeat else self._silence + dt
        self._stood = self._stood + dt if abs(odometry.speed) < STANDING else 0.0
        engaged, at_rest = report.mode == Mode.AUTONOMOUS, self._stood > _AT_REST
        seeing = self._mapper.time is not None and abs(now - self._mapper.time) <= SCAN_TIMEOUT
        if requests.choice is not None and not self._under_way:
            self._begin(*requests.choice, pose)

        target, wheel, gear = 0.0, odometry.front_wheel_angle, Gear.PARK if at_rest else Gear.NO_COMMAND
        drive = self._drive if self._under_way else None
        if drive is not None:
            if not engaged:
                drive.end("taken-over")
            if requests.cancelled:
                drive.end("cancelled")
            if requests.hung_up or self._silence > self._settings.heartbeat_timeout:
                drive.end("link-lost")
            target, wheel = drive.step(
                now, dt, pose, odometry, report.gear, self._mapper, self._odometer.gain
            )
            gear = drive.gear if drive.outcome is None else Gear.NO_COMMAND
            self._under_way = drive.outcome is None or (engaged and not at_rest)
        elif at_rest and seeing:
            self._offering.step(now, self._mapper.grid, pose, self._odometer.least_gain)
        else:
            self._offering.withdraw()

        status = self._status(pose, odometry.speed, engaged, seeing)
        mode = self._modes.pop(0) if self._modes else Mode.NO_COMMAND
        blinker = Blinker.HAZARD if self._under_way else Blinker.OFF
        state = StateCommand(now, blinker=blinker, gear=gear, mode=mode)
        control = self._control(now, dt, target, wheel, odometry.speed)
        return PilotOutputs(control, state, status, self._offering.shown, self._events(status))

    def _begin(self, catalogue: Catalogue, name: str, pose: Pose) -> None:
        """Checks the path against the grid as it is now. What moves is left to the guard."""
        profile, offering = self._profile, self._offering
        path = catalogue.maneuvers[name].axle_path
        self._drive, self._under_way = Drive(name, path.placed(offering.pose), profile, self._settings), True
        lock, margin = profile.actuation.max_wheel_angle, self._settings.margin
        space = Space(self._mapper.grid, profile.geometry, lock, margin, offering.pose)
        # A wall may have grown by a cell since, which the margin is there for.
        if space.clearance(path.axle, path.heading).min() < 0 or abs(pose.point - offering.pose.point) > 0.1:
            self._drive.end("not-clear")
        offering.withdraw()
        offering.shown = catalogue

    def _control(self, now: float, dt: float, target: float, wheel: float, measured: float) -> ControlCommand:
        drive = self._drive if self._under_way else None
        way = drive.follower.direction if drive else math.copysign(1, measured) if abs(measured) > 0.1 else 1
        before = self._speed
        self._speed = min(max(target, before - self._firm * dt), before + GENTLE * dt)
        acceleration = (self._speed - before) / dt if dt else 0.0
        if self._speed == 0:
            called_off = drive is not None and drive.outcome is not None
            acceleration = -self._firm if abs(measured) > (STANDING if called_off else _EASE_OFF) else -GENTLE
        # The interface takes a speed of exactly zero to mean forwards, where this braking would be throttle.
        return ControlCommand(now, way * acceleration, wheel, speed=way * max(self._speed, 1e-9))

    def _status(self, pose: Pose, speed: float, engaged: bool, seeing: bool) -> Status:
        drive, offering = self._drive, self._offering
        outcome, wait = (drive.outcome, drive.waiting_for) if drive else (None, None)
        state: State
        if self._under_way:
            state = "stopping" if outcome else "waiting" if wait else "driving"
            message, available = _WORDS[outcome or wait or state], tuple[str, ...]()
        else:
            state = "off" if not engaged else "ready" if offering.valid else "looking"
            available = tuple(offering.shown.maneuvers) if offering.shown and state == "ready" else ()
            wait = "lidar" if state == "looking" and not seeing else None
            message = _WORDS[wait or ("boxed-in" if state == "ready" and not available else state)]
            message = f"{_WORDS[outcome]}. {message}" if outcome else message
        length, travelled = (drive.follower.length, drive.follower.travelled) if drive else (0.0, 0.0)
        travelled = length if outcome == "arrived" else travelled
        return Status(
            time=self._time,
            state=state,
            message=message,
            catalogue=offering.shown.number if offering.shown else 0,
            available=available,
            maneuver=drive.name if drive else None,
            progress=travelled / length if length else 0.0,
            remaining=length - travelled,
            waiting_for=wait,
            outcome=outcome,
            speed=speed,
            pose=pose.seen_from(offering.pose),
            moving=tuple(thing.seen_from(offering.pose) for thing in self._mapper.moving),
        )

    def _events(self, status: Status) -> tuple[Event, ...]:
        news = status.state, status.waiting_for, status.available
        told, self._told = self._told, news
        if news == told:
            return ()
        detail = ", ".join(status.available) or (status.maneuver if self._under_way else None)
        return (Event("state", status.state, status.message + (f" ({detail})" if detail else "")),)
