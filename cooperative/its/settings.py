"""What a user can set about the radio."""

import math
from enum import StrEnum
from typing import Annotated

import msgspec

from cooperative.its.congestion.laws import Congestion
from cooperative.its.security.settings import Policy, SecuritySettings
from cooperative.settings import Positive, Settings

_Rate = Annotated[float, msgspec.Meta(ge=0.01, le=100)]


class Profile(StrEnum):
    """What a station sends. It understands both, whichever it sends."""

    GCDC2016 = "gcdc2016"
    ETSI = "etsi"

    @property
    def network_version(self) -> int:
        return 0 if self is Profile.GCDC2016 else 1

    @property
    def message_version(self) -> int:
        return 1 if self is Profile.GCDC2016 else 2

    @property
    def largest_radius(self) -> float:
        """Metres, of a GeoBroadcast. Routers forward none over 10 km², the default `itsGnMaxGeoAreaSize`."""
        return math.inf if self is Profile.GCDC2016 else 1784.0


class RadioSettings(Settings, frozen=True):
    profile: Profile = Profile.GCDC2016
    cam_rate: _Rate = 25.0  # Hz, in gcdc2016; in etsi the vehicle's motion triggers CAMs
    iclcm_rate: _Rate = 25.0  # Hz
    send_cams: bool = True  # without CAMs, beacons keep the station in others' location tables
    low_frequency_interval: Positive = 0.5  # s between CAMs with lights, role and path, as ETSI has it
    beacon_interval: Positive = 3.0  # s of silence before a beacon, GeoNetworking's default
    forward: bool = True  # pass on other stations' multi-hop packets
    hop_limit: Annotated[int, msgspec.Meta(ge=1, le=255)] = 10  # of own DENMs, GeoNetworking's default
    location_lifetime: Positive = 20.0  # s that a silent station is remembered, GeoNetworking's default
    # These three are for etsi only.
    security: SecuritySettings = SecuritySettings()
    congestion: Congestion = Congestion.OFF
    cpm: bool = False  # tell others what the sensors see, and read what they tell
    membership_rate: _Rate = 10.0  # Hz, in either profile, while the car is in a platoon or seeks one

    def __post_init__(self) -> None:
        used = {
            "security.policy": self.security.policy != Policy.OFF,
            "congestion": self.congestion != Congestion.OFF,
            "cpm": self.cpm,
        }
        if self.profile != Profile.ETSI and any(used.values()):
            name = next(name for name, is_used in used.items() if is_used)
            raise ValueError(f'`{name}` needs profile = "etsi", since the teams of 2016 had no such thing')
