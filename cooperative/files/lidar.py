"""KITTI lidar scans, alone or as a sequence with poses."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cooperative.errors import InputError
from cooperative.files.text import read_bytes, read_text
from cooperative.maneuvers.frames import Pose, Values

MAX_SCAN_BYTES = 32_000_000  # two million points; a 128-beam lidar gives a quarter of a million
MAX_POSE_BYTES = 20_000_000
MAX_SCANS = 100  # the last ones of a sequence; in 10 s every cell in view has been settled
_PERIOD = 0.1  # s from frame to frame
_CAMERA_AHEAD = 0.27  # m from KITTI's lidar to the camera that its poses are of
_FASTEST = 70.0  # m/s
_LAYOUT = "a KITTI scan is float32 x, y, z and reflectance for each point"


def read_cloud(path: Path) -> Values:
    """Rows of x forward, y left and z up, in metres. Points that are not finite are left out."""
    data = read_bytes(path, MAX_SCAN_BYTES)
    if not data:
        raise InputError(f"{path}: the file is empty; {_LAYOUT}")
    if re.fullmatch(rb"[\t\n\r -~]+", data[:100]):
        raise InputError(f"{path}: this is text, such as PCD, PLY or a Git LFS pointer; {_LAYOUT}")
    if len(data) % 16:
        raise InputError(
            f"{path}: {len(data)} bytes are no whole number of points, so it is cut off; {_LAYOUT}"
        )
    rows = np.frombuffer(data, "<f4").reshape(-1, 4)
    with np.errstate(invalid="ignore"):
        rows = rows[np.isfinite(rows[:, :3]).all(axis=1)]
        # Another layout puts coordinates where the reflectance belongs, or makes them absurd.
        sizes = np.abs(rows[:, :3]).max(axis=1, initial=0)
        odd = (rows[:, 3] < 0) | (sizes > 2000) | ((sizes > 0) & (sizes < 1e-6))
    if not sizes.any():
        raise InputError(f"{path}: it holds no point with a position; check the lidar")
    if odd.mean() > 0.05:
        raise InputError(f"{path}: the numbers are no points in metres; {_LAYOUT}, little-endian")
    cloud: Values = rows[:, :3]
    return cloud


def read_poses(path: Path) -> list[Pose]:
    """KITTI odometry poses, a 3x4 matrix of the camera on each line, as poses of the lidar in the plane."""
    poses = []
    for number, line in enumerate(read_text(path, MAX_POSE_BYTES).split("\n"), 1):
        if not (line := line.partition("#")[0].replace('"', "").strip(" \t,;")):
            continue
        cells = re.split(r"[\s;]+", line)
        # Twelve cells without splitting at commas: any comma in them is a decimal one, or trails.
        cells = [c.rstrip(",").replace(",", ".") for c in cells] if len(cells) == 12 else line.split(",")
        try:
            matrix = np.array([float(cell) for cell in cells]).reshape(3, 4)
        except ValueError:
            raise InputError(f"{path}, line {number}: a pose is 12 numbers, a 3x4 matrix by rows") from None
        turn = matrix[:, :3]
        if not (np.abs(matrix) < 1e8).all() or np.abs(turn @ turn.T - np.eye(3)).max() > 0.02:
            raise InputError(
                f"{path}, line {number}: this is no rotation and position; write the matrix by rows"
            )
        if turn[1, 1] < 0.8:
            raise InputError(f"{path}, line {number}: give the camera's poses: x right, y down, z forward")
        camera = Pose(float(matrix[2, 3]), float(-matrix[0, 3]), math.atan2(-turn[0, 2], turn[2, 2]))
        lidar = camera.outward(complex(-_CAMERA_AHEAD)) + _CAMERA_AHEAD
        poses.append(Pose(lidar.real, lidar.imag, camera.heading))
    return poses


@dataclass(frozen=True)
class Frame:
    time: float
    path: Path
    pose: Pose  # of the lidar


def scans_in(folder: Path) -> list[Path]:
    """Those in the folder, or else in its `velodyne`, as KITTI ships a sequence."""
    for place in (folder, folder / "velodyne"):
        if scans := [path for path in _files(place) if path.suffix.lower() == ".bin"]:
            return scans
    raise InputError(f"{folder}: no .bin scan in this folder; name a scan, a map's YAML or a scenario")


def poses_beside(folder: Path) -> Path | None:
    found = [path for path in _files(folder) if re.fullmatch(r"poses.*\.txt", path.name.lower())]
    return found[0] if len(found) == 1 else None


def sequence(scans: Sequence[Path], poses_file: Path) -> list[Frame]:
    """Scan `000005.bin` takes the sixth pose. Scans with other names take the poses in the order given."""
    poses = read_poses(poses_file)
    if all(re.fullmatch(r"[0-9]{1,10}", scan.stem) for scan in scans):
        numbered = sorted((int(scan.stem), scan) for scan in scans)
    elif len(scans) == len(poses):
        numbered = list(enumerate(scans))
    else:
        raise InputError(
            f"{poses_file}: {len(poses)} poses for {len(scans)} scans; give one for each,"
            " or name the scans by their frames, as 000000.bin"
        )
    frames: list[Frame] = []
    for number, scan in numbered:
        if number >= len(poses):
            raise InputError(
                f"{poses_file}: {len(poses)} poses, so none for {scan.name}; give the whole file"
            )
        frame = Frame(number * _PERIOD, scan, poses[number])
        if frames and frame.time == frames[-1].time:
            raise InputError(f"{scan}: frame {number} is given twice; name the scans of one sequence")
        if frames and abs(frame.pose.point - frames[-1].pose.point) > _FASTEST * (
            frame.time - frames[-1].time
        ):
            raise InputError(f"{poses_file}: the pose of {scan.name} jumps; give poses in metres, at 10 Hz")
        frames.append(frame)
    return frames


def _files(folder: Path) -> Iterator[Path]:
    """Without hidden ones, such as macOS leaves beside each file."""
    try:
        paths = sorted(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise InputError(f"{folder}: cannot read it ({error.strerror}); check its rights") from None
    return (path for path in paths if not path.name.startswith("."))
