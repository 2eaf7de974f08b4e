"""What a planner knows: the car, its neighbours and the warnings, all placed on its road."""

import msgspec

from cooperative.its import Hazard, Membership, Platoon
from cooperative.perception import Ego
from cooperative.perception.approaches import Approach
from cooperative.perception.lanes import Lanes, LaneStretch
from cooperative.perception.neighbour import SILENT, STALE, Neighbour
from cooperative.planning.lights.light import Light
from cooperative.planning.membership.settings import PlatoonRequest

__all__ = ["SILENT", "STALE", "Neighbour", "PlacedHazard", "Scene", "Signals"]


class PlacedHazard(msgspec.Struct, frozen=True):
    hazard: Hazard
    offset: float  # m ahead of our centre


class Signals(msgspec.Struct, frozen=True):
    """What the organiser has signalled so far."""

    started: frozenset[Platoon] = frozenset()
    merge_request: bool = False
    end_of_scenario: bool = False


class Scene(msgspec.Struct, kw_only=True):
    now: float
    station_id: int
    ego: Ego
    neighbours: list[Neighbour]  # from front to back
    hazards: list[PlacedHazard] = []
    signals: Signals = Signals()
    set_speed: float | None = None  # the driver's, if there is one
    engaged: bool = True  # False while a human drives
    sensors_sound: bool = True  # radar and position are good enough to begin a manoeuvre
    all_radars_live: bool = True
    lanes: Lanes | None = None  # what is known of each lane; the stack always gives it
    lights: list[Light] = []  # of our lane, from near to far
    go_ahead: bool = False  # the driver says yes to the last plan's `question`, in this step
    asked: str = ""  # that question
    platoon_request: PlatoonRequest | None = None  # the driver's, in this step
    memberships: list[Membership] = []  # heard in this step
    approaches: tuple[Approach, ...] = ()  # the lanes that cross or join ours, from near to far
    held: frozenset[str] = frozenset()  # the ids of those among them that a red light is known to stop

    def says_yes_to(self, question: str) -> bool:
        """Only one question is shown at a time, and a yes answers no other."""
        return self.go_ahead and (not self.asked or self.asked.startswith(question))

    def stretches(self, lane: int) -> list[LaneStretch]:
        """The lane from behind to ahead, as free, occupied and unknown stretches."""
        return (self.lanes or Lanes()).stretches(self.ego, lane, self.neighbours)

    def station(self, station_id: int | None) -> Neighbour | None:
        if station_id is None:
            return None
        return next((other for other in self.neighbours if other.station_id == station_id), None)
