"""A V2X cooperative driving stack: ITS-G5 messages in, pedals and wheel out.

Each name is imported when it is first used, so that `coop --help` does not wait for SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from cooperative import kernels as _kernels

_kernels.install()

if TYPE_CHECKING:
    from cooperative.errors import InputError
    from cooperative.events import Event
    from cooperative.files.profiles import load_profile
    from cooperative.files.roads import load_road
    from cooperative.files.series import read_series, write_series
    from cooperative.files.trace import read_speed_trace
    from cooperative.perception import GnssFix, RadarObject, RadarScan, WheelSpeeds
    from cooperative.planning import Mission
    from cooperative.sim import load_scenario, run_heat
    from cooperative.stack import DriverRequest, Inputs, Outputs, Setup, Stack

__all__ = [
    "DriverRequest",
    "Event",
    "GnssFix",
    "InputError",
    "Inputs",
    "Mission",
    "Outputs",
    "RadarObject",
    "RadarScan",
    "Setup",
    "Stack",
    "WheelSpeeds",
    "load_profile",
    "load_road",
    "load_scenario",
    "read_series",
    "read_speed_trace",
    "run_heat",
    "write_series",
]
_HOMES = (
    "errors",
    "events",
    "perception",
    "planning",
    "stack",
    "files.profiles",
    "files.roads",
    "files.trace",
    "files.series",
    "sim",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home in _HOMES if name in __all__ else ():
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
