"""The radars of one car: from what each can see to the object list that it delivers."""

import cmath
import math
import random

from cooperative.perception import RadarMount, RadarObject, RadarScan
from cooperative.sim.latency import LatencyQueue
from cooperative.sim.radar.clutter import Clutter
from cooperative.sim.radar.sight import Beam, Sight, Sighting
from cooperative.sim.radar.tracks import Ids, Slot, Target, draw_life
from cooperative.sim.senses import Senses
from cooperative.sim.vehicle import Vehicle
from cooperative.stack import PERIOD

STEPS_A_SCAN = 2  # 12.5 Hz
_INTERVAL = STEPS_A_SCAN * PERIOD
_ACROSS_SPEED_NOISE = 3.0  # times the noise of the Doppler speed
_TWINS_APART = 0.06, 0.14  # m along and across, standard deviations


class Radars:
    def __init__(self, vehicle: Vehicle, rng: random.Random) -> None:
        self._vehicle = vehicle
        self._phase = rng.randrange(STEPS_A_SCAN)
        mounts = vehicle.entrant.profile.sensors.radars
        self._radars = [_Radar(vehicle, mount, rng, index == 0) for index, mount in enumerate(mounts)]
        self._on_the_way = LatencyQueue[list[tuple[RadarObject, ...]]]()

    def scan(self, senses: Senses) -> tuple[RadarScan, ...]:
        """The scans that arrive in this step. They bear the time of their arrival, by the car's clock."""
        sensors, waiting = self._vehicle.sensors, self._on_the_way
        if senses.step % STEPS_A_SCAN == self._phase and sensors.radar:
            waiting.put(senses.t + sensors.radar_latency, [radar.scan(senses) for radar in self._radars])
        if (arrived := waiting.take(senses.t)) is None:
            return ()
        now = senses.now + sensors.clock_offset
        return tuple(RadarScan(now, objects, index) for index, objects in enumerate(arrived))


class _Radar:
    def __init__(self, vehicle: Vehicle, mount: RadarMount, rng: random.Random, looks_ahead: bool) -> None:
        self._vehicle, self._mount, self._rng, self._looks_ahead = vehicle, mount, rng, looks_ahead
        self._askew = rng.uniform(-1, 1)  # of the largest misalignment
        self._clutter = Clutter(vehicle, rng)
        self._ids = Ids(rng.randrange(256))
        self._targets: dict[object, Target] = {}

    def scan(self, senses: Senses) -> tuple[RadarObject, ...]:
        vehicle, mount, t = self._vehicle, self._mount, senses.t
        yaw = math.radians(mount.yaw_deg + self._askew * vehicle.sensors.radar_misalignment_deg)
        origin = complex(mount.forward, mount.left) * cmath.rect(1.0, vehicle.heading)
        half_angle = math.radians(mount.field_of_view_deg) / 2
        beam = Beam(complex(vehicle.x, vehicle.y) + origin, vehicle.heading + yaw, half_angle, mount.range)
        sight = Sight(beam, senses.reflecting)
        found = [*sight.sightings, *self._clutter.sightings(t, _INTERVAL, beam, sight, senses.reflectors)]
        if self._looks_ahead:
            found += self._clutter.bridges(beam, sight)
        found.sort(key=lambda sighting: abs(sighting.place))

        keys = {sighting.body.key for sighting in found}
        for key in [key for key in self._targets if key not in keys]:
            for slot in self._targets.pop(key).slots:
                slot.release(t, self._ids)
        objects = [report for sighting in found for report in self._reports(t, beam, sighting)]
        return tuple(objects[: vehicle.sensors.radar_objects])

    def _reports(self, t: float, beam: Beam, sighting: Sighting) -> list[RadarObject]:
        vehicle, rng, body, length = self._vehicle, self._rng, sighting.body, sighting.length
        place, on_axis = sighting.place, sighting.on_axis
        sensors, distance, is_point = vehicle.sensors, abs(place), not body.box.length
        if on_axis is not None and not sensors.radar_nearest_point:
            place = on_axis
        if (target := self._targets.get(body.key)) is None:
            target = self._targets[body.key] = Target(rng)
        memory = sensors.radar_noise_memory
        kept = math.exp(-_INTERVAL / memory) if memory else 0.0
        along, across, closing, sideways = target.drift.step(kept)
        growth = 1 + distance / (sensors.radar_noise_doubles or math.inf)
        stds = (is_point and sensors.radar_clutter_std) or (sensors.radar_std * growth,) * 2
        place += complex(along * stds[0], across * stds[1])
        velocity = complex(body.speed, body.lateral_speed) * cmath.rect(1.0, body.box.heading)
        velocity -= cmath.rect(vehicle.speed, vehicle.heading)
        velocity *= cmath.rect(1.0, -beam.heading)
        velocity += complex(closing, sideways * _ACROSS_SPEED_NOISE) * sensors.radar_speed_std * growth

        first, twin = target.slots
        reports = []
        if (id_ := self._keep(t, first, None if is_point else sensors.radar_life)) is not None:
            reports.append(RadarObject(id_, place.real, place.imag, velocity.real, velocity.imag, length))
        if is_point or distance >= sensors.radar_twins_within:
            twin.release(t, self._ids)
        elif (id_ := self._keep(t, twin, sensors.radar_life)) is not None:
            along, across, _, _ = target.twin_drift.step(kept)
            place += complex(along * _TWINS_APART[0], across * _TWINS_APART[1])
            reports.append(RadarObject(id_, place.real, place.imag, velocity.real, velocity.imag, length))
        return reports

    def _keep(self, t: float, slot: Slot, lives: tuple[float, float, float] | None) -> int | None:
        """The id under which a track is reported now, if it is."""
        sensors = self._vehicle.sensors
        if slot.id is not None and t >= slot.until:
            slot.release(t, self._ids)
            slot.until = t + sensors.radar_miss * self._rng.expovariate(1.0)
        if slot.id is None and t >= slot.until:
            slot.id = self._ids.take(t, sensors.radar_id_rest)
            slot.until = t if slot.id is None else t + draw_life(lives, self._rng)
        return slot.id
