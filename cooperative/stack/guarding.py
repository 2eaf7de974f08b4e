"""The last word on a command: the guard's check, and then the trim that makes the car turn as asked."""

from cooperative.control import Demand
from cooperative.control.trim import SteeringTrim
from cooperative.events import Event
from cooperative.planning import Cause, Reason, Scene
from cooperative.safety import Guard, SafeDistances
from cooperative.stack.profile import Setup


class Guarding:
    def __init__(self, setup: Setup, events: list[Event]) -> None:
        actuation, geometry, control = setup.profile.actuation, setup.profile.geometry, setup.settings.control
        brakes = min(actuation.brake.deceleration, control.limits.emergency)
        distances = SafeDistances(geometry, actuation.lag + actuation.delay, brakes, setup.settings.safety)
        self._events: list[Event] = []
        self._stacks_events, self._comfort = events, control.limits.comfort
        self._guard = Guard(distances, setup.road, control.limits.last_moment, self._events)
        self._trim = (
            SteeringTrim(geometry.wheelbase, actuation.max_wheel_angle) if control.learn_steering else None
        )

    def check(self, dt: float, scene: Scene, demand: Demand, steers: bool) -> Demand:
        """`steers` is whether the command works the wheel. While a person drives, nothing is reported."""
        acceleration = self._guard.acceleration(scene.ego, scene.neighbours, demand.acceleration)
        angle = demand.front_wheel_angle
        if steers:
            angle = self._guard.wheel_angle(dt, scene.ego, scene.neighbours, angle)
        else:
            self._guard.let_go()
        if scene.engaged:
            self._stacks_events += self._events
        self._events.clear()
        if (acceleration, angle) == (demand.acceleration, demand.front_wheel_angle):
            return demand
        reason = demand.reason
        if acceleration < demand.acceleration:
            reason = Reason(Cause.GUARD, acceleration, self._guard.braked_for)
        emergency = demand.emergency or acceleration < -self._comfort
        return Demand(acceleration, angle, demand.headway, emergency, reason)

    def trimmed(self, dt: float, scene: Scene, angle: float, ours: bool) -> float:
        """Only an angle from the stack's own controller is trimmed, and only while it works the wheel."""
        if self._trim is not None and ours:
            return self._trim.angle(dt, scene.ego, angle)
        if self._trim is not None:
            self._trim.let_go()
        return angle
