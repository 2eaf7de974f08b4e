"""From a plan to an acceleration and a wheel angle."""

from cooperative.control.controller import ControlContext, Controller, Demand
from cooperative.control.settings import ControlSettings

__all__ = ["ControlContext", "ControlSettings", "Controller", "Demand"]
