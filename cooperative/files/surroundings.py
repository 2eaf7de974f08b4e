"""What is around the car, from whichever files describe it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cooperative.errors import InputError
from cooperative.files import lidar
from cooperative.files.ros_map import read_ros_map
from cooperative.geo.geometry import Geometry
from cooperative.maneuvers import Grid, Mapper, MovingObject, Pose, Scan
from cooperative.maneuvers.frames import ORIGIN, Values
from cooperative.maneuvers.grid import MAX_SIDE
from cooperative.maneuvers.scan import KITTI_HEIGHT

_LEAST_GROUND = 0.02  # of a scan's points; any road gives ten times that
_NEAR = 10.0  # m within which the road's height is checked
_SUNK, _SLOPE = 0.3, 0.05  # m, and m for each metre of range, by which a return may lie under the road
_MOST_SUNK = 0.4  # of the near returns; a slope sinks only those on one side


@dataclass(frozen=True, eq=False)
class Surroundings:
    grid: Grid
    pose: Pose = ORIGIN  # of the car, on the grid
    moving: tuple[MovingObject, ...] = ()  # in the car's frame
    notes: tuple[str, ...] = ()  # what was assumed


def from_map(path: Path, pose: Pose | None = None, side: float = MAX_SIDE) -> Surroundings:
    """`pose` is that of the middle of the car, in the map's frame."""
    ros_map = read_ros_map(path)
    assumed = ("with no --pose, the car stands at 0,0 and faces along x",) if pose is None else ()
    return Surroundings(*ros_map.grid_around(pose or ORIGIN, side), notes=ros_map.notes + assumed)


def from_scans(
    paths: Sequence[Path],
    geometry: Geometry,
    poses: Path | None = None,
    sensor: complex = 0j,
    height: float = KITTI_HEIGHT,
    side: float = MAX_SIDE,
    watch: Callable[[float], None] = lambda share: None,
) -> Surroundings:
    """Scans or a folder of them. The car stands where the last was taken, with its lidar at `sensor`."""
    notes = []
    if len(paths) == 1 and paths[0].is_dir():
        if poses is None and (poses := lidar.poses_beside(paths[0])) is not None:
            notes.append(f"the poses are those in {poses.name}")
        paths = lidar.scans_in(paths[0])
    if poses is None and len(paths) > 1:
        raise InputError(
            f"{paths[0].parent}: {len(paths)} scans need their poses; add --poses FILE, or name one"
        )
    frames = lidar.sequence(paths, poses) if poses else [lidar.Frame(0.0, paths[0], ORIGIN)]
    if len(frames) > lidar.MAX_SCANS:
        notes.append(f"only the last {lidar.MAX_SCANS} of {len(frames)} scans are used")
        frames = frames[-lidar.MAX_SCANS :]

    def scans() -> Iterator[tuple[float, Scan, Pose]]:
        for done, frame in enumerate(frames):
            watch(done / len(frames))
            cloud = lidar.read_cloud(frame.path)
            scan = Scan.from_cloud(cloud, geometry, height, sensor)
            if frame is frames[-1]:
                notes.extend(_check_height(frame.path, cloud, scan, height))
            # In the frame of the last scan, the final grid lies along the car.
            at = frame.pose.seen_from(frames[-1].pose)
            centre = at.outward(-sensor) + sensor
            yield frame.time, scan, Pose(centre.real, centre.imag, at.heading)

    mapper = Mapper(geometry, side)
    mapper.add_sequence(scans())
    moving = tuple(thing.seen_from(mapper.pose) for thing in mapper.moving)
    return Surroundings(mapper.grid, mapper.pose, moving, tuple(notes))


def _check_height(path: Path, cloud: Values, scan: Scan, height: float) -> Iterator[str]:
    """A road that is taken to be too high would hide low obstacles. One too low only blocks the way."""
    ranges = np.hypot(cloud[:, 0], cloud[:, 1])
    z, ranges = cloud[ranges < _NEAR, 2], ranges[ranges < _NEAR]
    if not len(z):
        return
    advice = f"the low points are {-np.percentile(z, 20):.2f} m under it; check --lidar X,Y,HEIGHT"
    if (z + height < -_SUNK - _SLOPE * ranges).mean() > _MOST_SUNK:
        raise InputError(f"{path}: the lidar should be {height:g} m above the road, but {advice}")
    if len(scan.ground) < _LEAST_GROUND * len(cloud):
        yield f"hardly any road shows {height:g} m under the lidar, and {advice}"
