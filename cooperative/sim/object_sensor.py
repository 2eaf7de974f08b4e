"""Sensors that report boxes, as a lidar or a ring of cameras with its own tracking does."""

import cmath
import math
import random
from collections.abc import Sequence
from typing import Protocol

from cooperative.geo.angles import wrap_angle
from cooperative.geo.box import Box
from cooperative.perception import DetectedObject, ObjectList, ObjectSensor
from cooperative.sim.conditions import SensorConditions
from cooperative.sim.latency import LatencyQueue
from cooperative.sim.radar.sight import Beam, Sight
from cooperative.sim.radar.tracks import Ids, Target, draw_life
from cooperative.sim.senses import Body, Senses
from cooperative.stack import PERIOD

_STEPS_A_LIST = 2  # 12.5 Hz
_INTERVAL = _STEPS_A_LIST * PERIOD
_NOISE_DOUBLES = 60.0  # m of range that add as much noise again
_SIZE_ERROR, _HEADING_ERROR = 0.5, 0.15  # a share, and rad, for each metre of the position's error
_LONGEST_CAR = 7.0  # m
_FALSE_LIVES = (0.04, 0.12)  # s: one list or two
_FALSE_REACH = 40.0, 10.0  # m along and across


class Carrier(Protocol):
    """A vehicle, or a post beside the road."""

    speed: float
    sensors: SensorConditions

    @property
    def box(self) -> Box: ...


class ObjectSensors:
    def __init__(self, vehicle: Carrier, mounts: Sequence[ObjectSensor], rng: random.Random) -> None:
        self._vehicle = vehicle
        self._sensors = [_Sensor(vehicle, mount, rng) for mount in mounts]
        self._on_the_way = LatencyQueue[list[tuple[DetectedObject, ...]]]()

    def scan(self, senses: Senses) -> tuple[ObjectList, ...]:
        """The lists that arrive in this step. They bear the time of their arrival, by the car's clock."""
        sensors, waiting = self._vehicle.sensors, self._on_the_way
        if self._sensors and sensors.objects and senses.step % _STEPS_A_LIST == 0:
            waiting.put(senses.t + sensors.object_latency, [one.scan(senses) for one in self._sensors])
        if (arrived := waiting.take(senses.t)) is None:
            return ()
        now = senses.now + sensors.clock_offset
        return tuple(ObjectList(now, objects, index) for index, objects in enumerate(arrived))


class _Sensor:
    def __init__(self, vehicle: Carrier, mount: ObjectSensor, rng: random.Random) -> None:
        self._vehicle, self._mount, self._rng = vehicle, mount, rng
        self._ids = Ids(0)
        self._targets: dict[object, Target] = {}
        self._false: tuple[float, Body] | None = None  # until when

    def scan(self, senses: Senses) -> tuple[DetectedObject, ...]:
        vehicle, mount, t = self._vehicle.box, self._mount, senses.t
        origin = complex(vehicle.x, vehicle.y) + complex(mount.forward, mount.left) * cmath.rect(
            1.0, vehicle.heading
        )
        half_angle = min(math.radians(mount.field_of_view_deg) / 2, math.pi)
        beam = Beam(origin, vehicle.heading + math.radians(mount.yaw_deg), half_angle, mount.range)
        bodies = [sighting.body for sighting in Sight(beam, senses.reflecting).sightings]
        bodies += self._false_objects(t, beam)
        keys = {body.key for body in bodies}
        for key in [key for key in self._targets if key not in keys]:
            self._targets.pop(key).slots[0].release(t, self._ids)
        return tuple(found for body in bodies if (found := self._report(t, beam, body)))

    def _false_objects(self, t: float, beam: Beam) -> list[Body]:
        """Spray, or a reflection: a small box that stands for a moment."""
        vehicle, rng, every = self._vehicle, self._rng, self._vehicle.sensors.false_objects_every
        if every is not None and rng.random() < _INTERVAL / every:
            place = complex(*(rng.uniform(-reach, reach) for reach in _FALSE_REACH))
            centre = beam.origin + place * cmath.rect(1.0, beam.heading)
            if abs(cmath.phase(place)) <= beam.half_angle and vehicle.box.length < abs(place) < beam.range:
                box = vehicle.box._replace(x=centre.real, y=centre.imag, length=0.8, width=0.8)
                self._false = t + rng.uniform(*_FALSE_LIVES), Body(t, box)
        return [self._false[1]] if self._false is not None and t < self._false[0] else []

    def _report(self, t: float, beam: Beam, body: Body) -> DetectedObject | None:
        vehicle, rng = self._vehicle, self._rng
        box: Box = body.box
        sensors = vehicle.sensors
        if (target := self._targets.get(body.key)) is None:
            target = self._targets[body.key] = Target(rng)
        slot = target.slots[0]
        if slot.id is not None and t >= slot.until:
            slot.release(t, self._ids)
            slot.until = t + sensors.radar_miss * rng.expovariate(1.0)
        if slot.id is None and t >= slot.until:
            slot.id, slot.until = self._ids.take(t, None), t + draw_life(sensors.object_life, rng)
        if slot.id is None:
            return None
        kept = math.exp(-_INTERVAL / sensors.object_memory) if sensors.object_memory else 0.0
        along, across, closing, sideways = target.drift.step(kept)
        longer, wider, turned, _ = target.twin_drift.step(kept)
        place = beam.local(complex(box.x, box.y))
        growth = 1 + abs(place) / _NOISE_DOUBLES
        std = sensors.object_std * growth
        place += complex(along, across) * std
        velocity = complex(body.speed, body.lateral_speed) * cmath.rect(1.0, box.heading)
        velocity = (velocity - cmath.rect(vehicle.speed, vehicle.box.heading)) * cmath.rect(
            1.0, -beam.heading
        )
        velocity += complex(closing, sideways) * sensors.object_speed_std * growth
        length = box.length * math.exp(longer * std * _SIZE_ERROR)
        return DetectedObject(
            slot.id,
            place.real,
            place.imag,
            velocity.real,
            velocity.imag,
            length,
            box.width * math.exp(wider * std * _SIZE_ERROR),
            wrap_angle(box.heading - beam.heading + turned * std * _HEADING_ERROR),
            "unknown" if length < 2 else "car" if length < _LONGEST_CAR else "truck",
        )
