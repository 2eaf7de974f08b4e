"""Checks every command, whoever gave it, and changes it as little as safety allows.

Each rule keeps a reserve: the distance to a vehicle, less the safe distance. The reserve may be used up ever
more slowly, and never entirely. Solved for the command, that is a ceiling on it:

    command <= (rate at which the other's stopping point moves on - our speed + reserve / time) / time to stop
"""

import math
from collections.abc import Sequence

from cooperative.events import Event
from cooperative.geo.road import Road
from cooperative.perception.ego import Ego
from cooperative.perception.neighbour import Neighbour
from cooperative.safety.distances import STEP_ALLOWANCE, SafeDistances, announced, way_to_stop
from cooperative.safety.path import LIKELY, Threat, threats

_APPROACH_TIME = 0.5  # s in which the reserve may shrink by 1 - 1/e
_RESERVE = 1.2  # times the deceleration that would just do
_LATE_RESERVE = 1.45  # likewise at the last moment, which leaves no time to find the brakes 30 % weak
_SLOWEST = 5.0  # m/s; below it, steering is judged by the distance driven instead of by time
_NOTICEABLE = 0.05  # m/s²; a smaller change is no event
_NEW_AFTER = 1.0  # s without an intervention, after which the next one is a new event


class Guard:
    def __init__(self, distances: SafeDistances, road: Road, last_moment: float, events: list[Event]) -> None:
        """`last_moment` is the share of the brakes that a doubted object must call for."""
        self._distances, self._road, self._last_moment, self._events = distances, road, last_moment, events
        self._curvature: float | None = None  # that the last command asked for
        self.braked_for: Neighbour | None = None  # when it last lowered a command
        self._acted_at: dict[tuple[str, int | None], float] = {}

    def acceleration(self, ego: Ego, neighbours: Sequence[Neighbour], asked: float) -> float:
        ceiling, cause = math.inf, None
        for threat in threats(self._distances, ego, neighbours):
            if (own := self._ceiling(ego, threat)) < ceiling:
                ceiling, cause = own, threat
        ceiling = max(ceiling, -self._distances.brakes)
        if cause is None or asked <= ceiling:
            return asked
        self.braked_for = cause.other
        if not asked - ceiling < _NOTICEABLE and self._is_new(ego.time, "brakes", cause.other):
            other = cause.other
            state = f"enters the path in {cause.enters_in:.1f} s" if cause.enters_in else "is in the path"
            reason = (
                f"{_named(other)} {state}, {other.gap_ahead:.1f} m ahead at {other.speed:.1f} m/s; at"
                f" {ego.speed:.1f} m/s the safe distance is {self._distances.to(ego.speed, other):.1f} m,"
                f" so {ceiling:.1f} m/s² in place of {asked:.1f}"
            )
            self._events.append(Event("guard", "brakes", reason, other.station_id, ceiling))
        return ceiling

    def _ceiling(self, ego: Ego, threat: Threat) -> float:
        distances, (other, enters_in, needed) = self._distances, threat
        if other.doubted or enters_in:
            least = self._last_moment * distances.brakes if other.doubted else distances.assumptions.firm
            likely = LIKELY
            # Braking that has begun goes on, or its own effect would end it.
            if ego.time - self._acted_at.get(("brakes", other.key), -math.inf) < _NEW_AFTER / 4:
                least, likely = least / 2, likely / 2
            reserve = _LATE_RESERVE if other.doubted else _RESERVE
            return -reserve * needed if needed > least and other.existence >= likely else math.inf
        # A car with a lag is, to its commands, a car without one that is already a little further on.
        speed = max(ego.speed + ego.acceleration * distances.reaction_time, 0.0)
        own_way = max(ego.speed, 0.0) * distances.reaction_time
        own_way += way_to_stop(speed, STEP_ALLOWANCE, distances.braking)
        notice, coming = distances.notice(other), min(other.acceleration, 0.0)
        its_speed = other.speed
        if notice > 0 and its_speed > 0:
            its_speed = max(its_speed + coming * notice, 0.0)
            coming = min(announced(other) or 0.0, coming)
        reserve = other.gap_ahead - distances.assumptions.margin
        reserve += distances.leaders_way(its_speed, notice) - own_way
        moves_on = its_speed * (1 + coming / distances.assumptions.others_braking)
        time_to_stop = STEP_ALLOWANCE + speed / distances.braking
        holding, using = (moves_on - speed) / time_to_stop, reserve / _APPROACH_TIME / time_to_stop
        if reserve >= 0:
            return holding + using
        return min(holding + max(using, -distances.assumptions.restoring), -_RESERVE * needed)

    def wheel_angle(self, dt: float, ego: Ego, neighbours: Sequence[Neighbour], asked: float) -> float:
        assumptions, wheelbase = self._distances.assumptions, self._distances.geometry.wheelbase
        if not abs(asked) < math.pi / 2:
            return asked  # the vehicle interface refuses it
        wanted = curvature = math.tan(asked) / wheelbase
        speed, cause = max(ego.speed, _SLOWEST), None
        for other in neighbours:
            if abs(other.offset) < 5 * _SLOWEST + 4 * max(speed, abs(other.speed)):
                side = 1 if other.lateral > ego.lateral else -1
                if (most := self._curvature_towards(ego, other, side, speed)) < side * curvature:
                    curvature, cause = side * most, other
        squared = max(ego.speed**2, 1.0)
        most, change = assumptions.lateral_acceleration / squared, assumptions.lateral_jerk * dt / squared
        before = ego.yaw_rate / speed if self._curvature is None else self._curvature
        curvature = min(max(curvature, before - change), before + change)
        curvature = self._curvature = min(max(curvature, -most), most)
        if curvature == wanted:
            return asked
        if abs(curvature - wanted) * squared > _NOTICEABLE and self._is_new(ego.time, "steers", cause):
            why = "the steering is too sharp or too sudden"
            if cause is not None:
                why = f"{_named(cause)} is {abs(cause.lateral - ego.lateral):.1f} m to the side"
            reason = (
                f"{why}, so {curvature * squared:.1f} m/s² to the left in place of {wanted * squared:.1f}"
            )
            self._events.append(
                Event("guard", "steers", reason, cause.station_id if cause else None, curvature * squared)
            )
        return math.atan(curvature * wheelbase)

    def let_go(self) -> None:
        """Somebody else has the wheel."""
        self._curvature = None

    def _curvature_towards(self, ego: Ego, other: Neighbour, side: int, speed: float) -> float:
        """The most that ends our own move towards a vehicle beside us in time. It never makes us flee."""
        distances = self._distances
        geometry, assumptions = distances.geometry, distances.assumptions
        sideways = side * math.sin(ego.heading_error)
        apart = abs(other.lateral - ego.lateral) - (other.width + geometry.width) / 2
        if apart < 0 or other.doubted or not other.lane or other.clearance >= distances.to(ego.speed, other):
            return math.inf
        bend = self._road.curvature(ego.along)
        bend /= max(self._road.scale(ego.along, ego.lateral), 0.5)
        turning = side * (ego.yaw_rate / max(ego.speed, 1.0) - bend) * speed**2
        towards = speed * sideways + turning * assumptions.steering_time / 2
        way = speed * sideways * assumptions.steering_time
        way += way_to_stop(max(towards, 0.0), assumptions.steering_time, assumptions.lateral_braking)
        reserve = apart - abs(sideways) * geometry.length / 2 - assumptions.lateral_margin - way
        time_to_stop = assumptions.steering_time + max(towards, 0.0) / assumptions.lateral_braking
        most = (max(reserve, -max(towards, 0.0) * _APPROACH_TIME) / _APPROACH_TIME - towards) / time_to_stop
        return side * bend + most / speed**2

    def _is_new(self, now: float, name: str, other: Neighbour | None) -> bool:
        key = name, other.key if other else None
        self._acted_at = {known: time for known, time in self._acted_at.items() if now - time < _NEW_AFTER}
        new, self._acted_at[key] = key not in self._acted_at, now
        return new


def _named(other: Neighbour) -> str:
    return f"track {other.key}" if other.station_id is None else f"station {other.station_id}"
