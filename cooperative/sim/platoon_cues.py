"""The `[membership]` table of a scenario: a platoon, and what drivers do to it, one after another."""

from typing import Annotated, Literal

import msgspec

from cooperative.settings import Positive, Settings
from cooperative.sim.conditions import Seconds


class PlatoonCue(Settings, frozen=True):
    """It is given once the cue before it is fulfilled, and not before `at`."""

    vehicle: str  # a label
    does: Literal["lead", "join", "join-left", "join-right", "leave", "cut-in"]
    at: Seconds = 0.0
    refused: bool = False  # a join is fulfilled by the platoon's saying that it is full
    behind: str | None = None  # the label of the member behind which a vehicle cuts in or joins from the side
    stays: Positive = 5.0  # s that an intruder stays in the lane

    def __post_init__(self) -> None:
        if (self.behind is not None) != (self.does in ("cut-in", "join-left", "join-right")):
            raise ValueError("`behind` goes with `cut-in`, `join-left` and `join-right`, and they need it")
        if self.refused and not self.does.startswith("join"):
            raise ValueError("only a join can be `refused`")


class MembershipTable(Settings, frozen=True):
    speed: Annotated[float, msgspec.Meta(ge=1, le=70)] = 60 / 3.6  # m/s
    lane: Annotated[int, msgspec.Meta(ge=1, le=13)] = 1
    cues: Annotated[tuple[PlatoonCue, ...], msgspec.Meta(max_length=100)] = ()
