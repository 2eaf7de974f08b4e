"""A heat in real time, with a `coop drive` process in each car."""

from cooperative.sim.convoy.heat import Convoy
from cooperative.sim.convoy.mishaps import Mishap, parse_mishap

__all__ = ["Convoy", "Mishap", "parse_mishap"]
