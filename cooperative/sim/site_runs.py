"""A site without its simulated person: what the car offers at the start, and a heat for a real person."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from msgspec.structs import replace

from cooperative.errors import InputError
from cooperative.files.trace import MAX_DURATION
from cooperative.hmi.phone.console import Console
from cooperative.maneuvers import Catalogue, MovingObject
from cooperative.sim.scenario import Scenario
from cooperative.sim.stages.maneuvers import ManeuverStage
from cooperative.sim.world import World
from cooperative.stack import PERIOD

_PATIENCE = 10.0  # s of simulated time for the first catalogue
# These judge the scenario's own orders, and a real person gives others.
_OF_THE_ORDERS = (
    "orders_unfulfilled",
    "others_held_up",
    "off_goal",
    "stop_after_cancel",
    "stop_after_link_loss",
)


def first_catalogue(scenario: Scenario, seed: int) -> tuple[Catalogue, tuple[MovingObject, ...]]:
    """And what moves at that moment."""
    world, stage = _site(scenario, seed)
    console = stage.hand_over()
    while world.t < _PATIENCE:
        world.step()
        status, catalogue = console.view()
        if catalogue is not None:
            return catalogue, status.moving
    raise InputError(
        f"{scenario.source}: no catalogue after {_PATIENCE:g} s. {status.message}; check `sensors`"
    )


class LiveSite:
    """One heat at the pace of the wall clock. Whoever holds `console` guides the car."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        limits = {name: limit for name, limit in scenario.limits.items() if name not in _OF_THE_ORDERS}
        self.world, stage = _site(replace(scenario, limits=limits), seed)
        stage.duration = MAX_DURATION
        self._planner = ThreadPoolExecutor(1, "catalogue")
        self.console: Console = stage.hand_over(self._planner)

    def run(self, wait: Callable[[float], bool], clock: Callable[[], float] = time.monotonic) -> None:
        """`wait` sleeps for so many seconds between steps, and returns True to end the heat."""
        due = clock()
        with self._planner:
            while not self.world.over:
                self.world.step()
                # Lost time is not made up: in a burst of steps no heartbeat could arrive.
                due = max(due + PERIOD, clock() - 2 * PERIOD)
                if wait(max(due - clock(), 0.0)):
                    return


def _site(scenario: Scenario, seed: int) -> tuple[World, ManeuverStage]:
    if scenario.file.kind != "maneuvers":
        raise InputError(
            f'{scenario.source}: it has no site; use narrow-street, depot, or kind = "maneuvers"'
        )
    world = World(scenario, seed)
    assert isinstance(world.stage, ManeuverStage)
    return world, world.stage
