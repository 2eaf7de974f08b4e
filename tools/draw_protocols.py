"""Draws docs/reference/states.md from the planners' own tables."""

from pathlib import Path

from cooperative.planning import IntersectionPlanner, PlanningSettings
from cooperative.planning.change.change import LaneChange
from cooperative.planning.emergency import Corridor
from cooperative.planning.junctions.right_of_way import RightOfWay
from cooperative.planning.machine import Rule, TableMachine
from cooperative.planning.membership.table import Member
from cooperative.planning.merge.merging import MergingCar
from cooperative.planning.merge.yielding import YieldingCar
from cooperative.planning.platoon import Heat
from cooperative.planning.team.modes import Modes
from cooperative.planning.team.overtake import Overtake
from cooperative.planning.team.settings import CooperationSettings
from cooperative.settings import Settings

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "states.md"
_PLANNING, _COOPERATION = PlanningSettings(), CooperationSettings()
# A section for each machine: its heading, and the settings that hold its timeouts, with their key.
MACHINES: dict[type[TableMachine], tuple[str, Settings, str]] = {
    Heat: ("Start and end", _PLANNING.lane, "planning.lane"),
    LaneChange: ("Changing lane", _PLANNING.merge, "planning.merge"),
    MergingCar: ("A car of platoon A", _PLANNING.merge, "planning.merge"),
    YieldingCar: ("A car of platoon B", _PLANNING.merge, "planning.merge"),
    Member: ("Platoon membership", _PLANNING.membership, "planning.membership"),
    IntersectionPlanner: ("Intersection", _PLANNING.intersection, "planning.intersection"),
    RightOfWay: ("Giving way", _PLANNING.junctions, "planning.junctions"),
    Corridor: ("Emergency vehicle", _PLANNING.corridor, "planning.corridor"),
    Modes: ("Cooperation modes", _COOPERATION, "cooperation"),
    Overtake: ("Overtaking", _COOPERATION.overtaking, "cooperation.overtaking"),
}
_OPENING = """# States and rules

<!-- Generated from the code by `python -m tools.generate`. Edit the tables there. -->

In each step, the first rule of the current state whose condition holds fires. With a time under "After",
the condition must have held that long. A dotted arrow is an [escape](../protocols.md). A state's outputs are
the flags that it sends and the behaviours that it asks for. A rule that holds in many states has no arrow.
"""
_MOST_SOURCES = 4  # a rule that holds in more states would bury the diagram, and is in the table alone


def diagram(machine: type[TableMachine]) -> list[str]:
    arrows: dict[tuple[str, str, bool], None] = {}
    for rule in machine.RULES:
        sources = rule.sources.split()
        for source in sources if len(sources) <= _MOST_SOURCES else ():
            arrows[source, rule.target, bool(rule.escape)] = None
    number = {state: f"s{index}" for index, state in enumerate(machine.states())}
    return [
        "```mermaid",
        "flowchart TD",
        *(f'  {node}(["{state}"])' for state, node in number.items()),
        *(f"  {number[a]} {'-.->' if escape else '-->'} {number[b]}" for a, b, escape in arrows),
        "```",
    ]


def row(rule: Rule, timeouts: Settings) -> str:
    after = f"{getattr(timeouts, rule.after):g} s, `{rule.after}`" if rule.after else ""
    escape = rule.escape + (" (always on)" if rule.vital else "")
    return f"| {', '.join(rule.sources.split())} | {rule.target} | {rule.reason} | {after} | {escape} |"


def states(machine: type[TableMachine]) -> list[str]:
    rows = [f"| {one.name} | {one.meaning} | {', '.join(one.outputs.split())} |" for one in machine.STATES]
    return ["", "| State | Meaning | Outputs |", "|---|---|---|", *rows] if rows else []


def section(machine: type[TableMachine]) -> list[str]:
    heading, timeouts, key = MACHINES[machine]
    link = f"[`stack.{key}`](stack.md#stack{key.replace('.', '')})"
    return [
        f"## {heading}",
        "",
        f"This is the class `{machine.__name__}`. Its times are settings under {link}.",
        "",
        *diagram(machine),
        *states(machine),
        "",
        "| From | To | When | After | Escape |",
        "|---|---|---|---|---|",
        *(row(rule, timeouts) for rule in machine.RULES),
        "",
    ]


def page() -> str:
    return "\n".join([_OPENING, *(line for machine in MACHINES for line in section(machine))])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
