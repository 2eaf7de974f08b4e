"""Silent vehicles of the open lane that have slipped out of the radar's beam. They are still there."""

from msgspec.structs import replace

from cooperative.planning.merge.gaps import OPEN_LANE
from cooperative.planning.scene import Neighbour, Scene

_BLIND_REACH = 45.0  # m; farther ahead the beam holds the next lane, even when both cars have drifted
_FAR_BEHIND = 60.0  # m
_DRIFT = 0.15  # m/s by which its speed may differ from the last one seen
_SAME_VEHICLE = 6.0  # m between rear bumpers, on top of the deviation


class LaneMemory:
    def __init__(self, scene: Scene) -> None:
        self._vehicles: dict[int, Neighbour] = {}
        self._time, self._along = scene.now, scene.ego.along

    def unseen(self, scene: Scene) -> list[Neighbour]:
        """Those that no track stands for any more, where they would be at their last speed."""
        dt, driven = scene.now - self._time, scene.ego.along - self._along
        self._time, self._along = scene.now, scene.ego.along
        keys = {other.key for other in scene.neighbours}
        in_lane = [other for other in scene.neighbours if other.lane == OPEN_LANE and not other.doubted]
        lost = []
        for vehicle in (_moved(v, dt, driven) for key, v in self._vehicles.items() if key not in keys):
            reach = _SAME_VEHICLE + vehicle.position_std
            found = any(not other.reported and abs(other.rear - vehicle.rear) < reach for other in in_lane)
            if not found and vehicle.gap_ahead < _BLIND_REACH and vehicle.gap_behind < _FAR_BEHIND:
                lost.append(vehicle)
        silent = [
            other
            for other in in_lane
            if not other.heard
            and (other.key in self._vehicles or (other.seen and other.gap_ahead < _BLIND_REACH))
        ]
        self._vehicles = {vehicle.key: vehicle for vehicle in (*silent, *lost)}
        return lost


def _moved(vehicle: Neighbour, dt: float, driven: float) -> Neighbour:
    offset = vehicle.offset + vehicle.speed * dt - driven
    return replace(
        vehicle,
        offset=offset,
        clearance=vehicle.clearance + abs(offset) - abs(vehicle.offset),
        acceleration=0.0,
        position_std=vehicle.position_std + _DRIFT * dt,
        seen=False,
    )
