"""What the world holds: anything with a radio, and vehicles with their true state."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from cooperative.geo.box import Box
from cooperative.sim.conditions import RadioConditions
from cooperative.sim.entrant import Entrant

if TYPE_CHECKING:
    from cooperative.sim.world import World


class Node:
    def __init__(self, station_id: int, label: str, x: float, y: float, radio: RadioConditions) -> None:
        self.id = station_id  # stays, also when the station takes a pseudonym
        self.label = label
        self.x, self.y = x, y
        self.radio = radio

    def think(self, world: "World", frames: Sequence[bytes]) -> Sequence[bytes]:
        """One step: takes the frames that have arrived, and returns those to send."""
        raise NotImplementedError


class Vehicle(Node):
    ours = False

    def __init__(self, entrant: Entrant) -> None:
        road = self.road = entrant.road
        self.along, self.lateral = entrant.along, road.lane_centre(entrant.lane)
        x, y, self.heading = road.pose(self.along, self.lateral)
        super().__init__(entrant.id, entrant.label, x, y, entrant.radio)
        self.entrant = entrant
        self.length, self.width = entrant.profile.geometry.length, entrant.profile.geometry.width
        self.speed, self.acceleration, self.yaw_rate = entrant.speed, 0.0, 0.0
        # What faults and the stage ask of it.
        self.sensors = entrant.sensors
        self.brake: float | None = None
        self.pseudonym: int | None = None
        self.set_speed: float | None = None
        self.set_speed_rate = 0.0

    @property
    def box(self) -> Box:
        return Box(self.x, self.y, self.heading, self.length, self.width)

    @property
    def lane(self) -> int:
        return self.road.lane_at(self.lateral)

    def gap_to(self, ahead: "Vehicle") -> float:
        return ahead.along - self.along - (ahead.length + self.length) / 2

    def move(self, dt: float) -> None:
        raise NotImplementedError
