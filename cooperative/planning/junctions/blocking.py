"""Junctions as stretches of our lane, and not entering one that the queue beyond leaves no room to clear."""

import math
from collections.abc import Iterable, Iterator

from cooperative.geo.sections import RoadConflict
from cooperative.planning.context import Context
from cooperative.planning.scene import Scene

_STANDING = 1.0  # m/s
_BRAKING = 0.8  # m/s² from which a vehicle is taken to be stopping
_QUEUE_GAP = 2.0  # m that others leave when they stand
_LINE_REACH = 30.0  # m before a conflict within which a line is meant for it
_ON_THE_LINE = 1.0  # m short of a line at which the car aims to stand


def runs(context: Context, conflicts: Iterable[RoadConflict]) -> Iterator[list[RoadConflict]]:
    """Conflicts between which the car has no room to stand. They are given in the order of their starts."""
    room = context.geometry.length + context.settings.junctions.margin
    run: list[RoadConflict] = []
    for conflict in conflicts:
        if run and conflict.start - max(one.end for one in run) > room:
            yield run
            run = []
        run.append(conflict)
    if run:
        yield run


def waiting_place(context: Context, scene: Scene, conflict: RoadConflict) -> float:
    """For the front bumper: the last line before the conflict, or else its edge."""
    edge = conflict.start - context.settings.junctions.margin
    lines = context.road.stop_lines(conflict.start - _LINE_REACH, conflict.start)
    signs = [line.along for line in lines if line.lane == conflict.lane and line.kind != "signals"]
    place = min(signs[-1] - _ON_THE_LINE, edge) if signs else edge
    # A car that stood on a light's line could not tell whether the next red is still meant for it.
    lights = context.settings.lights
    for light in scene.lights:
        if -lights.margin < place - light.line.along < lights.position_error + _ON_THE_LINE:
            return light.line.along - lights.margin
    return place


def place_to_keep_clear(context: Context, scene: Scene, reach: float) -> float:
    """Where the front bumper is to wait, or infinity."""
    ego, length = scene.ego, context.geometry.length
    front = ego.along + length / 2
    near = context.road.conflicts(ego.along - length / 2, front + reach + _LINE_REACH)
    crossings = [conflict for conflict in near if conflict.lane == ego.lane and not conflict.merges]
    if not crossings or (rest := _end_of_queue(scene) - context.spacing.standstill) == math.inf:
        return math.inf
    for run in runs(context, crossings):
        if front < run[0].start < rest < max(conflict.end for conflict in run) + length:
            before = (light.line.along for light in scene.lights if front < light.line.along <= run[0].start)
            line = max(before, default=-math.inf)
            if run[0].start - line < _LINE_REACH:
                return line - context.settings.lights.margin
            return waiting_place(context, scene, run[0])
    return math.inf


def _end_of_queue(scene: Scene) -> float:
    """Where the rear of the vehicle ahead will come to rest, if it or one before it is stopping."""
    taken, rest = 0.0, math.inf
    for other in reversed(scene.neighbours):
        if other.lane != scene.ego.lane or other.offset <= 0 or other.doubted or other.speed < -_STANDING:
            continue
        if other.speed < _STANDING and other.acceleration < _BRAKING:
            return min(rest, scene.ego.along + other.rear - taken)
        if other.acceleration < -_BRAKING:
            way = other.speed**2 / (-2 * other.acceleration)
            rest = min(rest, scene.ego.along + other.rear + way - taken)
        elif other.acceleration > _BRAKING:
            break
        taken += other.length + _QUEUE_GAP
    return rest
