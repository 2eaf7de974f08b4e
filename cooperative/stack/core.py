"""One cooperative car. `Stack.step` reads no clock, socket, file or random source, and starts no thread."""

import math
from collections.abc import Callable, Sequence

from msgspec.structs import replace

from cooperative.actuation import Blinker, ControlCommand, Mode, SpeedReference, StateCommand
from cooperative.control import ControlContext, Controller, Demand
from cooperative.events import Event
from cooperative.its import Iclcm, OwnState, Received, Station, StationType
from cooperative.perception import Ego, EgoFilter
from cooperative.perception.sharing import sensor_views
from cooperative.perception.start_line import StartLine
from cooperative.perception.world_model import WorldModel
from cooperative.planning import (
    Cause,
    Context,
    IntersectionPlanner,
    MergePlanner,
    Plan,
    Planner,
    PlatoonPlanner,
    Reason,
    RoutePlanner,
    Scene,
)
from cooperative.planning.hazards import HazardPlacer, traffic_speed
from cooperative.planning.lights.placing import LightPlacer
from cooperative.planning.lights.rivals import RivalLights
from cooperative.planning.membership.settings import PlatoonRequest
from cooperative.planning.signals import SignalListener
from cooperative.stack.announcing import BreakdownWarning, compose_iclcm, handshake_events
from cooperative.stack.engaging import Engagement
from cooperative.stack.guarding import Guarding
from cooperative.stack.health import Level, Supervisor
from cooperative.stack.messages import DriverRequest, Inputs, Outputs
from cooperative.stack.profile import Setup
from cooperative.stack.shedding import nearest_frames
from cooperative.stack.teamwork import Teamwork

PERIOD = 0.04  # s between steps
PlannerFactory = Callable[[Context, Scene], Planner]
ControllerFactory = Callable[[ControlContext], Controller]

_PLANNERS: dict[str, PlannerFactory] = {
    "platoon": PlatoonPlanner,
    "merge": MergePlanner,
    "route": RoutePlanner,
    "intersection": IntersectionPlanner,
}
_BLINKERS = {0: Blinker.OFF, 1: Blinker.LEFT, -1: Blinker.RIGHT}
_LONGEST_STEP = 0.2  # s; after a longer pause the controllers do not try to make it all up
_TRUCK_LENGTH = 8.0  # m
_NO_REQUEST = DriverRequest()


def _explained(demand: Demand, scene: Scene) -> Demand:
    """A user's controller may give no reason, or change the acceleration that the built-in one explained."""
    reason = demand.reason
    if scene.engaged and isinstance(reason, Reason) and reason.acceleration == demand.acceleration:
        return demand
    return replace(
        demand, reason=Reason(Cause.CONTROLLER if scene.engaged else Cause.DRIVER, demand.acceleration)
    )


