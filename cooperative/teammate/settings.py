"""The `[teammate]` table of a scenario or of a car's file."""

from typing import Annotated

import msgspec

from cooperative.settings import NonNegative, Settings

Probability = Annotated[float, msgspec.Meta(ge=1e-9, le=0.5)]


class RiskSettings(Settings, frozen=True):
    collision_probability: Probability = 0.01  # within the horizon, for a car that keeps inside the corridors
    impaired_collision_probability: Probability = 0.001
    impaired_headway: NonNegative = 0.5  # s of extra gap, reached at the end of the horizon
    impaired_edge: NonNegative = 0.3  # m by which each edge of the road moves in

    def __post_init__(self) -> None:
        if self.impaired_collision_probability > self.collision_probability:
            raise ValueError("`impaired_collision_probability` may not be over `collision_probability`")


class TeammateSettings(Settings, frozen=True):
    enabled: bool = False  # `--hmi` switches it on too
    driver: str | None = None  # a folder for one driver's preferences and learnt model
    components: tuple[str, ...] = ()  # further ones, each "file.py:Class" or "package.module:Class"
    listen: tuple[str, ...] = ()  # where other processes join the bus, such as "tcp/127.0.0.1:7447"
    remote: bool = False  # allows `listen` off loopback
    risk: RiskSettings = RiskSettings()
