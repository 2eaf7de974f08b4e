"""A controller of your own: the Intelligent Driver Model for the pedals, with the built-in steering.

coop run examples/own-controller.toml
"""

import math

from msgspec.structs import replace

from cooperative.control import Controller, Demand
from cooperative.perception import Ego
from cooperative.planning import Plan

ACCELERATION = 1.5  # m/s², on a free road
DECELERATION = 2.0  # m/s² that it finds comfortable


class IntelligentDriver(Controller):
    """Treiber, Hennecke and Helbing's model. It uses no announced acceleration, unlike the built-in CACC."""

    def control(self, dt: float, ego: Ego, plan: Plan) -> Demand:
        built_in = super().control(dt, ego, plan)
        free_road = 1 - (ego.speed / max(plan.speed, 0.1)) ** 4
        crowding = 0.0
        if (ahead := plan.ahead) is not None:
            closing = ego.speed * (ego.speed - ahead.speed) / (2 * math.sqrt(ACCELERATION * DECELERATION))
            wanted_gap = self.context.spacing.gap(ego.speed) + max(closing, 0.0)
            crowding = (wanted_gap / max(ahead.gap_ahead, 0.1)) ** 2
        acceleration = max(ACCELERATION * (free_road - crowding), -self.context.brakes)
        # Stop lines, emergencies and the minimum-risk stop stay with the built-in controller.
        if built_in.emergency or plan.stop_in is not None or plan.acceleration is not None:
            acceleration = min(acceleration, built_in.acceleration)
        return replace(built_in, acceleration=acceleration)
