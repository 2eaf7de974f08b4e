"""Overtaking a slow vehicle that hides the next lane. The table decides when, and `PassDriver` how.

Invariants:
- The car leaves its lane only on the driver's yes, a trajectory inside the corridors, and its own check.
- A yes is never taken as proof. Up to the last chance to fall back, anything in the way sends the car back.
- It passes that point only inside the corridors, and only if a car just beyond the radar's range, at the
  speed limit, would still be missed.
- It returns before the vehicle only while the world model still has that vehicle.
"""

import math

from cooperative.planning.context import Context
from cooperative.planning.machine import TableMachine
from cooperative.planning.plan import Plan
from cooperative.planning.scene import Scene
from cooperative.planning.team import overtake_rules
from cooperative.planning.team.messages import RequestKind, TeamInput
from cooperative.planning.team.pass_driver import MATCHED, PassDriver, stepped
from cooperative.planning.team.passing import Forecast, Lead, Pass
from cooperative.planning.team.requests import Requests
from cooperative.planning.team.settings import OvertakingSettings

_NEAR = 1.5  # times the following distance, within which the car is behind a vehicle
_FRESH = 1.0  # s since it was seen; a radar's own tracks break off for shorter times
_EARLY = 0.05  # s, so that falling back still works in the next step if the car does not commit
_WARY = 3.0  # m/s that the car gains at most without a corridor, so that falling back stays gentle
_ON_PATH = 0.3  # m
_CRAWL = 2.0  # m/s, at which whatever drove beside the car has drawn ahead into view
_OUT_SHARE = 0.75  # of a lane's width, from which the car is clear of the vehicle and sees past it


