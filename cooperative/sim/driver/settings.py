"""The scenario's tables for the person at the wheel, and for the heats that are about that person."""

from typing import Annotated, Literal

import msgspec

from cooperative.settings import Positive, Settings
from cooperative.sim.conditions import Seconds

State = Literal["attentive", "distracted", "absent-minded", "drowsy"]
_Pace = Annotated[float, msgspec.Meta(ge=1, le=70)]  # m/s
_Ahead = Annotated[float, msgspec.Meta(ge=20, le=10_000)]  # m from the first car at the start


class PersonTable(Settings, frozen=True):
    """Of the first car. The drivers of the others are attentive and truthful."""

    state: State = "attentive"
    onset: Seconds = 0.0  # attentive until then
    asleep_after: Seconds = 15.0  # from the onset, if drowsy
    reaction: tuple[Seconds, Seconds] = (1.5, 3.5)  # to a request; the seed draws each
    answers: Literal["truthfully", "yes", "no", "never"] = "truthfully"
    takes_over_by: Literal["button", "brake", "wheel"] = "button"


class TakeoverTable(Settings, frozen=True):
    speed: _Pace = 100 / 3.6
    lane: Annotated[int, msgspec.Meta(ge=1, le=13)] = 1
    roadworks: _Ahead | None = None  # where every lane but lane 1 ends
    roadworks_speed: _Pace = 70 / 3.6


class OvertakeTable(Settings, frozen=True):
    speed: _Pace = 60 / 3.6  # our set speed, and that of the oncoming cars
    oncoming_from: tuple[_Ahead, _Ahead] = (350.0, 500.0)  # of the first; the seed draws it
    oncoming_every: Positive = 150.0  # m
