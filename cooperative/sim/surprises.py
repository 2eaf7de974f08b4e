"""The one thing that goes badly wrong in a hostile heat. The seed picks what, whom and when."""

import random
from dataclasses import dataclass, field

from msgspec.structs import replace

from cooperative.events import Event
from cooperative.sim.actors.ghost import Ghost
from cooperative.sim.conditions import Fault
from cooperative.sim.entrant import give_driver
from cooperative.sim.stages.stage import Stage
from cooperative.sim.vehicle import Node

_BRAKING = 6.0  # m/s²
_BRAKING_TIME = (1.5, 4.0)  # s; from the merge's speed, mostly to a stop
_CLOCK_ERROR = 5.0  # s


@dataclass
class Sprung:
    faults: list[Fault] = field(default_factory=list)
    stations: list[Node] = field(default_factory=list)
    events: list[tuple[int, Event]] = field(default_factory=list)


def spring_surprise(stage: Stage, rng: random.Random) -> Sprung:
    """May change the stage's entrants, so it comes before the vehicles are built."""
    file = stage.scenario.file
    ours = [entrant for entrant in stage.entrants if entrant.driver == "stack"]
    beside = [entrant for entrant in ours if stage.signs.way_out(entrant.lane)]
    replaceable = len(ours) > 1 and stage.takes_other_teams
    possible = {"cut-in": bool(beside) and replaceable, "ignoring": replaceable}
    kinds = [kind for kind in file.fleet.surprises if possible.get(kind, True)]
    if not kinds or not ours:
        return Sprung()
    kind, at = rng.choice(kinds), round(rng.uniform(*stage.critical_time), 1)
    victim = rng.choice(beside if kind == "cut-in" else ours)
    sprung = Sprung()
    if kind == "mute":
        sprung.faults.append(Fault((victim.label,), at, radio={"sends": False}))
    elif kind == "braking":
        end = round(at + rng.uniform(*_BRAKING_TIME), 1)
        sprung.faults.append(Fault((victim.label,), at, end, brake=_BRAKING))
    elif kind == "clock":
        victim.sensors = replace(victim.sensors, clock_offset=rng.choice((-1, 1)) * _CLOCK_ERROR)
    elif kind == "ignoring":
        give_driver(victim, "ignoring")
    elif kind == "cut-in":
        give_driver(victim, "human")
        victim.cuts_in_at = at
    else:
        sprung.stations.append(Ghost(victim, at, file.radio, rng))
    sprung.events.append((victim.id, Event("fault", "surprise", kind)))
    return sprung
