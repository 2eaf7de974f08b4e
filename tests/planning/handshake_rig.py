"""The merge protocol without physics: points that do what they plan, and a radio that does its worst."""

import heapq
import random
from itertools import count, pairwise

from msgspec.structs import asdict

from cooperative.its import Cause, ControllerType, Hazard, Iclcm, Platoon
from cooperative.perception.senders import Senders
from cooperative.planning import MergePlanner, Mission, PlanningSettings
from cooperative.planning.scene import SILENT, PlacedHazard, Signals
from tests.builders import LENGTH, context, ego, neighbour, scene

STEP, SPEED, ROADWORKS = 0.1, 40 / 3.6, 3000.0
WORKS = Hazard(Cause.ROADWORKS, 0, 0, closed_lanes=(2,), speed_limit=SPEED)


class Point:
    def __init__(self, station_id, along, platoon, escapes):
        self.id, self.along, self.speed = station_id, along, SPEED
        self.lateral = 3.5 if platoon == Platoon.A else 0.0
        self.events = []
        self.senders = Senders(100, self.events)
        mission = Mission(kind="merge", speed=SPEED, platoon=platoon)
        settings = PlanningSettings(escapes=escapes)
        setup = context(mission, settings=settings, events=self.events)
        self.planner = MergePlanner(setup, scene(ego(along, SPEED, self.lateral, 0.0)))
        self.intent = None

    @property
    def lane(self):
        return 1 if self.lateral < 1.75 else 2

    @property
    def claims_lane_one(self):
        return self.lane == 1 or self.planner.change.claims

    def _as_seen(self, other, now):
        sender = self.senders.by_id.get(other.id)
        age = now - sender.iclcm_at if sender else float("inf")
        return neighbour(
            other.along - self.along,
            other.speed,
            other.lane,
            key=other.id,
            station_id=other.id,
            lateral=other.lateral,
            seen=False,
            iclcm=sender.iclcm if age < SILENT else None,
            iclcm_age=age,
        )

    def step(self, now, others, requested):
        plan = self.planner.plan(
            scene(
                ego(self.along, self.speed, self.lateral, now),
                *(self._as_seen(other, now) for other in others if other is not self),
                station_id=self.id,
                hazards=[PlacedHazard(WORKS, min(ROADWORKS - self.along, 800.0))],
                signals=Signals(merge_request=requested),
            )
        )
        speeds = [plan.speed] + [
            target.vehicle.speed + max(0.4 * (target.vehicle.gap_ahead - 10 - SPEED - target.extra_gap), -2.8)
            for target in plan.targets
        ]
        self.speed, self.lateral, self.intent = max(min(speeds), 0.0), plan.path.lateral, plan.intent
        fields = {name: value for name, value in asdict(plan.intent).items() if name != "ready"}
        return Iclcm(station_id=self.id, controller=ControllerType.CACC, **fields)


class Handshake:
    """The seed draws the line-up, and for each link its loss, delay, duplication and a long outage."""

    def __init__(self, seed, worst_loss=0.6, escapes=True):
        chance = self._chance = random.Random(seed)
        in_a, in_b, lead = chance.randint(1, 3), chance.randint(1, 3), chance.uniform(-30, 30)
        pitch = 10 + SPEED + LENGTH
        self.cars = [Point(101 + n, 200 + lead - n * pitch, Platoon.A, escapes) for n in range(in_a)]
        self.cars += [Point(201 + n, 200 - n * pitch, Platoon.B, escapes) for n in range(in_b)]
        self._requested_at = {car: chance.uniform(1, 3) for car in self.cars}
        self.links = {}
        for pair in ((a, b) for a in self.cars for b in self.cars if a is not b):
            outage = chance.uniform(0, 30) if worst_loss else -9
            self.links[pair] = (chance.uniform(0, worst_loss), outage, outage + chance.uniform(0, 8))
        self._longest_delay = 0.5 if worst_loss else 0.0
        self._air, self._order = [], count()
        self.smallest_claimed_gap = float("inf")

    def run(self, seconds=230):
        """Whether all cars ended in lane 1."""
        for step in range(round(seconds / STEP)):
            now = step * STEP
            while self._air and self._air[0][0] <= now:
                _, _, receiver, sent_at, message = heapq.heappop(self._air)
                receiver.senders.hear_iclcm(now, sent_at, message)
            for car in self.cars:
                self._send(now, car, car.step(now, self.cars, now >= self._requested_at[car]))
            for car in self.cars:
                car.along += car.speed * STEP
            places = sorted(car.along for car in self.cars if car.claims_lane_one)
            gaps = (front - back - LENGTH for back, front in pairwise(places))
            self.smallest_claimed_gap = min([self.smallest_claimed_gap, *gaps])
            if all(car.intent.platoon == Platoon.B and car.lane == 1 for car in self.cars):
                return True
        return False

    def _send(self, now, sender, message):
        chance = self._chance
        for receiver in self.cars:
            loss, silent_from, silent_to = self.links.get((sender, receiver), (1.0, 0, 0))
            if not silent_from <= now < silent_to and chance.random() >= loss:
                for _ in range(chance.choice((1, 1, 2, 3))):
                    arrives = now + chance.uniform(0, self._longest_delay)
                    heapq.heappush(self._air, (arrives, next(self._order), receiver, now, message))

    def escapes(self):
        return [event.name for car in self.cars for event in car.events if event.kind == "escape"]
