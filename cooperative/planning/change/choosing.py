"""Which lane a car on a route would rather be in: past slow traffic, and then back to the kerb."""

from cooperative.planning.change.change import Wish
from cooperative.planning.context import Context
from cooperative.planning.exits import exit_from, kerb_side
from cooperative.planning.scene import Scene


def is_due(context: Context, scene: Scene, lane: int, times: float = 1.0) -> bool:
    """Whether it is time to leave a lane, or will be within `times` the usual notice."""
    if (leave := exit_from(context.road, scene, lane)) is None:
        return False
    settings, speed = context.settings.lane, context.road.speed_limit_at(scene.ego.along)
    return leave.room < times * abs(leave.changes) * settings.notice * min(speed, context.mission.speed)


def preferred_lane(context: Context, scene: Scene, lane: int, cruising: float) -> Wish | None:
    """On a motorway only: elsewhere the lane beside may belong to oncoming traffic, or to a turn."""
    road, settings, along = context.road, context.settings.lane, scene.ego.along
    if not settings.overtakes or road.stretch_at(along).road_type != "motorway":
        return None
    cruising, kerb = min(cruising, road.speed_limit_at(along)), kerb_side(road)

    def usable(other: int) -> bool:
        return other in road.lanes_at(along) and not is_due(context, scene, other, 1.5)

    def pace(other: int, seconds: float) -> float:
        """The speed that a lane allows within that time."""
        slower = (
            vehicle.speed
            for vehicle in scene.neighbours
            if vehicle.lane == other
            and vehicle.offset > 0
            and not vehicle.doubted
            and vehicle.gap_ahead - (cruising - vehicle.speed) * seconds < 2 * context.spacing.gap(cruising)
        )
        return min([cruising, *slower])

    own = pace(lane, settings.foresight)
    if usable(lane - kerb) and pace(lane - kerb, 2 * settings.foresight) > own + settings.worth_passing:
        return Wish(lane - kerb, "a slow vehicle is ahead", needed=False)
    if usable(lane + kerb) and pace(lane + kerb, 2 * settings.foresight) > own - settings.worth_passing / 2:
        return Wish(lane + kerb, "the lane by the kerb is free", needed=False)
    return None
