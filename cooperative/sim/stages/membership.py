"""A platoon that others join, leave and cut into, cue by cue."""

import math
import random
from collections.abc import Sequence

from cooperative.analysis.heat import Truth
from cooperative.analysis.judge import Measures, measure_gaps
from cooperative.analysis.judge.course import Orders
from cooperative.analysis.judge.membership import Platoons, Sighting
from cooperative.errors import InputError
from cooperative.events import Event
from cooperative.its import Membership, read_frame
from cooperative.planning import Mission
from cooperative.sim.entrant import Entrant, added, enter, line_up, places, vary_fleet
from cooperative.sim.grid import vary_start
from cooperative.sim.platoon_cues import PlatoonCue
from cooperative.sim.scenario import MAX_CARS, Scenario
from cooperative.sim.senses import Moment
from cooperative.sim.stages.errands import Errand, make_errand
from cooperative.sim.stages.stage import Stage
from cooperative.sim.vehicle import Node, Vehicle

_GRID = 100.0  # m along the road, where the leader starts
_EVERY = 5  # steps between two looks at the platoons
_SILENT = 3.0  # s without a message, after which a car takes no part
_CLOSED_UP = 1.0  # s on top of the spacing, which a bad link or a truck's brakes may need
_RUN_OUT = 5.0  # s after the last cue, in which the agreement must last
_SECONDS_A_CUE = 60.0


class MembershipStage(Stage):
    def __init__(self, scenario: Scenario, rng: random.Random, epoch: float) -> None:
        super().__init__(scenario, rng, epoch)
        table = self._table = scenario.file.membership
        self.duration = scenario.file.duration or _SECONDS_A_CUE * max(len(table.cues), 1)
        self.critical_time = (5.0, 60.0)
        if table.lane > self.road.layout.lanes:
            raise InputError(
                f"{scenario.source}: `membership.lane` is past the road's {self.road.layout.lanes}"
            )
        self.entrants = self._line_up(rng)
        self._check(table.cues)
        limits = [one.settings.planning.membership.size_limit for one in self.entrants if _takes_part(one)]
        # The first cue waits until the grid has become a platoon.
        self._first_size, self._formed = min([len(limits), *limits]), False
        self.settle(self.entrants, table.speed * self.duration, rng)
        self._said: dict[int, tuple[float, Membership]] = {}
        self._errands: list[Errand] | None = None
        self._t, self._fulfilled_at, self._too_large = 0.0, math.inf, 0.0

    def _line_up(self, rng: random.Random) -> list[Entrant]:
        """The conditions vary the cars that join as they do those of the grid."""
        scenario, table = self.scenario, self._table
        grid = enter(scenario, [f"P{n + 1}" for n in range(places(scenario, 1, MAX_CARS))], None)
        grid[0].along = _GRID
        others = added(scenario, grid)
        joiners = [entrant for entrant in others if entrant.driver == "stack"]
        vary_fleet(scenario, grid + joiners, rng)
        line_up(grid, _GRID, table.lane, table.speed, Mission(speed=table.speed, membership="join"))
        for platoon in (grid, *([joiner] for joiner in joiners)):
            vary_start(platoon, scenario.file.start, rng)
        return grid + others

    def _check(self, cues: Sequence[PlatoonCue]) -> None:
        by_label = {entrant.label.lower(): entrant for entrant in self.entrants}
        for index, cue in enumerate(cues):
            place = f"{self.scenario.source}: membership.cues[{index}]"
            for label in (cue.vehicle, cue.behind or cue.vehicle):
                if label.lower() not in by_label:
                    known = ", ".join(entrant.label for entrant in self.entrants)
                    raise InputError(f"{place}: no car is labelled `{label}`; choose from {known}")
            driver = "human" if cue.does == "cut-in" else "stack"
            if by_label[cue.vehicle.lower()].driver != driver:
                raise InputError(
                    f'{place}: `{cue.does}` needs driver = "{driver}"; give it to `{cue.vehicle}`'
                )
            if (cue.behind or "").lower() == cue.vehicle.lower():
                raise InputError(f"{place}: `{cue.vehicle}` cannot get behind itself; name another car")

    def overhear(self, node: Node, frames: Sequence[bytes]) -> None:
        for frame in frames:
            if type(message := read_frame(frame).message) is Membership:
                self._said[node.id] = self._t, message

    def _platoons(self) -> Platoons:
        sightings = []
        for car in self.vehicles:
            at, said = self._said.get(car.id, (-math.inf, None))
            longest = car.entrant.settings.spacing.gap(car.speed) + _CLOSED_UP * car.speed
            fresh = said if self._t - at < _SILENT else None
            sightings.append(Sighting(car.id, car.lane, car.along, car.length, longest, fresh))
        return Platoons(sightings)

    def direct(self, moment: Moment) -> None:
        elapsed, self._t = moment.t - self._t, moment.t
        for car in self.vehicles:
            car.platoon_request, car.go_ahead = None, False
        if moment.step % _EVERY:
            return
        if self._errands is None:
            self._errands = [make_errand(cue, self.vehicles) for cue in self._table.cues]
        platoons, errands = self._platoons(), self._errands
        self._too_large += _EVERY * elapsed * platoons.too_large()
        # A driver gets level with the place while earlier cues still run.
        for errand in {errand.car: errand for errand in reversed(errands)}.values():
            errand.line_up()
        self._formed = self._formed or len(platoons.whole(self.vehicles[0].id)) >= self._first_size
        if self._formed and errands and moment.t >= errands[0].cue.at and errands[0].step(moment.t, platoons):
            done = errands.pop(0)
            done.car.tell(Event("state", "cue fulfilled", done.cue.does + " refused" * done.cue.refused))
            self._fulfilled_at = math.inf if errands else moment.t
        self.finished = moment.t >= self._fulfilled_at + _RUN_OUT

    def orders(self, car: Vehicle) -> Orders:
        joining = any(errand.given and errand.cue.behind for errand in (self._errands or ())[:1])
        return super().orders(car)._replace(making_room=joining)

    def measure(self, truth: Truth) -> Measures:
        return measure_gaps(truth) | {
            "cues_unfulfilled": len(self._table.cues if self._errands is None else self._errands),
            "platoon_disputes": self._platoons().disputes(),
            "over_size_limit": self._too_large,
        }


def _takes_part(entrant: Entrant) -> bool:
    return entrant.driver == "stack" and entrant.mission.membership != "off"
