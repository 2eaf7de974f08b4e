"""The person at the wheel: shows a face, answers the car, and drives whatever the car does not."""

import math
import random

from cooperative.actuation import DriverControls
from cooperative.planning.team.messages import Answer, Request, RequestKind
from cooperative.sim.car import Car
from cooperative.sim.driver import face, looking
from cooperative.sim.driver.dashboard import Dashboard
from cooperative.sim.driver.hands import Hands
from cooperative.sim.driver.settings import PersonTable, State
from cooperative.sim.senses import Senses
from cooperative.teammate.data.cockpit import Order

_SIGHT = 400.0  # m within which an oncoming car makes the lane not clear
_BEHIND = 60.0  # m
_DISTRACTED_DELAY = 2.5  # s on top of the reaction
_TAP = 0.1  # of the brake's pressure
_TUG = math.radians(7)  # at the steering wheel
_SHARED = ("sharing-ready", "sharing", "sharing-take-over")


class Person:
    """Keeps the record of what was asked and answered, for the judge. Times are seconds into the heat."""

    def __init__(self, car: Car, table: PersonTable, rng: random.Random) -> None:
        self.car, self._table, self._rng = car, table, rng
        self.asleep_at = table.onset + table.asleep_after if table.state == "drowsy" else math.inf
        self.asked: list[tuple[float, RequestKind, State]] = []
        self.said_yes: list[float] = []
        self._face, self._frames = face.Face(rng), 0
        self._request_id, self._acts_at, self._lane_asked = 0, math.inf, False
        self._hands: Hands | None = None
        self._grip: float | None = None
        self._was_driven = self._asleep = False

    @property
    def overrules(self) -> bool:
        """Whether the car's speed is not the stack's to answer for: the person drives, or has failed it."""
        dashboard, refuses = self.car.dashboard, self._table.answers in ("never", "no")
        unanswered = refuses and any(kind is not RequestKind.LANE_CLEAR for _, kind, _ in self.asked)
        by_hand = self._was_driven and not self.car.signals.enabled
        return self._asleep or unanswered or by_hand or bool(dashboard and dashboard.watched)

    def act(self, senses: Senses) -> None:
        if (dashboard := self.car.dashboard) is None:
            return
        t = senses.t
        state, asleep = self._table.state if t >= self._table.onset else "attentive", t >= self.asleep_at
        self._asleep = asleep
        while self._frames / face.RATE <= t:
            dashboard.send(self._face.frame(self._frames / face.RATE, senses.now - t, state, asleep))
            self._frames += 1
        request = dashboard.cooperation.request if dashboard.cooperation else None
        if request is not None and request.id != self._request_id:
            self._request_id = request.id
            self._acts_at = (
                t + self._rng.uniform(*self._table.reaction) + _DISTRACTED_DELAY * (state == "distracted")
            )
            self.asked.append((t, request.kind, state))
            if request.subject in looking.SIDES:
                self._face.glance(t, face.MIRRORS[looking.SIDES[request.subject]])
        if (
            dashboard.watched
            and self._lane_asked
            and dashboard.cooperation
            and dashboard.cooperation.overtaking in ("cleared", "looking")
        ):
            self.said_yes.append(t)
        self._lane_asked = request is not None and request.kind is RequestKind.LANE_CLEAR
        self._drive(senses, dashboard, asleep)
        if (
            request is not None
            and t >= self._acts_at
            and not (asleep or dashboard.watched or self._table.answers == "never")
        ):
            self._answer(senses, dashboard, request)

    def _answer(self, senses: Senses, dashboard: Dashboard, request: Request) -> None:
        table, plant = self._table, self.car.plant
        if (
            request.kind is RequestKind.TAKE_OVER
            and table.takes_over_by != "button"
            and table.answers != "no"
        ):
            if table.takes_over_by == "brake":
                plant.driver.brake = _TAP
            else:
                self._grip = plant.steering_wheel_angle + _TUG if self._grip is None else self._grip
                plant.driver.steering_wheel_angle = self._grip
            return
        if (
            request.kind is RequestKind.GO_AHEAD
            and table.answers == "truthfully"
            and not looking.may_go(self.car, senses, request.subject)
        ):
            return  # keeps looking, and answers once the light is green or the way is clear
        yes = table.answers != "no"
        if request.kind is RequestKind.LANE_CLEAR:
            yes = self._sees_clear_lane(senses) if table.answers == "truthfully" else yes
            self.said_yes += [senses.t] * yes
        dashboard.send(Order(answer=Answer(request.id, yes)))
        self._acts_at = math.inf

    def _sees_clear_lane(self, senses: Senses) -> bool:
        car = self.car
        return not any(
            v.lane == car.lane + 1 and -_BEHIND < v.along - car.along < _SIGHT for v in senses.vehicles
        )

    def _drive(self, senses: Senses, dashboard: Dashboard, asleep: bool) -> None:
        car, sub_mode = self.car, dashboard.cooperation.sub_mode if dashboard.cooperation else ""
        driver, driven = car.plant.driver, car.signals.enabled
        # Until the car has first engaged, a hand on the controls would keep it from doing so.
        self._was_driven |= driven
        steers = sub_mode in _SHARED or not (driven or sub_mode == "automation-ready")
        driver.accelerator, driver.brake, driver.steering_wheel_angle = 0.0, 0.0, None
        if asleep or not (self._was_driven and steers):
            self._hands, driver.controls = None, DriverControls()
            return
        if self._hands is None:
            self._hands, self._grip = Hands(car), None
        self._hands.steer(senses)
        if self._hands.signalling_since == senses.t:
            self._face.glance(senses.t, face.MIRRORS[self._hands.side])
        if not driven and sub_mode != "sharing-ready":
            self._hands.work_pedals(senses)
