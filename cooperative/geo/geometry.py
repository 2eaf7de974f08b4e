"""The shape of a vehicle."""

from cooperative.settings import Positive, Settings


class Geometry(Settings, frozen=True):
    """All in metres."""

    length: Positive
    width: Positive
    wheelbase: Positive
    track: Positive  # between the rear wheels
    rear_axle: Positive  # from the front bumper back to the rear axle

    @property
    def centre_to_rear_axle(self) -> float:
        return self.rear_axle - self.length / 2
