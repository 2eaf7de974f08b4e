"""SUMO's traffic lights: a roadside unit for each junction that one of ours is near, and the true lamps."""

import cmath
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise

import libsumo

from cooperative.analysis.judge.course import TrueLight
from cooperative.errors import InputError
from cooperative.geo.lane_graph import Lane, LaneGraph
from cooperative.its import SignalGroup
from cooperative.sim.lights.post import LightPost
from cooperative.sim.scenario import ScenarioFile
from cooperative.sim.sumo.fleet import Trip
from cooperative.sim.sumo.mapem import junction_map
from cooperative.sim.sumo.program import Program, lamp

_IDS = range(1, 99)  # among the organiser's, below the roadside unit's
_AHEAD, _BEHIND = 500.0, 50.0  # m along a car's route within which a junction's unit is on the air
_OUTSIDE = 1.5  # m that a stop line reaches beyond the outer lanes, so that no car passes it unjudged


class _Junction:
    def __init__(self, number: int, name: str, ways: list[Lane], program: Program) -> None:
        self.number, self.name, self.ways, self.program = number, name, ways, program
        self.links = sorted({program.leaders[link] for way in ways if (link := _link(way)) is not None})
        self.silences: list[tuple[float, float]] = []

    def group(self, way: Lane) -> int | None:
        return None if (link := _link(way)) is None else self.links.index(self.program.leaders[link]) + 1

    def groups(self, now: float) -> tuple[SignalGroup, ...]:
        return tuple(SignalGroup(*group) for group in enumerate(self.program.periods(self.links), 1))


def _link(way: Lane) -> int | None:
    return way.signal.link if way.signal else None


class Lights:
    def __init__(self, graph: LaneGraph, file: ScenarioFile) -> None:
        self._graph, self._file = graph, file
        self._ways: defaultdict[str | None, list[Lane]] = defaultdict(list)  # by junction
        for lane in graph.lanes:
            self._ways[lane.junction].append(lane)
        self._junctions: dict[str, _Junction] = {}
        self._on_the_way: dict[Trip, list[tuple[float, _Junction]]] = {}
        self._free = deque(_IDS)
        self.posts: dict[_Junction, LightPost] = {}
        self._states: dict[str, list[tuple[float, str]]] = {}  # of each light, from when it first mattered

    def _passes(self, trip: Trip) -> Iterator[tuple[_Junction, list[Lane], list[Lane]]]:
        """Each junction with lights on a route, the lanes that lead to it, and the route's ways across."""
        for edge, onto in pairwise(trip.itinerary.edges):
            lanes = self._graph.by_edge[edge]
            ways = [way for lane in lanes for way in lane.successors if way.successors[0].edge == onto]
            if signal := next((way.signal for way in ways if way.signal), None):
                if (name := str(ways[0].junction)) not in self._junctions:
                    number = len(self._junctions) + 1
                    self._junctions[name] = _Junction(number, name, self._ways[name], Program(signal.id))
                yield self._junctions[name], lanes, ways

    def expect(self, trip: Trip) -> None:
        road = trip.itinerary.road
        self._on_the_way[trip] = [
            (road.locate(ways[0].line[0].real, ways[0].line[0].imag)[0], junction)
            for junction, _, ways in self._passes(trip)
        ]
        for _, junction in self._on_the_way[trip]:
            self._states.setdefault(junction.program.name, [])

    def read(self, t: float) -> None:
        for name, states in self._states.items():
            state = libsumo.trafficlight.getRedYellowGreenState(name)
            if not states or states[-1][1] != state:
                states.append((t, state))

    def switch(self, driving: Iterable[Trip]) -> tuple[list[LightPost], list[LightPost]]:
        """The units that go off the air, and those that come on."""
        wanted = dict.fromkeys(
            junction
            for trip in driving
            for along, junction in self._on_the_way[trip]
            if -_BEHIND < along - trip.car.along < _AHEAD
        )
        off = [self.posts.pop(junction) for junction in list(self.posts) if junction not in wanted]
        self._free += (post.id for post in off)
        waiting = [junction for junction in wanted if junction not in self.posts]
        return off, [self._post(junction) for junction in waiting[: len(self._free)]]

    def _post(self, junction: _Junction) -> LightPost:
        frame, label = self._graph.frame, f"light {junction.name}"
        drawn = junction_map(junction.number, frame, {way: junction.group(way) for way in junction.ways})
        try:
            post = LightPost(self._free.popleft(), label, drawn, junction.groups, frame, self._file)
        except ValueError as error:
            raise InputError(f"junction `{junction.name}` does not fit a MAPEM ({error}); avoid it") from None
        self.posts[junction], post.silences = post, junction.silences
        return post

    def truth(self, trip: Trip) -> list[TrueLight]:
        """A line for each lane. One that leads elsewhere has the light of the nearest that leads our way."""
        lights = []
        for junction, lanes, ways in self._passes(trip):
            for lane in lanes:
                way = min(ways, key=lambda way: abs(way.line[0] - lane.line[-1]))
                if (link := _link(way)) is None:
                    continue
                shown = groupby(self._states[junction.program.name], lambda state: lamp(state[1][link]))
                changes = [(next(run)[0], colour) for colour, run in shown]
                across = 1j * cmath.rect(1.0, cmath.phase(lane.last_step or way.first_step))
                right, left = (
                    complex(lane.line[-1]) + side * across * (lane.width / 2 + _OUTSIDE * (beside is None))
                    for side, beside in ((-1, lane.right), (1, lane.left))
                )
                ends = (right.real, right.imag), (left.real, left.imag)
                lights.append(TrueLight(f"light {junction.name}", *ends, changes, junction.silences))
        return lights
