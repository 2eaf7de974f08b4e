"""Who keeps the car from entering a conflict. Whether a gap will do, only the guard's distances say."""

from collections.abc import Iterator
from enum import IntEnum

from cooperative.perception.approaches import Approach, Comer
from cooperative.planning.context import Context
from cooperative.planning.junctions.timing import Passage
from cooperative.planning.scene import Scene

_STANDING = 0.5  # m/s
_SPEEDING_UP = 1.0  # m/s² that a driver with the right of way is expected to gain at least, up to the limit
_GONE_BEFORE = 0.5  # s before we get there, by which a vehicle must have left the conflict
_STOPS_FOR_RED = 5.0  # m/s², the hardest that a driver is expected to brake for a light


class Hindrance(IntEnum):
    NONE = 0
    UNSEEN = 1
    TRAFFIC = 2


def hindrance(
    context: Context, scene: Scene, approach: Approach, passage: Passage, inside: bool
) -> Hindrance:
    """A car that is `inside` the junction blocks other lanes, so it waits only for what could not stop."""
    conflict, half = approach.conflict, context.geometry.length / 2
    distances, held = context.distances, conflict.other in scene.held
    enters = passage.earliest(conflict.start - half)
    clears = passage.latest(conflict.start - half if inside else conflict.end + half)
    # Where lanes join, the other follows us from then on, and has as far to go as we have.
    speed, more = (passage.speed(conflict.end), conflict.depth) if conflict.merges and not inside else (0, 0)
    own, unseen, shielded = approach.we_are_at, approach.unknown_from(scene.now), held
    for comer in _comers(scene, approach):
        if own is not None and comer.distance > own:
            break
        if comer.speed * (enters - _GONE_BEFORE) > comer.distance + conflict.depth + comer.length:
            continue
        stops = held and comer.speed**2 <= 2 * _STOPS_FOR_RED * (comer.distance - conflict.setback + half)
        if comer.speed > _STANDING and not stops:
            gain = max(comer.acceleration, _SPEEDING_UP) * clears / 2
            mean = max(min(comer.speed + gain, conflict.speed_limit), comer.speed)
            if not distances.may_cross(clears, comer.distance + more, mean, speed):
                return Hindrance.TRAFFIC
        shielded = shielded or (comer.fills_the_lane and comer.distance <= unseen + comer.length)
    if shielded or (own is not None and own <= unseen + 2 * half):
        return Hindrance.NONE
    time = min(clears, context.settings.junctions.unseen_for)
    free = distances.may_cross(time, unseen + more, conflict.speed_limit, speed)
    return Hindrance.NONE if free else Hindrance.UNSEEN


def _comers(scene: Scene, approach: Approach) -> Iterator[Comer]:
    age = scene.now - approach.time
    return (comer._replace(distance=comer.distance - comer.speed * age) for comer in approach.comers)
