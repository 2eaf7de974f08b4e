"""What a heat leaves behind: the truth, the events and the verdict."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from cooperative.errors import InputError

if TYPE_CHECKING:
    from cooperative.analysis.steps.log import StepLog

Series = NDArray[np.float64]
Table = dict[str, NDArray[Any]]  # columns of one length, as `pandas.DataFrame` takes them
Marking = Literal["marking", "dashed", "edge"]  # a plain marking is solid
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

    def table(self) -> Table:
        """The rows of `truth.csv`, with each vehicle's label and its place on the road."""
        names = "x", "y", "heading", "speed", "acceleration", "length", "width", "lane", "along", "lateral"
        table: Table = {}
        steps, cars = np.nonzero(np.isfinite([car.x for car in self.vehicles]).reshape(-1, len(self.times)).T)
        for name in ("id", "label", *names):
            values = np.array(
                [getattr(car, name) for car in self.vehicles], object if name == "label" else None
            )
            table["accel" if name == "acceleration" else name] = (
                values[cars, steps] if values.ndim > 1 else values[cars]
            )
        return {"t": self.times[steps], **table}


class Shape(msgspec.Struct, frozen=True):
    """A piece of scenery for the replay, in UTM. Markings are open lines; the rest are polygons."""

    kind: Literal["asphalt", "roadworks", "zone", "bridge", "roadside_unit", "wall"] | Marking | Lamp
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


class HeatResult(msgspec.Struct, frozen=True, kw_only=True, dict=True):
    """Its fields are the content of `result.json`. A copy of it has those alone, and not the tables."""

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

    def keep(self, truth: Callable[[], Iterable[Truth]], log: "StepLog | None") -> None:
        """Gives it what its tables are made from, once they are asked for."""
        vars(self).update(_truth=truth, _log=log)

    @property
    def log(self) -> "StepLog | None":
        return vars(self).get("_log")

    @cached_property
    def trajectories(self) -> Table:
        """The columns of `truth.csv`, and `label`, `along` and `lateral`."""
        if "_truth" not in vars(self):
            raise InputError(
                "this result has no trajectories; take them from the one that `run_heat` returns"
            )
        parts = [part.table() for part in vars(self)["_truth"]() if part.vehicles]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    @cached_property
    def steps(self) -> Table:
        """The columns of `steps.csv`."""
        if self.log is None:
            raise InputError(
                "this result has no steps; take them from the one that `run_heat(steps=True)` returns"
            )
        return self.log.table()
