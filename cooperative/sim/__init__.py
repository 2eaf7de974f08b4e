"""The simulator: cars, sensors, the radio channel, other teams and the organiser."""

from cooperative.sim.heat import run_heat
from cooperative.sim.loading import load_scenario
from cooperative.sim.plant import Plant
from cooperative.sim.scenario import Scenario

__all__ = ["Plant", "Scenario", "load_scenario", "run_heat"]
