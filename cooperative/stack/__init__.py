"""Wires radio, perception, planning and control into one car, and supervises their health."""

from cooperative.stack.core import PERIOD, Stack
from cooperative.stack.health import HealthSettings, Level
from cooperative.stack.messages import DriverRequest, Inputs, Outputs
from cooperative.stack.profile import Setup, StackSettings, VehicleProfile

__all__ = [
    "PERIOD",
    "DriverRequest",
    "HealthSettings",
    "Inputs",
    "Level",
    "Outputs",
    "Setup",
    "Stack",
    "StackSettings",
    "VehicleProfile",
]
