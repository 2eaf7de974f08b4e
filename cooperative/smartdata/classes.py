"""The classes of object, and the size and mass that go with each."""

from enum import IntEnum
from typing import NamedTuple


class Typical(NamedTuple):
    length: float  # m
    width: float  # m
    height: float  # m
    mass: float  # kg


class ObjectClass(IntEnum):
    """ETSI TR 103 562's vehicles, persons, animals and others in one sequence, then the car's own two."""

    UNKNOWN = 0
    MOPED = 1
    MOTORCYCLE = 2
    PASSENGER_CAR = 3
    BUS = 4
    LIGHT_TRUCK = 5
    HEAVY_TRUCK = 6
    TRAILER = 7
    SPECIAL_VEHICLE = 8
    TRAM = 9
    EMERGENCY_VEHICLE = 10
    AGRICULTURAL = 11
    UNKNOWN_PERSON = 12
    PEDESTRIAN = 13
    WHEELCHAIR = 14
    CYCLIST = 15
    STROLLER = 16
    SKATER = 17
    PERSON_GROUP = 18
    ANIMAL = 19
    UNKNOWN_OTHER = 20
    ROADSIDE_UNIT = 21
    REFERENCE = 22
    EGO = 23

    @property
    def is_vehicle(self) -> bool:
        return self <= ObjectClass.AGRICULTURAL

    @property
    def typical(self) -> Typical | None:
        """Round figures of our own; None where the class says nothing of size."""
        return _TYPICAL.get(self)


_TYPICAL = {
    ObjectClass.MOPED: Typical(1.8, 0.7, 1.6, 170),
    ObjectClass.MOTORCYCLE: Typical(2.2, 0.8, 1.6, 280),
    ObjectClass.PASSENGER_CAR: Typical(4.5, 1.8, 1.5, 1500),
    ObjectClass.BUS: Typical(12.0, 2.5, 3.2, 14_000),
    ObjectClass.LIGHT_TRUCK: Typical(6.0, 2.0, 2.6, 3000),
    ObjectClass.HEAVY_TRUCK: Typical(16.5, 2.5, 4.0, 30_000),
    ObjectClass.TRAILER: Typical(8.0, 2.5, 3.5, 10_000),
    ObjectClass.SPECIAL_VEHICLE: Typical(7.0, 2.5, 3.0, 8000),
    ObjectClass.TRAM: Typical(30.0, 2.4, 3.5, 45_000),
    ObjectClass.EMERGENCY_VEHICLE: Typical(6.0, 2.1, 2.7, 4000),
    ObjectClass.AGRICULTURAL: Typical(4.8, 2.5, 3.0, 7000),
    ObjectClass.UNKNOWN_PERSON: Typical(0.5, 0.6, 1.7, 75),
    ObjectClass.PEDESTRIAN: Typical(0.5, 0.6, 1.7, 75),
    ObjectClass.WHEELCHAIR: Typical(1.1, 0.7, 1.3, 95),
    ObjectClass.CYCLIST: Typical(1.8, 0.6, 1.7, 90),
    ObjectClass.STROLLER: Typical(1.5, 0.6, 1.7, 95),
    ObjectClass.SKATER: Typical(0.6, 0.7, 1.8, 75),
    ObjectClass.PERSON_GROUP: Typical(2.0, 2.0, 1.7, 300),
}
