"""One acceleration from a plan: the smallest that cruising, each target and the stop line ask for."""

from cooperative.control import braking
from cooperative.control.binding import Binding, reason_for
from cooperative.control.following import Follower, announced_acceleration, dead_beat, limited_error
from cooperative.control.headway import Headway
from cooperative.control.settings import ControlSettings
from cooperative.perception import Ego
from cooperative.planning import Cause, Neighbour, Plan, Reason, Role, Spacing, Target
from cooperative.safety import SafeDistances
from cooperative.safety.kinematics import after, needed_deceleration

_STANDING = 0.15  # m/s
_CREEP = 0.7  # m of spacing error that is not worth pulling away for
_HOLD = -0.5  # m/s²
_RESERVE = 1.25  # the following law may brake this much harder than it takes...
_FIRM = 3.3  # m/s² ...but while this will do, no harder: drivers expect an ACC to stay under 3.5
_LAST_GAP = 2.0  # m left to an object that was doubted
_KEPT_SHARE, _KEPT_TIME = 0.25, 0.15  # of a gap that is too small already, the share and seconds left to use
_STOP_MARGIN = 0.3  # m outside the standstill distance that emergency braking aims at
_CALM = 0.4  # of the comfort limit: an emergency lasts until no more than this is needed
_NOTICEABLE = 0.3  # m/s² of braking beyond what is wanted, from which it is put down to the earlier cause


