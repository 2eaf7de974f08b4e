"""What the world holds: anything with a radio, and vehicles with their true state."""

import random
from collections.abc import Sequence

from msgspec.structs import replace

from cooperative.events import Event
from cooperative.geo.box import Box
from cooperative.geo.road import Road
from cooperative.planning.membership.settings import PlatoonRequest
from cooperative.sim.conditions import RadioConditions
from cooperative.sim.entrant import Entrant
from cooperative.sim.senses import OnTheRoad, Seen, Senses, gap_between


class Node:
    sight = 0.0  # m within which it senses vehicles
    busy_ratio: float | None = None  # of the channel, where the heat measures it
    chance: random.Random | None = None  # for its links, if they must not disturb the draws of the others

    def __init__(self, station_id: int, label: str, x: float, y: float, radio: RadioConditions) -> None:
        self.id = station_id  # stays, also when the station takes a pseudonym
        self.label = label
        self.x, self.y = x, y
        self.radio = radio
        self.events: list[Event] = []  # since the world last took them

    def antenna(self, x: float, y: float) -> tuple[float, float]:
        """Where it sends to and hears from a place."""
        return self.x, self.y

    def tell(self, event: Event) -> None:
        self.events.append(event)

    def think(self, senses: Senses, frames: Sequence[bytes]) -> Sequence[bytes]:
        """One step: takes the frames that have arrived, and returns those to send."""
        raise NotImplementedError


class Vehicle(Node):
    ours = False
    passing = False  # it belongs to a flow of traffic
    sight = 400.0
    lateral_speed = 0.0

    def __init__(self, entrant: Entrant) -> None:
        road = self.road = entrant.road
        self.along, self.lateral = entrant.along, road.lane_centre(entrant.lane) + entrant.off_centre
        self.goal_lane = entrant.lane
        x, y, self.heading = road.pose(self.along, self.lateral)
        super().__init__(entrant.id, entrant.label, x, y, entrant.radio)
        self.entrant = entrant
        self.length, self.width = entrant.profile.geometry.length, entrant.profile.geometry.width
        self.speed, self.acceleration, self.yaw_rate = entrant.speed, 0.0, 0.0
        self.slope = 0.0  # of the road under it
        # What faults and the stage ask of it.
        self.sensors = entrant.sensors
        self.brake: float | None = None
        self.pseudonym: int | None = None
        self.set_speed: float | None = None
        self.set_speed_rate = 0.0
        self.stack_down = False
        self._along_others: dict[Road, float] = {}  # where it last was, on roads that are not its own
        self.platoon_request: PlatoonRequest | None = None
        self.go_ahead = False

    @property
    def impaired(self) -> bool:
        """Whether a part has failed that a car needs to drive on."""
        return self.stack_down or not (self.sensors.gnss and self.sensors.radar and self.sensors.wheels)

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.heading, self.length, self.width)

    @property
    def lane(self) -> int:
        return self.road.lane_at(self.lateral, self.along)

    def gap_to(self, ahead: OnTheRoad) -> float:
        return gap_between(self, ahead)

    def place_on(self, road: Road) -> tuple[float, float]:
        """Its `along` and `lateral` on any road."""
        if road is self.road:
            return self.along, self.lateral
        along, lateral, _ = road.locate(self.x, self.y, self._along_others.get(road))
        self._along_others[road] = along
        return along, lateral

    def seen_from(self, road: Road, t: float) -> Seen:
        """As a driver on another route through the same lanes sees it."""
        along, lateral = self.place_on(road)
        lane = road.lane_at(lateral, along)
        heading_for = lane and lane + self.goal_lane - self.lane
        return replace(
            self.as_seen(t), road=road, along=along, lateral=lateral, lane=lane, heading_for=heading_for
        )

    def as_seen(self, t: float) -> Seen:
        return Seen(
            self.id,
            self.box,
            self.speed,
            self.lateral_speed,
            id=self.id,
            road=self.road,
            along=self.along,
            lateral=self.lateral,
            lane=self.lane,
            heading_for=self.goal_lane,
            length=self.length,
            width=self.width,
            acceleration=self.acceleration,
            sends=self.radio.sends,
            hidden=t < self.entrant.hidden_until,
        )

    def move(self, dt: float) -> None:
        raise NotImplementedError
