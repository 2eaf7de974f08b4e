"""Draws the state diagrams and tables of docs/protocols.md from the planners' own tables.

Each drawing replaces what stands between `<!-- Name -->` and `<!-- end -->`.
"""

import re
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
from cooperative.settings import Settings

PAGE = Path(__file__).parents[1] / "docs" / "protocols.md"
_DEFAULTS = PlanningSettings()
MACHINES: dict[type[TableMachine], Settings] = {
    Heat: _DEFAULTS.lane,
    LaneChange: _DEFAULTS.merge,
    MergingCar: _DEFAULTS.merge,
    YieldingCar: _DEFAULTS.merge,
    Member: _DEFAULTS.membership,
    IntersectionPlanner: _DEFAULTS.intersection,
    Corridor: _DEFAULTS.corridor,
    RightOfWay: _DEFAULTS.junctions,
}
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


def drawn(page: str) -> str:
    for machine, timeouts in MACHINES.items():
        head = ["", "| From | To | When | After | Escape |", "|---|---|---|---|---|"]
        lines = [*diagram(machine), *states(machine), *head, *(row(rule, timeouts) for rule in machine.RULES)]
        marker = f"<!-- {machine.__name__} -->"
        block = "\n".join([marker, *lines, "", "<!-- end -->"])
        page, found = re.subn(f"{marker}.*?<!-- end -->", block, page, flags=re.DOTALL)
        if not found:
            raise ValueError(f"{PAGE} lacks {marker}")
    return page


if __name__ == "__main__":
    PAGE.write_text(drawn(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
