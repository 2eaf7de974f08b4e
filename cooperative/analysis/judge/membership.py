"""Who is in which platoon at one moment: what the cars say on the air, held against where they truly are."""

from collections.abc import Iterable
from typing import NamedTuple

from cooperative.its import Membership
from cooperative.its.messages.membership import Place


class Sighting(NamedTuple):
    id: int  # of the vehicle, whatever station id it sends under
    lane: int
    along: float  # m, of its centre
    length: float
    longest_gap: float  # m at which it counts as closed up, at its present speed
    said: Membership | None  # its last message, unless it has stopped sending them


class Platoons:
    """A platoon is a tuple of vehicle ids, from the leader to the tail."""

    def __init__(self, sightings: Iterable[Sighting]) -> None:
        self.cars = {car.id: car for car in sorted(sightings, key=lambda car: -car.along)}
        self._by_station = {car.said.station_id: car for car in self.cars.values() if car.said}

    def listed_by(self, car_id: int) -> tuple[int | None, ...]:
        """None stands for a station that does not send."""
        said = self.cars[car_id].said
        members = (self._by_station.get(station) for station in (said.members if said else ()))
        return tuple(member and member.id for member in members)

    def next_to(self, car_id: int, step: int) -> Sighting | None:
        """The vehicle directly ahead of it (-1) or behind it (1)."""
        lane = [car for car in self.cars.values() if car.lane == self.cars[car_id].lane]
        index = lane.index(self.cars[car_id]) + step
        return lane[index] if 0 <= index < len(lane) else None

    def agreed(self, car_id: int) -> tuple[int, ...]:
        """Its platoon, if every member lists the same and they drive in that order. Otherwise nothing."""
        listed = self.listed_by(car_id)
        members = tuple(member for member in listed if member is not None)
        if members != listed or any(self.listed_by(member) != listed for member in members):
            return ()
        in_lane = (car.id for car in self.cars.values() if car.lane == self.cars[car_id].lane)
        return members if tuple(car for car in in_lane if car in members) == members else ()

    def whole(self, car_id: int) -> tuple[int, ...]:
        """As `agreed`, and each member has closed up on the one before it, with nobody between."""
        members = self.agreed(car_id)
        for front_id, back in zip(members, (self.cars[member] for member in members[1:]), strict=False):
            front = self.next_to(back.id, -1)
            if front is None or front.id != front_id or (back.said and back.said.place is not Place.IN_LINE):
                return ()
            if front.along - back.along - (front.length + back.length) / 2 > back.longest_gap:
                return ()
        return members

    def disputes(self) -> int:
        return sum(car.said is not None and not self.agreed(car.id) for car in self.cars.values())

    def too_large(self) -> bool:
        """By the chain of cars that each follow the next, since no single list need show all of it."""
        for car in self._by_station.values():
            chain, said = set(), car.said
            while said is not None and said.station_id not in chain:
                chain.add(said.station_id)
                front = self._by_station.get(said.ahead[-1]) if said.ahead else None
                said = front.said if front and front.said and said.station_id in front.said.behind else None
            if car.said is not None and len(chain) > car.said.size_limit:
                return True
        return False
