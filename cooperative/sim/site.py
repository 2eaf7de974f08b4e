"""The `[maneuvers]` table of a scenario: a walled site, who else moves on it, and what the person asks for.

Places are metres east and north of the site's origin.
"""

from typing import Annotated, Literal

import msgspec

from cooperative.settings import Settings
from cooperative.sim.conditions import Seconds

Metres = Annotated[float, msgspec.Meta(ge=-1000, le=1000)]
Degrees = Annotated[float, msgspec.Meta(ge=-360, le=360)]
_Size = Annotated[float, msgspec.Meta(ge=0.2, le=20)]
ManeuverName = Literal[
    "forward",
    "left",
    "right",
    "reverse",
    "reverse-left",
    "reverse-right",
    "turnaround",
    "turnaround-left",
    "turnaround-right",
]


class Area(Settings, frozen=True):
    x: tuple[Metres, Metres]  # from and to
    y: tuple[Metres, Metres]

    def __post_init__(self) -> None:
        if self.x[0] >= self.x[1] or self.y[0] >= self.y[1]:
            raise ValueError("`x` and `y` each run from the lower figure to the higher")

    @property
    def corners(self) -> list[complex]:
        (west, east), (south, north) = self.x, self.y
        return [complex(west, south), complex(east, south), complex(east, north), complex(west, north)]

    def holds(self, point: complex) -> bool:
        return self.x[0] <= point.real <= self.x[1] and self.y[0] <= point.imag <= self.y[1]


class Order(Settings, frozen=True):
    """The person chooses this once it is on offer, and lets it run to its end unless told otherwise."""

    choose: ManeuverName
    cancel_in: Area | None = None  # cancels when the middle of the car is here
    lose_link_after: Seconds | None = None  # from the choice; the phone is back once the car stands


class Other(Settings, frozen=True):
    """A vehicle or a person on foot that goes along a route."""

    label: Annotated[str, msgspec.Meta(min_length=1, max_length=40)]
    route: Annotated[tuple[tuple[Metres, Metres], ...], msgspec.Meta(min_length=2, max_length=100)]
    length: _Size = 0.5
    width: _Size = 0.5
    speed: Annotated[float, msgspec.Meta(ge=0.1, le=15)] = 1.2  # m/s
    start_when_car_in: Area | None = None  # by default it sets off at once
    looks: bool = True  # it stops short of our car; otherwise it relies on the car to give way

    def __post_init__(self) -> None:
        if any(self.route[index] == self.route[index - 1] for index in range(1, len(self.route))):
            raise ValueError("two places in a row of a `route` are the same")


class SiteTable(Settings, frozen=True):
    method: Literal["rrt", "skeleton"] = "skeleton"
    start: tuple[Metres, Metres, Degrees] = (0.0, 0.0, 0.0)  # the heading is anticlockwise from east
    walls: Annotated[tuple[Area, ...], msgspec.Meta(max_length=200)] = ()  # solid blocks
    others: Annotated[tuple[Other, ...], msgspec.Meta(max_length=20)] = ()
    orders: Annotated[tuple[Order, ...], msgspec.Meta(max_length=100)] = ()  # none: a real person gives them
    goal: Area | None = None  # for the middle of the car at the end
    lidar_range: Annotated[float, msgspec.Meta(ge=10, le=50)] = 30.0  # m
