"""Learns how far the wheels must really turn for a curvature, and turns them that far.

    curvature x wheelbase = gain x angle / (1 + understeer x speed² / wheelbase)

Controllers steer a car that goes where its wheels point. At motorway speeds a real one turns half as much or
less. A Kalman filter on the gain and the understeer makes up for that.
"""

import math

from cooperative.perception import Ego

_INTERVAL = 0.12  # s between updates
_RESPONSE = 0.3  # s by which the estimated yaw rate follows the command
_YAW_RATE_STD = 0.012  # rad/s
_GAIN_STD, _UNDERSTEER_STD = 0.15, 0.003  # before anything is learnt; the second in rad for each m/s²
_FORGETTING = 1 / 300  # of that variance regained each second, as load and tyres change
_GAINS, _MOST_UNDERSTEER = (0.6, 1.5), 0.008
_SLOWEST = 3.0  # m/s
_TELLING = 0.3  # m/s² that the wheels must ask for; less is lost in the yaw rate's noise


class SteeringTrim:
    def __init__(self, wheelbase: float, max_wheel_angle: float = 1.5) -> None:
        self.gain, self.understeer = 1.0, 0.0
        self._wheelbase, self._lock = wheelbase, math.tan(max_wheel_angle)
        self._covariance = _GAIN_STD**2, 0.0, _UNDERSTEER_STD**2
        self._answered: float | None = None  # the tangent of the angle, as far as the car has followed it
        self._waited = 0.0

    def angle(self, dt: float, ego: Ego, ideal: float) -> float:
        """Call it in each step in which the result turns the wheels, and `let_go` in the others."""
        if not abs(ideal) < math.pi / 2:
            return ideal
        load = ego.speed**2 / self._wheelbase
        tangent = math.tan(ideal) * (1 + self.understeer * load) / self.gain
        reached = min(max(tangent, -self._lock), self._lock)  # or full lock would be learnt as weak steering
        if self._answered is None:
            self._answered = reached
        self._waited += dt
        if self._waited >= _INTERVAL and ego.speed > _SLOWEST and abs(self._answered) * load > _TELLING:
            self._learn(ego, self._answered, load, abs(reached - self._answered))
        self._answered += (reached - self._answered) * min(dt / _RESPONSE, 1.0)
        return ideal if (self.gain, self.understeer) == (1.0, 0.0) else math.atan(tangent)

    def let_go(self) -> None:
        self._answered = None

    def _learn(self, ego: Ego, tangent: float, load: float, unsettled: float) -> None:
        yielding = 1 + self.understeer * load
        by_gain = tangent * ego.speed / self._wheelbase / yielding
        expected = self.gain * by_gain
        by_understeer = -expected * load / yielding
        regained = min(self._waited, 1 / _FORGETTING / 10) * _FORGETTING
        gain, both, understeer = self._covariance
        gain += (_GAIN_STD**2 - gain) * regained
        understeer += (_UNDERSTEER_STD**2 - understeer) * regained
        both -= both * regained
        first, second = gain * by_gain + both * by_understeer, both * by_gain + understeer * by_understeer
        # While the wheel is being turned, an error in the response time looks like one in the gain.
        noise = _YAW_RATE_STD**2 + (unsettled * ego.speed / self._wheelbase) ** 2
        spread = first * by_gain + second * by_understeer + noise
        miss = (ego.yaw_rate - expected) / spread
        gain, both, understeer = (
            gain - first**2 / spread,
            both - first * second / spread,
            understeer - second**2 / spread,
        )
        self._covariance, self._waited = (gain, both, understeer), 0.0
        free = self.understeer + second * miss
        self.understeer = min(max(free, 0.0), _MOST_UNDERSTEER)
        # What the understeer's bounds leave unexplained falls to the gain.
        moved = first * miss + (self.understeer - free) * both / understeer
        self.gain = min(max(self.gain + moved, _GAINS[0]), _GAINS[1])
