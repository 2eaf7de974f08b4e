"""KITTI's object labels."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from cooperative.smartdata import units
from cooperative.smartdata.classes import ObjectClass
from cooperative.smartdata.readings import BoundingBox, Bundle
from cooperative.smartdata.units import ANGLE, COUNT, LENGTH, PIXELS, RATIO, TEXT

_CLASSES = {
    "car": ObjectClass.PASSENGER_CAR,
    "van": ObjectClass.LIGHT_TRUCK,
    "truck": ObjectClass.HEAVY_TRUCK,
    "bus": ObjectClass.BUS,
    "tram": ObjectClass.TRAM,
    "pedestrian": ObjectClass.PEDESTRIAN,
    "person_sitting": ObjectClass.UNKNOWN_PERSON,
    "cyclist": ObjectClass.CYCLIST,
}


class KittiLabel(Bundle, frozen=True, kw_only=True):
    """The fields of a line, in its order. The record's own x, y and z are for the place of the car."""

    UNIT = units.KITTI_LABEL
    type: Annotated[bytes, TEXT, 0]  # UTF-8, as other data sets in this format bring their own
    truncation: Annotated[float, RATIO, 0]
    occlusion: Annotated[int, COUNT, 0]
    alpha: Annotated[float, ANGLE, 0]
    left: Annotated[float, PIXELS, 0]
    top: Annotated[float, PIXELS, 1]
    right: Annotated[float, PIXELS, 2]
    bottom: Annotated[float, PIXELS, 3]
    height: Annotated[float, LENGTH, 5]
    width: Annotated[float, LENGTH, 4]
    length: Annotated[float, LENGTH, 3]
    x: Annotated[float, LENGTH, 0]  # of the middle of the floor: right, down and forward from the camera
    y: Annotated[float, LENGTH, 1]
    z: Annotated[float, LENGTH, 2]
    rotation_y: Annotated[float, ANGLE, 1]
    score: Annotated[float | None, RATIO, 1] = None  # only a detector's results have one

    def box(self, camera_to_lidar: NDArray[np.float64], heading: float = 0.0) -> BoundingBox | None:
        """In the lidar's axes, on a car with this heading from north. None for a region with no object."""
        if min(self.height, self.width, self.length) <= 0:
            return None
        x, y, z, _ = (camera_to_lidar @ (self.x, self.y - self.height / 2, self.z, 1.0)).tolist()
        facing = camera_to_lidar[:2, :3] @ (math.cos(self.rotation_y), 0.0, -math.sin(self.rotation_y))
        score = 1.0 if self.score is None else self.score
        return BoundingBox(
            x=x,
            y=y,
            z=z,
            length=self.length,
            width=self.width,
            height=self.height,
            heading=(heading - math.atan2(facing[1], facing[0])) % math.tau,
            object_class=_CLASSES.get(self.type.decode(errors="replace").lower(), ObjectClass.UNKNOWN),
            uncertainty=round(100 * (1 - score)) if 0 <= score <= 1 else None,
        )
