"""The built-in conditions, and bodies that carry sensors but no stack."""

import random
from functools import cache

from cooperative.sim import load_scenario
from cooperative.sim.entrant import enter
from cooperative.sim.vehicle import Vehicle


@cache
def under(conditions, *settings):
    return load_scenario("merge", [f"conditions={conditions}", *settings])


def body(conditions, *settings, along=100.0, speed=20.0):
    (entrant,) = enter(under(conditions, "fleet.trucks=0", *settings), ["B1"], random.Random(1))
    entrant.along, entrant.speed = along, speed
    return Vehicle(entrant)


def put(vehicle, along):
    vehicle.along = along
    vehicle.x, vehicle.y, vehicle.heading = vehicle.road.pose(along, vehicle.lateral)
