"""A T-junction, and the path from each of its arms."""

import math
from typing import Literal

import msgspec

from cooperative.errors import InputError
from cooperative.geo.angles import from_local
from cooperative.geo.road import Layout, Road, Segment
from cooperative.geo.utm import UtmFrame

# As seen by a driver who waits on the side road: the main road comes from the left and from the right.
Arm = Literal["left", "right", "side"]
Turn = Literal["straight", "left", "right"]

ARM_LENGTH = 300.0  # m from the centre to where each route begins and ends
_INBOUND: dict[Arm, float] = {"left": 0.0, "right": math.pi, "side": math.pi / 2}
TURNS: dict[Arm, tuple[Turn, ...]] = {
    "left": ("straight", "right"),
    "right": ("straight", "left"),
    "side": ("left", "right"),
}


class Junction(msgspec.Struct, frozen=True):
    frame: UtmFrame
    x: float  # the reference point, where the centre lines meet
    y: float
    heading: float  # of traffic that comes from the left
    lane_width: float = 3.5
    zone_radius: float = 50.0
    turn_radius: float = 12.0
    speed_limit: float = 50 / 3.6

    def route(self, arm: Arm, turn: Turn) -> Road:
        """One lane, keeping right."""
        if turn not in TURNS[arm]:
            raise InputError(f"from the {arm} arm a car can go {' or '.join(TURNS[arm])}, not {turn}")
        heading = self.heading + _INBOUND[arm]
        east, north = from_local(-ARM_LENGTH, -self.lane_width / 2, heading)
        if turn == "straight":
            segments = [Segment(2 * ARM_LENGTH)]
        else:
            side = 1 if turn == "left" else -1
            approach = Segment(ARM_LENGTH - self.turn_radius + side * self.lane_width / 2)
            segments = [approach, Segment(self.turn_radius * math.pi / 2, side * self.turn_radius), approach]
        layout = Layout(lanes=1, lane_width=self.lane_width, shoulder=0.0, speed_limit=self.speed_limit)
        return Road.from_segments(self.frame, self.x + east, self.y + north, heading, segments, layout)

    @property
    def zone_entry(self) -> float:
        """How far along any route the competition zone begins."""
        return ARM_LENGTH - math.sqrt(self.zone_radius**2 - (self.lane_width / 2) ** 2)

    @property
    def left_turn_conflict(self) -> float:
        """How far along its route a car that turns left off the main road meets the oncoming lane."""
        sideways = math.acos(1 - self.lane_width / 2 / self.turn_radius)
        return ARM_LENGTH + self.lane_width / 2 - self.turn_radius * (1 - sideways / 2)

    def in_zone(self, x: float, y: float) -> bool:
        return math.hypot(x - self.x, y - self.y) <= self.zone_radius
