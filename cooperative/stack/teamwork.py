"""The cooperation modes' hold on a step: whether to engage, what to plan, and who steers.

A stack has none of this until a request carries a `TeamInput`.
"""

import math

from msgspec.structs import replace

from cooperative.actuation import ControlCommand, Mode, StateCommand, StateReport
from cooperative.control import Demand
from cooperative.events import Event
from cooperative.planning import Cause, Context, Plan, Reason, Scene
from cooperative.planning.team import guards
from cooperative.planning.team.go_ahead import GoAhead
from cooperative.planning.team.messages import Cooperation, CooperationMode, RequestKind, TeamInput
from cooperative.planning.team.modes import MODES, Modes
from cooperative.planning.team.overtake import Overtake
from cooperative.planning.team.requests import Requests
from cooperative.stack.health import Level
from cooperative.stack.messages import DriverRequest, Outputs
from cooperative.stack.profile import Setup

_ENGAGING = ("automation-ready", "sharing-ready", "taking-control")
_RETRY = 0.3  # s after an unanswered attempt to engage; longer than a report takes to come back
_EXTERNAL_AGE = 0.2  # s after which another planner's command is too old, and ours drives again
_SLOWEST = 2.0  # m/s; below it the yaw rate says little about the wheels
_SILENT = TeamInput()


