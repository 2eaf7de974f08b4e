"""What a user may choose about the catalogue and the driving of a manoeuvre."""

from typing import Annotated, Literal

import msgspec

from cooperative.settings import Settings

Method = Literal["rrt", "skeleton"]


class ManeuverSettings(Settings, frozen=True):
    method: Method = "skeleton"
    seed: Annotated[int, msgspec.Meta(ge=0)] = 1  # of the RRT's samples: one grid always gives one catalogue
    # m from the body to any occupied cell. It covers a cell that flickers, and the error of the steering.
    margin: Annotated[float, msgspec.Meta(ge=0.2, le=2)] = 0.25
    # The share by which the wheels may turn less than the profile says. Plans allow for it until they know.
    steering_error: Annotated[float, msgspec.Meta(ge=0, le=0.5)] = 0.3
    pace: Annotated[float, msgspec.Meta(ge=0.3, le=2)] = 1.25  # m/s, so that a person can walk along
    heartbeat_timeout: Annotated[float, msgspec.Meta(ge=0.1, le=5)] = 1.0  # s
    patience: Annotated[float, msgspec.Meta(ge=1, le=600)] = 30.0  # s of waiting that end a manoeuvre
