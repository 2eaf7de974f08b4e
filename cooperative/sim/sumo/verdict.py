"""Judges a heat in SUMO. Each trip is judged as a heat of its own, and SUMO's findings stand beside ours."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import shapely

from cooperative.analysis.heat import HeatResult, Shape, Trajectory, Truth
from cooperative.analysis.judge import Measures, measure_collisions, measure_comfort, measure_gaps
from cooperative.analysis.judge.ahead import spells
from cooperative.analysis.judge.conduct import measure_conduct
from cooperative.analysis.judge.course import Course, Offence
from cooperative.analysis.judge.criteria import MEASURES, STANDING
from cooperative.analysis.outputs import write_outputs
from cooperative.analysis.steps.log import StepLog
from cooperative.errors import InputError
from cooperative.sim.lights.scenery import light_scenery
from cooperative.sim.sumo.fleet import Trip
from cooperative.sim.sumo.world import SumoWorld
from cooperative.sim.verdict import heat_result
from cooperative.sim.world import World
from cooperative.stack import PERIOD

_STANDING = 0.3  # m/s
_PAVED_WITHIN = 30.0  # m of a car's way, which is all the asphalt that it can touch
_AVERAGED = ("stops_at_lights", "delay_at_lights")
_ADDED = ("lights_not_passed", "distance_driven")
_CSV_EVERY, _CSV_CHUNK = 2, 1000  # steps
_REPORT_POSES = 1_500_000  # of all vehicles at all times, there or not: about 100 MB


def conclude_sumo(
    world: World, wall_s: float, command: str, out: Path | str | None, log: StepLog | None
) -> HeatResult:
    assert isinstance(world, SumoWorld)
    world.close()  # SUMO then gives its account of the trips
    fleet = world.fleet
    if not fleet.described:
        raise InputError(
            f"{world.scenario.source}: no passenger car that meets the table `sumo` departed in this heat;"
            " check `ids`, `types` and `via`, or let the heat last longer"
        )
    judged = [_judge(world, trip) for trip in fleet.trips]
    found = sorted((one for _, offences in judged for one in offences), key=lambda offence: offence.t)
    # Two of ours that collide have each found it.
    pairs = {frozenset((o.station, o.other)): o for o in found[::-1] if o.criterion == "own_collisions"}
    offences = [*pairs.values(), *(o for o in found if o.criterion != "own_collisions"), *_by_sumo(world)]
    counts = Counter(offence.criterion for offence in offences)
    measures: Measures = {name: counts[name] for name in (*STANDING, "sumo_collisions")}
    measures |= _combined([each for each, _ in judged]) | _of_the_traffic(world)
    measures["collisions"] = len(pairs)
    measures["collisions_among_others"] = len(world.collisions) - counts["sumo_collisions"]
    figures = world.radios.figures([trip.car for trip in fleet.trips])
    figures |= {f"left_to_sumo_{reason}": float(count) for reason, count in fleet.left_to_sumo.items()}
    labels = {trip.car.id: trip.car.label for trip in fleet.trips}
    result = heat_result(world, measures, offences, labels, figures, wall_s, command)
    logbook, parts = world.logbook, _parts(world)
    result.keep(lambda: map(logbook.truth, parts), log)
    if out is not None:
        _write(world, result, out)
    return result


def _way(car: Trajectory) -> shapely.Geometry:
    places = np.column_stack([car.x, car.y])[np.isfinite(car.x)]
    return shapely.LineString([*places, places[-1]]).simplify(1.0)


def _judge(world: SumoWorld, trip: Trip) -> tuple[Measures, list[Offence]]:
    (truth, duty), road = world.logbook.of_trip(trip), trip.itinerary.road
    car = truth.vehicles[0]
    # SUMO may set a vehicle down with its tail before the start of the network.
    tail = Shape("asphalt", tuple(shapely.Point(car.x[0], car.y[0]).buffer(car.length * 0.6).exterior.coords))
    asphalt = [tail, *world.network.asphalt_near(_way(car), _PAVED_WITHIN)]
    roads = dict.fromkeys((one.id for one in truth.vehicles), road)
    measures, offences = measure_conduct(
        truth, Course(roads, {car.id: duty}, asphalt, world.signals.truth(trip))
    )
    hit = {offence.other for offence in offences}
    crashes = [Truth(truth.times, (car, other)) for other in truth.vehicles if other.id in hit]
    stood = max((spell.stop - spell.start for spell in spells(car.speed < _STANDING)), default=0)
    measures |= measure_gaps(truth) | measure_comfort(truth)
    measures["collisions_caused"] = sum(
        measure_collisions(pair)["collisions_caused"] or 0 for pair in crashes
    )
    measures["distance_driven"] = float(np.hypot(np.diff(car.x), np.diff(car.y)).sum())
    measures["longest_standstill"] = stood * PERIOD
    return {
        name: value for name, value in measures.items() if name not in (*STANDING, "splits_at_lights")
    }, offences


def _combined(trips: Sequence[Measures]) -> Measures:
    """The worst of all trips, unless the measure is a sum or a mean."""
    combined: Measures = {"distance_driven": 0.0, "collisions_caused": 0.0, "smallest_gap": None}
    for name in dict.fromkeys(name for trip in trips for name in trip):
        if not (values := [value for trip in trips if (value := trip.get(name)) is not None]):
            continue
        if name in (*_ADDED, *_AVERAGED, "collisions_caused"):
            combined[name] = sum(values) / (len(values) if name in _AVERAGED else 1)
        else:
            combined[name] = min(values) if MEASURES[name].lower_bound else max(values)
    return combined


def _by_sumo(world: SumoWorld) -> Iterator[Offence]:
    ours = {trip.car.label: trip.car.id for trip in world.fleet.trips}
    for t, collider, victim in world.collisions.values():
        if collider in ours or victim in ours:
            own, other = (collider, victim) if collider in ours else (victim, collider)
            reason = f"{'runs into' if own == collider else 'is hit by'} {other}, says SUMO"
            yield Offence(
                "sumo_collisions", t, ours[own], reason, ours.get(other) or world.others.id_of(other)
            )


def _of_the_traffic(world: SumoWorld) -> Measures:
    trips = [trip for trip in world.session.trips if trip.departed >= 0]
    arrived = sum(trip.arrived for trip in world.fleet.trips)
    return {
        "arrived": arrived,
        "not_arrived": len(world.fleet.trips) - arrived,
        "traffic_trips": len(trips),
        "traffic_unfinished": sum(not trip.arrived for trip in trips),
        "traffic_delay": float(np.mean([trip.delay for trip in trips])) if trips else None,
        "traffic_stops": float(np.mean([trip.stops for trip in trips])) if trips else None,
        "traffic_stopped": 100 * float(np.mean([trip.stops > 0 for trip in trips])) if trips else None,
    }


def _parts(world: SumoWorld) -> list[range]:
    """The steps that get a row, in as many as are held in memory at a time."""
    end = world.steps + 1
    return [range(at, min(at + _CSV_CHUNK, end), _CSV_EVERY) for at in range(0, end, _CSV_CHUNK)]


def _write(world: SumoWorld, result: HeatResult, out: Path | str) -> None:
    logbook, end = world.logbook, world.steps + 1
    truth = logbook.truth(range(0, end, max(math.ceil(end * len(logbook) / _REPORT_POSES), _CSV_EVERY)))
    edges = sorted({edge for trip in world.fleet.trips for edge in trip.itinerary.edges})
    ways = shapely.GeometryCollection([world.network.streets[edge].lanes for edge in edges])
    lights = {(one.right, one.left): one for trip in world.fleet.trips for one in world.signals.truth(trip)}
    lines = [
        Shape(one.kind, one.points, "", one.during) for one in light_scenery([*lights.values()], world.t)
    ]
    rows = map(logbook.truth, _parts(world))
    world.radios.write_trust(out)
    write_outputs(out, result, truth, world.network.scenery(ways) + lines, rows)