class Teamwork:
    def __init__(self, setup: Setup, now: float, engaged: bool, events: list[Event]) -> None:
        self._setup, self._settings, self._events = setup, setup.settings.cooperation, events
        self._requests = Requests(events)
        self._modes = Modes(self._settings, now, self._requests, events)
        self._go_ahead = GoAhead(self._requests)
        self._overtake: Overtake | None = None
        self._facts = guards.Facts(engaged=engaged, engaged_outside=engaged)
        self._tried_at, self._refused = -math.inf, False
        self._spent = True  # the interface takes no request to engage until it has been told MANUAL
        self._external: ControlCommand | None = None
        self._external_drives = False

    def decide(
        self, now: float, request: DriverRequest, report: StateReport | None, misplaced: str = ""
    ) -> DriverRequest:
        """Comes first in a step, so that a command acts in the step in which it arrives."""
        facts, modes = self._facts, self._modes
        team, facts.misplaced = request.team or _SILENT, misplaced
        facts.team = replace(team, command="disengage") if request.engage is False else team
        if report is not None:
            facts.engaged, self._refused = report.mode == Mode.AUTONOMOUS, report.mode == Mode.NOT_READY
        self._requests.hear(team.answer)
        granted = self._go_ahead.granted(now)
        if granted is RequestKind.GO_AHEAD:
            request = replace(request, go_ahead=True)
        elif granted is RequestKind.TAKE_OVER and not team.impaired:
            facts.team = replace(team, command="disengage")
        before = modes.state
        modes.step(now, facts)
        engage = request.engage
        if engage:
            facts.engaged_outside = self._spent = True
        elif modes.state in _ENGAGING:
            engage = self._engage(now, modes.state != before)
        elif modes.state != before and modes.state != "halting":
            facts.engaged_outside = False
            if modes.state == "assisted" and before not in ("manual-only", "wake-request"):
                engage = False
        if engage is False:
            self._spent = facts.engaged_outside = False
        return request if engage == request.engage else replace(request, engage=engage)

    def _engage(self, now: float, entered: bool) -> bool | None:
        if self._facts.engaged:
            # Asking again makes the supervision judge afresh, and end a stop whose cause has gone.
            self._facts.failed = False
            return True
        # A refusal, as while a pedal is still down, is cleared at once, and the next attempt waits for that.
        if self._refused:
            return False
        if self._spent:
            return False if entered or now - self._tried_at >= _RETRY else None
        self._spent, self._tried_at = True, now
        return True

    def level(self, scene: Scene, level: Level) -> Level:
        """The level of service, with the stop that the modes may ask for."""
        facts = self._facts
        facts.scene, facts.failed = scene, level is Level.STOPPING
        if not facts.failed:
            facts.lane_known = level is not Level.NO_GNSS and scene.ego.lane > 0
            facts.radar_live = level is not Level.NO_RADAR
        stopping = MODES[self._modes.state] is CooperationMode.SAFE_MANOEUVRE
        return Level.STOPPING if stopping and not (self._overtake and self._overtake.committed) else level

    def shape(self, context: Context, scene: Scene, plan: Plan) -> None:
        team, state = self._facts.team, self._modes.state
        drives = MODES[state] in (CooperationMode.AUTOMATION, CooperationMode.SHARING)
        self._go_ahead.ask(scene.now, plan.question if drives else "")
        if MODES[state] in (CooperationMode.MANUAL, CooperationMode.SHARING):
            self._overtake, plan.turn_signal = None, 0
            if state in Modes.RESTING and self._go_ahead.open is None:
                self._requests.close(*RequestKind)
        elif self._settings.overtaking.enabled:
            if self._overtake is None:
                self._overtake = Overtake(context, self._settings.overtaking, scene, self._requests)
            self._overtake.shape(scene, plan, team, state == "auto-driving" and not team.impaired)
            if "shown" in self._overtake.outputs:
                return
        limit, speed = team.acceleration_limit, scene.ego.speed
        if limit is not None and math.isfinite(limit) and (limit < 0 or speed < plan.speed):
            # A limit may slow the car gently. Anything harder is for the controller, on its own evidence.
            control = self._setup.settings.control
            cruising = min(control.cruise.gain * (plan.speed - speed), control.cruise.limit)
            wanted = max(cruising, -control.cruise.limit) if plan.acceleration is None else plan.acceleration
            if (limit := max(limit, control.limits.comfort_margin - control.limits.comfort)) < wanted:
                plan.accelerate(limit, Cause.RISK)

    @property
    def driver_steers(self) -> bool:
        return MODES[self._modes.state] is CooperationMode.SHARING or self._modes.state == "sharing-ready"

    @property
    def external_drives(self) -> bool:
        return self._external_drives

    def share(self, scene: Scene, demand: Demand, request: DriverRequest, level: Level) -> Demand:
        """Gives the wheel to the driver, or pedals and wheel to another planner."""
        mode, external = MODES[self._modes.state], request.external_control or self._external
        self._external = external
        drives = (
            external is not None
            and self._setup.profile.external_planner
            and mode is CooperationMode.AUTOMATION
            and level is not Level.STOPPING
            and abs(scene.now - external.stamp) <= _EXTERNAL_AGE
            and math.isfinite(external.acceleration + external.front_wheel_angle)
        )
        if drives != self._external_drives:
            self._external_drives = drives
            self._events.append(Event("health", "another planner drives" if drives else "our planner drives"))
        if drives and external is not None:
            reason = Reason(Cause.EXTERNAL, external.acceleration)
            return Demand(external.acceleration, external.front_wheel_angle, demand.headway, reason=reason)
        if self.driver_steers:
            # The interface has one enable for pedals and wheel, so the motor is told to go where the hand is.
            angle, ego = self._facts.team.wheel_angle, scene.ego
            if angle is None or not math.isfinite(angle):
                wheelbase = self._setup.profile.geometry.wheelbase
                angle = math.atan(wheelbase * ego.yaw_rate / max(ego.speed, _SLOWEST))
            return replace(demand, front_wheel_angle=angle)
        return demand

    def report(self, outputs: Outputs, request: DriverRequest) -> Outputs:
        facts, modes = self._facts, self._modes
        mode, state = MODES[modes.state], outputs.state
        if self._external_drives and request.external_state is not None and state is not None:
            state = _with_own_mode(request.external_state, state)
        held = facts.engaged or modes.state == "halting"
        cooperation = Cooperation(
            mode=mode,
            sub_mode=modes.state,
            reason=modes.reason,
            pedals="automation" if held else "driver",
            wheel="automation" if held and mode is not CooperationMode.SHARING else "driver",
            request=self._requests.open,
            automation_barred=guards.automation_barred(facts, self._settings),
            sharing_barred=guards.sharing_barred(facts, self._settings),
            overtaking=self._overtake.state if self._overtake else "following",
            external_planner=self._external_drives,
            passing_line=self._overtake.passing_line if self._overtake else None,
        )
        return replace(outputs, state=state, cooperation=cooperation)


def _with_own_mode(external: StateCommand, own: StateCommand) -> StateCommand:
    """Another planner may work the lights and the gear, but never engages or disengages."""
    return replace(external, stamp=own.stamp, mode=own.mode, blinker=external.blinker or own.blinker)
