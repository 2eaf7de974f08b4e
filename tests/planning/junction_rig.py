"""One car with a lag, whose world model, planner, controller and guard are the stack's, at junctions."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
import shapely

from cooperative.control import ControlContext, Controller
from cooperative.files.profiles import load_profile
from cooperative.files.roads import RoadChoice, load_road
from cooperative.its import Received
from cooperative.perception import DetectedObject, Ego, ObjectList, RadarScan, TrackingSettings
from cooperative.perception.world_model import WorldModel
from cooperative.planning import Mission, PlatoonPlanner, Scene
from cooperative.safety import Guard
from tests.builders import context
from tests.files.roads.drawing import ORIGIN

STEP, LAG = 0.08, 0.35
TOWN = 50 / 3.6


def road(drawing, *via, traffic="right"):
    return load_road(drawing.save(), RoadChoice(via=via, traffic=traffic))


def outline(centre, heading, length, width):
    corners = [centre + complex(a * length, b * width) / 2 * cmath.rect(1, heading) for a, b in _CORNERS]
    return shapely.Polygon([(corner.real, corner.imag) for corner in corners])


_CORNERS = ((1, 1), (-1, 1), (-1, -1), (1, -1))


@dataclass
class Other:
    """It goes straight on at its speed, whatever happens. Places are the drawing's."""

    start: complex
    towards: complex
    speed: float
    length: float = 4.5
    width: float = 1.8
    until: float = math.inf  # s, when it vanishes

    def at(self, t):
        return self.start + self.towards * self.speed * t

    def body(self, t):
        return outline(self.at(t), cmath.phase(self.towards), self.length, self.width)


class Drive:
    def __init__(self, road, *others, before=70.0, speed=TOWN, car="citroen-c4-surround", held=()):
        """It starts so many metres before the first line or conflict."""
        self.road, self.others, self.held = road, others, frozenset(held)
        profile = load_profile(car)
        self.first = min(
            [*(line.along for line in road.layout.stop_lines), *(one.start for one in road.layout.conflicts)]
        )
        self.along, self.speed, self.acceleration, self.t = self.first - before, speed, 0.0, 0.0
        self.slowest, self.hardest, self.closest, self.events = speed, 0.0, math.inf, []
        self._geometry, self._sensors, self._planner = profile.geometry, profile.sensors, None
        self._context = context(Mission(speed=TOWN), profile, road, events=self.events)
        self._world = WorldModel(road, profile.geometry, profile.sensors, TrackingSettings(), 45.0, [])
        self._guard = Guard(self._context.distances, road, 0.75, self.events)
        self._controller = Controller(
            ControlContext(road=road, geometry=profile.geometry, lag=LAG, delay=0.1, brakes=9.0)
        )

    @property
    def front(self):
        return self.along + self._geometry.length / 2

    @property
    def states(self):
        return [event.name for event in self.events if event.kind == "state"]

    def run(self, seconds, until=math.inf, go_ahead=False):
        """Ends early with the front at `until`."""
        for _ in range(round(seconds / STEP)):
            if self.front < until:
                self._step(go_ahead)
        return self

    def _step(self, go_ahead):
        t, lane = self.t, self.road.best_lane(self.along)
        lateral = self.road.lane_centre(lane)
        x, y, heading = self.road.pose(self.along, lateral)
        turning = self.speed * self.road.curvature(self.along)
        ego = Ego(
            t, x, y, heading, self.speed, turning, self.acceleration, 0.05, self.along, lateral, 0, lane
        )
        self.place = complex(x, y) - ORIGIN
        bodies = [(other, other.body(t)) for other in self.others if t < other.until]
        own = outline(self.place, heading, self._geometry.length, self._geometry.width)
        self.closest = min([self.closest, *(own.distance(body) for _, body in bodies)])
        lists = [ObjectList(t, self._boxes(heading, bodies))] if self._sensors.object_sensors else []
        scans = [] if lists else [RadarScan(t, ())]
        neighbours, lanes = self._world.step(ego, 101, Received(), scans, lists, (), TOWN)
        scene = Scene(
            now=t,
            station_id=101,
            ego=ego,
            neighbours=neighbours,
            lanes=lanes,
            approaches=self._world.junctions.approaches,
            held=self.held,
            go_ahead=go_ahead,
        )
        self._planner = self._planner or PlatoonPlanner(self._context, scene)
        self.plan = self._planner.plan(scene)
        command = self._controller.control(STEP, ego, self.plan).acceleration
        command = self._guard.acceleration(ego, neighbours, command)
        self.acceleration += (command - self.acceleration) * STEP / LAG
        self.speed = max(self.speed + self.acceleration * STEP, 0.0)
        self.acceleration *= self.speed > 0
        self.along, self.t = self.along + self.speed * STEP, t + STEP
        self.slowest, self.hardest = min(self.slowest, self.speed), max(self.hardest, -self.acceleration)

    def _boxes(self, heading, bodies):
        """What a lidar with a range of 100 m has a line of sight to."""
        found, back = [], cmath.rect(1, -heading)
        for other, body in bodies:
            rays = [shapely.LineString([(self.place.real, self.place.imag), p]) for p in body.exterior.coords]
            hidden = all(any(ray.intersects(b) for _, b in bodies if b is not body) for ray in rays)
            if abs(place := (other.at(self.t) - self.place) * back) < 100 and not hidden:
                velocity = other.towards * other.speed * back - self.speed
                box = other.length, other.width, float(np.angle(other.towards * back))
                number = next(n for n, one in enumerate(self.others) if one is other)
                found.append(
                    DetectedObject(number, place.real, place.imag, velocity.real, velocity.imag, *box)
                )
        return tuple(found)
