"""Platoon tables on a bad channel, without physics: a lane is a list, and a lane change takes 3 s."""

import random
from collections import defaultdict

from msgspec.structs import replace

from cooperative.planning.membership.settings import MembershipSettings
from cooperative.planning.membership.table import Member, Situation

STEP = 0.2  # s; every car sends in every step
CHANGE_STEPS = 15


class Car:
    """Without a goal it has no radio."""

    def __init__(self, station_id, goal="join", size_limit=4):
        self.id, self.goal, self.size_limit = station_id, goal, size_limit
        self.events, self.sent = [], None
        self.table = Member(0.0, station_id, MembershipSettings(size_limit=size_limit), self.events)
        self.beside = None  # the car that it is just behind, while it is in the next lane
        self.mute = self.stuck = self.held = False
        self.changing = 0

    @property
    def members(self):
        return self.table.roster.members


class Road:
    def __init__(self, cars, seed=0, loss=0.0, delay=0, duplicates=0.0, outages=0.0):
        """`delay` is in steps, at most. `outages` of 2 s begin with that chance on a link in a step."""
        self.lane, self.cars, self.steps = list(cars), list(cars), 0
        self.rng, self.channel = random.Random(seed), (loss, delay, duplicates, outages)
        self._inboxes, self._down_until = defaultdict(list), defaultdict(int)

    def add(self, car, index=None, beside=None):
        self.cars.append(car)
        car.beside = beside
        if beside is None:
            self.lane.insert(len(self.lane) if index is None else index, car)
        return car

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.steps += 1
            for car in self.cars:
                heard = self._inboxes.pop((car, self.steps), ())
                if car.goal is not None:
                    car.sent = car.table.step(self.steps * STEP, car.id, heard, self._situation(car))
                    self._send(car)
                    self._drive(car)
        return self

    def platoons(self):
        """The lists of those who take part, from front to back, each once."""
        return list(dict.fromkeys(car.members for car in self.lane if car.sent and not car.mute))

    def _situation(self, car):
        index = self.lane.index(car) if car in self.lane else 0
        ahead = car.beside or (self.lane[index - 1] if index else None)
        seen = ahead is not None and ahead in self.lane and ahead.goal is not None and not car.held
        return Situation(
            car.goal, ahead.id if seen else None, bool(car.beside), car.held, car not in self.lane
        )

    def _send(self, car):
        if car.sent is None or car.mute:
            return
        message = replace(car.sent, generation_delta_time=round(self.steps * STEP * 1000) % 65536)
        rng, (loss, delay, duplicates, outages) = self.rng, self.channel
        for other in self.cars:
            if rng.random() < outages:
                self._down_until[car, other] = self.steps + 2 / STEP
            if other is not car and self.steps >= self._down_until[car, other] and rng.random() >= loss:
                for _ in range(1 + (rng.random() < duplicates)):
                    self._inboxes[other, self.steps + rng.randint(1, 1 + delay)].append(message)

    def _drive(self, car):
        asked = car.table.outputs & {"enter", "pull-out"}
        car.changing = car.changing + 1 if asked and not car.stuck else 0
        if car.changing < CHANGE_STEPS:
            return
        if "enter" in asked and car.beside in self.lane:
            self.lane.insert(self.lane.index(car.beside) + 1, car)
            car.beside = None
        elif "pull-out" in asked and car in self.lane:
            self.lane.remove(car)
