"""What the driver does whom a platoon scenario gives a cue, and when that cue counts as fulfilled."""

import math
from collections.abc import Sequence

from cooperative.analysis.judge.membership import Platoons
from cooperative.its.messages.membership import Place
from cooperative.sim.actors.actor import Actor
from cooperative.sim.car import StackCar
from cooperative.sim.platoon_cues import PlatoonCue
from cooperative.sim.senses import gap_between
from cooperative.sim.vehicle import Vehicle

_LEVEL_GAP = 10.0  # m behind a member's rear bumper at which a driver lines up
_LEVEL_WITHIN = 3.0  # m
_LINE_UP_GAIN, _LINE_UP_SPEED = 0.4, 3.0  # 1/s, and m/s faster or slower than the platoon at most
_SQUEEZING_HEADWAY = 0.3  # s; a driver who squeezes in puts up with the short gap, and does not brake for it
_LOOK = 2.0  # s that a driver takes to look over the shoulder
_CLEAR_GAP, _CLEAR_TIME = 10.0, 4.0  # m and s to a vehicle in the next lane, for a driver to call it clear


class Errand:
    """A cue is given once the platoon that it concerns is whole, so that `_before` is known."""

    def __init__(self, cue: PlatoonCue, vehicles: Sequence[Vehicle]) -> None:
        by_label = {car.label.lower(): car for car in vehicles}
        self.cue, self.car, self.given = cue, by_label[cue.vehicle.lower()], False
        self._vehicles, self._front = vehicles, by_label.get((cue.behind or "").lower())
        self._before: tuple[int, ...] = ()
        self._home = self.car.lane
        self._asked_at = math.inf

    def line_up(self) -> None:
        if self._front is not None and not self.given and self.car.lane != self._front.lane:
            faster = min(max(_LINE_UP_GAIN * self._off_level(), -_LINE_UP_SPEED), _LINE_UP_SPEED)
            self.car.set_speed = max(self._front.speed + faster, 0.0)

    def _off_level(self) -> float:
        return 0.0 if self._front is None else gap_between(self.car, self._front) - _LEVEL_GAP

    def step(self, t: float, platoons: Platoons) -> bool:
        """Whether the cue is fulfilled."""
        if self.given:
            self._carry_on(t, platoons)
            return self._fulfilled(platoons)
        self._before = self._platoon(platoons)
        if self._before and abs(self._off_level()) < _LEVEL_WITHIN:
            self.given, self._home = True, self.car.lane
            if self._front is not None:
                self.car.set_speed = self.car.entrant.mission.speed
            self._begin()
        return False

    def _platoon(self, platoons: Platoons) -> tuple[int, ...]:
        return platoons.whole((self._front or self.car).id)

    def _begin(self) -> None:
        assert self.cue.does != "cut-in"
        self.car.platoon_request = self.cue.does

    def _carry_on(self, t: float, platoons: Platoons) -> None:
        """If the car asks whether the next lane is clear, its driver looks, and says so when it is."""
        car = self.car
        plan = car.outputs.plan if isinstance(car, StackCar) else None
        question = plan.question if plan is not None else ""
        side = ("to the left" in question) - ("to the right" in question)
        self._asked_at = min(self._asked_at, t) if side else math.inf
        if t - self._asked_at >= _LOOK and all(map(self._is_clear_of, self._in_lane(car.lane + side))):
            car.go_ahead, self._asked_at = True, math.inf

    def _in_lane(self, lane: int) -> list[Vehicle]:
        return [other for other in self._vehicles if other.lane == lane]

    def _is_clear_of(self, other: Vehicle) -> bool:
        back, front = sorted((self.car, other), key=lambda car: car.along)
        return gap_between(back, front) > _CLEAR_GAP + _CLEAR_TIME * max(back.speed - front.speed, 0.0)

    def _fulfilled(self, platoons: Platoons) -> bool:
        raise NotImplementedError


class _Join(Errand):
    def _platoon(self, platoons: Platoons) -> tuple[int, ...]:
        front = self._front or platoons.next_to(self.car.id, -1)
        return platoons.whole(front.id) if front else ()

    def _fulfilled(self, platoons: Platoons) -> bool:
        own, now = platoons.cars[self.car.id].said, platoons.whole(self._before[0])
        if self.cue.refused:
            answers = (platoons.cars[member].said for member in now)
            refused = own is not None and any(said and said.refused_id == own.station_id for said in answers)
            return refused and now == self._before
        if not {*self._before, self.car.id} <= set(now):
            return False
        return self._front is None or now.index(self.car.id) == now.index(self._front.id) + 1


class _Lead(Errand):
    def _fulfilled(self, platoons: Platoons) -> bool:
        index, kept = self._before.index(self.car.id), platoons.whole(self.car.id)
        parted = index == 0 or platoons.whole(self._before[0]) == self._before[:index]
        return parted and kept[: len(self._before) - index] == self._before[index:]


class _Leave(Errand):
    def _fulfilled(self, platoons: Platoons) -> bool:
        rest = tuple(member for member in self._before if member != self.car.id)
        if self.car.id != self._before[-1] and self.car.lane == self._home:
            return False
        now = platoons.whole(rest[0]) if rest else ()
        return (
            now[: len(rest)] == rest and self.car.id not in now and len(platoons.listed_by(self.car.id)) < 2
        )


class _CutIn(Errand):
    _entered_at = math.inf
    _noticed = False

    def _begin(self) -> None:
        assert isinstance(self.car, Actor) and self._front is not None
        self.car.idm = self.car.idm._replace(headway=_SQUEEZING_HEADWAY)
        self.car.change_lane(self._front.lane)

    def _carry_on(self, t: float, platoons: Platoons) -> None:
        assert isinstance(self.car, Actor)
        if self.car.lane == self._home:
            if self._entered_at < t:
                self.car.set_speed = self.car.entrant.mission.speed + _LINE_UP_SPEED  # it drives off
            return
        self._entered_at = min(self._entered_at, t)
        behind = platoons.next_to(self.car.id, 1)
        if behind is not None and behind.id in self._before and (said := behind.said) is not None:
            self._noticed |= said.place is Place.SPLIT or not said.ahead
        if t - self._entered_at >= self.cue.stays:
            self.car.change_lane(self._home)

    def _fulfilled(self, platoons: Platoons) -> bool:
        return self._noticed and platoons.whole(self._before[0])[: len(self._before)] == self._before


def make_errand(cue: PlatoonCue, vehicles: Sequence[Vehicle]) -> Errand:
    return {"lead": _Lead, "leave": _Leave, "cut-in": _CutIn}.get(cue.does, _Join)(cue, vehicles)
