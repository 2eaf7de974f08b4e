"""Ten seconds of made-up truth, on a straight road that runs along no axis."""

import numpy as np

from cooperative.analysis.heat import Truth
from tests.analysis.synthetic_heat import EAST, NORTH, vehicle

T = np.arange(251) * 0.04
LANE = 3.5


def car(id_, along, lateral=0.0, **more):
    """4 m by 1.8 m."""
    place = complex(EAST, NORTH) + (along + 1j * lateral) * np.exp(0.7j)
    return vehicle(id_, str(id_), T, along, lateral, xy=(place.real, place.imag), **more)


def ramp(*points):
    """Linear through (time, value) points."""
    return np.interp(T, *zip(*points, strict=True))


def driven(speed):
    return np.cumsum(speed) * 0.04


def truth(*cars):
    return Truth(T, cars)
