"""What a heat leaves behind: the truth, the events and the verdict."""

from typing import Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

Series = NDArray[np.float64]
Lamp = Literal["green", "amber", "red", "dark"]
RESULT_FORMAT = 1


class Trajectory(msgspec.Struct, frozen=True, eq=False):
    """One vehicle's true motion, a value for each of `Truth.times`. Positions are the centre of the box."""

    id: int
    label: str  # for people: "A1", "leader", "truck"
    ours: bool  # runs this stack, rather than being a scripted actor
    length: float
    width: float
    x: Series
    y: Series
    heading: Series
    speed: Series
    acceleration: Series
    along: Series  # metres along the road
    lateral: Series  # metres left of the centre of lane 1
    lane: NDArray[np.int64]  # 1 is the rightmost; 0 is off the road
    passing: bool = False  # of a flow of traffic: NaN, and in lane 0, before it comes and after it has gone


class Truth(msgspec.Struct, frozen=True, eq=False):
    times: Series  # seconds since the start of the heat, evenly spaced
    vehicles: tuple[Trajectory, ...]
    one_road: bool = True  # or else each has a route of its own, and also ours come and go


class Shape(msgspec.Struct, frozen=True):
    """A piece of scenery for the replay, in UTM. Markings are open lines; the rest are polygons."""

    kind: Literal["asphalt", "marking", "roadworks", "zone", "bridge", "roadside_unit", "wall"] | Lamp
    points: tuple[tuple[float, float], ...]
    label: str = ""
    during: tuple[float, float] | None = None  # s, if it is not there throughout


class Criterion(msgspec.Struct, frozen=True):
    name: str
    value: float | None  # None: there was nothing to measure
    limit: float
    passed: bool
    bound: Literal["at most", "at least"] = "at most"
    unit: str = ""
    description: str = ""
    waived: bool = False  # the scenario lifts it, so it has passed whatever its value


class HeatEvent(msgspec.Struct, frozen=True):
    """Something a station did or decided.

    | kind | name | other |
    |---|---|---|
    | `state` | the state that its manoeuvre entered | |
    | `message` | the iCLCM field that changed (`forwardID`...), or a DENM | the station it names |
    | `escape` | the way out that it took | the station it gave up on |
    | `health` | the level of service that it stepped to | |
    | `perception` | what it concluded about a station | that station |
    | `trip` | `enters` or `arrives`, in SUMO | |
    | `fault` | what the simulator did to it | |
    | `offence` | the standing criterion that it broke | the vehicle that it hit |
    """

    t: float
    station: int
    kind: str
    name: str
    reason: str = ""
    other: int | None = None
    value: float | None = None


class HeatResult(msgspec.Struct, frozen=True, kw_only=True):
    """The content of `result.json`."""

    format: int = RESULT_FORMAT
    scenario: str
    seed: int
    passed: bool
    simulated_s: float
    wall_s: float
    criteria: tuple[Criterion, ...]
    events: tuple[HeatEvent, ...]
    conditions: str = ""
    command: str = ""  # runs this heat again
    figures: dict[str, float] = {}  # measured, but not judged
