"""The enumerations and flags of CAM and DENM. Each value is the wire's; flag `1 << n` is bit n."""

from enum import IntEnum, IntFlag
from typing import Any, Self


class OpenByte(IntEnum):
    """A byte of which only some values have names. The others are members too, so they survive."""

    @classmethod
    def _missing_(cls, value: Any) -> Self | None:
        if not isinstance(value, int) or not 0 <= value <= 255:
            return None
        member = int.__new__(cls, value)
        member._name_, member._value_ = f"UNNAMED_{value}", value
        return member


class StationType(OpenByte):
    UNKNOWN = 0
    PEDESTRIAN = 1
    CYCLIST = 2
    MOPED = 3
    MOTORCYCLE = 4
    PASSENGER_CAR = 5
    BUS = 6
    LIGHT_TRUCK = 7
    HEAVY_TRUCK = 8
    TRAILER = 9
    SPECIAL_VEHICLE = 10
    TRAM = 11
    ROADSIDE_UNIT = 15


class Cause(OpenByte):
    UNKNOWN = 0
    TRAFFIC_CONDITION = 1
    ACCIDENT = 2
    ROADWORKS = 3
    IMPASSABILITY = 5
    SLIPPERY_ROAD = 6
    AQUAPLANING = 7
    SURFACE_CONDITION = 9
    OBSTACLE_ON_ROAD = 10
    ANIMAL_ON_ROAD = 11
    HUMAN_ON_ROAD = 12
    WRONG_WAY_DRIVING = 14
    RESCUE_AND_RECOVERY = 15
    EXTREME_WEATHER = 17
    POOR_VISIBILITY = 18
    PRECIPITATION = 19
    SLOW_VEHICLE = 26
    END_OF_QUEUE = 27
    VEHICLE_BREAKDOWN = 91
    POST_CRASH = 92
    HUMAN_PROBLEM = 93
    STATIONARY_VEHICLE = 94
    EMERGENCY_VEHICLE_APPROACHING = 95
    DANGEROUS_CURVE = 96
    COLLISION_RISK = 97
    SIGNAL_VIOLATION = 98
    DANGEROUS_SITUATION = 99


class VehicleRole(IntEnum):
    DEFAULT = 0
    PUBLIC_TRANSPORT = 1
    SPECIAL_TRANSPORT = 2
    DANGEROUS_GOODS = 3
    ROAD_WORK = 4
    RESCUE = 5
    EMERGENCY = 6
    SAFETY_CAR = 7
    AGRICULTURE = 8
    COMMERCIAL = 9
    MILITARY = 10
    ROAD_OPERATOR = 11
    TAXI = 12
    RESERVED_1 = 13
    RESERVED_2 = 14
    RESERVED_3 = 15


class Trailer(IntEnum):
    NONE = 0
    KNOWN_LENGTH = 1
    UNKNOWN_LENGTH = 2
    PERHAPS = 3


class Shoulder(IntEnum):
    AVAILABLE_FOR_STOPPING = 0
    CLOSED = 1
    AVAILABLE_FOR_DRIVING = 2


class PassingRule(IntEnum):
    NO_PASSING = 0
    NO_PASSING_FOR_TRUCKS = 1
    PASS_TO_RIGHT = 2
    PASS_TO_LEFT = 3


class GoodsClass(IntEnum):
    EXPLOSIVES_1 = 0
    EXPLOSIVES_2 = 1
    EXPLOSIVES_3 = 2
    EXPLOSIVES_4 = 3
    EXPLOSIVES_5 = 4
    EXPLOSIVES_6 = 5
    FLAMMABLE_GASES = 6
    NON_FLAMMABLE_GASES = 7
    TOXIC_GASES = 8
    FLAMMABLE_LIQUIDS = 9
    FLAMMABLE_SOLIDS = 10
    SPONTANEOUS_COMBUSTION = 11
    FLAMMABLE_GASES_UPON_CONTACT_WITH_WATER = 12
    OXIDIZING = 13
    ORGANIC_PEROXIDES = 14
    TOXIC_SUBSTANCES = 15
    INFECTIOUS = 16
    RADIOACTIVE = 17
    CORROSIVE = 18
    MISCELLANEOUS = 19


class Termination(IntEnum):
    CANCELLATION = 0  # by the station that reported the event
    NEGATION = 1  # by another


class TrafficDirection(IntEnum):
    ALL = 0
    UPSTREAM = 1
    DOWNSTREAM = 2
    OPPOSITE = 3


class RoadType(IntEnum):
    URBAN = 0
    URBAN_DIVIDED = 1
    RURAL = 2
    RURAL_DIVIDED = 3


class Positioning(IntEnum):
    NONE = 0
    GNSS = 1
    DIFFERENTIAL_GNSS = 2
    GNSS_AND_DEAD_RECKONING = 3
    DIFFERENTIAL_GNSS_AND_DEAD_RECKONING = 4
    DEAD_RECKONING = 5


class Controls(IntFlag):
    BRAKE_PEDAL = 1
    GAS_PEDAL = 2
    EMERGENCY_BRAKE = 4
    COLLISION_WARNING = 8
    ACC = 16
    CRUISE_CONTROL = 32
    SPEED_LIMITER = 64


class Lights(IntFlag):
    LOW_BEAM = 1
    HIGH_BEAM = 2
    LEFT_TURN = 4
    RIGHT_TURN = 8
    DAYTIME = 16
    REVERSE = 32
    FOG = 64
    PARKING = 128


class Warnings(IntFlag):
    LIGHT_BAR = 1
    SIREN = 2


class Oversize(IntFlag):
    HEAVY = 1
    WIDTH = 2
    LENGTH = 4
    HEIGHT = 8


class Priority(IntFlag):
    RIGHT_OF_WAY = 1
    FREE_CROSSING = 2


class EnergyStorage(IntFlag):
    HYDROGEN = 1
    ELECTRIC = 2
    PROPANE = 4
    NATURAL_GAS = 8
    DIESEL = 16
    GASOLINE = 32
    AMMONIA = 64
