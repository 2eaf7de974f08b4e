"""A path of the rear axle, which always moves the way the car points, forwards or backwards."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cooperative.maneuvers.frames import Points, Pose, Values

STEP = 0.25  # m between poses, at most


@dataclass(frozen=True, eq=False)
class Path:
    axle: Points
    heading: Values  # of the car, without jumps

    @classmethod
    def joined(cls, parts: Sequence["Path"]) -> "Path":
        heading = np.unwrap(np.concatenate([part.heading for part in parts]))
        return cls(np.concatenate([part.axle for part in parts]), heading)

    def __len__(self) -> int:
        return len(self.axle)

    def __getitem__(self, poses: slice) -> "Path":
        return Path(self.axle[poses], self.heading[poses])

    @property
    def travelled(self) -> Values:
        """Metres up to each pose."""
        return np.concatenate([[0.0], np.cumsum(np.abs(np.diff(self.axle)))])

    @property
    def directions(self) -> Values:
        """For each step, 1 forwards or -1 backwards."""
        directions: Values = np.sign((np.diff(self.axle) * np.exp(-1j * self.heading[1:])).real)
        return directions

    @property
    def curvature(self) -> Values:
        """For each step; positive with the wheel turned left."""
        return np.diff(self.heading) / np.abs(np.diff(self.axle)) * self.directions

    def ahead(self, distance: float) -> Points:
        """The track of the point that lies `distance` ahead of the axle."""
        track: Points = self.axle + distance * np.exp(1j * self.heading)
        return track

    def placed(self, pose: Pose) -> "Path":
        return Path(pose.outward(self.axle), self.heading + pose.heading)

    def legs(self) -> list["Path"]:
        """Split at every change of gear. Neighbours share the pose between them."""
        cusps = [0, *(np.flatnonzero(np.diff(self.directions)) + 1).tolist(), len(self) - 1]
        return [self[cusps[leg] : cusps[leg + 1] + 1] for leg in range(len(cusps) - 1)]
