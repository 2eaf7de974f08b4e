"""From commands to pedals and wheel: the vehicle interface, the speed controller and the overrides."""

from cooperative.actuation.calibration import Calibration
from cooperative.actuation.interface import VehicleInterface
from cooperative.actuation.messages import (
    ActuatorSignals,
    Blinker,
    CarFeedback,
    ControlCommand,
    DriverControls,
    Gear,
    Headlight,
    InterfaceOutputs,
    InterfaceWarning,
    Mode,
    Odometry,
    StateCommand,
    StateReport,
    Wiper,
)
from cooperative.actuation.speed import SpeedReference

__all__ = [
    "ActuatorSignals",
    "Blinker",
    "Calibration",
    "CarFeedback",
    "ControlCommand",
    "DriverControls",
    "Gear",
    "Headlight",
    "InterfaceOutputs",
    "InterfaceWarning",
    "Mode",
    "Odometry",
    "SpeedReference",
    "StateCommand",
    "StateReport",
    "VehicleInterface",
    "Wiper",
]
