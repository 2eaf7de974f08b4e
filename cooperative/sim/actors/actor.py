"""A vehicle that slides along its road, and sees the others by eye, without error."""

import math
import random
from collections.abc import Sequence

from cooperative.its import ControllerType, Iclcm, OwnState, Received, Station, StationType
from cooperative.sim.entrant import Entrant
from cooperative.sim.gnss import Gnss
from cooperative.sim.idm import Idm
from cooperative.sim.lights.obeying import Obeying
from cooperative.sim.senses import Seen, Senses
from cooperative.sim.vehicle import Vehicle

_CATCH_UP = 2.0  # m/s over its set speed, behind another car
_SIGHT = 150.0  # m
_STOP_SHORT = 25.0  # m before the roadworks
_SHORTEST_CHANGE = 18.0  # m


class Actor(Vehicle):
    lag = 0.3  # s
    pull = 1.3  # m/s²
    change_time = 4.5  # s for a lane change
    station_type = StationType.PASSENGER_CAR
    obeys_lights = True

    def __init__(self, entrant: Entrant, rng: random.Random) -> None:
        super().__init__(entrant)
        spacing = entrant.settings.spacing
        self.idm = Idm(spacing.standstill, spacing.headway, self.pull)
        self.command = 0.0
        self.obeying = Obeying(self)
        self.station = Station(entrant.id, self.station_type, entrant.road.frame, entrant.settings.radio)
        self._gnss = Gnss(self, rng)
        self._change: tuple[float, float, float] | None = None  # where it began, from which lateral, how long

    def think(self, senses: Senses, frames: Sequence[bytes]) -> Sequence[bytes]:
        now = senses.now + self.sensors.clock_offset
        if self.pseudonym not in (None, self.station.station_id):
            self.station = Station(
                self.pseudonym or 0, self.station_type, self.road.frame, self.entrant.settings.radio
            )
        east, north = self._gnss.error(senses.t)
        own = OwnState(
            self.x + east,
            self.y + north,
            self.heading,
            self.speed,
            self.acceleration,
            self.yaw_rate,
            self.length,
            self.width,
            max(self.sensors.gnss_std, 0.01),
            siren=self.station_type is StationType.SPECIAL_VEHICLE,
        )
        self.hear(self.station.receive(now, frames if self.radio.sends else (), own))
        self.command = self.drive(senses) if self.brake is None else -self.brake
        if self.obeys_lights:
            self.command = min(self.command, self.obeying.acceleration(senses))
        return self.station.transmit(now, own, self.announce(senses)) if self.radio.sends else ()

    def hear(self, received: Received) -> None:
        """For an actor that listens."""

    def drive(self, senses: Senses) -> float:
        """The acceleration that it wants."""
        raise NotImplementedError

    def announce(self, senses: Senses) -> Iclcm | None:
        ahead = self.nearest_ahead(senses, self.lane)
        return Iclcm(
            rear_axle=self.entrant.profile.geometry.rear_axle,
            controller=ControllerType.ACC,
            response_lag=self.lag,
            response_delay=0.0,
            target_acceleration=self.command if self.speed > 0 else max(self.command, 0.0),
            headway=self.idm.headway,
            cruise_speed=self.cruise_speed(senses),
            mio_id=ahead.id if ahead and ahead.sends else None,
            mio_range=max(self.gap_to(ahead), 0.0) if ahead else None,
            mio_range_rate=ahead.speed - self.speed if ahead else None,
            lane=self.lane if 1 <= self.lane <= 3 else None,
            platoon=self.entrant.mission.platoon,
        )

    def cruise_speed(self, senses: Senses) -> float:
        speed = self.entrant.mission.speed if self.set_speed is None else self.set_speed
        return min(speed, senses.signs.speed_limit) if senses.signs.started else 0.0

    def nearest_ahead(self, senses: Senses, lane: int) -> Seen | None:
        """The nearest vehicle ahead that reaches into a lane."""
        centre, reach = self.road.lane_centre(lane), self.road.layout.lane_width / 2 - 0.6
        ahead = (
            other
            for other in senses.vehicles
            if 0 < other.along - self.along < _SIGHT
            and abs(other.lateral - centre) < reach + min(other.width, 1.8) / 2
        )
        return min(ahead, key=lambda other: other.along, default=None)

    def follow(self, gap: float, speed: float) -> float:
        return self.idm.follow(self.speed, gap, speed)

    def keep_lane(self, senses: Senses, speed: float) -> float:
        """Cruises, follows whoever is ahead in the lanes that it uses, and stops before roadworks."""
        ahead = [other for lane in {self.lane, self.goal_lane} if (other := self.nearest_ahead(senses, lane))]
        if ahead and speed > 0 and speed == self.cruise_speed(senses):
            speed += _CATCH_UP
        wanted = [min(max(0.8 * (speed - self.speed), -1.2), self.pull)]
        wanted += [self.follow(self.gap_to(other), other.speed) for other in ahead]
        to_roadworks = senses.signs.roadworks - self.along - self.length / 2
        if senses.signs.way_out(self.goal_lane) and to_roadworks < _SIGHT:
            wanted.append(self.follow(to_roadworks - _STOP_SHORT + self.idm.standstill, 0.0))
        return min(wanted)

    def change_lane(self, lane: int) -> None:
        if lane != self.goal_lane:
            self.goal_lane = lane
            self._change = self.along, self.lateral, max(self.change_time * self.speed, _SHORTEST_CHANGE)

    @property
    def changing_lane(self) -> bool:
        return self._change is not None

    def move(self, dt: float) -> None:
        actuation = self.entrant.profile.actuation
        command = min(
            max(self.command, -actuation.brake.deceleration), actuation.max_acceleration(self.speed)
        )
        self.acceleration += (command - self.acceleration) * (1 - math.exp(-dt / self.lag))
        if self.speed + self.acceleration * dt <= 0:
            self.speed = self.acceleration = 0.0
        self.slide(dt, self.speed + self.acceleration * dt)

    def slide(self, dt: float, speed: float) -> None:
        """Moves on, to reach `speed` at the end of the step."""
        self.along += (self.speed + speed) / 2 * dt / self.road.scale(self.along, self.lateral)
        self.speed, slope = speed, 0.0
        if self._change is not None:
            began, lateral, length = self._change
            shift, done = (
                self.road.lane_centre(self.goal_lane) - lateral,
                min((self.along - began) / length, 1.0),
            )
            self.lateral = lateral + shift * (done - math.sin(math.tau * done) / math.tau)
            slope = shift / length * (1 - math.cos(math.tau * done))
            self._change = self._change if done < 1 else None
        self.x, self.y, heading = self.road.pose(self.along, self.lateral)
        heading = math.remainder(heading + math.atan(slope), math.tau)
        self.yaw_rate, self.heading = math.remainder(heading - self.heading, math.tau) / dt, heading
