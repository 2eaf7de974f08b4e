"""A camera that finds the lines of the lane that the car is in. It errs, is late, and at times is blind."""

import math
import random

from msgspec.structs import replace

from cooperative.geo.angles import wrap_angle
from cooperative.perception import LaneLines
from cooperative.sim.latency import LatencyQueue
from cooperative.sim.radar.tracks import Drift
from cooperative.sim.senses import Senses
from cooperative.sim.vehicle import Vehicle
from cooperative.stack import PERIOD

_STEPS_A_FRAME = 2  # 12.5 Hz
_MEMORY = 1.0  # s in which an error fades to 1/e
_GAP_LASTS = (0.5, 3.0)  # s, as over worn paint or against a low sun
_WIDEST_ANGLE = 0.35  # rad against the road, beyond which the lines leave the picture


class SimulatedLaneCamera:
    def __init__(self, vehicle: Vehicle, rng: random.Random) -> None:
        self._vehicle, self._rng, self._drift = vehicle, rng, Drift(rng)
        self._fitted = vehicle.entrant.profile.sensors.lane_camera is not None
        self._blind_until = -math.inf
        self._on_the_way = LatencyQueue[LaneLines]()

    def read(self, senses: Senses) -> LaneLines | None:
        """The lines that arrive in this step. They bear the time of their arrival, by the car's clock."""
        sensors, waiting = self._vehicle.sensors, self._on_the_way
        if (
            self._fitted
            and sensors.lane_lines
            and senses.step % _STEPS_A_FRAME
            and (lines := self._look(senses.t))
        ):
            waiting.put(senses.t + sensors.lane_latency, lines)
        if (arrived := waiting.take(senses.t)) is None:
            return None
        return replace(arrived, time=senses.now + sensors.clock_offset)

    def _look(self, t: float) -> LaneLines | None:
        vehicle, interval = self._vehicle, _STEPS_A_FRAME * PERIOD
        sensors, road, every = vehicle.sensors, vehicle.road, vehicle.sensors.lane_gap_every
        if every is not None and self._rng.random() < interval / every:
            self._blind_until = t + self._rng.uniform(*_GAP_LASTS)
        both, left, right, turned = self._drift.step(math.exp(-interval / _MEMORY))
        heading = wrap_angle(vehicle.heading - road.pose(vehicle.along)[2])
        half, off_centre = road.layout.lane_width / 2, vehicle.lateral - road.lane_centre(vehicle.lane)
        if (
            t < self._blind_until
            or not vehicle.lane
            or abs(off_centre) > half
            or abs(heading) > _WIDEST_ANGLE
        ):
            return None
        off_centre += both * sensors.lane_std
        return LaneLines(
            t,
            half - off_centre + left * sensors.lane_std / 2,
            half + off_centre + right * sensors.lane_std / 2,
            heading + turned * sensors.lane_heading_std,
        )