class Longitudinal:
    def __init__(
        self,
        settings: ControlSettings,
        spacing: Spacing,
        lag: float,
        delay: float,
        brakes: float,
        distances: SafeDistances | None = None,
    ) -> None:
        """`brakes` is the deceleration that the car can reach."""
        self._settings, self._distances = settings, distances
        self._standstill = spacing.standstill
        self._lag, self._delay = lag, delay
        self._comfort = max(settings.limits.comfort - settings.limits.comfort_margin, 0.1)
        self._hardest = min(settings.limits.emergency, brakes)
        self._followers: dict[int, Follower] = {}
        self.headway = Headway(spacing.headway, settings.following)
        self.command = 0.0
        self.emergency = False
        self.reason = Reason(Cause.CRUISE, 0.0)

    def step(self, dt: float, ego: Ego, plan: Plan) -> float:
        followed = [target for target in plan.targets if target.role is not Role.DOUBTED]
        self._followers = {target.vehicle.key: self._follower(target.vehicle) for target in followed}
        headway = self._headway(dt, ego, plan.ahead)
        wanted = self._cruise(ego, plan)
        needed: float = -(plan.acceleration or 0.0)
        wanted_for: Binding = "cruise"
        needed_for: Binding = "cruise"
        for target in followed:
            if (asked := self._follow(dt, ego, target, headway)) < wanted:
                wanted, wanted_for = asked, target
        for target in plan.targets:
            if (takes := self._needed(ego, target)) > needed:
                needed, needed_for = takes, target
            doubted = target.role is Role.DOUBTED
            if doubted and (asked := self._approach_doubted(ego, target.vehicle, plan.speed)) < wanted:
                wanted, wanted_for = asked, target
        if plan.stop_in is not None:
            driven, speed = self._after_reaction(ego)
            if (asked := braking.stop_at_line(plan.stop_in - driven, speed, plan.stop_deceleration)) < wanted:
                wanted, wanted_for = asked, "line"
            # The last metre is worth no jolt: every stop line has a margin behind it.
            if (takes := needed_deceleration(plan.stop_in + 1.0 - driven, speed, 0.0, 0.0)) > needed:
                needed, needed_for = takes, "line"
        goal = self._limited(wanted, needed)
        self.command = self._smoothed(dt, ego, goal)
        if self.command < min(goal, 0.0) - _NOTICEABLE:
            self.reason = Reason(self.reason.cause, self.command, self.reason.vehicle, easing=True)
        else:
            urgent = self.emergency and needed > min(self._comfort, -wanted)
            self.reason = reason_for(plan, needed_for if urgent else wanted_for, self.command)
        return self.command

    def _headway(self, dt: float, ego: Ego, ahead: Neighbour | None) -> float:
        if ahead is None:
            return self.headway.step(dt, ego.speed, None)
        follower, least = self._followers[ahead.key], 0.0
        if (distances := self._distances) is not None and ego.speed > 1:
            safe = distances.to_leader(ego.speed, ego.speed, distances.notice(ahead, follower.worst_age))
            least = (safe + self._settings.following.safety_reserve - self._standstill) / max(ego.speed, 5.0)
        return self.headway.step(dt, ego.speed, follower, least)

    def _follower(self, vehicle: Neighbour) -> Follower:
        return self._followers.get(vehicle.key) or Follower(
            self._settings.following, self._lag, self._delay, vehicle, self.command
        )

    def _cruise(self, ego: Ego, plan: Plan) -> float:
        cruise = self._settings.cruise
        if plan.acceleration is not None:
            return plan.acceleration
        if plan.speed <= 0 and plan.speed_rate <= 0 and ego.speed < 4 * _STANDING:
            return min(_HOLD, plan.speed_rate)
        correction = cruise.gain * (plan.speed - ego.speed)
        # A follower may need all the comfortable range to keep up; the car ahead then sets the pace.
        most = self._comfort if plan.ahead is not None else cruise.limit
        return plan.speed_rate + min(max(correction, -cruise.limit), max(most, cruise.limit))

    def _follow(self, dt: float, ego: Ego, target: Target, headway: float) -> float:
        settings, vehicle = self._settings.following, target.vehicle
        desired = self._standstill + headway * ego.speed
        error = limited_error(vehicle.gap_ahead - desired - target.extra_gap, settings)
        acceleration = self._followers[vehicle.key].step(dt, ego, vehicle, error, headway)
        if settings.law == "dead-beat":
            spacing = Spacing(self._standstill, headway)
            # The law closes an error in one look-ahead, so the same bound on speed means a smaller error.
            near = max(error, -settings.opening_speed * settings.look_ahead)
            near = min(near, (2 * settings.closing_deceleration * abs(error)) ** 0.5 * settings.look_ahead)
            acceleration = dead_beat(
                desired + near, ego.speed, vehicle.speed, vehicle.acceleration, spacing, settings.look_ahead
            )
        waits = max(ego.speed, vehicle.speed) < _STANDING and (announced_acceleration(vehicle) or 0.0) <= 0
        if waits and error < _CREEP:
            return min(acceleration, _HOLD)
        return (
            acceleration if target.role is Role.AHEAD else max(acceleration, -settings.partner_deceleration)
        )

    def _approach_doubted(self, ego: Ego, vehicle: Neighbour, cruising: float) -> float:
        """Slows in comfort towards a speed at which the decision can wait until a gantry is out of sight."""
        limits = self._settings.limits
        safe = braking.speed_to_stop_in(
            limits.doubt_ends - _LAST_GAP, limits.last_moment * self._hardest, self._lag + self._delay
        )
        safe = max(safe, cruising - limits.doubt_slowing)
        driven, speed = self._after_reaction(ego)
        room = max(vehicle.gap_ahead - driven - limits.doubt_ends, speed)
        if speed <= safe:
            return self._settings.cruise.gain * (safe - speed)
        return (safe**2 - speed**2) / (2 * room)

    def _after_reaction(self, ego: Ego) -> tuple[float, float]:
        return after(max(ego.speed, 0.0), (ego.acceleration + self.command) / 2, self._lag + self._delay)

    def _needed(self, ego: Ego, target: Target) -> float:
        """The deceleration that it takes not to run into a target, once our brakes bite."""
        if target.role is not Role.AHEAD:
            return 0.0
        vehicle, limits = target.vehicle, self._settings.limits
        announced = announced_acceleration(vehicle)
        coming = vehicle.acceleration if announced is None else min(announced, vehicle.acceleration)
        driven, speed = self._after_reaction(ego)
        front_driven, front_speed = after(
            max(vehicle.speed, 0.0), (vehicle.acceleration + coming) / 2, self._lag + self._delay
        )
        margin = min(limits.emergency_gap, self._standstill + _STOP_MARGIN)
        gap = vehicle.gap_ahead + front_driven - driven
        return needed_deceleration(
            max(gap - margin, min(_KEPT_SHARE * gap, _KEPT_TIME * speed)),
            speed,
            front_speed,
            max(-coming, 0.0),
        )

    def _limited(self, wanted: float, needed: float) -> float:
        self.emergency = needed > self._comfort * (_CALM if self.emergency else 1.0)
        if self.emergency:
            beyond_firm = max(needed - _FIRM, 0.0)
            reserve = min(needed * _RESERVE, _FIRM + 2 * beyond_firm)
            hardest = min(reserve, self._hardest) if needed > self._comfort else self._comfort
            return max(min(wanted, -needed), -hardest)
        return min(max(wanted, -self._comfort), self._comfort)

    def _smoothed(self, dt: float, ego: Ego, wanted: float) -> float:
        limits = self._settings.limits
        previous = max(self.command, _HOLD) if ego.speed < _STANDING / 3 else self.command
        fall = limits.emergency_jerk if self.emergency else limits.jerk
        rise = limits.emergency_jerk / 4 if previous < -self._comfort else limits.jerk
        return min(max(wanted, previous - fall * dt), previous + rise * dt)
