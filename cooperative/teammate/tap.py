"""The car's end of the teammate: all that runs beside a step. Each call does bounded work."""

import math
from collections import deque

from msgspec.structs import replace

from cooperative.actuation import ControlCommand, InterfaceOutputs, Mode, StateCommand
from cooperative.planning import Neighbour
from cooperative.planning.team.messages import TeamInput
from cooperative.stack import DriverRequest, Inputs, Outputs, Setup
from cooperative.teammate.data.base import stamp
from cooperative.teammate.data.cockpit import Advice, CarStatus, FusedTrack, Order
from cooperative.teammate.doings import Doings

ForCar = Advice | Order | ControlCommand | StateCommand
MAX_TRACKS, MAX_HAZARDS = 40, 16  # of more, the nearest
_ADVICE_AGE = 1.0  # s after which the enablers count as off
_WALKING = 1.0  # m/s
_PATH_AHEAD = 1.0  # s for which the planner's sideways move is carried on
_DEVICES = ("GNSS", "radar", "radio", "wheels", "actuators")
_NO_ORDER = Order()


class Tap:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._doings = setup, Doings(setup)
        self._delivered: dict[str, float | None] = dict.fromkeys(_DEVICES)
        self._advice = Advice(timestamp=0, team=TeamInput())
        self._orders: deque[Order] = deque(maxlen=8)
        self._dismissed = False
        self._control: ControlCommand | None = None
        self._state: StateCommand | None = None
        self._vehicle: InterfaceOutputs | None = None

    def status(
        self, now: float, inputs: Inputs, outputs: Outputs, vehicle: InterfaceOutputs | None
    ) -> CarStatus:
        """After a step."""
        arrived = inputs.fix, inputs.scans, inputs.frames, inputs.wheels, inputs.report
        self._delivered |= {device: now for device, data in zip(_DEVICES, arrived, strict=True) if data}
        self._vehicle = vehicle
        status = CarStatus(
            timestamp=stamp(now),
            cooperation=outputs.cooperation,
            level=outputs.level.value,
            device_ages={name: None if at is None else now - at for name, at in self._delivered.items()},
            control=outputs.control,
            state=outputs.state,
            report=inputs.report,
            odometry=None if vehicle is None else vehicle.odometry,
        )
        scene, plan, spacing = outputs.scene, outputs.plan, self._setup.settings.spacing
        if scene is None or plan is None:
            return status
        ahead, speed = plan.ahead, max(scene.ego.speed, 0.0)
        headway = (outputs.demand and outputs.demand.headway) or spacing.headway
        return replace(
            self._doings.added_to(status, outputs, scene, plan),
            ego=scene.ego,
            tracks=tuple(map(_fused, sorted(scene.neighbours, key=lambda n: abs(n.offset))[:MAX_TRACKS])),
            hazards=tuple(sorted(scene.hazards, key=lambda item: abs(item.offset))[:MAX_HAZARDS]),
            manoeuvre=plan.state,
            path_lateral=plan.path.lateral + plan.path.slope * speed * _PATH_AHEAD,
            set_speed=self._setup.mission.speed if scene.set_speed is None else scene.set_speed,
            gap=ahead.gap_ahead if ahead else None,
            target_gap=spacing.standstill + headway * speed,
        )

    def put(self, message: ForCar) -> None:
        if isinstance(message, Advice):
            self._advice = message
        elif isinstance(message, ControlCommand):
            self._control = message
        elif isinstance(message, StateCommand):
            self._state = message
        elif message.command == "disengage":
            # It overtakes whatever is queued, and no flood can push it out.
            self._dismissed = True
        else:
            self._orders.append(message)

    def request(self, now: float, request: DriverRequest | None) -> DriverRequest:
        """Before a step: the loop's own `request`, with what has come from the teammate."""
        request, team = request or DriverRequest(), self._advice.team
        if abs(self._advice.age(now)) > _ADVICE_AGE:
            team = _unassessed(team)
        order = self._orders.popleft() if self._orders else _NO_ORDER
        if self._dismissed:
            order, self._dismissed = Order(command="disengage"), False
            self._orders.clear()
        if (vehicle := self._vehicle) is not None:
            halting = vehicle.signals.enabled and vehicle.report.mode != Mode.AUTONOMOUS
            team = replace(team, wheel_angle=vehicle.odometry.front_wheel_angle, halting=halting)
        control, state, self._control, self._state = self._control, self._state, None, None
        return replace(
            request,
            team=replace(team, command=order.command, answer=order.answer),
            set_speed=request.set_speed if order.set_speed is None else order.set_speed,
            platoon=order.platoon or request.platoon,
            external_control=control,
            external_state=state,
        )


def _unassessed(team: TeamInput) -> TeamInput:
    """What was last known against the automation or the driver still holds; what spoke for them does not."""
    return TeamInput(assistance=team.assistance, impaired=team.impaired, limit=team.limit)


def _fused(other: Neighbour) -> FusedTrack:
    # Once a post is out of view, its track coasts on the noise of its last speed and acceleration.
    moves = abs(other.speed) >= _WALKING and (other.seen or other.lateral_goal is not None)
    return FusedTrack(
        id=other.key % (1 << 32),
        station_id=other.station_id,
        offset=other.offset,
        lateral=other.lateral,
        speed=other.speed,
        lateral_speed=other.lateral_speed,
        acceleration=other.acceleration,
        length=other.length,
        width=other.width,
        position_std=other.position_std,
        heard=other.heard,
        seen=other.seen,
        age=max(other.age, 0.0) if math.isfinite(other.age) else 0.0,
        doubted=other.doubted,
        special=other.special,
        keeps_its_line=other.lateral_goal is None,
        roadside=not other.lane and other.station_id is None and not moves,
    )
