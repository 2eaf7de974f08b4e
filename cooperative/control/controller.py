"""From a plan to an acceleration and a wheel angle."""

import msgspec

from cooperative.control.longitudinal import Longitudinal
from cooperative.control.settings import ControlSettings
from cooperative.control.steering import front_wheel_angle
from cooperative.geo.geometry import Geometry
from cooperative.geo.road import Road
from cooperative.perception import Ego
from cooperative.planning import Plan, Reason, Spacing
from cooperative.safety import Assumptions, SafeDistances


class ControlContext(msgspec.Struct, frozen=True, kw_only=True):
    """What a controller is built from."""

    road: Road
    geometry: Geometry
    lag: float  # s
    delay: float  # s
    brakes: float  # m/s² that the car can reach
    spacing: Spacing = Spacing()
    settings: ControlSettings = ControlSettings()
    safety: Assumptions = Assumptions()


class Demand(msgspec.Struct, frozen=True):
    acceleration: float
    front_wheel_angle: float
    headway: float | None = None  # the one in use, for the iCLCM
    emergency: bool = False
    reason: Reason | None = None  # what bound the acceleration; without one, the stack names the controller


class Controller:
    """The built-in one. A scenario may name a subclass, or any class of the same shape."""

    def __init__(self, context: ControlContext) -> None:
        self.context = context
        distances = SafeDistances(
            context.geometry, context.lag + context.delay, context.brakes, context.safety
        )
        self._longitudinal = Longitudinal(
            context.settings, context.spacing, context.lag, context.delay, context.brakes, distances
        )

    def control(self, dt: float, ego: Ego, plan: Plan) -> Demand:
        longitudinal = self._longitudinal
        return Demand(
            longitudinal.step(dt, ego, plan),
            front_wheel_angle(ego, plan.path, self.context.road, self.context.geometry),
            longitudinal.headway.value,
            longitudinal.emergency,
            longitudinal.reason,
        )
