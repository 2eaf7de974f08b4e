"""The intersection scenario: arrive on time, give way to the priority car, leave."""

import math

from cooperative.errors import InputError
from cooperative.events import Event
from cooperative.geo.angles import to_local
from cooperative.planning.arrival import earliest_arrival, plan_arrival
from cooperative.planning.context import Context
from cooperative.planning.lane import LaneDriver
from cooperative.planning.machine import Rule, State, TableMachine
from cooperative.planning.plan import Plan, Role, Target
from cooperative.planning.priority import INTENTIONS, PriorityWatch
from cooperative.planning.reason import Cause
from cooperative.planning.scene import Neighbour, Scene

_LAST_PLAN = 1.5  # s before the zone; closer in, the polynomial would amplify noise, so the speed is held
_STANDING = 0.3  # m/s
_CRAWL = 1.0  # m/s
_TURN_TIME = 5.0  # s; an oncoming car this long from the zone is waited for too
_PULL_AWAY = 0.9  # m/s² that even a truck manages
_SIGNAL_REACH = 40.0  # m into the zone's edge at which the blinker goes on
_ABREAST = 25.0  # m; a priority car whose projection is farther behind us than this is late
_MEETING_REACH = 90.0  # m
_ONCOMING_LENGTH = 5.0  # m by which an oncoming car's nose is nearer, while its tail is still in our way
_LIMIT_SLACK = 1.15  # a plan may go this far past the limits before the time counts as missed