class Overtake(TableMachine):
    STATES, RULES = overtake_rules.STATES, overtake_rules.RULES
    RESTING = ("following",)

    def __init__(
        self, context: Context, settings: OvertakingSettings, scene: Scene, requests: Requests
    ) -> None:
        super().__init__("following", scene.now, settings, context.events)
        self._context, self._settings, self._requests = context, settings, requests
        self._scene, self._team, self._allowed = scene, TeamInput(), False
        self._pass = Pass(context, settings, scene.ego.lane)
        self._driver: PassDriver | None = None
        self._ahead: set[int] = set()  # the keys of the tracks that have been ahead of us in our lane
        self._lead: Lead | None = None
        self._stop_in, self._turning = math.inf, False  # of the planner's own plan
        self._top = self._acceleration = self._shift = 0.0
        self._on_path = False  # the planner's; a move to the kerb starts from where the car is
        self._reached = 0.0  # m/s², the most since the car began to pull out

    @classmethod
    def has(cls, state: str, output: str) -> bool:
        """For those who know a state only by its name."""
        return any(row.name == state and output in row.outputs.split() for row in cls.STATES)

    @property
    def committed(self) -> bool:
        return "committed" in self.outputs

    @property
    def passing_line(self) -> float | None:
        """Where across the road the car would pass the vehicle ahead."""
        if "shown" not in self.outputs:
            return None
        return self._context.road.lane_centre(self._pass.passing_lane) + self._pass.side * self._shift

    def shape(self, scene: Scene, plan: Plan, team: TeamInput, allowed: bool) -> None:
        """Changes `plan` in place. `allowed` is whether the mode lets a new overtake go on."""
        self._scene, self._team = scene, team
        self._allowed = allowed and scene.sensors_sound and team.command != "abort"
        self._survey(plan)
        self.advance(scene.now)
        outputs = self.outputs
        if "asks" not in outputs:
            self._requests.close(RequestKind.LANE_CLEAR)
        if "shown" in outputs:
            side = self._pass.side if outputs & {"edge", "out"} else -self._pass.side
            plan.state, plan.turn_signal = self.state, side if "steers" in outputs else 0
        if "steers" in outputs:
            self._drive(plan)
        else:
            self._driver = None

    def _survey(self, plan: Plan) -> None:
        scene, context, outputs = self._scene, self._context, self.outputs
        self._stop_in, self._turning = (
            math.inf if plan.stop_in is None else plan.stop_in,
            bool(plan.turn_signal),
        )
        self._on_path = abs(scene.ego.lateral - plan.path.lateral) < _ON_PATH
        if "shown" not in outputs:
            if scene.ego.lane != self._pass.lane:
                self._pass = Pass(context, self._settings, scene.ego.lane)
            wanted = context.mission.speed if scene.set_speed is None else scene.set_speed
            self._top, self._acceleration, self._ahead = wanted, self._settings.acceleration, set()
        self._top = min(self._top, context.road.speed_limit_at(scene.ego.along))
        if "checks" in outputs and (offer := self._team.passing) is not None:
            self._top, self._acceleration = min(self._top, offer.speed), offer.acceleration
        self._reached = max(self._reached, scene.ego.acceleration) if "out" in outputs else 0.0
        tracks = [o for o in scene.neighbours if self._pass.in_own_lane(o, o.key in self._ahead)]
        if "shown" in outputs or plan.ahead is not None:
            self._ahead |= {other.key for other in tracks if other.offset > 0}
        self._lead = self._pass.lead([other for other in tracks if other.key in self._ahead])
        if self._lead is not None:
            shift = self._pass.shift_to_pass(self._lead, scene.ego.along)
            # Once out, the car only ever gives the vehicle more room.
            self._shift = max(stepped(shift), self._shift if "out" in outputs else 0.0)

    def _drive(self, plan: Plan) -> None:
        scene, outputs, lead = self._scene, self.outputs, self._lead
        driver = self._driver = self._driver or PassDriver(self._context, self._settings, self._pass, scene)
        driver.steer(scene, plan, outputs, lead, self._shift)
        if "speeds-up" in outputs:
            doubts = "checks" in outputs and self.closed()
            top = min(self._top, lead.speed + _WARY) if doubts and lead else self._top
            driver.speed_up(scene, plan, lead, self._acceleration, top)
        elif "brakes" in outputs:
            driver.brake(scene, plan, lead)
        elif "makes-room" in outputs:
            driver.make_room(scene, plan, lead)

    def _forecast(self, acceleration: float) -> Forecast | None:
        """None unless the road and the traffic let the car pass."""
        scene, way, lead = self._scene, self._pass, self._lead
        ahead = lead and way.forecast(lead, scene.ego.speed, acceleration, self._top)
        if lead is None or ahead is None or ahead.distance > self._stop_in:
            return None
        allowed = way.road_allows(scene, ahead) and way.traffic_allows(
            scene, lead, ahead, "checks" in self.outputs
        )
        return ahead if allowed else None

    def _feasible(self, acceleration: float) -> bool:
        ahead = self._forecast(acceleration)
        return ahead is not None and self._pass.sees_far_enough(self._scene.ego.along, ahead)

    def _held_up(self) -> bool:
        lead = self._lead
        slow = lead is not None and MATCHED < lead.speed < self._top - self._settings.slower_by
        return slow and self._allowed and not self._turning

    def meets(self) -> bool:
        return self._held_up() and self._on_path and self._pass.traffic_comes(self._scene)

    def met(self) -> bool:
        rejoined = self._driver is None or self._driver.rejoined
        return self._turning or (rejoined and not self._pass.traffic_comes(self._scene))

    def worthwhile(self) -> bool:
        scene, lead = self._scene, self._lead
        return (
            self._held_up()
            and not self._team.distracted
            and lead is not None
            and abs(lead.speed - scene.ego.speed) < MATCHED
            and lead.gap < _NEAR * self._context.spacing.gap(scene.ego.speed)
            and any(other.key in lead.keys and other.age < _FRESH for other in scene.neighbours)
            and self._feasible(self._acceleration)
        )

    def ask(self) -> None:
        reason = "the car cannot see all of it"
        if self._lead is not None:
            sight = self._pass.sight_past(self._lead, self._scene.ego.lateral)
            if sight < self._context.radars[0].range:
                reason = f"the vehicle ahead hides it beyond {sight:.0f} m"
        self._requests.ask(self._now, RequestKind.LANE_CLEAR, reason, self._settings.answer_time)

    def called_off(self) -> bool:
        return not self._allowed

    def yes(self) -> bool:
        return self._requests.answer_to(RequestKind.LANE_CLEAR) is True

    def no(self) -> bool:
        return self._requests.answer_to(RequestKind.LANE_CLEAR) is False

    def clear(self) -> bool:
        return self._team.passing is not None and self._feasible(self._acceleration)

    def blocked(self) -> bool:
        if not self._team.risk_assessed:
            return True
        return self._lead is not None and self._forecast(self._acceleration) is None

    def closed(self) -> bool:
        return self._team.passing is None

    def last_chance(self) -> bool:
        lead, ego = self._lead, self._scene.ego
        return lead is not None and not self._pass.can_fall_back(lead, ego.speed, ego.acceleration, _EARLY)

    def may_commit(self) -> bool:
        """On a hill or with a load the car gains less than it asks for, so this takes what it has reached."""
        ego = self._scene.ego
        out = self._pass.out(ego.lateral) > _OUT_SHARE * self._context.road.layout.lane_width
        return (
            out
            and self.last_chance()
            and not self.closed()
            and self._feasible(min(self._reached, self._acceleration))
        )

    def past(self) -> bool:
        return self._lead is not None and self._pass.may_return(
            self._lead, self._scene.ego.speed, self._shift
        )

    def outrun(self) -> bool:
        lead, speed = self._lead, self._scene.ego.speed
        return lead is not None and speed < lead.speed and not self.last_chance()

    def lost(self) -> bool:
        """A vehicle that is a safe distance ahead is not the one that the car has committed to pass."""
        lead = self._lead
        return lead is None or (self.committed and self._pass.may_follow(lead, self._scene.ego.speed))

    def alone(self) -> bool:
        return self._lead is None and self._scene.ego.speed < _CRAWL

    def home(self) -> bool:
        return self._driver is None or self._driver.home(self._scene)
