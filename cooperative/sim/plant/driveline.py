"""The car along its heading: pedals in, speed out.

Engine and brakes act after a dead time and a first-order lag. Drag, rolling resistance and the slope act at
once. A car at rest does not roll backwards, as with a hill holder.
"""

from collections import deque
from itertools import pairwise
from math import exp

from cooperative.actuation import Calibration
from cooperative.sim.plant.deviation import Deviation

_GRAVITY = 9.81  # m/s²
_AIR_DENSITY = 1.2  # kg/m³
_ROUNDING = 1e-9  # s


class Driveline:
    """Forces are divided by the true mass, and speeds count in the direction of travel."""

    def __init__(self, calibration: Calibration, deviation: Deviation, load: float, speed: float) -> None:
        drivetrain, brake = calibration.drivetrain, calibration.brake
        mass = drivetrain.mass * load
        self.speed, self.acceleration = speed, 0.0
        self.slope = 0.0  # rise over run
        self.full_brake = brake.deceleration * deviation.brakes / load
        self._lag, self._delay = calibration.lag * deviation.lag, calibration.delay * deviation.delay
        self._traction = drivetrain.traction / load
        self._power = drivetrain.power and drivetrain.power * drivetrain.efficiency / mass
        self._pedal_slope = calibration.accelerator.initial_slope
        self._drag = _AIR_DENSITY / 2 * drivetrain.drag_area / mass
        self._rolling = _GRAVITY * drivetrain.rolling_resistance
        way = 1.0 if brake.curve[-1][0] > brake.curve[0][0] else -1.0
        self._way = way
        cable = [(way * position, held) for position, held in brake.curve]
        self._cable: list[tuple[tuple[float, float], tuple[float, float]]] = list(pairwise(cable))
        self._time = 0.0
        self._force = self._asked = self.losses
        self._on_the_way: deque[tuple[float, float]] = deque()  # when each demand takes hold, and its force

    @property
    def losses(self) -> float:
        return self._rolling + self._drag * self.speed**2 + _GRAVITY * self.slope

    @property
    def full_throttle(self) -> float:
        return min(self._traction, self._power / max(self.speed, 0.1)) if self._power else self._traction

    def engine(self, travel: float) -> float:
        """The push for a share of the accelerator's travel."""
        opened = self._pedal_slope * travel
        return self.full_throttle * opened / (opened + 1 - travel)

    def travel_for(self, push: float) -> float:
        """How far a driver who knows the car presses the accelerator."""
        share = min(max(push / self.full_throttle, 0.0), 1.0)
        return share / (share + self._pedal_slope * (1 - share))

    def pressure_at(self, motor_position: float) -> float:
        pulled = self._way * motor_position
        for (start, low), (end, high) in self._cable:
            if pulled < end:
                return (high - low) / (end - start) * max(pulled - start, 0.0) + low
        return high

    def advance(self, dt: float, force: float) -> float:
        """Returns the distance covered, with `force` asked of engine and brakes."""
        waiting, end, distance = self._on_the_way, self._time + dt, 0.0
        waiting.append((self._time + self._delay, force))
        while self._time < end:
            while waiting and waiting[0][0] <= self._time + _ROUNDING:
                self._asked = waiting.popleft()[1]
            until = waiting[0][0] if waiting and waiting[0][0] < end - _ROUNDING else end
            distance += self._hold(until - self._time)
            self._time = until
        return distance

    def _hold(self, span: float) -> float:
        """The lag's exact answer to a steady demand."""
        lag, before, losses = self._lag, self.speed, self.losses
        steady, surplus = self._asked - losses, self._force - self._asked
        faded = surplus * (1 - exp(-span / lag))
        self._force -= faded
        self.speed, self.acceleration = before + steady * span + faded * lag, self._force - losses
        if self.speed > 0:
            return max(before * span + steady * span**2 / 2 + lag * (surplus * span - faded * lag), 0.0)
        stops_after = span * before / (before - self.speed) if before else 0.0
        self.speed = self.acceleration = 0.0
        self._force = losses  # brakes at rest give no more force than it takes to stand
        return before * stops_after / 2