class IntersectionPlanner(TableMachine):
    # fmt: off
    STATES = (
        State("waiting", "stands on the start line", "stand participantsReady"),
        State("approaching", "drives up to the zone", "arrive-on-time"),
        State("giving-way", "lets the priority car pass", "give-way"),
        State("stopped", "waits short of the conflict", "give-way"),
        State("leaving", "drives out of the zone"),
        State("finished", "has left the zone"),
    )
    RULES = (
        Rule("waiting", "approaching", "the start signal came", when="signalled"),
        Rule("waiting", "approaching", "no start signal came, and the time is running",
             when="must_start", escape="start by the clock"),
        Rule("approaching", "giving-way", "inside the zone", when="entered"),
        Rule("approaching", "approaching", "the way to the zone is blocked",
             after="phase_timeout", escape="ask the driver"),
        Rule("giving-way stopped", "leaving", "those with the right of way have passed", when="way_is_free"),
        Rule("giving-way", "stopped", "the priority car is silent or late",
             when="waiting_in_vain", escape="stop short of the conflict", vital=True),
        Rule("giving-way", "stopped", "the priority car does not pass",
             after="wait_timeout", escape="stop short of the conflict"),
        Rule("stopped", "leaving", "nothing can reach the conflict before we have left it",
             when="time_to_cross", escape="go first"),
        Rule("stopped", "stopped", "the side road cannot be seen to be clear",
             after="wait_timeout", escape="ask the driver"),
        Rule("leaving", "finished", "outside the zone", when="left"),
        Rule("leaving", "leaving", "the way out is blocked", after="phase_timeout", escape="ask the driver"),
    )
    # fmt: on
    RESTING = ("waiting", "finished")

    def __init__(self, context: Context, scene: Scene) -> None:
        if context.mission.crossing is None:
            raise InputError("an intersection mission needs a crossing: the junction, the route and the time")
        self._settings = context.settings.intersection
        initial = "waiting" if context.mission.wait_for_start else "approaching"
        super().__init__(initial, scene.now, self._settings, context.events, context.settings.escapes)
        self._context = context
        self._crossing = context.mission.crossing
        self._driver = LaneDriver(context, scene)
        self._priority = PriorityWatch(context, self._crossing)
        self._scene = scene
        self._arrive_at = self._crossing.arrive_at
        self._said_late = False
        self._counter = 0

    def plan(self, scene: Scene) -> Plan:
        self._scene = scene
        self._priority.step(scene)
        self.advance(scene.now)
        settings, crossing = self._settings, self._crossing
        in_zone_speed = settings.speed_limit - settings.cruise_margin
        spare = (self._context.road.layout.lane_width - self._context.geometry.width) / 2
        wanted = max(settings.centre_line_margin - spare, 0.0)
        # The junction has no shoulder, so the car gives up half its margin at most, and only in a meeting.
        wary = not scene.ego.sees_lane and self._meeting(scene)
        plan = self._driver.plan(scene, in_zone_speed, -min(wanted, spare / 2) * wary, Cause.SPEED_LIMIT)
        plan.limit_speed(in_zone_speed, Cause.SPEED_LIMIT)
        if "stand" in self.outputs:
            plan.set_speed(0.0, Cause.START)
        if "arrive-on-time" in self.outputs:
            self._approach(plan)
        elif "give-way" in self.outputs:
            self._give_way(plan)
        if crossing.turn != "straight" and self._into_zone() > 0 and self._into_zone() < 1.5 * _SIGNAL_REACH:
            plan.turn_signal = 1 if crossing.turn == "left" else -1
        plan.state = self.state
        plan.intent.ready = "participantsReady" in self.outputs
        plan.intent.intention = INTENTIONS[crossing.turn]
        plan.intent.distance_in_zone = min(max(self._into_zone(), 0.0), 1000.0)
        plan.intent.intersection_counter = self._count_entries()
        return plan

    def _meeting(self, scene: Scene) -> bool:
        return any(
            math.cos(other.heading - scene.ego.heading) < 0 and -other.length < other.offset < _MEETING_REACH
            for other in scene.neighbours
        )

    def _front(self) -> float:
        return self._scene.ego.along + self._context.geometry.length / 2

    def _into_zone(self) -> float:
        return self._front() - self._crossing.junction.zone_entry

    def _count_entries(self) -> int:
        """Our place in the order of entering the zone; 0 outside it."""
        if self._counter == 0 and self.entered():
            junction = self._crossing.junction
            self._counter = min(
                1 + sum(junction.in_zone(o.x, o.y) for o in self._scene.neighbours if o.heard), 3
            )
        return self._counter

    def _approach(self, plan: Plan) -> None:
        ego, settings, lag = self._scene.ego, self._settings, self._context.reaction_time
        final_speed = settings.speed_limit - settings.speed_margin
        # What is commanded now acts after the car's lag, so plan from where the car will be by then.
        speed = max(ego.speed + ego.acceleration * lag, 0.0) if ego.speed > _STANDING else 0.0
        distance = -self._into_zone() - (ego.speed + speed) / 2 * lag
        duration = self._arrive_at - self._scene.now - lag
        plan.set_speed(final_speed, Cause.ARRIVAL)
        if distance < final_speed * _LAST_PLAN:
            # Too fast breaks a rule and too slow does not, so an excess counts twice.
            correction = 1.5 * (final_speed - speed - max(ego.speed - final_speed, 0.0))
            plan.accelerate(min(max(correction, -settings.approach_acceleration), 1.0), Cause.ARRIVAL)
            return
        limits = settings.approach_acceleration, self._crossing.junction.speed_limit
        arrival = plan_arrival(distance, speed, final_speed, max(duration, _LAST_PLAN / 2))
        if arrival.reverses() and speed < 1.0 and duration > distance / final_speed:
            plan.set_speed(0.0, Cause.ARRIVAL)  # too early: wait here
        elif duration > 0 and not arrival.too_fast(*(limit * _LIMIT_SLACK for limit in limits)):
            plan.accelerate(arrival.acceleration(0.0), Cause.ARRIVAL)
        else:
            later = earliest_arrival(distance, speed, final_speed, max(duration, _LAST_PLAN), *limits)
            self._miss_the_time(None if later is None else self._scene.now + lag + later)

    def _miss_the_time(self, arrive_at: float | None) -> None:
        if not self._said_late:
            self._said_late = True
            late = None if arrive_at is None else arrive_at - self._crossing.arrive_at
            reason = "the time cannot be met within the limits" + (
                "" if late is None else f": {late:.1f} s late"
            )
            self._context.events.append(Event("escape", "arrive late", reason, value=late))
        self._arrive_at = arrive_at or self._arrive_at

    def _give_way(self, plan: Plan) -> None:
        settings, priority = self._settings, self._priority
        conflicts = [] if priority.passed else [conflict.begins for conflict in priority.conflicts]
        if self._oncoming_traffic():
            conflicts.append(self._crossing.junction.left_turn_conflict - _ONCOMING_LENGTH)
        if conflicts:
            line = min(conflicts) - settings.safety_distance - settings.position_margin
            plan.stop_within(line - self._front(), Cause.JUNCTION, settings.stop_deceleration)
        projection = self._priority_abreast()
        if projection is not None and plan.stop_in is not None and not priority.passed:
            plan.targets.append(Target(projection, Role.PARTNER))
            # Slowing early keeps the car rolling, so it leaves the zone sooner than from a stop at the line.
            plan.limit_speed(max(plan.stop_in / priority.time_to_pass(), _CRAWL), Cause.JUNCTION)

    def _priority_abreast(self) -> Neighbour | None:
        """Its projection on our route, while it is under way and about as near to the junction as we are."""
        projection = self._priority.projection(self._scene)
        on_time = projection is not None and projection.offset > -_ABREAST and projection.speed > _STANDING
        return projection if on_time else None

    def _oncoming_traffic(self) -> bool:
        """Whether a left turn off the main road has to wait for a car that comes the other way."""
        junction = self._crossing.junction
        if (self._crossing.arm, self._crossing.turn) != ("right", "left"):
            return False
        for other in self._scene.neighbours:
            along, left = to_local(other.x - junction.x, other.y - junction.y, junction.heading)
            coming = math.cos(other.heading - junction.heading) > 0.5 and -junction.turn_radius < left < 0.5
            reach = junction.zone_radius + _TURN_TIME * math.hypot(other.speed, other.lateral_speed)
            if coming and -reach < along < junction.turn_radius / 2 + other.length / 2:
                return True
        return False

    def concerns(self) -> int | None:
        return self._crossing.priority_id

    def signalled(self) -> bool:
        return bool(self._scene.signals.started)

    def must_start(self) -> bool:
        # From rest, the polynomial's gentlest run takes about 1.5 times as long as one at the final speed.
        return self._arrive_at - self._scene.now < -1.3 * self._into_zone() / self._settings.speed_limit

    def entered(self) -> bool:
        return self._into_zone() >= 0

    def way_is_free(self) -> bool:
        return (self._priority.passed or not self._priority.conflicts) and not self._oncoming_traffic()

    def waiting_in_vain(self) -> bool:
        awaited = bool(self._priority.conflicts) and not self._priority.passed
        return awaited and self._scene.ego.speed < _STANDING and self._priority_abreast() is None

    def time_to_cross(self) -> bool:
        settings = self._settings
        if not self._priority.conflicts or self._oncoming_traffic():
            return False
        ends = max(conflict.ends for conflict in self._priority.conflicts)
        way = ends + settings.safety_distance + self._context.geometry.length - self._front()
        needed = math.sqrt(2 * max(way, 0.0) / _PULL_AWAY) + settings.late_margin
        nearest = self._priority.nearest_possible(self._scene)
        return self._scene.sensors_sound and self._context.distances.may_cross(needed, *nearest)

    def left(self) -> bool:
        ego, junction = self._scene.ego, self._crossing.junction
        return self._into_zone() > junction.zone_radius and not junction.in_zone(ego.x, ego.y)
