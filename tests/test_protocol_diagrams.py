from cooperative.planning.machine import TableMachine
from tools import draw_protocols


def descendants(machine):
    return {one for child in machine.__subclasses__() for one in (child, *descendants(child))}


def test_the_docs_diagrams_are_those_of_the_tables():
    stored = draw_protocols.PAGE.read_text(encoding="utf-8")
    assert stored == draw_protocols.page(), "run `python -m tools.generate`"


def test_every_table_of_the_planners_is_drawn():
    ours = {one for one in descendants(TableMachine) if one.__module__.startswith("cooperative.")}
    assert {one for one in ours if "RULES" in vars(one)} == set(draw_protocols.MACHINES)
