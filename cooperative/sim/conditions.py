"""How good the radio, the sensors and the other cars are. Every default is the ideal."""

from typing import Annotated, Any, Literal

import msgspec

from cooperative.files.typed import RANGE
from cooperative.settings import NonNegative, Positive, Settings, Share

Seconds = Annotated[float, msgspec.Meta(ge=0, le=86_400)]
StationId = Annotated[int, msgspec.Meta(ge=1, le=4_294_967_295)]
_Noise = Annotated[float, msgspec.Meta(ge=0, le=100)]
_Spell = Annotated[float, msgspec.Meta(ge=0.01, le=86_400)]
_Lag = Annotated[float, msgspec.Meta(ge=0.05, le=2)]
_Length = Annotated[float, msgspec.Meta(ge=2.5, le=30)]
_Load = Annotated[float, msgspec.Meta(ge=0.5, le=2)]
_Span = Annotated[tuple[Seconds, Seconds], RANGE]
_Rate = Annotated[float, msgspec.Meta(ge=0.01, le=1000)]
_Rates = Annotated[tuple[_Rate, _Rate], RANGE]
Surprise = Literal["mute", "ignoring", "braking", "clock", "cut-in", "ghost"]


class RadioConditions(Settings, frozen=True):
    """A link is one sender and one receiver. The sender's conditions govern it."""

    loss: Share = 0.0
    burst: _Spell | None = None  # s that a burst of loss lasts on average; without it, frames go one by one
    latency: _Span = (0.0, 0.0)
    outage_every: _Spell | None = None  # s between a link's outages, on average
    outage: _Span = (0.4, 2.0)
    range: Positive | None = None  # m within which the station is heard
    rate: _Rates | None = None  # Hz between which it sends unevenly
    duplicates: Share = 0.0  # of frames that arrive twice
    sends: bool = True
    hears: bool = True

    def __post_init__(self) -> None:
        if 0 < self.loss < 1e-9:
            raise ValueError("`loss` is 0, or at least 1e-9")


class SensorConditions(Settings, frozen=True):
    gnss: bool = True
    gnss_std: _Noise = 0.0  # m
    gnss_speed_std: _Noise = 0.0  # m/s
    drift_along: _Noise = 0.0  # m at most; the receiver does not know of it
    drift_across: _Noise = 0.0
    bridge_blackout: Seconds = 0.0  # without a fix, from passing under a bridge
    wheels: bool = True
    wheel_speed_std: _Noise = 0.0  # m/s
    radar: bool = True
    radar_std: _Noise = 0.0  # m
    radar_speed_std: _Noise = 0.0  # m/s
    radar_objects: Annotated[int, msgspec.Meta(ge=1, le=256)] = 40
    bridge_echoes: bool = False  # a bridge looks like standing objects in the lanes
    lidar: bool = True  # only a car that is guided from outside has one
    lidar_std: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0  # m
    clock_offset: Annotated[float, msgspec.Meta(ge=-86_400, le=86_400)] = 0.0  # s ahead


class Fleet(Settings, frozen=True):
    """How the cars differ. The seed draws from each range, and picks the cars."""

    lag: Annotated[tuple[_Lag, _Lag], RANGE] | None = None  # s
    length: Annotated[tuple[_Length, _Length], RANGE] | None = None  # m
    load: Annotated[tuple[_Load, _Load], RANGE] = (1.0, 1.0)  # true mass over the calibrated mass
    trucks: Annotated[int, msgspec.Meta(ge=0)] = 0
    short_range_share: Share = 0.0
    short_range: Positive = 60.0  # m
    uneven_share: Share = 0.0
    uneven_rate: _Rates = (8.0, 25.0)  # Hz
    surprises: tuple[Surprise, ...] = ()  # one of them happens in each heat


class Fault(Settings, frozen=True):
    """Something that holds for some vehicles for some time."""

    vehicles: tuple[str, ...] = ()  # labels; none means all
    start: Seconds = 0.0
    end: NonNegative | None = None
    radio: dict[str, Any] = {}  # keys of `RadioConditions`
    sensors: dict[str, Any] = {}  # keys of `SensorConditions`
    brake: Annotated[float, msgspec.Meta(gt=0, le=12)] | None = None  # m/s²
    station_id: StationId | None = None  # a new pseudonym

    def __post_init__(self) -> None:
        if self.end is not None and self.end <= self.start:
            raise ValueError("`end` must come after `start`")
        if self.station_id is not None and len(self.vehicles) != 1:
            raise ValueError("a new `station_id` needs exactly one label in `vehicles`")

    def describe(self) -> str:
        settings = {f"radio.{key}": value for key, value in self.radio.items()}
        settings |= {f"sensors.{key}": value for key, value in self.sensors.items()}
        settings |= {
            key: value for key in ("brake", "station_id") if (value := getattr(self, key)) is not None
        }
        return ", ".join(f"{key} = {msgspec.json.encode(value).decode()}" for key, value in settings.items())