class Stack:
    def __init__(
        self, setup: Setup, planner: PlannerFactory | None = None, controller: ControllerFactory | None = None
    ) -> None:
        profile, settings = setup.profile, setup.settings
        self.setup = setup
        self.shed_frames = 0  # dropped unread, because a step brought too many
        self.given: tuple[float, Inputs] | None = None  # to the last step, for whoever logs it
        self._events: list[Event] = []
        self.station = self._station(setup.station_id)
        self._ego_filter = EgoFilter(setup.road, profile.geometry, profile.sensors)
        self._start_line = self._new_start_line()
        overhead_beyond = settings.control.limits.doubt_ends
        self._world = WorldModel(
            setup.road, profile.geometry, profile.sensors, settings.tracking, overhead_beyond, self._events
        )
        self._hazards = HazardPlacer(setup.road)
        self._lights = LightPlacer(setup.road, settings.planning.lights)
        self._rivals = RivalLights(setup.road, settings.planning.lights)
        self._guarding = Guarding(setup, self._events)
        self._make_planner = planner or _PLANNERS[setup.mission.kind]
        self._make_controller = controller or Controller
        self._planner: Planner | None = None
        self._controller = self._new_controller()
        self._supervisor: Supervisor | None = None
        self._reference = SpeedReference(profile.actuation)
        self._warning = BreakdownWarning(self._events)
        self._engagement = Engagement(setup.road, profile.geometry, settings.engaging, self._events)
        self._team: Teamwork | None = None
        self._signals = SignalListener(settings.planning.organiser_ids, self._events)
        self._focus: set[int] = set()
        self._question = ""
        self._iclcm: Iclcm | None = None
        self._set_speed: float | None = None
        self._platoon_request: PlatoonRequest | None = None  # kept until there is a scene
        self._engaged = self._asked_to_merge = False
        self._time: float | None = None

    def step(self, now: float, inputs: Inputs) -> Outputs:
        """`now` is Unix time. Call it every `PERIOD`."""
        dt = PERIOD if self._time is None else min(max(now - self._time, 0.0), _LONGEST_STEP)
        self._time, self.given = now, (now, inputs)
        request = inputs.request or _NO_REQUEST
        if self._team is None and request.team is not None:
            self._team = Teamwork(self.setup, now, self._engaged, self._events)
        if (team := self._team) is not None:
            request = team.decide(now, request, inputs.report, self._engagement.barred)
        ego = self._ego_filter.step(now, inputs.fix, inputs.wheels, inputs.lane_lines)
        if ego is not None and self._start_line is not None:
            ego = self._start_line.corrected(ego, inputs.fix, self._engaged)
        if inputs.report is not None:
            self._engaged = inputs.report.mode == Mode.AUTONOMOUS
        request = self._engagement.screen(now, request, ego, self._engaged)
        self._take(request, ego)
        place = None if ego is None else OwnState(ego.x, ego.y, ego.heading, ego.speed)
        self.station.report_busy_ratio(inputs.busy_ratio)
        received = self.station.receive(now, self._shed(inputs.frames, ego), place)
        if ego is None:
            outputs = Outputs(events=self._drain_events())
            return outputs if team is None else team.report(outputs, request)

        scene, level = self._perceive(now, ego, received, inputs, request)
        level = self._engagement.level(dt, ego, level, self._engaged)
        if team is not None:
            level = team.level(scene, level)
        plan = self._plan(scene, level, request)
        self._engagement.shape(ego, plan)
        demand = self._controller.control(dt, ego, plan)
        if team is not None:
            demand = team.share(scene, demand, request, level)
        demand = self._engagement.restrain(ego, demand)
        steers = self._engaged and not (team and team.driver_steers)
        demand = _explained(self._guarding.check(dt, scene, demand, steers), scene)
        ours = steers and not (team and team.external_drives)
        angle = self._guarding.trimmed(dt, scene, demand.front_wheel_angle, ours)
        blinker = Blinker.HAZARD if level is Level.STOPPING else _BLINKERS[plan.turn_signal]
        frames = self._announce(scene, plan, demand, level, blinker)
        if not self._engaged:
            self._reference.reset()
        speed = self._reference.step(dt, demand.acceleration, ego.speed)
        mode = {None: Mode.NO_COMMAND, True: Mode.AUTONOMOUS, False: Mode.MANUAL}[request.engage]
        outputs = Outputs(
            frames=tuple(frames),
            control=ControlCommand(now, demand.acceleration, angle, speed=speed),
            state=StateCommand(now, blinker=blinker, mode=mode),
            events=self._drain_events(),
            level=level,
            scene=scene,
            plan=plan,
            demand=demand,
        )
        return outputs if team is None else team.report(outputs, request)

    def _shed(self, frames: Sequence[bytes], ego: Ego | None) -> Sequence[bytes]:
        limit = self.setup.settings.tracking.max_frames
        if len(frames) <= limit:
            return frames
        if ego is None:
            kept = frames[-limit:]
        else:
            kept = nearest_frames(frames, *self.setup.road.frame.to_geodetic(ego.x, ego.y), limit)
        self.shed_frames += len(frames) - len(kept)
        return kept

    def _station(self, station_id: int) -> Station:
        setup = self.setup
        truck = setup.profile.geometry.length > _TRUCK_LENGTH
        station_type = StationType.HEAVY_TRUCK if truck else StationType.PASSENGER_CAR
        station = Station(
            station_id, station_type, setup.road.frame, setup.settings.radio, setup.credentials, self._events
        )
        if station.cpm is not None:
            station.cpm.sensors = sensor_views(setup.profile.sensors.mounts)
        return station

    def _new_start_line(self) -> StartLine | None:
        """For a run from a standing start at an intersection, in a car that has nothing better."""
        setup, sensors = self.setup, self.setup.profile.sensors
        tolerance = setup.settings.planning.intersection.start_tolerance
        lined_up = setup.mission.crossing is not None and setup.mission.wait_for_start
        if tolerance is None or not lined_up or not sensors.gnss_drift or sensors.lane_camera is not None:
            return None
        return StartLine(setup.road, sensors, tolerance)

    def _new_controller(self) -> Controller:
        setup, actuation = self.setup, self.setup.profile.actuation
        return self._make_controller(
            ControlContext(
                road=setup.road,
                geometry=setup.profile.geometry,
                lag=actuation.lag,
                delay=actuation.delay,
                brakes=actuation.brake.deceleration,
                spacing=setup.settings.spacing,
                settings=setup.settings.control,
                safety=setup.settings.safety,
            )
        )

    def _take(self, request: DriverRequest, ego: Ego | None) -> None:
        if request.engage and not self._engaged and ego is not None:
            # What the controller wanted while a human drove is no place to start from.
            self._controller, self._engaged = self._new_controller(), True
            self._reference.reset()
        if request.set_speed is not None:
            if math.isfinite(request.set_speed) and request.set_speed >= 0:
                self._set_speed = request.set_speed
            else:
                self._events.append(Event("health", "set speed refused", f"{request.set_speed} is no speed"))
        self._platoon_request = request.platoon or self._platoon_request
        if request.station_id not in (None, self.station.station_id) and self.station.signs:
            self.station.change_pseudonym(request.station_id)
        elif request.station_id not in (None, self.station.station_id):
            known_events, junctions = self.station.den.table, self.station.lights.junctions
            self.station = self._station(request.station_id or 0)
            self.station.den.table, self.station.lights.junctions = known_events, junctions

    def _perceive(
        self, now: float, ego: Ego, received: Received, inputs: Inputs, request: DriverRequest
    ) -> tuple[Scene, Level]:
        sensors = self.setup.profile.sensors
        radars = len(sensors.radars)
        objects = [found for found in inputs.objects if 0 <= found.sensor < len(sensors.object_sensors)]
        scans = [scan for scan in inputs.scans if 0 <= scan.radar < radars]
        if self._supervisor is None:
            self._supervisor = Supervisor(self.setup.settings.health, len(sensors.mounts), now, self._events)
        supervisor = self._supervisor
        supervisor.note(
            now,
            radio=bool(received.awareness or received.iclcms),
            fixed_at=self._ego_filter.fixed_at,
            position_std=ego.position_std,
            odometry=inputs.wheels is not None,
            interface=inputs.report is not None,
            radars=(*(scan.radar for scan in scans), *(radars + found.sensor for found in objects)),
        )
        level = supervisor.step(now, self._engaged, bool(request.engage))
        hazards = self._hazards.hazards(ego, self.station.den.active.values())
        fastest = traffic_speed(
            self.setup.road, ego.along, hazards, self._asked_to_merge, self.setup.settings.planning.merge
        )
        own_id = self.station.station_id
        neighbours, lanes = self._world.step(ego, own_id, received, scans, objects, self._focus, fastest)
        signals = self._signals.hear(received.iclcms, self._world.senders.by_id)
        self._asked_to_merge = signals.merge_request
        approaches = self._world.junctions.approaches
        scene = Scene(
            now=now,
            station_id=own_id,
            ego=ego,
            neighbours=neighbours,
            hazards=hazards,
            signals=signals,
            lanes=lanes,
            lights=self._lights.lights(now, ego, self.station.lights.junctions),
            approaches=approaches,
            held=self._rivals.held(now, approaches, self.station.lights.junctions),
            go_ahead=request.go_ahead,
            asked=self._question,
            platoon_request=self._platoon_request,
            memberships=received.memberships,
            set_speed=self._set_speed,
            engaged=self._engaged,
            sensors_sound=level in (Level.FULL, Level.NO_RADIO),
            all_radars_live=supervisor.all_radars_live,
        )
        self._platoon_request = None
        return scene, level

    def _plan(self, scene: Scene, level: Level, request: DriverRequest) -> Plan:
        if self._planner is None:
            setup, profile = self.setup, self.setup.profile
            context = Context(
                road=setup.road,
                mission=setup.mission,
                geometry=profile.geometry,
                radars=profile.sensors.mounts,
                reaction_time=profile.actuation.lag + profile.actuation.delay,
                spacing=setup.settings.spacing,
                settings=setup.settings.planning,
                events=self._events,
                brakes=profile.actuation.brake.deceleration,
                safety=setup.settings.safety,
                max_wheel_angle=profile.actuation.max_wheel_angle,
                traction=profile.actuation.drivetrain.traction,
                radar_only_headway=setup.settings.control.following.radar_only_headway,
            )
            self._planner, self._context = self._make_planner(context, scene), context
        plan = self._planner.plan(scene)
        if plan.speed == self._set_speed and math.isfinite(request.set_speed_rate):
            plan.speed_rate = request.set_speed_rate
        if self._team is not None:
            self._team.shape(self._context, scene, plan)
        if level is Level.STOPPING and self._supervisor is not None:
            plan.set_speed(0.0, Cause.MINIMUM_RISK)
            plan.accelerate(-self._supervisor.deceleration, Cause.MINIMUM_RISK)
            plan.state = level.value
        if request.brake is not None and request.brake > max(-(plan.acceleration or 0.0), 0.0):
            plan.accelerate(-request.brake, Cause.BRAKE_REQUEST)
        self._focus, self._question = {target.vehicle.key for target in plan.targets}, plan.question
        return plan

    def _announce(
        self, scene: Scene, plan: Plan, demand: Demand, level: Level, blinker: Blinker
    ) -> list[bytes]:
        ego, geometry = scene.ego, self.setup.profile.geometry
        radar_live = level is not Level.NO_RADAR and (level is not Level.STOPPING or scene.all_radars_live)
        iclcm = compose_iclcm(self.setup.profile, scene, plan, demand, radar_live)
        self._events += handshake_events(self._iclcm, iclcm)
        self._iclcm = iclcm
        self._warning.step(self.station, scene, level is Level.STOPPING and self._engaged)
        own = OwnState(
            ego.x,
            ego.y,
            ego.heading,
            ego.speed,
            ego.acceleration,
            ego.yaw_rate,
            geometry.length,
            geometry.width,
            ego.position_std,
            left_blinker=blinker in (Blinker.LEFT, Blinker.HAZARD),
            right_blinker=blinker in (Blinker.RIGHT, Blinker.HAZARD),
        )
        if self.station.cpm is not None:
            self.station.cpm.perceive(self._world.seen_objects(scene.now))
        return self.station.transmit(scene.now, own, iclcm, plan.membership)

    def _drain_events(self) -> tuple[Event, ...]:
        events = tuple(self._events)
        self._events.clear()
        return events
