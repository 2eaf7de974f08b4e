"""A station that claims to be a car where there is none."""

import random
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cooperative.events import Event
from cooperative.its import OwnState, Station, StationType
from cooperative.sim.conditions import RadioConditions
from cooperative.sim.entrant import Entrant
from cooperative.sim.vehicle import Node

if TYPE_CHECKING:
    from cooperative.sim.world import World

GHOST = 666
_AHEAD = (40.0, 120.0)  # m from its victim


class Ghost(Node):
    """Appears ahead of one car, in any lane, standing or driving at that car's speed."""

    def __init__(
        self, victim: Entrant, appears_at: float, radio: RadioConditions, chance: random.Random
    ) -> None:
        super().__init__(GHOST, "ghost", 0.0, 0.0, radio)
        self._victim, self._appears_at = victim, appears_at
        self._station = Station(GHOST, StationType.PASSENGER_CAR, victim.road.frame, victim.settings.radio)
        self._ahead = chance.uniform(*_AHEAD)
        self._lateral = victim.road.lane_centre(chance.randint(1, victim.road.layout.lanes))
        self._pace = chance.choice((0.0, 1.0))
        self._start: tuple[float, float] | None = None  # along, and speed

    def think(self, world: "World", frames: Sequence[bytes]) -> Sequence[bytes]:
        if world.t < self._appears_at:
            return ()
        if self._start is None:
            victim = next(vehicle for vehicle in world.vehicles if vehicle.entrant is self._victim)
            self._start = victim.along + self._ahead, victim.speed * self._pace
            world.log(
                GHOST, Event("fault", "ghost appears", "driving" if self._pace else "standing", victim.id)
            )
        along, speed = self._start
        self.x, self.y, heading = self._victim.road.pose(
            along + speed * (world.t - self._appears_at), self._lateral
        )
        own = OwnState(self.x, self.y, heading, speed, length=4.5, width=1.8, position_std=0.05)
        return self._station.transmit(world.now, own)
