"""What a manoeuvre waits for, read from the tables of its state machine."""

from functools import cache

from cooperative.planning import IntersectionPlanner
from cooperative.planning.change.change import LaneChange
from cooperative.planning.emergency import Corridor
from cooperative.planning.merge.rules import MERGING_CAR, YIELDING_CAR
from cooperative.planning.platoon import Heat
from cooperative.planning.team.overtake import Overtake

_TABLES = {
    "overtake": (Overtake.RULES,),
    "route": (LaneChange.RULES, MERGING_CAR, YIELDING_CAR, Heat.RULES, Corridor.RULES),
    "platoon": (LaneChange.RULES, Heat.RULES, Corridor.RULES),
    "intersection": (IntersectionPlanner.RULES,),
    "merging": (LaneChange.RULES, MERGING_CAR, Heat.RULES, Corridor.RULES),
    "yielding": (YIELDING_CAR, LaneChange.RULES, MERGING_CAR, Heat.RULES, Corridor.RULES),
}


@cache
def waits_for(table: str, state: str) -> str:
    """The reason of the regular way on: the rule that is most nearly this state's own."""
    for rules in _TABLES[table]:
        regular = [
            rule
            for rule in rules
            if state in rule.sources.split() and not rule.escape and rule.when != "ended"
        ]
        if regular:
            return min(regular, key=lambda rule: len(rule.sources.split())).reason
    return ""
