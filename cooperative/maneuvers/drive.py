"""One manoeuvre, from the choice until the car stands again.

With an outcome, the car only brakes. It sets off only with the gear in and the wheel turned.
"""

import math

from cooperative.actuation import Gear, Odometry
from cooperative.maneuvers.dialogue import Outcome, Wait
from cooperative.maneuvers.follower import Follower
from cooperative.maneuvers.frames import Pose
from cooperative.maneuvers.guard import LOOK_AHEAD, Outlook, look_ahead
from cooperative.maneuvers.mapping import Mapper
from cooperative.maneuvers.path import Path
from cooperative.maneuvers.settings import ManeuverSettings
from cooperative.stack import VehicleProfile

STANDING = 0.05  # m/s
SCAN_TIMEOUT = 0.35  # s
_OFF_PATH = 0.2  # m; any further, and the planner's margin is used up
_WHEEL_SET = 0.06  # rad from its target
_LEG_DONE = 0.25  # m from its end, for a car that stands
_CLEAR_FOR = 1.0  # s for which the way must stay clear before the car goes on
_GO_ON = 0.5  # m of room, for the same
_WARY_PACE = 0.5  # share of the pace, before unobserved space and near something that stirs


class Drive:
    def __init__(self, name: str, path: Path, profile: VehicleProfile, settings: ManeuverSettings) -> None:
        self.name, self.follower = name, Follower(path, profile, settings.pace)
        self._geometry, self._settings = profile.geometry, settings
        self.outcome: Outcome | None = None
        self.waiting_for: Wait | None = None
        self._outlook, self._outlook_at = Outlook(), 0.0  # and how far the car had come by then
        self._outlook_time: float | None = None
        self._held: tuple[Wait, float] | None = None  # by what, and when last
        self._stirred_at = -math.inf
        self._stood = 0.0  # s since it last moved

    @property
    def gear(self) -> Gear:
        return Gear.DRIVE if self.follower.direction > 0 else Gear.REVERSE

    def end(self, outcome: Outcome) -> None:
        self.outcome, self.waiting_for = self.outcome or outcome, None

    def step(
        self,
        now: float,
        dt: float,
        pose: Pose,
        odometry: Odometry,
        gear: Gear,
        mapper: Mapper,
        gain: float = 1.0,
    ) -> tuple[float, float]:
        """The speed to aim for, which is never negative, and the angle of the front wheels.

        `gain` is how far the wheels really turn, over the angle that is asked for.
        """
        follower, speed = self.follower, abs(odometry.speed)
        standing = speed < STANDING
        self._stood = self._stood + dt if standing else 0.0
        follower.locate(pose)
        if standing and follower.left_of_leg < _LEG_DONE and self._stood > 0.2 and self.outcome is None:
            if follower.next_leg():
                follower.locate(pose)
                self._outlook_time, self._stood = None, 0.0
            else:
                self.end("arrived")
        if abs(follower.offset) > _OFF_PATH:
            self.end("off-path")
        if self._stood > self._settings.patience:
            self.end("gave-up")
        wheel = follower.wheel_angle(speed, gain)
        if self.outcome is not None:
            return 0.0, wheel

        room = self._room(mapper)
        if self._outlook.stirring:
            self._stirred_at = now
        if self._outlook.hindrance and (room < _GO_ON if standing else follower.speed(speed, room) == 0):
            self._held = self._outlook.hindrance, now
        if mapper.time is None or abs(now - mapper.time) > SCAN_TIMEOUT:
            self._held = "lidar", now
        if self._held is not None and abs(now - self._held[1]) < _CLEAR_FOR:
            # A thing that was seen to move keeps that name while its track falters.
            if (self.waiting_for, self._held[0]) != ("moving-object", "obstacle") or self._stood > 5.0:
                self.waiting_for = self._held[0]
        elif gear != self.gear and (gear, self.gear) != (Gear.LOW, Gear.DRIVE):
            self.waiting_for = "gear"
        elif standing and abs(wheel - odometry.front_wheel_angle) > _WHEEL_SET:
            self.waiting_for = "steering"
        else:
            self.waiting_for = None
            wary = self._outlook.blind or abs(now - self._stirred_at) < _CLEAR_FOR
            pace = self._settings.pace * (_WARY_PACE if wary else 1.0)
            return min(follower.speed(speed, room), pace), wheel
        return 0.0, wheel

    def _room(self, mapper: Mapper) -> float:
        """Looks again after each scan, and between scans counts down."""
        follower = self.follower
        if mapper.time != self._outlook_time:
            self._outlook = look_ahead(
                mapper, *follower.ahead(LOOK_AHEAD), self._geometry, self._settings.pace
            )
            self._outlook_time, self._outlook_at = mapper.time, follower.travelled
        room = self._outlook.room - (follower.travelled - self._outlook_at)
        return room if self._outlook.hindrance else math.inf
